//! Takes the key out of a SETUP_SIGNING message that passes by on the autopilot's link.

use glidepath_wire::dialect::SETUP_SIGNING_DATA;
use mavlink::{MAV_STX_V2, MessageData, calculate_crc};

const HEADER_BYTES: usize = 10;

/// A frame may be split across reads, so it keeps the bytes of one that may be that message.
#[derive(Default)]
pub struct Scrubber {
    frame: Vec<u8>,
}

fn could_begin(header: &[u8]) -> bool {
    let id = SETUP_SIGNING_DATA::ID.to_le_bytes();
    header.iter().enumerate().all(|(place, &byte)| match place {
        0 => byte == MAV_STX_V2,
        // Zeros at the key's end are not sent.
        1 => (SETUP_SIGNING_DATA::ENCODED_LEN - 8..=SETUP_SIGNING_DATA::ENCODED_LEN).contains(&byte.into()),
        2 => byte <= 1,
        7.. => byte == id[place - 7],
        _ => true,
    })
}

impl Scrubber {
    /// The payload becomes zeros, and the checksum stays as good or as bad as it was.
    pub fn scrub(&mut self, bytes: &mut [u8]) {
        for byte in bytes {
            if self.frame.len() < HEADER_BYTES {
                if *byte == MAV_STX_V2 || !self.frame.is_empty() {
                    self.frame.push(*byte);
                    let start = (0..self.frame.len()).find(|start| could_begin(&self.frame[*start..]));
                    self.frame.drain(..start.unwrap_or(self.frame.len()));
                }
                continue;
            }
            let (place, end) = (self.frame.len(), HEADER_BYTES + usize::from(self.frame[1]));
            self.frame.push(*byte);
            if place < end {
                *byte = 0;
                continue;
            }
            let mut blank = self.frame[..HEADER_BYTES].to_vec();
            blank.resize(end, 0);
            let checksum = |frame: &[u8]| calculate_crc(&frame[1..end], SETUP_SIGNING_DATA::EXTRA_CRC);
            *byte ^= (checksum(&self.frame) ^ checksum(&blank)).to_le_bytes()[place - end];
            if place > end {
                self.frame.clear();
            }
        }
    }
}
