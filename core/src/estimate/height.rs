//! Trust in the height: which witnesses have checked the fixes, what they found, and which height is flown.
//!
//! A fix can be metres wrong and still report centimetres. Only a witness on or near the runway can confirm it. After
//! that, every step and every gap in the fixes is accounted for, so that nothing makes the node forget one.

mod carried;
mod ground;
mod stray;
#[cfg(test)]
mod tests;

use std::fmt;

use self::carried::{Carried, Comparison};
pub use self::ground::Footing;
use self::ground::OnGround;
use crate::smoothing::lag;

/// A height that no witness has confirmed is taken to be this far out, at the most.
pub const UNCONFIRMED_M: f64 = 3.0;
/// The flare bears an error of this size.
const HARMLESS_M: f64 = 0.25;
/// A harmless step is eased in over this time.
const EASING_S: f64 = 5.0;
/// After a smaller step it lands, by a final that suits both levels.
const LANDABLE_STEP_M: f64 = 1.0;
/// A rangefinder corrects no larger error, and sees the ground in time from no further below the path.
const MOST_RANGED_M: f64 = UNCONFIRMED_M + LANDABLE_STEP_M;
/// However long the gaps were, the barometer's drift excuses no more than this. A cautious final must bear the rest.
const MOST_EXCUSED_M: f64 = 2.5;
/// A drift is measured no better than this.
const DRIFT_SLACK_M: f64 = 0.4;
/// Without sound fixes, a rangefinder's word lasts as long as a flare.
const RANGED_FOR_S: f64 = 3.0;
/// Raw ranges come each second, and their errors last.
const RANGING_MEAN_EPOCHS: f64 = 10.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Witness {
    Parked,
    /// On its wheels, as in the take-off roll.
    Rolling,
    Rangefinder,
    Inertial,
    Barometer,
    RawRanges,
}

impl fmt::Display for Witness {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Parked => "the parked aircraft",
            Self::Rolling => "the roll along the runway",
            Self::Rangefinder => "the rangefinder",
            Self::Inertial => "the inertial height",
            Self::Barometer => "the barometer",
            Self::RawRanges => "the raw ranges",
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum HeightTrust {
    /// A witness on or near the runway has borne the fixes out.
    Confirmed { by: Witness },
    /// The ground may come this much early or late.
    Unconfirmed { doubt_m: f64 },
    /// The fixes are too high by `error_m`.
    Contradicted { by: Witness, error_m: f64 },
}

impl Default for HeightTrust {
    fn default() -> Self {
        Self::Unconfirmed { doubt_m: UNCONFIRMED_M }
    }
}

impl HeightTrust {
    /// How much early or late a final must be ready to meet the ground.
    pub fn doubt_m(self) -> f64 {
        match self {
            Self::Confirmed { .. } => 0.0,
            Self::Unconfirmed { doubt_m } => doubt_m,
            Self::Contradicted { .. } => UNCONFIRMED_M,
        }
    }
}

/// What the estimator knows at one attitude. Heights are of the wheels, above the threshold.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reading {
    /// Since the last reading.
    pub step_s: f64,
    /// By the fixes, wherever they have stepped to.
    pub fix_m: f64,
    /// How far they have stepped up since the last reading.
    pub jump_m: f64,
    /// Whether they are fresh and good enough to flare on, with nothing known against them.
    pub is_sound: bool,
    /// The autopilot's own. For some seconds after a jump in the fixes, it may lean the same way.
    pub climb_mps: f64,
    /// From any zero, with the share of a change in it that may be error.
    pub barometer: Option<(f64, f64)>,
    /// Of the real runway, abeam the aircraft.
    pub surface_m: f64,
    pub footing: Footing,
}

/// How far the fixes have risen since they were last confirmed, and how well that is known.
#[derive(Clone, Copy, Debug)]
struct Step {
    size_m: f64,
    slack_m: f64,
    by: Witness,
}

impl Step {
    const NONE: Self = Self { size_m: 0.0, slack_m: HARMLESS_M, by: Witness::Inertial };
}

impl Default for Step {
    fn default() -> Self {
        Self::NONE
    }
}

/// A witness that knows where the ground is has found the fixes, less their step, too high by `error_m`.
#[derive(Clone, Copy, Debug)]
struct GroundCheck {
    by: Witness,
    error_m: f64,
    /// False once the fixes have stepped or had a gap.
    is_current: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Altimeter {
    /// A parked aircraft that seems further from the runway contradicts the fixes.
    parked_limit_m: f64,
    step: Step,
    check: Option<GroundCheck>,
    /// What the gaps since that check may have hidden.
    hidden_m: f64,
    /// How far the fixes came back higher from those gaps, where that was put down to a witness's drift.
    excused_m: f64,
    /// The sum of the steps that have been eased in since then. Harmless ones can add up.
    eased_m: f64,
    /// The step when the present gap began.
    step_before_gap: Step,
    carried: Carried,
    on_ground: OnGround,
    /// How far the flown height has lately been above the raw ranges', and the sigma of theirs.
    ranging_m: (f64, f64),
    /// Since a rangefinder last bore out the height of a filter that has no sound fixes.
    unranged_s: f64,
}

impl Altimeter {
    pub fn new(parked_limit_m: f64) -> Self {
        Self { parked_limit_m, unranged_s: f64::INFINITY, ..Self::default() }
    }

    /// 0 is no limit.
    pub fn limit_parked_error(&mut self, limit_m: f64) {
        self.parked_limit_m = limit_m;
    }

    /// The height to fly by. On an approach it never follows the barometer, which is too coarse to flare on.
    pub fn advance(&mut self, reading: &Reading, is_approaching: bool) -> f64 {
        if !self.carried.is_in_gap() {
            self.step_before_gap = self.step;
        }
        self.unranged_s += reading.step_s;
        self.note_jump(reading.jump_m);
        if let Some(comparison) = self.carried.advance(reading, reading.fix_m - self.step.size_m) {
            self.end_gap(comparison);
        }
        if let Some(drift_m) = self.carried.take_drift_m() {
            self.note_jump(drift_m);
            self.hidden_m += DRIFT_SLACK_M;
        }
        if self.step.size_m.abs() < self.step.slack_m {
            self.eased_m += self.step.size_m - lag(&mut self.step.size_m, 0.0, reading.step_s, EASING_S);
        }
        if let Some((by, error_m)) = self.on_ground.advance(reading) {
            self.check_on_ground(by, error_m);
        }
        let height_m = reading.fix_m - self.step.size_m;
        let height_m = if is_approaching { height_m } else { self.carried.keep_near_barometer_m(height_m) };
        height_m + self.step.size_m - self.taken_off_m()
    }

    /// The integral of the climb rate, from any zero.
    pub fn inertial_m(&self) -> f64 {
        self.carried.inertial_m
    }

    /// What is taken off the fixes' height: their step, and the error that a rangefinder has measured.
    pub fn taken_off_m(&self) -> f64 {
        self.step.size_m + self.check.filter(|it| it.by == Witness::Rangefinder).map_or(0.0, |it| it.error_m)
    }

    fn note_jump(&mut self, jump_m: f64) {
        self.step.size_m += jump_m;
        if jump_m.abs() <= HARMLESS_M || self.carried.is_in_gap() {
            return;
        }
        self.outdate_check();
        if self.step.size_m.abs() > self.step.slack_m {
            self.step.by = Witness::Inertial;
        }
        // The fixes were wrong when they were checked, and have stepped to where the check said that they belong.
        if let Some(check) = self.check.as_mut().filter(|it| (it.error_m + self.step.size_m).abs() < HARMLESS_M) {
            check.error_m += self.step.size_m;
            self.carried.rebase(std::mem::replace(&mut self.step, Step::NONE).size_m);
        }
    }

    fn outdate_check(&mut self) {
        self.check.iter_mut().for_each(|check| check.is_current = false);
        self.on_ground = OnGround::default();
    }

    /// Takes the story that fits best: the step that was known, that with the jumps seen in the gap, none, or a new one.
    fn end_gap(&mut self, Comparison { risen_m, bound_m, by }: Comparison) {
        let (misfit_m, jumped_m) = (|size_m: f64| (risen_m - size_m).abs(), self.step.size_m);
        let nearer_m = |a_m: f64, b_m: f64| if misfit_m(b_m) < misfit_m(a_m) { b_m } else { a_m };
        let nearest_m = nearer_m(nearer_m(0.0, self.step_before_gap.size_m), jumped_m);
        // Jumps that no final would survive stand, unless the witness rules them out.
        let are_grave = [nearest_m, self.step_before_gap.size_m].iter().all(|m| (jumped_m - m).abs() > MOST_EXCUSED_M);
        let jumps_stand = are_grave && misfit_m(jumped_m) <= bound_m;
        let nearest_m = if jumps_stand { jumped_m } else { nearest_m };
        let (unexplained_m, slack_m) = (misfit_m(nearest_m), bound_m.clamp(HARMLESS_M, MOST_EXCUSED_M));
        let excused_m = self.excused_m + risen_m - nearest_m;
        (self.step, self.excused_m) = if !jumps_stand && excused_m.abs() > MOST_EXCUSED_M {
            (Step { size_m: nearest_m + excused_m, slack_m, by }, 0.0)
        } else if !jumps_stand && unexplained_m > slack_m {
            (Step { size_m: risen_m, slack_m, by }, self.excused_m)
        } else {
            (Step { size_m: nearest_m, ..self.step_before_gap }, excused_m)
        };
        if unexplained_m.max(bound_m / 2.0) > HARMLESS_M {
            self.hidden_m += unexplained_m.min(bound_m) + bound_m;
            self.outdate_check();
        }
    }

    /// The least error is kept, so that an aircraft which is then picked up for a hand launch still passes.
    fn check_on_ground(&mut self, by: Witness, error_m: f64) {
        let is_best = self.check.is_none_or(|check| !check.is_current || error_m.abs() < check.error_m.abs());
        // What seems to be rolling may be flying slowly into a strong wind.
        if is_best && (by == Witness::Parked || error_m.abs() <= HARMLESS_M) {
            self.take_check(by, error_m);
        }
    }

    /// A sound rangefinder, over the runway, has the flown height too high by `error_m`. It corrects a height that is
    /// in doubt, and no other: a false reading is likelier than an error that a parked aircraft has missed.
    pub fn hear_rangefinder(&mut self, error_m: f64) {
        let is_in_doubt = matches!(self.trust(), HeightTrust::Unconfirmed { .. }) && !self.carried.is_in_gap();
        if is_in_doubt && error_m.abs() <= MOST_RANGED_M {
            self.take_check(Witness::Rangefinder, error_m + self.taken_off_m());
        } else if self.carried.is_in_gap() && error_m.abs() <= HARMLESS_M {
            self.unranged_s = 0.0;
        }
    }

    /// `error_m` is of the fixes as they are, so it settles every step and gap before it.
    fn take_check(&mut self, by: Witness, error_m: f64) {
        self.carried.begin_again(self.step.size_m);
        (self.step, self.hidden_m, self.excused_m, self.eased_m) = (Step::NONE, 0.0, 0.0, 0.0);
        self.check = Some(GroundCheck { by, error_m, is_current: true });
    }

    /// A solution from the raw ranges, with this sigma, has the flown height too high by `error_m`.
    pub fn hear_raw_ranges(&mut self, error_m: f64, sigma_m: f64) {
        if (error_m + sigma_m).is_finite() {
            lag(&mut self.ranging_m.0, error_m.clamp(-10.0, 10.0), 1.0, RANGING_MEAN_EPOCHS);
            self.ranging_m.1 = sigma_m;
        }
    }

    /// On the operator's word. That is no witness, so the height is then unconfirmed.
    pub fn accept_step(&mut self) {
        if self.step.size_m.abs().max((self.excused_m + self.eased_m).abs()) > HARMLESS_M {
            self.carried.begin_again(self.step.size_m);
            (self.excused_m, self.eased_m) = (0.0, 0.0);
            (self.step, self.step_before_gap, self.hidden_m) = (Step::NONE, Step::NONE, UNCONFIRMED_M);
        }
    }

    /// For another runway, whose survey nothing has checked.
    pub fn forget_ground(&mut self) {
        self.check = self.check.filter(|_| self.parked_error_m().is_some());
    }

    /// For a frame in which every height is greater by `rise_m`.
    pub fn rebase(&mut self, rise_m: f64) {
        self.carried.rebase(rise_m);
    }

    /// How high above the runway the aircraft has seemed while it was on the ground.
    pub fn parked_height_m(&self) -> Option<f64> {
        self.check.filter(|check| check.by != Witness::Rangefinder).map(|check| check.error_m)
    }

    /// The mean of that height since it last came to rest.
    pub fn mean_parked_height_m(&self) -> f64 {
        self.on_ground.mean_m()
    }

    fn parked_error_m(&self) -> Option<f64> {
        self.parked_height_m().filter(|error_m| self.parked_limit_m > 0.0 && error_m.abs() > self.parked_limit_m)
    }

    pub fn trust(&self) -> HeightTrust {
        // A rangefinder sees the ground itself, so raw ranges cannot outvote it.
        let is_ranged = self.check.is_some_and(|check| check.by == Witness::Rangefinder && check.is_current);
        let (step, (ranging_m, ranging_sigma_m)) = (self.step, if is_ranged { (0.0, 0.0) } else { self.ranging_m });
        let stepped_m = if step.size_m.abs() < step.slack_m { 0.0 } else { step.size_m.abs() };
        let checked_m = match self.check {
            Some(GroundCheck { by: Witness::Rangefinder, .. }) => 0.0,
            Some(check) => check.error_m.abs(),
            None => UNCONFIRMED_M,
        };
        let in_gap_m = if self.carried.is_in_long_gap() { UNCONFIRMED_M } else { 0.0 };
        let ranged_m = if ranging_m.abs() > HARMLESS_M + 2.0 * ranging_sigma_m { UNCONFIRMED_M } else { 0.0 };
        let eased_m = (self.eased_m.abs() - HARMLESS_M).max(0.0);
        let doubt_m = (checked_m + self.hidden_m + stepped_m + eased_m + ranged_m + in_gap_m).min(UNCONFIRMED_M);
        let followed_m = self.excused_m + self.eased_m + step.size_m;
        let strayed_m = self.carried.strayed_m();
        match (self.parked_error_m(), self.check) {
            (Some(error_m), _) => HeightTrust::Contradicted { by: Witness::Parked, error_m },
            _ if stepped_m > LANDABLE_STEP_M => HeightTrust::Contradicted { by: step.by, error_m: step.size_m },
            _ if followed_m.abs() > UNCONFIRMED_M => HeightTrust::Contradicted { by: step.by, error_m: followed_m },
            _ if self.unranged_s < RANGED_FOR_S => HeightTrust::Confirmed { by: Witness::Rangefinder },
            _ if strayed_m.abs() > MOST_RANGED_M => {
                HeightTrust::Contradicted { by: Witness::Barometer, error_m: strayed_m }
            }
            _ if ranging_m.abs() > UNCONFIRMED_M + ranging_sigma_m => {
                HeightTrust::Contradicted { by: Witness::RawRanges, error_m: ranging_m }
            }
            (_, Some(check)) if doubt_m <= HARMLESS_M => HeightTrust::Confirmed { by: check.by },
            _ => HeightTrust::Unconfirmed { doubt_m },
        }
    }
}
