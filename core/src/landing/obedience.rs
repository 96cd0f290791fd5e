//! Whether the aircraft does what it is told.

use super::{Hazard, Situation};
use crate::guidance::Setpoint;
use crate::smoothing::{lag, slew};

const AXES: [&str; 3] = ["roll", "pitch", "throttle"];
/// How far from the model each axis may be, and for how long.
const TOLERANCES: [f64; 3] = [0.2, 0.1, 0.15];
const PATIENCE_S: [f64; 3] = [2.0, 2.0, 3.0];

#[derive(Clone, Debug)]
pub struct Obedience {
    /// What an obedient aircraft would be doing.
    model: [f64; 3],
    errors: [f64; 3],
    wrong_s: [f64; 3],
}

impl Obedience {
    pub fn new(now: Situation) -> Self {
        let model = [now.estimate.roll_rad, now.estimate.pitch_rad, now.throttle()];
        Self { model, errors: [0.0; 3], wrong_s: [0.0; 3] }
    }

    pub fn watch(&mut self, sent: &Setpoint, now: Situation) -> Option<Hazard> {
        let Situation { estimate, conditions, step_s, .. } = now;
        let response = conditions.response;
        lag(&mut self.model[0], sent.roll_rad, step_s, response.roll_lag_s + response.delay_s);
        lag(&mut self.model[1], sent.pitch_rad, step_s, response.pitch_lag_s + response.delay_s);
        slew(&mut self.model[2], sent.throttle.min(conditions.most_throttle), step_s);
        // Of what the autopilot reports, all that it may have added for the battery's voltage is taken off again.
        let unboosted = |reported: f64| self.model[2].max(reported / conditions.throttle_boost).min(reported);
        let actual = [estimate.roll_rad, estimate.pitch_rad, conditions.throttle.map_or(self.model[2], unboosted)];
        for axis in 0..3 {
            let error = lag(&mut self.errors[axis], actual[axis] - self.model[axis], step_s, 0.5);
            self.wrong_s[axis] = if error.abs() > TOLERANCES[axis] { self.wrong_s[axis] + step_s } else { 0.0 };
        }
        let axis = (0..3).find(|axis| self.wrong_s[*axis] > PATIENCE_S[*axis]);
        axis.map(|axis| Hazard::NotFollowing(AXES[axis]))
    }
}
