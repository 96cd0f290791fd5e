//! Whether the aircraft can hold its height: what the motor gives, and the floor under every stage that should climb.

use super::{Hazard, Situation};
use crate::geodesy::GRAVITY_MPS2;
use crate::guidance::Setpoint;
use crate::smoothing::lag;
use crate::wing::Wing;

/// From this share of the cruise throttle, the thrust is large enough to tell from the gusts.
const TELLING: f64 = 0.9;
/// A motor is failing while it gives less than this share of the thrust that its throttle should, less a slack for
/// the drag. The slack is a share of the idle glide.
const LEAST_THRUST: f64 = 0.35;
const DRAG_SLACK: f64 = 0.2;
/// At least this share of the drag at the approach speed grows with the square of the speed.
const PARASITIC_SHARE: f64 = 0.3;
/// A motor that has been in reverse is not judged for this long, as it must stop before it can pull.
const REVERSING_S: f64 = 2.5;
/// It has failed once it owes as much as the idle glide takes in this time.
const OWED_S: f64 = 0.6;
/// This share of all that the autopilot allows is full throttle.
pub const FULL: f64 = 0.93;
/// It glides while it loses energy at this share of the idle glide's rate.
const GLIDING: f64 = 0.45;
/// A motor that leaves less than this share of that rate is running. On less of the cruise throttle than this, it is a gust.
const PULLING: f64 = 0.3;
const PULLING_CRUISES: f64 = 0.4;
/// An autopilot that gives more throttle than this has not stopped the motor.
const RUNNING: f64 = 0.05;
/// On this share of the cruise throttle, a sound motor does not let the aircraft glide.
const NO_GLIDE_CRUISES: f64 = 0.65;
/// The gradient and the throttle are smoothed alike, over this time.
const GRADIENT_S: f64 = 0.7;
/// A weak motor is judged over this time. The glide that it leaves is learned more slowly, as is a dead motor's, and
/// is taken to be no more than this many idle glides.
const LASTING_S: f64 = 2.5;
const WEAK_GLIDE_S: f64 = 12.0;
const DEAD_GLIDE_S: f64 = 8.0;
const STEEPEST_GLIDES: f64 = 1.4;
/// What lasts longer than this, or is larger, is no gust.
const GUST_S: f64 = 20.0;
const MOST_GUST_RAD: f64 = 0.2;
/// Quick changes beyond what gusts cause are the airframe's vibration, which is measured over this time. This share
/// of it may get through the smoothing, and is added to the slack.
const GUSTY: f64 = 0.1;
const SHAKING_S: f64 = 2.0;
const SMOOTHED_SHAKING: f64 = 0.25;
/// With less than this gradient at full throttle, for this long, it cannot climb.
const CLIMBING: f64 = 0.012;
const WEAK_S: f64 = 5.0;
/// A dead motor is back with the first of these gradients, and a weak one with the second.
const ALIVE: f64 = 0.02;
const STRONG: f64 = 0.05;
/// A motor that seemed dead is only weak if full throttle leaves less than this share of the idle glide.
const FEEBLE: f64 = 0.4;
/// A weak motor's glide is planned steeper than it has shown, by this share of the idle glide, for the drag of its turns.
const WEAK_MARGIN: f64 = 0.1;
/// The floor is the gate height. An aircraft is sinking towards it if it would be there in this time.
const FLOOR_AHEAD_S: f64 = 8.0;
const SINKING_MPS: f64 = 0.3;
/// A go-around has stopped its descent by then. Full power gets as long again to stop any other.
const ARREST_S: f64 = 4.0;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Thrust {
    Sound,
    /// Too little to climb. With the gradient that full throttle leaves.
    Weak(f64),
    /// With the gradient of the glide.
    None(f64),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Change {
    /// Towards the floor, at this rate.
    Sinking(f64),
    Lost(Hazard),
    Back,
}

#[derive(Clone, Debug)]
pub struct EnergyWatch {
    thrust: Thrust,
    /// The climb gradient that its gain in energy would buy: now, and over the last seconds.
    gradient: f64,
    lasting_gradient: f64,
    /// The mean of the angle of attack that the lift shows beyond that of the path, and the time that it covers.
    unexplained_rad: f64,
    watched_s: f64,
    /// The mean square of the gradient's quick changes.
    shaking_squared: f64,
    /// The throttle that is asked for, and that which the autopilot gives.
    asked: f64,
    throttle: f64,
    sink_mps: f64,
    /// The thrust that the motor owes, as a time of idle glide.
    owed_s: f64,
    reversing_s: f64,
    /// Whether the motor has had full throttle since it was found wanting.
    has_had_all: bool,
    /// Whether [`Self::watch`] has yet to tell of a shortfall that was found before it was handed on.
    is_untold: bool,
    weak_s: f64,
    climbing_s: f64,
    sinking_s: f64,
}

impl EnergyWatch {
    pub fn new(now: Situation) -> Self {
        Self {
            thrust: Thrust::Sound,
            gradient: 0.0,
            lasting_gradient: 0.0,
            unexplained_rad: 0.0,
            watched_s: 0.0,
            shaking_squared: 0.0,
            asked: now.throttle(),
            throttle: now.throttle(),
            sink_mps: 0.0,
            owed_s: 0.0,
            reversing_s: 0.0,
            has_had_all: false,
            is_untold: false,
            weak_s: 0.0,
            climbing_s: 0.0,
            sinking_s: 0.0,
        }
    }

    /// For a landing that begins now, if the motor is dead. One that seems weak may only have met a downdraught long ago.
    pub fn handed_on(&self) -> Option<Self> {
        matches!(self.thrust, Thrust::None(_)).then(|| Self { is_untold: true, ..self.clone() })
    }

    pub fn shortfall(&self) -> Option<Hazard> {
        match self.thrust {
            Thrust::Sound => None,
            Thrust::Weak(_) => Some(Hazard::CannotClimb),
            Thrust::None(_) => Some(Hazard::NoThrust),
        }
    }

    /// Whether the motor runs, but at far less throttle than is asked for. An aircraft that glides on enough throttle
    /// to cruise has a dead motor, which more throttle would not mend. Nor would it mend one that has had it all.
    pub fn is_held_back(&self, now: Situation) -> bool {
        let is_dead = matches!(self.thrust, Thrust::None(_))
            && now.throttle() > NO_GLIDE_CRUISES * now.params.airframe.cruise_throttle;
        (RUNNING..self.asked / 2.0).contains(&self.throttle) && !is_dead && !self.has_had_all
    }

    /// Whether it could be gliding, for all that its energy shows. Past its greatest speed it may be given no power.
    pub fn seems_idle(&self, Situation { params, estimate, .. }: Situation) -> bool {
        let airframe = &params.airframe;
        let has_pulled = self.gradient > -PULLING * airframe.idle_gradient()
            && self.throttle > PULLING_CRUISES * airframe.cruise_throttle;
        !has_pulled && estimate.air.calibrated_mps < airframe.max_speed_mps
    }

    /// Whether it has yet to show the energy for a sure climb.
    pub fn is_labouring(&self) -> bool {
        self.lasting_gradient < STRONG
    }

    pub fn is_sinking(&self) -> bool {
        self.sinking_s > 0.0
    }

    /// The drag that the motor leaves, over the weight. None while it can climb.
    pub fn glide_gradient(&self, now: Situation) -> Option<f64> {
        let told = now.params.airframe.idle_gradient();
        match self.thrust {
            Thrust::Sound => None,
            Thrust::Weak(shown) => Some((shown.max(0.0) + WEAK_MARGIN * told).min(STEEPEST_GLIDES * told)),
            Thrust::None(shown) => Some(shown.clamp(FEEBLE * told, STEEPEST_GLIDES * told)),
        }
    }

    /// `must_climb` is for a stage that never means to be near the ground.
    pub fn watch(&mut self, sent: &Setpoint, must_climb: bool, now: Situation) -> Option<Change> {
        let (Situation { estimate, conditions, step_s, .. }, airframe) = (now, &now.params.airframe);
        // An updraught tilts the lift forward, as if it were thrust. It also adds lift, by which it can be told.
        let wing = Wing::of(airframe);
        let lift = wing.lift_for(estimate.air.calibrated_mps, -estimate.specific_force_mps2.z / GRAVITY_MPS2);
        let unexplained_rad = (wing.alpha_rad(lift) - estimate.air.alpha_rad).clamp(-MOST_GUST_RAD, MOST_GUST_RAD);
        self.watched_s += step_s;
        let mean_rad = lag(&mut self.unexplained_rad, unexplained_rad, step_s, self.watched_s.min(GUST_S));
        let felt = estimate.energy_gradient() - (unexplained_rad - mean_rad);
        let shaken = felt - lag(&mut self.gradient, felt, step_s, GRADIENT_S);
        let shaking = (lag(&mut self.shaking_squared, shaken * shaken, step_s, SHAKING_S).sqrt() - GUSTY).max(0.0);
        let noise = SMOOTHED_SHAKING * shaking / airframe.idle_gradient();
        lag(&mut self.lasting_gradient, self.gradient, step_s, LASTING_S);
        let reached = conditions.throttle.map_or(sent.throttle, |reported| reported.min(sent.throttle));
        lag(&mut self.throttle, reached, step_s, GRADIENT_S);
        lag(&mut self.asked, sent.throttle.min(conditions.most_throttle), step_s, GRADIENT_S);

        let is_slow = estimate.air.calibrated_mps < airframe.max_speed_mps;
        let is_full = self.throttle > FULL * conditions.most_throttle;
        // Both in idle glides, as cruise throttle balances the drag of one.
        let (cruise_throttle, idle_gradient) = now.most_drag();
        let speeding = (estimate.air.calibrated_mps / airframe.approach_speed_mps).powi(2);
        // In a circuit the node will soon open the throttle further, so the drag is given the benefit of the doubt.
        let drag = 1.0 + if must_climb { PARASITIC_SHARE * (speeding - 1.0).max(0.0) } else { 0.0 };
        let (due, given) = (self.asked / cruise_throttle, drag + self.gradient / idle_gradient);
        self.reversing_s = if sent.throttle < 0.0 { REVERSING_S } else { (self.reversing_s - step_s).max(0.0) };
        let is_telling = self.reversing_s == 0.0 && (due > TELLING || is_full) && is_slow && given < 1.0 - GLIDING;
        let owing = LEAST_THRUST * due.max(if is_full { 2.0 } else { 0.0 }) - DRAG_SLACK - noise - given;
        self.owed_s = (self.owed_s + step_s * if is_telling { owing } else { -1.0 }).clamp(0.0, 2.0 * OWED_S);
        self.weak_s = if is_full && is_slow && self.lasting_gradient < CLIMBING { self.weak_s + step_s } else { 0.0 };
        let begins_sinking = self.watch_floor(must_climb, now);

        let (before, is_untold) = (self.shortfall(), std::mem::take(&mut self.is_untold));
        self.thrust = match self.thrust {
            Thrust::None(_) if self.gradient > ALIVE => Thrust::Sound,
            Thrust::None(_) if is_full && self.lasting_gradient > -FEEBLE * now.params.airframe.idle_gradient() => {
                Thrust::Weak(-self.lasting_gradient)
            }
            Thrust::None(mut shown) => Thrust::None(lag(&mut shown, -self.gradient, step_s, DEAD_GLIDE_S)),
            Thrust::Sound if self.owed_s > OWED_S => Thrust::None(now.params.airframe.idle_gradient()),
            Thrust::Sound if self.weak_s > WEAK_S || self.sinking_s > ARREST_S => Thrust::Weak(-self.lasting_gradient),
            Thrust::Weak(_) if self.lasting_gradient > STRONG => Thrust::Sound,
            Thrust::Weak(mut shown) if is_full => Thrust::Weak(lag(&mut shown, -self.gradient, step_s, WEAK_GLIDE_S)),
            unchanged => unchanged,
        };
        self.has_had_all = self.thrust != Thrust::Sound && (self.has_had_all || is_full);
        match (before, self.shortfall()) {
            (before, Some(hazard)) if before.is_none() || is_untold => {
                // What it gained before says nothing of the motor as it is now.
                self.lasting_gradient = self.lasting_gradient.min(self.gradient);
                Some(Change::Lost(hazard))
            }
            (Some(_), None) => {
                (self.weak_s, self.owed_s) = (0.0, 0.0);
                (!is_untold).then_some(Change::Back)
            }
            _ => begins_sinking.then_some(Change::Sinking(self.sink_mps)),
        }
    }

    /// True when it begins to sink towards the floor.
    fn watch_floor(&mut self, must_climb: bool, now: Situation) -> bool {
        let Situation { params, runway, estimate, step_s, .. } = now;
        lag(&mut self.sink_mps, estimate.velocity_mps.z, step_s, 1.0);
        self.climbing_s = if must_climb { self.climbing_s + step_s } else { 0.0 };
        let floor_m = params.approach.gate_height_m.min(runway.circuit.height_m / 2.0);
        let is_bound_there = -estimate.position_m.z - FLOOR_AHEAD_S * self.sink_mps < floor_m;
        let is_sinking = self.climbing_s > ARREST_S && self.sink_mps > SINKING_MPS && is_bound_there;
        let was_sinking = self.is_sinking();
        self.sinking_s = if is_sinking { self.sinking_s + step_s } else { 0.0 };
        self.is_sinking() && !was_sinking
    }
}
