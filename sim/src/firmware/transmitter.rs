//! The safety pilot's transmitter, and what the pilot does with it.

use crate::Truth;
use crate::autopilot::{MODE_CHANNEL, SAFE_HEIGHT_M};
use crate::fault::{FaultKind, Faults};

/// Each runs from -1 to 1. Roll and pitch are positive to the right and nose up.
#[derive(Clone, Copy, Debug)]
pub struct Transmitter {
    pub roll: f64,
    pub pitch: f64,
    pub throttle: f64,
    /// On channel 7. It asks the node to land.
    pub landing_switch: bool,
    /// The mode switch is at FBWA or Stabilized, and not at the mission.
    pub has_taken_over: bool,
}

impl Transmitter {
    pub const AT_REST: Self =
        Self { roll: 0.0, pitch: 0.0, throttle: -1.0, landing_switch: false, has_taken_over: false };

    /// A pilot who has taken over climbs straight ahead to a safe height.
    pub fn fly(&mut self, truth: &Truth, cruise_mps: f64, faults: &Faults) {
        self.roll = faults.size(FaultKind::StickHeld).unwrap_or(0.0);
        self.pitch = faults.size(FaultKind::PitchStickHeld).unwrap_or(0.0);
        self.has_taken_over |= faults.has(FaultKind::PilotTakeover);
        if self.has_taken_over && !truth.on_ground {
            let climb = ((SAFE_HEIGHT_M - truth.height_m) / 20.0).clamp(-0.3, 1.0);
            self.pitch = 0.3 * climb;
            self.throttle = (-0.5 + 0.7 * climb + 0.2 * (cruise_mps - truth.airspeed_mps)).clamp(-0.5, 1.0);
        }
    }

    /// From channel 1. `pitch_sense` is 1 where a long pulse raises the nose, and -1 where it lowers it.
    pub fn pulses_us(&self, pitch_sense: f64) -> [u16; MODE_CHANNEL] {
        let switch = |high| if high { 1.0 } else { -1.0 };
        let (landing, mode) = (switch(self.landing_switch), switch(self.has_taken_over));
        [self.roll, self.pitch * pitch_sense, self.throttle, 0.0, -1.0, -1.0, landing, mode]
            .map(|travel| (1500.0 + 500.0 * travel).round() as u16)
    }
}
