//! The mathematics and decisions of glidepath. No I/O, clock, thread or async.
//!
//! This crate is a part of the `glidepath` program and is not published. Its items are `pub` only so
//! that the program can reach them: the supported interface is the one that the manual describes.

pub mod air;
pub mod clock;
pub mod estimate;
pub mod finding;
pub mod flare;
pub mod geodesy;
pub mod gnss;
pub mod guidance;
pub mod integrity_level;
mod invalid;
pub mod landing;
pub mod learning;
pub mod multilateration;
pub mod params;
pub mod polygon;
pub mod runway;
pub mod smoothing;
pub mod wing;

pub use invalid::Invalid;
