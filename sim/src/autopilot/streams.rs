//! When the stand-ins send each message.

use glidepath_wire::dialect::*;
use mavlink::MessageData;

use super::StandIn;
use crate::Autopilot;
use crate::fault::{FaultKind, Faults};
use crate::sensors::Readings;

/// 0.8 of ArduPlane's loop rate. It refuses more.
const ARDUPLANE_FASTEST_S: f64 = 0.025;
/// PX4 silently slows its streams to fit the link.
const PX4_FASTEST_S: f64 = 0.02;

/// Each message, with its interval until it is asked for. Zero is off. As in ArduPlane, RAW_IMU follows the attitude.
const DEFAULT_INTERVALS_S: [(u32, f64); 17] = [
    (HEARTBEAT_DATA::ID, 1.0),
    (SYS_STATUS_DATA::ID, 1.0),
    (GPS_RAW_INT_DATA::ID, 1.0),
    (HIGHRES_IMU_DATA::ID, 0.0),
    (LOCAL_POSITION_NED_DATA::ID, 0.0),
    (GLOBAL_POSITION_INT_DATA::ID, 1.0),
    (VFR_HUD_DATA::ID, 1.0),
    (SCALED_PRESSURE_DATA::ID, 0.0),
    (DISTANCE_SENSOR_DATA::ID, 0.0),
    (RC_CHANNELS_DATA::ID, 0.0),
    (MISSION_CURRENT_DATA::ID, 1.0),
    (ATTITUDE_DATA::ID, 1.0),
    (ATTITUDE_QUATERNION_DATA::ID, 0.0),
    (RAW_IMU_DATA::ID, 0.0),
    (SERVO_OUTPUT_RAW_DATA::ID, 0.0),
    (NAV_CONTROLLER_OUTPUT_DATA::ID, 0.0),
    (ATTITUDE_TARGET_DATA::ID, 0.0),
];

/// ArduPlane reads its pitot this often, and each time keeps this share of the old pressure.
const PITOT_INTERVAL_S: f64 = 0.1;
const PITOT_KEPT: f64 = 0.7;

#[derive(Clone, Debug)]
pub struct Streams {
    /// Message, interval, and when it is next due.
    timers: [(u32, f64, f64); DEFAULT_INTERVALS_S.len()],
    next_due_s: f64,
    fix_unsent: bool,
    frozen: Option<Readings>,
    pub velocity_turn_rad: f64,
    /// The pitot as ArduPlane reports it, and when that is next read.
    pub smoothed_pitot_mps: f64,
    pitot_due_s: f64,
    /// Some while fixes are stamped in UTC, as MAVLink allows. PX4's are, in a scenario that steps the clock.
    pub clock_step_s: Option<f64>,
}

impl Streams {
    pub fn new(autopilot: Autopilot, steps_clock: bool) -> Self {
        let clock_step_s = (autopilot == Autopilot::Px4 && steps_clock).then_some(0.0);
        let timers = DEFAULT_INTERVALS_S.map(|(id, interval_s)| (id, interval_s, 0.0));
        Self {
            timers,
            next_due_s: 0.0,
            fix_unsent: false,
            frozen: None,
            velocity_turn_rad: 0.0,
            smoothed_pitot_mps: 0.0,
            pitot_due_s: 0.0,
            clock_step_s,
        }
    }

    pub fn forget_requests(&mut self) {
        self.timers = DEFAULT_INTERVALS_S.map(|(id, interval_s)| (id, interval_s, 0.0));
    }

    pub fn note_fix(&mut self) {
        self.fix_unsent = true;
    }

    fn schedule(&mut self) {
        let running = self.timers.iter().filter(|timer| timer.1 > 0.0);
        self.next_due_s = running.map(|timer| timer.2).fold(f64::INFINITY, f64::min);
    }

    pub fn set_interval(&mut self, autopilot: Autopilot, id: u32, interval_us: f64) -> MavResult {
        let px4 = autopilot == Autopilot::Px4;
        let lacking = if px4 { RAW_IMU_DATA::ID } else { HIGHRES_IMU_DATA::ID };
        let too_fast = !px4 && interval_us > 0.0 && interval_us < ARDUPLANE_FASTEST_S * 1e6;
        let fixed = px4 && id == HEARTBEAT_DATA::ID;
        let place = self.timers.iter().position(|timer| timer.0 == id && id != lacking && !too_fast && !fixed);
        let Some(place) = place else {
            return if px4 { MavResult::MAV_RESULT_FAILED } else { MavResult::MAV_RESULT_DENIED };
        };
        let interval_s = match interval_us {
            ..0.0 => 0.0,
            0.0 => DEFAULT_INTERVALS_S[place].1,
            _ => (interval_us / 1e6).max(PX4_FASTEST_S),
        };
        // ArduPlane sends all the messages of one interval together (`set_ap_message_interval`). PX4 times each alone.
        let batch = self.timers.iter().find(|timer| !px4 && timer.1 == interval_s);
        self.timers[place] = (id, interval_s, batch.unwrap_or(&self.timers[place]).2);
        self.schedule();
        MavResult::MAV_RESULT_ACCEPTED
    }
}

impl StandIn {
    /// Whether any stream is due between two turns of the main loop. ArduPlane sends only at those turns.
    pub fn is_due(&self, now_s: f64) -> bool {
        self.kind == Autopilot::Px4 && now_s >= self.streams.next_due_s
    }

    pub fn report(&mut self, now_s: f64, readings: Readings, faults: &Faults) {
        let streams = &mut self.streams;
        streams.frozen = faults.has(FaultKind::TelemetryFrozen).then(|| streams.frozen.unwrap_or(readings));
        streams.velocity_turn_rad = faults.size(FaultKind::VelocityTurned).unwrap_or(0.0).to_radians();
        streams.clock_step_s = streams.clock_step_s.map(|_| faults.size(FaultKind::ClockStep).unwrap_or(0.0));
        let slowed = self.kind == Autopilot::Ardupilot && faults.has(FaultKind::FileTransfer);
        (self.now_s, self.readings) = (now_s, streams.frozen.unwrap_or(readings));
        if now_s >= streams.pitot_due_s {
            let [old, new] = [streams.smoothed_pitot_mps, self.readings.pitot_mps].map(|mps| mps * mps);
            streams.smoothed_pitot_mps = (PITOT_KEPT * old + (1.0 - PITOT_KEPT) * new).sqrt();
            streams.pitot_due_s = (streams.pitot_due_s + PITOT_INTERVAL_S).max(now_s);
        }
        for place in 0..self.streams.timers.len() {
            let (id, interval_s, due_s) = self.streams.timers[place];
            if interval_s == 0.0 || now_s < due_s {
                continue;
            }
            // Both keep to the mean interval, and send at the first turn of their loop after each is due.
            let interval_s = if slowed && id != HEARTBEAT_DATA::ID { 4.0 * interval_s } else { interval_s };
            self.streams.timers[place].2 =
                if now_s - due_s < interval_s { due_s + interval_s } else { now_s + interval_s - 1e-6 };
            // PX4 sends each fix once. ArduPlane repeats the last.
            let once = id == GPS_RAW_INT_DATA::ID && self.kind == Autopilot::Px4;
            if !once || std::mem::take(&mut self.streams.fix_unsent) {
                self.outbox.extend(self.describe(id));
            }
        }
        self.streams.schedule();
        self.readings = readings;
    }
}
