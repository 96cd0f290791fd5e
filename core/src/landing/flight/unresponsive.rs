//! What a landing does when the motor gives no thrust, or the aircraft does not follow its commands.

use super::{Event, Flight, Hazard, Phase, Situation};
use crate::geodesy::GRAVITY_MPS2;
use crate::guidance::Setpoint;
use crate::guidance::airspace::Airspace;
use crate::guidance::dead_stick::{Glide, Glider, SURE};
use crate::guidance::plan::Planner;
use crate::guidance::route::Track;

/// An aircraft that goes its own way must stay clear of the ground and the airspace for this long.
const CLEAR_FOR_S: u32 = 6;
const REPLAN_S: f64 = 1.0;
/// A headwind fades near the ground, and takes about this much of the spare speed with it.
const SHEAR_M: f64 = 3.0;

impl Flight {
    fn glider(&self, now: Situation) -> Glider {
        Glider::new(now.runway, now.params, now.estimate, self.obedience.glide_gradient(&now.params.airframe))
    }

    fn best_glide(&self, now: Situation) -> Option<Glide> {
        let airspace = Airspace::new(now.runway, &now.conditions.fence);
        let planner = Planner { runway: now.runway, params: now.params, airspace: &airspace };
        planner.glide(self.glider(now), now.estimate, self.glide.clone())
    }

    /// The error is the reason to hand the aircraft back now.
    pub(super) fn watch_response(&mut self, sent: &Setpoint, now: Situation) -> Result<(), Hazard> {
        let finding = self.obedience.watch(sent, now);
        if self.gliding && self.obedience.has_thrust() {
            self.events.push(Event::Notice("the motor gives thrust again".into()));
            (self.gliding, self.pilot.glide) = (false, None);
            if self.glide.take().is_some() {
                self.enter(Phase::GoAround);
            }
        }
        match finding.filter(|_| !now.params.start.shadow && !now.conditions.unanswered && !self.is_committed(now)) {
            Some(Hazard::NoThrust) if now.is_virtual() => Err(Hazard::NoThrust),
            Some(Hazard::NoThrust) if self.gliding => Ok(()),
            Some(Hazard::NoThrust) => self.lose_thrust(now),
            Some(hazard) => self.bear_with(hazard, now),
            None if std::mem::take(&mut self.ignored) && self.phase == Phase::Capture => self.plan(now, false),
            None => Ok(()),
        }
    }

    fn lose_thrust(&mut self, now: Situation) -> Result<(), Hazard> {
        self.gliding = true;
        let low = now.estimate.height_m < now.runway.missed_approach.turn_height_m;
        if self.phase.is_approach() || self.phase == Phase::GoAround && low {
            let glider = self.glider(now);
            self.announce_glide(glider.has_m, glider.fall_to_threshold_m(now.estimate.position_m.x), "land ahead");
            self.pilot.glide = Some(1.0);
            self.enter(Phase::Final);
            return Ok(());
        }
        self.plan_glide(now)
    }

    /// Out of reach, it heads for the runway all the same: the motor may yet come back.
    pub(super) fn plan_glide(&mut self, now: Situation) -> Result<(), Hazard> {
        self.glide = None;
        let glide = self.best_glide(now).ok_or(Hazard::NoThrust)?;
        self.announce_glide(glide.has_m, glide.needs_m(), "the runway");
        (self.route, self.glide) = (None, Some(glide));
        self.enter(Phase::Capture);
        Ok(())
    }

    fn announce_glide(&mut self, has_m: f64, needs_m: f64, goal: &str) {
        self.events.push(Event::Warning(match has_m >= SURE * needs_m + SHEAR_M {
            true => {
                format!("{}: gliding to {goal}, with {has_m:.0} m of height for {needs_m:.0} needed", Hazard::NoThrust)
            }
            false => Hazard::OutOfReach { has_m, needs_m }.to_string(),
        }));
    }

    pub fn is_out_of_reach(&self) -> bool {
        self.glide.as_ref().is_some_and(|glide| !glide.reaches())
    }

    pub(super) fn fly_glide(&mut self, now: Situation) -> Result<Option<Track>, Hazard> {
        // The wind and the drag are not as planned, so the plan is weighed again as the glide goes on.
        if self.in_phase_s % REPLAN_S < now.step_s {
            self.glide = self.best_glide(now).or(self.glide.take());
        }
        let has_m = self.glider(now).has_m;
        let Some(glide) = &mut self.glide else { return Ok(None) };
        let (estimate, runway) = (now.estimate, now.runway);
        let track = glide.route.follow(estimate.position_m.xy(), super::look_ahead_m(now));
        let height_m = -estimate.position_m.z - runway.surface_m(runway.aim_distance_m);
        self.pilot.glide = Some(height_m / glide.needs_m().max(1.0));
        if glide.route.remaining_m() < super::look_ahead_m(now) + 5.0 {
            self.glide = None;
            self.begin_final(now);
            return Ok(None);
        }
        // The pilot may see a better field than the autopilot or the node can.
        let needs_m = glide.needs_m();
        if has_m < 0.7 * needs_m && estimate.height_m < now.params.approach.gate_height_m {
            return Err(Hazard::OutOfReach { has_m, needs_m });
        }
        Ok(Some(track))
    }

    /// Leaves the approach, and waits for the aircraft to follow again for as long as that risks nothing.
    fn bear_with(&mut self, hazard: Hazard, now: Situation) -> Result<(), Hazard> {
        let Situation { params, runway, estimate, conditions, step_s } = now;
        self.ignored_s += step_s;
        // With the pitch in hand, speed can be turned into height.
        let zoom_m = match hazard {
            Hazard::NotFollowing("throttle") => {
                (estimate.air.calibrated_mps.powi(2) - params.airframe.approach_speed_mps.powi(2))
                    / (2.0 * GRAVITY_MPS2)
            }
            _ => -estimate.velocity_mps.z.max(0.0) * f64::from(CLEAR_FOR_S),
        };
        let airspace = Airspace::new(runway, &conditions.fence);
        let clear = (0..=4 * CLEAR_FOR_S).all(|quarters| {
            let at_m = estimate.position_m + estimate.velocity_mps * f64::from(quarters) / 4.0;
            airspace.conflict(at_m.xy(), -at_m.z, params.limits.obstacle_clearance_m).is_none()
        });
        let upright = estimate.roll_rad.abs().to_degrees() < params.limits.bank_deg + 5.0
            && estimate.air.calibrated_mps > 1.05 * params.airframe.stall_speed_mps;
        let high = estimate.height_m + zoom_m > params.approach.gate_height_m;
        if self.ignored_s > params.hand_back.patience_s || !(high && clear && upright) {
            return Err(hazard);
        } else if self.phase.is_approach() {
            self.go_around(hazard, now);
        } else if !self.ignored {
            self.events.push(Event::Warning(hazard.to_string()));
        }
        self.ignored = true;
        Ok(())
    }
}
