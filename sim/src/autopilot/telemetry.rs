//! What the stand-ins send, and how often.

use glidepath_core::air::Air;
use glidepath_core::geodesy::{GRAVITY_MPS2, turned};
use glidepath_wire::dialect::*;
use mavlink::MessageData;
use nalgebra::{UnitQuaternion, Vector3};

use super::commands::FIRST_LANDING_ITEM;
use super::loops::Aim;
use super::{Mode, StandIn, TRIGGER_S};
use crate::fault::{FaultKind, Faults};
use crate::receiver::UNIX_START_S;
use crate::sensors::{RANGE_LIMIT_M, Readings};
use crate::{Autopilot, Trigger};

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

#[derive(Clone, Debug)]
pub struct Streams {
    /// Message, interval, and when it is next due.
    timers: [(u32, f64, f64); DEFAULT_INTERVALS_S.len()],
    next_due_s: f64,
    fix_unsent: bool,
    frozen: Option<Readings>,
    velocity_turn_rad: f64,
    clock_step_s: f64,
}

impl Default for Streams {
    fn default() -> Self {
        let timers = DEFAULT_INTERVALS_S.map(|(id, interval_s)| (id, interval_s, 0.0));
        Self { timers, next_due_s: 0.0, fix_unsent: false, frozen: None, velocity_turn_rad: 0.0, clock_step_s: 0.0 }
    }
}

impl Streams {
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
        let place = self.timers.iter().position(|timer| timer.0 == id && id != lacking && !too_fast);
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
    /// Whether any stream is due, so that the world need read the sensors only then.
    pub fn is_due(&self, now_s: f64) -> bool {
        now_s >= self.streams.next_due_s
    }

    pub fn report(&mut self, now_s: f64, readings: Readings, faults: &Faults) {
        let streams = &mut self.streams;
        streams.frozen = faults.has(FaultKind::TelemetryFrozen).then(|| streams.frozen.unwrap_or(readings));
        streams.velocity_turn_rad = faults.size(FaultKind::VelocityTurned).unwrap_or(0.0).to_radians();
        streams.clock_step_s = faults.size(FaultKind::ClockStep).unwrap_or(0.0);
        (self.now_s, self.readings) = (now_s, streams.frozen.unwrap_or(readings));
        for place in 0..self.streams.timers.len() {
            let (id, interval_s, due_s) = self.streams.timers[place];
            if interval_s == 0.0 || now_s < due_s {
                continue;
            }
            self.streams.timers[place].2 = now_s + interval_s - 1e-6;
            // PX4 sends each fix once. ArduPlane repeats the last.
            let once = id == GPS_RAW_INT_DATA::ID && self.kind == Autopilot::Px4;
            if !once || std::mem::take(&mut self.streams.fix_unsent) {
                self.outbox.extend(self.describe(id));
            }
        }
        self.streams.schedule();
        self.readings = readings;
    }

    pub(super) fn describe(&self, id: u32) -> Option<MavMessage> {
        let time_boot_ms = (self.boot_s() * 1e3).round() as u32;
        Some(match id {
            HEARTBEAT_DATA::ID => MavMessage::HEARTBEAT(self.heartbeat()),
            SYS_STATUS_DATA::ID => MavMessage::SYS_STATUS(self.status()),
            GPS_RAW_INT_DATA::ID => MavMessage::GPS_RAW_INT(self.raw_fix()?),
            RC_CHANNELS_DATA::ID => MavMessage::RC_CHANNELS(RC_CHANNELS_DATA {
                time_boot_ms,
                chan1_raw: (1500.0 + 500.0 * self.roll_stick) as u16,
                chan2_raw: 1500,
                chan3_raw: (1000.0 + 1000.0 * self.throttle_stick) as u16,
                chan4_raw: 1500,
                chan7_raw: if self.switch_high { 2000 } else { 1000 },
                chancount: 8,
                rssi: 200,
                ..Default::default()
            }),
            MISSION_CURRENT_DATA::ID => {
                let landing = self.trigger == Trigger::Mission && self.flown_s > TRIGGER_S;
                let seq = if landing { FIRST_LANDING_ITEM } else { 1 };
                MavMessage::MISSION_CURRENT(MISSION_CURRENT_DATA { seq, total: 5, ..Default::default() })
            }
            AUTOPILOT_VERSION_DATA::ID => MavMessage::AUTOPILOT_VERSION(AUTOPILOT_VERSION_DATA {
                flight_sw_version: if self.kind == Autopilot::Px4 { 0x010f_00ff } else { 0x0406_00ff },
                ..Default::default()
            }),
            HOME_POSITION_DATA::ID => {
                let home = self.site.frame.to_geodetic(self.home_m);
                MavMessage::HOME_POSITION(HOME_POSITION_DATA {
                    latitude: counts(home.lat_deg),
                    longitude: counts(home.lon_deg),
                    altitude: millimetres(self.sea_level_m(home)),
                    ..Default::default()
                })
            }
            _ => (self.describe_motion(id, time_boot_ms))
                .or_else(|| self.describe_air(id, time_boot_ms))
                .or_else(|| self.describe_control(id, time_boot_ms))?,
        })
    }

    fn north_east_down(&self, vector: Vector3<f64>) -> Vector3<f64> {
        turned(vector, -self.site.runway.course_deg.to_radians())
    }

    fn attitude(&self) -> UnitQuaternion<f64> {
        UnitQuaternion::from_scaled_axis(Vector3::z() * self.site.runway.course_deg.to_radians())
            * self.readings.attitude
    }

    fn describe_motion(&self, id: u32, time_boot_ms: u32) -> Option<MavMessage> {
        let readings = &self.readings;
        let floats = |vector: Vector3<f64>| -> [f32; 3] { vector.cast().into() };
        let [rollspeed, pitchspeed, yawspeed] = floats(readings.body_rates_radps);
        let velocity_mps = || self.north_east_down(turned(readings.velocity_mps, self.streams.velocity_turn_rad));
        let time_usec = u64::from(time_boot_ms) * 1000;
        Some(match id {
            ATTITUDE_QUATERNION_DATA::ID => {
                let [q2, q3, q4, q1]: [f32; 4] = self.attitude().coords.cast().into();
                let data = ATTITUDE_QUATERNION_DATA {
                    time_boot_ms,
                    q1,
                    q2,
                    q3,
                    q4,
                    rollspeed,
                    pitchspeed,
                    yawspeed,
                    ..Default::default()
                };
                MavMessage::ATTITUDE_QUATERNION(data)
            }
            ATTITUDE_DATA::ID => {
                // ArduPlane takes its trim off the pitch in this message alone.
                let (roll, pitch, yaw) = self.attitude().euler_angles();
                let [roll, pitch, yaw] =
                    floats([roll, pitch - self.parameters.get("PTCH_TRIM_DEG").to_radians(), yaw].into());
                MavMessage::ATTITUDE(ATTITUDE_DATA { time_boot_ms, roll, pitch, yaw, rollspeed, pitchspeed, yawspeed })
            }
            LOCAL_POSITION_NED_DATA::ID => {
                let ([x, y, z], [vx, vy, vz]) =
                    (floats(self.north_east_down(readings.position_m - self.home_m)), floats(velocity_mps()));
                MavMessage::LOCAL_POSITION_NED(LOCAL_POSITION_NED_DATA { time_boot_ms, x, y, z, vx, vy, vz })
            }
            GLOBAL_POSITION_INT_DATA::ID => {
                let place = self.site.frame.to_geodetic(readings.position_m);
                let [vx, vy, vz] = floats(velocity_mps() * 100.0).map(|cmps| cmps as i16);
                MavMessage::GLOBAL_POSITION_INT(GLOBAL_POSITION_INT_DATA {
                    time_boot_ms,
                    lat: counts(place.lat_deg),
                    lon: counts(place.lon_deg),
                    alt: millimetres(self.sea_level_m(place)),
                    relative_alt: millimetres(self.home_m.z - readings.position_m.z),
                    vx,
                    vy,
                    vz,
                    hdg: centidegrees(self.attitude().euler_angles().2),
                })
            }
            RAW_IMU_DATA::ID if self.kind == Autopilot::Ardupilot => {
                let thousandths = |vector: Vector3<f64>| floats(vector * 1000.0).map(|value| value.round() as i16);
                let [xacc, yacc, zacc] = thousandths(readings.specific_force_mps2 / GRAVITY_MPS2);
                let [xgyro, ygyro, zgyro] = thousandths(readings.body_rates_radps);
                MavMessage::RAW_IMU(RAW_IMU_DATA {
                    time_usec,
                    xacc,
                    yacc,
                    zacc,
                    xgyro,
                    ygyro,
                    zgyro,
                    ..Default::default()
                })
            }
            HIGHRES_IMU_DATA::ID if self.kind == Autopilot::Px4 => {
                let ([xacc, yacc, zacc], [xgyro, ygyro, zgyro]) =
                    (floats(readings.specific_force_mps2), [rollspeed, pitchspeed, yawspeed]);
                // In pascals, against the standard.
                let abs_pressure = readings.pressure_pa as f32;
                let data = HIGHRES_IMU_DATA {
                    time_usec,
                    xacc,
                    yacc,
                    zacc,
                    xgyro,
                    ygyro,
                    zgyro,
                    abs_pressure,
                    ..Default::default()
                };
                MavMessage::HIGHRES_IMU(data)
            }
            _ => return None,
        })
    }

    fn describe_air(&self, id: u32, time_boot_ms: u32) -> Option<MavMessage> {
        let readings = &self.readings;
        Some(match id {
            VFR_HUD_DATA::ID => MavMessage::VFR_HUD(VFR_HUD_DATA {
                airspeed: match (readings.pitot_healthy, self.kind) {
                    (true, _) => readings.pitot_mps as f32,
                    (false, Autopilot::Px4) => f32::NAN,
                    // ArduPlane puts its estimate in the same field and says nothing.
                    (false, Autopilot::Ardupilot) => readings.synthetic_airspeed_mps as f32,
                },
                groundspeed: readings.velocity_mps.xy().norm() as f32,
                alt: (self.site.elevation_m() - readings.position_m.z) as f32,
                climb: -readings.velocity_mps.z as f32,
                heading: (centidegrees(self.attitude().euler_angles().2) / 100) as i16,
                throttle: if self.armed { (self.actuators.throttle * 100.0).round() as u16 } else { 0 },
            }),
            SCALED_PRESSURE_DATA::ID => MavMessage::SCALED_PRESSURE(SCALED_PRESSURE_DATA {
                time_boot_ms,
                press_abs: (readings.pressure_pa / 100.0) as f32,
                press_diff: (Air::SEA_LEVEL.impact_pa(readings.pitot_mps) / 100.0) as f32,
                // The barometer's own chip, which runs warm.
                temperature: 4200,
                ..Default::default()
            }),
            DISTANCE_SENSOR_DATA::ID => MavMessage::DISTANCE_SENSOR(DISTANCE_SENSOR_DATA {
                time_boot_ms,
                min_distance: 5,
                max_distance: (RANGE_LIMIT_M * 100.0) as u16,
                current_distance: (readings.range_m.min(RANGE_LIMIT_M + 1.0) * 100.0).round() as u16,
                orientation: MavSensorOrientation::MAV_SENSOR_ROTATION_PITCH_270,
                ..Default::default()
            }),
            _ => return None,
        })
    }

    fn describe_control(&self, id: u32, time_boot_ms: u32) -> Option<MavMessage> {
        let (demand, px4) = (&self.demand, self.kind == Autopilot::Px4);
        Some(match (id, demand.aim) {
            (SERVO_OUTPUT_RAW_DATA::ID, _) => {
                let [servo1_raw, servo2_raw, servo4_raw] =
                    self.servos.surfaces.map(|travel| (1500.0 + 400.0 * travel.clamp(-1.0, 1.0)).round() as u16).into();
                MavMessage::SERVO_OUTPUT_RAW(SERVO_OUTPUT_RAW_DATA {
                    time_usec: time_boot_ms.wrapping_mul(1000),
                    servo1_raw,
                    servo2_raw,
                    servo3_raw: (1100.0 + 800.0 * self.servos.throttle).round() as u16,
                    servo4_raw,
                    ..Default::default()
                })
            }
            (NAV_CONTROLLER_OUTPUT_DATA::ID, Aim::Attitude { roll_rad, pitch_rad }) if !px4 => {
                MavMessage::NAV_CONTROLLER_OUTPUT(NAV_CONTROLLER_OUTPUT_DATA {
                    nav_roll: roll_rad.to_degrees() as f32,
                    nav_pitch: (pitch_rad - self.shaping.trim_rad(demand.throttle.clamp(0.0, 1.0))).to_degrees() as f32,
                    ..Default::default()
                })
            }
            (ATTITUDE_TARGET_DATA::ID, Aim::Attitude { roll_rad, pitch_rad }) if px4 => {
                let wanted = UnitQuaternion::from_euler_angles(roll_rad, pitch_rad, self.attitude().euler_angles().2);
                MavMessage::ATTITUDE_TARGET(ATTITUDE_TARGET_DATA {
                    time_boot_ms,
                    q: [wanted.w, wanted.i, wanted.j, wanted.k].map(|part| part as f32),
                    thrust: self.servos.throttle as f32,
                    ..Default::default()
                })
            }
            _ => return None,
        })
    }

    fn heartbeat(&self) -> HEARTBEAT_DATA {
        let px4 = self.kind == Autopilot::Px4;
        let mut base_mode = MavModeFlag::MAV_MODE_FLAG_CUSTOM_MODE_ENABLED;
        base_mode.set(MavModeFlag::MAV_MODE_FLAG_SAFETY_ARMED, self.armed);
        HEARTBEAT_DATA {
            custom_mode: self.mode.custom_mode(self.kind),
            mavtype: MavType::MAV_TYPE_FIXED_WING,
            autopilot: if px4 { MavAutopilot::MAV_AUTOPILOT_PX4 } else { MavAutopilot::MAV_AUTOPILOT_ARDUPILOTMEGA },
            base_mode,
            system_status: match (self.armed, self.wanted == Mode::External && self.mode != Mode::External) {
                (false, _) => MavState::MAV_STATE_STANDBY,
                (true, true) => MavState::MAV_STATE_CRITICAL,
                (true, false) => MavState::MAV_STATE_ACTIVE,
            },
            mavlink_version: 3,
        }
    }

    fn status(&self) -> SYS_STATUS_DATA {
        use MavSysStatusSensor as Sensor;
        let pitot = Sensor::MAV_SYS_STATUS_SENSOR_DIFFERENTIAL_PRESSURE;
        let present = pitot
            | Sensor::MAV_SYS_STATUS_SENSOR_GPS
            | Sensor::MAV_SYS_STATUS_SENSOR_RC_RECEIVER
            | Sensor::MAV_SYS_STATUS_AHRS;
        SYS_STATUS_DATA {
            onboard_control_sensors_present: present,
            onboard_control_sensors_enabled: present,
            onboard_control_sensors_health: if self.readings.pitot_healthy { present } else { present - pitot },
            battery_remaining: self.battery_pct.max(0.0) as i8,
            ..Default::default()
        }
    }

    /// ArduPlane stamps a fix with its arrival and counts heights in centimetres. PX4 stamps it with UTC.
    fn raw_fix(&self) -> Option<GPS_RAW_INT_DATA> {
        let fix = self.fix?;
        if fix.kind == GpsFixType::GPS_FIX_TYPE_NO_FIX {
            return Some(GPS_RAW_INT_DATA {
                fix_type: fix.kind,
                satellites_visible: fix.satellites,
                ..Default::default()
            });
        }
        let (stamp_s, step_mm) = match self.kind {
            Autopilot::Ardupilot => (super::BOOTED_S + fix.arrives_s, 10),
            Autopilot::Px4 => (UNIX_START_S + fix.measured_s + self.streams.clock_step_s, 1),
        };
        let height = |metres: f64| millimetres(metres / f64::from(step_mm)) * step_mm;
        let velocity_mps = self.north_east_down(fix.velocity_mps);
        Some(GPS_RAW_INT_DATA {
            time_usec: (stamp_s * 1e3).round() as u64 * 1000,
            lat: counts(fix.place.lat_deg),
            lon: counts(fix.place.lon_deg),
            alt: height(self.sea_level_m(fix.place)),
            eph: 70,
            epv: 120,
            vel: (velocity_mps.xy().norm() * 100.0).round() as u16,
            cog: centidegrees(velocity_mps.y.atan2(velocity_mps.x)),
            fix_type: fix.kind,
            satellites_visible: fix.satellites,
            alt_ellipsoid: if self.sends_ellipsoid { height(fix.place.height_m) } else { 0 },
            h_acc: millimetres(fix.accuracy_m.0) as u32,
            v_acc: millimetres(fix.accuracy_m.1) as u32,
            vel_acc: 40,
            ..Default::default()
        })
    }
}

fn counts(degrees: f64) -> i32 {
    (degrees * 1e7).round() as i32
}

fn millimetres(metres: f64) -> i32 {
    (metres * 1e3).round() as i32
}

fn centidegrees(bearing_rad: f64) -> u16 {
    (bearing_rad.to_degrees().rem_euclid(360.0) * 100.0) as u16
}
