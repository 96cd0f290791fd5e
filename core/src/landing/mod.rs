//! The landing: measure, estimate, judge, guide.
//!
//! Give [`Lander::handle`] every measurement. While a landing is engaged, each new attitude gives a setpoint.
//! Read [`Lander::take_events`] after each.

mod backup;
mod flight;
mod hazard;
mod obedience;
mod pilot;
pub(crate) mod raised;
mod supervisor;

use std::fmt;

use serde::{Deserialize, Serialize};

use self::flight::Flight;
pub use self::hazard::Hazard;
use self::pilot::Situation;
pub use self::raised::VirtualTouchdown;
pub use self::supervisor::accuracy_bounds_m;
use crate::baseline::Baseline;
use crate::estimate::{Configuration, Estimate, Estimator, Measurement, PitotFault, Weather};
use crate::geodesy::Geodetic;
use crate::guidance::airspace::{Airspace, Fence};
use crate::guidance::plan::Planner;
use crate::guidance::{Response, Setpoint};
use crate::integrity_level::IntegrityLevel;
use crate::params::Params;
use crate::runway::Runway;

/// The other direction is taken when this one has more tailwind.
const SWAP_TAILWIND_MPS: f64 = 0.5;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Phase {
    #[default]
    Standby,
    Armed,
    Capture,
    Final,
    Flare,
    HoldOff,
    RollOut,
    Stopped,
    GoAround,
    Released,
}

impl Phase {
    pub fn is_approach(self) -> bool {
        matches!(self, Self::Final | Self::Flare | Self::HoldOff)
    }
}

impl fmt::Display for Phase {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = [
            "standby",
            "armed",
            "capture",
            "final",
            "flare",
            "hold-off",
            "roll-out",
            "stopped",
            "go-around",
            "released",
        ];
        formatter.pad(names[*self as usize])
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Event {
    Phase(Phase),
    GoAround {
        reason: Hazard,
        height_m: f64,
    },
    /// The landing is over, and the autopilot must take the aircraft.
    HandBack(Hazard),
    Notice(String),
    Warning(String),
}

/// What the ground link and the raw receiver say about the position.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Integrity {
    pub level: IntegrityLevel,
    pub why_not_higher: String,
    /// Evidence that the position is wrong, which forbids a landing at any level.
    pub alarm: Option<String>,
    /// Horizontal and vertical, at the protected level only.
    pub protection_levels_m: Option<(f64, f64)>,
}

impl fmt::Display for Integrity {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.protection_levels_m {
            Some((level_m, upright_m)) => write!(
                formatter,
                "{} (protection levels {level_m:.1} m sideways, {upright_m:.1} m in height)",
                self.level
            ),
            None => write!(formatter, "{} ({})", self.level, self.why_not_higher),
        }
    }
}

/// What the landing must know that is no measurement of the aircraft's motion.
#[derive(Clone, Debug)]
pub struct Conditions {
    pub integrity: Integrity,
    pub response: Response,
    pub fence: Fence,
    pub battery_pct: Option<f64>,
    /// What the autopilot says that it sends to the motor, and the most that it will.
    pub throttle: Option<f64>,
    pub most_throttle: f64,
    /// The most by which the autopilot multiplies a throttle, to make up for a sagging battery.
    pub throttle_boost: f64,
    /// Which of the autopilot's messages comes too seldom.
    pub slow_telemetry: Option<String>,
    pub weather: Weather,
    /// Another autopilot's law, which flies the approach in a comparison.
    pub baseline: Option<Baseline>,
    /// A replay has left its recording, so the aircraft cannot be expected to follow the setpoints.
    pub unanswered: bool,
}

impl Default for Conditions {
    fn default() -> Self {
        Self {
            integrity: Integrity::default(),
            response: Response::default(),
            fence: Fence::default(),
            battery_pct: None,
            throttle: None,
            most_throttle: 1.0,
            throttle_boost: 1.0,
            slow_telemetry: None,
            weather: Weather::default(),
            baseline: None,
            unanswered: false,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Lander {
    params: Params,
    pub conditions: Conditions,
    /// As it was given. The estimator has the direction in use.
    offered: Option<Runway>,
    estimator: Option<Estimator>,
    estimate: Option<Estimate>,
    flight: Option<Flight>,
    /// A landing that was cut off from the autopilot.
    suspended: Option<Flight>,
    attempts: u32,
    pitot_fault: Option<PitotFault>,
    events: Vec<Event>,
}

impl Lander {
    pub fn new(params: Params) -> Self {
        Self {
            pitot_fault: (!params.sensors.pitot).then_some(PitotFault::NotFitted),
            params,
            conditions: Conditions::default(),
            offered: None,
            estimator: None,
            estimate: None,
            flight: None,
            suspended: None,
            attempts: 0,
            events: Vec::new(),
        }
    }

    pub fn params(&self) -> &Params {
        &self.params
    }

    pub fn reconfigure(&mut self, params: Params) {
        self.disengage();
        self.estimator.iter_mut().for_each(|estimator| estimator.reconfigure(&params));
        if std::mem::replace(&mut self.params, params).start.virtual_runway_m != self.params.start.virtual_runway_m {
            self.offered.clone().into_iter().for_each(|runway| self.turn_to(runway));
        }
    }

    /// The direction in use.
    pub fn runway(&self) -> Option<&Runway> {
        self.estimator.as_ref().map(Estimator::runway)
    }

    pub fn estimate(&self) -> Option<&Estimate> {
        self.estimate.as_ref()
    }

    pub fn parked_height_m(&self) -> Option<f64> {
        self.estimator.as_ref()?.parked_height_m
    }

    /// How much higher the latest estimate is than the mean of those since the aircraft came to rest on the runway.
    pub fn parked_wander_m(&self) -> Option<f64> {
        Some(self.estimate?.height_m - self.estimator.as_ref()?.mean_parked_height_m)
    }

    /// None unless a landing is engaged.
    pub fn phase(&self) -> Option<Phase> {
        self.flight.as_ref().map(|flight| flight.phase)
    }

    /// The path's height above the threshold where the aircraft is, and the target airspeed.
    pub fn planned(&self) -> Option<(f64, f64)> {
        let (pilot, along_m) = (&self.flight.as_ref()?.pilot, self.estimate?.position_m.x);
        Some((pilot.path(self.runway()?, &self.params).at(along_m).0, pilot.target_speed_mps()))
    }

    /// Since the node started.
    pub fn attempts(&self) -> u32 {
        self.attempts + self.flight.iter().chain(&self.suspended).map(|flight| flight.attempts).sum::<u32>()
    }

    pub fn take_events(&mut self) -> Vec<Event> {
        self.hear_backup();
        self.events.extend(self.flight.iter_mut().flat_map(|flight| flight.events.drain(..)));
        std::mem::take(&mut self.events)
    }

    /// Takes a runway, except from the final to the end of the climb-out or the roll-out: offer it again later.
    pub fn offer(&mut self, runway: &Runway) {
        if self.offered.as_ref() == Some(runway) || self.phase().is_some_and(|phase| phase != Phase::Capture) {
            return;
        }
        self.events.push(Event::Notice(format!("runway {}, course {:03.0}", runway.name, runway.course_deg)));
        let same_datum =
            |old: &Runway| (old.datum, old.geoid_separation_m) == (runway.datum, runway.geoid_separation_m);
        match &mut self.estimator {
            Some(estimator) if self.flight.is_some() && same_datum(estimator.runway()) => self.turn_to(runway.clone()),
            _ => {
                (self.estimator, self.estimate) =
                    (Some(Estimator::new(&self.params, raised::runway(runway.clone(), &self.params))), None);
                self.hand_back(Hazard::Unsuitable("the runway's datum changed".into()));
            }
        }
        self.offered = Some(runway.clone());
    }

    /// The next estimate is in the new frame, and the circuit is planned again from it.
    fn turn_to(&mut self, runway: Runway) {
        let runway = raised::runway(runway, &self.params);
        self.estimator.iter_mut().for_each(|estimator| estimator.turn_to(runway.clone()));
        self.estimate = None;
    }

    fn situation(&self) -> Result<Situation<'_>, Hazard> {
        let estimator = self.estimator.as_ref().ok_or(Hazard::NoRunway)?;
        let missing = if estimator.datum_unknown { Hazard::DatumUnknown } else { Hazard::NoPosition };
        let estimate = self.estimate.as_ref().ok_or(missing)?;
        Ok(Situation {
            params: &self.params,
            runway: estimator.runway(),
            estimate,
            conditions: &self.conditions,
            step_s: 0.0,
        })
    }

    /// Runs `act` on the engaged landing, if there is one and it has an estimate.
    fn with_flight<T>(&mut self, act: impl FnOnce(&mut Flight, Situation) -> T) -> Option<T> {
        let (flight, runway) = (self.flight.as_mut()?, self.estimator.as_ref()?.runway());
        let estimate = self.estimate.as_ref()?;
        Some(act(
            flight,
            Situation { params: &self.params, runway, estimate, conditions: &self.conditions, step_s: 0.0 },
        ))
    }

    /// Why the runway and its airspace will not do, wherever the aircraft is.
    pub fn check_site(&self) -> Result<(), Hazard> {
        let runway = self.runway().ok_or(Hazard::NoRunway)?;
        self.params.check_runway(runway).map_err(|invalid| Hazard::Unsuitable(invalid.problem))?;
        let limit_m = self.params.integrity.parked_error_m;
        if let Some(height_m) = self.parked_height_m().filter(|height_m| limit_m > 0.0 && height_m.abs() > limit_m) {
            return Err(Hazard::ParkedHeight(height_m));
        }
        let airspace = Airspace::new(runway, &self.conditions.fence);
        Planner { runway, params: &self.params, airspace: &airspace }.check_centreline().map_err(Hazard::Blocked)
    }

    fn prepare(&self) -> Result<Flight, Hazard> {
        let now = self.situation()?;
        self.check_site()?;
        let slow = now.estimate.air.calibrated_mps < 0.8 * self.params.airframe.stall_speed_mps;
        if now.estimate.position_m.xy().norm() > 50_000.0 {
            return Err(Hazard::Unsuitable("the runway is more than 50 km away".into()));
        } else if now.estimate.quality.settled_s > 2.0
            && (slow || self.params.above_ground_m(now.estimate.height_m).abs() < 3.0)
        {
            return Err(Hazard::NotFlying);
        }
        now.check_above_virtual()?;
        // A shadow that has begun gives its doubts as the reason to go around.
        let judges = self.flight.is_some() && flight::shadows_an_approach(now);
        let mut hazards = flight::supervisor(now).before_approach().filter(|_| !judges);
        // The wind is learned in the circuit, and may yet change the direction.
        hazards
            .find(|hazard| !matches!(hazard, Hazard::WindUnknown | Hazard::Wind { .. }) && !flight::can_home(now))
            .map_or_else(|| Flight::begin(now), Err)
    }

    /// Why a landing could not be engaged now.
    pub fn readiness(&self) -> Result<(), Hazard> {
        self.prepare().map(drop)
    }

    /// Whether the position is missing, or not good enough to flare on.
    pub fn doubts_position(&self) -> bool {
        self.conditions.integrity.alarm.is_some()
            || self.situation().ok().is_none_or(|now| flight::supervisor(now).position(0.0).is_some())
    }

    /// Begins a landing from where the aircraft is, with nothing kept from any earlier one.
    pub fn engage(&mut self) -> Result<(), Hazard> {
        self.flight = Some(self.prepare()?);
        Ok(())
    }

    /// An aborted landing goes on.
    pub fn renew(&mut self) {
        self.flight.iter_mut().for_each(|flight| flight.aborted = false);
    }

    /// For when the cause of a step has been found and removed. Never on an approach.
    pub fn accept_step(&mut self) -> bool {
        let free = self.phase().is_none_or(|phase| matches!(phase, Phase::Capture | Phase::GoAround));
        self.estimator.iter_mut().filter(|_| free).for_each(Estimator::accept_step);
        free
    }

    pub fn disengage(&mut self) {
        self.events = self.take_events();
        self.attempts = self.attempts();
        (self.flight, self.suspended) = (None, None);
    }

    /// Sets the landing aside, for [`Self::resume`].
    pub fn suspend(&mut self) {
        self.events = self.take_events();
        self.suspended = self.flight.take().or(self.suspended.take());
    }

    pub fn is_flying(&self) -> bool {
        self.estimate.is_some_and(|it| {
            it.air.calibrated_mps > self.params.airframe.stall_speed_mps
                && self.params.above_ground_m(it.height_m) > 0.3
        })
    }

    /// Takes a suspended landing up again, with a go-around.
    pub fn resume(&mut self, reason: Hazard) -> Result<(), Hazard> {
        let (earlier, now) = (self.suspended.as_ref().ok_or(Hazard::NotFlying)?, self.situation()?);
        (self.flight, self.suspended) = (Some(earlier.resumed(reason, now)), None);
        Ok(())
    }

    fn hand_back(&mut self, reason: Hazard) {
        if self.flight.is_some() {
            self.disengage();
            self.events.push(Event::HandBack(reason));
        }
    }

    /// Goes around. False if the landing is committed. After [`Hazard::Aborted`] it holds until renewed.
    pub fn go_around(&mut self, reason: Hazard) -> bool {
        let went = self.with_flight(|flight, now| {
            let (aborting, able) = (reason == Hazard::Aborted, flight.go_around_if_able(reason, now));
            flight.aborted |= aborting && able;
            able
        });
        went.unwrap_or(true)
    }

    /// Climbs away and hands back, or finishes a landing that is committed.
    pub fn leave(&mut self, reason: Hazard) {
        if self.with_flight(|flight, now| flight.leave(reason.clone(), now)).is_none() {
            self.hand_back(reason);
        }
    }

    pub fn is_rolling(&self) -> bool {
        matches!(self.phase(), Some(Phase::RollOut | Phase::Stopped))
    }

    pub fn is_committed(&self) -> bool {
        self.is_rolling()
            || self.flight.as_ref().zip(self.situation().ok()).is_some_and(|(flight, now)| flight.is_committed(now))
    }

    /// What to fly while there is no fresh data. It is made from the params alone.
    pub fn blind_setpoint(&self) -> Setpoint {
        pilot::blind(&self.params, self.is_committed())
    }

    /// High over the centreline, past the runway, in its datum: where the autopilot should fly if the node dies.
    pub fn climb_out_point(&self) -> Option<Geodetic> {
        let runway = self.runway()?;
        let airspace = Airspace::new(runway, &self.conditions.fence);
        let along_m = Planner { runway, params: &self.params, airspace: &airspace }.climb_out_m().max(runway.length_m);
        let ceiling_m = self.conditions.fence.ceiling_m.map_or(f64::INFINITY, |ceiling_m| ceiling_m - 10.0);
        Some(runway.frame().to_geodetic([along_m, 0.0, -(2.0 * runway.circuit.height_m).min(ceiling_m)].into()))
    }

    /// Gives a setpoint for a new attitude while a landing is engaged, and at no other time.
    pub fn handle(&mut self, time_s: f64, measurement: Measurement) -> Option<Setpoint> {
        let configuration = match self.phase() {
            None => Configuration::Unknown,
            Some(Phase::Final) => Configuration::Approach,
            Some(Phase::Capture | Phase::GoAround) => Configuration::Clean,
            Some(_) => Configuration::Landing,
        };
        let estimator = self.estimator.as_mut().filter(|_| time_s.is_finite())?;
        let Measurement::Attitude { attitude, body_rates_radps } = measurement else {
            estimator.handle(time_s, measurement);
            return None;
        };
        let estimate = estimator.advance(time_s, attitude, body_rates_radps, configuration, &self.conditions.weather);
        if !estimator.has_position() {
            self.estimate = None;
            // On the ground, any mode of the autopilot's would start the motor.
            if !self.is_rolling() {
                self.hand_back(Hazard::NoPosition);
            }
        }
        let estimate = estimate?;
        let before = self.estimate.replace(estimate);
        self.announce_pitot(estimate.air.pitot_fault);
        let step_s = before.map_or(0.0, |before| (estimate.time_s - before.time_s).clamp(0.0, 0.2));
        let stepped = self.with_flight(|flight, now| {
            if before.is_none() && matches!(flight.phase, Phase::Capture) {
                now.params.check_runway(now.runway).map_err(|invalid| Hazard::Unsuitable(invalid.problem))?;
                flight.plan(now, false)?;
            }
            flight.step(Situation { step_s, ..now })
        });
        self.choose_direction(&estimate);
        stepped?.map_err(|reason| self.hand_back(reason)).ok()
    }

    fn announce_pitot(&mut self, fault: Option<PitotFault>) {
        match (std::mem::replace(&mut self.pitot_fault, fault), fault) {
            (None, Some(fault)) => {
                self.events.push(Event::Warning(format!("pitot failed, as {fault}: airspeed is estimated")))
            }
            (Some(_), None) => self.events.push(Event::Notice("pitot agrees again and is in use".into())),
            _ => {}
        }
    }

    fn choose_direction(&mut self, estimate: &Estimate) {
        let Some(runway) = self.estimator.as_ref().map(Estimator::runway).filter(|runway| runway.both_directions)
        else {
            return;
        };
        let tailwind_mps = -estimate.air.mean_wind.headwind_mps(runway.course_deg);
        let free = self.phase().is_none_or(|phase| phase == Phase::Capture);
        let (wanted, why) = match self.flight.as_mut().filter(|flight| flight.gliding) {
            Some(flight) => (
                flight.is_out_of_reach() && !std::mem::replace(&mut flight.tried_other_end, true),
                "a glider may reach",
            ),
            None => (tailwind_mps > SWAP_TAILWIND_MPS + 0.5 * estimate.air.mean_wind_sigma_mps, "the wind favours"),
        };
        if free && wanted {
            let offered = self.offered.iter().flat_map(|offered| [offered.clone(), offered.reversed()]);
            let flyable = |other: &Runway| {
                let airspace = Airspace::new(other, &self.conditions.fence);
                let clear =
                    Planner { runway: other, params: &self.params, airspace: &airspace }.check_centreline().is_ok();
                other.name != runway.name && self.params.check_runway(other).is_ok() && clear
            };
            if let Some(other) = offered.into_iter().find(flyable) {
                self.events.push(Event::Notice(format!("{why} course {:03.0}", other.course_deg)));
                self.turn_to(other);
            }
        }
    }
}
