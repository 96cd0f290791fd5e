//! PX4's straight mission landing: a line into the landing point, a timed flare, TECS, and NPFG on a line.

use std::f64::consts::{FRAC_PI_2, PI};

use glidepath_core::clock::AutopilotTime;
use serde::{Deserialize, Serialize};

use super::{Approach, trim_rad};
use glidepath_core::estimate::Estimate;
use glidepath_core::geodesy::{GRAVITY_MPS2, wrap_pi};
use glidepath_core::guidance::Setpoint;
use glidepath_core::params::Params;
use glidepath_core::runway::Runway;
use glidepath_core::smoothing::{lag, slew};

// The firmware's defaults.
const AIRSPEED_LAG_S: f64 = 5.0;
const POWER_LAG_S: f64 = 0.4;
const HIGHEST_PITCH_DEG: f64 = 15.0;
const NPFG_DAMPING: f64 = 0.7;
const SHORTEST_PERIOD_S: f64 = 1.5 * PI * 0.5 / NPFG_DAMPING;
/// Room under a wingtip with the wheels on the ground, and the span, as for the Aerosonde.
const WING_HEIGHT_M: f64 = 0.5;
const SPAN_M: f64 = 2.9;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Px4Tuning {
    /// How far the mission's landing point is put past the target, to cancel the law's bias.
    pub shift_m: f64,
    pub fw_lnd_airspd: f64,
    /// Of the wind's speed, added to the airspeed.
    pub fw_wind_arsp_sc: f64,
    pub fw_lnd_fl_time: f64,
    pub fw_lnd_flalt: f64,
    pub fw_lnd_fl_sink: f64,
    pub fw_lnd_fl_pmin: f64,
    /// Times FW_LND_THRTC_SC.
    pub fw_t_alt_tc: f64,
    pub fw_t_hrate_ff: f64,
    pub fw_t_spdweight: f64,
    pub fw_t_ptch_damp: f64,
    pub fw_t_i_gain_pit: f64,
    pub fw_t_thr_damping: f64,
    pub fw_t_vert_acc: f64,
    pub npfg_period: f64,
}

/// As they were when the flare began.
#[derive(Clone, Copy, Debug)]
struct Entry {
    time_s: AutopilotTime,
    climb_mps: f64,
    pitch_rad: f64,
    throttle: f64,
}

#[derive(Clone, Debug, Default)]
pub struct Law {
    tuning: Px4Tuning,
    demanded_m: f64,
    demanded_climb_mps: f64,
    flare: Option<Entry>,
    acceleration_mps2: f64,
    power: f64,
    pitch_integral_rad: f64,
    throttle_integral: f64,
    pitch_rad: f64,
    throttle: f64,
}

impl Law {
    pub fn new(tuning: Px4Tuning, estimate: &Estimate) -> Self {
        Self { tuning, demanded_m: f64::INFINITY, pitch_rad: estimate.pitch_rad, ..Self::default() }
    }

    pub fn fly(&mut self, runway: &Runway, estimate: &Estimate, params: &Params, step_s: f64) -> Setpoint {
        let (tuning, airframe) = (self.tuning, &params.airframe);
        let now = Approach::new(runway, tuning.shift_m, estimate, params);
        if self.flare.is_none() && estimate.height_m < (-tuning.fw_lnd_fl_time * now.climb_mps).max(tuning.fw_lnd_flalt)
        {
            let (time_s, pitch_rad) = (estimate.time_s, estimate.pitch_rad);
            self.flare = Some(Entry { time_s, climb_mps: now.climb_mps, pitch_rad, throttle: self.throttle });
        }
        let [down_rad, up_rad] = [params.limits.pitch_down_deg, params.limits.pitch_up_deg].map(f64::to_radians);
        // In the flare each of these moves from its value at the entry, and the height is no longer tracked.
        let (climb_mps, lowest_rad, highest_rad, most_throttle) = match self.flare {
            Some(entry) => {
                let done = ((estimate.time_s - entry.time_s) / tuning.fw_lnd_fl_time.max(0.1)).clamp(0.0, 1.0).sqrt();
                let ramp = |from: f64, to: f64| from + done * (to - from);
                (
                    ramp(entry.climb_mps, -tuning.fw_lnd_fl_sink),
                    ramp(entry.pitch_rad, tuning.fw_lnd_fl_pmin.to_radians()),
                    ramp(entry.pitch_rad, HIGHEST_PITCH_DEG.to_radians()),
                    ramp(entry.throttle, 0.0),
                )
            }
            None => (self.follow_line(&now, step_s), -down_rad, up_rad, 1.0),
        };
        let calibrated_mps =
            (tuning.fw_lnd_airspd + tuning.fw_wind_arsp_sc * estimate.air.wind.speed_mps()).min(airframe.max_speed_mps);
        let wanted_kinetic = now.true_mps * (estimate.air.true_of(calibrated_mps) - now.true_mps) / AIRSPEED_LAG_S;
        let kinetic = now.true_mps * lag(&mut self.acceleration_mps2, now.acceleration_mps2, step_s, 0.1);

        let (height_weight, speed_weight) = ((2.0 - tuning.fw_t_spdweight).min(1.0), tuning.fw_t_spdweight.min(1.0));
        let balance_rad = |climb_mps: f64, kinetic: f64| {
            (height_weight * climb_mps - speed_weight * kinetic / GRAVITY_MPS2) / now.true_mps
        };
        let wanted_rad = balance_rad(climb_mps, wanted_kinetic);
        let error_rad = wanted_rad - balance_rad(now.climb_mps, kinetic);
        let free_rad =
            trim_rad(params, calibrated_mps) + wanted_rad + tuning.fw_t_ptch_damp * error_rad + self.pitch_integral_rad;
        let pitch_rad = free_rad.min(highest_rad).max(lowest_rad);
        if (pitch_rad - free_rad) * error_rad >= 0.0 {
            self.pitch_integral_rad += tuning.fw_t_i_gain_pit * error_rad * step_s;
        }
        slew(&mut self.pitch_rad, pitch_rad, tuning.fw_t_vert_acc / now.true_mps * step_s);

        let (wanted, per_power) = (GRAVITY_MPS2 * climb_mps + wanted_kinetic, now.throttle_per_power(params));
        let error = wanted - lag(&mut self.power, GRAVITY_MPS2 * now.climb_mps + kinetic, step_s, POWER_LAG_S);
        let throttle =
            airframe.cruise_throttle + per_power * (wanted + tuning.fw_t_thr_damping * error) + self.throttle_integral;
        if (0.0..most_throttle).contains(&throttle) {
            self.throttle_integral += 0.4 * tuning.fw_t_thr_damping * per_power * error * step_s;
        }
        self.throttle = throttle.min(most_throttle).max(0.0);
        let roll_rad = self.roll_rad(&now, estimate, params);
        Setpoint { roll_rad, pitch_rad: self.pitch_rad, throttle: self.throttle, steering: None }
    }

    /// The demand never rises: from below the line, the aircraft holds its height.
    fn follow_line(&mut self, now: &Approach, step_s: f64) -> f64 {
        let slope = now.top_m / now.length_m;
        self.demanded_m = self.demanded_m.min((slope * now.to_go_m).min(now.top_m));
        let climb_mps = if self.demanded_m < now.top_m { -slope * now.ground_speed_mps } else { 0.0 };
        slew(&mut self.demanded_climb_mps, climb_mps, self.tuning.fw_t_vert_acc * step_s);
        let correction_mps = (self.demanded_m - now.height_m) / self.tuning.fw_t_alt_tc.max(0.1);
        (correction_mps + self.tuning.fw_t_hrate_ff * self.demanded_climb_mps).clamp(-3.0, 3.0)
    }

    fn roll_rad(&self, now: &Approach, estimate: &Estimate, params: &Params) -> f64 {
        let (period_s, right_m) = (self.tuning.npfg_period.max(SHORTEST_PERIOD_S), estimate.position_m.y);
        let off = (right_m.abs() / (now.ground_speed_mps * period_s * NPFG_DAMPING)).min(1.0);
        let course_rad = -right_m.signum() * FRAC_PI_2 * (1.0 - (1.0 - off).powi(2));
        // With the wind known exactly, the error in heading is that in course.
        let error_rad = wrap_pi(course_rad - estimate.velocity_mps.y.atan2(estimate.velocity_mps.x));
        let sideways_mps2 =
            4.0 * PI * NPFG_DAMPING / period_s * now.ground_speed_mps * error_rad.clamp(-FRAC_PI_2, FRAC_PI_2).sin();
        let wingtip_rad = 2.0 * (estimate.height_m + params.airframe.gear_height_m - WING_HEIGHT_M).max(0.0) / SPAN_M;
        let limit_rad = wingtip_rad.min(params.limits.bank_deg.to_radians());
        (sideways_mps2 / GRAVITY_MPS2).atan().clamp(-limit_rad, limit_rad)
    }
}
