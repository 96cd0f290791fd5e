//! A linear model of how the aircraft answers a pitch setpoint.
//!
//! The setpoint arrives after a delay. The autopilot asks for a pitch rate in proportion to the error. The airframe
//! gives that rate, less what its stability takes back, and the flight path follows the pitch.

use nalgebra::{SMatrix, SVector};

use super::Response;

/// The states, each as its departure from steady flight along the path.
pub(super) const HEIGHT: usize = 0;
pub(super) const CLIMB: usize = 1;
pub(super) const PITCH: usize = 2;
pub(super) const RATE: usize = 3;
pub(super) const SETPOINT: usize = 4;
/// The delay is Padé's: what arrives is twice this state, less the setpoint.
pub(super) const IN_TRANSIT: usize = 5;
/// As an angle of attack.
pub(super) const GUST: usize = 6;
/// The turn that the autopilot has asked for and has not had. Its integrator is making that up.
pub(super) const SHORTFALL: usize = 7;
pub(super) type Vector = SVector<f64, 8>;
pub(super) type Matrix = SMatrix<f64, 8, 8>;

/// The servo adds this share to the link's delay, which is taken to be no shorter than the second.
const DELAY_SHARE: f64 = 1.55;
const LEAST_DELAY_S: f64 = 0.04;
/// The pitch rate follows the elevator in this time, and this share of any lag that has been measured in it.
const RATE_LAG_S: f64 = 0.11;
const RATE_LAG_SHARE: f64 = 0.7;
/// How hard the nose turns into the airflow, as a share of the path's turn, where the rate has no lag. A lag of the
/// second figure shows an airframe with none of that stiffness.
const STIFFNESS: f64 = 2.35;
const SLACK_LAG_S: f64 = 0.2;
const MOST_STIFFNESS: f64 = 3.0;
/// The gain of the autopilot's integrator.
const MAKING_UP_PER_S: f64 = 5.4;
/// Near the ground, a gust that the accelerometer feels is gone after about this long.
const GUST_S: f64 = 0.08;
/// Two models are alike if no part differs by this share.
const ALIKE: f64 = 0.06;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Plant {
    pub true_mps: f64,
    /// How slowly the flight path follows the pitch.
    pub path_lag_s: f64,
    pub response: Response,
}

impl Plant {
    /// A shortfall is forgotten over this time, so that an offset in the autopilot cannot wind it up.
    pub const SHORTFALL_S: f64 = 0.8;

    /// The time that the nose takes to follow a setpoint.
    pub fn following_s(&self) -> f64 {
        self.response.pitch_lag_s + self.response.rate_lag_s.max(0.0) + self.response.delay_s
    }

    /// The lag of the state that stands for the delay.
    pub fn transit_s(&self) -> f64 {
        (DELAY_SHARE * self.response.delay_s).max(LEAST_DELAY_S) / 2.0
    }

    pub(super) fn is_like(&self, other: &Self) -> bool {
        let parts = |it: &Self| {
            let Response { pitch_lag_s, rate_lag_s, delay_s, .. } = it.response;
            [it.true_mps, it.path_lag_s, pitch_lag_s, SLACK_LAG_S + rate_lag_s, LEAST_DELAY_S + delay_s]
        };
        parts(self).into_iter().zip(parts(other)).all(|(own, its)| (own - its).abs() <= ALIKE * own)
    }

    /// Over one step, with the setpoint held.
    pub(super) fn transition(&self, step_s: f64) -> Matrix {
        let Self { true_mps, path_lag_s, response } = *self;
        let stiffness = (STIFFNESS * (1.0 - response.rate_lag_s / SLACK_LAG_S)).clamp(0.0, MOST_STIFFNESS);
        let rate_lag_s = RATE_LAG_S + RATE_LAG_SHARE * response.rate_lag_s.max(0.0);

        let state = |place: usize| Vector::ith(place, 1.0).transpose();
        let turn = (state(PITCH) - state(CLIMB) / true_mps + state(GUST)) / path_lag_s;
        let asked = (2.0 * state(IN_TRANSIT) - state(SETPOINT) - state(PITCH)) / response.pitch_lag_s;
        let given = asked + stiffness * (asked - turn) + MAKING_UP_PER_S * state(SHORTFALL);
        let rates = Matrix::from_rows(&[
            state(CLIMB),
            turn * true_mps,
            state(RATE),
            (given - state(RATE)) / rate_lag_s,
            state(SETPOINT) * 0.0,
            (state(SETPOINT) - state(IN_TRANSIT)) / self.transit_s(),
            -state(GUST) / GUST_S,
            asked - state(RATE) - state(SHORTFALL) / Self::SHORTFALL_S,
        ]);
        (rates * step_s).exp()
    }
}
