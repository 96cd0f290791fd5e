//! The way from wherever the aircraft is to the final approach, clear of everything in the airspace.
//!
//! Every circuit ends on the base circle, which lies on the circuit's side and touches the centreline where the
//! final begins. The aircraft laps that circle to lose height, or while something forbids the approach.

mod cure;
mod legs;

use std::f64::consts::TAU;

use nalgebra::Vector2;

pub use self::cure::Needs;
use self::legs::LEAST_CLEARANCE_SHARE;
pub use self::legs::{Blocked, Leg};
use super::airspace::{Airspace, Fence};
use super::final_speed_mps;
use super::glide::GlidePath;
use super::route::{Circle, Pose, Route};
use crate::air::{Air, Wind};
use crate::estimate::Estimate;
use crate::geodesy::GRAVITY_MPS2;
use crate::params::Params;
use crate::runway::Runway;

/// Level flight on the centreline before the glide begins.
const SETTLING_S: f64 = 5.0;
/// Of the bank limit. The rest is left for gusts and errors.
const PLANNED_BANK: f64 = 0.85;
const SPACING_M: f64 = 4.0;
/// Of the climb that the params promise.
const PLANNED_CLIMB: f64 = 0.7;
/// Turns are widened for the wind and its doubt, up to this share of the airspeed.
const WIDEST_WIND_SHARE: f64 = 0.6;
/// An autopilot's own circle is taken to be this many times as wide as the circuit's turns.
const CIRCLING_RADII: f64 = 1.5;

pub struct Planner<'a> {
    pub runway: &'a Runway,
    pub params: &'a Params,
    pub airspace: Airspace,
}

#[derive(Clone, Debug)]
pub enum Plan {
    StraightIn,
    Circuit(Route),
}

impl<'a> Planner<'a> {
    pub fn new(runway: &'a Runway, params: &'a Params, fence: &Fence) -> Self {
        Self { runway, params, airspace: Airspace::new(runway, fence) }
    }

    /// Where the final begins, along the centreline.
    pub fn entry_m(&self) -> f64 {
        let runway = self.runway;
        let fall_m = runway.circuit.height_m - runway.surface_m(runway.intercept_distance_m);
        let glide_m = fall_m.max(10.0) / runway.glide_angle_deg.to_radians().tan();
        runway.intercept_distance_m - glide_m - SETTLING_S * self.params.airframe.circuit_speed_mps
    }

    pub fn turn_radius_m(&self, true_airspeed_mps: f64, wind_mps: f64) -> f64 {
        let bank_rad = (self.params.limits.bank_deg * PLANNED_BANK).to_radians();
        (true_airspeed_mps + wind_mps).powi(2) / (GRAVITY_MPS2 * bank_rad.tan())
    }

    /// The true airspeed for a calibrated one, in the standard air at the runway.
    pub fn usual_true_mps(&self, calibrated_mps: f64) -> f64 {
        Air::standard(self.runway.threshold.height_m).true_from_impact_mps(Air::SEA_LEVEL.impact_pa(calibrated_mps))
    }

    /// Of the circuit's turns in that air, with this wind at the circuit's height.
    pub fn usual_radius_m(&self, wind_mps: f64) -> f64 {
        self.circuit_radius_m(self.usual_true_mps(self.params.airframe.circuit_speed_mps), wind_mps)
    }

    fn circuit_radius_m(&self, true_mps: f64, wind_mps: f64) -> f64 {
        self.turn_radius_m(true_mps, wind_mps.min(WIDEST_WIND_SHARE * true_mps))
    }

    /// On final in that air: the true airspeed, and the greatest ground speed between the gate and the flare.
    pub fn final_speeds_mps(&self, headwind_mps: f64, crosswind_mps: f64) -> (f64, f64) {
        let Params { airframe, approach, flare, .. } = self.params;
        let wanted_mps = final_speed_mps(airframe, headwind_mps.hypot(crosswind_mps));
        let true_mps = self.usual_true_mps(wanted_mps.min(airframe.max_speed_mps));
        let ground_mps = |height_m: f64| {
            let shear = Wind::shear_factor(height_m);
            (true_mps.powi(2) - (shear * crosswind_mps).powi(2)).max(0.0).sqrt() - shear * headwind_mps
        };
        (true_mps, ground_mps(approach.gate_height_m).max(ground_mps(flare.height_m)).max(0.0))
    }

    /// Where the roll-out from the target ends in that air, past the threshold.
    pub fn stop_m(&self, headwind_mps: f64, crosswind_mps: f64) -> f64 {
        let (_, ground_mps) = self.final_speeds_mps(headwind_mps, crosswind_mps);
        self.runway.aim_distance_m + self.params.stopping_distance_m(self.runway, ground_mps)
    }

    /// How far above the glide path an aircraft may be and still be on it by the gate.
    pub fn spare_height_m(&self, along_m: f64) -> f64 {
        let slope = self.runway.glide_angle_deg.to_radians().tan();
        let to_gate_m = self.runway.intercept_distance_m - self.params.approach.gate_height_m / slope - along_m;
        0.5 * to_gate_m * (self.params.steepest_glide_deg().to_radians().tan() - slope)
    }

    /// What a climb is counted on to gain for each metre over the ground.
    pub fn climb_gradient(&self) -> f64 {
        PLANNED_CLIMB * self.params.airframe.climb_rate_mps / self.params.airframe.max_speed_mps
    }

    /// Where a go-around from the touchdown target may first turn.
    pub fn climb_out_m(&self) -> f64 {
        let missed = self.runway.missed_approach;
        (self.runway.aim_distance_m + missed.turn_height_m / self.climb_gradient()).max(missed.straight_until_m)
    }

    /// Where along the centreline an autopilot can circle at this height. It is past the runway and the climb-out, or
    /// as near to that as leaves room for the circle, but never before the runway's middle.
    pub fn circling_m(&self, height_m: f64) -> f64 {
        let (middle_m, furthest_m) = (self.runway.length_m / 2.0, self.climb_out_m().max(self.runway.length_m));
        let radius_m = CIRCLING_RADII * self.usual_radius_m(0.0);
        let steps = 0..((furthest_m - middle_m) / SPACING_M) as u32;
        let has_room = |along_m: &f64| self.airspace.has_room(Vector2::x() * *along_m, height_m, radius_m);
        steps.map(|step| furthest_m - f64::from(step) * SPACING_M).find(has_room).unwrap_or(middle_m)
    }

    /// Checks the legs that do not depend on where the aircraft is: the final, the missed approach, and the circuit in
    /// still air.
    pub fn check_end(&self) -> Result<(), Blocked> {
        Leg::FIXED.into_iter().try_for_each(|leg| self.check_leg(leg, self.usual_radius_m(0.0)))
    }

    /// Whether the airframe suits this end, and nothing is in the way of it.
    pub fn can_fly(&self) -> bool {
        let radius_m = self.usual_radius_m(0.0);
        self.params.check_runway(self.runway).is_ok() && Leg::FIXED.into_iter().all(|leg| self.is_clear(leg, radius_m))
    }

    /// Checks the final and the missed approach.
    pub fn check_centreline(&self) -> Result<(), Blocked> {
        [Leg::Final, Leg::MissedApproach].into_iter().try_for_each(|leg| self.check_leg(leg, self.usual_radius_m(0.0)))
    }

    /// Checks a cautious final as low as it may really be flown. The error says what is in the way, and the cure.
    pub fn check_cautious(&self, path: &GlidePath) -> Result<(), String> {
        let clearance_m = LEAST_CLEARANCE_SHARE * self.params.limits.obstacle_clearance_m;
        let height_m = |along_m| path.at(along_m).0.min(self.runway.circuit.height_m) - path.doubt_m;
        let points = self.on_centreline(self.entry_m()..=0.0, |along_m| (height_m(along_m), clearance_m));
        self.check(Leg::Final, &points, self.usual_radius_m(0.0)).map_err(|blocked| {
            format!(
                "{blocked}, on a height that may be {:.1} m out; start the node with the aircraft on the runway",
                path.doubt_m
            )
        })
    }

    /// `from_go_around` keeps the first turn towards the circuit's side. The error says what is in the way, and the
    /// cure.
    pub fn plan(&self, estimate: &Estimate, straight_in: bool, from_go_around: bool) -> Result<Plan, String> {
        let plan = self.check_centreline().and_then(|()| {
            match straight_in && self.is_lined_up(Pose::of(estimate), -estimate.position_m.z) {
                true => Ok(Plan::StraightIn),
                false => self.plan_to(estimate, self.entry(), from_go_around),
            }
        });
        plan.map_err(|blocked| self.explain(&blocked))
    }

    fn entry(&self) -> Pose {
        Pose { at_m: Vector2::new(self.entry_m(), 0.0), course_rad: 0.0 }
    }

    /// To `entry`, whose course is the runway's, by a circle on the circuit's side that can be lapped.
    pub fn plan_to(&self, estimate: &Estimate, entry: Pose, from_go_around: bool) -> Result<Plan, Blocked> {
        let air = &estimate.air;
        let true_mps = air.true_of(self.params.airframe.circuit_speed_mps);
        let radius_m = self.circuit_radius_m(true_mps, air.wind.speed_mps() + air.mean_wind_sigma_mps);
        self.check(Leg::Circuit, &self.lap(entry, radius_m), radius_m)?;
        let leg = if from_go_around { Leg::Rejoining } else { Leg::Joining };
        self.join(leg, (Pose::of(estimate), -estimate.position_m.z), entry, radius_m).map(Plan::Circuit)
    }

    /// Checks that the circuit can be reached from where a go-around may first turn, in still air.
    pub fn check_rejoining(&self) -> Result<(), Blocked> {
        let start = Pose { at_m: Vector2::new(self.climb_out_m(), 0.0), course_rad: 0.0 };
        let height_m = self.runway.missed_approach.turn_height_m;
        self.join(Leg::Rejoining, (start, height_m), self.entry(), self.usual_radius_m(0.0)).map(drop)
    }

    /// The shortest clear route from a pose and a height: a direct one, or else one round a third circle.
    fn join(&self, leg: Leg, (start, height_m): (Pose, f64), entry: Pose, radius_m: f64) -> Result<Route, Blocked> {
        let side = self.runway.circuit.side.sign();
        let base = Circle::from(entry, side, radius_m);
        let turns = if leg == Leg::Rejoining { &[side][..] } else { &[side, -side] };
        let firsts = || turns.iter().map(|turn| Circle::from(start, *turn, radius_m));
        let by_length = |mut routes: Vec<Route>| {
            routes.sort_by(|a, b| a.remaining_m().total_cmp(&b.remaining_m()));
            routes
        };
        let direct = by_length(firsts().filter_map(|first| Route::through(start, &[first, base], radius_m)).collect());
        let detours = std::iter::once_with(|| {
            let middle_m = (start.at_m + base.centre_m) / 2.0;
            let vias = (0..48).map(|count| {
                let (sin, cos) = (f64::from(count % 8) * TAU / 8.0).sin_cos();
                let centre_m = middle_m + Vector2::new(cos, sin) * radius_m * f64::from(1 << (count / 16));
                Circle { centre_m, turn: if count & 8 == 0 { 1.0 } else { -1.0 } }
            });
            let routes = vias
                .flat_map(|via| firsts().filter_map(move |first| Route::through(start, &[first, via, base], radius_m)));
            by_length(routes.collect())
        });
        let mut routes = direct.iter().cloned().chain(detours.flatten());
        routes.find(|route| self.airspace.is_clear(&self.along(route, height_m))).ok_or_else(|| {
            let passing = direct.first().and_then(|route| self.airspace.worst(&self.along(route, height_m)));
            Blocked { leg, passing, radius_m }
        })
    }

    fn is_lined_up(&self, start: Pose, height_m: f64) -> bool {
        let (along_m, right_m) = (start.at_m.x, start.at_m.y);
        let path_m = self.runway.glide_plane_m(along_m);
        let gate_m = self.params.approach.gate_height_m;
        let heights_m =
            (0.8 * path_m.min(self.runway.circuit.height_m)).max(1.3 * gate_m)..path_m + self.spare_height_m(along_m);
        let near =
            along_m > 2.0 * self.entry_m() && right_m.abs() < 0.02 * along_m.abs() && start.course_rad.abs() < 0.3;
        let clear = |step: usize| {
            let at_m = Vector2::new(along_m + step as f64 * SPACING_M, 0.0);
            self.airspace
                .conflict(at_m, height_m.min(self.runway.circuit.height_m), right_m.abs() + SPACING_M)
                .is_none()
        };
        near && heights_m.contains(&height_m) && (0..((self.entry_m() - along_m) / SPACING_M) as usize).all(clear)
    }
}

#[test]
fn the_autopilot_is_left_a_place_to_circle_that_is_inside_its_fence() {
    let (runway, params) = (crate::runway::tests::field(), crate::params::aerosonde());
    let circling_m = |fence_m: f64| {
        let centre = vec![[runway.threshold.lat_deg, runway.threshold.lon_deg]];
        let zones = vec![super::airspace::Zone { corners_deg: centre, radius_m: fence_m, stay_inside: true }];
        Planner::new(&runway, &params, &Fence { zones, ..Fence::default() }).circling_m(100.0)
    };
    let planner = Planner::new(&runway, &params, &Fence::default());
    assert_eq!(circling_m(5000.0), planner.climb_out_m().max(runway.length_m));
    assert!((130.0..160.0).contains(&(400.0 - circling_m(400.0))), "ArduPlane's circle has a radius of 130 m here");
    assert_eq!(circling_m(200.0), runway.length_m / 2.0);
}
