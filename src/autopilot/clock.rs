//! Putting every stamp on the autopilot's clock, and measuring the link's delay on it.

use std::collections::VecDeque;

use super::telemetry::Stamp;

/// Two clocks whose offset changes by more than this have stepped.
const STEP_S: f64 = 0.5;
/// How fast they may drift apart.
const DRIFT: f64 = 2e-4;
const DELAY_SAMPLES: usize = 7;

/// Maps another clock on to the autopilot's by the least lateness seen, which has the least jitter in it.
#[derive(Clone, Copy, Debug, Default)]
pub struct ClockMap {
    offset_s: Option<f64>,
    last_s: f64,
}

impl ClockMap {
    pub fn map(&mut self, stamp_s: f64, arrived_s: f64) -> f64 {
        let (seen_s, since_s) = (arrived_s - stamp_s, arrived_s - std::mem::replace(&mut self.last_s, arrived_s));
        let kept_s = self.offset_s.filter(|offset_s| (seen_s - offset_s).abs() < STEP_S);
        stamp_s + *self.offset_s.insert(kept_s.map_or(seen_s, |offset_s| seen_s.min(offset_s + DRIFT * since_s.max(0.0))))
    }
}

#[derive(Clone, Debug, Default)]
pub struct Clock {
    /// The latest attitude's stamp.
    pub boot_s: f64,
    utc: ClockMap,
    delays_s: VecDeque<f64>,
}

impl Clock {
    pub fn time_s(&mut self, stamp: Stamp) -> f64 {
        match stamp {
            Stamp::Boot(time_s) => time_s,
            Stamp::Utc(time_s) => self.utc.map(time_s, self.boot_s),
            Stamp::Missing => self.boot_s,
        }
    }

    /// TIMESYNC goes out with the latest attitude's stamp, and comes back with the time of its arrival.
    pub fn note_delay(&mut self, sent_ns: i64, arrived_ns: i64) {
        let delay_s = arrived_ns.saturating_sub(sent_ns) as f64 / 1e9;
        if (0.0..3.0).contains(&delay_s) {
            self.delays_s.push_front(delay_s);
            self.delays_s.truncate(DELAY_SAMPLES);
        }
    }

    /// The median of the last few.
    pub fn delay_s(&self) -> Option<f64> {
        let mut sorted: Vec<f64> = self.delays_s.iter().copied().collect();
        sorted.sort_by(f64::total_cmp);
        sorted.get(sorted.len() / 2).copied()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn jitter_is_removed_and_a_step_is_followed_at_once() {
        let mut map = ClockMap::default();
        let mapped = [(1000.0, 5.0), (1000.2, 5.26), (1000.4, 5.43), (4600.6, 5.6)].map(|(utc_s, boot_s)| map.map(utc_s, boot_s));
        assert!(mapped.iter().zip([5.0, 5.2, 5.4, 5.6]).all(|(a, b)| (a - b).abs() < 1e-3), "{mapped:?}");
    }
}
