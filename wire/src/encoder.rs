//! Messages to bytes.

use mavlink::{MAVLinkV2MessageRaw, MavHeader};

use crate::dialect::MavMessage;

/// Writes MAVLink 2 frames for one sender, numbering them as it goes.
#[derive(Clone, Debug)]
pub struct Encoder {
    header: MavHeader,
}

impl Encoder {
    pub fn new(system_id: u8, component_id: u8) -> Self {
        Self { header: MavHeader { system_id: system_id.into(), component_id, sequence: 0 } }
    }

    pub fn set_system_id(&mut self, system_id: u8) {
        self.header.system_id = system_id.into();
    }

    /// Appends one frame to `out`.
    pub fn encode(&mut self, message: &MavMessage, out: &mut Vec<u8>) {
        let mut frame = MAVLinkV2MessageRaw::new();
        frame.serialize_message(self.header, message);
        self.header.sequence = self.header.sequence.wrapping_add(1);
        out.extend_from_slice(frame.raw_bytes());
    }
}
