//! Watches the motor whoever flies the aircraft, so that the crew can be told. A landing that has been asked for then waits no longer.

use super::energy::{EnergyWatch, FULL};
use super::{Hazard, Situation};
use crate::guidance::Setpoint;

/// Flaps and sideslip can make a sound aircraft sink on its cruise throttle, so only this many of those tell of the motor.
const TELLING_CRUISES: f64 = 1.25;
/// A steeper turn has drag that the params do not describe.
const STEEPEST_BANK_RAD: f64 = 0.7;
/// At over this multiple of the circuit's speed, a sound motor may have nothing left to climb with.
const FAST: f64 = 1.1;
/// The watch lasts through a stall, and ends under this share of its speed, or when the aircraft stands in a wind.
const LANDED_OF_STALL: f64 = 0.6;
const STANDING_MPS: f64 = 1.0;

#[derive(Debug, Default)]
pub struct Onlooker(Option<EnergyWatch>);

impl Onlooker {
    pub fn shortfall(&self) -> Option<Hazard> {
        self.0.as_ref()?.shortfall()
    }

    /// What it has found of a failed motor, so that a landing need not find that again.
    pub fn findings(&self) -> Option<EnergyWatch> {
        self.0.as_ref()?.handed_on()
    }

    pub fn watch(&mut self, is_flying: bool, now: Situation) {
        let (Situation { estimate, conditions, .. }, airframe) = (now, &now.params.airframe);
        let speed_mps = estimate.air.calibrated_mps;
        if is_flying && self.0.is_none() {
            self.0 = Some(EnergyWatch::new(now));
        }
        let Some(energy) = &mut self.0 else { return };
        let least = (TELLING_CRUISES * airframe.cruise_throttle).min(FULL * conditions.most_throttle);
        let is_telling = |throttle: &f64| *throttle >= least && estimate.roll_rad.abs() < STEEPEST_BANK_RAD;
        let throttle = conditions.throttle.filter(is_telling).unwrap_or(0.0);
        energy.watch(&Setpoint { throttle, ..Setpoint::default() }, false, now);
        let is_only_fast =
            energy.shortfall() == Some(Hazard::CannotClimb) && speed_mps > FAST * airframe.circuit_speed_mps;
        let is_standing = !is_flying && estimate.velocity_mps.norm() < STANDING_MPS;
        if is_only_fast || is_standing || speed_mps < LANDED_OF_STALL * airframe.stall_speed_mps {
            self.0 = None;
        }
    }
}
