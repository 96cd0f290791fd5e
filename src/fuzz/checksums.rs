//! Makes spoilt frames sound again, so that they get as far as the parsers of their contents.

use glidepath_wire::dialect::MavMessage;
use hmac::{Hmac, KeyInit, Mac};
use mavlink::Message;

/// Without reflection, as RTCM's and the FAS block's are.
fn crc(bytes: impl Iterator<Item = u8>, polynomial: u32, width: u32) -> u32 {
    let step = |sum: u32, _| sum << 1 ^ if sum >> 31 == 1 { polynomial << (32 - width) } else { 0 };
    bytes.fold(0, |sum, byte| (0..8).fold(sum ^ u32::from(byte) << 24, step)) >> (32 - width)
}

/// `checksum` gives the place and the bytes of that of the frame which its input begins with.
fn mended(bytes: &[u8], checksum: impl Fn(&[u8]) -> Option<(usize, Vec<u8>)>) -> Vec<u8> {
    let (mut bytes, mut at) = (bytes.to_vec(), 0);
    while at < bytes.len() {
        match checksum(&bytes[at..]).filter(|(place, sum)| at + place + sum.len() <= bytes.len()) {
            Some((place, sum)) => {
                bytes[at + place..][..sum.len()].copy_from_slice(&sum);
                at += place + sum.len();
            }
            None => at += 1,
        }
    }
    bytes
}

/// UBX, RTCM 3 and NMEA.
pub fn receiver(bytes: &[u8]) -> Vec<u8> {
    mended(bytes, |rest| match *rest {
        [0xb5, 0x62, _, _, low, high, ..] => {
            let end = 6 + usize::from(u16::from_le_bytes([low, high]));
            let add = |[a, b]: [u8; 2], byte: &u8| [a.wrapping_add(*byte), b.wrapping_add(a).wrapping_add(*byte)];
            Some((end, rest.get(2..end)?.iter().fold([0, 0], add).into()))
        }
        [0xd3, high @ 0..=3, low, ..] => {
            let end = 3 + usize::from(u16::from_be_bytes([high, low]));
            Some((end, crc(rest.get(..end)?.iter().copied(), 0x86_4cfb, 24).to_be_bytes()[1..].into()))
        }
        [b'$', ..] => {
            let star = rest.iter().take(160).position(|byte| *byte == b'*')?;
            Some((star + 1, format!("{:02X}", rest[1..star].iter().fold(0, |sum, byte| sum ^ byte)).into()))
        }
        _ => None,
    })
}

pub fn mavlink(bytes: &[u8]) -> Vec<u8> {
    mended(bytes, |rest| {
        let (header, id) = match *rest {
            [mavlink::MAV_STX, _, _, _, _, id, ..] => (6, id.into()),
            [mavlink::MAV_STX_V2, _, 0 | 1, _, _, _, _, low, middle, 0, ..] => {
                (10, u32::from_le_bytes([low, middle, 0, 0]))
            }
            _ => return None,
        };
        let end = header + usize::from(rest[1]);
        Some((end, mavlink::calculate_crc(rest.get(1..end)?, MavMessage::extra_crc(id)).to_le_bytes().into()))
    })
}

pub fn fas(data: &[u8]) -> Vec<u8> {
    let sum = crc(data.iter().map(|byte| byte.reverse_bits()), 0x8141_41ab, 32);
    [data, &sum.to_be_bytes().map(u8::reverse_bits)].concat()
}

/// As a holder of the key would seal it.
pub fn link(message: &[u8], key: &[u8]) -> Vec<u8> {
    let mac = Hmac::<sha2::Sha256>::new_from_slice(key).unwrap().chain_update(message);
    [message, &mac.finalize().into_bytes()[..16]].concat()
}

/// With the chunks' checksums zero, which MCAP takes as not given.
pub fn mcap(bytes: &[u8]) -> Vec<u8> {
    let (mut bytes, mut at) = (bytes.to_vec(), mcap::MAGIC.len());
    while let Some(&[opcode, ref length @ ..]) = bytes.get(at..).and_then(<[u8]>::first_chunk::<9>) {
        let next = at + 9 + u64::from_le_bytes(*length) as usize;
        if opcode == mcap::records::op::CHUNK {
            bytes[at + 9 + 24..][..4].fill(0);
        }
        at = next;
    }
    bytes
}
