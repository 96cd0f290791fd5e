//! How far fixes that are not sound have wandered, while an approach may still be flown on them towards a
//! rangefinder's reach.

use crate::smoothing::slew;

/// The inertial height must bear out this share of what the barometer finds, as that may be drifting by itself.
const BORNE_OUT: f64 = 0.4;

#[derive(Clone, Copy, Debug)]
pub struct Stray {
    /// How far the fixes are above the barometer's height and the inertial one, and how far the witnesses' own drift
    /// would explain.
    offsets_m: [f64; 2],
    explained_m: [f64; 2],
}

impl Stray {
    pub fn new(offsets_m: [f64; 2]) -> Self {
        Self { offsets_m, explained_m: offsets_m }
    }

    /// `drift_m` is the most that a witness may have drifted since the last call.
    pub fn advance(&mut self, offsets_m: [f64; 2], drift_m: f64) {
        self.offsets_m = offsets_m;
        for (explained_m, offset_m) in self.explained_m.iter_mut().zip(offsets_m) {
            slew(explained_m, offset_m, drift_m);
        }
    }

    /// How far the fixes have risen. It is 0 unless both witnesses find so.
    pub fn risen_m(&self) -> f64 {
        let [barometer_m, inertial_m] = [0, 1].map(|it| self.offsets_m[it] - self.explained_m[it]);
        if inertial_m * barometer_m > BORNE_OUT * barometer_m.powi(2) { barometer_m } else { 0.0 }
    }

    pub fn rebase(&mut self, rise_m: f64) {
        self.offsets_m.iter_mut().chain(&mut self.explained_m).for_each(|offset_m| *offset_m += rise_m);
    }
}
