//! ArduPilot's JSON backend (`SIM_JSON.cpp`): a datagram of servo pulses in, and one line of JSON out.

use glidepath_core::geodesy::{Geodetic, wrap_pi};
use nalgebra::Vector3;
use serde::Serialize;

use super::Flight;
use crate::{Setup, Verdict};

/// Each with its length, for 16 channels and for 32.
const MAGICS: [(u16, usize); 2] = [(18458, 40), (29569, 72)];
/// ArduPilot turns a position into degrees on a sphere, with its `LOCATION_SCALING_FACTOR`.
const METRES_PER_DEGREE: f64 = 111_318.845;

/// Its parser takes the first match of each name, so none may be a part of an earlier one.
#[derive(Serialize)]
struct Reply {
    timestamp: f64,
    imu: Imu,
    position: [f64; 3],
    velocity: [f64; 3],
    quaternion: [f64; 4],
    airspeed: f64,
    rng_1: f64,
}

#[derive(Serialize)]
struct Imu {
    gyro: [f64; 3],
    accel_body: [f64; 3],
}

pub struct ArdupilotJson {
    flight: Flight,
    home: Geodetic,
    last_frame: Option<u32>,
}

impl ArdupilotJson {
    pub const PARAMS: &str = include_str!("../../sitl/arduplane.parm");

    pub fn new(setup: Setup) -> Self {
        let flight = Flight::new(setup);
        let (place, rounded) = (flight.place(), |value: f64, counts: f64| (value * counts).round() / counts);
        // Whole quarters of a metre survive its conversion from a float to centimetres.
        let home = Geodetic {
            lat_deg: rounded(place.lat_deg, 1e7),
            lon_deg: rounded(place.lon_deg, 1e7),
            height_m: rounded(place.height_m, 4.0),
        };
        Self { flight, home, last_frame: None }
    }

    /// What SITL must be started with, since positions are counted from there.
    pub fn home(&self) -> Geodetic {
        self.home
    }

    /// The reply to a datagram, or none if it is not SITL's. A repeated frame takes no step, and an earlier one is
    /// a new SITL, which gets a new aircraft.
    pub fn answer(&mut self, datagram: &[u8]) -> Option<Vec<u8>> {
        let (words, _) = datagram.as_chunks();
        let word = |index: usize| words.get(index).copied().map(u16::from_le_bytes);
        MAGICS.contains(&(word(0)?, datagram.len())).then_some(())?;
        let frame = u32::from(word(2)?) | u32::from(word(3)?) << 16;
        if self.last_frame.is_some_and(|last| frame < last) {
            self.flight = Flight::new(self.flight.world.setup().clone());
        }
        if self.last_frame.replace(frame) != Some(frame) {
            // An output that is off sends no pulse.
            let pulse_us = |output: usize| word(3 + output).filter(|pulse| *pulse > 0).map(f64::from);
            let travel = |output| pulse_us(output).map_or(0.0, |us| (us - 1500.0) / 500.0);
            let throttle = pulse_us(3).map_or(0.0, |us| (us - 1000.0) / 1000.0);
            self.flight.step(Vector3::new(travel(1), travel(2), travel(4)), throttle);
        }
        Some(format!("\n{}\n", serde_json::to_string(&self.reply()).ok()?).into_bytes())
    }

    fn reply(&self) -> Reply {
        let (flight, home) = (&self.flight, self.home);
        let (state, place, attitude) = (flight.state(), flight.place(), flight.attitude());
        let east_deg = wrap_pi((place.lon_deg - home.lon_deg).to_radians()).to_degrees();
        let downward = (state.attitude * Vector3::z()).z.max(0.1);
        Reply {
            timestamp: (flight.world.time_s() * 1e6).round() / 1e6,
            imu: Imu { gyro: state.body_rates_radps.into(), accel_body: state.specific_force_mps2.into() },
            position: [
                (place.lat_deg - home.lat_deg) * METRES_PER_DEGREE,
                east_deg * METRES_PER_DEGREE * ((place.lat_deg + home.lat_deg) / 2.0).to_radians().cos(),
                home.height_m - place.height_m,
            ],
            velocity: flight.north_east_down(state.velocity_mps).into(),
            quaternion: [attitude.w, attitude.i, attitude.j, attitude.k],
            airspeed: flight.world.truth().airspeed_mps,
            rng_1: flight.world.setup().site.clearance_m(state.position_m) / downward,
        }
    }

    /// Once it has flown, and then stopped or crashed.
    pub fn verdict(&self) -> Option<Verdict> {
        self.flight.verdict()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::Scenario;

    proptest! {
        #![proptest_config(ProptestConfig { cases: 8, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn any_pulses_get_a_reply_of_finite_numbers(frames in prop::collection::vec(any::<[u16; 16]>(), 200)) {
            let mut harness = ArdupilotJson::new(Setup::draw(&Scenario::default(), 1, None));
            for (pulses, frame) in frames.into_iter().zip(0..) {
                let words = [18458, 200, frame, 0].into_iter().chain(pulses);
                let datagram: Vec<u8> = words.flat_map(u16::to_le_bytes).collect();
                prop_assert!(harness.answer(&datagram[..usize::from(frame % 40)]).is_none());
                prop_assert!(!String::from_utf8(harness.answer(&datagram).unwrap()).unwrap().contains("null"));
            }
        }
    }
}
