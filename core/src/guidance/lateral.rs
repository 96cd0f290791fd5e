//! Roll to hold a track, and rudder to align the nose and steer the roll-out.

use super::route::Track;
use super::{Schedule, Steering};
use crate::estimate::Estimate;
use crate::geodesy::{GRAVITY_MPS2, wrap_pi};
use crate::params::Params;
use crate::smoothing::slew;

/// The track is joined with next to no overshoot, from no steeper than this, and rolled into at a rate that any wing has.
const DAMPING_RATIO: f64 = 0.9;
const STEEPEST_INTERCEPT_RAD: f64 = 0.9;
const ROLL_RATE_RADPS: f64 = 0.8;
/// The bank limit opens from the wingtip's by this much for each metre above the height that a gust can take away.
const BANK_PER_METRE_DEG: f64 = 2.5;
const WINGTIP_M: f64 = 0.5;
/// The turn leaves this much in hand above the stall, but even a slow aircraft needs some bank to steer by.
const TURN_MARGIN: f64 = 1.12;
const LEAST_BANK_DEG: f64 = 10.0;
/// Any slower over the ground, and the course means little.
const LEAST_GROUND_MPS: f64 = 3.0;
/// Blown further sideways than this, or backwards, the aircraft must turn by its nose and not by its track.
const MOST_CRAB_RAD: f64 = 1.0;
/// An error of trim is learned this near the track, this much more slowly than the track is held, and up to this size.
const TRIMMING_M: f64 = 3.0;
const TRIM_SHARE: f64 = 0.05;
const MOST_TRIM_MPS2: f64 = 0.5;
/// A bank that swings from this far on one side to as far on the other, within this time, is a weave and no gust.
const WEAVE_RAD: f64 = 0.17;
const WEAVE_S: f64 = 5.0;
/// Each swing takes the gain down by the first of these factors, as far as the second.
const WEAVE_EASING: [f64; 2] = [0.8, 0.45];
/// The rudder takes over in this time, so that it does not kick.
const STEERING_FADE_S: f64 = 0.3;
/// An aircraft that yaws more slowly than usual looks further ahead, and steers harder, by this power of the ratio.
const USUAL_STEERING_LAG_S: f64 = 0.15;
const SLOWNESS_POWER: f64 = 0.4;
/// The roll-out aims at the centreline a second and this far ahead, from where it will have drifted to in this time.
const LOOK_AHEAD_M: f64 = 6.0;
const DRIFT_S: f64 = 0.8;
/// More than these would skid the wheels or stall the fin.
const MOST_SWERVE_RAD: f64 = 0.3;
const MOST_SIDESLIP_RAD: f64 = 0.35;
const MOST_HEADING_ERROR_RAD: f64 = 0.6;
const MOST_YAW_RADPS: f64 = 0.6;
/// The steering for each radian of error in heading at a standstill, and the yaw rate for it at any speed.
const WHEEL_GAIN: f64 = 1.6;
const YAW_PER_S: f64 = 2.5;
/// As `gains.rudder` counts it.
const RUDDER_TRAVEL_DEG: f64 = 45.0;

/// The terms of one roll setpoint.
#[derive(Clone, Copy, Debug, Default)]
pub struct RollTerms {
    /// What the track asks for, and the most that the height, the speed and the params allow.
    pub track_rad: f64,
    pub limit_rad: f64,
    /// The setpoint.
    pub roll_rad: f64,
}

#[derive(Clone, Debug)]
pub struct Lateral {
    roll_rad: f64,
    trim_mps2: f64,
    /// How far the rudder has taken over, from 0 to 1.
    steering_share: f64,
    weave: Weave,
}

/// A long wing with much adverse yaw sideslips as it rolls, and holding its track firmly can feed its Dutch roll.
#[derive(Clone, Copy, Debug)]
struct Weave {
    /// The side of the last large bank, and the time since.
    side: f64,
    since_s: f64,
    /// Of the gain. It lasts for the landing, as the cause is in the airframe.
    easing: f64,
}

impl Weave {
    fn watch(&mut self, wanted_rad: f64, step_s: f64) {
        self.since_s += step_s;
        if wanted_rad.abs() > WEAVE_RAD {
            if wanted_rad * self.side < 0.0 && self.since_s < WEAVE_S {
                self.easing = (self.easing * WEAVE_EASING[0]).max(WEAVE_EASING[1]);
            }
            (self.side, self.since_s) = (wanted_rad.signum(), 0.0);
        }
    }
}

impl Lateral {
    pub fn new(estimate: &Estimate) -> Self {
        let weave = Weave { side: 0.0, since_s: 0.0, easing: 1.0 };
        Self { roll_rad: estimate.roll_rad, trim_mps2: 0.0, steering_share: 0.0, weave }
    }

    /// `gain_scale` is 1 on final, and less where comfort matters more than centimetres. No track is wings level.
    pub fn bank(
        &mut self,
        track: Option<Track>,
        gain_scale: f64,
        estimate: &Estimate,
        params: &Params,
        schedule: Schedule,
        step_s: f64,
    ) -> RollTerms {
        let natural_radps = params.gains.track_radps * gain_scale.min(self.weave.easing) * schedule.easing;
        let wanted_rad = track.map_or(0.0, |track| self.bank_for(track, natural_radps, estimate, step_s));
        let is_holding = track.is_some_and(|it| it.curvature_per_m == 0.0 && it.right_m.abs() < TRIMMING_M);
        self.weave.watch(if is_holding && gain_scale >= 1.0 { wanted_rad } else { 0.0 }, step_s);
        let limits = &params.limits;
        let by_height_deg = limits.touchdown_bank_deg + BANK_PER_METRE_DEG * (estimate.height_m - WINGTIP_M).max(0.0);
        let lift = (TURN_MARGIN * params.airframe.stall_speed_mps / estimate.air.calibrated_mps.max(1.0)).powi(2);
        let by_speed_deg = lift.min(1.0).acos().to_degrees().max(LEAST_BANK_DEG);
        let limit_rad = limits.bank_deg.min(by_height_deg).min(by_speed_deg).to_radians();
        slew(&mut self.roll_rad, wanted_rad.clamp(-limit_rad, limit_rad), ROLL_RATE_RADPS * step_s);
        let roll_rad = schedule.sharpen(self.roll_rad, estimate.roll_rad, estimate.body_rates_radps.x);
        RollTerms { track_rad: wanted_rad, limit_rad, roll_rad }
    }

    fn bank_for(&mut self, track: Track, natural_radps: f64, estimate: &Estimate, step_s: f64) -> f64 {
        let velocity_mps = estimate.velocity_mps;
        let (speed_mps, course_rad) =
            (velocity_mps.xy().norm().max(LEAST_GROUND_MPS), velocity_mps.y.atan2(velocity_mps.x));
        let closing = natural_radps / (2.0 * DAMPING_RATIO) * track.right_m / speed_mps;
        let intercept_rad = closing.atan().clamp(-STEEPEST_INTERCEPT_RAD, STEEPEST_INTERCEPT_RAD);
        let crab_rad = wrap_pi(course_rad - estimate.heading_rad).clamp(-MOST_CRAB_RAD, MOST_CRAB_RAD);
        let error_rad = wrap_pi(track.course_rad - intercept_rad - estimate.heading_rad - crab_rad);
        if track.right_m.abs() < TRIMMING_M {
            let growth = -TRIM_SHARE * natural_radps.powi(3) * track.right_m;
            self.trim_mps2 = (self.trim_mps2 + growth * step_s).clamp(-MOST_TRIM_MPS2, MOST_TRIM_MPS2);
        }
        let sideways_mps2 =
            2.0 * DAMPING_RATIO * natural_radps * speed_mps * error_rad + speed_mps.powi(2) * track.curvature_per_m;
        ((sideways_mps2 / crab_rad.cos() + self.trim_mps2) / GRAVITY_MPS2).atan()
    }

    /// While `wanted`, turns the nose along the centreline; on the ground, towards it.
    pub fn steer(
        &mut self,
        wanted: bool,
        estimate: &Estimate,
        params: &Params,
        course_deg: f64,
        rolling: bool,
        step_s: f64,
    ) -> Option<Steering> {
        if slew(&mut self.steering_share, f64::from(u8::from(wanted)), step_s / STEERING_FADE_S) <= 0.0 {
            return None;
        }
        let velocity_mps = estimate.velocity_mps;
        let slowness = (params.gains.steering_lag_s / USUAL_STEERING_LAG_S).powf(SLOWNESS_POWER);
        let look_ahead_m = slowness * (LOOK_AHEAD_M + velocity_mps.x.abs());
        let drifted_m = estimate.position_m.y + DRIFT_S * velocity_mps.y;
        let swerve_rad = (drifted_m / look_ahead_m).clamp(-MOST_SWERVE_RAD, MOST_SWERVE_RAD);
        let heading_rad = if rolling { -swerve_rad } else { 0.0 };
        let error_rad =
            wrap_pi(heading_rad - estimate.heading_rad).clamp(-MOST_HEADING_ERROR_RAD, MOST_HEADING_ERROR_RAD);
        let wind = estimate.air.wind;
        let air_course_rad = (velocity_mps.y + wind.crosswind_mps(course_deg))
            .atan2((velocity_mps.x + wind.headwind_mps(course_deg)).max(1.0));
        let sideslip_rad = (heading_rad - air_course_rad).clamp(-MOST_SIDESLIP_RAD, MOST_SIDESLIP_RAD);
        // The fin's push fades with the airspeed, and the wheel's does not.
        let fin = (estimate.air.calibrated_mps / params.airframe.approach_speed_mps).min(1.0).powi(2);
        let demand_rad = sideslip_rad * fin + slowness * (WHEEL_GAIN - fin) * error_rad
            - params.gains.steering_lag_s * estimate.body_rates_radps.z;
        let rudder = params.gains.rudder * demand_rad.to_degrees() / RUDDER_TRAVEL_DEG;
        let yaw_radps = (YAW_PER_S * error_rad).clamp(-MOST_YAW_RADPS, MOST_YAW_RADPS);
        let share = self.steering_share;
        Some(Steering { rudder: share * rudder.clamp(-1.0, 1.0), yaw_rate_radps: share * yaw_radps })
    }
}
