//! The gains of the pitch law, for each time to go.
//!
//! They are those of a linear-quadratic regulator whose horizon ends on the target. Errors that are made far from it
//! die away by themselves, so the elevator is spared until the last seconds.

use super::plant::{CLIMB, GUST, HEIGHT, IN_TRANSIT, Matrix, PITCH, Plant, RATE, SETPOINT, SHORTFALL, Vector};
use crate::params::Params;

pub const STEP_S: f64 = 0.04;
/// The gains have settled this long after a change of the costs, and no longer change this far from the target.
const SETTLING_S: f64 = 2.4;
const HORIZON_S: f64 = 6.0;
/// The values of `gains.height_per_s` and `gains.path` at which the costs apply as written.
const USUAL_GAINS: [f64; 2] = [1.6, 2.5];

/// Each cost is given as the error that is as bad as moving the setpoint fast enough to turn the path with this
/// acceleration, for each second that the nose takes to follow it.
const EFFORT_MPS2_PER_S: f64 = 17.0;
/// Errors in height, in m, and in climb rate, in m/s: anywhere, and where the ground may come at any moment.
const FAR: [f64; 2] = [3.2, 2.0];
const ALERT: [f64; 2] = [0.16, 0.08];
/// The errors on the target, each with the time over which its cost fades before that. The moment of contact is itself
/// uncertain, so none may be sharp. The cost on the pitch keeps the nose clear of its limits.
const ON_TARGET_M: (f64, f64) = (0.021, 0.24);
const ON_TARGET_MPS: (f64, f64) = (0.1, 0.12);
const ON_TARGET_RAD: (f64, f64) = (0.009, 0.66);
/// The costs are written for a flight path that follows the pitch in this time. A quicker one is thrown about by gusts
/// that the nose cannot catch, so its height counts for less, and its pitch and its sink on the way down for more,
/// within these factors.
const USUAL_PATH_LAG_S: f64 = 0.22;
const SLUGGISHNESS: [f64; 2] = [0.25, 2.5];

/// No gains are flown that would first move the setpoint by less than this share of a climb's angle.
const LEAST_FOLLOWING: f64 = 0.7;

/// The setpoint is a sum of errors, each times one of these, and is then smoothed.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Gains {
    /// The climb rate that is asked for each metre below the path.
    pub height_per_s: f64,
    /// Pitch for each radian of error in the flight path, in the pitch, and in the setpoint that is on its way.
    pub path: f64,
    pub pitch: f64,
    pub in_transit: f64,
    /// Pitch against each rad/s of pitch rate.
    pub damping_s: f64,
    /// Pitch against each radian that the autopilot is about to make up by itself, and each radian of gust.
    pub shortfall: f64,
    pub gust: f64,
    pub smoothing_s: f64,
}

impl Gains {
    /// `feedback` gives the setpoint's rate from the states.
    fn of(feedback: Vector, true_mps: f64) -> Self {
        let it = feedback / feedback[SETPOINT];
        Self {
            height_per_s: it[HEIGHT].max(0.0) / per_climb(&feedback, true_mps),
            path: it[CLIMB] * true_mps,
            pitch: it[PITCH],
            in_transit: it[IN_TRANSIT],
            damping_s: it[RATE],
            shortfall: it[SHORTFALL],
            gust: it[GUST],
            // The model's setpoint takes one step to move, however high the gain.
            smoothing_s: (1.0 / feedback[SETPOINT] - STEP_S).max(0.0),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Regulator {
    pub plant: Plant,
    scales: [f64; 2],
    /// For each step of the time to go.
    feedback: Vec<Vector>,
    /// For ground that may come at any moment.
    alert: Vector,
}

/// Of the cost on the height, and of the setpoint's rate.
fn scales(params: &Params) -> [f64; 2] {
    [params.gains.height_per_s / USUAL_GAINS[0], params.gains.path / USUAL_GAINS[1]]
}

impl Regulator {
    pub fn new(plant: Plant, params: &Params) -> Self {
        let (transition, input) = (plant.transition(STEP_S), Vector::ith(SETPOINT, STEP_S));
        let scales @ [height_scale, effort_scale] = scales(params);
        let effort = STEP_S * weight(effort_scale * EFFORT_MPS2_PER_S * plant.following_s() / plant.true_mps);
        let sluggishness = (plant.path_lag_s / USUAL_PATH_LAG_S).clamp(SLUGGISHNESS[0], SLUGGISHNESS[1]);

        // Riccati's recursion, backwards in time.
        let mut value = Matrix::zeros();
        let mut step_back = |[height, climb, pitch]: [f64; 3]| {
            let mut ahead = transition.tr_mul(&value) * transition;
            ahead[(HEIGHT, HEIGHT)] += STEP_S * height * sluggishness * height_scale.powi(2);
            ahead[(CLIMB, CLIMB)] += STEP_S * climb;
            ahead[(PITCH, PITCH)] += STEP_S * pitch / sluggishness;
            let pull = ahead * input;
            let feedback = pull / (effort + input.dot(&pull));
            value = (ahead + ahead.transpose()) / 2.0 - feedback * pull.transpose();
            feedback
        };
        let steps = |span_s: f64| (0..(span_s / STEP_S) as u32).map(|step| f64::from(step) * STEP_S);
        let ([far_height, far_climb], [alert_height, alert_climb]) = (FAR.map(weight), ALERT.map(weight));
        let alert = steps(SETTLING_S).fold(Vector::zeros(), |_, _| step_back([alert_height, alert_climb, 0.0]));
        let feedback = steps(HORIZON_S).map(|to_go_s| {
            let [height, climb, pitch] = [ON_TARGET_M, ON_TARGET_MPS, ON_TARGET_RAD]
                .map(|(error, fading_s)| weight(error) * (-to_go_s / fading_s).exp() / fading_s);
            step_back([far_height + height, far_climb / sluggishness.min(1.0).powi(2) + climb, pitch])
        });
        // Behind a long delay, the last gains would only exploit the wrong-way start of the model's response.
        let mut feedback: Vec<Vector> = feedback.collect();
        let is_sound =
            |it: &Vector| it[SETPOINT] > 0.0 && per_climb(it, plant.true_mps) > LEAST_FOLLOWING / plant.true_mps;
        let first_sound = feedback.iter().rposition(|it| !is_sound(it)).map_or(0, |last| last + 1);
        let held = *feedback.get(first_sound).unwrap_or(&alert);
        feedback[..first_sound].fill(held);
        Self { plant, scales, feedback, alert }
    }

    /// Solves it again if the aircraft or the params have changed.
    pub fn follow(&mut self, plant: Plant, params: &Params) {
        if !self.plant.is_like(&plant) || self.scales != scales(params) {
            *self = Self::new(plant, params);
        }
    }

    fn feedback_at(&self, step: usize) -> Vector {
        *self.feedback.get(step).or(self.feedback.last()).unwrap_or(&self.alert)
    }

    /// With this long to go to a contact whose moment is known.
    pub fn gains_at(&self, to_go_s: f64) -> Gains {
        let steps = to_go_s.clamp(0.0, HORIZON_S) / STEP_S;
        let [nearer, further] = [0, 1].map(|more| self.feedback_at(steps as usize + more));
        Gains::of(nearer.lerp(&further, steps.fract()), self.plant.true_mps)
    }

    /// With no such moment. `alertness` is 0 far from the ground, and 1 where it may come at once.
    pub fn steady_gains(&self, alertness: f64) -> Gains {
        Gains::of(self.feedback_at(usize::MAX).lerp(&self.alert, alertness), self.plant.true_mps)
    }
}

/// How far the setpoint first moves for each m/s of climb that is asked for. That climb needs its pitch in three states.
fn per_climb(it: &Vector, true_mps: f64) -> f64 {
    (it[CLIMB] + (it[PITCH] + it[SETPOINT] + it[IN_TRANSIT]) / true_mps) / it[SETPOINT]
}

fn weight(error: f64) -> f64 {
    error.powi(-2)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::guidance::Response;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]
        #[test]
        fn the_gains_are_bounded_and_of_the_right_sign_for_any_aircraft_and_params(
            true_mps in 5.0..80.0, path_lag_s in 0.03..1.0, pitch_lag_s in 0.05..4.0, rate_lag_s in -0.06..0.35,
            delay_s in 0.0..0.6, height_per_s in 0.2..3.0, path in 0.3..5.0,
        ) {
            let mut params = Params::default();
            (params.gains.height_per_s, params.gains.path) = (height_per_s, path);
            let response = Response { pitch_lag_s, rate_lag_s, delay_s, ..Response::default() };
            let regulator = Regulator::new(Plant { true_mps, path_lag_s, response }, &params);
            let timed = (0..100).map(|step| regulator.gains_at(f64::from(step) * 0.03));
            for it in timed.chain([0.0, 0.5, 1.0].map(|alertness| regulator.steady_gains(alertness))) {
                let following = 1.0 + it.path + it.pitch + it.in_transit;
                prop_assert!((0.0..20.0).contains(&it.height_per_s) && (0.5..f64::MAX).contains(&following), "{it:?}");
                prop_assert!((it.damping_s + it.shortfall + it.gust + it.smoothing_s).is_finite());
            }
        }
    }

    #[test]
    fn the_elevator_is_spared_until_the_last_seconds() {
        let plant = Plant { true_mps: 23.0, path_lag_s: 0.25, response: Response::default() };
        let regulator = Regulator::new(plant, &Params::default());
        let [near, far] = [0.5, 20.0].map(|to_go_s| regulator.gains_at(to_go_s));
        assert!(near.path > 5.0 * far.path && near.height_per_s > 2.0 * far.height_per_s, "{near:?} {far:?}");
        assert!(far.height_per_s > 0.2 && far.smoothing_s > 0.1, "{far:?}");
    }
}
