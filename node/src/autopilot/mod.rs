//! The MAVLink link to ArduPlane or PX4, without I/O.

mod census;
mod clock;
mod commands;
mod corrections;
mod download;
mod firmware;
mod link;
mod mode_order;
mod mode_switch;
mod orders;
mod pairing;
mod parameters;
pub mod pitot;
mod probe;
pub mod served;
pub mod settings;
mod streams;
mod target;
pub mod telemetry;
mod throttle;
mod vehicle;

pub(crate) use self::orders::{changeover_prompt, forced_disarm};
pub use clock::ClockMap;
pub use firmware::Firmware;
pub use link::{Heard, Link};
pub use parameters::Parameters;
pub use probe::Probe;
pub use vehicle::Vehicle;

/// An onboard computer. A ground station's id would hide a lost ground link from the autopilot.
pub const COMPONENT_ID: u8 = 191;
