//! The exponential flare (Olevinska, 2018): the descent dies away in step with the height.

use crate::Invalid;

/// A flare against any measure of progress. Against time the descents are sink rates; against distance, slopes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Flare {
    pub height_m: f64,
    pub entry_descent: f64,
    pub touchdown_descent: f64,
}

impl Flare {
    /// The flare in time, for a ground speed and a path angle.
    pub fn in_time(speed_mps: f64, angle_rad: f64, height_m: f64, sink_mps: f64) -> Result<Self, Invalid> {
        Invalid::unless_within("--speed", speed_mps, 1.0..=200.0)?;
        Invalid::unless_within("--angle", angle_rad.to_degrees(), 0.1..=30.0)?;
        Invalid::unless_within("--height", height_m, 0.05..=100.0)?;
        Invalid::unless_within("--sink", sink_mps, 0.01..=10.0)?;
        let entry_descent = speed_mps * angle_rad;
        Invalid::unless(sink_mps < entry_descent, "--sink", || {
            format!("the glide sinks at only {entry_descent:.2} m/s, so there is nothing to flare; ask for less")
        })?;
        Ok(Self { height_m, entry_descent, touchdown_descent: sink_mps })
    }

    /// μ: the share of the descent lost in a unit of progress.
    pub fn decay(&self) -> f64 {
        (self.entry_descent - self.touchdown_descent) / self.height_m
    }

    /// From entry to touchdown.
    pub fn extent(&self) -> f64 {
        (self.entry_descent / self.touchdown_descent).ln() / self.decay()
    }

    /// Height and descent with this much left before touchdown. Straight lines continue both ends.
    pub fn before_touchdown(&self, to_go: f64) -> (f64, f64) {
        let within = to_go.max(0.0).min(self.extent());
        let descent = self.touchdown_descent * (self.decay() * within).exp();
        ((descent - self.touchdown_descent) / self.decay() + descent * (to_go - within), descent)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn matches_the_worked_example_of_the_thesis() {
        let flare = Flare::in_time(40.0, 0.097, 15.0, 0.5).unwrap();
        assert!((flare.decay() - 0.225_333_333).abs() < 1e-8);
        assert!((flare.extent() - 9.093_116_868).abs() < 1e-8);
        for (second, height_m) in [(0.0, 15.0), (1.0, 11.526_081_449), (5.0, 3.361_925_603), (9.0, 0.047_050_320)] {
            assert!((flare.before_touchdown(flare.extent() - second).0 - height_m).abs() < 1e-8);
        }
    }
}
