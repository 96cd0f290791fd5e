//! Throttle to hold the airspeed.

use crate::estimate::Estimate;
use crate::geodesy::GRAVITY_MPS2;
use crate::params::Params;
use crate::smoothing::{lag, slew};

/// No motor needs to be asked for more.
const FASTEST_PER_S: f64 = 2.0;
/// The throttle follows the airspeed smoothed over this time, and learns its trim at this rate, within these limits.
const SPEED_S: f64 = 0.3;
const TRIM_PER_S: f64 = 0.1;
const TRIMS: [f64; 2] = [-0.3, 0.5];

#[derive(Clone, Copy, Debug)]
pub enum Power {
    HoldSpeed(f64),
    /// The same, with reverse thrust down to this throttle.
    Brake {
        target_mps: f64,
        least: f64,
    },
    Full,
    Idle,
}

#[derive(Clone, Debug)]
pub struct Throttle {
    setpoint: f64,
    /// The cruise throttle that the trim is counted from.
    cruise: f64,
    trim: f64,
    speed_mps: f64,
}

impl Throttle {
    pub fn new(setpoint: f64, estimate: &Estimate, params: &Params) -> Self {
        Self { setpoint, cruise: params.airframe.cruise_throttle, trim: 0.0, speed_mps: estimate.air.calibrated_mps }
    }

    /// Cruise throttle balances the drag that the idle glide shows, which gives the thrust for any climb.
    pub fn set(&mut self, power: Power, climb_mps: f64, estimate: &Estimate, params: &Params, step_s: f64) -> f64 {
        let (airframe, air) = (&params.airframe, &estimate.air);
        // What the model has learned, the trim need no longer carry.
        let learned = airframe.cruise_throttle - std::mem::replace(&mut self.cruise, airframe.cruise_throttle);
        self.trim = (self.trim - learned).clamp(self.trim.min(0.0), self.trim.max(0.0));
        let speed_mps = lag(&mut self.speed_mps, air.calibrated_mps, step_s, SPEED_S);
        let mut hold = |target_mps: f64, least: f64| {
            let per_gradient = airframe.cruise_throttle / airframe.idle_gradient();
            let speeding = params.gains.speed_per_s * (target_mps - speed_mps) / GRAVITY_MPS2 * per_gradient;
            let climbing = per_gradient * climb_mps / air.true_mps.max(1.0);
            let wanted = airframe.cruise_throttle + climbing + speeding + self.trim;
            if (least..1.0).contains(&wanted) {
                self.trim = (self.trim + TRIM_PER_S * speeding * step_s).clamp(TRIMS[0], TRIMS[1]);
            }
            wanted.max(least).min(1.0)
        };
        let wanted = match power {
            Power::Full => 1.0,
            Power::Idle => 0.0,
            Power::HoldSpeed(target_mps) => hold(target_mps, 0.0),
            Power::Brake { target_mps, least } => hold(target_mps, least),
        };
        // Reverse thrust ends at once, so that a go-around is not late and nothing lands in reverse.
        self.setpoint = self.setpoint.max(wanted.min(0.0));
        slew(&mut self.setpoint, wanted, FASTEST_PER_S * step_s)
    }
}
