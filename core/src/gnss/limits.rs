//! Alert limits.

/// The airliners' categories of approach.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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
