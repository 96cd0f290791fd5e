//! Whether the aircraft has met the ground. Only one of the signs rests on its height being right.

use super::Situation;
use crate::geodesy::GRAVITY_MPS2;
use crate::smoothing::lag;
use crate::wing::Wing;

/// A push from below that tells of a contact where one is due. The flare itself seldom pulls so hard.
const DUE_JOLT_MPS2: f64 = 8.0;
/// Elsewhere the push must be sudden, and must stand out from the gusts' by this much and this many times their size.
const NEAR_JOLT: (f64, f64) = (4.0, 3.0);
const EARLY_JOLT: (f64, f64) = (6.5, 4.0);
const UNFORESEEN_JOLT: (f64, f64) = (8.0, 5.0);
const SUDDEN_S: f64 = 0.15;
const GUSTS_S: f64 = 3.0;
/// It must also end a descent, within this long.
const DESCENDING_MPS: f64 = 0.35;
const ARREST_S: f64 = 0.25;
const LEVEL_MPS: f64 = 0.2;
/// An aircraft that is told to descend, and keeps exactly to the runway's slope for this long, is rolling on it.
/// Where a confirmed height leaves no room for the ground, an updraught is the likelier cause, for up to the second.
const SKIMMING_S: f64 = 0.8;
const BUOYED_S: f64 = 2.5;
const TOLD_DOWN_MPS: f64 = 0.15;
/// Nothing flies at this share of its stall speed.
const TOO_SLOW: f64 = 0.75;
/// The wheels may touch at the first of these heights, as a gear hangs down, and have touched at the second.
const HANGING_M: f64 = 0.08;
const STANDING_M: f64 = 0.03;
/// A less sure height than this is no sign of a contact. The surface's slope is taken over this distance.
const MOST_SIGMA_M: f64 = 0.2;
const SLOPE_OVER_M: f64 = 5.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Expectation {
    None,
    /// It is descending, and the ground may come at any moment.
    Soon,
    At {
        height_m: f64,
    },
}

#[derive(Clone, Copy, Debug)]
pub struct ContactWatch {
    /// The upward push and the sink as they were a moment ago.
    past_mps2: f64,
    past_sink_mps: f64,
    /// The mean square of the push's sudden changes.
    gusts_m2ps4: f64,
    since_jolt_s: f64,
    level_s: f64,
}

impl Default for ContactWatch {
    fn default() -> Self {
        Self { past_mps2: 0.0, past_sink_mps: 0.0, gusts_m2ps4: 1.0, since_jolt_s: f64::INFINITY, level_s: 0.0 }
    }
}

/// Below this the wheels may be on the ground.
pub fn touch_height_m(now: Situation) -> f64 {
    HANGING_M + 2.0 * now.estimate.quality.vertical_sigma_m.min(MOST_SIGMA_M)
}

/// Towards the runway's surface.
pub fn sink_mps(Situation { runway, estimate, .. }: Situation) -> f64 {
    let along_m = estimate.position_m.x;
    estimate.velocity_mps.z + estimate.velocity_mps.x * runway.slope(along_m, along_m + SLOPE_OVER_M)
}

impl ContactWatch {
    /// Call at every step. `asked_mps` is the climb rate that the aircraft is being asked for.
    pub fn feel(&mut self, expectation: Expectation, asked_mps: f64, now: Situation) -> bool {
        let (Situation { params, estimate, step_s, .. }, sink_mps) = (now, sink_mps(now));
        let push_mps2 = -estimate.specific_force_mps2.z - GRAVITY_MPS2;
        let sudden_mps2 = push_mps2 - self.past_mps2;
        // A gust can stop a descent as the ground would. Over a confirmed height it is the likelier cause.
        let suspects_gust = expectation != Expectation::None && now.height_doubt_m() == 0.0;
        let (least_mps2, times) = match expectation {
            Expectation::None => UNFORESEEN_JOLT,
            _ if suspects_gust => EARLY_JOLT,
            _ => NEAR_JOLT,
        };
        let liveliness = if suspects_gust { Wing::liveliness(&params.airframe) } else { 1.0 };
        let is_jolted = sudden_mps2 > liveliness * (least_mps2 + times * self.gusts_m2ps4.sqrt())
            && self.past_sink_mps > DESCENDING_MPS;
        self.since_jolt_s = if is_jolted { 0.0 } else { self.since_jolt_s + step_s };
        let is_level = sink_mps.abs() < LEVEL_MPS
            && asked_mps < -estimate.velocity_mps.z - TOLD_DOWN_MPS
            && expectation != Expectation::None;
        self.level_s = if is_level { self.level_s + step_s } else { 0.0 };
        lag(&mut self.past_mps2, push_mps2, step_s, SUDDEN_S);
        lag(&mut self.past_sink_mps, sink_mps, step_s, SUDDEN_S);
        lag(&mut self.gusts_m2ps4, sudden_mps2.powi(2), step_s, GUSTS_S);

        let is_arrested = self.since_jolt_s < ARREST_S && sink_mps < LEVEL_MPS;
        let slowest_mps = TOO_SLOW * params.airframe.stall_speed_mps;
        let is_too_slow = estimate.air.calibrated_mps < slowest_mps;
        let is_skimming = self.level_s > if suspects_gust { BUOYED_S } else { SKIMMING_S };
        match expectation {
            Expectation::At { height_m } => {
                let above_m = estimate.height_m - height_m;
                let is_pushed = push_mps2 > DUE_JOLT_MPS2;
                // The flare may hold off, and pull, just above where it knows the ground to be.
                let is_early = is_arrested || self.level_s > BUOYED_S;
                above_m < touch_height_m(now) && is_pushed
                    || above_m < STANDING_M && sink_mps < LEVEL_MPS
                    || is_early
                    || is_too_slow
            }
            Expectation::Soon => is_arrested || is_skimming || is_too_slow,
            Expectation::None => {
                is_arrested
                    || is_too_slow && estimate.velocity_mps.norm() < slowest_mps / 2.0 && sink_mps.abs() < LEVEL_MPS
            }
        }
    }
}
