//! Bytes to messages.

use mavlink::{MAV_STX, MAV_STX_V2, MavlinkVersion, Message, calculate_crc};

use crate::dialect::MavMessage;

const SIGNED_FLAG: u8 = 0x01;
const SIGNATURE_BYTES: usize = 13;

/// One message and its sender.
#[derive(Clone, Debug, PartialEq)]
pub struct Frame {
    pub system_id: u8,
    pub component_id: u8,
    pub message: MavMessage,
}

/// What a link has carried.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LinkCounts {
    pub frames: u64,
    /// Bytes that were part of no frame with a good checksum.
    pub garbage_bytes: u64,
    /// Frames with a good checksum that hold a value which the dialect does not define.
    pub unreadable_frames: u64,
}

/// Finds MAVLink 1 and 2 frames in a byte stream, whatever else it holds.
///
/// Call [`push`](Self::push), then [`next_frame`](Self::next_frame) until it gives `None`.
#[derive(Clone, Debug, Default)]
pub struct Decoder {
    buffer: Vec<u8>,
    read: usize,
    counts: LinkCounts,
}

enum Candidate {
    Incomplete,
    Garbage,
    Whole { length: usize, frame: Option<Frame> },
}

impl Decoder {
    pub fn push(&mut self, bytes: &[u8]) {
        self.buffer.drain(..self.read);
        self.read = 0;
        self.buffer.extend_from_slice(bytes);
    }

    pub fn next_frame(&mut self) -> Option<Frame> {
        loop {
            match examine(self.buffer.get(self.read..)?) {
                Candidate::Incomplete => return None,
                Candidate::Garbage => {
                    self.read += 1;
                    self.counts.garbage_bytes += 1;
                }
                Candidate::Whole { length, frame } => {
                    self.read += length;
                    if frame.is_some() {
                        self.counts.frames += 1;
                        return frame;
                    }
                    self.counts.unreadable_frames += 1;
                }
            }
        }
    }

    pub fn counts(&self) -> LinkCounts {
        self.counts
    }
}

fn examine(bytes: &[u8]) -> Candidate {
    let (version, header, trailer, system_id, component_id, id) = match *bytes {
        [MAV_STX, _, _, system, component, id, ..] => (MavlinkVersion::V1, 6, 0, system, component, id.into()),
        [MAV_STX_V2, _, flags @ 0..=SIGNED_FLAG, _, _, system, component, low, middle, high, ..] => {
            let trailer = if flags == SIGNED_FLAG { SIGNATURE_BYTES } else { 0 };
            (MavlinkVersion::V2, 10, trailer, system, component, u32::from_le_bytes([low, middle, high, 0]))
        }
        [] | [MAV_STX, ..] | [MAV_STX_V2] | [MAV_STX_V2, _] | [MAV_STX_V2, _, 0..=SIGNED_FLAG, ..] => {
            return Candidate::Incomplete;
        }
        _ => return Candidate::Garbage,
    };
    let payload_end = header + usize::from(bytes[1]);
    let length = payload_end + 2 + trailer;
    if bytes.len() < length {
        return Candidate::Incomplete;
    }
    let checksum = calculate_crc(&bytes[1..payload_end], MavMessage::extra_crc(id));
    if checksum.to_le_bytes() != bytes[payload_end..payload_end + 2] {
        return Candidate::Garbage;
    }
    let message = MavMessage::parse(version, id, &bytes[header..payload_end]).ok();
    Candidate::Whole { length, frame: message.map(|message| Frame { system_id, component_id, message }) }
}
