//! One engagement, from taking control to a stop or a hand-back: the phases and what moves between them.

mod homing;
mod unresponsive;

use self::homing::Homing;
pub use self::homing::{adrift, can_home};
use super::obedience::Obedience;
use super::pilot::{Pilot, Situation};
use super::supervisor::{Supervisor, accuracy_bounds_m};
use super::{Event, Hazard, Phase};
use crate::baseline::Law;
use crate::geodesy::GRAVITY_MPS2;
use crate::guidance::Setpoint;
use crate::guidance::airspace::Airspace;
use crate::guidance::dead_stick::Glide;
use crate::guidance::plan::{Plan, Planner};
use crate::guidance::route::{Route, Track};
use crate::params::LastAttempt;

/// A gate must be broken for this long, so that one noisy sample ends no approach.
const CONFIRM_S: f64 = 0.25;
const STOPPED_BELOW_MPS: f64 = 1.0;
const STOPPED_FOR_S: f64 = 2.0;
/// With a larger bound on its position the node cannot even keep to the circuit.
const LOST_M: f64 = 200.0;
/// The same in height, as a share of the circuit's. The autopilot has a barometer, and is then the safer pilot.
const LOST_HEIGHT: f64 = 0.3;
const LOST_FOR_S: f64 = 1.0;
const MOTOR_STOPS_S: f64 = 2.5;
const JOLT_MPS2: f64 = 4.0;
/// The predictive flare pulls harder than that just above the ground, and meets it more firmly.
const PREDICTED_JOLT_MPS2: f64 = 8.0;

#[derive(Clone, Debug)]
pub struct Flight {
    pub phase: Phase,
    in_phase_s: f64,
    pub pilot: Pilot,
    obedience: Obedience,
    route: Option<Route>,
    homing: Homing,
    pub attempts: u32,
    /// The reason for the last go-around or for holding.
    pub reason: Option<Hazard>,
    /// Set when the climb is to end in a hand-back.
    leaving: Option<Hazard>,
    /// The operator has aborted, and has not asked again.
    pub aborted: bool,
    /// With no thrust there is no go-around.
    pub gliding: bool,
    /// In place of the route, while gliding to the final.
    glide: Option<Glide>,
    pub tried_other_end: bool,
    /// Whether the aircraft is ignoring a command, and for how long it has done so in all.
    ignored: bool,
    ignored_s: f64,
    /// In place of the pilot, on the approach.
    baseline: Option<Law>,
    had_pitot: bool,
    doubted_s: f64,
    held_s: f64,
    still_s: f64,
    /// The time and the charge at engagement.
    battery_start: Option<(f64, f64)>,
    pub events: Vec<Event>,
}

impl Flight {
    pub fn begin(now: Situation) -> Result<Self, Hazard> {
        let throttle = now.conditions.throttle.unwrap_or(now.params.airframe.cruise_throttle).clamp(0.0, 1.0);
        let mut flight = Self {
            phase: Phase::Standby,
            in_phase_s: 0.0,
            pilot: Pilot::new(now.estimate, now.params, throttle),
            obedience: Obedience::new(now.estimate, throttle),
            route: None,
            homing: Homing::default(),
            attempts: 0,
            reason: None,
            leaving: None,
            aborted: false,
            gliding: false,
            glide: None,
            tried_other_end: false,
            ignored: false,
            ignored_s: 0.0,
            baseline: None,
            had_pitot: false,
            doubted_s: 0.0,
            held_s: 0.0,
            still_s: 0.0,
            battery_start: now.conditions.battery_pct.map(|pct| (now.estimate.time_s, pct)),
            events: Vec::new(),
        };
        if shadows_an_approach(now) {
            flight.begin_final(now);
        } else {
            flight.plan(now, supervisor(now).before_approach().next().is_none())?;
        }
        Ok(flight)
    }

    /// After an interruption. Only its history is kept: the attempts, the battery and the operator's wishes.
    pub fn resumed(&self, reason: Hazard, now: Situation) -> Self {
        let throttle = now.conditions.throttle.unwrap_or(now.params.airframe.cruise_throttle).clamp(0.0, 1.0);
        let (pilot, obedience) =
            (Pilot::new(now.estimate, now.params, throttle), Obedience::new(now.estimate, throttle));
        let mut flight = Self { pilot, obedience, route: None, gliding: false, glide: None, ..self.clone() };
        if self.phase == Phase::Capture && flight.plan(now, false).is_ok() {
            flight.events.push(Event::Notice(format!("flying the circuit again after: {reason}")));
        } else {
            flight.go_around(reason, now);
        }
        flight
    }

    /// Plans from where the aircraft is.
    pub fn plan(&mut self, now: Situation, straight_in: bool) -> Result<(), Hazard> {
        self.homing.route = None;
        if self.gliding {
            return self.plan_glide(now);
        }
        let airspace = Airspace::new(now.runway, &now.conditions.fence);
        let planner = Planner { runway: now.runway, params: now.params, airspace: &airspace };
        match planner.plan(now.estimate, straight_in, self.phase == Phase::GoAround).map_err(Hazard::Blocked)? {
            Plan::StraightIn => self.begin_final(now),
            Plan::Circuit(route) => {
                self.route = Some(route);
                self.enter(Phase::Capture);
            }
        }
        Ok(())
    }

    fn enter(&mut self, phase: Phase) {
        if phase != self.phase {
            (self.phase, self.in_phase_s, self.doubted_s) = (phase, 0.0, 0.0);
            self.events.push(Event::Phase(phase));
        }
    }

    fn begin_final(&mut self, now: Situation) {
        (self.route, self.reason, self.held_s) = (None, None, 0.0);
        self.had_pitot = now.estimate.air.pitot_fault.is_none();
        self.baseline = now.conditions.baseline.map(|baseline| Law::new(baseline, now.estimate));
        self.attempts += 1;
        self.enter(Phase::Final);
    }

    /// Whether it is too low, or has no thrust, to go around.
    pub fn is_committed(&self, now: Situation) -> bool {
        !now.is_virtual() && self.would_be_committed(now)
    }

    fn would_be_committed(&self, now: Situation) -> bool {
        match self.phase {
            Phase::Final | Phase::Flare | Phase::HoldOff => {
                self.gliding || now.estimate.height_m < supervisor(now).commit_height_m()
            }
            phase => matches!(phase, Phase::RollOut | Phase::Stopped),
        }
    }

    /// Goes around if there is an approach to leave and height to do it. False if it is too late.
    pub fn go_around_if_able(&mut self, hazard: Hazard, now: Situation) -> bool {
        let able = !self.is_committed(now);
        if able && self.phase.is_approach() {
            self.go_around(hazard, now);
        }
        able
    }

    /// Hands back as soon as the aircraft is high enough, or lands if it is committed.
    pub fn leave(&mut self, hazard: Hazard, now: Situation) {
        if self.go_around_if_able(hazard.clone(), now) {
            self.leaving = Some(hazard);
        }
    }

    fn go_around(&mut self, hazard: Hazard, now: Situation) {
        if self.attempts >= now.params.approach.max_attempts {
            self.leaving = Some(Hazard::AttemptsSpent(hazard.clone().into()));
        } else if self.is_last_attempt(now) && now.params.battery.last_attempt == LastAttempt::HandBack {
            self.leaving = Some(Hazard::BatterySpent(hazard.clone().into()));
        }
        self.events.push(Event::GoAround { reason: hazard.clone(), height_m: now.estimate.height_m });
        self.reason = Some(hazard);
        self.enter(Phase::GoAround);
    }

    /// Whether another circuit would eat into the reserve, at the rate seen since engagement.
    fn is_last_attempt(&self, Situation { params, runway, estimate, conditions, .. }: Situation) -> bool {
        let Some(((start_s, start_pct), pct)) = self.battery_start.zip(conditions.battery_pct) else { return false };
        let pct_per_s = (start_pct - pct).max(0.0) / (estimate.time_s - start_s).max(30.0);
        let circuit_m = 2.0 * runway.circuit.height_m / runway.glide_angle_deg.to_radians().tan() + 2000.0;
        pct - pct_per_s * circuit_m / params.airframe.circuit_speed_mps < params.battery.reserve_pct
    }

    /// The first of `hazards` that this attempt cannot bear.
    fn gravest(&self, mut hazards: impl Iterator<Item = Hazard>, now: Situation) -> Option<Hazard> {
        let pressed = || now.params.battery.last_attempt == LastAttempt::Land && self.is_last_attempt(now);
        hazards.find(|hazard| !(hazard.is_bearable() && pressed()))
    }

    /// The setpoint, or the reason to hand the aircraft back now.
    pub fn step(&mut self, now: Situation) -> Result<Setpoint, Hazard> {
        self.in_phase_s += now.step_s;
        let mut track = None;
        match self.phase {
            Phase::Capture if self.glide.is_some() && self.leaving.is_none() => track = self.fly_glide(now)?,
            Phase::Capture => track = self.fly_circuit(now)?,
            Phase::GoAround => self.climb_out(now)?,
            Phase::RollOut | Phase::Stopped => self.roll_out(now),
            _ => self.approach(now),
        }
        let setpoint = self.pilot.fly(self.phase, self.in_phase_s, track, now);
        if let Some(law) = self.baseline.as_mut().filter(|_| self.phase.is_approach()) {
            return Ok(law.fly(now.runway, now.estimate, now.params, now.step_s));
        }
        self.events
            .extend(self.pilot.flare_objection.map(|why| Event::Notice(format!("flying the usual flare: {why}"))));
        self.watch_response(&setpoint, now)?;
        Ok(setpoint)
    }

    fn fly_circuit(&mut self, now: Situation) -> Result<Option<Track>, Hazard> {
        let Situation { params, runway, estimate, conditions, step_s } = now;
        if let Some(hazard) = self.leaving.take() {
            return Err(hazard);
        }
        let aborted = self.aborted.then_some(Hazard::Aborted);
        let obstacle = aborted.or_else(|| self.gravest(supervisor(now).before_approach(), now));
        if let Some(track) = self.fly_home(obstacle.as_ref(), now)? {
            return Ok(Some(track));
        }
        if let Some(hazard) = &obstacle {
            self.held_s += step_s;
            let (level_m, upright_m) = accuracy_bounds_m(estimate, conditions.integrity.level);
            let lost = level_m > LOST_M || upright_m > LOST_HEIGHT * runway.circuit.height_m;
            self.doubted_s = if lost { self.doubted_s + step_s } else { 0.0 };
            if self.doubted_s > LOST_FOR_S {
                return Err(hazard.clone());
            } else if self.held_s > params.approach.hold_limit_s {
                return Err(Hazard::WaitedTooLong(hazard.clone().into()));
            }
        }
        let look_ahead_m = look_ahead_m(now);
        let Some(mut route) = self.route.take() else { return Ok(None) };
        if route.remaining_m() < look_ahead_m + 5.0 {
            let airspace = Airspace::new(runway, &conditions.fence);
            let spare_m = Planner { runway, params, airspace: &airspace }.spare_height_m(estimate.position_m.x);
            let above_m = -estimate.position_m.z - runway.circuit.height_m;
            if obstacle.is_none() && (-0.15 * runway.circuit.height_m..spare_m + 3.0).contains(&above_m) {
                self.begin_final(now);
                return Ok(None);
            }
            route.add_lap();
            self.hold(obstacle, now)?;
        }
        Ok(Some(self.route.insert(route).follow(estimate.position_m.xy(), look_ahead_m)))
    }

    fn hold(&mut self, obstacle: Option<Hazard>, now: Situation) -> Result<(), Hazard> {
        let Some(hazard) = obstacle else {
            self.events.push(Event::Notice("circling to reach the circuit's height".into()));
            return Ok(());
        };
        if self.is_last_attempt(now) {
            return Err(Hazard::BatterySpent(hazard.into()));
        }
        self.events.push(Event::Notice(format!("holding: {hazard}")));
        self.reason = Some(hazard);
        Ok(())
    }

    fn climb_out(&mut self, now: Situation) -> Result<(), Hazard> {
        let (missed, at_m) = (now.runway.missed_approach, now.estimate.position_m);
        let high_enough = -at_m.z >= missed.turn_height_m && self.in_phase_s > 2.0;
        if let Some(hazard) = self.leaving.take_if(|_| high_enough) {
            return Err(hazard);
        }
        if high_enough && at_m.x >= missed.straight_until_m {
            self.plan(now, false)?;
        } else if self.in_phase_s > 300.0 {
            return Err(Hazard::WaitedTooLong(self.reason.clone().unwrap_or(Hazard::NoThrust).into()));
        }
        Ok(())
    }

    fn approach(&mut self, now: Situation) {
        let Situation { params, runway, estimate, .. } = now;
        let supervisor = supervisor(now);
        let pitot = estimate.air.pitot_fault.filter(|_| self.had_pitot).map(Hazard::Pitot);
        if let Some(touchdown) = now.virtual_touchdown(self.phase != Phase::Final) {
            return self.leave(touchdown, now);
        }
        let hazard = match self.would_be_committed(now) {
            true => self.gravest(supervisor.floating().into_iter(), now).filter(|_| !self.gliding),
            false => {
                let gates = supervisor.on_final(&self.pilot.path(runway, params), self.pilot.target_speed_mps());
                self.gravest(gates.chain(pitot), now)
            }
        };
        let hazard = hazard.filter(|_| self.baseline.is_none());
        self.doubted_s = if hazard.is_some() { self.doubted_s + now.step_s } else { 0.0 };
        if let Some(hazard) = hazard.filter(|_| self.doubted_s >= CONFIRM_S) {
            self.go_around(hazard, now);
        } else if self.phase == Phase::Final && estimate.height_m <= params.flare.height_m {
            self.enter(Phase::Flare);
        } else if self.phase == Phase::Flare && estimate.height_m <= params.flare.hold_off_height_m {
            self.enter(Phase::HoldOff);
        } else if self.phase != Phase::Final && !now.is_virtual() && has_touched(now, self.jolt_mps2(now)) {
            self.enter(Phase::RollOut);
        }
    }

    fn jolt_mps2(&self, now: Situation) -> f64 {
        let is_flown = self.baseline.is_none() && !now.params.start.shadow;
        if is_flown && self.pilot.is_predicting() { PREDICTED_JOLT_MPS2 } else { JOLT_MPS2 }
    }

    fn roll_out(&mut self, now: Situation) {
        let estimate = now.estimate;
        let flying_speed = estimate.air.calibrated_mps > now.params.airframe.stall_speed_mps;
        if self.phase == Phase::RollOut && flying_speed && estimate.height_m > touch_height_m(now) + 0.15 {
            self.enter(Phase::HoldOff);
        }
        if (self.in_phase_s - now.step_s..self.in_phase_s).contains(&MOTOR_STOPS_S)
            && now.conditions.throttle.is_some_and(|throttle| throttle > 0.05)
        {
            self.events.push(Event::Warning("the throttle has not closed: take the aircraft and disarm it".into()));
        }
        self.still_s = if estimate.velocity_mps.norm() < STOPPED_BELOW_MPS { self.still_s + now.step_s } else { 0.0 };
        if self.still_s >= STOPPED_FOR_S {
            self.enter(Phase::Stopped);
        }
    }
}

pub fn supervisor(Situation { params, runway, estimate, conditions, .. }: Situation) -> Supervisor {
    Supervisor { params, runway, estimate, conditions }
}

/// Someone else is landing, on a path that the node would not have joined. In shadow it judges that approach.
pub fn shadows_an_approach(Situation { params, runway, estimate, .. }: Situation) -> bool {
    let (at_m, velocity_mps) = (estimate.position_m, estimate.velocity_mps);
    let lined_up = at_m.y.abs() < runway.width_m - 0.2 * at_m.x && velocity_mps.y.abs() < 0.3 * velocity_mps.x;
    let low = (params.flare.height_m..runway.missed_approach.turn_height_m).contains(&-at_m.z);
    params.start.shadow && lined_up && low && velocity_mps.z > 0.3
}

fn look_ahead_m(now: Situation) -> f64 {
    now.estimate.velocity_mps.xy().norm() * (now.conditions.response.roll_lag_s + 0.3)
}

/// Below this the wheels may be on the ground.
fn touch_height_m(now: Situation) -> f64 {
    0.08 + 2.0 * now.estimate.quality.vertical_sigma_m
}

/// A jolt or an end to the sink near the ground; or, should the height be wrong, a speed at which nothing flies.
fn has_touched(now: Situation, jolt_mps2: f64) -> bool {
    let estimate = now.estimate;
    let jolt = -estimate.specific_force_mps2.z > GRAVITY_MPS2 + jolt_mps2;
    let sink_mps = estimate.velocity_mps.z
        + estimate.velocity_mps.x * now.runway.slope(estimate.position_m.x, estimate.position_m.x + 5.0);
    let slowed = estimate.air.calibrated_mps < 0.75 * now.params.airframe.stall_speed_mps;
    estimate.height_m < touch_height_m(now) && jolt || estimate.height_m < 0.03 && sink_mps < 0.2 || slowed
}
