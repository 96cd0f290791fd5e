//! Alert limits, and the settings of the solver and the monitor.

use super::{ProtectionLevels, System};

/// The airliners' categories of approach.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Preset {
    Apv1,
    Apv2,
    Cat1,
    Cat2,
    Cat3,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct AlertLimits {
    pub horizontal_m: f64,
    pub vertical_m: f64,
    pub time_to_alert_s: f64,
    /// The 95% accuracy that the category requires.
    pub lateral_accuracy_m: f64,
    pub vertical_accuracy_m: f64,
}

impl Preset {
    pub fn limits(self) -> AlertLimits {
        let [horizontal_m, vertical_m, time_to_alert_s, lateral_accuracy_m, vertical_accuracy_m] = match self {
            Self::Apv1 => [40.0, 50.0, 10.0, 16.0, 20.0],
            Self::Apv2 => [40.0, 20.0, 6.0, 16.0, 8.0],
            Self::Cat1 => [40.0, 10.0, 6.0, 9.1, 3.0],
            Self::Cat2 => [17.0, 5.3, 2.0, 4.6, 1.4],
            Self::Cat3 => [17.0, 5.3, 2.0, 4.1, 0.5],
        };
        AlertLimits { horizontal_m, vertical_m, time_to_alert_s, lateral_accuracy_m, vertical_accuracy_m }
    }
}

impl AlertLimits {
    pub fn admit(&self, levels: ProtectionLevels) -> bool {
        levels.horizontal_m <= self.horizontal_m && levels.vertical_m <= self.vertical_m
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// Whether to use each of [`System::ALL`].
    pub systems: [bool; System::COUNT],
    pub mask_deg: f64,
    pub smoothing_s: f64,
    pub false_alarm_per_approach: f64,
    pub limits: AlertLimits,
}

impl Default for Settings {
    fn default() -> Self {
        let (systems, limits) = ([true; System::COUNT], Preset::Cat1.limits());
        Self { systems, mask_deg: 10.0, smoothing_s: 100.0, false_alarm_per_approach: 1.0 / 15_000.0, limits }
    }
}

impl Settings {
    /// 150 s at 5 Hz, counted as if each were independent.
    pub const TESTS_PER_APPROACH: f64 = 750.0;

    pub fn false_alarm_per_test(&self) -> f64 {
        self.false_alarm_per_approach / Self::TESTS_PER_APPROACH
    }
}
