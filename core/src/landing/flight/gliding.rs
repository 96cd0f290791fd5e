//! What a landing does when the aircraft cannot hold its height.

use super::{
    Cue, Event, Flight, Hazard, Intent, Situation, Stage, is_lined_up, is_low, is_watched, look_ahead_s, supervisor,
};
use crate::guidance::Setpoint;
use crate::guidance::dead_stick::{Glide, Glider, SURE};
use crate::landing::Concern;
use crate::landing::energy::Change;
use crate::landing::pilot::Task;

const REPLAN_S: f64 = 1.0;
/// A headwind fades near the ground, and takes about this much of the spare speed with it.
const SHEAR_M: f64 = 3.0;
/// With less than this share of the height that it needs, a glide is hopeless.
const HOPELESS: f64 = 0.7;
/// A weak motor that is not sure of the runway is handed back once it is this long from sinking to the gate.
const IN_TIME_S: std::ops::Range<f64> = 0.0..30.0;

#[derive(Clone, Debug)]
pub struct Gliding {
    pub glide: Glide,
    has_tried_other_end: bool,
}

impl Gliding {
    pub fn task(&mut self, now: Situation, gradient: f64) -> Task {
        let (estimate, runway) = (now.estimate, now.runway);
        let track = self.glide.route.follow(estimate, look_ahead_s(now), now.step_s);
        let height_m = -estimate.position_m.z - runway.surface_m(runway.aim_distance_m);
        Task::Glide { track, reserve: height_m / self.glide.takes_m().max(1.0), gradient }
    }
}

impl Flight {
    pub(super) fn glider(&self, now: Situation) -> Glider {
        Glider::new(now.runway, now.params, now.estimate, self.energy.glide_gradient(now).unwrap_or_default())
    }

    fn best_glide(&self, now: Situation, in_hand: Option<Glide>) -> Option<Glide> {
        now.planner().glide(self.glider(now), now.estimate, in_hand)
    }

    /// Gives the least throttle that will show whether the motor is sound.
    pub(super) fn check_motor(&mut self, now: Situation) -> Option<f64> {
        let is_cruising = matches!(self.stage, Stage::Circuit(_) | Stage::Homing(_));
        self.motor_check.least_throttle(is_cruising && is_watched(now) && self.energy.seems_idle(now), now)
    }

    /// The error is the reason to hand the aircraft back now.
    pub(super) fn watch_energy(&mut self, sent: &Setpoint, now: Situation) -> Result<(), Hazard> {
        let must_climb = matches!(self.stage, Stage::Circuit(_) | Stage::Homing(_) | Stage::GoAround);
        let is_down = matches!(self.stage, Stage::RollOut(_) | Stage::Stopped);
        // Only a cautious final has long to go from its commit height.
        let is_all_but_down = self.is_committed() && self.has_thrust() && now.height_doubt_m() == 0.0;
        let change = if is_down || is_all_but_down { None } else { self.energy.watch(sent, must_climb, now) };
        match change {
            Some(Change::Sinking(sink_mps)) => {
                let height_m = now.estimate.height_m;
                let text =
                    format!("sinking at {sink_mps:.1} m/s, {height_m:.0} m above the runway: climbing at full power");
                self.events.push(Event::Warning(Concern::Sinking, text));
            }
            Some(Change::Lost(hazard)) if now.is_virtual() => return Err(hazard),
            Some(Change::Lost(hazard)) => self.lose_thrust(hazard, now)?,
            Some(Change::Back) => {
                self.events.push(Event::Notice("the motor gives thrust again".into()));
                if !(is_low(now) && self.is_committed()) {
                    self.follow(Cue::ThrustBack, now)?;
                }
                if self.intent != Intent::Land {
                    self.go_around(Cue::Doubt, self.reason.clone().unwrap_or(Hazard::Aborted), now)?;
                }
            }
            None => {}
        }
        Ok(())
    }

    fn lose_thrust(&mut self, hazard: Hazard, now: Situation) -> Result<(), Hazard> {
        let (runway, at_m, glider) = (now.runway, now.estimate.position_m, self.glider(now));
        let lands_ahead = match self.stage {
            Stage::Final(_) | Stage::Committed(_) => true,
            // One that began in a glide may be anywhere.
            Stage::GoAround if is_lined_up(now) => {
                let idle_m = now.estimate.height_m / now.params.airframe.idle_glide_deg.to_radians().tan();
                let can_return = || self.best_glide(now, None).is_some_and(|glide| glide.reaches());
                at_m.x + idle_m < runway.length_m || -at_m.z < runway.missed_approach.turn_height_m && !can_return()
            }
            _ => false,
        };
        if lands_ahead {
            self.announce_glide(&hazard, glider.has_m, glider.fall_to_threshold_m(at_m.x), "land ahead");
        }
        self.follow(if lands_ahead { Cue::LandAhead } else { Cue::ThrustLost }, now).map(drop)
    }

    /// Out of reach, it heads for the runway all the same: the motor may yet come back.
    pub(super) fn plan_glide(&mut self, now: Situation) -> Result<Gliding, Hazard> {
        let cause = self.energy.shortfall().unwrap_or(Hazard::NoThrust);
        let glide = self.best_glide(now, None).ok_or(cause.clone())?;
        self.announce_glide(&cause, glide.has_m, glide.needs_m(), "the runway");
        let has_tried_other_end = matches!(&self.stage, Stage::Gliding(it) if it.has_tried_other_end);
        Ok(Gliding { glide, has_tried_other_end })
    }

    fn announce_glide(&mut self, cause: &Hazard, has_m: f64, needs_m: f64, goal: &str) {
        self.events.push(if has_m >= surely_enough_m(needs_m) {
            let text = format!("{cause}: gliding to {goal}, with {has_m:.0} m of height for {needs_m:.0} needed");
            Event::Warning(Concern::Hazard(cause.clone()), text)
        } else {
            let hazard = Hazard::OutOfReach { cause: cause.clone().into(), has_m, needs_m };
            Event::Warning(Concern::Hazard(hazard.clone()), hazard.to_string())
        });
    }

    /// True once, if a glide is short of this end of the runway.
    pub fn take_request_for_other_end(&mut self) -> bool {
        let Stage::Gliding(it) = &mut self.stage else { return false };
        !it.glide.reaches() && !std::mem::replace(&mut it.has_tried_other_end, true)
    }

    pub(super) fn watch_glide(&mut self, now: Situation) -> Result<(), Hazard> {
        let Stage::Gliding(Gliding { glide, .. }) = &self.stage else { return Ok(()) };
        if glide.route.remaining_m() < look_ahead_s(now) * now.estimate.air.true_mps {
            return self.follow(Cue::LinedUp, now).map(drop);
        }
        // The pilot may see a better field than the autopilot or the node can.
        let (has_m, needs_m) = (self.glider(now).has_m, glide.needs_m());
        let (cause, over_gate_m) = (
            self.energy.shortfall().unwrap_or(Hazard::NoThrust),
            now.estimate.height_m - now.params.approach.gate_height_m,
        );
        let left_s = over_gate_m / (self.energy.glide_gradient(now).unwrap_or(1.0) * now.estimate.air.true_mps);
        let is_last_chance =
            cause == Hazard::CannotClimb && IN_TIME_S.contains(&left_s) && has_m < surely_enough_m(needs_m);
        if is_last_chance || has_m < HOPELESS * needs_m && over_gate_m < 0.0 {
            return Err(Hazard::OutOfReach { cause: cause.into(), has_m, needs_m });
        }
        // A weak motor can keep the aircraft up for minutes, and without a position no runway is found at their end.
        let supervisor = supervisor(now);
        if cause == Hazard::CannotClimb && left_s > IN_TIME_S.end && supervisor.is_lost() {
            return Err(supervisor.position(now.estimate.height_m).unwrap_or(Hazard::NoPosition));
        }
        // The wind and the drag are not as planned, so the plan is weighed again as the glide goes on.
        if self.in_stage_s % REPLAN_S < now.step_s
            && let Some(better) = self.best_glide(now, Some(glide.clone()))
            && let Stage::Gliding(gliding) = &mut self.stage
        {
            gliding.glide = better;
        }
        Ok(())
    }
}

/// The height that makes sure of a glide which is planned to need this much.
fn surely_enough_m(needs_m: f64) -> f64 {
    SURE * needs_m + SHEAR_M
}
