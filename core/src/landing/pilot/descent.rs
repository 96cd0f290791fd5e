//! The climb rate and the power on the final and in the flare.

use super::cruise::{CLIMB_PER_SPEED, HEIGHT_PER_S, gliding_climb_mps};
use super::{lowest_pitch_rad, soon_height_m};
use crate::air::Wind;
use crate::guidance::dead_stick::SLOWEST;
use crate::guidance::glide::GlidePath;
use crate::guidance::longitudinal::VerticalDemand;
use crate::guidance::regulator::Regulator;
use crate::guidance::throttle::Power;
use crate::guidance::touchdown::ground_effect_share;
use crate::landing::contact::sink_mps;
use crate::landing::{Phase, Situation};
use crate::params::Undercarriage;

/// A glider keeps its spare height until this long before the target.
const NEAR_S: f64 = 2.5;
/// The target is met this high, as the ground is likelier to catch a wavering path early than late.
const AIM_HIGH_M: f64 = 0.06;
/// The pitch leads the path's bend by this share of the path's lag, and the setpoint leads the pitch by this share of
/// the time that the nose takes to follow it.
const LEAD_SHARES: [f64; 2] = [0.9, 1.1];
/// The lift that the fading headwind is about to take is allowed for this many times, as the airspeed is measured late.
const SHEAR_SHARE: f64 = 1.6;
/// The gains are those of a contact this long after the target, as the aircraft may well float so far.
const FLOAT_S: f64 = 0.07;
/// Or they are those of a contact after this many times the height over the sink, taken as no less than the second.
const SINKING: (f64, f64) = (1.9, 0.25);
/// The throttle answers a lack of height with this gain, however calm the pitch. A dead motor then soon shows.
const POWERED_PER_S: f64 = 1.3;
/// A glider that is short spends its speed at this height, which it holds with this gain. It gives that up over the
/// last of its speed.
const SKIMMING_M: f64 = 0.9;
const SKIMMING_PER_S: f64 = 0.6;
const SKIMMING_MPS: f64 = 2.0;
/// A glider that does not know where the ground is may sink this fast to keep its speed. An undercarriage bears that.
const GROPING_SINK_MPS: f64 = 1.4;
/// At this multiple of the stall speed a hold-off needs power.
const SLOW: f64 = 1.2;
/// While it waits for ground that may come late, it lets this much speed go before it opens the throttle.
const SPENT_MPS: f64 = 1.0;
/// In this wind it lets none go, as a lull will take more.
const GUSTY_MPS: f64 = 6.0;
/// It closes the throttle whenever it sinks slower than this, as it may then be rolling.
const MAY_BE_ROLLING_MPS: f64 = 0.3;
/// It then sinks no faster than this beyond its path's rate.
const CAUTIOUS_EXCESS_MPS: f64 = 0.15;
/// With no known moment of contact, the law is alert below the first of these heights, and calm above the second.
const ALERT_M: [f64; 2] = [1.0, 5.0];
/// The surface's slope is taken over this distance ahead.
const SLOPE_AHEAD_M: f64 = 10.0;
/// As shares of `flare.sink_mps`: the least sink once past the target, and the most at the ground.
const PAST_TARGET_SINK: f64 = 0.6;
const FIRMEST_SINK: f64 = 1.3;
/// That most grows by this much for each metre of height, which the flare can still take off.
const SINK_PER_M: f64 = 1.6;
/// From above the path, it sinks faster than the path by at most this share of the idle glide, or it would gain speed.
const CATCH_UP_SHARE: f64 = 0.8;
/// A glider's most sink at the ground, and what each metre of height adds.
const GLIDER_SINK_MPS: f64 = 0.7;
const GLIDER_SINK_PER_M: f64 = 0.3;
/// At its greatest speed, a glider sinks no more than this many times as fast as in the idle glide.
const FASTEST_GLIDES: f64 = 1.5;
/// Under this multiple of the stall, and this share of the target speed, it has met a shear and needs all its power.
const SHEARED: (f64, f64) = (1.27, 0.9);

#[derive(Clone, Copy, Debug)]
pub struct Descent {
    pub phase: Phase,
    /// How much early or late the ground may come.
    pub doubt_m: f64,
    /// The height of a contact that it has bounced from.
    pub touched_m: Option<f64>,
    /// For an aircraft that cannot hold its height: the drag that its motor leaves, over its weight.
    pub glide_gradient: Option<f64>,
}

pub struct AlongPath<'a> {
    pub descent: Descent,
    pub path: GlidePath,
    pub regulator: &'a Regulator,
    pub now: Situation<'a>,
}

impl AlongPath<'_> {
    pub fn demand(&self) -> VerticalDemand {
        let Self { descent, path, regulator, now } = *self;
        let (estimate, plant) = (now.estimate, &regulator.plant);
        let (at_m, speed_mps) = (estimate.position_m, estimate.velocity_mps.x);
        let is_known = descent.doubt_m == 0.0 && descent.touched_m.is_none() && descent.glide_gradient.is_none();
        let rise = path.at(at_m.x).1;
        let pitch_lead_s = LEAD_SHARES[0] * plant.path_lag_s;
        let leads_s = [pitch_lead_s, pitch_lead_s + LEAD_SHARES[1] * plant.following_s()];
        let to_ground_s = SINKING.0 * estimate.height_m.max(0.0) / sink_mps(now).max(SINKING.1);
        let soon_m = self.soon_m();
        let [alert_m, calm_m] = ALERT_M;
        let gains = match is_known {
            true => regulator.gains_at(path.to_go_s(estimate).min(to_ground_s).max(0.0) + FLOAT_S),
            false => regulator.steady_gains(((calm_m - soon_m) / (calm_m - alert_m)).clamp(0.0, 1.0)),
        };
        VerticalDemand {
            climb_mps: self.climb_mps(gains.height_per_s),
            ahead_mps: leads_s.map(|lead_s| speed_mps * (path.at(at_m.x + speed_mps * lead_s).1 - rise)),
            // To push the nose down after a bounce makes the next contact the harder.
            lowest_pitch_rad: lowest_pitch_rad(descent.touched_m.map_or(soon_m, |_| 0.0), now),
            least_speed_mps: 0.0,
            gains,
            landing: descent.phase != Phase::Final,
            ground_effect_shares: self.ground_effect_shares(soon_m),
        }
    }

    /// The climb rate that the throttle allows for.
    pub fn powered_climb_mps(&self) -> f64 {
        self.climb_mps(POWERED_PER_S)
    }

    fn soon_m(&self) -> f64 {
        soon_height_m(self.now.estimate.height_m - self.descent.doubt_m, self.now)
    }

    /// The path's own, and this much for each metre below it.
    fn climb_mps(&self, height_per_s: f64) -> f64 {
        let (at_m, to_go_s) = (self.now.estimate.position_m, self.path.to_go_s(self.now.estimate));
        let (path_m, rise) = self.path.at(at_m.x);
        let (path_mps, below_m) = (self.now.estimate.velocity_mps.x * rise, path_m + AIM_HIGH_M + at_m.z);
        let mut on_path_mps = path_mps + height_per_s * below_m;
        // A glider keeps its spare height until it is sure of the runway.
        if self.descent.glide_gradient.is_some() && to_go_s > NEAR_S {
            on_path_mps = on_path_mps.max(path_mps + below_m / (to_go_s - NEAR_S).max(1.0));
        }
        self.limited_mps(on_path_mps, path_mps, self.soon_m())
    }

    /// Now and soon. The headwind fades on the way down, which takes lift away as the ground adds it.
    fn ground_effect_shares(&self, soon_m: f64) -> [f64; 2] {
        let Situation { params, runway, estimate, .. } = self.now;
        if self.descent.doubt_m > 0.0 || self.now.is_virtual() {
            return [0.0; 2];
        }
        let heights_m = [estimate.height_m.max(0.0), soon_m];
        let [now, soon] = heights_m.map(|height_m| ground_effect_share(&params.airframe, height_m));
        let [above, below] = heights_m.map(|height_m| Wind::shear_factor(height_m + params.airframe.gear_height_m));
        let lost_mps = estimate.air.mean_wind.headwind_mps(runway.course_deg) * (above - below);
        [now, soon - SHEAR_SHARE * 2.0 * lost_mps / self.regulator.plant.true_mps]
    }

    /// Whether nothing is to be gained by staying in the air. It may already be rolling, if the height is wrong.
    fn is_past_target(&self) -> bool {
        self.descent.touched_m.is_some() || self.now.estimate.position_m.x > self.path.aim_m
    }

    /// Whether it is under the path, and has yet to reach the runway.
    fn is_short(&self) -> bool {
        let at_m = self.now.estimate.position_m;
        at_m.x < 0.0 && -at_m.z < self.path.at(at_m.x).0
    }

    /// Whether the ground may be too far off to spend the speed on a flare.
    fn is_groping(&self) -> bool {
        self.descent.doubt_m > SKIMMING_M && self.descent.touched_m.is_none()
    }

    /// From below the path it holds the circuit's height. From above, it descends as a glider would, and the nearer
    /// the ground the more gently.
    fn limited_mps(&self, on_path_mps: f64, path_mps: f64, soon_m: f64) -> f64 {
        let Self { descent, now, .. } = *self;
        let Situation { params, runway, estimate, .. } = now;
        let (at_m, speed_mps) = (estimate.position_m, estimate.velocity_mps.x);
        let level_mps =
            (HEIGHT_PER_S * (runway.circuit.height_m + at_m.z)).max(path_mps).min(params.airframe.climb_rate_mps);
        let surface_mps = speed_mps * runway.slope(at_m.x, at_m.x + SLOPE_AHEAD_M);
        let braked = 1.0 - now.conditions.least_throttle / params.airframe.cruise_throttle;
        let glide_mps = estimate.air.true_mps * params.airframe.idle_gradient() * braked;
        let firmest_mps = match descent.doubt_m > 0.0 {
            true => speed_mps * self.path.touchdown_descent() + CAUTIOUS_EXCESS_MPS,
            false => FIRMEST_SINK * params.flare.sink_mps,
        };
        let steepest_mps = (surface_mps - firmest_mps - SINK_PER_M * soon_m).max(path_mps - CATCH_UP_SHARE * glide_mps);
        let highest_mps = match descent.phase {
            _ if self.is_past_target() => surface_mps - PAST_TARGET_SINK * params.flare.sink_mps,
            Phase::Final => level_mps,
            _ => surface_mps,
        };
        match descent.glide_gradient.filter(|_| at_m.x < 0.0 || descent.phase == Phase::Final || self.is_groping()) {
            Some(gradient) => surface_mps + self.stretch_glide(on_path_mps.min(highest_mps) - surface_mps, gradient),
            None => on_path_mps.min(highest_mps).max(steepest_mps),
        }
    }

    pub fn power(&self, target_speed_mps: f64) -> Power {
        let (Situation { params, estimate, .. }, descent) = (self.now, self.descent);
        let slow_mps = SLOW * params.airframe.stall_speed_mps;
        let needs_power =
            estimate.air.calibrated_mps < slow_mps && params.airframe.undercarriage == Undercarriage::Wheels;
        let sheared_mps = (SHEARED.0 * params.airframe.stall_speed_mps).min(SHEARED.1 * target_speed_mps);
        let is_sheared = estimate.air.calibrated_mps < sheared_mps
            && estimate.height_m > params.flare.height_m
            && sink_mps(self.now) > MAY_BE_ROLLING_MPS;
        if descent.touched_m.is_some() {
            Power::Idle
        } else if is_sheared || descent.glide_gradient.is_some() && self.is_short() {
            Power::Full
        } else if descent.phase != Phase::HoldOff && descent.glide_gradient.is_none() {
            Power::Brake { target_mps: target_speed_mps, least: self.now.conditions.least_throttle }
        } else if descent.phase != Phase::HoldOff || estimate.position_m.x <= self.path.flare_begins_m() {
            Power::HoldSpeed(target_speed_mps)
        } else if descent.doubt_m > 0.0 && sink_mps(self.now) < MAY_BE_ROLLING_MPS {
            Power::Idle
        } else if descent.doubt_m > 0.0 {
            let calmness = (1.0 - estimate.air.mean_wind.speed_mps() / GUSTY_MPS).max(0.0);
            Power::HoldSpeed(slow_mps.max(target_speed_mps - calmness * SPENT_MPS))
        } else if needs_power && !self.is_past_target() {
            Power::HoldSpeed(target_speed_mps)
        } else {
            Power::Idle
        }
    }

    /// A glider keeps its speed down to the ground, where the wind is least, and if it is short it spends the speed
    /// there. That goes furthest, and ends softly wherever it ends.
    fn stretch_glide(&self, on_path_mps: f64, gradient: f64) -> f64 {
        let Situation { params, estimate, .. } = self.now;
        let (airframe, air, height_m) = (&params.airframe, &estimate.air, estimate.height_m - self.descent.doubt_m);
        let spare = ((air.calibrated_mps - SLOWEST * airframe.stall_speed_mps) / SKIMMING_MPS + 0.5).clamp(0.0, 1.0);
        let skimming = if estimate.position_m.x < 0.0 { spare } else { 0.0 };
        // Near the ground there is no room to dive for lost speed.
        let softest_mps = -GLIDER_SINK_MPS - GLIDER_SINK_PER_M * height_m.max(0.0);
        let softest_mps = if self.is_groping() { softest_mps.min(-GROPING_SINK_MPS) } else { softest_mps };
        let skimming_mps = SKIMMING_PER_S * (SKIMMING_M - estimate.height_m).min(SKIMMING_M);
        let lowest_mps = softest_mps + skimming * (skimming_mps - softest_mps).max(0.0);
        // Spare height becomes speed, as far as the airframe allows.
        let glide_mps = air.true_mps * airframe.idle_gradient();
        let fastest_mps = -FASTEST_GLIDES * glide_mps - CLIMB_PER_SPEED * (airframe.max_speed_mps - air.calibrated_mps);
        on_path_mps.max(fastest_mps).min(gliding_climb_mps(self.now, gradient)).max(lowest_mps)
    }
}
