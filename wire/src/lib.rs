//! The protocols of autopilots and receivers without I/O, for the node and the simulator alike.
//!
//! The `mavlink` crate supplies the messages and checksums. Its reader skips bad bytes without counting
//! them and its signing reads the wall clock, so finding frames is done here.
//!
//! This crate is a part of the `glidepath` program and is not published.

pub mod beacons;
mod decoder;
mod encoder;
pub mod receiver;
mod signing;
mod splitter;
#[cfg(test)]
mod tests;
mod witness;

pub use decoder::{Decoder, Frame, LinkCounts};
pub use encoder::Encoder;
pub use mavlink::dialects::ardupilotmega as dialect;
pub use signing::Signing;
pub use splitter::Splitter;
pub use witness::Witness;
