//! A linear model of an aircraft whose autopilot is asked for a pitch rate, and the best way to steer it.

use nalgebra::{Matrix6, Vector6};

/// Departures from level flight, by these places.
pub type Motion = Vector6<f64>;
/// Height over the airspeed.
pub const HEIGHT_S: usize = 0;
pub const PATH_RAD: usize = 1;
pub const PITCH_RAD: usize = 2;
pub const RATE_RADPS: usize = 3;
/// The angle of attack that a gust adds.
const GUST_RAD: usize = 4;
/// The pitch rate that the elevator has got to asking for.
const ELEVATOR_RADPS: usize = 5;

/// Pitch acceleration for each rad/s that the path turns, that the nose turns, and that the elevator asks for.
const STIFFNESS_PER_S: f64 = 40.0;
const DAMPING_PER_S: f64 = 14.0;
const POWER_PER_S: f64 = 30.4;
const GUST_S: f64 = 0.6;
/// The costs of the elevator's travel, and of moving it.
const TRAVEL_COST: f64 = 0.005;
const MOVING_COST: f64 = 0.004;

/// The cost of one step: `weights · (motion - wanted)²` in height and path, kept multiplied out so that aims can be added.
#[derive(Clone, Copy, Debug, Default)]
pub struct Aims {
    weights: [f64; 2],
    pulls: [f64; 2],
}

impl Aims {
    pub fn add(&mut self, weights: [f64; 2], wanted: [f64; 2]) {
        for place in [HEIGHT_S, PATH_RAD] {
            self.weights[place] += weights[place];
            self.pulls[place] += weights[place] * wanted[place];
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Pitching {
    rates: Matrix6<f64>,
}

impl Pitching {
    pub const STEP_S: f64 = 0.05;
    pub const ELEVATOR_LAG_S: f64 = 0.05;

    /// `lift_lag_s` is how much later than the pitch the path turns.
    pub fn new(lift_lag_s: f64) -> Self {
        let mut rates = Matrix6::zeros();
        for (place, sign) in [(PATH_RAD, -1.0), (PITCH_RAD, 1.0), (GUST_RAD, 1.0)] {
            rates[(PATH_RAD, place)] = sign / lift_lag_s;
            rates[(RATE_RADPS, place)] = -STIFFNESS_PER_S * sign / lift_lag_s;
        }
        rates[(HEIGHT_S, PATH_RAD)] = 1.0;
        rates[(PITCH_RAD, RATE_RADPS)] = 1.0;
        rates[(RATE_RADPS, RATE_RADPS)] = -DAMPING_PER_S;
        rates[(RATE_RADPS, ELEVATOR_RADPS)] = POWER_PER_S;
        rates[(GUST_RAD, GUST_RAD)] = -1.0 / GUST_S;
        rates[(ELEVATOR_RADPS, ELEVATOR_RADPS)] = -1.0 / Self::ELEVATOR_LAG_S;
        Self { rates }
    }

    pub fn advance(&self, motion: Motion, asked_radps: f64, step_s: f64) -> Motion {
        let pushed = Motion::ith(ELEVATOR_RADPS, asked_radps / Self::ELEVATOR_LAG_S);
        let midway = motion + (self.rates * motion + pushed) * (step_s / 2.0);
        motion + (self.rates * midway + pushed) * step_s
    }

    /// The pitch rate to ask for now, to meet the aims of the steps that follow. They are given from the last to the first.
    ///
    /// This is the Riccati recursion of linear-quadratic tracking.
    pub fn best_rate_radps(&self, motion: Motion, aims: impl Iterator<Item = Aims>) -> f64 {
        // What is chosen is how much more to ask for than the elevator has got to.
        let step = |motion: Motion, more_radps: f64| {
            (0..2).fold(motion, |it, _| self.advance(it, it[ELEVATOR_RADPS] + more_radps, Self::STEP_S / 2.0))
        };
        let carried = Matrix6::from_columns(&[0, 1, 2, 3, 4, 5].map(|place| step(Motion::ith(place, 1.0), 0.0)));
        let pushed = step(Motion::zeros(), 1.0);
        let (mut curvature, mut slope, mut more_radps) = (Matrix6::zeros(), Motion::zeros(), 0.0);
        for aims in aims {
            for place in [HEIGHT_S, PATH_RAD] {
                curvature[(place, place)] += aims.weights[place];
                slope[place] -= aims.pulls[place];
            }
            curvature[(ELEVATOR_RADPS, ELEVATOR_RADPS)] += TRAVEL_COST;
            let felt = curvature * pushed;
            let effort = MOVING_COST + pushed.dot(&felt);
            let gains = carried.tr_mul(&felt) / effort;
            more_radps = -gains.dot(&motion) - pushed.dot(&slope) / effort;
            let steered = carried - pushed * gains.transpose();
            (curvature, slope) = (carried.tr_mul(&(curvature * steered)), steered.tr_mul(&slope));
        }
        motion[ELEVATOR_RADPS] + more_radps
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_meets_a_height_and_a_path_at_the_time_asked_for() {
        for (lift_lag_s, wanted) in [(0.18, [0.02, 0.0]), (0.27, [-0.03, -0.04]), (0.5, [0.0, -0.03])] {
            let (model, mut motion) = (Pitching::new(lift_lag_s), Motion::ith(GUST_RAD, 0.02));
            let mut last = Aims::default();
            last.add([1e5, 1e4], wanted);
            for left in (0..30).rev() {
                let aims = std::iter::once(last).chain(std::iter::repeat_n(Aims::default(), left));
                let more_radps = model.best_rate_radps(motion, aims) - motion[ELEVATOR_RADPS];
                for _ in 0..10 {
                    motion = model.advance(motion, motion[ELEVATOR_RADPS] + more_radps, Pitching::STEP_S / 10.0);
                }
            }
            assert!(
                (motion[HEIGHT_S] - wanted[0]).abs() < 1e-3 && (motion[PATH_RAD] - wanted[1]).abs() < 2e-3,
                "{motion}"
            );
        }
    }
}
