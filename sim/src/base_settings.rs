//! What the base receiver makes of UBX-CFG-VALSET: it takes a fixed position in ECEF, and refuses any other mode.

use std::collections::BTreeMap;

use nalgebra::Vector3;

const HEADER: [u8; 4] = [0xb5, 0x62, 0x06, 0x8a];
const ACK: [u8; 10] = [0xb5, 0x62, 0x05, 0x01, 2, 0, 0x06, 0x8a, 0x98, 0xc1];
const NAK: [u8; 10] = [0xb5, 0x62, 0x05, 0x00, 2, 0, 0x06, 0x8a, 0x97, 0xbc];
/// Of 64 keys, each with 8 bytes.
const LONGEST_PAYLOAD: usize = 4 + 64 * 12;
const MODE: u32 = 0x2003_0001;
const FIXED: i32 = 2;
/// Y and Z follow each.
const ECEF_X_CM: u32 = 0x4003_0003;
const ECEF_X_TENTHS_MM: u32 = 0x2003_0006;

#[derive(Default)]
pub struct BaseSettings {
    unread: Vec<u8>,
}

impl BaseSettings {
    /// Writes its answers to `output`, and gives the last position that it took.
    pub fn receive(&mut self, bytes: &[u8], output: &mut Vec<u8>) -> Option<Vector3<f64>> {
        self.unread.extend(bytes);
        let (mut at, mut ecef_m) = (0, None);
        while let Some(head) = self.unread.get(at..at + 6) {
            let length = usize::from(u16::from_le_bytes([head[4], head[5]]));
            if head[..4] != HEADER || length > LONGEST_PAYLOAD {
                at += 1;
                continue;
            }
            let Some(frame) = self.unread.get(at..at + length + 8) else { break };
            let sum = |[a, b]: [u8; 2], byte: &u8| [a.wrapping_add(*byte), b.wrapping_add(a).wrapping_add(*byte)];
            if frame[2..length + 6].iter().fold([0, 0], sum) != frame[length + 6..] {
                at += 1;
                continue;
            }
            let taken = fixed_position_m(&frame[6..length + 6]);
            output.extend(if taken.is_some() { ACK } else { NAK });
            (at, ecef_m) = (at + frame.len(), taken.or(ecef_m));
        }
        self.unread.drain(..at);
        ecef_m
    }
}

fn fixed_position_m(payload: &[u8]) -> Option<Vector3<f64>> {
    let (mut rest, mut values) = (payload.get(4..)?, BTreeMap::new());
    while let Some((key, after)) = rest.split_first_chunk() {
        let key = u32::from_le_bytes(*key);
        let value;
        (value, rest) = after.split_at_checked(1 << (key >> 28 & 7).saturating_sub(2))?;
        match *value {
            [byte] => values.insert(key, i32::from(byte.cast_signed())),
            [a, b, c, d] => values.insert(key, i32::from_le_bytes([a, b, c, d])),
            _ => None,
        };
    }
    let metres = |axis| {
        let tenths_mm = values.get(&(ECEF_X_TENTHS_MM + axis)).copied().unwrap_or(0);
        Some(f64::from(*values.get(&(ECEF_X_CM + axis))?) / 1e2 + f64::from(tenths_mm) / 1e4)
    };
    (values.get(&MODE) == Some(&FIXED)).then_some(Vector3::new(metres(0)?, metres(1)?, metres(2)?))
}

#[cfg(test)]
mod tests {
    use glidepath_wire::receiver::{BaseMode, configuration_frame};

    use super::*;

    #[test]
    fn takes_a_position_that_comes_in_pieces_among_other_bytes() {
        let ecef_m = Vector3::new(3_980_581.210_4, -111.159_7, -4_966_824.522_1);
        let fixed = configuration_frame(BaseMode::Fixed { ecef_m, accuracy_m: 0.02 }, true);
        let bytes = [&HEADER[..], &[0xff; 3], &configuration_frame(BaseMode::Locating, false), &fixed].concat();
        let (mut settings, mut answers) = (BaseSettings::default(), Vec::new());
        let taken: Vec<_> = bytes.chunks(7).filter_map(|piece| settings.receive(piece, &mut answers)).collect();
        assert_eq!(answers, [NAK, ACK].concat());
        assert!(taken.len() == 1 && (taken[0] - ecef_m).norm() < 1e-6, "{taken:?}");
    }
}
