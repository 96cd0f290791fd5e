//! What the node learns of the aircraft while it flies it, and how much of that it goes by.

mod attitude;
mod fit;
mod forces;
mod known;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;

use self::attitude::Attitude;
pub use self::attitude::Lags;
use self::forces::{Forces, Row};
pub use self::known::{Known, Learned};
use crate::estimate::Estimate;
use crate::geodesy::GRAVITY_MPS2;
use crate::guidance::{Response, Setpoint};
use crate::params::Airframe;
use crate::smoothing::lag;
use crate::wing::{LIFT_RANGE_RAD, Wing};

const ROW_S: f64 = 0.5;
/// A motor that fails looks like drag at first. A row is used only once the motor's watch has had this long to object.
const HELD_BACK_S: f64 = 3.0;
/// The thrust follows the throttle in about the first of these times, but an engine may take the second.
const MOTOR_S: [f64; 2] = [0.3, 1.5];
/// A fit that has refused most rows for this long is dropped.
const MISFIT_S: f64 = 10.0;
/// An accelerometer whose readings differ by more than this RMS, over this time, is shaken into a bias.
const SHAKEN_MPS2: f64 = 5.0;
const SHAKING_S: f64 = 2.0;
/// Updraughts have this sigma, and this much more for each m/s of wind. They are about as wide as they are high.
const UPDRAUGHT_MPS: (f64, f64) = (0.2, 0.1);
/// The cosine of a steeper bank is no measure of the load.
const STEEPEST_COS: f64 = 0.5;
/// Nothing that is learned is flown further than this from the params: in degrees, and as a factor.
const MOST_PITCH_DEG: f64 = 6.0;
const MOST_FACTOR: f64 = 3.0;
const MOST_RANGE_FACTOR: f64 = 1.5;
/// How far a guess at the braking can be out, and one roll-out, with its wind and its surface. Both are shares.
const BRAKING_SIGMA_SHARES: [f64; 2] = [0.4, 0.2];

#[derive(Clone, Debug)]
pub struct Learner {
    told: Airframe,
    /// What an earlier flight found, until it stops fitting.
    before: Option<Learned>,
    forces: Forces,
    attitude: Attitude,
    braking_mps2: Known,
    /// The integrals of the row that is being gathered, and the rows that wait to be believed.
    sums: Row,
    waiting: VecDeque<Row>,
    thrusts: [f64; 2],
    misfit_s: f64,
    /// The last upward force, and the mean square of its steps.
    shaking: (f64, f64),
}

impl Learner {
    pub fn new(told: &Airframe, before: Option<Learned>) -> Self {
        let braking_mps2 = Known { value: told.braking_mps2, sigma: BRAKING_SIGMA_SHARES[0] * told.braking_mps2 };
        Self {
            told: told.clone(),
            before,
            forces: Forces::new(told, before.as_ref()),
            attitude: Attitude::default(),
            braking_mps2: braking_mps2.recalling(before.map(|it| it.braking_mps2)),
            sums: Row::default(),
            waiting: VecDeque::new(),
            thrusts: [told.cruise_throttle; 2],
            misfit_s: 0.0,
            shaking: (GRAVITY_MPS2, 0.0),
        }
    }

    /// Call at every step. False while the airframe shakes too much to learn from.
    pub fn watch_shaking(&mut self, estimate: &Estimate, step_s: f64) -> bool {
        let upward_mps2 = -estimate.specific_force_mps2.z;
        let step_mps2 = upward_mps2 - std::mem::replace(&mut self.shaking.0, upward_mps2);
        lag(&mut self.shaking.1, step_mps2.powi(2), step_s, SHAKING_S) < SHAKEN_MPS2.powi(2)
    }

    /// For whenever the aircraft is not in sound flight on the node's setpoints, as the params describe it.
    pub fn pause(&mut self) {
        self.sums = Row::default();
        self.waiting.clear();
    }

    /// True if what is known of the forces has changed.
    pub fn watch_forces(&mut self, estimate: &Estimate, throttle: f64, step_s: f64) -> bool {
        let (air, force, sums) = (&estimate.air, estimate.specific_force_mps2 / GRAVITY_MPS2, &mut self.sums);
        let true_mps = air.true_mps.max(self.told.stall_speed_mps);
        let updraught_mps = UPDRAUGHT_MPS.0 + UPDRAUGHT_MPS.1 * air.mean_wind.speed_mps();
        let lasting_s = estimate.height_m.clamp(5.0, 300.0) / true_mps;
        sums.span_s += step_s;
        sums.calibrated_mps += step_s * air.calibrated_mps;
        sums.alpha_rad += step_s * air.alpha_rad;
        sums.alpha_sigma_rad += step_s * updraught_mps / true_mps * lasting_s.max(ROW_S).sqrt();
        sums.load += step_s / estimate.roll_rad.cos().max(STEEPEST_COS);
        sums.upward -= step_s * force.z;
        sums.forward += step_s * force.x;
        let [quick, slow] = [0, 1].map(|which| lag(&mut self.thrusts[which], throttle, step_s, MOTOR_S[which]));
        sums.throttle += step_s * quick;
        sums.throttle_sigma += step_s * (quick - slow).abs();
        if sums.span_s < ROW_S {
            return false;
        }
        self.waiting.push_back(std::mem::take(sums).mean());
        let is_due = self.waiting.len() as f64 * ROW_S > HELD_BACK_S;
        is_due.then(|| self.waiting.pop_front()).flatten().map(|row| self.learn(&row)).is_some()
    }

    fn learn(&mut self, row: &Row) {
        let fits = self.forces.learn(row, &self.told);
        self.misfit_s = (self.misfit_s + if fits { -row.span_s } else { row.span_s }).max(0.0);
        if self.misfit_s > MISFIT_S {
            *self = Self::new(&self.told, None);
        }
    }

    /// Adds the test input to a setpoint, for as long as one is needed. `is_safe` is for where it does no harm.
    pub fn wobble(&mut self, it: &mut Setpoint, is_safe: bool, estimate: &Estimate, told: Response, step_s: f64) {
        if !is_safe {
            return self.attitude.pause();
        }
        let [roll_rad, pitch_rad] = self.attitude.wobble_rad();
        (it.roll_rad, it.pitch_rad) = (it.roll_rad + roll_rad, it.pitch_rad + pitch_rad);
        let angles_rad = [[it.roll_rad, estimate.roll_rad], [it.pitch_rad, estimate.pitch_rad]];
        self.attitude.watch(angles_rad, told, self.before.as_ref(), step_s);
    }

    /// The mean deceleration of one roll-out, as on a level runway.
    pub fn note_braking(&mut self, value: f64) {
        let sigma = BRAKING_SIGMA_SHARES[1] * self.told.braking_mps2;
        self.braking_mps2 = self.braking_mps2.joined(Known { value, sigma });
    }

    /// The params, mended where flight has shown them to be wrong. No speed changes. Nor do the climb and the braking,
    /// by which a landing is refused: one poor flight would then forbid the flights that could correct it.
    pub fn airframe(&self) -> Airframe {
        let (told, forces) = (&self.told, &self.forces);
        let error_deg = forces.level_rad().in_degrees().mend(told.level_pitch_deg) - told.level_pitch_deg;
        Airframe {
            level_pitch_deg: told.level_pitch_deg + error_deg.clamp(-MOST_PITCH_DEG, MOST_PITCH_DEG),
            idle_glide_deg: forces.drag().mend_within(told.idle_gradient(), MOST_FACTOR).min(0.5).asin().to_degrees(),
            cruise_throttle: forces.cruise_throttle().mend_within(told.cruise_throttle, MOST_FACTOR).min(0.9),
            ..told.clone()
        }
    }

    pub fn wing(&self, flown: &Airframe) -> Wing {
        let range_rad = self.forces.lift_range_rad().mend_within(LIFT_RANGE_RAD, MOST_RANGE_FACTOR);
        Wing::fitted(&self.told, flown.level_pitch_deg.to_radians(), range_rad)
    }

    pub fn lags(&self, told: Response) -> Lags {
        self.attitude.both_lags(told, self.before.as_ref())
    }

    pub fn learned(&self, told: Response) -> Learned {
        let (forces, lags) = (&self.forces, |axis| self.attitude.lags(axis, told, self.before.as_ref()));
        let ([roll_lag_s, _], [pitch_lag_s, pitch_rate_lag_s]) = (lags(0), lags(1));
        Learned {
            level_pitch_deg: forces.level_rad().in_degrees(),
            lift_range_deg: forces.lift_range_rad().in_degrees(),
            idle_glide_deg: forces.drag().in_degrees(),
            cruise_throttle: forces.cruise_throttle(),
            best_climb_mps: forces.gradient(1.0).times(self.told.approach_speed_mps),
            roll_lag_s,
            pitch_lag_s,
            pitch_rate_lag_s,
            braking_mps2: self.braking_mps2,
            delay_s: told.delay_s,
        }
    }
}
