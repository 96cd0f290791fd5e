//! The autopilot's parameters, judged against what a landing needs.

use glidepath_core::finding::Finding;
use glidepath_core::finding::Grade::{self, Fail, Warn};
use glidepath_core::params::{Params, Undercarriage};
use glidepath_core::runway::Runway;

use super::throttle::MOST_IDLE;
use super::vehicle::REVERSE_IN_GUIDED;
use super::{Firmware, Vehicle};

/// The autopilot's timeout that suits the node: longer than the guard takes to step in.
pub const TIMEOUT_S: f64 = 0.3;
const RETURN_LANDS: &str = "Return would start the autopilot's own landing, even on a fix that the node has refused";
const FALSE_PITOT: &str = "PX4 can send its own estimate as a working pitot's reading";
/// As ArduPlane numbers its receivers' drivers.
const NOVATEL: f64 = 15.0;
/// The fence goes by the barometer, which drifts.
const FLOOR_MARGIN_M: f64 = 5.0;

struct Test {
    name: &'static str,
    grade: Grade,
    is_wrong: Box<dyn Fn(f64) -> bool>,
}

struct Rule {
    test: Test,
    topic: &'static str,
    effect: String,
    cure: String,
}

fn when(name: &'static str, grade: Grade, is_wrong: impl Fn(f64) -> bool + 'static) -> Test {
    Test { name, grade, is_wrong: Box::new(is_wrong) }
}

impl Test {
    /// What follows from a wrong value, and then the cure.
    fn say(self, effect: impl ToString, cure: impl ToString) -> Rule {
        Rule { test: self, topic: "parameters", effect: effect.to_string(), cure: cure.to_string() }
    }
}

fn failsafe(name: &'static str, is_wrong: impl Fn(f64) -> bool + 'static, event: &str, cure: &str) -> Rule {
    let effect = format!("{event} can seize the aircraft in the flare");
    Rule { topic: "failsafes", ..when(name, Warn, is_wrong).say(effect, cure) }
}

/// An autopilot's limit that must be at least as wide as one of ours.
fn covers(name: &'static str, grade: Grade, key: &str, ours: f64) -> Rule {
    when(name, grade, move |theirs| theirs.abs() < ours)
        .say(format!("{key} is {ours}, which is more"), format!("widen {name}, or lower {key}"))
}

fn rules(vehicle: &Vehicle, params: &Params) -> Vec<Rule> {
    let (firmware, parameters) = (vehicle.firmware, &vehicle.parameters);
    let (airframe, limits, px4) = (&params.airframe, &params.limits, firmware == Firmware::Px4);
    let (approach_mps, pitot) = (airframe.approach_speed_mps, params.sensors.pitot);
    let pick = |plane, other| if px4 { other } else { plane };
    let trim_deg = parameters.get("PTCH_TRIM_DEG").unwrap_or(0.0);
    let (timeout, set_timeout) = (pick("GUIDED_TIMEOUT", "COM_OF_LOSS_T"), format!("set it to {TIMEOUT_S}"));
    let cruise_throttle = airframe.cruise_throttle * if px4 { 1.0 } else { 100.0 };
    let (up_deg, down_deg) = (limits.pitch_up_deg - trim_deg, limits.pitch_down_deg + trim_deg);
    let (idle, is_belly) = (pick("THR_MIN", "FW_THR_MIN"), airframe.undercarriage == Undercarriage::Belly);
    let mut rules = vec![
        when(timeout, Fail, |s| !(0.2..=3.0).contains(&s))
            .say("a dead link must be noticed soon, and a late message forgiven", &set_timeout),
        when(timeout, Warn, |s| s > 0.5 && s <= 3.0)
            .say("every setpoint in the flare must be safe to hold that long, which widens the touchdown", set_timeout),
        when(pick("THR_MAX", "FW_THR_MAX"), Warn, move |most| most < 1.5 * cruise_throttle)
            .say("that is so near airframe.cruise_throttle that the aircraft can hardly climb", "raise it"),
        when(idle, Fail, move |idle| idle > MOST_IDLE * cruise_throttle).say(
            "that is so near airframe.cruise_throttle that too little is left to close for a descent",
            "correct that param, or set this to the lowest idle at which the engine keeps running",
        ),
        when(idle, Warn, move |idle| is_belly && idle > 0.0)
            .say("the propeller is still turning when the belly touches", "with an electric motor set it to 0"),
        covers(pick("ROLL_LIMIT_DEG", "FW_R_LIM"), Fail, "limits.bank_deg", limits.bank_deg),
        covers(pick("PTCH_LIM_MAX_DEG", "FW_P_LIM_MAX"), Fail, "limits.pitch_up_deg (less the trim)", up_deg),
        covers(pick("PTCH_LIM_MIN_DEG", "FW_P_LIM_MIN"), Fail, "limits.pitch_down_deg (with the trim)", down_deg),
        covers(pick("AIRSPEED_MAX", "FW_AIRSPD_MAX"), Warn, "airframe.max_speed_mps", airframe.max_speed_mps),
        when(pick("AIRSPEED_MIN", "FW_AIRSPD_MIN"), Fail, move |least| least > approach_mps)
            .say(format!("airframe.approach_speed_mps is {approach_mps}, which is less"), "make them agree"),
        when(pick("ARSPD_USE", "FW_USE_AIRSPD"), Warn, move |used| pitot && used == 0.0)
            .say("the autopilot does not trust its pitot", "calibrate and enable it, or set sensors.pitot: false"),
    ];
    rules.extend(reverse_rules(params.approach.reverse_throttle).into_iter().flatten());
    rules.extend(if px4 { px4_rules(vehicle, params) } else { arduplane_rules(vehicle, params) });
    rules
}

fn reverse_rules(throttle: f64) -> Option<[Rule; 3]> {
    const EFFECT: &str = "the autopilot would not give the reverse thrust of approach.reverse_throttle";
    let least_pct = -100.0 * throttle;
    (throttle > 0.0).then(|| {
        [
            when("THR_MIN", Fail, move |pct| pct > least_pct + 0.5)
                .say(EFFECT, format!("with a speed controller that reverses, set it to {least_pct:.0}")),
            when("USE_REV_THRUST", Fail, |bits| bits as u32 & REVERSE_IN_GUIDED == 0)
                .say(EFFECT, "set bit 10 (GUIDED)"),
            when("CA_R_REV", Fail, |bits| bits == 0.0)
                .say(EFFECT, "with a speed controller that reverses, set the motor's bit"),
        ]
    })
}

fn set(value: f64) -> bool {
    value != 0.0
}

fn steers(params: &Params) -> bool {
    params.flare.use_rudder && params.airframe.undercarriage == Undercarriage::Wheels
}

fn px4_rules(vehicle: &Vehicle, params: &Params) -> Vec<Rule> {
    let (parameters, steers, pitot) = (&vehicle.parameters, steers(params), params.sensors.pitot);
    let exempts_offboard = |name| parameters.get(name).is_some_and(|bits| bits as u32 & 4 != 0);
    let (exempt, link_exempt) = (exempts_offboard("COM_RCL_EXCEPT"), exempts_offboard("COM_DLL_EXCEPT"));
    let yaws_regardless = vehicle.version >= Some([1, 17, 0]);
    let has_yaw_forward = parameters.get("FW_YR_FF") != Some(0.0);
    // Types 2 and 4 may fly a mission that has no landing backwards, and then land at home.
    let (has_landing, has_mission) = (vehicle.mission.may_land(), !vehicle.mission.items.is_empty());
    let (rc_cure, link_cure) =
        ("add 4 (Offboard) to COM_RCL_EXCEPT", "set it to 0, or from PX4 1.16 add 4 (Offboard) to COM_DLL_EXCEPT");
    vec![
        when("MAV_FWDEXTSP", Fail, |on| on == 0.0).say("setpoints are dropped", "set it to 1"),
        when("MAV_TYPE", Fail, |kind| kind != 1.0).say("this is not a fixed wing", "choose a fixed-wing airframe"),
        when("COM_OBL_RC_ACT", Fail, |action| action >= 6.0)
            .say("the aircraft is dropped if the node dies", "set it to 0 (Position) or 3 (Return)"),
        when("COM_OBL_RC_ACT", Warn, |action| action == 2.0 || action == 4.0)
            .say("the aircraft does not hold its height if the node dies", "set it to 0 (Position) or 3 (Return)"),
        when("FW_THR_MAX", Warn, |most| most < 1.0)
            .say("PX4 does not apply it in Offboard, so the node does", "check that it gives airframe.climb_rate_mps"),
        failsafe("NAV_RCL_ACT", move |action| set(action) && !exempt, "losing RC", rc_cure),
        failsafe("NAV_DLL_ACT", move |it| set(it) && !link_exempt, "losing the ground control station", link_cure),
        failsafe("COM_LOW_BAT_ACT", set, "a low battery", "set it to 0, or land with charge to spare"),
        failsafe("COM_FLTT_LOW_ACT", |action| action > 1.0, "a short flight time left", "set it to 0 or 1"),
        when("FW_ACRO_YAW_EN", Fail, move |on| steers && on == 0.0 && !yaws_regardless)
            .say("PX4 drops the node's yaw, so the aircraft would land crabbed and not be steered", "set it to 1"),
        when("FW_YR_P", Fail, move |gain| steers && gain == 0.0 && !has_yaw_forward).say(
            "the yaw loop is off, so the aircraft would land crabbed and not be steered",
            "tune it and FW_YR_FF, or with no rudder set flare.use_rudder: false",
        ),
        when("RTL_TYPE", Fail, move |kind| kind != 0.0 && has_landing || (kind == 2.0 || kind == 4.0) && has_mission)
            .say(RETURN_LANDS, "set it to 0"),
        when("RTL_LAND_DELAY", Fail, |delay_s| delay_s >= 0.0).say(RETURN_LANDS, "set it to -1"),
        when("ASPD_PRIMARY", Warn, move |sensor| pitot && sensor == 0.0)
            .say(FALSE_PITOT, "set it to 1, or set sensors.pitot: false"),
        when("ASPD_FALLBACK_GW", Warn, move |on| pitot && on != 0.0).say(FALSE_PITOT, "set it to 0"),
    ]
}

fn arduplane_rules(vehicle: &Vehicle, params: &Params) -> Vec<Rule> {
    let (steers, has_landing, approach) = (steers(params), vehicle.mission.may_land(), &params.approach);
    let (lands, lowers_gear) = (vehicle.return_follows_mission() && has_landing, approach.lower_gear);
    let is_before = |version| vehicle.version.is_some_and(|own| own < version);
    // With bit 15, new in 4.7, the flaps follow the real airspeed, which they do not need a pitot for.
    let on_target =
        vehicle.parameters.get("FLIGHT_OPTIONS").is_none_or(|bits| bits as u32 & 1 << 15 == 0) || is_before([4, 7, 0]);
    let (receiver, flips_geoid) =
        (if params.sensors.gnss_receiver == 2 { "GPS2_TYPE" } else { "GPS1_TYPE" }, is_before([4, 6, 0]));
    let (flap_mps, needs_pitot) = (approach.flap_speed_mps, approach.flap_speed_mps > 0.0 && on_target);
    // The fastest stall at which it allows the steepest bank in the circuit. It always allows 25°.
    let bank_deg = params.limits.bank_deg;
    let banking_mps = params.airframe.circuit_speed_mps * bank_deg.to_radians().cos().sqrt();
    vec![
        when("AIRSPEED_MIN", Warn, move |least| bank_deg > 25.0 && least > banking_mps).say(
            "stall prevention then limits the bank in the circuit, unless AIRSPEED_STALL is set on 4.7 or later",
            format!("lower it to {:.0}, or raise airframe.circuit_speed_mps", banking_mps.floor()),
        ),
        when("TRIM_THROTTLE", Fail, |it| it <= 1.0).say("GUIDED gives no throttle", "set it to the cruise throttle"),
        when("RUDDER_ONLY", Fail, set).say("roll is flown with the rudder", "use an airframe with ailerons"),
        when("Q_ENABLE", Fail, set).say("this is a VTOL", "use a fixed wing"),
        when("THR_SLEWRATE", Warn, |it| it > 0.0 && it < 50.0).say("a go-around gets its power late", "set it to 100"),
        when("GROUND_STEER_ALT", Warn, move |height| steers && height > 0.0)
            .say("ground steering overrides the node's rudder", "set it to 0"),
        when("GPS_DRV_OPTIONS", Warn, |bits| bits as u32 & 16 != 0)
            .say("the sea-level height may really be ellipsoidal", "clear bit 4"),
        when(receiver, Fail, move |kind| flips_geoid && kind == NOVATEL).say(
            "before 4.6, ArduPlane gives a NovAtel's ellipsoidal height with the geoid's sign reversed",
            "update ArduPlane",
        ),
        failsafe("FS_SHORT_ACTN", |action| action != 0.0 && action != 3.0, "losing RC", "set it to 0"),
        failsafe("FS_LONG_ACTN", set, "losing RC or the ground control station", "set it to 0"),
        failsafe("BATT_FS_LOW_ACT", set, "a low battery", "set it to 0, or land with charge to spare"),
        failsafe("BATT_FS_CRT_ACT", set, "a critical battery", "set it to 0, or land with charge to spare"),
        when("RTL_AUTOLAND", Fail, move |_| lands).say(RETURN_LANDS, "set it to 3"),
        when("FLTMODE_GCSBLOCK", Fail, |bits| bits as u32 & 1 << 13 != 0)
            .say("the node may not select GUIDED", "clear bit 13"),
        when("ARSPD_USE", Fail, move |used| needs_pitot && used == 0.0).say(
            "the flaps follow approach.flap_speed_mps only while a pitot is in use",
            "set it to 1, or set approach.flap_speed_mps: 0 and give the speeds for landing without flaps",
        ),
        when("AIRSPEED_MIN", Fail, move |least| flap_mps > 0.0 && least > flap_mps).say(
            format!("ArduPlane refuses approach.flap_speed_mps of {flap_mps}, so the flaps stay up"),
            "raise that and FLAP_1_SPEED or FLAP_2_SPEED to it",
        ),
        when("LGR_ENABLE", Fail, move |on| lowers_gear && on == 0.0)
            .say("the gear cannot be lowered", "set it to 1, or set approach.lower_gear: false"),
        when("BATT_WATT_MAX", Warn, set)
            .say("it can hold the throttle back in a go-around", "set it to 0, or above the motor's full power"),
    ]
}

/// ArduPlane lifts its fence's floor for its own landing, and not for the node's.
pub(crate) fn fence_floor(vehicle: &Vehicle, runway: &Runway) -> Option<Finding> {
    let lowest_m = runway.surface_m(runway.length_m).min(0.0) - FLOOR_MARGIN_M;
    let floor_m = vehicle.fence_floor_m(runway).filter(|floor_m| *floor_m > lowest_m)?;
    let text =
        format!("the fence has a floor at {floor_m:+.0} m from the threshold, which would take the aircraft on final");
    let cure = format!("clear bit 3 of FENCE_TYPE, or lower FENCE_ALT_MIN by {:.0} m", (floor_m - lowest_m).ceil());
    Some(Finding::new("parameters", Fail, text, cure))
}

/// What is wrong. A failure keeps the node from taking control.
pub fn findings(vehicle: &Vehicle, params: &Params, runway: Option<&Runway>) -> Vec<Finding> {
    let parameters = &vehicle.parameters;
    if parameters.is_empty() {
        let text = "the autopilot did not answer, so its timeout, limits and trim are unknown";
        return vec![Finding::new("parameters", Warn, text, "check that the link carries both ways")];
    }
    let broken = |Rule { test, topic, effect, cure }| {
        let value = parameters.get(test.name).filter(|value| (test.is_wrong)(*value))?;
        Some(Finding::new(topic, test.grade, format!("{} is {}: {effect}", test.name, value as f32), cure))
    };
    let floor = runway.and_then(|runway| fence_floor(vehicle, runway));
    let old_px4 = vehicle.firmware == Firmware::Px4 && vehicle.version.is_some_and(|version| version < [1, 16, 0]);
    let second_receiver = (old_px4 && params.sensors.gnss_receiver == 2).then(|| {
        let text = "before 1.16, PX4 gives no accuracy for its second receiver, so no flare can be flown on it";
        Finding::new("parameters", Fail, text, "make the RTK receiver the first, or update PX4")
    });
    rules(vehicle, params).into_iter().filter_map(broken).chain(floor).chain(second_receiver).collect()
}

#[cfg(test)]
mod tests {
    use glidepath_wire::dialect::PARAM_VALUE_DATA;

    use super::*;

    #[test]
    fn what_an_older_arduplane_gets_wrong_fails_on_that_version_alone() {
        let mut params = Params::default();
        params.approach.flap_speed_mps = 12.0;
        for (settings, named, mended) in [
            (&[("GPS_TYPE", 15.0)][..], "NovAtel", [4, 6, 0]),
            (&[("FLIGHT_OPTIONS", 32768.0), ("ARSPD_USE", 0.0)], "the flaps follow", [4, 7, 0]),
        ] {
            let mut vehicle = Vehicle::new(Firmware::ArduPlane, 1, 1);
            for &(name, param_value) in settings {
                let value = PARAM_VALUE_DATA { param_id: name.into(), param_value, ..Default::default() };
                vehicle.parameters.handle(Firmware::ArduPlane, &value);
            }
            for version in [[4, 5, 7], mended] {
                vehicle.version = Some(version);
                let fails =
                    findings(&vehicle, &params, None).iter().any(|it| it.grade == Fail && it.text.contains(named));
                assert_eq!(fails, version != mended, "{named} on {version:?}");
            }
        }
    }

    #[test]
    fn a_least_airspeed_that_leaves_too_little_bank_for_the_circuit_is_a_warning() {
        let mut params = Params::default();
        (params.airframe.circuit_speed_mps, params.limits.bank_deg) = (20.0, 35.0);
        for (param_value, warns) in [(18.0, false), (18.5, true)] {
            let mut vehicle = Vehicle::new(Firmware::ArduPlane, 1, 1);
            let value = PARAM_VALUE_DATA { param_id: "AIRSPEED_MIN".into(), param_value, ..Default::default() };
            vehicle.parameters.handle(Firmware::ArduPlane, &value);
            assert_eq!(findings(&vehicle, &params, None).iter().any(|it| it.text.contains("stall prevention")), warns);
        }
    }
}
