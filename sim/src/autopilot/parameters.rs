//! The stand-ins' parameters, under the firmwares' names. Defaults are the firmwares', except where an
//! airframe's owner would have set them.

use std::collections::BTreeMap;

use glidepath_core::Invalid;

use crate::Autopilot;

/// Name, default, and whether it is an integer.
type Table = &'static [(&'static str, f64, bool)];

#[rustfmt::skip]
const ARDUPLANE: Table = &[
    ("AIRSPEED_MIN", 0.0, true), ("AIRSPEED_CRUISE", 0.0, false), ("AIRSPEED_MAX", 0.0, true),
    ("ROLL_LIMIT_DEG", 45.0, false), ("PTCH_LIM_MAX_DEG", 20.0, false), ("PTCH_LIM_MIN_DEG", -25.0, false),
    ("PTCH_TRIM_DEG", 2.0, false), ("KFF_THR2PTCH", 1.0, false), ("STALL_PREVENTION", 1.0, true),
    ("THR_MIN", 0.0, true), ("THR_MAX", 100.0, true), ("THR_SLEWRATE", 100.0, true), ("TRIM_THROTTLE", 45.0, true),
    ("GROUND_STEER_ALT", 0.0, false), ("STICK_MIXING", 1.0, true), ("RUDDER_ONLY", 0.0, true),
    ("RLL2SRV_TCONST", 0.5, false), ("PTCH2SRV_TCONST", 0.5, false), ("GUIDED_TIMEOUT", 3.0, false),
    ("FS_SHORT_ACTN", 0.0, true), ("FS_LONG_ACTN", 0.0, true), ("FS_GCS_ENABL", 0.0, true),
    ("BATT_FS_LOW_ACT", 0.0, true), ("BATT_FS_CRT_ACT", 0.0, true), ("ARSPD_USE", 1.0, true), ("Q_ENABLE", 0.0, true),
    ("FENCE_ENABLE", 0.0, true), ("FENCE_TYPE", 4.0, true), ("FENCE_RADIUS", 300.0, false),
    ("FENCE_ALT_MIN", -10.0, false), ("FENCE_ALT_MAX", 100.0, false), ("GPS_DRV_OPTIONS", 0.0, true),
    ("RCMAP_ROLL", 1.0, true), ("RCMAP_PITCH", 2.0, true), ("RCMAP_THROTTLE", 3.0, true),
];

#[rustfmt::skip]
const PX4: Table = &[
    ("FW_AIRSPD_MIN", 0.0, false), ("FW_AIRSPD_TRIM", 0.0, false), ("FW_AIRSPD_MAX", 0.0, false),
    ("MAV_FWDEXTSP", 1.0, true), ("MAV_TYPE", 1.0, true), ("COM_OF_LOSS_T", 1.0, false), ("COM_OBL_RC_ACT", 0.0, true),
    ("COM_RCL_EXCEPT", 0.0, true), ("NAV_RCL_ACT", 2.0, true), ("NAV_DLL_ACT", 0.0, true), ("COM_LOW_BAT_ACT", 0.0, true),
    ("GF_ACTION", 2.0, true), ("GF_MAX_HOR_DIST", 0.0, false), ("GF_MAX_VER_DIST", 0.0, false),
    ("FW_R_LIM", 50.0, false), ("FW_P_LIM_MIN", -30.0, false), ("FW_P_LIM_MAX", 30.0, false), ("FW_THR_MAX", 1.0, false),
    ("FW_PSP_OFF", 2.0, false), ("FW_R_TC", 0.5, false), ("FW_P_TC", 0.5, false), ("FW_USE_AIRSPD", 1.0, true),
    ("COM_DISARM_LAND", 2.0, false), ("COM_PREARM_MODE", 0.0, true), ("LNDFW_AIRSPD_MAX", 6.0, false),
    ("RC_MAP_ROLL", 1.0, true), ("RC_MAP_PITCH", 2.0, true), ("RC_MAP_THROTTLE", 3.0, true),
];

#[derive(Clone, Debug)]
pub struct Parameters(BTreeMap<&'static str, (f64, bool)>);

impl Parameters {
    /// `given` may also name the other autopilot's, so that one scenario serves both.
    pub fn new(autopilot: Autopilot, cruise_mps: f64, fenced: bool, given: &BTreeMap<String, f64>) -> Self {
        let table = if autopilot == Autopilot::Px4 { PX4 } else { ARDUPLANE };
        let value = |name: &str, default: f64| {
            let own = given.iter().find(|(key, _)| key.eq_ignore_ascii_case(name)).map(|(_, value)| *value);
            own.unwrap_or(match name {
                "AIRSPEED_MIN" | "FW_AIRSPD_MIN" => (0.75 * cruise_mps).round(),
                "AIRSPEED_CRUISE" | "FW_AIRSPD_TRIM" => cruise_mps,
                "AIRSPEED_MAX" | "FW_AIRSPD_MAX" => (1.4 * cruise_mps).round(),
                "FENCE_ENABLE" if fenced => 1.0,
                _ => default,
            })
        };
        Self(table.iter().map(|&(name, default, whole)| (name, (value(name, default), whole))).collect())
    }

    pub fn check(given: &BTreeMap<String, f64>) -> Result<(), Invalid> {
        given.iter().try_for_each(|(key, value)| {
            let place = format!("autopilot_params.{}", key.to_uppercase());
            let known = ARDUPLANE.iter().chain(PX4).any(|(name, ..)| name.eq_ignore_ascii_case(key));
            Invalid::unless(known, &place, || "neither stand-in has it; docs/simulator.md lists theirs".into())?;
            Invalid::unless_within(&place, *value, -100_000.0..=100_000.0)
        })
    }

    /// The value, and whether it is an integer.
    pub fn find(&self, name: &str) -> Option<(f64, bool)> {
        self.0.get(name).copied()
    }

    /// Zero for one that this autopilot lacks.
    pub fn get(&self, name: &str) -> f64 {
        self.find(name).map_or(0.0, |(value, _)| value)
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }
}
