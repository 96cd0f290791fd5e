//! Bytes to whole frames, for passing on as they are.

use mavlink::{MAV_STX, MAV_STX_V2};

use crate::signing::TRAILER_BYTES;

/// Cuts a MAVLink stream by the lengths in its headers. It checks no checksum, so that messages of any dialect pass.
#[derive(Clone, Debug, Default)]
pub struct Splitter(Vec<u8>);

impl Splitter {
    /// The frames that `bytes` complete. What lies between frames is dropped.
    pub fn split(&mut self, bytes: &[u8]) -> Vec<Vec<u8>> {
        self.0.extend_from_slice(bytes);
        let (mut frames, mut rest) = (Vec::new(), &self.0[..]);
        loop {
            let length = match *rest {
                [MAV_STX, payload, ..] => usize::from(payload) + 8,
                [MAV_STX_V2, payload, flags, ..] => usize::from(payload) + 12 + usize::from(flags & 1) * TRAILER_BYTES,
                [] | [MAV_STX | MAV_STX_V2, ..] => break,
                [_, ref after @ ..] => {
                    rest = after;
                    continue;
                }
            };
            let Some((frame, after)) = rest.split_at_checked(length) else { break };
            frames.push(frame.to_vec());
            rest = after;
        }
        self.0 = rest.to_vec();
        frames
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dialect::MavMessage;
    use crate::{Encoder, Signing};

    #[test]
    fn frames_come_out_whole_however_the_stream_is_cut() {
        let (mut encoder, beat) = (Encoder::new(255, 190), MavMessage::HEARTBEAT(Default::default()));
        let plain = encoder.frame(&beat);
        encoder.sign(Signing { key: [1; 32], timestamp: 0 });
        let unknown = vec![MAV_STX, 2, 0, 255, 190, 222, 1, 2, 3, 4];
        let frames = [plain, unknown, encoder.frame(&beat)];
        for piece in 1..40 {
            let (mut splitter, stream) = (Splitter::default(), frames.join(&b"\r\n"[..]));
            assert_eq!(Vec::from_iter(stream.chunks(piece).flat_map(|bytes| splitter.split(bytes))), frames);
        }
    }
}
