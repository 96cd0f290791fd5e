//! The pilot's mode switch, read from its channel as the firmware reads it.

use super::{Firmware, Parameters};

/// The pulse widths at which the switch passes from one of its six positions to the next (`RC_Channel.cpp`).
const ARDUPLANE_EDGES_US: [u16; 5] = [1231, 1361, 1491, 1621, 1750];
/// The same for a channel that PX4 has calibrated from 1,000 to 2,000 µs (`rc_update.cpp`).
const PX4_EDGES_US: [u16; 5] = [1107, 1282, 1457, 1632, 1807];
/// PX4's main and sub modes, in the order in which COM_FLTMODE1 to 6 count them.
#[rustfmt::skip]
const PX4_MODES: [(u32, u32); 14] = [
    (1, 0), (2, 0), (3, 0), (4, 4), (4, 3), (4, 5), (5, 0), (6, 0), (7, 0), (3, 2), (4, 2), (4, 6), (4, 8), (4, 9),
];

/// With time for the heartbeat that shows its mode, at 1 Hz.
const ACTS_WITHIN_S: f64 = 2.5;

#[derive(Clone, Copy, Debug)]
pub struct ModeSwitch {
    /// From 1 to 6.
    position: Option<usize>,
    /// When it was last seen in a new position, on the link's paced clock.
    pub moved_s: f64,
}

impl Default for ModeSwitch {
    fn default() -> Self {
        Self { position: None, moved_s: f64::NEG_INFINITY }
    }
}

impl ModeSwitch {
    /// `channels_us` begins with channel 1.
    pub fn note(&mut self, now_s: f64, firmware: Firmware, parameters: &Parameters, channels_us: &[u16]) {
        let (name, edges_us) = match firmware {
            Firmware::ArduPlane => ("FLTMODE_CH", ARDUPLANE_EDGES_US),
            Firmware::Px4 => ("RC_MAP_FLTMODE", PX4_EDGES_US),
        };
        let pulse_us = parameters.get(name).and_then(|channel| channels_us.get((channel as usize).checked_sub(1)?));
        let Some(pulse_us) = pulse_us.filter(|pulse_us| (800..=2200).contains(*pulse_us)) else { return };
        let position = 1 + edges_us.iter().filter(|edge_us| pulse_us >= edge_us).count();
        if self.position.replace(position).is_some_and(|before| before != position) {
            self.moved_s = now_s;
        }
    }

    /// Whether it may be the cause of a change of mode at `then_s`.
    pub fn has_just_moved(&self, then_s: f64) -> bool {
        self.moved_s > then_s - ACTS_WITHIN_S
    }

    /// The `custom_mode` that its position selects.
    pub fn mode(&self, firmware: Firmware, parameters: &Parameters) -> Option<u32> {
        let prefix = if firmware == Firmware::Px4 { "COM_" } else { "" };
        let number = parameters.get(&format!("{prefix}FLTMODE{}", self.position?)).filter(|number| *number >= 0.0)?;
        match firmware {
            Firmware::ArduPlane => Some(number as u32),
            Firmware::Px4 => PX4_MODES.get(number as usize).map(|(main, sub)| main << 16 | sub << 24),
        }
    }
}
