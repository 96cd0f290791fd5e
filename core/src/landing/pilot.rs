//! What each stage asks of the control laws.

mod cruise;
mod descent;

use self::descent::AlongPath;
pub use self::descent::Descent;
use super::{Phase, Situation};
use crate::estimate::Estimate;
use crate::guidance::glide::GlidePath;
use crate::guidance::lateral::{Lateral, RollTerms};
use crate::guidance::longitudinal::{Longitudinal, VerticalTerms};
use crate::guidance::plant::Plant;
use crate::guidance::regulator::Regulator;
use crate::guidance::route::Track;
use crate::guidance::throttle::{Power, Throttle};
use crate::guidance::{Response, Schedule, Setpoint, final_speed_mps, holdable, touchdown};
use crate::params::{Params, Undercarriage};
use crate::smoothing::{lag, slew};
use crate::wing::Wing;

/// Away from the final, comfort matters more than centimetres.
const CIRCUIT_GAIN_SCALE: f64 = 0.5;
/// No setpoint moves faster.
const FASTEST_RADPS: f64 = 1.75;
/// The nose is aligned this long before contact: longer, and the aircraft drifts off the centreline.
const DECRAB_S: f64 = 0.5;
/// With more doubt than this about the height, that moment is not known, and the nose is aligned on the ground.
const DECRAB_DOUBT_M: f64 = 0.5;
/// This far past the target the rudder steers, whatever the height is thought to be.
const OVERDUE_M: f64 = 12.0;
/// The lowest pitch falls away by this much for each metre of the height that the aircraft will soon have.
/// It is less for a slow autopilot, and for a lively wing, which a gust can drop on to the ground at once.
const FLOOR_PER_METRE_DEG: f64 = 11.5;
/// The law changes the pitch in this time through an autopilot whose lag is one second, and with the root of any other.
const OVERDRIVEN_S: f64 = 0.28;
/// An aircraft that must climb for its life banks no more than this.
const URGENT_BANK_DEG: f64 = 15.0;
/// The time to the contact is reckoned at no less than this share of the flare's sink, so that a float has one.
const LEAST_SINK_SHARE: f64 = 0.5;
/// The target speed changes no faster than the aircraft can follow.
const TARGET_SPEED_MPS2: f64 = 1.5;
/// An aircraft that must be slower to touch down nose high is given this long to lose the speed.
const SLOWING_S: f64 = 8.0;
/// The ground speed that shapes the flare is smoothed over the gusts.
const GROUND_SPEED_S: f64 = 3.0;
/// A blind climb asks for this share of the best, on top of this many cruise throttles, so that it gains speed.
const BLIND_CLIMB_SHARE: f64 = 0.7;
const BLIND_THROTTLE: f64 = 1.5;

/// `is_urgent` asks for the best climb that there is.
#[derive(Clone, Copy, Debug)]
pub enum Task {
    Cruise {
        track: Track,
        height_m: f64,
        is_urgent: bool,
    },
    ClimbOut {
        since_s: f64,
        is_urgent: bool,
    },
    /// `reserve` is the height in hand over that which the rest of the glide needs, at this `gradient`.
    Glide {
        track: Track,
        reserve: f64,
        gradient: f64,
    },
    Descend(Descent),
    RollOut,
}

/// What the laws made the last setpoint of.
#[derive(Clone, Copy, Debug, Default)]
pub struct Terms {
    pub vertical: VerticalTerms,
    pub roll: RollTerms,
}

#[derive(Clone, Debug)]
pub struct Pilot {
    lateral: Lateral,
    longitudinal: Longitudinal,
    regulator: Regulator,
    throttle: Throttle,
    /// Smoothed, and held from the flare on, so that the path does not move under the aircraft.
    ground_speed_mps: f64,
    target_speed_mps: f64,
    climb_mps: f64,
    decrabbing: bool,
    has_flaps: bool,
    /// Roll and pitch, as last sent.
    sent_rad: [f64; 2],
    pub terms: Terms,
}

impl Pilot {
    pub fn new(now: Situation) -> Self {
        let Situation { params, estimate, .. } = now;
        Self {
            lateral: Lateral::new(estimate),
            longitudinal: Longitudinal::new(estimate, now.wing()),
            regulator: Regulator::new(plant(now, params.airframe.circuit_speed_mps), params),
            throttle: Throttle::new(now.throttle(), estimate, params),
            ground_speed_mps: params.airframe.approach_speed_mps,
            target_speed_mps: params.airframe.circuit_speed_mps,
            climb_mps: -estimate.velocity_mps.z,
            decrabbing: false,
            has_flaps: false,
            sent_rad: [estimate.roll_rad, estimate.pitch_rad],
            terms: Terms::default(),
        }
    }

    pub fn path(&self, now: Situation, doubt_m: f64) -> GlidePath {
        GlidePath::cautious(now.runway, now.params, self.ground_speed_mps, doubt_m)
    }

    pub fn target_speed_mps(&self) -> f64 {
        self.target_speed_mps
    }

    pub fn asked_climb_mps(&self) -> f64 {
        self.climb_mps
    }

    pub fn fly(&mut self, task: Task, now: Situation) -> Setpoint {
        let descent = if let Task::Descend(descent) = task { Some(descent) } else { None };
        // After a contact the ground is known to be where that was. Before it, the wheels may be as low as the doubt.
        let estimate = &lowered(now.estimate, descent.and_then(|it| it.touched_m).unwrap_or(0.0));
        let least = &lowered(estimate, descent.map_or(0.0, |it| it.doubt_m));
        let (now, Situation { params, runway, conditions, step_s, .. }) = (Situation { estimate, ..now }, now);
        self.choose_speed(task, now);
        let path = self.path(now, descent.map_or(0.0, |it| it.doubt_m));
        let (pitch_rad, throttle) = self.climb(task, path, now);
        let roll_rad = self.bank(task, Situation { estimate: least, ..now });
        let steering = self.steer(task, path, now);
        let roll_rad = slew(&mut self.sent_rad[0], roll_rad, FASTEST_RADPS * step_s);
        let mut setpoint = Setpoint { roll_rad, pitch_rad, throttle, steering };
        if descent.is_some() {
            setpoint = holdable::limit(setpoint, least.height_m, estimate, (params, runway), conditions.response);
        }
        let (limits, bank_rad) = (&params.limits, params.limits.bank_deg.to_radians());
        let [lowest_rad, highest_rad] = [-limits.pitch_down_deg, limits.pitch_up_deg].map(f64::to_radians);
        slew(&mut self.sent_rad[1], setpoint.pitch_rad, FASTEST_RADPS * step_s);
        self.sent_rad[1] = self.sent_rad[1].clamp(lowest_rad, highest_rad);
        let pitch_rad = self.sent_rad[1];
        self.longitudinal.follow(pitch_rad);
        Setpoint { roll_rad: setpoint.roll_rad.clamp(-bank_rad, bank_rad), pitch_rad, ..setpoint }
    }

    /// Gives the pitch and the throttle.
    fn climb(&mut self, task: Task, path: GlidePath, now: Situation) -> (f64, f64) {
        let Situation { params, estimate, step_s, .. } = now;
        self.regulator.follow(plant(now, self.target_speed_mps), params);
        self.longitudinal.refit(now.wing(), estimate);
        let has_flaps = params.approach.flap_speed_mps > 0.0 && matches!(task, Task::Descend(_) | Task::RollOut);
        if std::mem::replace(&mut self.has_flaps, has_flaps) != has_flaps {
            self.longitudinal.retrim();
        }
        let (demand, power, powered_climb_mps) = match task {
            Task::RollOut => {
                let throttle = self.throttle.set(Power::Idle, 0.0, estimate, params, step_s);
                return (self.longitudinal.roll_out(estimate, params, step_s), throttle);
            }
            Task::Descend(descent) => {
                let along = AlongPath { descent, path, regulator: &self.regulator, now };
                (along.demand(), along.power(self.target_speed_mps), along.powered_climb_mps())
            }
            _ => {
                let (demand, power) = self.cruise(task, now);
                (demand, power, demand.climb_mps)
            }
        };
        self.climb_mps = demand.climb_mps;
        self.terms.vertical = self.longitudinal.fly(demand, estimate, params, &self.regulator.plant, step_s);
        (self.terms.vertical.pitch_rad, self.throttle.set(power, powered_climb_mps, estimate, params, step_s))
    }

    /// Gives the roll. The estimate is at the least height that the wheels may have.
    fn bank(&mut self, task: Task, now: Situation) -> f64 {
        let Situation { params, estimate, step_s, .. } = now;
        let centreline = Track { right_m: estimate.position_m.y, ..Track::default() };
        let (track, gain_scale) = match task {
            Task::Cruise { track, .. } | Task::Glide { track, .. } => (Some(track), CIRCUIT_GAIN_SCALE),
            Task::ClimbOut { .. } => (Some(centreline), CIRCUIT_GAIN_SCALE),
            Task::Descend(_) => (Some(centreline), 1.0),
            Task::RollOut => (None, 1.0),
        };
        let roll_loop = Schedule::new(params.gains.sharpening, now.response());
        let is_urgent = matches!(task, Task::Cruise { is_urgent: true, .. } | Task::ClimbOut { is_urgent: true, .. });
        let most_rad = if is_urgent { URGENT_BANK_DEG.to_radians() } else { f64::INFINITY };
        self.terms.roll = self.lateral.bank(track, gain_scale, estimate, params, roll_loop, step_s);
        self.terms.roll.roll_rad.max(-most_rad).min(most_rad)
    }

    fn steer(&mut self, task: Task, path: GlidePath, now: Situation) -> Option<crate::guidance::Steering> {
        let Situation { params, runway, estimate, conditions, step_s } = now;
        let sink_mps = estimate.velocity_mps.z.max(LEAST_SINK_SHARE * params.flare.sink_mps);
        let due = estimate.height_m < sink_mps * (DECRAB_S + conditions.response.delay_s);
        let overdue = estimate.position_m.x > path.aim_m + OVERDUE_M;
        let rolling = matches!(task, Task::RollOut);
        self.decrabbing = match task {
            Task::Descend(it) if it.phase == Phase::HoldOff && it.doubt_m <= DECRAB_DOUBT_M => {
                self.decrabbing || due || overdue
            }
            _ => rolling,
        };
        let steered =
            self.decrabbing && params.flare.use_rudder && params.airframe.undercarriage == Undercarriage::Wheels;
        self.lateral.steer(steered, estimate, params, runway.course_deg, rolling, step_s)
    }

    fn choose_speed(&mut self, task: Task, now: Situation) {
        let Situation { params, estimate, step_s, .. } = now;
        let (airframe, air) = (&params.airframe, &estimate.air);
        let approach_mps = final_speed_mps(airframe, air.mean_wind.speed_mps());
        let wanted_mps = match task {
            Task::Descend(it) if it.doubt_m == 0.0 && self.path(now, 0.0).to_go_s(estimate) < SLOWING_S => {
                touchdown::nose_high_mps(params, now.wing(), approach_mps)
            }
            Task::Descend(_) | Task::RollOut => approach_mps,
            _ => airframe.circuit_speed_mps.max(approach_mps),
        };
        let margin_mps = air.sigma_mps + self.longitudinal.extra_speed_mps;
        slew(
            &mut self.target_speed_mps,
            (wanted_mps + margin_mps).min(airframe.max_speed_mps),
            TARGET_SPEED_MPS2 * step_s,
        );
        if matches!(task, Task::Descend(Descent { phase: Phase::Final, .. })) {
            lag(&mut self.ground_speed_mps, estimate.velocity_mps.x, step_s, GROUND_SPEED_S);
        }
    }
}

fn lowered(estimate: &Estimate, by_m: f64) -> Estimate {
    let position_m = estimate.position_m + nalgebra::Vector3::z() * by_m;
    Estimate { position_m, height_m: estimate.height_m - by_m, ..*estimate }
}

/// The aircraft at this calibrated speed.
fn plant(now: Situation, calibrated_mps: f64) -> Plant {
    let true_mps = now.estimate.air.true_of(calibrated_mps);
    let path_lag_s = now.wing().path_lag_s(calibrated_mps) * true_mps / calibrated_mps;
    Plant { true_mps, path_lag_s, response: now.response() }
}

/// The time that the law takes to change the pitch. It overdrives the autopilot's lag, but cannot shorten the delay.
fn pitching_s(response: Response) -> f64 {
    OVERDRIVEN_S * response.pitch_lag_s.sqrt()
        + response.delay_s
        + (response.rate_lag_s - Response::default().rate_lag_s).max(0.0)
}

/// The height by the time that a change of pitch has told.
fn soon_height_m(height_m: f64, now: Situation) -> f64 {
    (height_m - now.estimate.velocity_mps.z.max(0.0) * pitching_s(now.response())).max(0.0)
}

fn lowest_pitch_rad(soon_m: f64, now: Situation) -> f64 {
    let params = now.params;
    let slowness = (pitching_s(now.response()) / pitching_s(Response::default())).max(1.0);
    let allowed_deg = FLOOR_PER_METRE_DEG * soon_m / slowness.powi(2) / Wing::liveliness(&params.airframe);
    (params.flare.min_pitch_deg - allowed_deg).max(-params.limits.pitch_down_deg).to_radians()
}

/// What to fly knowing nothing: wings level, and a climb. Once committed, or with no thrust to climb, it is a glide.
pub fn blind(params: &Params, committed: bool, gliding: bool) -> Setpoint {
    let airframe = &params.airframe;
    let climb_deg = (BLIND_CLIMB_SHARE * airframe.climb_rate_mps / airframe.circuit_speed_mps).to_degrees();
    let climbing_throttle = airframe.cruise_throttle * (BLIND_THROTTLE + climb_deg / airframe.idle_glide_deg);
    let pitch_deg = match committed || gliding {
        true => (airframe.level_pitch_deg - airframe.idle_glide_deg).max(params.flare.min_pitch_deg),
        false => airframe.level_pitch_deg + climb_deg,
    };
    Setpoint {
        roll_rad: 0.0,
        pitch_rad: pitch_deg.min(params.limits.pitch_up_deg).to_radians(),
        throttle: if committed { 0.0 } else { climbing_throttle.min(1.0) },
        steering: None,
    }
}
