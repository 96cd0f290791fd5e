//! The landing: measure, estimate, judge, guide.
//!
//! Give [`Lander::handle`] every measurement. While a landing is engaged, each new attitude gives a setpoint.
//! Read [`Lander::take_events`] after each.

mod backup;
mod contact;
mod energy;
mod flight;
mod gates;
mod guest;
mod hazard;
mod obedience;
mod onlooker;
mod pilot;
mod raised;
mod situation;
mod study;
mod supervisor;
mod transitions;

use std::fmt;

use serde::{Deserialize, Serialize};

use self::flight::Flight;
pub use self::flight::{Order, Progress};
pub use self::guest::GuestLaw;
pub use self::hazard::{Hazard, VirtualTouchdown};
use self::onlooker::Onlooker;
pub use self::pilot::Terms;
pub use self::situation::{Conditions, Integrity, Queued};
use self::situation::{Situation, UNDER_CEILING_M};
pub use self::supervisor::accuracy_bounds_m;
pub use self::transitions::StageName;
use crate::clock::AutopilotTime;
use crate::estimate::{
    Circumstances, Configuration, Estimate, Estimator, HeightTrust, Measurement, PitotFault, Witness,
};
use crate::geodesy::Geodetic;
use crate::guidance::Setpoint;
use crate::guidance::plan::Planner;
use crate::learning::Learner;
use crate::params::Params;
use crate::runway::Runway;

/// The other direction is taken when this one has more tailwind.
const SWAP_TAILWIND_MPS: f64 = 0.5;
/// Two surveys of one strip agree this well in height.
const SAME_SURFACE_M: f64 = 0.1;
/// A step sideways is put down to a condemned satellite if it came no longer before the receiver dropped that.
const BLAMED_FOR_S: f64 = 30.0;
/// A runway that is further off than this is surely the wrong one.
const FURTHEST_KM: f64 = 50.0;
/// Once the fixes have settled for this long, an aircraft under this share of its stall speed, or this near the
/// ground, is not taken to be flying.
const JUDGED_AFTER_S: f64 = 2.0;
const TAXIING_OF_STALL: f64 = 0.8;
const GROUNDED_M: f64 = 3.0;
/// After a longer gap between attitudes, the laws move on by only this much.
const LONGEST_STEP_S: f64 = 0.2;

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
    Warning(Concern, String),
}

/// What a warning is about.
#[derive(Clone, Debug, PartialEq)]
pub enum Concern {
    Hazard(Hazard),
    Sinking,
    ThrottleOpen,
    HeightWrong,
    PitotFailed,
    /// GNSS is lost, or the beacons contradict it.
    OnBeacons,
    BeaconUnsound,
}

#[derive(Debug)]
pub struct Lander {
    /// As they were given, and as they are flown, with what has been learned.
    params: Params,
    flown: Params,
    learner: Learner,
    /// Where the roll-out began, along the runway, and at what speed.
    touched: Option<(f64, f64)>,
    pub conditions: Conditions,
    /// As it was given. The estimator has the direction in use.
    offered: Option<Runway>,
    estimator: Option<Estimator>,
    estimate: Option<Estimate>,
    flight: Option<Flight>,
    /// A landing that was cut off from the autopilot.
    suspended: Option<Flight>,
    onlooker: Onlooker,
    attempts: u32,
    pitot_fault: Option<PitotFault>,
    events: Vec<Event>,
    guest: Option<Box<dyn GuestLaw>>,
}

impl Lander {
    pub fn new(params: Params) -> Self {
        Self {
            pitot_fault: (!params.sensors.pitot).then_some(PitotFault::NotFitted),
            flown: params.clone(),
            learner: Learner::new(&params.airframe, None),
            touched: None,
            params,
            conditions: Conditions::default(),
            offered: None,
            estimator: None,
            estimate: None,
            flight: None,
            suspended: None,
            onlooker: Onlooker::default(),
            attempts: 0,
            events: Vec::new(),
            guest: None,
        }
    }

    pub fn params(&self) -> &Params {
        &self.params
    }

    pub fn reconfigure(&mut self, params: Params) {
        self.disengage();
        self.estimator.iter_mut().for_each(|estimator| estimator.reconfigure(&params));
        if params.airframe != self.params.airframe
            || params.approach.flap_speed_mps != self.params.approach.flap_speed_mps
        {
            self.learner = Learner::new(&params.airframe, None);
        }
        self.flown = params.clone();
        if std::mem::replace(&mut self.params, params).start.virtual_runway_m != self.params.start.virtual_runway_m {
            self.offered.clone().into_iter().for_each(|runway| self.turn_to(runway));
        }
        self.adopt();
    }

    /// The direction in use.
    pub fn runway(&self) -> Option<&Runway> {
        self.estimator.as_ref().map(Estimator::runway)
    }

    pub fn estimate(&self) -> Option<&Estimate> {
        self.estimate.as_ref()
    }

    pub fn parked_height_m(&self) -> Option<f64> {
        self.estimator.as_ref()?.altimeter.parked_height_m()
    }

    /// How much higher the latest estimate is than the mean of those since the aircraft came to rest on the runway.
    pub fn parked_wander_m(&self) -> Option<f64> {
        Some(self.estimate?.height_m - self.estimator.as_ref()?.altimeter.mean_parked_height_m())
    }

    /// None unless a landing is engaged.
    pub fn phase(&self) -> Option<Phase> {
        self.flight.as_ref().map(Flight::phase)
    }

    /// Whether a landing is engaged that would begin an approach if it had the runway.
    pub fn is_ready(&self) -> bool {
        self.flight.as_ref().is_some_and(Flight::is_ready)
    }

    /// Whether a landing is engaged that cannot wait.
    pub fn is_gliding(&self) -> bool {
        self.flight.as_ref().is_some_and(|flight| !flight.has_thrust())
    }

    /// The path's height above the threshold where the aircraft is, and the target airspeed.
    pub fn planned(&self) -> Option<(f64, f64)> {
        let now = self.situation().ok()?;
        let (path, speed_mps) = self.flight.as_ref()?.planned(now);
        Some((path.at(now.estimate.position_m.x).0, speed_mps))
    }

    /// None unless a landing is engaged, and has an estimate.
    pub fn progress(&self) -> Option<Progress> {
        Some(self.flight.as_ref()?.progress(self.situation().ok()?))
    }

    /// What the motor lacks, going by the autopilot's own throttle. It is for when the node is not flying.
    pub fn seen_shortfall(&self) -> Option<Hazard> {
        self.onlooker.shortfall()
    }

    /// What made up the last setpoint.
    pub fn terms(&self) -> Option<Terms> {
        self.flight.as_ref().map(Flight::terms)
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
        let is_same_strip = self.offered.as_ref().is_some_and(|old| {
            let target = runway
                .frame()
                .to_geodetic([runway.aim_distance_m, 0.0, -runway.surface_m(runway.aim_distance_m)].into());
            let at_m = old.frame().locate_m(target);
            old.contains(at_m.x, at_m.y) && (at_m.z + old.surface_m(at_m.x)).abs() < SAME_SURFACE_M
        });
        match &mut self.estimator {
            Some(estimator) if (self.flight.is_some() || is_same_strip) && same_datum(estimator.runway()) => {
                if !is_same_strip {
                    estimator.altimeter.forget_ground();
                }
                let is_flyable = |end: &Runway| self.planner(end).can_fly();
                self.turn_to(runway.ends().find(is_flyable).unwrap_or_else(|| runway.clone()));
            }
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
            params: &self.flown,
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
            Situation { params: &self.flown, runway, estimate, conditions: &self.conditions, step_s: 0.0 },
        ))
    }

    pub fn height_trust(&self) -> Option<HeightTrust> {
        Some(self.estimator.as_ref()?.altimeter.trust())
    }

    /// Why the runway and its airspace will not do, wherever the aircraft is.
    pub fn check_site(&self) -> Result<(), Hazard> {
        let runway = self.runway().ok_or(Hazard::NoRunway)?;
        self.params.check_runway(runway).map_err(|invalid| Hazard::Unsuitable(invalid.problem))?;
        if let Some(HeightTrust::Contradicted { by: Witness::Parked, error_m }) = self.height_trust() {
            return Err(Hazard::ParkedHeight(error_m));
        }
        let planner = self.planner(runway);
        // The circuit is left to the plan: its size goes with the wind, and a straight-in approach needs none.
        planner.check_centreline().map_err(|blocked| {
            let hazard = Hazard::Blocked(planner.explain(&blocked));
            // A fence can be changed while the node waits, but trees stay.
            if blocked.is_by_fence() { hazard } else { Hazard::Unsuitable(hazard.to_string()) }
        })
    }

    fn planner<'a>(&'a self, runway: &'a Runway) -> Planner<'a> {
        Planner::new(runway, &self.params, &self.conditions.fence)
    }

    fn prepare(&self) -> Result<Flight, Hazard> {
        let now = self.situation()?;
        self.check_site()?;
        let slow = now.estimate.air.calibrated_mps < TAXIING_OF_STALL * self.params.airframe.stall_speed_mps;
        if now.estimate.position_m.xy().norm() > 1000.0 * FURTHEST_KM {
            return Err(Hazard::Unsuitable(format!("the runway is more than {FURTHEST_KM} km away")));
        } else if now.estimate.quality.settled_s > JUDGED_AFTER_S
            && (slow || self.params.above_ground_m(now.estimate.height_m).abs() < GROUNDED_M)
        {
            return Err(Hazard::NotFlying);
        }
        now.check_above_virtual()?;
        // A shadow that has begun gives its doubts as the reason to go around.
        let judges = self.flight.is_some() && flight::shadows_an_approach(now);
        // An aircraft that is coming down in any case is better brought to the runway on a doubtful position.
        let supervisor = flight::supervisor(now);
        let cannot_wait = self.onlooker.shortfall().is_some() && !now.is_virtual() && !supervisor.is_lost();
        let mut hazards = supervisor.before_approach().filter(|_| !judges && !cannot_wait);
        // The wind is learned in the circuit, and may yet change the direction. Other aircraft are waited for there.
        hazards
            .find(|hazard| {
                !matches!(hazard, Hazard::WindUnknown | Hazard::Wind { .. } | Hazard::RunwayTaken(_))
                    && !flight::can_home(now)
            })
            .map_or_else(|| Flight::begin(now, self.onlooker.findings()), Err)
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

    /// The answer says what will happen, and a refusal why it will not.
    pub fn obey(&mut self, order: Order) -> Result<String, String> {
        self.with_flight(|flight, now| flight.obey(order, now)).unwrap_or_else(|| Err(Hazard::NoPosition.to_string()))
    }

    /// The receiver has dropped a condemned satellite. The height has witnesses of its own.
    pub fn forgive_sideways_step(&mut self) {
        let free = self.phase().is_none_or(|phase| matches!(phase, Phase::Capture | Phase::GoAround));
        self.estimator.iter_mut().filter(|_| free).for_each(|estimator| estimator.accept_sideways_step(BLAMED_FOR_S));
    }

    /// A solution from the raw ranges, with this sigma, has the antenna this far above the wheels' estimated height.
    pub fn hear_raw_ranges(&mut self, above_wheels_m: f64, sigma_m: f64) {
        let error_m = self.params.airframe.gear_height_m + self.params.airframe.antenna_up_m - above_wheels_m;
        self.estimator.iter_mut().for_each(|estimator| estimator.altimeter.hear_raw_ranges(error_m, sigma_m));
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
                && self.params.above_ground_m(it.height_m) > gates::AIRBORNE_M
        })
    }

    /// Takes a suspended landing up again, with a go-around.
    pub fn resume(&mut self, reason: Hazard) -> Result<(), Hazard> {
        let mut flight = self.suspended.clone().ok_or(Hazard::NotFlying)?;
        flight.resume(reason, self.situation()?)?;
        (self.flight, self.suspended) = (Some(flight), None);
        Ok(())
    }

    fn hand_back(&mut self, reason: Hazard) {
        if self.flight.is_some() {
            self.disengage();
            self.events.push(Event::HandBack(reason));
        }
    }

    /// Goes around, if there is an approach to leave and it is not committed.
    pub fn go_around(&mut self, reason: Hazard) {
        if let Some(Err(hazard)) = self.with_flight(|flight, now| flight.doubt(reason, now)) {
            self.hand_back(hazard);
        }
    }

    /// Climbs away and hands back, or finishes a landing that is committed.
    pub fn leave(&mut self, reason: Hazard) {
        if !self.is_committed() && !matches!(self.with_flight(|it, now| it.leave(reason.clone(), now)), Some(Ok(_))) {
            self.hand_back(reason);
        }
    }

    pub fn is_rolling(&self) -> bool {
        matches!(self.phase(), Some(Phase::RollOut | Phase::Stopped))
    }

    pub fn is_committed(&self) -> bool {
        self.flight.as_ref().is_some_and(Flight::is_committed)
    }

    pub fn is_too_low_to_leave(&self) -> bool {
        let flying = self.flight.as_ref().zip(self.situation().ok());
        flying.map_or(self.is_committed(), |(flight, now)| flight.is_too_low_to_leave(now))
    }

    /// What to fly while there is no fresh data. It is made from what is known of the airframe alone.
    pub fn blind_setpoint(&self) -> Setpoint {
        pilot::blind(&self.flown, self.is_committed(), self.is_gliding())
    }

    /// High over the centreline, in the runway's datum: where the autopilot should fly if the node dies.
    pub fn climb_out_point(&self) -> Option<Geodetic> {
        let runway = self.runway()?;
        let ceiling_m = self.conditions.fence.ceiling_m.map_or(f64::INFINITY, |ceiling_m| ceiling_m - UNDER_CEILING_M);
        let height_m = (2.0 * runway.circuit.height_m).min(ceiling_m);
        Some(runway.frame().to_geodetic([self.planner(runway).circling_m(height_m), 0.0, -height_m].into()))
    }

    /// Gives a setpoint for a new attitude while a landing is engaged, and at no other time.
    pub fn handle(&mut self, time: AutopilotTime, measurement: Measurement) -> Option<Setpoint> {
        let configuration = match self.phase() {
            None => Configuration::Unknown,
            Some(Phase::Final) => Configuration::Approach,
            Some(Phase::Capture | Phase::GoAround) => Configuration::Clean,
            Some(_) => Configuration::Landing,
        };
        let estimator = self.estimator.as_mut().filter(|_| time.seconds().is_finite())?;
        let Measurement::Attitude { attitude, body_rates_radps } = measurement else {
            estimator.handle(time, measurement);
            return None;
        };
        let (weather, has_alarm) = (&self.conditions.weather, self.conditions.integrity.alarm.is_some());
        let estimate =
            estimator.advance(time, attitude, body_rates_radps, Circumstances { configuration, weather, has_alarm });
        if !estimator.has_position() {
            self.estimate = None;
            // On the ground, any mode of the autopilot's would start the motor.
            if !self.is_committed() {
                self.hand_back(Hazard::NoPosition);
            }
        }
        let estimate = estimate?;
        let before = self.estimate.replace(estimate);
        self.announce_pitot(estimate.air.pitot_fault);
        before.inspect(|it| self.announce_height(it.quality.height_trust, estimate.quality.height_trust));
        if estimate.quality.is_unplaced && before.is_some() && self.phase().is_some_and(|it| it != Phase::Capture) {
            return Some(self.blind_setpoint());
        }
        let step_s = before.map_or(0.0, |before| (estimate.time_s - before.time_s).clamp(0.0, LONGEST_STEP_S));
        self.look_on(step_s);
        let site = self.runway().filter(|_| before.is_none()).map_or(Ok(()), |it| self.params.check_runway(it));
        let site = site.map_err(|invalid| Hazard::Unsuitable(invalid.problem));
        let stepped = self.with_flight(|flight, now| {
            if before.is_none() && flight.phase() == Phase::Capture {
                site?;
                flight.replan(now)?;
            }
            flight.step(Situation { step_s, ..now })
        });
        // Checking the end in use takes too long for every step.
        let is_new_second = before.is_none_or(|it| it.time_s.seconds().floor() != estimate.time_s.seconds().floor());
        self.choose_direction(&estimate, is_new_second);
        let setpoint = stepped?.map_err(|reason| self.hand_back(reason)).ok()?;
        let setpoint = self.study(&estimate, setpoint, step_s);
        Some(self.fly_guest(&estimate, step_s).unwrap_or(setpoint))
    }

    fn look_on(&mut self, step_s: f64) {
        let (is_flying, mut onlooker) = (self.is_flying(), std::mem::take(&mut self.onlooker));
        self.situation().into_iter().for_each(|now| onlooker.watch(is_flying, Situation { step_s, ..now }));
        self.onlooker = onlooker;
    }

    fn announce_height(&mut self, before: HeightTrust, now: HeightTrust) {
        use HeightTrust::*;
        match (before, now) {
            (Confirmed { .. }, Confirmed { .. })
            | (Contradicted { .. }, Contradicted { .. })
            | (_, Unconfirmed { .. }) => {}
            (_, Confirmed { by }) => self.events.push(Event::Notice(format!("{by} has confirmed the height"))),
            (_, Contradicted { by, error_m }) => {
                let text = format!("the GNSS height is {error_m:+.1} m out, going by {by}");
                self.events.push(Event::Warning(Concern::HeightWrong, text));
            }
        }
    }

    fn announce_pitot(&mut self, fault: Option<PitotFault>) {
        match (std::mem::replace(&mut self.pitot_fault, fault), fault) {
            (None, Some(fault)) => {
                let text = format!("pitot failed, as {fault}: airspeed is estimated");
                self.events.push(Event::Warning(Concern::PitotFailed, text));
            }
            (Some(_), None) => self.events.push(Event::Notice("pitot agrees again and is in use".into())),
            _ => {}
        }
    }

    /// Into the wind, unless only the other end can be flown. The wind's limits still hold there.
    fn choose_direction(&mut self, estimate: &Estimate, checks_end: bool) {
        let Some(runway) = self.estimator.as_ref().map(Estimator::runway).filter(|runway| runway.both_directions)
        else {
            return;
        };
        let tailwind_mps = -estimate.air.mean_wind.headwind_mps(runway.course_deg);
        let free = self.phase().is_none_or(|phase| phase == Phase::Capture);
        let (wanted, why) = match self.flight.as_mut().filter(|flight| !flight.has_thrust()) {
            Some(flight) => (flight.take_request_for_other_end(), "a glider may reach"),
            None => (tailwind_mps > SWAP_TAILWIND_MPS + 0.5 * estimate.air.mean_wind_sigma_mps, "the wind favours"),
        };
        let is_gliding = self.is_gliding();
        let can_fly = |end: &Runway| match is_gliding {
            true => self.params.check_runway(end).is_ok() && self.planner(end).check_centreline().is_ok(),
            false => self.planner(end).can_fly(),
        };
        let ends = || self.offered.iter().flat_map(Runway::ends);
        let barred = || ends().find(|end| end.name == runway.name && !can_fly(end));
        let barred = (free && checks_end && !is_gliding).then(barred).flatten();
        let other = || ends().find(|end| end.name != runway.name && can_fly(end));
        let other = (free && (wanted || barred.is_some())).then(other).flatten();
        if let Some(other) = other {
            let notice = match barred.and_then(|end| why_not(&self.planner(&end))) {
                Some(hazard) => {
                    format!(
                        "taking course {:03.0}, as {:03.0} will not do: {hazard}",
                        other.course_deg, runway.course_deg
                    )
                }
                None => format!("{why} course {:03.0}", other.course_deg),
            };
            self.events.push(Event::Notice(notice));
            self.turn_to(other);
        }
    }
}

/// Why [`Planner::can_fly`] says no, with the cure.
pub fn why_not(planner: &Planner) -> Option<Hazard> {
    let unsuitable = planner.params.check_runway(planner.runway).err().map(|it| Hazard::Unsuitable(it.problem));
    unsuitable.or_else(|| Some(Hazard::Blocked(planner.explain(&planner.check_end().err()?))))
}
