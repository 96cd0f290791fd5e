//! What the records of ArduPlane's log mean. Where a field has been renamed, its older name follows.

use glidepath_core::clock::{AutopilotTime, SensorTime};
use glidepath_core::estimate::Fix;
use glidepath_core::geodesy::Geodetic;
use glidepath_core::gnss::GpsTime;
use glidepath_node::autopilot::{ClockMap, Firmware, pitot};
use glidepath_wire::dialect::{MavMessage, NAV_CONTROLLER_OUTPUT_DATA};
use nalgebra::UnitQuaternion;

use super::Losses;
use super::dataflash::{self, Row};
use super::retelling::{Retelling, Send};
use crate::recording::window::Window;

const NAMES: [&str; 17] = [
    "ATT", "IMU", "XKF1", "NKF1", "POS", "GPS", "GPA", "ARSP", "CTUN", "BARO", "RFND", "MODE", "ARM", "STAT", "MSG",
    "PARM", "CMD",
];
const OTHER_VEHICLES: [&str; 7] =
    ["ArduCopter", "APM:Copter", "ArduRover", "APM:Rover", "ArduSub", "AntennaTracker", "Blimp"];
/// Its log keeps no severity, so a line with one of these is taken for a warning.
const ALARMING: [&str; 9] =
    ["failsafe", "crash", "abort", "breach", "unhealthy", "failure", "parachute", "variance", "critical"];
/// After this long without the better source, a poorer one stands in.
const SILENT_S: f64 = 1.0;
const DOWNWARD: f64 = 25.0;
const RANGE_IS_GOOD: f64 = 4.0;

struct Reading<'a> {
    out: Retelling<'a>,
    /// The receiver in use, and what GPA last said of it.
    receiver: f64,
    accuracy_m: [Option<f64>; 2],
    geoid_m: Option<f64>,
    sea_level_m: f64,
    fix_clock: ClockMap,
    filter_s: f64,
    pitot_s: f64,
    /// The log has the raw airspeed, and the link would have had this.
    smoothed_mps: Option<f64>,
}

pub fn retell(window: Window, send: Send) -> Result<Losses, String> {
    let mut reading = Reading {
        out: Retelling::new(Firmware::ArduPlane, send),
        receiver: 0.0,
        accuracy_m: [None; 2],
        geoid_m: None,
        sea_level_m: 0.0,
        fix_clock: ClockMap::default(),
        filter_s: f64::NEG_INFINITY,
        pitot_s: f64::NEG_INFINITY,
        smoothed_mps: None,
    };
    let mut is_stamped = false;
    let losses = dataflash::read(window, &NAMES, |row| {
        let text = row.text("Message").unwrap_or_default();
        if let Some(other) = OTHER_VEHICLES.iter().find(|name| text.starts_with(*name)) {
            return Err(format!("it is a log of {other}; give one of ArduPlane"));
        }
        is_stamped |= row.number("TimeUS").is_some();
        reading.take(row);
        Ok(())
    })?;
    let problem = "it ends before its first record, or is from ArduPlane before 3.4; give a log of a flight";
    is_stamped.then_some(losses).ok_or(problem.into())
}

impl Reading<'_> {
    fn take(&mut self, row: &Row) -> Option<()> {
        let stamp_s = row.number("TimeUS")? / 1e6;
        let is_first = |label| row.number(label).is_none_or(|instance| instance == 0.0);
        let out = &mut self.out;
        out.advance(stamp_s)?;
        match row.name() {
            "ATT" => {
                let [roll_rad, pitch_rad, yaw_rad] = row.numbers(["Roll", "Pitch", "Yaw"])?.map(f64::to_radians);
                out.attitude(stamp_s, UnitQuaternion::from_euler_angles(roll_rad, pitch_rad, yaw_rad));
                let [nav_roll, nav_pitch] = row.numbers(["DesRoll", "DesPitch"])?.map(|degrees| degrees as f32);
                let demand = NAV_CONTROLLER_OUTPUT_DATA { nav_roll, nav_pitch, ..Default::default() };
                out.say(MavMessage::NAV_CONTROLLER_OUTPUT(demand));
            }
            "IMU" if is_first("I") => {
                out.inertial(stamp_s, row.numbers(["GyrX", "GyrY", "GyrZ"])?, row.numbers(["AccX", "AccY", "AccZ"])?)
            }
            "XKF1" | "NKF1" if is_first("C") => {
                self.filter_s = stamp_s;
                out.velocity(stamp_s, row.numbers(["VN", "VE", "VD"])?);
            }
            "POS" => out.heights_m = Some([row.number("Alt")?, row.number("RelHomeAlt").or(row.number("RelAlt"))?]),
            "GPS" if row.number("U").is_none_or(|is_used| is_used != 0.0) => self.fix(stamp_s, row)?,
            "GPA" if row.number("I").unwrap_or(0.0) == self.receiver => {
                self.accuracy_m = ["HAcc", "VAcc"].map(|label| row.number(label));
                let by_height_m = row.number("AEl").map(|ellipsoid_m| ellipsoid_m - self.sea_level_m);
                // Its undulation is of the ellipsoid above the sea. An unknown height is logged as the lowest number.
                self.geoid_m = by_height_m.or(row.number("Und").map(|m| -m)).filter(|m| m.abs() < 200.0);
            }
            "ARSP" if row.number("I").is_none_or(|it| Some(it) == row.number("Pri")) => {
                out.has_pitot = row.number("H").or(row.number("Health")).is_none_or(|health| health != 0.0);
                let before_mps = self.smoothed_mps.take().filter(|mps| mps.is_finite());
                if out.has_pitot {
                    let raw_mps = row.number("Airspeed")?;
                    self.pitot_s = stamp_s;
                    out.airspeed(
                        *self.smoothed_mps.insert(pitot::smoothed_mps(before_mps.unwrap_or(raw_mps), raw_mps)),
                    );
                }
            }
            "CTUN" => {
                out.throttle = row.number("ThO").or(row.number("ThrOut"))? / 100.0;
                if (stamp_s - self.pitot_s).abs() > SILENT_S {
                    out.has_pitot = false;
                    out.airspeed(row.number("As").or(row.number("Aspd")).unwrap_or(f64::NAN));
                }
            }
            "BARO" if is_first("I") => out.pressure(row.number("Press")?),
            "RFND" if row.number("Orient") == Some(DOWNWARD) => {
                out.range(stamp_s, row.number("Dist").filter(|_| row.number("Stat") == Some(RANGE_IS_GOOD)))
            }
            "MODE" => out.mode = row.number("Mode")? as u32,
            "ARM" | "STAT" => out.is_armed = row.number("ArmState").or(row.number("Armed"))? != 0.0,
            "MSG" => {
                let text = row.text("Message")?;
                out.text(ALARMING.iter().any(|word| text.to_lowercase().contains(word)), text);
            }
            "PARM" => out.parameter(row.text("Name")?, row.number("Value")?),
            "CMD" => {
                let [seq, count, command] = row.numbers(["CNum", "CTot", "CId"])?;
                // Older logs have degrees, and no frame: all but the home are then above the home.
                let degrees = |angle: f64| if angle.abs() > 360.0 { angle / 1e7 } else { angle };
                let frame = row.number("Frame").unwrap_or(if seq == 0.0 { 0.0 } else { 3.0 });
                let [lat, lon, height_m] = row.numbers(["Lat", "Lng", "Alt"])?;
                let params = ["Prm1", "Prm2", "Prm3", "Prm4"].map(|label| row.number(label).unwrap_or(0.0));
                let place = Geodetic { lat_deg: degrees(lat), lon_deg: degrees(lon), height_m };
                out.mission_item([seq, count, command, frame], params, place);
            }
            _ => {}
        }
        Some(())
    }

    fn fix(&mut self, mut stamp_s: f64, row: &Row) -> Option<()> {
        let [kind, lat, lon, sea_level_m, speed_mps] = row.numbers(["Status", "Lat", "Lng", "Alt", "Spd"])?;
        (self.receiver, self.sea_level_m) = (row.number("I").unwrap_or(0.0), sea_level_m);
        if (stamp_s - self.filter_s).abs() > SILENT_S
            && let Some([course_deg, down_mps]) = row.numbers(["GCrs", "VZ"])
        {
            let (east, north) = course_deg.to_radians().sin_cos();
            self.out.velocity(stamp_s, [north * speed_mps, east * speed_mps, down_mps]);
        }
        if let Some([week, of_week_ms]) = row.numbers(["GWk", "GMS"]).filter(|[week, _]| (1.0..9999.0).contains(week)) {
            let time = GpsTime::from_week(week as u32, (of_week_ms / 1e3).clamp(0.0, 604_800.0));
            self.out.date(time.utc().and_utc().timestamp() as f64);
            // It is logged when the autopilot gets round to it, but was measured on the receiver's even clock.
            stamp_s = self.fix_clock.map(SensorTime(of_week_ms / 1e3), AutopilotTime(stamp_s)).seconds();
        }
        let [horizontal_accuracy_m, vertical_accuracy_m] = self.accuracy_m;
        let fix = Fix {
            lat_deg: lat / 1e7,
            lon_deg: lon / 1e7,
            ellipsoid_m: self.geoid_m.map(|geoid_m| sea_level_m + geoid_m),
            sea_level_m: Some(sea_level_m),
            horizontal_accuracy_m,
            vertical_accuracy_m,
        };
        self.out.fix(stamp_s, fix, kind, speed_mps);
        Some(())
    }
}
