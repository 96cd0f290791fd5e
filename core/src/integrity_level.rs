//! How much is known about the aircraft's position.

use std::fmt;

use serde::{Deserialize, Serialize};

/// The evidence behind a position, weakest first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum IntegrityLevel {
    /// The receiver's word alone.
    #[default]
    Unmonitored,
    /// The ground station has cleared the satellites and its own position.
    Monitored,
    /// The aircraft's own raw ranges, with the ground's corrections, give protection levels.
    Protected,
}

impl fmt::Display for IntegrityLevel {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Unmonitored => "unmonitored",
            Self::Monitored => "monitored",
            Self::Protected => "protected",
        })
    }
}
