//! The way of RTCM through the autopilot to its receiver, which takes only so much at once.

use glidepath_wire::Frame;
use glidepath_wire::dialect::MavMessage;

/// ArduPlane drops a piece that does not fit into what is left of its buffer for the receiver's serial line. PX4
/// queues a little more.
const BUFFER_BYTES: f64 = 900.0;
/// 230,400 baud.
const LINE_BYTES_PER_S: f64 = 23_040.0;

#[derive(Clone, Debug, Default)]
pub struct Corrections {
    passed: Vec<u8>,
    /// When the buffer will be empty.
    drained_s: f64,
}

impl Corrections {
    pub fn hear(&mut self, now_s: f64, frame: &Frame) {
        let MavMessage::GPS_RTCM_DATA(piece) = &frame.message else { return };
        let drained_s = self.drained_s.max(now_s) + f64::from(piece.len) / LINE_BYTES_PER_S;
        if (drained_s - now_s) * LINE_BYTES_PER_S <= BUFFER_BYTES {
            self.drained_s = drained_s;
            self.passed.extend(piece.data.iter().take(piece.len.into()));
        }
    }

    /// What has reached the receiver since the last call.
    pub fn take(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.passed)
    }
}
