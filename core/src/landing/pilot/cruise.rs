//! The climb rate and the power, away from the final.

use super::{Pilot, Task, lowest_pitch_rad, soon_height_m};
use crate::geodesy::GRAVITY_MPS2;
use crate::guidance::dead_stick::Glider;
use crate::guidance::longitudinal::VerticalDemand;
use crate::guidance::route::Track;
use crate::guidance::throttle::Power;
use crate::landing::Situation;
use crate::smoothing::slew;

/// A go-around begins at full power, before the speed has asked for it.
const FULL_POWER_S: f64 = 1.5;
/// Climb rate for each metre below the wanted height.
pub const HEIGHT_PER_S: f64 = 0.3;
/// A go-around aims this far above the height at which it may turn.
const OVER_TURN_M: f64 = 5.0;
/// A climb gives way at this share of the approach speed, where a weak motor does best with a margin for gusts. Below
/// the first of these heights it gives way only near the stall, and from the second in full.
const BEST_CLIMB_SHARE: f64 = 0.93;
const SPEED_FIRST_M: [f64; 2] = [5.0, 15.0];
/// Of a glider's spare height, this share becomes speed. The rest is kept for a change in the wind.
const SPENT_SHARE: f64 = 0.8;
/// With less than this reserve, a glider takes whatever its motor can give.
const SPARE_RESERVE: f64 = 1.5;
/// A weak motor keeps all the height that it can, until the way down is this share of the idle glide.
const KEPT_UNTIL: f64 = 0.5;
/// A descent is between these shares of the idle glide, and is all of it this far under the greatest speed.
const DESCENT_SHARES: [f64; 2] = [0.5, 1.3];
const SPEED_ROOM_MPS: f64 = 3.0;
/// A glider with height to lose may descend this many times as steeply as that.
const GLIDER_DIVE: f64 = 1.7;
/// But in a turn it gains no more speed than this share of the steepest bank can turn, or it would miss the centreline.
const TURNING_BANK_SHARE: f64 = 0.95;
/// How fast the demanded climb rate may change: in a go-around or a rescue, and for comfort otherwise.
const BRISK_MPS2: f64 = 5.0;
const GENTLE_MPS2: f64 = 1.5;
/// The climb rate that each metre a second of spare speed may buy.
pub const CLIMB_PER_SPEED: f64 = 0.5;

impl Pilot {
    pub(super) fn cruise(&self, task: Task, now: Situation) -> (VerticalDemand, Power) {
        let Situation { params, runway, estimate, step_s, .. } = now;
        let (airframe, air) = (&params.airframe, &estimate.air);
        // Steeper than the idle glide would only gather speed.
        let idle = airframe.idle_gradient();
        let [gentlest, steepest] = DESCENT_SHARES;
        let spare = ((airframe.max_speed_mps - air.calibrated_mps) / SPEED_ROOM_MPS).clamp(gentlest, steepest);
        let towards_mps = |height_m: f64| {
            (HEIGHT_PER_S * (height_m + estimate.position_m.z))
                .clamp(-spare * idle * air.true_mps, airframe.climb_rate_mps)
        };
        let (wanted_mps, is_urgent) = match task {
            Task::Cruise { height_m, is_urgent, .. } => (towards_mps(height_m), is_urgent),
            Task::ClimbOut { since_s, is_urgent } => {
                let height_m = runway.circuit.height_m.max(runway.missed_approach.turn_height_m + OVER_TURN_M);
                (towards_mps(height_m), is_urgent || since_s < FULL_POWER_S)
            }
            Task::Glide { track, reserve, gradient } => {
                let descent = (SPENT_SHARE * reserve * gradient).min(GLIDER_DIVE * spare * idle);
                let descent = if reserve * gradient < KEPT_UNTIL * idle { 0.0 } else { descent };
                let turning_mps = -CLIMB_PER_SPEED * turn_spare_mps(track, now) - gradient * air.true_mps;
                let most_mps = gliding_climb_mps(now, gradient) - CLIMB_PER_SPEED * self.longitudinal.extra_speed_mps;
                ((-descent * air.true_mps).max(turning_mps).min(most_mps), reserve < SPARE_RESERVE)
            }
            Task::Descend(_) | Task::RollOut => (0.0, false),
        };
        let is_brisk = is_urgent && !matches!(task, Task::Glide { .. }) || matches!(task, Task::ClimbOut { .. });
        // A descent is stopped with whatever speed there is, but a climb waits for the thrust that pays for it.
        let spare_mps = air.calibrated_mps - airframe.approach_speed_mps;
        let paid_mps = air.true_mps * estimate.energy_gradient() + CLIMB_PER_SPEED * spare_mps;
        let wanted_mps = if is_brisk { wanted_mps.min(paid_mps.max(0.0)) } else { wanted_mps };
        // A glide must not take up a climb that was asked for and that the speed could not pay for.
        let mut climb_mps =
            if matches!(task, Task::Glide { .. }) { self.terms.vertical.climb_mps } else { self.climb_mps };
        slew(&mut climb_mps, wanted_mps, if is_brisk { BRISK_MPS2 } else { GENTLE_MPS2 } * step_s);
        let is_full = is_urgent && air.calibrated_mps < airframe.max_speed_mps;
        let [low_m, high_m] = SPEED_FIRST_M;
        let highness = ((estimate.height_m - low_m) / (high_m - low_m)).clamp(0.0, 1.0);
        let best_mps = BEST_CLIMB_SHARE * airframe.approach_speed_mps;
        let demand = VerticalDemand {
            climb_mps,
            ahead_mps: [0.0; 2],
            lowest_pitch_rad: lowest_pitch_rad(soon_height_m(estimate.height_m, now), now),
            least_speed_mps: match task {
                Task::Glide { .. } => 0.0,
                _ => airframe.stall_speed_mps + highness * (best_mps - airframe.stall_speed_mps),
            },
            gains: self.regulator.steady_gains(if is_full { 1.0 } else { 1.0 - highness }),
            landing: false,
            ground_effect_shares: [0.0; 2],
        };
        (demand, if is_full { Power::Full } else { Power::HoldSpeed(self.target_speed_mps) })
    }
}

/// How much faster the aircraft could fly and still keep to this turn.
fn turn_spare_mps(track: Track, Situation { params, estimate, .. }: Situation) -> f64 {
    let most_mps2 = GRAVITY_MPS2 * (TURNING_BANK_SHARE * params.limits.bank_deg).to_radians().tan();
    (most_mps2 / track.curvature_per_m.abs()).sqrt() - estimate.velocity_mps.xy().norm()
}

/// The climb rate that brings the aircraft to its gliding speed, with this drag over its weight.
pub fn gliding_climb_mps(Situation { params, runway, estimate, .. }: Situation, gradient: f64) -> f64 {
    CLIMB_PER_SPEED * (estimate.air.calibrated_mps - Glider::speed_mps(runway, params, estimate))
        - estimate.air.true_mps * gradient
}
