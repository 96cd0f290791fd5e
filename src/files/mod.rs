//! The files that users write and that we write for them.
