//! PX4's simulator link (`SimulatorMavlink.cpp`): HIL_ACTUATOR_CONTROLS in, HIL_SENSOR and HIL_GPS out.

use std::collections::VecDeque;

use glidepath_core::air::ZERO_CELSIUS_K;
use glidepath_wire::dialect::*;
use glidepath_wire::{Decoder, Encoder};
use nalgebra::Vector3;

use super::Flight;
use crate::fault::Faults;
use crate::noise::Dice;
use crate::receiver::{FIX_INTERVAL_S, Fix, Receiver, Reception, UNIX_START_S};
use crate::{Setup, Verdict, World};

/// The outputs of PX4's airframe 1030.
const RUDDER: usize = 2;
const MOTOR: usize = 4;
const LEFT_AILERON: usize = 5;
const RIGHT_AILERON: usize = 6;
const ELEVATOR: usize = 7;
/// HIL_SENSOR's `fields_updated`. PX4 takes a sensor only if all its bits are set.
const INERTIAL: u32 = 0x3f;
const EVERY_SENSOR: u32 = 0x1fff;
/// The compass, the barometer and the pitot come at 50 Hz.
const SLOW_STEPS: u64 = 4;
const FIX_STEPS: u64 = (FIX_INTERVAL_S / World::STEP_S) as u64;
/// At the equator, of a dipole on the Earth's axis. So there is no declination.
const FIELD_GAUSS: f64 = 0.31;
const OPEN_SKY: Reception = Reception { satellites: 18, correction_age_s: 0.0, error_m: Vector3::new(0.0, 0.0, 0.0) };

pub struct Px4Hil {
    flight: Flight,
    steps: u64,
    surfaces: Vector3<f64>,
    throttle: f64,
    dice: Dice,
    receiver: Receiver,
    late_fixes: VecDeque<Fix>,
    decoder: Decoder,
    encoder: Encoder,
}

impl Px4Hil {
    pub const PARAMS: &str = include_str!("../../sitl/px4.env");

    pub fn new(setup: Setup) -> Self {
        Self {
            steps: 0,
            surfaces: Vector3::zeros(),
            throttle: 0.0,
            dice: Dice::new(setup.seed, "sensors"),
            receiver: Receiver::new(setup.scenario.aircraft.fix, Dice::new(setup.seed, "receiver")),
            late_fixes: VecDeque::new(),
            decoder: Decoder::default(),
            encoder: Encoder::new(1, 200),
            flight: Flight::new(setup),
        }
    }

    /// Bytes from PX4. Says whether they held its controls, which are its call for the next step.
    pub fn receive(&mut self, bytes: &[u8]) -> bool {
        self.decoder.push(bytes);
        let mut answered = false;
        while let Some(frame) = self.decoder.next_frame() {
            let MavMessage::HIL_ACTUATOR_CONTROLS(it) = frame.message else { continue };
            let armed = it.mode.contains(MavModeFlag::MAV_MODE_FLAG_SAFETY_ARMED);
            let output = it.controls.map(|value| if armed && value.is_finite() { f64::from(value) } else { 0.0 });
            let roll = (output[RIGHT_AILERON] - output[LEFT_AILERON]) / 2.0;
            (self.surfaces, self.throttle) = (Vector3::new(roll, output[ELEVATOR], output[RUDDER]), output[MOTOR]);
            answered = true;
        }
        answered
    }

    /// Takes one step, and gives the bytes for PX4. HIL_SENSOR comes last, because it moves PX4's clock on.
    pub fn step(&mut self) -> Vec<u8> {
        self.flight.step(self.surfaces, self.throttle);
        self.steps += 1;
        let (world, now_s) = (&self.flight.world, self.flight.world.time_s());
        if self.steps.is_multiple_of(FIX_STEPS) {
            let (antenna, site) = (world.antenna(), &world.setup().site);
            self.late_fixes.push_back(self.receiver.measure(now_s, antenna, OPEN_SKY, site, &Faults::new(&[])));
        }
        let fix = self.late_fixes.pop_front_if(|fix| fix.arrives_s <= now_s);
        let messages = [fix.map(|fix| self.gps(&fix)), Some(self.sensors())];
        messages.iter().flatten().flat_map(|message| self.encoder.frame(message)).collect()
    }

    /// With noise, since PX4 takes a constant reading for a stuck sensor.
    fn sensors(&mut self) -> MavMessage {
        let (flight, dice) = (&self.flight, &mut self.dice);
        let (state, (sin, cos)) = (flight.state(), flight.place().lat_deg.to_radians().sin_cos());
        let air = flight.world.setup().surface_air.lifted(-state.position_m.z);
        let mut noisy = |it: Vector3<f64>, sigma: f64| -> [f32; 3] { (it + dice.normal3() * sigma).cast().into() };
        let [xacc, yacc, zacc] = noisy(state.specific_force_mps2, 0.05);
        let [xgyro, ygyro, zgyro] = noisy(state.body_rates_radps, 0.003);
        let [xmag, ymag, zmag] =
            noisy(flight.attitude().inverse() * Vector3::new(cos, 0.0, 2.0 * sin) * FIELD_GAUSS, 0.002);
        let fields = if self.steps.is_multiple_of(SLOW_STEPS) { EVERY_SENSOR } else { INERTIAL };
        MavMessage::HIL_SENSOR(HIL_SENSOR_DATA {
            time_usec: (flight.world.time_s() * 1e6).round() as u64,
            xacc,
            yacc,
            zacc,
            xgyro,
            ygyro,
            zgyro,
            xmag,
            ymag,
            zmag,
            abs_pressure: ((air.pressure_pa + dice.normal()) / 100.0) as f32,
            diff_pressure: ((air.impact_pa(state.true_airspeed_mps) + dice.normal()) / 100.0) as f32,
            pressure_alt: (flight.world.setup().elevation_m() - state.position_m.z) as f32,
            temperature: (air.temperature_k - ZERO_CELSIUS_K) as f32,
            fields_updated: HilSensorUpdatedFlags::from_bits_retain(fields),
            id: 0,
        })
    }

    /// PX4 reads `eph` and `epv` as accuracies, and passes `alt` on as the height above the ellipsoid too.
    fn gps(&self, fix: &Fix) -> MavMessage {
        let velocity_cmps = self.flight.north_east_down(fix.velocity_mps) * 100.0;
        let [vn, ve, vd] = velocity_cmps.map(|cmps| cmps.round() as i16).into();
        MavMessage::HIL_GPS(HIL_GPS_DATA {
            time_usec: ((UNIX_START_S + fix.measured_s) * 1e3).round() as u64 * 1000,
            lat: (fix.place.lat_deg * 1e7).round() as i32,
            lon: (fix.place.lon_deg * 1e7).round() as i32,
            alt: (fix.place.height_m * 1e3).round() as i32,
            eph: (fix.accuracy_m.0 * 100.0).round() as u16,
            epv: (fix.accuracy_m.1 * 100.0).round() as u16,
            vel: velocity_cmps.xy().norm().round() as u16,
            vn,
            ve,
            vd,
            cog: (velocity_cmps.y.atan2(velocity_cmps.x).to_degrees().rem_euclid(360.0) * 100.0) as u16,
            fix_type: fix.kind as u8,
            satellites_visible: fix.satellites,
            ..Default::default()
        })
    }

    /// Once it has flown, and then stopped or crashed.
    pub fn verdict(&self) -> Option<Verdict> {
        self.flight.verdict()
    }
}
