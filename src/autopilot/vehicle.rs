//! What the autopilot has said about itself.

use glidepath_core::geodesy::Geodetic;
use glidepath_core::guidance::airspace::{Fence, Zone};
use glidepath_core::runway::Runway;
use glidepath_wire::dialect::*;

use super::download::Download;
use super::{Firmware, Parameters};

#[derive(Clone, Debug)]
pub struct Vehicle {
    pub firmware: Firmware,
    pub system_id: u8,
    pub component_id: u8,
    pub custom_mode: u32,
    pub armed: bool,
    pub failsafe: bool,
    /// On the monotonic clock.
    pub heartbeat_s: f64,
    pub parameters: Parameters,
    pub mission: Download,
    pub fence: Download,
    /// Major, minor and patch.
    pub version: Option<[u8; 3]>,
    /// With its height above sea level.
    pub home: Option<Geodetic>,
    /// Without it ArduPlane sends its own estimate as the airspeed, which is no second opinion.
    pub pitot_healthy: bool,
    pub rc_healthy: bool,
    pub battery_pct: Option<f64>,
    pub throttle: Option<f64>,
    pub fix_type: GpsFixType,
    /// Of the sea above the ellipsoid, as its receiver has it.
    pub geoid_separation_m: Option<f64>,
}

impl Vehicle {
    pub fn new(firmware: Firmware, system_id: u8, component_id: u8) -> Self {
        Self {
            firmware,
            system_id,
            component_id,
            custom_mode: 0,
            armed: false,
            failsafe: false,
            heartbeat_s: 0.0,
            parameters: Parameters::default(),
            mission: Download::new(MavMissionType::MAV_MISSION_TYPE_MISSION),
            fence: Download::new(MavMissionType::MAV_MISSION_TYPE_FENCE),
            version: None,
            home: None,
            pitot_healthy: false,
            rc_healthy: false,
            battery_pct: None,
            throttle: None,
            fix_type: GpsFixType::GPS_FIX_TYPE_NO_GPS,
            geoid_separation_m: None,
        }
    }

    pub fn note(&mut self, now_s: f64, message: &MavMessage) {
        match message {
            MavMessage::HEARTBEAT(beat) => {
                (self.custom_mode, self.heartbeat_s) = (beat.custom_mode, now_s);
                self.armed = beat.base_mode.contains(MavModeFlag::MAV_MODE_FLAG_SAFETY_ARMED);
                self.failsafe = beat.system_status == MavState::MAV_STATE_CRITICAL;
            }
            MavMessage::SYS_STATUS(status) => {
                // On PX4 an absent sensor reads healthy.
                let working = status.onboard_control_sensors_present & status.onboard_control_sensors_health;
                self.pitot_healthy = working.contains(MavSysStatusSensor::MAV_SYS_STATUS_SENSOR_DIFFERENTIAL_PRESSURE);
                self.rc_healthy = working.contains(MavSysStatusSensor::MAV_SYS_STATUS_SENSOR_RC_RECEIVER);
                self.battery_pct = (status.battery_remaining >= 0).then_some(status.battery_remaining.into());
            }
            MavMessage::VFR_HUD(hud) => self.throttle = Some(f64::from(hud.throttle.min(100)) / 100.0),
            MavMessage::GPS_RAW_INT(raw) => self.fix_type = raw.fix_type,
            MavMessage::GPS2_RAW(raw) => self.fix_type = raw.fix_type,
            MavMessage::PARAM_VALUE(value) => self.parameters.handle(self.firmware, value),
            MavMessage::MISSION_COUNT(_) | MavMessage::MISSION_ITEM_INT(_) => {
                self.mission.handle(message);
                self.fence.handle(message);
            }
            MavMessage::AUTOPILOT_VERSION(about) => {
                let [major, minor, patch, _] = about.flight_sw_version.to_be_bytes();
                self.version = Some([major, minor, patch]);
            }
            MavMessage::HOME_POSITION(home) => {
                let [lat_deg, lon_deg] = [home.latitude, home.longitude].map(|count| f64::from(count) / 1e7);
                self.home = Some(Geodetic { lat_deg, lon_deg, height_m: f64::from(home.altitude) / 1e3 });
            }
            _ => {}
        }
    }

    pub fn command(&self, command: MavCmd, [param1, param2, param3]: [f32; 3]) -> MavMessage {
        let (target_system, target_component) = (self.system_id, self.component_id);
        MavMessage::COMMAND_LONG(COMMAND_LONG_DATA {
            command,
            param1,
            param2,
            param3,
            target_system,
            target_component,
            ..Default::default()
        })
    }

    /// Those that are due.
    pub fn parameter_requests(&mut self, now_s: f64) -> impl Iterator<Item = MavMessage> + use<> {
        let (target_system, target_component) = (self.system_id, self.component_id);
        self.parameters.poll(now_s).into_iter().map(move |name| {
            MavMessage::PARAM_REQUEST_READ(PARAM_REQUEST_READ_DATA {
                param_index: -1,
                target_system,
                target_component,
                param_id: name.into(),
            })
        })
    }

    /// In GUIDED or Offboard. That is never consent: a fence or a returning RC link can select it.
    pub fn is_guided(&self) -> bool {
        self.custom_mode == self.firmware.custom_mode(None)
    }

    /// The parameter of this firmware, out of ArduPlane's name and PX4's.
    pub fn parameter(&self, plane: &str, px4: &str) -> Option<f64> {
        self.parameters.get(if self.firmware == Firmware::Px4 { px4 } else { plane })
    }

    /// How long it keeps flying the last setpoint.
    pub fn timeout_s(&self) -> f64 {
        self.parameter("GUIDED_TIMEOUT", "COM_OF_LOSS_T").unwrap_or(if self.firmware == Firmware::Px4 {
            1.0
        } else {
            3.0
        })
    }

    pub fn most_throttle(&self) -> f64 {
        let plane = self.parameters.get("THR_MAX").map(|percent| percent / 100.0);
        plane.or(self.parameters.get("FW_THR_MAX")).unwrap_or(1.0).clamp(0.0, 1.0)
    }

    pub fn has_fence(&self) -> bool {
        let least = if self.firmware == Firmware::Px4 { 2.0 } else { 1.0 };
        self.parameter("FENCE_ENABLE", "GF_ACTION").is_some_and(|action| action >= least)
    }

    pub fn fence(&self, runway: &Runway) -> Fence {
        if !self.has_fence() {
            return Fence::default();
        }
        // FENCE_TYPE's bits: ceiling, circle, polygons, floor. PX4 has no such switch, and no floor.
        let kinds = self.parameters.get("FENCE_TYPE").map_or(0b0111, |bits| bits as u32);
        let limit = |bit: u32, plane, px4| {
            self.parameter(plane, px4).filter(|limit| kinds & bit != 0 && (*limit > 0.0 || bit == 8))
        };
        let mut zones = if kinds & 4 != 0 { self.fence.zones() } else { Vec::new() };
        let circle = self.home.zip(limit(2, "FENCE_RADIUS", "GF_MAX_HOR_DIST"));
        zones.extend(circle.map(|(home, radius_m)| Zone {
            corners_deg: vec![[home.lat_deg, home.lon_deg]],
            radius_m,
            stay_inside: true,
        }));
        let in_datum_m = |home: Geodetic| {
            runway.height_in_datum_m(self.geoid_separation_m.map(|m| m + home.height_m), Some(home.height_m))
        };
        let home_m = self.home.and_then(in_datum_m).map_or(0.0, |height_m| height_m - runway.threshold.height_m);
        Fence {
            zones,
            floor_m: limit(8, "FENCE_ALT_MIN", "").map(|above_m| above_m + home_m),
            ceiling_m: limit(1, "FENCE_ALT_MAX", "GF_MAX_VER_DIST").map(|above_m| above_m + home_m),
        }
    }
}
