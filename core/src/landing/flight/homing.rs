//! On beacons that will not do for a landing: flying to the holding point, and handing the aircraft over there.

use nalgebra::Vector2;

use super::{Flight, LOST_HEIGHT, LOST_M, look_ahead_m, supervisor};
use crate::guidance::airspace::Airspace;
use crate::guidance::plan::{Plan, Planner};
use crate::guidance::route::{Pose, Route, Track};
use crate::landing::backup::relied_on;
use crate::landing::pilot::Situation;
use crate::landing::supervisor::Supervisor;
use crate::landing::{Event, Hazard, accuracy_bounds_m};

/// Stations that still agree keep the error from growing, so a DME pair's bound is worth flying on.
const LOST_AMONG_BEACONS_M: f64 = 1852.0;
/// The landing goes on if the beacons will have done for this long, but not again and again.
const CLEAR_FOR_S: f64 = 3.0;
const MOST_RETURNS: u32 = 2;

#[derive(Clone, Debug, Default)]
pub struct Homing {
    pub route: Option<Route>,
    clear_s: f64,
    returns: u32,
}

/// On beacons, with bounds too wide even to find the holding point by.
pub fn adrift(Supervisor { runway, estimate, conditions, .. }: &Supervisor) -> Option<Hazard> {
    let (track_m, height_m) = accuracy_bounds_m(estimate, conditions.integrity.level);
    let limit_m = if relied_on(estimate)?.agreeing >= 2 { LOST_AMONG_BEACONS_M } else { LOST_M };
    (track_m > limit_m || height_m > LOST_HEIGHT * runway.circuit.height_m)
        .then_some(Hazard::Adrift { track_m, height_m })
}

/// GNSS and two beacons are far apart. One false range would do that, so neither position is one to fly by.
fn disputed(now: Situation) -> Option<Hazard> {
    let unchecked = relied_on(now.estimate).filter(|it| !it.corroborated)?;
    unchecked.dragged_m.filter(|apart_m| *apart_m > LOST_M).map(Hazard::Dragged)
}

pub fn can_home(now: Situation) -> bool {
    relied_on(now.estimate).is_some() && adrift(&supervisor(now)).or(disputed(now)).is_none()
}

/// Abeam the runway's middle on the circuit's side, or else where the final begins.
fn route_home(Situation { params, runway, estimate, conditions, .. }: Situation) -> Result<Route, Hazard> {
    let airspace = Airspace::new(runway, &conditions.fence);
    let planner = Planner { runway, params, airspace: &airspace };
    let at_m = Vector2::new(runway.length_m / 2.0, runway.circuit.side.sign() * params.beacons.holding_aside_m);
    match planner
        .plan_to(estimate, Pose { at_m, course_rad: 0.0 }, false)
        .or_else(|_| planner.plan(estimate, false, false))
    {
        Ok(Plan::Circuit(route)) => Ok(route),
        Ok(Plan::StraightIn) => Err(Hazard::NoPosition),
        Err(name) => Err(Hazard::Blocked(name)),
    }
}

impl Flight {
    /// None if the circuit is to be flown. `obstacle` is what forbids an approach.
    pub(super) fn fly_home(&mut self, obstacle: Option<&Hazard>, now: Situation) -> Result<Option<Track>, Hazard> {
        if let Some(hazard) = disputed(now) {
            return Err(hazard);
        }
        // These are waited out in the circuit.
        let obstacle =
            obstacle.filter(|it| !matches!(it, Hazard::Wind { .. } | Hazard::WindUnknown | Hazard::Unsettled));
        let (homing, on_beacons) = (&mut self.homing, relied_on(now.estimate).is_some() && !self.aborted);
        homing.clear_s = if obstacle.is_none() { homing.clear_s + now.step_s } else { 0.0 };
        let cleared = homing.clear_s > CLEAR_FOR_S && homing.returns < MOST_RETURNS;
        if homing.route.take_if(|_| !on_beacons || cleared).is_some() {
            homing.returns += 1;
            self.events.push(Event::Notice("leaving the way to the holding point for the circuit".into()));
            return self.plan(now, false).map(|()| None);
        }
        let mut route = match (homing.route.take(), obstacle) {
            (Some(route), _) => route,
            (None, Some(hazard)) if on_beacons && can_home(now) => {
                self.events.push(Event::Warning(format!("flying to the holding point: {hazard}")));
                route_home(now)?
            }
            (None, _) => return Ok(None),
        };
        // Any other alarm follows from the drag.
        let dragged = relied_on(now.estimate).and_then(|it| it.dragged_m).map(Hazard::Dragged);
        self.reason = dragged.or(obstacle.cloned()).or(self.reason.take());
        let track = route.follow(now.estimate.position_m.xy(), look_ahead_m(now));
        if let Some(hazard) = adrift(&supervisor(now)) {
            return Err(hazard);
        } else if route.remaining_m() <= 0.0 {
            return Err(Hazard::AtHoldingPoint(self.reason.take().unwrap_or(Hazard::NoPosition).into()));
        }
        self.homing.route = Some(route);
        Ok(Some(track))
    }
}
