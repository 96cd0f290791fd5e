//! One engagement, from taking control to a stop or a hand-back.
//!
//! Each stage has a file that watches for its cues. [`Flight::follow`] alone changes the stage, by the table of
//! transitions.

mod approach;
mod circuit;
mod gliding;
mod homing;
mod ignored;
#[cfg(test)]
mod limit_tests;
mod motor_check;
mod orders;
mod progress;
mod roll_out;
#[cfg(test)]
mod side_case_tests;
#[cfg(test)]
mod stage_tests;
#[cfg(test)]
mod story;
#[cfg(test)]
mod tests;

use self::approach::Approach;
pub use self::approach::shadows_an_approach;
use self::circuit::Circuit;
use self::gliding::Gliding;
use self::homing::Homing;
pub use self::homing::can_home;
use self::ignored::Ignored;
use self::motor_check::MotorCheck;
pub use self::orders::Order;
pub use self::progress::Progress;
use self::roll_out::RollOut;
use super::contact::ContactWatch;
use super::energy::EnergyWatch;
use super::obedience::Obedience;
use super::pilot::{Pilot, Task, Terms};
use super::supervisor::Supervisor;
use super::transitions::{Cue, StageName};
use super::{Event, Hazard, Phase, Situation};
use crate::clock::AutopilotTime;
use crate::guidance::Setpoint;
use crate::guidance::glide::GlidePath;
use crate::params::LastAttempt;

/// A circuit is about this much longer than the way down and back up.
const CIRCUIT_TURNS_M: f64 = 2000.0;
/// The battery's drain is taken over at least this long, as it is counted in whole percents.
const SHORTEST_DRAIN_S: f64 = 30.0;

#[derive(Clone, Debug)]
enum Stage {
    Circuit(Circuit),
    Homing(Homing),
    Gliding(Gliding),
    Final(Approach),
    Committed(Approach),
    GoAround,
    RollOut(RollOut),
    Stopped,
}

/// What the operator wants, or what is left once the attempts or the battery are spent.
#[derive(Clone, Debug, PartialEq)]
enum Intent {
    Land,
    /// Until asked to land again.
    Hold,
    /// Hand back, as soon as the aircraft is high enough.
    Leave(Hazard),
}

impl Intent {
    /// Why the aircraft is to be handed back. One that must come down is brought to the runway, whatever is spent.
    fn reason_to_leave(&self, has_thrust: bool) -> Option<&Hazard> {
        match self {
            Self::Leave(Hazard::AttemptsSpent(_) | Hazard::BatterySpent(_)) if !has_thrust => None,
            Self::Leave(hazard) => Some(hazard),
            Self::Land | Self::Hold => None,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Flight {
    stage: Stage,
    in_stage_s: f64,
    intent: Intent,
    pilot: Pilot,
    obedience: Obedience,
    energy: EnergyWatch,
    motor_check: MotorCheck,
    contact: ContactWatch,
    ignored: Ignored,
    pub attempts: u32,
    /// The reason for the last go-around or for holding.
    reason: Option<Hazard>,
    /// How often the way to the holding point has been left.
    homings: u32,
    /// The time and the charge at engagement.
    battery_start: Option<(AutopilotTime, f64)>,
    announced: Phase,
    pub events: Vec<Event>,
}

impl Flight {
    /// `energy` is a watch that has already found the motor dead.
    pub fn begin(now: Situation, energy: Option<EnergyWatch>) -> Result<Self, Hazard> {
        let straight_in = supervisor(now).before_approach().next().is_none();
        let route = if shadows_an_approach(now) { None } else { circuit::plan(now, straight_in, false)? };
        let mut flight = Self {
            attempts: route.is_none().into(),
            stage: route.map_or_else(|| Stage::Final(Approach::new(now)), |it| Stage::Circuit(Circuit::new(it))),
            in_stage_s: 0.0,
            intent: Intent::Land,
            pilot: Pilot::new(now),
            obedience: Obedience::new(now),
            energy: energy.filter(|_| is_watched(now)).unwrap_or_else(|| EnergyWatch::new(now)),
            motor_check: MotorCheck::default(),
            contact: ContactWatch::default(),
            ignored: Ignored::default(),
            reason: None,
            homings: 0,
            battery_start: now.conditions.battery_pct.map(|pct| (now.estimate.time_s, pct)),
            announced: Phase::Standby,
            events: Vec::new(),
        };
        flight.announce_phase();
        Ok(flight)
    }

    /// After the autopilot has flown by itself. What was known of the aircraft's response is out of date.
    pub fn resume(&mut self, reason: Hazard, now: Situation) -> Result<(), Hazard> {
        (self.pilot, self.obedience) = (Pilot::new(now), Obedience::new(now));
        self.contact = ContactWatch::default();
        if self.has_thrust() && self.go_around(Cue::Resumed, reason.clone(), now)? {
            return Ok(());
        }
        self.events.push(Event::Notice(format!("flying on after: {reason}")));
        self.replan(now)
    }

    pub fn stage_name(&self) -> StageName {
        match self.stage {
            Stage::Circuit(_) => StageName::Circuit,
            Stage::Homing(_) => StageName::Homing,
            Stage::Gliding(_) => StageName::Gliding,
            Stage::Final(_) => StageName::Final,
            Stage::Committed(_) => StageName::Committed,
            Stage::GoAround => StageName::GoAround,
            Stage::RollOut(_) => StageName::RollOut,
            Stage::Stopped => StageName::Stopped,
        }
    }

    /// The stage as users are told it.
    pub fn phase(&self) -> Phase {
        match &self.stage {
            Stage::Circuit(_) | Stage::Homing(_) | Stage::Gliding(_) => Phase::Capture,
            Stage::Final(approach) | Stage::Committed(approach) => approach.phase,
            Stage::GoAround => Phase::GoAround,
            Stage::RollOut(_) => Phase::RollOut,
            Stage::Stopped => Phase::Stopped,
        }
    }

    pub fn is_committed(&self) -> bool {
        matches!(self.stage, Stage::Committed(_) | Stage::RollOut(_) | Stage::Stopped)
    }

    /// Whether it is too late to let anyone else have the aircraft. A glider is committed long before that.
    pub fn is_too_low_to_leave(&self, now: Situation) -> bool {
        let is_high_glider = matches!(self.stage, Stage::Committed(_)) && !self.has_thrust() && !is_low(now);
        self.is_committed() && !is_high_glider
    }

    pub fn has_thrust(&self) -> bool {
        self.energy.shortfall().is_none()
    }

    /// The path, and the target airspeed.
    pub fn planned(&self, now: Situation) -> (GlidePath, f64) {
        let doubt_m = match &self.stage {
            Stage::Final(approach) | Stage::Committed(approach) => approach.doubt_m,
            _ => 0.0,
        };
        (self.pilot.path(now, doubt_m), self.pilot.target_speed_mps())
    }

    pub fn terms(&self) -> Terms {
        self.pilot.terms
    }

    /// Moves to the stage that the table gives for this cue. False if it gives none.
    fn follow(&mut self, cue: Cue, now: Situation) -> Result<bool, Hazard> {
        let Some(next) = self.stage_name().after(cue) else { return Ok(false) };
        if cue == Cue::LinedUp {
            (self.attempts, self.reason) = (self.attempts + 1, None);
        }
        self.stage = match next {
            StageName::Circuit => Stage::Circuit(Circuit::from_here(now, cue == Cue::ClimbedOut)?),
            StageName::Homing => Stage::Homing(Homing::from_here(now)?),
            StageName::Gliding => Stage::Gliding(self.plan_glide(now)?),
            StageName::Final => Stage::Final(self.approach_in_hand(now)),
            StageName::Committed => Stage::Committed(self.approach_in_hand(now)),
            StageName::GoAround => Stage::GoAround,
            StageName::RollOut => Stage::RollOut(RollOut::new(self.approach_in_hand(now), now)),
            StageName::Stopped => Stage::Stopped,
        };
        self.in_stage_s = 0.0;
        self.announce_phase();
        Ok(true)
    }

    /// The one that is being flown or has just ended, or else a new one.
    fn approach_in_hand(&self, now: Situation) -> Approach {
        match &self.stage {
            Stage::Final(approach) | Stage::Committed(approach) => approach.clone(),
            Stage::RollOut(roll_out) => roll_out.bounced(),
            _ => Approach::new(now),
        }
    }

    fn announce_phase(&mut self) {
        let phase = self.phase();
        if std::mem::replace(&mut self.announced, phase) != phase {
            self.events.push(Event::Phase(phase));
        }
    }

    /// Plans the way to the final again, from where the aircraft is.
    pub fn replan(&mut self, now: Situation) -> Result<(), Hazard> {
        match &mut self.stage {
            Stage::Circuit(circuit) => circuit.replan(now)?,
            Stage::Homing(homing) => *homing = Homing::from_here(now)?,
            Stage::Gliding(_) => self.stage = Stage::Gliding(self.plan_glide(now)?),
            _ => {}
        }
        Ok(())
    }

    /// Follows a cue that leads to a go-around, and counts its cost. False if this stage has none to fly.
    fn go_around(&mut self, cue: Cue, hazard: Hazard, now: Situation) -> Result<bool, Hazard> {
        if self.stage_name().after(cue) != Some(StageName::GoAround) {
            return Ok(false);
        }
        let hands_back = now.params.battery.last_attempt == LastAttempt::HandBack && self.is_last_attempt(now);
        match self.intent {
            Intent::Land if self.attempts >= now.params.approach.max_attempts => {
                self.intent = Intent::Leave(Hazard::AttemptsSpent(hazard.clone().into()));
            }
            Intent::Land if hands_back => self.intent = Intent::Leave(Hazard::BatterySpent(hazard.clone().into())),
            _ => {}
        }
        self.events.push(Event::GoAround { reason: hazard.clone(), height_m: now.estimate.height_m });
        self.reason = Some(hazard);
        self.follow(cue, now)
    }

    /// Whether another circuit would eat into the reserve, at the rate seen since engagement.
    fn is_last_attempt(&self, Situation { params, runway, estimate, conditions, .. }: Situation) -> bool {
        let Some(((start_s, start_pct), pct)) = self.battery_start.zip(conditions.battery_pct) else { return false };
        let pct_per_s = (start_pct - pct).max(0.0) / (estimate.time_s - start_s).max(SHORTEST_DRAIN_S);
        let circuit_m = 2.0 * runway.circuit.height_m / runway.glide_angle_deg.to_radians().tan() + CIRCUIT_TURNS_M;
        pct - pct_per_s * circuit_m / params.airframe.circuit_speed_mps < params.battery.reserve_pct
    }

    /// The first of `hazards` that this attempt cannot bear.
    fn gravest(&self, mut hazards: impl Iterator<Item = Hazard>, now: Situation) -> Option<Hazard> {
        let pressed = || now.params.battery.last_attempt == LastAttempt::Land && self.is_last_attempt(now);
        hazards.find(|hazard| !(hazard.is_bearable() && pressed()))
    }

    /// The setpoint, or the reason to hand the aircraft back now.
    pub fn step(&mut self, now: Situation) -> Result<Setpoint, Hazard> {
        self.in_stage_s += now.step_s;
        self.watch_ground(now)?;
        if let Some(hazard) = self.intent.reason_to_leave(false).filter(|_| !self.has_thrust())
            && !self.is_too_low_to_leave(now)
        {
            return Err(hazard.clone());
        }
        match self.stage {
            Stage::Circuit(_) => self.watch_circuit(now)?,
            Stage::Homing(_) => self.watch_homing(now)?,
            Stage::Gliding(_) => self.watch_glide(now)?,
            Stage::Final(_) | Stage::Committed(_) => self.watch_approach(now)?,
            Stage::GoAround => self.watch_climb_out(now)?,
            Stage::RollOut(_) => self.watch_roll_out(now)?,
            Stage::Stopped => {}
        }
        self.announce_phase();
        let task = self.task(now);
        let mut setpoint = self.pilot.fly(task, now);
        setpoint.throttle = self.check_motor(now).map_or(setpoint.throttle, |least| setpoint.throttle.max(least));
        if matches!(&self.stage, Stage::Committed(approach) if approach.may_be_rolling()) {
            setpoint.throttle = 0.0;
        }
        if self.phase().is_approach() && !now.conditions.flies_approach {
            return Ok(setpoint);
        }
        if is_watched(now) {
            self.watch_energy(&setpoint, now)?;
            self.watch_obedience(&setpoint, now)?;
        }
        Ok(setpoint)
    }

    /// What the stage asks of the control laws.
    fn task(&mut self, now: Situation) -> Task {
        let (at_m, look_ahead_m) = (now.estimate.position_m.xy(), look_ahead_m(now));
        let (glide_gradient, is_urgent) = (self.energy.glide_gradient(now), self.energy.is_sinking());
        match &mut self.stage {
            Stage::Circuit(Circuit { route, .. }) | Stage::Homing(Homing { route, .. }) => {
                Task::Cruise { track: route.follow(at_m, look_ahead_m), height_m: now.holding_height_m(), is_urgent }
            }
            Stage::Gliding(gliding) => gliding.task(now, glide_gradient.unwrap_or_default()),
            Stage::Final(approach) | Stage::Committed(approach) => Task::Descend(approach.descent(glide_gradient)),
            Stage::GoAround => {
                // A weak motor shows itself only at full throttle, and the runway is still ahead for only so long.
                let is_low = -now.estimate.position_m.z < now.runway.missed_approach.turn_height_m;
                Task::ClimbOut {
                    since_s: self.in_stage_s,
                    is_urgent: is_urgent || is_low && self.energy.is_labouring(),
                }
            }
            Stage::RollOut(_) | Stage::Stopped => Task::RollOut,
        }
    }
}

pub fn supervisor(Situation { params, runway, estimate, conditions, .. }: Situation) -> Supervisor {
    Supervisor { params, runway, estimate, conditions }
}

/// Whether the setpoints reach an aircraft, so that its answer to them tells of the motor and the autopilot.
fn is_watched(now: Situation) -> bool {
    !now.params.start.shadow && !now.conditions.unanswered
}

/// Whether the wheels may be below the commit height.
fn is_low(now: Situation) -> bool {
    now.estimate.height_m - now.height_doubt_m() < supervisor(now).commit_height_m()
}

/// Whether it flies along the centreline, within a funnel that widens before the threshold.
fn is_lined_up(Situation { runway, estimate, .. }: Situation) -> bool {
    const WIDENING: f64 = 0.2;
    const MOST_DRIFT: f64 = 0.3;
    let (at_m, velocity_mps) = (estimate.position_m, estimate.velocity_mps);
    at_m.y.abs() < runway.width_m - WIDENING * at_m.x.min(0.0) && velocity_mps.y.abs() < MOST_DRIFT * velocity_mps.x
}

/// A turn is begun this long before it, as the roll takes time.
fn look_ahead_s(now: Situation) -> f64 {
    const ROLL_IN_S: f64 = 0.3;
    now.conditions.response.roll_lag_s + ROLL_IN_S
}

fn look_ahead_m(now: Situation) -> f64 {
    now.estimate.velocity_mps.xy().norm() * look_ahead_s(now)
}

/// Whether the end of a route is so near that the next stage must begin.
fn is_at_end(route: &crate::guidance::route::Route, now: Situation) -> bool {
    const SPARE_M: f64 = 5.0;
    route.remaining_m() < look_ahead_m(now) + SPARE_M
}
