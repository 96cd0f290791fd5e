//! Whether the aircraft does what it is told, and whether its motor pushes.

use super::{Hazard, Situation};
use crate::estimate::{Estimate, lag};
use crate::geodesy::GRAVITY_MPS2;
use crate::guidance::{Setpoint, slew};
use crate::params::Airframe;

const AXES: [&str; 3] = ["roll", "pitch", "throttle"];
/// How far from the model each axis may be, and for how long.
const TOLERANCES: [f64; 3] = [0.2, 0.1, 0.15];
const PATIENCE_S: [f64; 3] = [2.0, 2.0, 3.0];
/// At this multiple of the cruise throttle, a motor that works gains energy whatever the gusts do.
const PUSHING: f64 = 2.2;
const NO_THRUST_S: f64 = 1.5;

#[derive(Clone, Debug)]
pub struct Obedience {
    /// What an obedient aircraft would be doing.
    model: [f64; 3],
    errors: [f64; 3],
    wrong_s: [f64; 3],
    /// The climb gradient that its gain in energy would buy.
    energy_gradient: f64,
    /// The loss in energy while gliding, over the last several seconds.
    drag_gradient: Option<f64>,
    smoothed_throttle: f64,
    no_thrust_s: f64,
}

impl Obedience {
    pub fn new(estimate: &Estimate, throttle: f64) -> Self {
        let model = [estimate.roll_rad, estimate.pitch_rad, throttle];
        Self {
            model,
            errors: [0.0; 3],
            wrong_s: [0.0; 3],
            energy_gradient: 0.0,
            drag_gradient: None,
            smoothed_throttle: throttle,
            no_thrust_s: 0.0,
        }
    }

    pub fn has_thrust(&self) -> bool {
        self.energy_gradient > 0.02
    }

    /// The drag over the weight: as the params have it, and then as the glide shows it.
    pub fn glide_gradient(&self, airframe: &Airframe) -> f64 {
        let told = airframe.idle_glide_deg.to_radians().sin();
        self.drag_gradient.map_or(told, |shown| shown.clamp(0.8 * told, 1.4 * told))
    }

    pub fn watch(&mut self, sent: &Setpoint, now: Situation) -> Option<Hazard> {
        let (Situation { estimate, conditions, step_s, .. }, airframe) = (now, &now.params.airframe);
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

        // The force along the path is thrust less drag, whatever the wind does.
        let (force_mps2, (sin, cos)) = (estimate.specific_force_mps2, estimate.air.alpha_rad.sin_cos());
        lag(&mut self.energy_gradient, (force_mps2.x * cos + force_mps2.z * sin) / GRAVITY_MPS2, step_s, 0.7);
        let pushing = (PUSHING * airframe.cruise_throttle).min(0.95);
        let pushed = lag(&mut self.smoothed_throttle, actual[2], step_s, 1.0) > pushing;
        let gliding = self.energy_gradient < -0.55 * airframe.idle_glide_deg.to_radians().sin();
        let slow = estimate.air.calibrated_mps < airframe.max_speed_mps;
        self.no_thrust_s = if pushed && gliding && slow { self.no_thrust_s + step_s } else { 0.0 };

        self.drag_gradient = (gliding || self.drag_gradient.is_some() && !self.has_thrust())
            .then(|| lag(&mut self.glide_gradient(airframe), -self.energy_gradient, step_s, 8.0));

        let axis = (0..3).find(|axis| self.wrong_s[*axis] > PATIENCE_S[*axis]);
        axis.map(|axis| Hazard::NotFollowing(AXES[axis]))
            .or((self.no_thrust_s > NO_THRUST_S).then_some(Hazard::NoThrust))
    }
}
