//! The ground station and its link. Only [`mesh`] and [`source`] do I/O.

pub mod client;
pub mod mesh;
pub mod message;
mod ntrip;
pub mod seal;
pub mod source;
pub mod station;
#[cfg(test)]
mod tests;
pub mod weather;
