//! What each phase asks of the control laws.

use super::{Conditions, Phase};
use crate::estimate::{Estimate, lag};
use crate::guidance::dead_stick::{Glider, SLOWEST};
use crate::guidance::glide::GlidePath;
use crate::guidance::lateral::Lateral;
use crate::guidance::longitudinal::{Longitudinal, PathGains, Power, Wish};
use crate::guidance::predictive::{Landing, Predictive};
use crate::guidance::route::Track;
use crate::guidance::{Schedule, Setpoint, WIND_SHARE, slew};
use crate::params::{Params, Undercarriage};
use crate::runway::Runway;

const CIRCUIT_KEENNESS: f64 = 0.5;
/// The path follows the pitch this much later.
const LIFT_LAG_S: f64 = 0.1;
/// The gains rise over this time before the target.
const NEAR_S: f64 = 2.5;
/// Within this many pitch lags of the target, a correction can no longer move the touchdown: it would only harden it.
const TOO_LATE_LAGS: f64 = 1.7;
/// A larger error in height is corrected however late.
const LATE_ERROR_M: f64 = 0.4;
/// The target is met this high, as the ground is likelier to catch a wavering path early than late.
const AIM_HIGH_M: f64 = 0.035;
/// The share of the weight that ground effect is taken to carry at the touchdown, and the height that halves it.
const CUSHION: f64 = 0.12;
const CUSHION_M: f64 = 0.25;
const SKIMMING_M: f64 = 0.9;
/// No setpoint moves faster, but for the pitch in the predictive flare.
const FASTEST_RADPS: f64 = 1.75;
const FASTEST_PREDICTING_RADPS: f64 = 6.0;
/// That flare's last setpoint may be far from the pitch, so it is left as quickly.
const UNWINDING_S: f64 = 0.1;
const FULL_POWER_S: f64 = 1.5;
/// The nose is aligned this long before contact: longer, and the aircraft drifts off the centreline.
const DECRAB_S: f64 = 0.5;
/// The predictive flare holds off low, so there the time to the target counts, or a height that is all but spent.
const PREDICTED_DECRAB_S: f64 = 0.3;
const DECRAB_M: f64 = 0.1;
/// It levels the wings this long before the target: a low wheel would touch early.
const WINGS_LEVEL_S: f64 = 0.7;
/// To make up for that, the roll is quicker until then, and banks against this share of a gust's sideways push.
const QUICKER_ROLL: f64 = 1.4;
const SIDE_GUST_SHARE: f64 = 0.4;
/// This far past the target the rudder steers, whatever the height is thought to be.
const OVERDUE_M: f64 = 12.0;
/// The lowest pitch falls away by this much for each metre of the height that the aircraft will soon have.
const FLOOR_PER_METRE_DEG: f64 = 6.5;

/// Everything that one step depends on.
#[derive(Clone, Copy)]
pub struct Situation<'a> {
    pub params: &'a Params,
    pub runway: &'a Runway,
    pub estimate: &'a Estimate,
    pub conditions: &'a Conditions,
    pub step_s: f64,
}

#[derive(Clone, Debug)]
pub struct Pilot {
    lateral: Lateral,
    longitudinal: Longitudinal,
    predictive: Predictive,
    /// Smoothed, and held from the flare on, so that the path does not move under the aircraft.
    ground_speed_mps: f64,
    target_speed_mps: f64,
    climb_mps: f64,
    decrabbing: bool,
    /// How long ago the predictive flare last had the pitch.
    predicted_s: f64,
    /// Why that flare is not flown, though the params ask for it. It is here for one step.
    pub flare_objection: Option<&'static str>,
    /// With no thrust: the height in hand, over that which the rest of the glide needs.
    pub glide: Option<f64>,
    /// Roll and pitch, as last sent.
    sent_rad: [f64; 2],
}

impl Pilot {
    pub fn new(estimate: &Estimate, params: &Params, throttle: f64) -> Self {
        Self {
            lateral: Lateral::new(estimate),
            longitudinal: Longitudinal::new(estimate, params, throttle),
            predictive: Predictive::default(),
            ground_speed_mps: params.airframe.approach_speed_mps,
            target_speed_mps: params.airframe.circuit_speed_mps,
            climb_mps: -estimate.velocity_mps.z,
            decrabbing: false,
            predicted_s: f64::INFINITY,
            flare_objection: None,
            glide: None,
            sent_rad: [estimate.roll_rad, estimate.pitch_rad],
        }
    }

    pub fn path(&self, runway: &Runway, params: &Params) -> GlidePath {
        GlidePath::new(runway, params, self.ground_speed_mps)
    }

    pub fn target_speed_mps(&self) -> f64 {
        self.target_speed_mps
    }

    pub fn is_predicting(&self) -> bool {
        self.predicted_s == 0.0
    }

    /// `track` is the circuit's; without it the aircraft holds the centreline.
    pub fn fly(&mut self, phase: Phase, in_phase_s: f64, track: Option<Track>, now: Situation) -> Setpoint {
        let Situation { params, runway, estimate, conditions, step_s } = now;
        let response = conditions.response;
        let [mut roll_loop, pitch_loop] = Schedule::both(params.gains.sharpening, response);
        self.choose_speed(phase, now);
        let rolling = matches!(phase, Phase::RollOut | Phase::Stopped);
        let landing = Landing { params, runway, path: self.path(runway, params), estimate, response };
        self.predictive.observe(&landing, step_s);
        if rolling {
            self.predictive.retire();
        }
        self.flare_objection = self.predictive.take_objection(&landing).filter(|_| phase.is_approach());
        let predicting = phase.is_approach() && self.glide.is_none() && self.predictive.share(&landing) > 0.0;
        self.predicted_s = if predicting { 0.0 } else { self.predicted_s + step_s };
        let (pitch_rad, throttle) = if rolling {
            self.longitudinal.roll_out(estimate, params, step_s)
        } else if predicting {
            self.fly_predicting(phase, &landing, pitch_loop, now)
        } else {
            let wish = match phase {
                Phase::Capture | Phase::GoAround => self.climb_or_descend(phase, in_phase_s, pitch_loop, now),
                _ => self.descend_on_path(phase, pitch_loop, now),
            };
            self.climb_mps = wish.climb_mps;
            self.longitudinal.fly(wish, estimate, params, pitch_loop, step_s)
        };

        let mut centreline = Track { right_m: estimate.position_m.y, ..Track::default() };
        if predicting {
            let push_mps2 = estimate.specific_force_mps2.y.clamp(-3.0, 3.0);
            centreline.curvature_per_m = -SIDE_GUST_SHARE * push_mps2 / estimate.velocity_mps.x.max(3.0).powi(2);
            [roll_loop, _] = Schedule::both(QUICKER_ROLL * params.gains.sharpening, response);
        }
        let keenness = if matches!(phase, Phase::Capture | Phase::GoAround) { CIRCUIT_KEENNESS } else { 1.0 };
        let level = rolling || predicting && landing.to_go_s() < WINGS_LEVEL_S;
        let track = (!level).then(|| track.unwrap_or(centreline));
        let roll_rad = self.lateral.roll_rad(track, keenness, estimate, params, roll_loop, step_s);
        let sink_mps = estimate.velocity_mps.z.max(0.5 * params.flare.sink_mps);
        let overdue = estimate.position_m.x > runway.aim_distance_m + OVERDUE_M;
        let due = match predicting {
            true => landing.to_go_s() < PREDICTED_DECRAB_S + response.delay_s || estimate.height_m < DECRAB_M,
            false => estimate.height_m < sink_mps * (DECRAB_S + response.delay_s),
        };
        let imminent = phase == Phase::HoldOff && (overdue || due);
        self.decrabbing = imminent || rolling || self.decrabbing && phase == Phase::HoldOff;
        let steered =
            self.decrabbing && params.flare.use_rudder && params.airframe.undercarriage == Undercarriage::Wheels;
        let steering = self.lateral.steering(steered, estimate, params, runway.course_deg, rolling, step_s);

        let roll_rad = slew(&mut self.sent_rad[0], roll_rad, FASTEST_RADPS * step_s);
        let fastest_radps = if self.predicted_s < UNWINDING_S { FASTEST_PREDICTING_RADPS } else { FASTEST_RADPS };
        let pitch_rad = slew(&mut self.sent_rad[1], pitch_rad, fastest_radps * step_s);
        let (limits, bank_rad) = (&params.limits, params.limits.bank_deg.to_radians());
        let pitch_rad = pitch_rad.clamp(-limits.pitch_down_deg.to_radians(), limits.pitch_up_deg.to_radians());
        self.predictive.follow(pitch_rad, estimate);
        Setpoint { roll_rad: roll_rad.clamp(-bank_rad, bank_rad), pitch_rad, throttle, steering }
    }

    /// The path's law runs on, to hold the speed and to take over. Its path is not flown, so it acts as in the flare.
    fn fly_predicting(&mut self, phase: Phase, landing: &Landing, pitch_loop: Schedule, now: Situation) -> (f64, f64) {
        let Situation { params, runway, estimate, step_s, .. } = now;
        let powered_climb_mps = -estimate.velocity_mps.x * runway.glide_angle_deg.to_radians().tan();
        let wish = Wish { powered_climb_mps, landing: true, ..self.descend_on_path(phase, pitch_loop, now) };
        self.climb_mps = wish.climb_mps;
        let (pitch_rad, throttle) = self.longitudinal.fly(wish, estimate, params, pitch_loop, step_s);
        (pitch_rad + self.predictive.share(landing) * (self.predictive.pitch_rad(landing) - pitch_rad), throttle)
    }

    fn choose_speed(&mut self, phase: Phase, Situation { params, estimate, step_s, .. }: Situation) {
        let (airframe, air) = (&params.airframe, &estimate.air);
        let approach_mps = airframe.approach_speed_mps + WIND_SHARE * air.mean_wind.speed_mps();
        let wanted_mps = match phase {
            Phase::Capture | Phase::GoAround => airframe.circuit_speed_mps.max(approach_mps),
            _ => approach_mps,
        };
        let margin_mps = air.sigma_mps + self.longitudinal.extra_speed_mps;
        slew(&mut self.target_speed_mps, (wanted_mps + margin_mps).min(airframe.max_speed_mps), 1.5 * step_s);
        if phase == Phase::Final {
            lag(&mut self.ground_speed_mps, estimate.velocity_mps.x, step_s, 3.0);
        }
    }

    fn climb_or_descend(&self, phase: Phase, in_phase_s: f64, pitch_loop: Schedule, now: Situation) -> Wish {
        let Situation { params, runway, estimate, step_s, .. } = now;
        let airframe = &params.airframe;
        let going_around = phase == Phase::GoAround;
        let goal_m =
            runway.circuit.height_m.max(if going_around { runway.missed_approach.turn_height_m + 5.0 } else { 0.0 });
        // Steeper than the idle glide would only gather speed.
        let glide_mps = estimate.air.true_mps * airframe.idle_glide_deg.to_radians().sin();
        let spare = ((airframe.max_speed_mps - estimate.air.calibrated_mps) / 3.0).clamp(0.5, 1.3);
        let wanted_mps = match self.glide {
            // Most of the spare height becomes speed. The rest is kept for a change in the wind.
            Some(reserve) => (-(0.8 * reserve).min(1.7 * spare) * glide_mps).min(gliding_climb_mps(now)),
            None => (0.3 * (goal_m + estimate.position_m.z)).clamp(-spare * glide_mps, airframe.climb_rate_mps),
        };
        let mut climb_mps = self.climb_mps;
        slew(&mut climb_mps, wanted_mps, if going_around { 5.0 } else { 1.5 } * step_s);
        let urgent = going_around && in_phase_s < FULL_POWER_S && estimate.air.calibrated_mps < airframe.max_speed_mps;
        Wish {
            path_climb_mps: climb_mps,
            climb_mps,
            powered_climb_mps: climb_mps,
            power: if urgent { Power::Full } else { Power::HoldSpeed(self.target_speed_mps) },
            lowest_pitch_rad: lowest_pitch_rad(params, estimate, pitch_loop),
            gain: params.gains.path * pitch_loop.easing * if urgent { 1.0 } else { CIRCUIT_KEENNESS },
            landing: false,
            cushion: 0.0,
        }
    }

    fn descend_on_path(&self, phase: Phase, pitch_loop: Schedule, now: Situation) -> Wish {
        let Situation { params, runway, estimate, .. } = now;
        let (at_m, speed_mps, height_m) = (estimate.position_m, estimate.velocity_mps.x, estimate.height_m);
        let path = self.path(runway, params);
        let (path_m, rise) = path.at(at_m.x);
        let ahead_mps = speed_mps * path.at(at_m.x + speed_mps * (pitch_loop.lag_s + LIFT_LAG_S)).1;
        let to_go_s = (runway.aim_distance_m - at_m.x) / speed_mps.max(1.0);
        let within = |span_s: f64| (1.0 - to_go_s / span_s).clamp(0.0, 1.0);
        let gains = PathGains::new(&params.gains, pitch_loop, within(NEAR_S));
        let below_m = path_m + AIM_HIGH_M + at_m.z;
        let forgone_m = within(TOO_LATE_LAGS * pitch_loop.lag_s) * below_m.clamp(-LATE_ERROR_M, LATE_ERROR_M);
        let mut on_path_mps = speed_mps * rise + gains.height_per_s * (below_m - forgone_m);
        // A glider keeps its spare height until it is sure of the runway.
        if self.glide.is_some() && to_go_s > NEAR_S {
            on_path_mps = on_path_mps.max(speed_mps * rise + below_m / (to_go_s - NEAR_S).max(1.0));
        }

        // From below the path it holds the circuit's height. From above, it descends as a glider would, and the
        // nearer the ground the more gently.
        let level_mps =
            (0.3 * (runway.circuit.height_m + at_m.z)).max(speed_mps * rise).min(params.airframe.climb_rate_mps);
        let surface_mps = speed_mps * runway.slope(at_m.x, at_m.x + 10.0);
        let glide_mps = estimate.air.true_mps * params.airframe.idle_glide_deg.to_radians().sin();
        let touchdown_mps = params.flare.sink_mps;
        let soon_m = soon_height_m(estimate, pitch_loop);
        let steepest_mps = (surface_mps - 1.4 * touchdown_mps - 2.8 * soon_m).max(speed_mps * rise - 0.7 * glide_mps);
        let landing = phase != Phase::Final;
        let past_target = at_m.x > runway.aim_distance_m - 3.0;
        let highest_mps = if past_target {
            surface_mps - 0.6 * touchdown_mps
        } else if landing {
            surface_mps
        } else {
            level_mps
        };
        let mut climb_mps = on_path_mps.min(highest_mps).max(steepest_mps);
        if self.glide.is_some() && (at_m.x < 0.0 || !landing) {
            climb_mps = surface_mps + stretch_glide(on_path_mps.min(highest_mps) - surface_mps, now);
        }

        let slow = estimate.air.calibrated_mps < 1.2 * params.airframe.stall_speed_mps;
        // Past the target it may already be rolling, if the height is wrong.
        let wheels = params.airframe.undercarriage == Undercarriage::Wheels;
        let idle = phase == Phase::HoldOff && !(slow && wheels && !past_target) && at_m.x > path.flare_begins_m();
        Wish {
            path_climb_mps: if on_path_mps == climb_mps {
                ahead_mps
            } else {
                (ahead_mps + climb_mps - on_path_mps).clamp(climb_mps.min(ahead_mps), climb_mps.max(ahead_mps))
            },
            climb_mps,
            powered_climb_mps: climb_mps,
            power: if idle { Power::Idle } else { Power::HoldSpeed(self.target_speed_mps) },
            lowest_pitch_rad: lowest_pitch_rad(params, estimate, pitch_loop),
            gain: gains.path * (1.0 - (height_m - 20.0) / 40.0).clamp(0.7, 1.0),
            landing,
            cushion: if now.is_virtual() { 0.0 } else { CUSHION / (1.0 + soon_m / CUSHION_M) },
        }
    }
}

/// With no thrust, the climb rate that brings the aircraft to its gliding speed.
fn gliding_climb_mps(Situation { params, runway, estimate, .. }: Situation) -> f64 {
    let (airframe, air) = (&params.airframe, &estimate.air);
    let wanted_mps = Glider::speed_mps(runway, params, estimate);
    0.5 * (air.calibrated_mps - wanted_mps) - air.true_mps * airframe.idle_glide_deg.to_radians().sin()
}

/// A glider keeps its speed down to the ground, where the wind is least, and if it is short it spends the speed
/// there. That goes furthest, and ends softly wherever it ends.
fn stretch_glide(on_path_mps: f64, now: Situation) -> f64 {
    let Situation { params, estimate, .. } = now;
    let skims = estimate.position_m.x < 0.0 && estimate.air.calibrated_mps > SLOWEST * params.airframe.stall_speed_mps;
    // Near the ground there is no room to dive for lost speed.
    let softest_mps = -0.7 - 0.3 * estimate.height_m;
    let lowest_mps = if skims { softest_mps.max(0.6 * (SKIMMING_M - estimate.height_m)) } else { softest_mps };
    // Spare height becomes speed, as far as the airframe allows.
    let glide_mps = estimate.air.true_mps * params.airframe.idle_glide_deg.to_radians().sin();
    let fastest_mps = -1.5 * glide_mps - 0.5 * (params.airframe.max_speed_mps - estimate.air.calibrated_mps);
    on_path_mps.max(fastest_mps).min(gliding_climb_mps(now)).max(lowest_mps)
}

/// The height by the time that a change of pitch has told.
fn soon_height_m(estimate: &Estimate, pitch_loop: Schedule) -> f64 {
    (estimate.height_m - estimate.velocity_mps.z.max(0.0) * pitch_loop.lag_s).max(0.0)
}

fn lowest_pitch_rad(params: &Params, estimate: &Estimate, pitch_loop: Schedule) -> f64 {
    let allowed_deg = FLOOR_PER_METRE_DEG * pitch_loop.easing.powi(2) * soon_height_m(estimate, pitch_loop);
    (params.flare.min_pitch_deg - allowed_deg).max(-params.limits.pitch_down_deg).to_radians()
}

/// What to fly knowing nothing: wings level, and a climb or, once committed, a hold-off.
pub fn blind(params: &Params, committed: bool) -> Setpoint {
    let airframe = &params.airframe;
    let climb_deg = (0.7 * airframe.climb_rate_mps / airframe.circuit_speed_mps).to_degrees();
    let (pitch_deg, throttle) = match committed {
        true => ((airframe.level_pitch_deg - airframe.idle_glide_deg).max(params.flare.min_pitch_deg), 0.0),
        false => (
            airframe.level_pitch_deg + climb_deg,
            airframe.cruise_throttle * (1.5 + climb_deg / airframe.idle_glide_deg),
        ),
    };
    Setpoint {
        roll_rad: 0.0,
        pitch_rad: pitch_deg.min(params.limits.pitch_up_deg).to_radians(),
        throttle: throttle.min(1.0),
        steering: None,
    }
}
