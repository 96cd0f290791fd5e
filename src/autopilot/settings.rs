//! The autopilot's parameters, judged against what a landing needs.

use glidepath_core::params::{Params, Undercarriage};

use super::{Firmware, Parameters};
use crate::finding::Finding;
use crate::finding::Grade::{self, Fail, Warn};

struct Rule {
    name: &'static str,
    grade: Grade,
    failsafe: bool,
    is_wrong: Box<dyn Fn(f64) -> bool>,
    /// What follows from it, and then the cure.
    texts: (String, String),
}

fn rule(
    name: &'static str,
    grade: Grade,
    is_wrong: impl Fn(f64) -> bool + 'static,
    effect: impl ToString,
    cure: impl ToString,
) -> Rule {
    Rule { name, grade, failsafe: false, is_wrong: Box::new(is_wrong), texts: (effect.to_string(), cure.to_string()) }
}

fn failsafe(name: &'static str, is_wrong: impl Fn(f64) -> bool + 'static, event: &str, cure: &str) -> Rule {
    Rule { failsafe: true, ..rule(name, Warn, is_wrong, format!("{event} can seize the aircraft in the flare"), cure) }
}

/// An autopilot's limit that must be at least as wide as one of ours.
fn covers(name: &'static str, grade: Grade, key: &str, ours: f64) -> Rule {
    rule(
        name,
        grade,
        move |theirs| theirs.abs() < ours,
        format!("{key} is {ours}, which is more"),
        format!("widen {name}, or lower {key}"),
    )
}

fn rules(firmware: Firmware, parameters: &Parameters, params: &Params) -> Vec<Rule> {
    let (airframe, limits, px4) = (&params.airframe, &params.limits, firmware == Firmware::Px4);
    let (approach_mps, pitot) = (airframe.approach_speed_mps, params.sensors.pitot);
    let pick = |plane, other| if px4 { other } else { plane };
    let trim_deg = parameters.get("PTCH_TRIM_DEG").unwrap_or(0.0);
    let mut rules = vec![
        covers(pick("ROLL_LIMIT_DEG", "FW_R_LIM"), Fail, "limits.bank_deg", limits.bank_deg),
        covers(
            pick("PTCH_LIM_MAX_DEG", "FW_P_LIM_MAX"),
            Fail,
            "limits.pitch_up_deg (less the trim)",
            limits.pitch_up_deg - trim_deg,
        ),
        covers(
            pick("PTCH_LIM_MIN_DEG", "FW_P_LIM_MIN"),
            Fail,
            "limits.pitch_down_deg (with the trim)",
            limits.pitch_down_deg + trim_deg,
        ),
        covers(pick("AIRSPEED_MAX", "FW_AIRSPD_MAX"), Warn, "airframe.max_speed_mps", airframe.max_speed_mps),
        rule(
            pick("AIRSPEED_MIN", "FW_AIRSPD_MIN"),
            Fail,
            move |least| least > approach_mps,
            format!("airframe.approach_speed_mps is {approach_mps}, which is less"),
            "make them agree",
        ),
        rule(
            pick("ARSPD_USE", "FW_USE_AIRSPD"),
            Warn,
            move |used| pitot && used == 0.0,
            "the autopilot does not trust its pitot",
            "calibrate and enable it, or set sensors.pitot: false",
        ),
    ];
    let set = |value: f64| value != 0.0;
    if px4 {
        let exempt = parameters.get("COM_RCL_EXCEPT").is_some_and(|bits| bits as u32 & 4 != 0);
        rules.extend([
            rule("MAV_FWDEXTSP", Fail, |on| on == 0.0, "setpoints are dropped", "set it to 1"),
            rule("MAV_TYPE", Fail, |kind| kind != 1.0, "this is not a fixed wing", "choose a fixed-wing airframe"),
            rule(
                "COM_OF_LOSS_T",
                Fail,
                |s| !(0.2..=3.0).contains(&s),
                "a dead node must be noticed soon, and a late message forgiven",
                "set it to 0.5 to 1",
            ),
            rule(
                "COM_OBL_RC_ACT",
                Fail,
                |action| action >= 6.0,
                "the aircraft is dropped if the node dies",
                "set it to 0 (Position) or 3 (Return)",
            ),
            rule(
                "COM_OBL_RC_ACT",
                Warn,
                |action| action == 2.0 || action == 4.0,
                "the aircraft does not hold its height if the node dies",
                "set it to 0 (Position) or 3 (Return)",
            ),
            rule(
                "FW_THR_MAX",
                Warn,
                |most| most < 1.0,
                "PX4 does not apply it in Offboard, so the node does",
                "check that it gives airframe.climb_rate_mps",
            ),
            failsafe(
                "NAV_RCL_ACT",
                move |action| action != 0.0 && !exempt,
                "losing RC",
                "add 4 (Offboard) to COM_RCL_EXCEPT",
            ),
            failsafe(
                "NAV_DLL_ACT",
                set,
                "losing the ground control station",
                "set it to 0, or add 4 to COM_DLL_EXCEPT",
            ),
            failsafe("COM_LOW_BAT_ACT", set, "a low battery", "set it to 0, or land with charge to spare"),
        ]);
    } else {
        let steers = params.flare.use_rudder && airframe.undercarriage == Undercarriage::Wheels;
        rules.extend([
            rule("THR_MIN", Fail, |least| least > 0.0, "the motor cannot be stopped", "set it to 0"),
            rule(
                "TRIM_THROTTLE",
                Fail,
                |trim| trim <= 1.0,
                "GUIDED gives no throttle",
                "set it to the cruise throttle",
            ),
            rule("RUDDER_ONLY", Fail, set, "roll is flown with the rudder", "use an airframe with ailerons"),
            rule("Q_ENABLE", Fail, set, "this is a VTOL", "use a fixed wing"),
            rule(
                "GUIDED_TIMEOUT",
                Fail,
                |s| !(0.2..=3.0).contains(&s),
                "a dead node must be noticed soon, and a late message forgiven",
                "set it to 0.5 to 1",
            ),
            rule(
                "THR_SLEWRATE",
                Warn,
                |rate| rate > 0.0 && rate < 50.0,
                "a go-around gets its power late",
                "set it to 100",
            ),
            rule(
                "GROUND_STEER_ALT",
                Warn,
                move |height| steers && height > 0.0,
                "ground steering overrides the node's rudder",
                "set it to 0",
            ),
            rule(
                "GPS_DRV_OPTIONS",
                Warn,
                |bits| bits as u32 & 16 != 0,
                "the sea-level height may really be ellipsoidal",
                "clear bit 4",
            ),
            failsafe("FS_SHORT_ACTN", |action| action != 0.0 && action != 3.0, "losing RC", "set it to 0"),
            failsafe("FS_LONG_ACTN", set, "losing RC or the ground control station", "set it to 0"),
            failsafe("BATT_FS_LOW_ACT", set, "a low battery", "set it to 0, or land with charge to spare"),
            failsafe("BATT_FS_CRT_ACT", set, "a critical battery", "set it to 0, or land with charge to spare"),
        ]);
    }
    rules
}

/// What is wrong. A failure keeps the node from taking control.
pub fn findings(firmware: Firmware, parameters: &Parameters, params: &Params) -> Vec<Finding> {
    if parameters.is_empty() {
        let text = "the autopilot did not answer, so its timeout, limits and trim are unknown";
        return vec![Finding::new("parameters", Warn, text, "check that the link carries both ways")];
    }
    let broken = |rule: Rule| {
        let value = parameters.get(rule.name).filter(|value| (rule.is_wrong)(*value))?;
        let topic = if rule.failsafe { "failsafes" } else { "parameters" };
        Some(Finding::new(
            topic,
            rule.grade,
            format!("{} is {}: {}", rule.name, value as f32, rule.texts.0),
            rule.texts.1,
        ))
    };
    rules(firmware, parameters, params).into_iter().filter_map(broken).collect()
}
