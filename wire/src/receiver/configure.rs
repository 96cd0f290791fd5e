//! UBX-CFG-VALSET, which configures u-blox receivers of generation 9 and later.
//!
//! The keys are those of the ZED-F9P's interface description. Bits 28 to 30 of a key give the size of its value.

use nalgebra::Vector3;

use super::framing::fletcher;

pub(super) const CFG_VALSET: [u8; 2] = [0x06, 0x8a];
const RAM: u8 = 0b001;
const RAM_BATTERY_AND_FLASH: u8 = 0b111;

const TMODE_MODE: u32 = 0x2003_0001;
const TMODE_POS_TYPE: u32 = 0x2003_0002;
/// Y and Z follow each of these two.
const TMODE_ECEF_X: u32 = 0x4003_0003;
const TMODE_ECEF_X_HP: u32 = 0x2003_0006;
const TMODE_FIXED_POS_ACC: u32 = 0x4003_000f;
const RATE_MEAS: u32 = 0x3021_0001;
const RATE_NAV: u32 = 0x3021_0002;
/// UBX and RTCM 3, on UART1 and on USB.
const OUTPUT_PROTOCOLS: [u32; 4] = [0x1074_0001, 0x1074_0004, 0x1078_0001, 0x1078_0004];

/// A message's key for UART1. That for USB is two further on.
const NAV_PVT: u32 = 0x2091_0007;
/// Each with the number of epochs from one to the next, or 0 for off.
const MESSAGES: [(u32, i64); 11] = [
    (0x2091_0232, 1), // RXM-SFRBX
    (0x2091_02be, 1), // RTCM 1005
    (0x2091_0304, 5), // 1230
    // MSM4 is as good for RTK as MSM7, in two thirds of the bytes.
    (0x2091_035f, 1), // 1074
    (0x2091_0364, 1), // 1084
    (0x2091_0369, 1), // 1094
    (0x2091_036e, 1), // 1124
    (0x2091_02cd, 0), // 1077
    (0x2091_02d2, 0), // 1087
    (0x2091_0319, 0), // 1097
    (0x2091_02d7, 0), // 1127
];

/// What a base is to do.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum BaseMode {
    /// Find its own position, and report it.
    Locating,
    /// Give corrections, for an antenna at this place.
    Fixed { ecef_m: Vector3<f64>, accuracy_m: f64 },
}

/// The frame that sets `mode`: for good if `lasting`, and otherwise until the power is cut.
pub fn configuration_frame(mode: BaseMode, lasting: bool) -> Vec<u8> {
    let both_ports = |(key, rate): (u32, i64)| [(key, rate), (key + 2, rate)];
    let mut items = Vec::from(OUTPUT_PROTOCOLS.map(|key| (key, 1)));
    match mode {
        BaseMode::Locating => items.extend(both_ports((NAV_PVT, 1)).into_iter().chain([(TMODE_MODE, 0)])),
        BaseMode::Fixed { ecef_m, accuracy_m } => {
            let tenths_mm = |metres: f64| (metres * 1e4).round() as i64;
            for (axis, metres) in (0..).zip(&ecef_m) {
                let count = tenths_mm(*metres);
                items.extend([(TMODE_ECEF_X + axis, count / 100), (TMODE_ECEF_X_HP + axis, count % 100)]);
            }
            items.extend([(TMODE_POS_TYPE, 0), (TMODE_FIXED_POS_ACC, tenths_mm(accuracy_m)), (TMODE_MODE, 2)]);
            items.extend([(RATE_MEAS, 1000), (RATE_NAV, 1)]);
            items.extend(MESSAGES.into_iter().flat_map(both_ports));
        }
    }
    let mut payload = vec![0, if lasting { RAM_BATTERY_AND_FLASH } else { RAM }, 0, 0];
    for (key, value) in items {
        let size = match key >> 28 {
            3 => 2,
            4 => 4,
            _ => 1,
        };
        payload.extend(key.to_le_bytes().iter().chain(&value.to_le_bytes()[..size]));
    }
    let body = [&CFG_VALSET[..], &(payload.len() as u16).to_le_bytes(), &payload].concat();
    [&[0xb5, 0x62], &body[..], &fletcher(&body)].concat()
}
