//! For tests: a landing of an aircraft that does just what it is told.

use nalgebra::Vector3;

use super::*;
use crate::air::Wind;
use crate::estimate::{AirData, Estimate, HeightTrust, Quality, Witness};
use crate::geodesy::GRAVITY_MPS2;
use crate::landing::Conditions;
use crate::params::{Params, aerosonde};
use crate::runway::Runway;
use crate::runway::tests::field;

pub const STEP_S: f64 = 0.05;
pub const SPEED_MPS: f64 = 21.0;
pub const CONFIRMED: HeightTrust = HeightTrust::Confirmed { by: Witness::Parked };

pub struct Story {
    pub params: Params,
    pub runway: Runway,
    pub conditions: Conditions,
    pub estimate: Estimate,
    pub flight: Flight,
    /// The estimated height at which the ground really is.
    pub ground_m: f64,
    /// The most climb gradient that the motor gives.
    pub best_gradient: f64,
    pub sent: Setpoint,
    pub handed_back: Option<Hazard>,
}

impl Story {
    pub fn on_final(height_trust: HeightTrust) -> Self {
        let (params, runway, mut conditions) = (aerosonde(), field(), Conditions::default());
        conditions.response.timeout_s = 0.3;
        let air = AirData {
            calibrated_mps: SPEED_MPS,
            true_mps: SPEED_MPS,
            sigma_mps: 0.0,
            pitot_fault: None,
            mean_wind: Wind::default(),
            mean_wind_sigma_mps: 0.5,
            wind: Wind::default(),
            alpha_rad: 0.0,
        };
        let estimate = Estimate {
            time_s: AutopilotTime::ZERO,
            position_m: Vector3::new(-450.0, 0.0, -26.0),
            height_m: 26.0,
            velocity_mps: Vector3::x() * SPEED_MPS,
            acceleration_mps2: Vector3::zeros(),
            roll_rad: 0.0,
            pitch_rad: 0.09,
            heading_rad: 0.0,
            body_rates_radps: Vector3::zeros(),
            specific_force_mps2: Vector3::z() * -GRAVITY_MPS2,
            air,
            quality: Quality { settled_s: 10.0, vertical_sigma_m: 0.03, height_trust, ..Quality::default() },
        };
        let now =
            Situation { params: &params, runway: &runway, estimate: &estimate, conditions: &conditions, step_s: 0.0 };
        let (flight, sent) = (Flight::begin(now, None).unwrap(), Setpoint { pitch_rad: 0.09, ..Setpoint::default() });
        Self {
            params,
            runway,
            conditions,
            estimate,
            flight,
            ground_m: 0.0,
            best_gradient: 0.25,
            sent,
            handed_back: None,
        }
    }

    /// After a go-around, and free to land again.
    pub fn in_circuit() -> Self {
        let mut story = Self::on_final(CONFIRMED);
        story.with_flight(|flight, now| flight.doubt(Hazard::Unsettled, now)).unwrap();
        story.fly_to(StageName::Circuit);
        story
    }

    pub fn with_flight<T>(&mut self, act: impl FnOnce(&mut Flight, Situation) -> T) -> T {
        let Self { params, runway, estimate, conditions, flight, .. } = self;
        act(flight, Situation { params, runway, estimate, conditions, step_s: STEP_S })
    }

    pub fn obey(&mut self, order: Order) -> Result<String, String> {
        self.with_flight(|flight, now| flight.obey(order, now))
    }

    pub fn step(&mut self) {
        self.fly_unseen();
        match self.with_flight(|flight, now| flight.step(now)) {
            Ok(setpoint) => self.sent = setpoint,
            Err(hazard) => self.handed_back = Some(hazard),
        }
    }

    /// A step of which the landing hears nothing. The aircraft flies what the node or its guard then sends.
    pub fn step_blind(&mut self) {
        self.sent = crate::landing::pilot::blind(&self.params, self.flight.is_committed(), !self.flight.has_thrust());
        self.fly_unseen();
    }

    fn fly_unseen(&mut self) {
        let (it, sent) = (&mut self.estimate, self.sent);
        let pitching_radps = (sent.pitch_rad - it.pitch_rad) / 0.5;
        it.body_rates_radps.y = pitching_radps / it.roll_rad.cos();
        it.pitch_rad += pitching_radps * STEP_S;
        it.roll_rad += (sent.roll_rad - it.roll_rad) * STEP_S / 0.5;
        let was_down = it.height_m <= self.ground_m;
        let speed_mps = (it.velocity_mps.xy().norm() - if was_down { 3.0 * STEP_S } else { 0.0 }).max(0.0);
        let gradient = (it.pitch_rad - 0.09).min(self.best_gradient);
        let height_m = (it.height_m + if was_down { 0.0 } else { gradient * speed_mps * STEP_S }).max(self.ground_m);
        let climb_mps = (height_m - it.height_m) / STEP_S;
        it.heading_rad += if was_down { 0.0 } else { GRAVITY_MPS2 * it.roll_rad.tan() / speed_mps * STEP_S };
        it.acceleration_mps2.z = (-climb_mps - it.velocity_mps.z) / STEP_S;
        it.velocity_mps = Vector3::new(it.heading_rad.cos() * speed_mps, it.heading_rad.sin() * speed_mps, -climb_mps);
        (it.position_m, it.height_m) = (it.position_m + it.velocity_mps * STEP_S, height_m);
        let airframe = &self.params.airframe;
        let pushed =
            (airframe.idle_gradient() * (sent.throttle / airframe.cruise_throttle - 1.0)).min(self.best_gradient);
        it.specific_force_mps2 = Vector3::new(pushed * GRAVITY_MPS2, 0.0, it.acceleration_mps2.z - GRAVITY_MPS2);
        (it.time_s, it.air.calibrated_mps) = (it.time_s + STEP_S, speed_mps);
    }

    #[track_caller]
    pub fn fly_until(&mut self, done: impl Fn(&Self) -> bool) -> &mut Self {
        self.time_s(|it| done(it));
        self
    }

    #[track_caller]
    pub fn fly_to(&mut self, stage: StageName) -> &mut Self {
        self.fly_until(|it| it.is_in(stage))
    }

    /// `each_step` may upset the aircraft, and says when to stop. Gives the time that it took.
    #[track_caller]
    pub fn time_s(&mut self, mut each_step: impl FnMut(&mut Self) -> bool) -> f64 {
        let began = self.estimate.time_s;
        while !each_step(self) {
            let Self { handed_back, estimate, flight, .. } = self;
            assert!(handed_back.is_none() && estimate.time_s - began < 1500.0, "{handed_back:?} {:?}", flight.events);
            self.step();
        }
        self.estimate.time_s - began
    }

    pub fn is_in(&self, stage: StageName) -> bool {
        self.flight.stage_name() == stage
    }

    /// How many of its warnings and notices hold these words.
    pub fn said(&self, part: &str) -> usize {
        let holds =
            |event: &&Event| matches!(event, Event::Warning(_, text) | Event::Notice(text) if text.contains(part));
        self.flight.events.iter().filter(holds).count()
    }
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, within: f64) {
    assert!((found - expected).abs() <= within, "{found} is not within {within} of {expected}");
}
