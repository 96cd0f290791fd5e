//! ArduPlane's glide-slope landing: the aim point and flare of AP_Landing, TECS, and L1 on a line.

use std::f64::consts::{FRAC_1_SQRT_2, PI};

use serde::{Deserialize, Serialize};

use super::{Approach, trim_rad};
use glidepath_core::estimate::Estimate;
use glidepath_core::geodesy::GRAVITY_MPS2;
use glidepath_core::guidance::Setpoint;
use glidepath_core::params::Params;
use glidepath_core::runway::Runway;
use glidepath_core::smoothing::{lag, slew};

// The firmware's defaults.
const HEIGHT_DEMAND_LAG_S: f64 = 3.0;
const THROTTLE_DAMPING: f64 = 0.5;
const LEVEL_ROLL_DEG: f64 = 5.0;
const HIGHEST_PITCH_DEG: [f64; 2] = [15.0, 10.0];
const L1_DAMPING: f64 = 0.75;
const L1_INTEGRAL_PER_S: f64 = 0.02;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ArduPlaneTuning {
    /// How far the mission's landing point is put past the target, to cancel the law's bias.
    pub shift_m: f64,
    pub land_flare_sec: f64,
    pub land_flare_alt: f64,
    pub land_flare_aim: f64,
    pub land_pitch_deg: f64,
    pub land_wind_comp: f64,
    pub tecs_land_arspd: f64,
    pub tecs_land_sink: f64,
    pub tecs_flare_hgt: f64,
    /// The weight on speed at the start of the approach.
    pub tecs_land_spdwgt: f64,
    pub tecs_land_tconst: f64,
    pub tecs_ptch_damp: f64,
    pub tecs_land_damp: f64,
    pub tecs_integ_gain: f64,
    pub tecs_vert_acc: f64,
    pub navl1_period: f64,
}

/// As they were when the flare began.
#[derive(Clone, Copy, Debug)]
struct Entry {
    height_m: f64,
    demanded_climb_mps: f64,
    offset_m: f64,
}

#[derive(Clone, Debug, Default)]
pub struct Law {
    tuning: ArduPlaneTuning,
    ground_speed_mps: f64,
    sink_mps: f64,
    demanded_m: f64,
    demanded_climb_mps: f64,
    flare: Option<Entry>,
    acceleration_mps2: f64,
    /// Of the energy balance's rate, and of the total energy, in m²/s³.
    balance_integral: f64,
    energy_integral: f64,
    power_error: f64,
    pitch_rad: f64,
    track_integral_rad: f64,
}

impl Law {
    pub fn new(tuning: ArduPlaneTuning, estimate: &Estimate) -> Self {
        let Estimate { velocity_mps, height_m, pitch_rad, .. } = *estimate;
        let ground_speed_mps = velocity_mps.xy().norm().max(3.0);
        Self { tuning, ground_speed_mps, sink_mps: velocity_mps.z, demanded_m: height_m, pitch_rad, ..Self::default() }
    }

    pub fn fly(&mut self, runway: &Runway, estimate: &Estimate, params: &Params, step_s: f64) -> Setpoint {
        let (tuning, airframe) = (self.tuning, &params.airframe);
        let now = Approach::new(runway, tuning.shift_m, estimate, params);
        let headwind_mps = estimate.air.wind.headwind_mps(runway.course_deg).max(0.0);
        let calibrated_mps =
            (tuning.tecs_land_arspd + tuning.land_wind_comp / 100.0 * headwind_mps).min(airframe.max_speed_mps);
        let height_error_m = self.demand_height(&now, step_s) - now.height_m;
        let kinetic_error = (estimate.air.true_of(calibrated_mps).powi(2) - now.true_mps.powi(2)) / 2.0;
        let kinetic_rate = now.true_mps * lag(&mut self.acceleration_mps2, now.acceleration_mps2, step_s, 0.1);
        let (lag_s, gain) = (tuning.tecs_land_tconst.max(0.1), tuning.tecs_integ_gain);

        // Pitch balances height against speed, and the weight on speed runs out along the approach.
        let speed_weight = tuning.tecs_land_spdwgt.min(1.0) * (now.to_go_m / now.length_m).clamp(0.0, 1.0);
        let wanted = GRAVITY_MPS2 * self.demanded_climb_mps
            + (GRAVITY_MPS2 * height_error_m - speed_weight * kinetic_error) / lag_s;
        let error = wanted - (GRAVITY_MPS2 * now.climb_mps - speed_weight * kinetic_rate);
        let damping = if self.flare.is_some() { tuning.tecs_land_damp } else { tuning.tecs_ptch_damp };
        let free_rad = trim_rad(params, calibrated_mps)
            + (wanted + damping * error + self.balance_integral) / (GRAVITY_MPS2 * now.true_mps);
        let flared = self.flare.map_or(0.0, |entry| (1.0 - now.height_m / entry.height_m).clamp(0.0, 1.0));
        let lowest_deg = flared * tuning.land_pitch_deg - (1.0 - flared) * params.limits.pitch_down_deg;
        let highest_deg = HIGHEST_PITCH_DEG[usize::from(self.flare.is_some())];
        let pitch_rad = free_rad.min(highest_deg.to_radians()).max(lowest_deg.to_radians());
        if (pitch_rad - free_rad) * error >= 0.0 {
            self.balance_integral += gain * error * step_s;
        }
        slew(&mut self.pitch_rad, pitch_rad, tuning.tecs_vert_acc / now.true_mps * step_s);

        // The throttle minds their sum.
        let energy_error = GRAVITY_MPS2 * height_error_m + kinetic_error;
        let power = GRAVITY_MPS2 * self.demanded_climb_mps;
        lag(&mut self.power_error, power - GRAVITY_MPS2 * now.climb_mps - kinetic_rate, step_s, 0.5);
        let feedback = (energy_error + THROTTLE_DAMPING * self.power_error + self.energy_integral) / lag_s;
        let throttle = airframe.cruise_throttle + now.throttle_per_power(params) * (power + feedback);
        if (0.0..1.0).contains(&throttle) {
            self.energy_integral += gain * energy_error * step_s;
        }
        let throttle = if self.flare.is_some() { 0.0 } else { throttle.clamp(0.0, 1.0) };
        let roll_rad = self.roll_rad(&now, estimate, params, step_s);
        Setpoint { roll_rad, pitch_rad: self.pitch_rad, throttle, steering: None }
    }

    /// Along a line to the point where the flare should begin, and then by a sink rate.
    fn demand_height(&mut self, now: &Approach, step_s: f64) -> f64 {
        let tuning = self.tuning;
        let sink_mps = lag(&mut self.sink_mps, -now.climb_mps, step_s, 0.08);
        if let Some(entry) = self.flare {
            let span_m = entry.height_m - tuning.tecs_flare_hgt;
            let done = if span_m > 0.0 { ((entry.height_m - now.height_m) / span_m).clamp(0.0, 1.0) } else { 1.0 };
            self.demanded_climb_mps = (1.0 - done) * entry.demanded_climb_mps - done * tuning.tecs_land_sink;
            self.demanded_m += self.demanded_climb_mps * step_s;
            return self.demanded_m + (1.0 - done) * entry.offset_m;
        }
        let speed_mps = lag(&mut self.ground_speed_mps, now.ground_speed_mps, step_s, HEIGHT_DEMAND_LAG_S);
        let glide_mps = speed_mps * now.top_m / now.length_m;
        let by_time_m = tuning.land_flare_sec * glide_mps;
        let aim_m = if by_time_m > 0.0 { by_time_m.min(2.0 * tuning.land_flare_alt) } else { tuning.land_flare_alt };
        let share = tuning.land_flare_aim / 100.0;
        let flare_mps = (share * tuning.tecs_land_sink + (1.0 - share) * glide_mps).max(0.1);
        let flare_m = (speed_mps * aim_m / flare_mps).min(now.length_m / 2.0);
        let slope = (now.top_m - aim_m) / (now.length_m - flare_m);
        self.demanded_m = (aim_m + slope * (now.to_go_m - flare_m)).min(now.top_m);
        let climb_mps = if self.demanded_m < now.top_m { -slope * now.ground_speed_mps } else { 0.0 };
        lag(&mut self.demanded_climb_mps, climb_mps, step_s, HEIGHT_DEMAND_LAG_S);
        let soon = now.to_go_m < now.length_m / 2.0 && now.height_m <= tuning.land_flare_sec * sink_mps;
        if now.height_m <= tuning.land_flare_alt || soon || now.to_go_m < 0.0 {
            let (height_m, offset_m) = (now.height_m.max(0.01), self.demanded_m - now.height_m);
            self.flare = Some(Entry { height_m, demanded_climb_mps: self.demanded_climb_mps, offset_m });
            return std::mem::replace(&mut self.demanded_m, now.height_m);
        }
        self.demanded_m
    }

    fn roll_rad(&mut self, now: &Approach, estimate: &Estimate, params: &Params, step_s: f64) -> f64 {
        let distance_m = L1_DAMPING * self.tuning.navl1_period * now.ground_speed_mps / PI;
        let offset_rad = (-estimate.position_m.y / distance_m).clamp(-FRAC_1_SQRT_2, FRAC_1_SQRT_2).asin();
        if offset_rad.abs() < 5f64.to_radians() {
            self.track_integral_rad =
                (self.track_integral_rad + L1_INTEGRAL_PER_S * offset_rad * step_s).clamp(-0.1, 0.1);
        }
        let course_rad = estimate.velocity_mps.y.atan2(estimate.velocity_mps.x);
        let error_rad = (offset_rad + self.track_integral_rad - course_rad).clamp(-PI / 2.0, PI / 2.0);
        let sideways_mps2 = (2.0 * L1_DAMPING * now.ground_speed_mps).powi(2) * error_rad.sin() / distance_m;
        let limit_rad = if self.flare.is_some() { LEVEL_ROLL_DEG } else { params.limits.bank_deg }.to_radians();
        (estimate.pitch_rad.cos() * (sideways_mps2 / GRAVITY_MPS2).atan()).clamp(-limit_rad, limit_rad)
    }
}
