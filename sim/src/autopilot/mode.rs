//! Flight modes, and each firmware's numbers for them.

use crate::Autopilot;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// GUIDED or Offboard.
    External,
    Mission,
    Return,
    Loiter,
    /// CRUISE or Position: straight and level with the sticks at rest.
    Level,
    /// FBWA or Stabilized, flown by a pilot who climbs away.
    Pilot,
}

/// With ArduPlane's number, and PX4's main and sub modes.
const NUMBERS: [(Mode, u32, u32, u32); 6] = [
    (Mode::External, 15, 6, 0),
    (Mode::Mission, 10, 4, 4),
    (Mode::Return, 11, 4, 5),
    (Mode::Loiter, 12, 4, 3),
    (Mode::Level, 7, 3, 0),
    (Mode::Pilot, 5, 7, 0),
];

impl Mode {
    pub fn custom_mode(self, autopilot: Autopilot) -> u32 {
        let (_, plane, main, sub) = NUMBERS[self as usize];
        if autopilot == Autopilot::Px4 { main << 16 | sub << 24 } else { plane }
    }

    /// DO_SET_MODE's first three parameters.
    pub fn order(self, autopilot: Autopilot) -> [f32; 3] {
        let (_, plane, main, sub) = NUMBERS[self as usize];
        if autopilot == Autopilot::Px4 { [1, main, sub] } else { [1, plane, 0] }.map(|part| part as f32)
    }

    /// From DO_SET_MODE's second and third parameters.
    pub fn commanded(autopilot: Autopilot, first: u32, second: u32) -> Option<Self> {
        let named = |&&(_, plane, main, sub): &&(Self, u32, u32, u32)| match autopilot {
            Autopilot::Ardupilot => plane == first,
            Autopilot::Px4 => main == first && (sub == second || sub == 0),
        };
        NUMBERS.iter().find(named).map(|numbers| numbers.0)
    }
}
