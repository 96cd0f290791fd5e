//! Mean wind with logarithmic shear, and the low-altitude Dryden turbulence of MIL-F-8785C.

use glidepath_core::air::{METRES_PER_FOOT, Wind};
use nalgebra::Vector3;

use crate::noise::Dice;

const ROUGHNESS_M: f64 = 0.046;
const LOWEST_TURBULENCE_M: f64 = 3.0;

#[derive(Clone, Debug)]
pub struct WindField {
    /// At the reference height, in the runway's frame.
    mean_mps: Vector3<f64>,
    vertical_sigma_mps: f64,
    dice: Dice,
    /// Unit-variance first-order processes, and the same filtered once more.
    first: Vector3<f64>,
    second: Vector3<f64>,
}

impl WindField {
    pub fn new(mean_mps: Vector3<f64>, turbulence: f64, mut dice: Dice) -> Self {
        let first = dice.normal3();
        let second = (first + dice.normal3()) / 2.0;
        Self { mean_mps, vertical_sigma_mps: 0.1 * mean_mps.norm() * turbulence, dice, first, second }
    }

    pub fn mean_mps(&self, height_m: f64) -> Vector3<f64> {
        let log_law = |height_m: f64| (height_m / ROUGHNESS_M).ln();
        self.mean_mps * (log_law(height_m.clamp(0.1, 300.0)) / log_law(Wind::REFERENCE_HEIGHT_M))
    }

    /// The wind that the aircraft meets after flying on for `step_s`.
    pub fn advance(&mut self, height_m: f64, airspeed_mps: f64, step_s: f64) -> Vector3<f64> {
        let floored_m = height_m.clamp(LOWEST_TURBULENCE_M, 1000.0 * METRES_PER_FOOT);
        let stretch = (0.177 + 0.000_823 * floored_m / METRES_PER_FOOT).powf(-0.4);
        let flown = airspeed_mps.max(1.0) * step_s / floored_m;
        let [level, upright] = [flown / stretch.powi(3), flown].map(|lengths| (-lengths).exp());
        let kept = Vector3::new(level, level, upright);
        let before = self.first;
        let fresh = self.dice.normal3().component_mul(&kept.map(|kept| (1.0 - kept * kept).sqrt()));
        self.first = before.component_mul(&kept) + fresh;
        self.second += ((before + self.first) / 2.0 - self.second).component_mul(&kept.map(|kept| 1.0 - kept));
        // Across the path the spectrum is (1 + √3 Ts) / (1 + Ts)².
        let across = (self.first * 3f64.sqrt() + self.second * (1.0 - 3f64.sqrt())) / 2f64.sqrt();
        self.mean_mps(height_m)
            + Vector3::new(self.first.x * stretch, across.y * stretch, across.z) * self.vertical_sigma_mps
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn turbulence_has_the_standards_intensities() {
        let mut field = WindField::new(Vector3::x() * 8.0, 1.0, Dice::new(1, "wind"));
        let count = 1_000_000;
        let gust_squared = |_| (field.advance(6.1, 20.0, 0.01) - Vector3::x() * 8.0).map(|gust| gust * gust);
        let sigma_mps = ((0..count).map(gust_squared).sum::<Vector3<f64>>() / f64::from(count)).map(f64::sqrt);
        let wanted_mps = Vector3::new(1.543, 1.543, 0.8);
        assert!((sigma_mps - wanted_mps).component_div(&wanted_mps).amax() < 0.04, "{sigma_mps}");
    }
}
