//! MAVLink 2 signing.

use std::collections::BTreeMap;

use sha2::{Digest, Sha256};

/// Link id, timestamp and the signature proper.
pub const TRAILER_BYTES: usize = 13;
/// A stream that we have not heard before may be this far behind: one minute, as the standard has it.
const NEW_STREAM_GRACE: u64 = 6_000_000;

#[derive(Clone, Copy)]
pub struct Signing {
    pub key: [u8; 32],
    /// In 10 µs since 2015. It never goes back.
    pub timestamp: u64,
}

impl std::fmt::Debug for Signing {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Signing").finish_non_exhaustive()
    }
}

impl Signing {
    fn signature(&self, signed: &[u8]) -> [u8; 6] {
        let digest = Sha256::new().chain_update(self.key).chain_update(signed).finalize();
        std::array::from_fn(|at| digest[at])
    }

    /// Adds the trailer to a frame that already has the signed flag.
    pub(crate) fn seal(&mut self, frame: &mut Vec<u8>) {
        self.timestamp += 1;
        frame.push(0);
        frame.extend_from_slice(&self.timestamp.to_le_bytes()[..6]);
        frame.extend(self.signature(frame));
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Verifier {
    pub signing: Signing,
    /// The last timestamp of each system, component and link.
    streams: BTreeMap<[u8; 3], u64>,
}

impl Verifier {
    pub fn new(signing: Signing) -> Self {
        Self { signing, streams: BTreeMap::new() }
    }

    /// `frame` is a whole signed MAVLink 2 frame.
    pub fn accepts(&mut self, frame: &[u8]) -> bool {
        let (signed, signature) = frame.split_at(frame.len() - 6);
        let differing = self.signing.signature(signed).iter().zip(signature).fold(0, |sum, (a, b)| sum | (a ^ b));
        let trailer = &frame[frame.len() - TRAILER_BYTES..];
        let timestamp = trailer[1..7].iter().rev().fold(0, |sum, byte| sum << 8 | u64::from(*byte));
        let stream = [frame[5], frame[6], trailer[0]];
        let least =
            self.streams.get(&stream).map_or(self.signing.timestamp.saturating_sub(NEW_STREAM_GRACE), |last| last + 1);
        let good = differing == 0 && timestamp >= least;
        if good {
            self.streams.insert(stream, timestamp);
            self.signing.timestamp = self.signing.timestamp.max(timestamp);
        }
        good
    }
}
