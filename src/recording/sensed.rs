//! The autopilot's own samples near the ground. They show a contact more sharply than the node's estimate does.

use glidepath_core::clock::AutopilotTime;
use glidepath_core::estimate::{Fix, Measurement};
use glidepath_core::geodesy::GRAVITY_MPS2;
use glidepath_node::autopilot::Firmware;
use glidepath_node::autopilot::pitot::Unsmoothing;
use glidepath_node::autopilot::telemetry::{self, Stamp};
use glidepath_wire::dialect::MavMessage;
use nalgebra::UnitQuaternion;

#[derive(Clone, Copy)]
pub struct Sample {
    /// When it came, on the log's clock, and when it was taken, on the autopilot's.
    pub time_s: f64,
    pub stamp_s: f64,
    pub value: f64,
}

#[derive(Default)]
pub struct Sensed {
    pub upward_mps2: Vec<Sample>,
    pub climb_mps: Vec<Sample>,
    pub pitot_mps: Vec<Sample>,
    /// The rangefinder's, made upright.
    pub range_m: Vec<Sample>,
    /// Each with the time at which it came.
    pub fixes: Vec<(f64, Fix)>,
    attitude: UnitQuaternion<f64>,
    pitot: Unsmoothing,
    stamp_s: f64,
}

impl Sensed {
    pub fn hear(&mut self, time_s: f64, firmware: Firmware, message: &MavMessage) {
        let Some((stamp, measurement)) = telemetry::measurement(message, 0.0) else { return };
        // A receiver's stamps are late, and some messages have none.
        if let (Stamp::Boot(time), false) = (stamp, matches!(measurement, Measurement::Fix(_))) {
            self.stamp_s = time.seconds();
        }
        let (samples, value) = match measurement {
            Measurement::Attitude { attitude, .. } => return self.attitude = attitude,
            // A second receiver has its own antenna, and ArduPlane repeats a fix until there is a new one.
            Measurement::Fix(fix) if matches!(message, MavMessage::GPS_RAW_INT(_)) => {
                let is_new = self.fixes.last().is_none_or(|(_, last)| *last != fix);
                return self.fixes.extend(is_new.then_some((time_s, fix)));
            }
            Measurement::SpecificForce { body_mps2 } => {
                (&mut self.upward_mps2, -(self.attitude * body_mps2).z - GRAVITY_MPS2)
            }
            Measurement::Velocity { ned_mps } => (&mut self.climb_mps, -ned_mps.z),
            Measurement::Pitot { airspeed_mps } if firmware == Firmware::ArduPlane => {
                let raw_mps = self.pitot.raw_mps(AutopilotTime(time_s), airspeed_mps);
                // It repeats a reading until there is a new one.
                let new_mps = raw_mps.filter(|mps| self.pitot_mps.last().is_none_or(|last| last.value != *mps));
                (&mut self.pitot_mps, new_mps.unwrap_or(f64::NAN))
            }
            Measurement::Pitot { airspeed_mps: Some(mps) } => (&mut self.pitot_mps, mps),
            Measurement::Range { distance_m: Some(metres) } => {
                (&mut self.range_m, metres * (self.attitude * nalgebra::Vector3::z()).z)
            }
            _ => return,
        };
        if value.is_finite() && samples.last().is_none_or(|last| last.stamp_s != self.stamp_s) {
            samples.push(Sample { time_s, stamp_s: self.stamp_s, value });
        }
    }
}

/// Those that came in a span of time.
pub fn during(samples: &[Sample], from_s: f64, to_s: f64) -> &[Sample] {
    let samples = &samples[samples.partition_point(|it| it.time_s < from_s)..];
    &samples[..samples.partition_point(|it| it.time_s <= to_s)]
}
