//! Pitch to hold a climb rate: the one law of the circuit, the glide and the flare.

use super::plant::Plant;
use super::regulator::Gains;
use crate::estimate::Estimate;
use crate::geodesy::GRAVITY_MPS2;
use crate::params::Params;
use crate::smoothing::{lag, slew};
use crate::wing::Wing;

/// To hold the nose at the lowest pitch, the setpoint is off it the other way: below it by no more than the first of
/// these, and above it by this gain on the error, up to the second.
const OFF_FLOOR_RAD: [f64; 2] = [0.024, 0.15];
const UNDER_FLOOR_GAIN: f64 = 2.0;
/// A nose that is further above it than this is lowered as gently as after a kick.
const HIGH_NOSE_RAD: f64 = 0.035;
/// To bring the nose up to the stall in time, the setpoint may be past it by this much for each radian that is left. A
/// nose that is past it is lowered more gently, as a gust may have made it only seem so.
const CEILING_GAINS: [f64; 2] = [3.0, 0.4];
/// A trim is the mean over the flight so far and this much more, until that is the second of these times.
const TRIM_S: [f64; 2] = [0.5, 8.0];
/// No trim is larger, whether of the wing or of the autopilot.
const MOST_WING_TRIM_RAD: f64 = 0.12;
const MOST_AUTOPILOT_TRIM_RAD: f64 = 0.05;
/// A larger error in the flight path asks for no more pitch, so that a gust does not jerk the nose.
const MOST_PATH_ERROR_RAD: f64 = 0.1;
/// The wing is asked for no more than this share of its lift, and no bank is allowed for beyond this cosine.
const MOST_LIFT: f64 = 0.95;
const STEEPEST_COS: f64 = 0.5;
/// At this multiple of the stall speed the aircraft gives up height to keep its speed.
const SPEED_FLOOR: f64 = 1.1;
/// It does so at this climb rate for each m/s over that speed, less the first of these shares of the idle glide's
/// sink, and never faster than the second.
const CLIMB_PER_SPEED: f64 = 1.5;
const YIELDING_GLIDES: [f64; 2] = [0.5, 2.0];
/// If the wing works harder than this share of its most, the airspeed reads high or the aircraft is heavy.
const HARDEST_LIFT: f64 = 0.78;
/// Speed is then added briskly, up to this share of the approach speed, and given back slowly. Half raises the floor.
const ADDED_MPS2: f64 = 8.0;
const GIVEN_BACK_MPS2: f64 = 0.05;
const MOST_ADDED: f64 = 0.4;
/// A larger push is a jolt and no gust.
const MOST_GUST_RAD: f64 = 0.1;
/// On the ground the nose is held no higher than this above where it stands, and is lowered at this rate.
const HELD_UP_RAD: f64 = 0.02;
const LOWERING_RADPS: f64 = 0.1;
/// Main wheels that are ahead of the centre of gravity kick the nose up. The setpoint follows by this share, as a nose
/// that is pulled straight back overshoots into the ground. So it does for a nose that is high at the contact.
const KICK_SHARE: f64 = 0.45;
const KICK_RADPS: f64 = 0.15;
/// From a firm landing to one that is about to be a crash, once the ground is this near in time.
const HARD_SINK_MPS: [f64; 2] = [1.2, 1.8];
const NEAR_GROUND_S: f64 = 1.5;

#[derive(Clone, Copy, Debug)]
pub struct VerticalDemand {
    /// With the correction for being off the path.
    pub climb_mps: f64,
    /// How much the path's own climb rate will have risen by the time that the pitch tells, and that the setpoint does.
    pub ahead_mps: [f64; 2],
    pub lowest_pitch_rad: f64,
    /// Below this speed it gives up height. Whatever this is, it does so near the stall.
    pub least_speed_mps: f64,
    pub gains: Gains,
    /// Near the ground no trim is learned, and speed is spent rather than kept.
    pub landing: bool,
    /// The share of the weight that ground effect carries now, and will soon.
    pub ground_effect_shares: [f64; 2],
}

/// The terms of one pitch setpoint.
#[derive(Clone, Copy, Debug, Default)]
pub struct VerticalTerms {
    /// As demanded, or as much of it as the speed allows.
    pub climb_mps: f64,
    /// The setpoint is the sum of these four, limited and smoothed: for level flight, with the trims; against a gust;
    /// for the demanded climb; and against the errors in the flight path and the pitch.
    pub level_rad: f64,
    pub gust_rad: f64,
    pub path_rad: f64,
    pub feedback_rad: f64,
    pub pitch_rad: f64,
}

#[derive(Clone, Debug, Default)]
pub struct Longitudinal {
    wing: Wing,
    setpoint_rad: f64,
    /// Those states of the [`Plant`] that nothing measures.
    in_transit_rad: f64,
    shortfall_rad: f64,
    /// The lasting lift that the model does not explain, as an angle of attack.
    wing_trim_rad: f64,
    /// By how much the pitch stays above its setpoint.
    autopilot_trim_rad: f64,
    trimmed_s: f64,
    is_rolling: bool,
    /// Added to every target speed.
    pub extra_speed_mps: f64,
}

impl Longitudinal {
    pub fn new(estimate: &Estimate, wing: Wing) -> Self {
        Self { wing, setpoint_rad: estimate.pitch_rad, in_transit_rad: estimate.pitch_rad, ..Self::default() }
    }

    /// Takes the wing as it is now known. The trim gives up what this explains, so the pitch makes no step.
    pub fn refit(&mut self, wing: Wing, estimate: &Estimate) {
        let level_rad = |it: Wing| it.alpha_rad(it.lift_for(estimate.air.calibrated_mps, 1.0).min(MOST_LIFT));
        self.wing_trim_rad += level_rad(wing) - level_rad(std::mem::replace(&mut self.wing, wing));
    }

    /// For when the flaps move. The trim is then learned as quickly as at the start.
    pub fn retrim(&mut self) {
        self.trimmed_s = 0.0;
    }

    /// Call at every step, with the pitch that goes to the autopilot. No limit after the law can then wind it up.
    pub fn follow(&mut self, sent_rad: f64) {
        self.setpoint_rad = sent_rad;
    }

    pub fn fly(
        &mut self,
        demand: VerticalDemand,
        estimate: &Estimate,
        params: &Params,
        plant: &Plant,
        step_s: f64,
    ) -> VerticalTerms {
        self.is_rolling = false;
        let (gains, response, air) = (demand.gains, plant.response, &estimate.air);
        let true_mps = air.true_mps.max(params.airframe.stall_speed_mps);
        let load = 1.0 / estimate.roll_rad.cos().max(STEEPEST_COS);
        let climb_mps = demand.climb_mps.min(self.affordable_mps(&demand, load, estimate, params));
        let rate_radps = estimate.pitch_rate_radps();
        let [now_rad, level_rad] = demand.ground_effect_shares.map(|share| {
            self.wing.alpha_rad(self.wing.lift_for(air.calibrated_mps, load * (1.0 - share)).min(MOST_LIFT)) / load
        });

        let felt_lift = self.wing.lift_for(air.calibrated_mps, -estimate.acceleration_mps2.z / GRAVITY_MPS2);
        let flown_rad = -estimate.velocity_mps.z / true_mps;
        let unexplained_rad = self.wing.lifting_rad(felt_lift) - (estimate.pitch_rad - flown_rad - now_rad);
        lag(&mut self.in_transit_rad, self.setpoint_rad, step_s, plant.transit_s());
        let arrived_rad = 2.0 * self.in_transit_rad - self.setpoint_rad + self.autopilot_trim_rad;
        let short_radps = (arrived_rad - estimate.pitch_rad) / response.pitch_lag_s - rate_radps;
        lag(&mut self.shortfall_rad, short_radps * Plant::SHORTFALL_S, step_s, Plant::SHORTFALL_S);
        if !demand.landing {
            let offset_rad = estimate.pitch_rad + response.pitch_lag_s * rate_radps - self.in_transit_rad;
            self.trim([unexplained_rad, offset_rad], estimate, params, step_s);
        }
        let felt_gust_rad = (unexplained_rad - self.wing_trim_rad).clamp(-MOST_GUST_RAD, MOST_GUST_RAD);
        let gust_rad = -gains.gust * felt_gust_rad;

        // Each state is compared with its value in flight along the demanded path, which the earlier ones lead.
        let (level_rad, climb_rad) = (level_rad - self.wing_trim_rad, climb_mps / true_mps);
        let [pitch_ahead_rad, path_rad] = demand.ahead_mps.map(|more_mps| climb_rad + more_mps / true_mps);
        let trimmed_rad = level_rad - self.autopilot_trim_rad;
        let feedback_rad = gains.path * (climb_rad - flown_rad).clamp(-MOST_PATH_ERROR_RAD, MOST_PATH_ERROR_RAD)
            + gains.pitch * (level_rad + pitch_ahead_rad - estimate.pitch_rad)
            + gains.in_transit * (trimmed_rad + path_rad - self.in_transit_rad)
            - gains.damping_s * rate_radps
            - gains.shortfall * self.shortfall_rad;
        let wanted_rad = trimmed_rad + gust_rad + path_rad + feedback_rad;
        let mut pitch_rad = self.setpoint_rad;
        lag(&mut pitch_rad, wanted_rad, step_s, gains.smoothing_s);

        // Whatever the errors, the wing is not asked for more than it has, nor the nose to lead on to the ground.
        let by_path_rad = self.wing.stall_rad() + flown_rad;
        let lift = self.wing.lift_for(air.calibrated_mps, -estimate.specific_force_mps2.z / GRAVITY_MPS2);
        let by_lift_rad = estimate.pitch_rad + self.wing.lifting_rad(MOST_LIFT - lift);
        let stalling_rad = by_path_rad + urgency(estimate, demand.landing) * (by_lift_rad - by_path_rad).max(0.0);
        let left_rad = stalling_rad - estimate.pitch_rad;
        let highest_rad = stalling_rad + CEILING_GAINS[usize::from(left_rad < 0.0)] * left_rad;
        let lowest_rad =
            demand.lowest_pitch_rad + over_floor_rad(estimate.pitch_rad - demand.lowest_pitch_rad, demand.landing);
        let pitch_rad = pitch_rad.min(highest_rad).max(lowest_rad);
        VerticalTerms { climb_mps, level_rad: trimmed_rad, gust_rad, path_rad, feedback_rad, pitch_rad }
    }

    /// The most climb that the speed allows.
    fn affordable_mps(&self, demand: &VerticalDemand, load: f64, estimate: &Estimate, params: &Params) -> f64 {
        if demand.landing {
            return f64::INFINITY;
        }
        let (airframe, air) = (&params.airframe, &estimate.air);
        let floor_mps = (SPEED_FLOOR * airframe.stall_speed_mps * load.sqrt()).max(demand.least_speed_mps)
            + self.extra_speed_mps / 2.0;
        let glide_mps = air.true_mps.max(airframe.stall_speed_mps) * airframe.idle_gradient();
        let [first_mps, most_mps] = YIELDING_GLIDES.map(|share| share * glide_mps);
        (CLIMB_PER_SPEED * (air.calibrated_mps - floor_mps) - first_mps).max(-most_mps)
    }

    /// Each trim is the mean of what the model leaves unexplained, so no error in the path is needed to hold it.
    fn trim(&mut self, [wing_rad, autopilot_rad]: [f64; 2], estimate: &Estimate, params: &Params, step_s: f64) {
        self.trimmed_s += step_s;
        let over_s = (self.trimmed_s + TRIM_S[0]).min(TRIM_S[1]);
        lag(&mut self.wing_trim_rad, wing_rad.clamp(-MOST_WING_TRIM_RAD, MOST_WING_TRIM_RAD), step_s, over_s);
        lag(&mut self.autopilot_trim_rad, autopilot_rad, step_s, TRIM_S[1]);
        self.autopilot_trim_rad = self.autopilot_trim_rad.clamp(-MOST_AUTOPILOT_TRIM_RAD, MOST_AUTOPILOT_TRIM_RAD);
        let strain = self.wing.strain(estimate.air.alpha_rad) - HARDEST_LIFT;
        self.extra_speed_mps = (self.extra_speed_mps + (ADDED_MPS2 * strain).max(-GIVEN_BACK_MPS2) * step_s)
            .clamp(0.0, MOST_ADDED * params.airframe.approach_speed_mps);
    }

    /// On the ground the nose comes down gently. Pushed lower than it stands, it would lift the main wheels.
    pub fn roll_out(&mut self, estimate: &Estimate, params: &Params, step_s: f64) -> f64 {
        let floor_rad = params.flare.min_pitch_deg.max(0.0).to_radians();
        let raised_rad = (estimate.pitch_rad - floor_rad).max(0.0);
        let mut pitch_rad = self.setpoint_rad.max(floor_rad);
        let has_just_touched = !std::mem::replace(&mut self.is_rolling, true);
        if has_just_touched || estimate.body_rates_radps.y > KICK_RADPS {
            pitch_rad = pitch_rad.max(floor_rad + KICK_SHARE * raised_rad);
        }
        pitch_rad = pitch_rad.min(floor_rad + raised_rad + HELD_UP_RAD);
        (self.in_transit_rad, self.shortfall_rad) = (pitch_rad, 0.0);
        slew(&mut pitch_rad, floor_rad, LOWERING_RADPS * step_s)
    }
}

/// How far above the lowest pitch the setpoint must be, for a nose that is this far above it.
fn over_floor_rad(raised_rad: f64, is_landing: bool) -> f64 {
    let gently_rad = if is_landing { KICK_SHARE * (raised_rad - HIGH_NOSE_RAD).max(0.0) } else { 0.0 };
    match raised_rad < 0.0 {
        true => (-UNDER_FLOOR_GAIN * raised_rad).min(OFF_FLOOR_RAD[1]),
        false => gently_rad - raised_rad.min(OFF_FLOOR_RAD[0]),
    }
}

/// A downdraught leaves the wing more than its path shows. Ice looks the same and leaves nothing, so a downdraught is
/// counted on only by this share, which is 1 when the sink would be a crash in any case.
fn urgency(estimate: &Estimate, is_landing: bool) -> f64 {
    let ([firm_mps, hard_mps], sink_mps) = (HARD_SINK_MPS, estimate.velocity_mps.z);
    let is_near = is_landing || estimate.height_m < NEAR_GROUND_S * sink_mps;
    if is_near { ((sink_mps - firm_mps) / (hard_mps - firm_mps)).clamp(0.0, 1.0) } else { 0.0 }
}
