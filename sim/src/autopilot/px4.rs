//! What PX4 makes of SET_ATTITUDE_TARGET in Offboard (`mavlink_receiver.cpp`): no limits, no trim, no heading.

use glidepath_wire::dialect::SET_ATTITUDE_TARGET_DATA;

use super::loops::{Aim, Demand, Rudder};
use super::{Parameters, euler_of};

/// A yaw rate counts only if the yaw loop is on, and up to 1.16 only with FW_ACRO_YAW_EN (`FixedwingRateControl.cpp`).
pub fn demand(target: &SET_ATTITUDE_TARGET_DATA, parameters: &Parameters) -> Option<Demand> {
    let mask = target.type_mask.bits();
    let finite = |value: f32| if value.is_finite() { f64::from(value) } else { 0.0 };
    let throttle = if mask & 0x60 == 0 { finite(target.thrust) } else { 0.0 };
    if mask & 0x80 == 0 {
        let (roll_rad, pitch_rad, _) = euler_of(target);
        let aim = Aim::Attitude { roll_rad, pitch_rad };
        (roll_rad + pitch_rad).is_finite().then_some(Demand { aim, rudder: Rudder::Coordinated, throttle })
    } else {
        let aim = Aim::Rates { roll_radps: finite(target.body_roll_rate), pitch_radps: finite(target.body_pitch_rate) };
        let yaws =
            parameters.get("FW_ACRO_YAW_EN") != 0.0 && parameters.get("FW_YR_P") + parameters.get("FW_YR_FF") > 0.0;
        let rudder =
            if yaws && mask & 0x04 == 0 { Rudder::Rate(finite(target.body_yaw_rate)) } else { Rudder::Coordinated };
        (mask & 0x03 == 0).then_some(Demand { aim, rudder, throttle })
    }
}
