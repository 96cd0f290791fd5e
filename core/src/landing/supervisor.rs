//! The checks that a landing must pass, to begin and to go on.

use super::gates::*;
use super::{Conditions, Hazard, Situation};
use crate::estimate::{Estimate, HeightTrust, Quality, RangefinderState, UNCONFIRMED_M, Witness};
use crate::guidance::glide::GlidePath;
use crate::guidance::plan::Planner;
use crate::guidance::{WIND_SHARE, final_speed_mps};
use crate::integrity_level::IntegrityLevel;
use crate::params::Params;
use crate::runway::Runway;

pub struct Supervisor<'a> {
    pub params: &'a Params,
    pub runway: &'a Runway,
    pub estimate: &'a Estimate,
    pub conditions: &'a Conditions,
}

/// The receiver's reported accuracy, inflated: sideways and in height. These are not protection levels.
pub fn accuracy_bounds_m(estimate: &Estimate, level: IntegrityLevel) -> (f64, f64) {
    let sigmas = if level == IntegrityLevel::Unmonitored { UNMONITORED_SIGMAS } else { MONITORED_SIGMAS };
    (sigmas * estimate.quality.horizontal_sigma_m, sigmas * estimate.quality.vertical_sigma_m)
}

impl Supervisor<'_> {
    /// Below this a go-around might touch the ground, so the aircraft lands.
    pub fn commit_height_m(&self) -> f64 {
        let response = self.conditions.response;
        let sink_mps = self.estimate.velocity_mps.x.abs() * self.runway.glide_angle_deg.to_radians().tan();
        (sink_mps * (response.pitch_lag_s + response.delay_s + ARREST_S) + WHEELS_CLEAR_M)
            .max(self.params.flare.height_m)
    }

    /// Whether the position is too poor even to keep to the circuit.
    pub fn is_lost(&self) -> bool {
        let (level_m, upright_m) = accuracy_bounds_m(self.estimate, self.conditions.integrity.level);
        level_m > LOST_M || upright_m > LOST_HEIGHT * self.runway.circuit.height_m
    }

    /// What forbids beginning an approach, the gravest first.
    pub fn before_approach(&self) -> impl Iterator<Item = Hazard> + use<> {
        let (quality, air) = (self.estimate.quality, self.estimate.air);
        let unsettled = (quality.settled_s < SETTLED_S).then_some(Hazard::Unsettled);
        let lost = (quality.fix_age_s > FIX_LOST_S).then_some(Hazard::FixLost(quality.fix_age_s));
        // With a rangefinder the fixes need only bring the aircraft safely over the threshold.
        let crossing_m =
            if quality.rangefinder == RangefinderState::Silent { 0.0 } else { self.runway.glide_plane_m(0.0) };
        let hopeful = Estimate { quality: self.hopeful_quality(), ..*self.estimate };
        let position = Supervisor { estimate: &hopeful, ..*self }.position(crossing_m);
        let (lost, position) = quality.on_beacons.map_or((lost, position), |it| (None, self.foreseen(it)));
        let unknown =
            (air.pitot_fault.is_some() && air.mean_wind_sigma_mps > UNKNOWN_WIND_MPS).then_some(Hazard::WindUnknown);
        [self.alarm(), lost, position, unsettled, self.level(), self.slow(), unknown, self.wind(0.0)]
            .into_iter()
            .chain([self.too_short(), self.traffic()])
            .flatten()
    }

    /// From the circuit the ground is out of a rangefinder's reach, so one that reports is expected to see it later.
    pub(super) fn hopeful_quality(&self) -> Quality {
        let quality = self.estimate.quality;
        let is_silent = quality.rangefinder == RangefinderState::Silent;
        Quality { rangefinder: if is_silent { quality.rangefinder } else { RangefinderState::SeesGround }, ..quality }
    }

    /// The path that an approach would have, and its speed over the ground.
    fn coming_path(&self) -> (GlidePath, f64) {
        let Self { params, runway, estimate, conditions } = *self;
        let (wind, doubt_m) =
            (estimate.air.mean_wind, Situation { params, runway, estimate, conditions, step_s: 0.0 }.height_doubt_m());
        let speed_mps = estimate.air.true_of(final_speed_mps(&params.airframe, wind.speed_mps()));
        let ground_mps = speed_mps - wind.headwind_mps(runway.course_deg);
        (GlidePath::cautious(runway, params, ground_mps, doubt_m), ground_mps)
    }

    /// Whether a late contact would leave room to stop.
    fn too_short(&self) -> Option<Hazard> {
        (!matches!(self.estimate.quality.height_trust, HeightTrust::Confirmed { .. })).then_some(())?;
        let (path, ground_mps) = self.coming_path();
        // The speed that was added for the wind is spent on the way down.
        let speed_mps = ground_mps - WIND_SHARE * self.estimate.air.mean_wind.speed_mps() / 2.0;
        let needs_m = path.aim_m + path.spread_m() + self.params.stopping_distance_m(self.runway, speed_mps);
        (path.doubt_m > 0.0 && needs_m > self.runway.length_m)
            .then_some(Hazard::TooShortForDoubt { doubt_m: path.doubt_m, needs_m })
    }

    /// Whether an obstacle is in the way of a final that may be lower than it seems. It takes a while to tell.
    pub fn in_way_of_doubt(&self) -> Option<Hazard> {
        let (path, planner) = (self.coming_path().0, Planner::new(self.runway, self.params, &self.conditions.fence));
        (path.doubt_m > 0.0).then(|| planner.check_cautious(&path).err())?.map(Hazard::Blocked)
    }

    fn traffic(&self) -> Option<Hazard> {
        let behind = &self.conditions.queued.as_ref()?.behind;
        Some(Hazard::RunwayTaken(match self.conditions.stack_spacing_m(self.runway) {
            spacing_m if spacing_m >= super::situation::LEAST_SPACING_M => behind.clone(),
            spacing_m => format!("{behind}, and the fence's ceiling leaves only {spacing_m:.0} m between aircraft"),
        }))
    }

    /// What forbids going on with an approach, the gravest first.
    pub fn on_final(&self, path: &GlidePath, target_speed_mps: f64) -> impl Iterator<Item = Hazard> + use<> {
        let below_gate = self.estimate.height_m < self.params.approach.gate_height_m;
        let gated =
            [self.path(path), self.speed(target_speed_mps), self.overrun(path.aim_m), self.wind(WIND_SLACK_MPS)]
                .map(|it| it.filter(|_| below_gate));
        [self.alarm(), self.position(self.estimate.height_m), self.low(path)]
            .into_iter()
            .chain(gated)
            .chain([self.level(), self.slow(), self.traffic()])
            .flatten()
    }

    pub(super) fn position(&self, height_m: f64) -> Option<Hazard> {
        let (quality, limits) = (self.estimate.quality, &self.params.integrity);
        let (track_m, vertical_m) = accuracy_bounds_m(self.estimate, self.conditions.integrity.level);
        let track_limit_m = limits.flare_horizontal_m.min(self.runway.width_m / 2.0) + TRACK_BOUND_PER_M * height_m;
        let mut limit_m = limits.flare_vertical_m + HEIGHT_BOUND_PER_M * height_m;
        let is_ranged = match quality.rangefinder {
            RangefinderState::Silent => false,
            RangefinderState::Blind => height_m > self.commit_height_m() + UNCONFIRMED_M + RANGING_LEAD_M,
            RangefinderState::SeesGround => true,
        };
        if is_ranged && height_m > self.commit_height_m() + RANGED_UNTIL_M {
            limit_m = limit_m.max(RANGED_BOUND_PER_M * height_m);
        }
        let is_poor = vertical_m > limit_m || quality.degraded_s > COASTING_S && !is_ranged;
        let lost = || (quality.fix_age_s > FIX_LOST_S).then_some(Hazard::FixLost(quality.fix_age_s));
        if let Some(hazard) = self.beacons() {
            Some(hazard)
        } else if quality.velocity_suspect {
            Some(Hazard::VelocitySuspect)
        } else if let Some(step_m) = quality.step_m {
            Some(Hazard::PositionStep(step_m))
        } else if let HeightTrust::Contradicted { by, error_m } = quality.height_trust {
            Some(match by {
                Witness::Parked | Witness::Rolling => Hazard::ParkedHeight(error_m),
                Witness::RawRanges => Hazard::RawRangeHeight(error_m),
                _ => Hazard::HeightStep { by, error_m },
            })
        } else if is_poor && !is_ranged && quality.rangefinder == RangefinderState::Blind {
            Some(Hazard::RangefinderBlind)
        } else if vertical_m > limit_m {
            lost().or(Some(Hazard::HeightBound { bound_m: vertical_m, limit_m }))
        } else if track_m > track_limit_m {
            lost().or(Some(Hazard::TrackBound { bound_m: track_m, limit_m: track_limit_m }))
        } else if is_poor {
            lost().or(Some(Hazard::FixDegraded))
        } else {
            None
        }
    }

    fn alarm(&self) -> Option<Hazard> {
        self.conditions.integrity.alarm.clone().map(Hazard::IntegrityAlarm)
    }

    /// A shadow commands nothing, so any rate will do for it.
    fn slow(&self) -> Option<Hazard> {
        self.conditions.slow_telemetry.clone().filter(|_| !self.params.start.shadow).map(Hazard::SlowTelemetry)
    }

    fn level(&self) -> Option<Hazard> {
        let (integrity, required) = (&self.conditions.integrity, self.params.integrity.required_level);
        (integrity.level < required).then(|| Hazard::IntegrityLevel {
            level: integrity.level,
            required,
            why: integrity.why_not_higher.clone(),
        })
    }

    fn wind(&self, slack_mps: f64) -> Option<Hazard> {
        let (air, limits, course_deg) = (self.estimate.air, &self.params.limits, self.runway.course_deg);
        // An estimate that has not yet seen a turn is not held against the landing.
        let doubt_mps = slack_mps + (air.mean_wind_sigma_mps - SETTLED_WIND_MPS).max(0.0);
        [
            ("crosswind", air.mean_wind.crosswind_mps(course_deg).abs(), limits.crosswind_mps),
            ("tailwind", -air.mean_wind.headwind_mps(course_deg), limits.tailwind_mps),
            ("wind", air.mean_wind.speed_mps(), limits.wind_mps),
        ]
        .into_iter()
        .find(|(_, speed_mps, limit_mps)| speed_mps - doubt_mps > *limit_mps)
        .map(|(kind, speed_mps, limit_mps)| Hazard::Wind { kind, speed_mps, limit_mps })
    }

    fn above_path_m(&self, path: &GlidePath) -> f64 {
        -self.estimate.position_m.z - path.at(self.estimate.position_m.x).0.min(self.runway.circuit.height_m)
    }

    fn low(&self, path: &GlidePath) -> Option<Hazard> {
        let below_m = -self.above_path_m(path);
        (below_m > BELOW_PATH_M.at(self.estimate.height_m.max(0.0))).then_some(Hazard::Low(below_m))
    }

    fn path(&self, path: &GlidePath) -> Option<Hazard> {
        let Estimate { position_m, velocity_mps, height_m, roll_rad, .. } = *self.estimate;
        let off_m = (position_m.y + velocity_mps.y * DRIFT_AHEAD_S).abs();
        let excess_sink_mps = velocity_mps.z + velocity_mps.x * path.at(position_m.x).1;
        if off_m > (WIDTH_SHARE * self.runway.width_m).max(NARROWEST_M) + OFF_COURSE_PER_M * height_m {
            Some(Hazard::OffCourse(position_m.y.abs()))
        } else if excess_sink_mps > EXCESS_SINK_MPS.at(height_m) {
            Some(Hazard::Sinking(velocity_mps.z))
        } else if roll_rad.abs().to_degrees() > self.params.limits.touchdown_bank_deg + EXCESS_BANK_DEG.at(height_m) {
            Some(Hazard::Banked(roll_rad.abs().to_degrees()))
        } else if self.above_path_m(path) > ABOVE_PATH_M.at(height_m) {
            Some(Hazard::High(self.above_path_m(path)))
        } else {
            None
        }
    }

    fn speed(&self, target_mps: f64) -> Option<Hazard> {
        let speed_mps = self.estimate.air.calibrated_mps;
        let slow =
            (speed_mps < SLOWEST_OF_STALL * self.params.airframe.stall_speed_mps).then_some(Hazard::Slow(speed_mps));
        slow.or((speed_mps > FASTEST_OF_TARGET * target_mps).then_some(Hazard::Fast(speed_mps)))
    }

    /// `aim_m` is where the path meets the surface.
    fn overrun(&self, aim_m: f64) -> Option<Hazard> {
        let (Self { params, runway, .. }, at_m) = (self, self.estimate.position_m);
        let gradient = STEEPEST_OF_GLIDE * runway.glide_angle_deg.to_radians().tan();
        let touchdown_m = (at_m.x + self.estimate.height_m.max(0.0) / gradient).max(aim_m);
        let beyond_m = touchdown_m + params.stopping_distance_m(runway, self.estimate.velocity_mps.x) - runway.length_m;
        let long_m = touchdown_m - aim_m;
        (beyond_m > 0.0)
            .then_some(Hazard::Overrun(beyond_m))
            .or((long_m > params.limits.touchdown_zone_m).then_some(Hazard::LongTouchdown(long_m)))
    }

    /// Below the commit height it goes around only if it cannot land on the runway. Here it would touch before that.
    pub fn short(&self, path: &GlidePath) -> Option<Hazard> {
        let Estimate { position_m, velocity_mps, height_m, .. } = *self.estimate;
        let below_m = -self.above_path_m(path);
        let is_short =
            position_m.x + (height_m - path.doubt_m).max(0.0) * velocity_mps.x / self.params.flare.sink_mps < 0.0;
        (is_short && below_m > SHORT_BELOW_M && height_m > AIRBORNE_M).then_some(Hazard::Low(below_m))
    }

    /// And here it is surely floating on, with the speed to climb away.
    /// `height_m` is the least that the wheels may have.
    pub fn floating(&self, height_m: f64, aim_m: f64) -> Option<Hazard> {
        let able = self.estimate.air.calibrated_mps > CLIMB_AWAY_OF_STALL * self.params.airframe.stall_speed_mps
            && (self.estimate.velocity_mps.z < FLOATING_MPS || self.estimate.position_m.x > self.runway.length_m);
        let past = self.estimate.position_m.x > aim_m && height_m > AIRBORNE_M;
        self.overrun(aim_m).filter(|_| able && past && self.position(0.0).is_none())
    }
}
