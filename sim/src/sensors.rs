//! What the autopilot believes: the truth with the standard campaign's errors, and with faults.

use glidepath_core::air::Air;
use nalgebra::{UnitQuaternion, Vector3};

use crate::Setup;
use crate::fault::{FaultKind, Faults};
use crate::noise::{Dice, Wander};
use crate::physics::State;
use crate::site::Site;

/// How long the barometer takes to drift by its drawn amount.
const BARO_DRIFT_S: f64 = 90.0;
/// How long a pitot must read nothing in flight before the autopilot gives it up.
const PITOT_WRITTEN_OFF_S: f64 = 3.0;
/// How soon the autopilot's estimate of the wind catches up.
const WIND_LEARNED_S: f64 = 1.5;
/// The autopilot's climb rate follows a jump in the fixes through two lags of this time, as ArduPlane's does when its
/// height comes from GNSS. It refuses a jump that is larger than this.
const FOLLOWING_S: f64 = 2.5;
const MOST_FOLLOWED_M: f64 = 4.0;
/// Its filter starts from wherever the fixes are at this time.
const STARTING_S: f64 = 0.5;
/// The propeller's turns in a second at full throttle.
const FASTEST_MOTOR_HZ: f64 = 150.0;
pub const RANGE_LIMIT_M: f64 = 40.0;

/// Vectors are in the runway's frame, or the body's.
#[derive(Clone, Copy, Debug, Default)]
pub struct Readings {
    pub position_m: Vector3<f64>,
    pub velocity_mps: Vector3<f64>,
    pub attitude: UnitQuaternion<f64>,
    pub body_rates_radps: Vector3<f64>,
    pub specific_force_mps2: Vector3<f64>,
    pub pitot_mps: f64,
    pub pitot_healthy: bool,
    /// What the autopilot's wind estimate gives, which misses the gusts.
    pub synthetic_airspeed_mps: f64,
    /// The part of the specific force that is the motor's shaking, and is not yet in it.
    pub vibration_mps2: Vector3<f64>,
    pub pressure_pa: f64,
    pub range_m: f64,
}

#[derive(Clone, Debug)]
pub struct Sensors {
    dice: Dice,
    attitude: Wander,
    velocity: Wander,
    baro_drift_m: f64,
    pitot_scale: f64,
    /// Without GNSS the velocity drifts at this rate, until airspeed and the barometer check it.
    coasting_mps2: Vector3<f64>,
    coasted_mps: Vector3<f64>,
    /// A jump in the fixes, after each of those lags.
    followed_m: [f64; 2],
    pitot_mps: f64,
    /// Each sensor's noise over the usual, so that no filter can know it: accelerometer, velocity and pitot.
    noisiness: [f64; 3],
    accelerometer_bias_mps2: Vector3<f64>,
    /// The airspeed less the speed over the ground, as the autopilot has learned it.
    headwind_mps: Option<f64>,
    vibration_mps2: f64,
    motor_rad: f64,
}

impl Sensors {
    pub fn new(setup: &Setup) -> Self {
        let (mut dice, mut quality) = (Dice::new(setup.seed, "sensors"), Dice::new(setup.seed, "sensor quality"));
        Self {
            noisiness: [(); 3].map(|()| quality.noisiness()),
            accelerometer_bias_mps2: quality.normal3() * 0.03,
            headwind_mps: None,
            vibration_mps2: setup.scenario.aircraft.vibration_mps2,
            motor_rad: 0.0,
            attitude: Wander::new(&mut dice),
            velocity: Wander::new(&mut dice),
            baro_drift_m: dice.between(-3.0, 3.0),
            pitot_scale: dice.between(0.97, 1.03),
            coasting_mps2: dice.normal3().component_mul(&Vector3::new(0.05, 0.05, 0.02)),
            coasted_mps: Vector3::zeros(),
            followed_m: [0.0; 2],
            pitot_mps: 0.0,
            dice,
        }
    }

    pub fn read(&mut self, moment: &Moment, faults: &Faults, step_s: f64) -> Readings {
        let Moment { now_s, state, air, calibrated_mps, has_fix, throttle, site } = *moment;
        let [force_noise, velocity_noise, pitot_noise] = self.noisiness;
        let dice = &mut self.dice;
        let tilt_rad = self.attitude.advance(dice, step_s, 20.0) * 0.3_f64.to_radians();
        let checked = self.coasted_mps.component_div(&Vector3::new(30.0, 30.0, 5.0));
        self.coasted_mps += if has_fix { -self.coasted_mps * 2.0 } else { self.coasting_mps2 - checked } * step_s;
        let jump_m =
            faults.size(FaultKind::GnssJump).unwrap_or(0.0) - faults.size(FaultKind::BaseOffset).unwrap_or(0.0);
        let [first_m, second_m] = if now_s < STARTING_S { [jump_m; 2] } else { self.followed_m };
        let jump_m = if has_fix && jump_m.abs() <= MOST_FOLLOWED_M { jump_m } else { first_m };
        let following_mps = [jump_m - first_m, first_m - second_m].map(|left_m| left_m / FOLLOWING_S);
        self.followed_m = [first_m + following_mps[0] * step_s, second_m + following_mps[1] * step_s];
        let velocity_error_mps = self.velocity.advance(dice, step_s, 2.0) * 0.05 * velocity_noise + self.coasted_mps
            - Vector3::z() * following_mps[1];
        let baro_m = self.baro_drift_m * (now_s / BARO_DRIFT_S).min(1.0) + faults.drifted(FaultKind::BaroDrift);

        let dead = faults.active(FaultKind::PitotZero);
        let noise_mps = dice.normal() * 0.3 * pitot_noise;
        let scale =
            if dead.is_some() { 0.0 } else { self.pitot_scale * faults.size(FaultKind::PitotScale).unwrap_or(1.0) };
        if !faults.has(FaultKind::PitotFrozen) || self.pitot_mps == 0.0 {
            self.pitot_mps = (calibrated_mps * scale + noise_mps).abs();
        }
        let downward = (state.attitude * Vector3::z()).z.max(0.1);
        let range_m = faults.size(FaultKind::RangefinderFalse).unwrap_or(site.clearance_m(state.position_m) / downward);
        let [dragged_m, dragged_mps] = if has_fix { crate::fault::drag(faults) } else { Default::default() };
        let ground_mps = state.velocity_mps.norm();
        let headwind_mps = self.headwind_mps.get_or_insert(calibrated_mps - ground_mps);
        *headwind_mps += (calibrated_mps - ground_mps - *headwind_mps) * (step_s / WIND_LEARNED_S).min(1.0);
        self.motor_rad += std::f64::consts::TAU * FASTEST_MOTOR_HZ * throttle.sqrt() * step_s;
        let shaking = Vector3::new(0.0, 2.0, 4.0).map(|phase_rad| (self.motor_rad + phase_rad).sin());
        let biased_mps2 = state.specific_force_mps2 + self.accelerometer_bias_mps2;
        Readings {
            position_m: state.position_m - Vector3::z() * baro_m + dragged_m,
            velocity_mps: state.velocity_mps + velocity_error_mps + dragged_mps,
            attitude: UnitQuaternion::from_scaled_axis(tilt_rad) * state.attitude,
            body_rates_radps: state.body_rates_radps + dice.normal3() * 0.003,
            specific_force_mps2: biased_mps2 + dice.normal3() * 0.2 * force_noise,
            pitot_mps: self.pitot_mps,
            pitot_healthy: dead.is_none_or(|dead| dead.for_s < PITOT_WRITTEN_OFF_S),
            synthetic_airspeed_mps: (ground_mps + *headwind_mps).max(0.0),
            vibration_mps2: shaking * self.vibration_mps2 * (throttle / 0.05).min(1.0),
            pressure_pa: air.pressure_pa - 12.0 * baro_m,
            range_m: range_m + dice.normal() * 0.02,
        }
    }
}

/// The truth at one instant.
#[derive(Clone, Copy)]
pub struct Moment<'a> {
    pub now_s: f64,
    pub state: &'a State,
    pub air: Air,
    pub calibrated_mps: f64,
    pub has_fix: bool,
    pub throttle: f64,
    pub site: &'a Site,
}
