//! What the stand-ins say in each message.

use glidepath_core::air::Air;
use glidepath_core::geodesy::{GRAVITY_MPS2, turned};
use glidepath_wire::dialect::*;
use mavlink::MessageData;
use nalgebra::{UnitQuaternion, Vector3};

use super::commands::FIRST_LANDING_ITEM;
use super::loops::Aim;
use super::{Mode, StandIn, TRIGGER_S};
use crate::messages::{counts, range};
use crate::receiver::UNIX_START_S;
use crate::{Autopilot, Trigger};

impl StandIn {
    pub(super) fn describe(&self, id: u32) -> Option<MavMessage> {
        let time_boot_ms = (self.boot_s() * 1e3).round() as u32;
        Some(match id {
            HEARTBEAT_DATA::ID => MavMessage::HEARTBEAT(self.heartbeat()),
            SYS_STATUS_DATA::ID => MavMessage::SYS_STATUS(self.status()),
            GPS_RAW_INT_DATA::ID => MavMessage::GPS_RAW_INT(self.raw_fix()?),
            RC_CHANNELS_DATA::ID => MavMessage::RC_CHANNELS(RC_CHANNELS_DATA {
                time_boot_ms,
                chan1_raw: (1500.0 + 500.0 * self.held_sticks[0]) as u16,
                chan2_raw: (1500.0 + 500.0 * self.held_sticks[1]) as u16,
                chan3_raw: (1000.0 + 1000.0 * self.throttle_stick) as u16,
                chan4_raw: 1500,
                chan7_raw: if self.switch_high { 2000 } else { 1000 },
                chan8_raw: if self.mode_switch_high { 2000 } else { 1000 },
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
                flight_sw_version: if self.kind == Autopilot::Px4 { 0x0110_00ff } else { 0x0407_00ff },
                ..Default::default()
            }),
            HOME_POSITION_DATA::ID => {
                let home = self.site.frame.to_geodetic(self.home_m);
                let (latitude, longitude) = (counts(home.lat_deg), counts(home.lon_deg));
                let altitude = millimetres(self.sea_level_m(home));
                MavMessage::HOME_POSITION(HOME_POSITION_DATA { latitude, longitude, altitude, ..Default::default() })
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
        let course_rad = self.site.runway.course_deg.to_radians();
        UnitQuaternion::from_scaled_axis(Vector3::z() * course_rad) * self.readings.attitude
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
                let rest = ATTITUDE_QUATERNION_DATA::default();
                let data =
                    ATTITUDE_QUATERNION_DATA { time_boot_ms, q1, q2, q3, q4, rollspeed, pitchspeed, yawspeed, ..rest };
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
                let (lat, lon, alt) =
                    (counts(place.lat_deg), counts(place.lon_deg), millimetres(self.sea_level_m(place)));
                let relative_alt = millimetres(self.home_m.z - readings.position_m.z);
                let hdg = centidegrees(self.attitude().euler_angles().2);
                let data = GLOBAL_POSITION_INT_DATA { time_boot_ms, lat, lon, alt, relative_alt, vx, vy, vz, hdg };
                MavMessage::GLOBAL_POSITION_INT(data)
            }
            RAW_IMU_DATA::ID if self.kind == Autopilot::Ardupilot => {
                let thousandths = |vector: Vector3<f64>| floats(vector * 1000.0).map(|value| value.round() as i16);
                // It is filtered, and in the board's axes.
                let [roll_rad, pitch_rad] = ["AHRS_TRIM_X", "AHRS_TRIM_Y"].map(|name| self.parameters.get(name));
                let to_board = UnitQuaternion::from_euler_angles(roll_rad, pitch_rad, 0.0).inverse();
                let force_mps2 = to_board * (readings.specific_force_mps2 + 0.1 * readings.vibration_mps2);
                let [xacc, yacc, zacc] = thousandths(force_mps2 / GRAVITY_MPS2);
                let [xgyro, ygyro, zgyro] = thousandths(readings.body_rates_radps);
                let data = RAW_IMU_DATA { time_usec, xacc, yacc, zacc, xgyro, ygyro, zgyro, ..Default::default() };
                MavMessage::RAW_IMU(data)
            }
            HIGHRES_IMU_DATA::ID if self.kind == Autopilot::Px4 => {
                let ([xacc, yacc, zacc], [xgyro, ygyro, zgyro]) =
                    (floats(readings.specific_force_mps2 + readings.vibration_mps2), [rollspeed, pitchspeed, yawspeed]);
                // In pascals, against the standard.
                let rest = HIGHRES_IMU_DATA { abs_pressure: readings.pressure_pa as f32, ..Default::default() };
                let data = HIGHRES_IMU_DATA { time_usec, xacc, yacc, zacc, xgyro, ygyro, zgyro, ..rest };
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
                    (true, Autopilot::Px4) => readings.pitot_mps as f32,
                    (true, Autopilot::Ardupilot) => self.streams.smoothed_pitot_mps as f32,
                    (false, Autopilot::Px4) => f32::NAN,
                    // ArduPlane puts its estimate in the same field and says nothing.
                    (false, Autopilot::Ardupilot) => readings.synthetic_airspeed_mps as f32,
                },
                groundspeed: readings.velocity_mps.xy().norm() as f32,
                alt: (self.site.elevation_m() - readings.position_m.z) as f32,
                climb: -readings.velocity_mps.z as f32,
                heading: (centidegrees(self.attitude().euler_angles().2) / 100) as i16,
                throttle: (self
                    .take_off_throttle
                    .map(|share| self.engine().0 + share / self.engine().1)
                    .or(self.armed.then_some(self.actuators.throttle.abs())))
                .map_or(0, |throttle| ((throttle * self.throttle_boost()).min(1.0) * 100.0).round() as u16),
            }),
            SCALED_PRESSURE_DATA::ID => MavMessage::SCALED_PRESSURE(SCALED_PRESSURE_DATA {
                time_boot_ms,
                press_abs: (readings.pressure_pa / 100.0) as f32,
                press_diff: (Air::SEA_LEVEL.impact_pa(readings.pitot_mps) / 100.0) as f32,
                // The barometer's own chip, which runs warm.
                temperature: 4200,
                ..Default::default()
            }),
            DISTANCE_SENSOR_DATA::ID => range(time_boot_ms, readings.range_m),
            _ => return None,
        })
    }

    fn describe_control(&self, id: u32, time_boot_ms: u32) -> Option<MavMessage> {
        let (demand, px4) = (&self.demand, self.kind == Autopilot::Px4);
        Some(match (id, demand.aim) {
            _ if self.take_off_throttle.is_some() => return None,
            (SERVO_OUTPUT_RAW_DATA::ID, _) => {
                let [servo1_raw, servo2_raw, servo4_raw] =
                    self.servos.surfaces.map(|travel| (1500.0 + 400.0 * travel.clamp(-1.0, 1.0)).round() as u16).into();
                let servo3_raw = (1100.0 + 800.0 * self.servos.throttle).round() as u16;
                let data =
                    SERVO_OUTPUT_RAW_DATA { servo1_raw, servo2_raw, servo3_raw, servo4_raw, ..Default::default() };
                MavMessage::SERVO_OUTPUT_RAW(SERVO_OUTPUT_RAW_DATA {
                    time_usec: time_boot_ms.wrapping_mul(1000),
                    ..data
                })
            }
            (NAV_CONTROLLER_OUTPUT_DATA::ID, Aim::Attitude { roll_rad, pitch_rad }) if !px4 => {
                let untrimmed_rad = pitch_rad - self.shaping.trim_rad(demand.throttle.clamp(0.0, 1.0));
                let [nav_roll, nav_pitch] = [roll_rad, untrimmed_rad].map(|rad| rad.to_degrees() as f32);
                let data = NAV_CONTROLLER_OUTPUT_DATA { nav_roll, nav_pitch, ..Default::default() };
                MavMessage::NAV_CONTROLLER_OUTPUT(data)
            }
            (ATTITUDE_TARGET_DATA::ID, Aim::Attitude { roll_rad, pitch_rad }) if px4 => {
                let wanted = UnitQuaternion::from_euler_angles(roll_rad, pitch_rad, self.attitude().euler_angles().2);
                let q = [wanted.w, wanted.i, wanted.j, wanted.k].map(|part| part as f32);
                let thrust = self.servos.throttle as f32;
                MavMessage::ATTITUDE_TARGET(ATTITUDE_TARGET_DATA { time_boot_ms, q, thrust, ..Default::default() })
            }
            _ => return None,
        })
    }

    pub(super) fn heartbeat(&self) -> HEARTBEAT_DATA {
        let px4 = self.kind == Autopilot::Px4;
        let mut base_mode = MavModeFlag::MAV_MODE_FLAG_CUSTOM_MODE_ENABLED;
        base_mode.set(MavModeFlag::MAV_MODE_FLAG_SAFETY_ARMED, self.armed || self.take_off_throttle.is_some());
        let (custom_mode, mavtype) = (self.mode.custom_mode(self.kind), MavType::MAV_TYPE_FIXED_WING);
        let autopilot = if px4 { MavAutopilot::MAV_AUTOPILOT_PX4 } else { MavAutopilot::MAV_AUTOPILOT_ARDUPILOTMEGA };
        let system_status = match (self.armed, self.wanted == Mode::External && self.mode != Mode::External) {
            (false, _) => MavState::MAV_STATE_STANDBY,
            (true, true) => MavState::MAV_STATE_CRITICAL,
            (true, false) => MavState::MAV_STATE_ACTIVE,
        };
        HEARTBEAT_DATA { custom_mode, mavtype, autopilot, base_mode, system_status, mavlink_version: 3 }
    }

    fn status(&self) -> SYS_STATUS_DATA {
        use MavSysStatusSensor as Sensor;
        let pitot = Sensor::MAV_SYS_STATUS_SENSOR_DIFFERENTIAL_PRESSURE;
        let radios = Sensor::MAV_SYS_STATUS_SENSOR_GPS | Sensor::MAV_SYS_STATUS_SENSOR_RC_RECEIVER;
        let present = pitot | radios | Sensor::MAV_SYS_STATUS_AHRS;
        let fence = if self.fence_enabled { Sensor::MAV_SYS_STATUS_GEOFENCE } else { Sensor::empty() };
        let mut health = present | fence;
        health.set(pitot, self.readings.pitot_healthy);
        health.set(fence, !self.breached);
        SYS_STATUS_DATA {
            onboard_control_sensors_present: present | fence,
            onboard_control_sensors_enabled: present | fence,
            onboard_control_sensors_health: health,
            battery_remaining: self.battery_pct.max(0.0) as i8,
            ..Default::default()
        }
    }

    /// Both stamp a fix with its arrival. ArduPlane counts heights in centimetres.
    fn raw_fix(&self) -> Option<GPS_RAW_INT_DATA> {
        let fix = self.fix?;
        let status = GPS_RAW_INT_DATA { fix_type: fix.kind, satellites_visible: fix.satellites, ..Default::default() };
        if fix.kind == GpsFixType::GPS_FIX_TYPE_NO_FIX {
            return Some(status);
        }
        let utc_s = self.streams.clock_step_s.map(|step_s| UNIX_START_S + fix.measured_s + step_s);
        let stamp_s = utc_s.unwrap_or(fix.arrives_s - self.booted_s);
        let step_mm = if self.kind == Autopilot::Px4 { 1 } else { 10 };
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
            alt_ellipsoid: if self.sends_ellipsoid { height(fix.place.height_m) } else { 0 },
            h_acc: millimetres(fix.accuracy_m.0) as u32,
            v_acc: millimetres(fix.accuracy_m.1) as u32,
            vel_acc: 40,
            ..status
        })
    }
}

fn millimetres(metres: f64) -> i32 {
    (metres * 1e3).round() as i32
}

fn centidegrees(bearing_rad: f64) -> u16 {
    (bearing_rad.to_degrees().rem_euclid(360.0) * 100.0) as u16
}
