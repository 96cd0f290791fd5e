//! Predictive control of the last seconds: hold off low, then lower the wheels on to the target.
//!
//! A steady descent meets the ground hardest when a gust brings it down early, and scatters most when it is shallow.
//! Holding off makes an early contact a soft one, which leaves room for a steeper end.
//!
//! The constants were fitted together, on the standard campaign's aircraft and gusts.

use std::collections::VecDeque;

use super::Response;
use super::glide::GlidePath;
use super::pitching::{Aims, HEIGHT_S, Motion, PATH_RAD, PITCH_RAD, Pitching, RATE_RADPS};
use super::wing::Wing;
use crate::estimate::{Estimate, lag};
use crate::geodesy::GRAVITY_MPS2;
use crate::params::Params;
use crate::runway::Runway;

/// It takes the pitch this long before the target, and gives it back this long after, each over `FADE_S`.
const BEGINS_S: f64 = 4.0;
const ENDS_S: f64 = 0.6;
const FADE_S: f64 = 0.3;
/// Over a slower link it lands hard, and so it is not used.
const LONGEST_DELAY_S: f64 = 0.12;
/// The autopilot's own loop adds this to the link's delay.
const LOOP_DELAY_S: f64 = 0.05;
/// The glide path is left this long before the target. The runway must have begun by then.
const LEAVES_PATH_S: f64 = 1.9;
/// A larger error of height is not chased.
const MOST_ERROR_M: f64 = 1.1;
/// Lift that stays unexplained this long is an error of trim. Of the rest, this share is taken for a gust that lasts.
const TRIM_S: f64 = 12.0;
const GUST_SHARE: f64 = 0.2;
const MOST_UNEXPLAINED_RAD: f64 = 0.15;
/// The lowest pitch falls away by this much for each metre of the height that is left after `SOON_S`.
const FLOOR_PER_METRE_RAD: f64 = 0.12;
const SOON_S: f64 = 0.4;
/// A limit of pitch is neared at this rate for each radian that is left.
const LIMIT_PER_S: f64 = 7.7;
/// To lower the nose quickly it may ask for this much less than the lowest pitch.
const UNDER_FLOOR_RAD: f64 = 0.14;
const SETPOINTS_KEPT: usize = 64;

/// Where the aircraft stands in its landing.
#[derive(Clone, Copy)]
pub struct Landing<'a> {
    pub params: &'a Params,
    pub runway: &'a Runway,
    pub path: GlidePath,
    pub estimate: &'a Estimate,
    pub response: Response,
}

impl Landing<'_> {
    pub fn to_go_s(&self) -> f64 {
        (self.runway.aim_distance_m - self.estimate.position_m.x) / self.ground_mps()
    }

    fn suits(&self) -> bool {
        let has_room = self.runway.aim_distance_m >= LEAVES_PATH_S * self.ground_mps();
        has_room && self.response.delay_s <= LONGEST_DELAY_S
    }

    fn true_mps(&self) -> f64 {
        self.estimate.air.true_mps.max(self.params.airframe.stall_speed_mps)
    }

    fn ground_mps(&self) -> f64 {
        self.estimate.velocity_mps.x.max(1.0)
    }

    fn surface_mps(&self, along_m: f64) -> f64 {
        self.ground_mps() * self.runway.slope(along_m, along_m + 10.0)
    }

    fn wing(&self) -> Wing {
        Wing::of(&self.params.airframe)
    }

    fn level_rad(&self) -> f64 {
        let (wing, load) = (self.wing(), 1.0 / self.estimate.roll_rad.cos().max(0.5));
        wing.alpha_rad(wing.lift_for(self.estimate.air.calibrated_mps, load).min(0.95)) / load
    }

    /// The glide path's height and climb, over the surface.
    fn on_path(&self, to_go_s: f64) -> [f64; 2] {
        let along_m = self.runway.aim_distance_m - to_go_s * self.ground_mps();
        let (height_m, rise) = self.path.at(along_m);
        [height_m - self.runway.surface_m(along_m), rise * self.ground_mps() - self.surface_mps(along_m)]
    }

    /// The glide path, then the hold-off, then the touchdown. In more wind it holds off higher and touches down
    /// more gently, to leave room for gusts.
    fn aims(&self, to_go_s: f64) -> Aims {
        let near = |at_s: f64, width_s: f64| (-0.5 * ((to_go_s - at_s) / width_s).powi(2)).exp();
        let (wind_mps, sink_mps) = (self.estimate.air.mean_wind.speed_mps().min(10.0), self.params.flare.sink_mps);
        let faster_mps = (self.ground_mps() - self.params.airframe.approach_speed_mps).clamp(-5.0, 5.0);
        let mut aims = Aims::default();
        let mut add = |weights, wanted: [f64; 2]| aims.add(weights, wanted.map(|it| it / self.true_mps()));
        if to_go_s > LEAVES_PATH_S {
            add([0.155, 0.2], self.on_path(to_go_s));
        }
        add([3.75 * near(0.38, 0.49); 2], [(0.092 * wind_mps - 0.17).max(0.0), -0.76 * sink_mps]);
        let touchdown_mps = sink_mps * (1.54 + 0.041 * faster_mps - 0.031 * wind_mps);
        add([490.0 * near(0.046, 0.1), 22.0 * near(0.0, 0.154)], [0.024 + 1.04 * sink_mps * to_go_s, -touchdown_mps]);
        aims
    }
}

#[derive(Clone, Debug, Default)]
pub struct Predictive {
    /// The times and pitches of the latest setpoints, the newest first.
    sent: VecDeque<(f64, f64)>,
    elevator_radps: f64,
    /// Lift that the pitch and the path do not explain, as angles of attack.
    trim_rad: f64,
    gust_rad: f64,
    followed_s: f64,
    /// Settled before it begins, so that the law does not change within a flare.
    is_chosen: bool,
}

impl Predictive {
    /// How much of the pitch is this law's, from 0 to 1.
    pub fn share(&self, landing: &Landing) -> f64 {
        let within_s = (BEGINS_S - landing.to_go_s()).min(landing.to_go_s() + ENDS_S);
        if self.is_chosen { (within_s / FADE_S).clamp(0.0, 1.0) } else { 0.0 }
    }

    /// Call at every step, with the pitch that goes to the autopilot.
    pub fn follow(&mut self, sent_rad: f64, estimate: &Estimate) {
        self.sent.push_front((estimate.time_s, sent_rad));
        self.sent.truncate(SETPOINTS_KEPT);
    }

    fn sent_rad(&self, ago_s: f64, estimate: &Estimate) -> f64 {
        let sent = self.sent.iter().find(|(sent_s, _)| *sent_s <= estimate.time_s - ago_s).or(self.sent.back());
        sent.map_or(estimate.pitch_rad, |(_, rad)| *rad)
    }

    /// Call at every step, before [`Self::pitch_rad`].
    pub fn observe(&mut self, landing: &Landing, step_s: f64) {
        let Landing { params, estimate, response, .. } = landing;
        if !params.flare.predictive {
            return;
        }
        if landing.to_go_s() > BEGINS_S {
            self.is_chosen = landing.suits();
        }
        let asked_rad = self.sent_rad(response.delay_s + 0.01, estimate) - estimate.pitch_rad;
        lag(&mut self.elevator_radps, asked_rad / response.pitch_lag_s, step_s, Pitching::ELEVATOR_LAG_S);
        let unexplained_rad = (landing.wing().unexplained_rad(landing.level_rad(), landing.true_mps(), estimate))
            .clamp(-MOST_UNEXPLAINED_RAD, MOST_UNEXPLAINED_RAD);
        self.followed_s += step_s;
        lag(&mut self.trim_rad, unexplained_rad, step_s, self.followed_s.clamp(0.1, TRIM_S));
        self.gust_rad = GUST_SHARE * (unexplained_rad - self.trim_rad);
    }

    /// The motion by the time that a setpoint made now is acted on. `level_rad` is the pitch that follows the surface.
    fn foresee(&self, landing: &Landing, model: &Pitching, level_rad: f64) -> Motion {
        const STEPS: u32 = 7;
        let (Landing { estimate, response, .. }, true_mps) = (landing, landing.true_mps());
        let now = Motion::new(
            estimate.height_m / true_mps,
            -(estimate.velocity_mps.z + landing.surface_mps(estimate.position_m.x)) / true_mps,
            estimate.pitch_rad - level_rad,
            estimate.body_rates_radps.y,
            self.gust_rad,
            self.elevator_radps,
        );
        (0..STEPS).rev().fold(now, |motion, left| {
            let sent_rad = self.sent_rad(response.delay_s * (f64::from(left) + 0.5) / f64::from(STEPS), estimate);
            let asked_radps = (sent_rad - level_rad - motion[PITCH_RAD]) / response.pitch_lag_s;
            model.advance(motion, asked_radps, (response.delay_s + LOOP_DELAY_S) / f64::from(STEPS))
        })
    }

    /// The pitch that makes the autopilot ask for the best pitch rate. For while [`Self::share`] is above 0.
    pub fn pitch_rad(&self, landing: &Landing) -> f64 {
        let (Landing { params, estimate, response, .. }, true_mps) = (landing, landing.true_mps());
        let wing = landing.wing();
        let one_g_rad = wing.lifting_rad(wing.lift_for(estimate.air.calibrated_mps, 1.0));
        let model = Pitching::new(one_g_rad * true_mps / GRAVITY_MPS2);
        let level_rad = landing.level_rad() - self.trim_rad + landing.surface_mps(estimate.position_m.x) / true_mps;
        let mut motion = self.foresee(landing, &model, level_rad);
        let to_go_s = (landing.to_go_s() - response.delay_s - LOOP_DELAY_S).max(-0.2);
        let (height_m, path_m) = (motion[HEIGHT_S] * true_mps, landing.on_path(to_go_s)[0]);
        motion[HEIGHT_S] = (path_m + (height_m - path_m).clamp(-MOST_ERROR_M, MOST_ERROR_M)) / true_mps;
        let steps = ((to_go_s + ENDS_S) / Pitching::STEP_S) as u32;
        let aims = (1..=steps).rev().map(|step| landing.aims(to_go_s - f64::from(step) * Pitching::STEP_S));
        let best_radps = model.best_rate_radps(motion, aims);

        // Whatever the aims, it does not dive near the ground, stall, or lead with the nose wheel.
        let steepest_rad = -(1.9 * params.flare.sink_mps + 4.0 * height_m.max(0.0)) / true_mps;
        let arresting_radps = 27.0 * (steepest_rad - (motion[PATH_RAD] + motion[PITCH_RAD]) / 2.0);
        let stalling_rad = wing.stalling_rad(true_mps, estimate);
        let soon_m = (estimate.height_m - SOON_S * estimate.velocity_mps.z.max(0.0)).max(0.0);
        let lowest_rad = params.flare.min_pitch_deg.to_radians() - FLOOR_PER_METRE_RAD * soon_m;
        let pitch_rad = level_rad + motion[PITCH_RAD];
        let towards_radps = |limit_rad: f64| LIMIT_PER_S * (limit_rad - pitch_rad - 0.036 * motion[RATE_RADPS]);
        let rate_radps =
            best_radps.max(arresting_radps).min(towards_radps(stalling_rad)).max(towards_radps(lowest_rad));
        let wanted_rad = (pitch_rad + response.pitch_lag_s * rate_radps).max(lowest_rad - UNDER_FLOOR_RAD);
        wanted_rad.clamp(-params.limits.pitch_down_deg.to_radians(), params.limits.pitch_up_deg.to_radians())
    }
}
