//! ArduPlane smooths its pitot, which makes the airspeed a third of a second late. A gust is over by then, so the
//! smoothing is undone.

use glidepath_core::clock::AutopilotTime;

/// It reads the pressure this often, and each time keeps this share of the old one.
const INTERVAL_S: f64 = 0.1;
const KEPT: f64 = 0.7;
/// Rounding errors must not make a frozen pitot look alive.
const RESOLUTION_MPS: f64 = 0.01;

/// What ArduPlane reports after one more reading.
pub fn smoothed_mps(before_mps: f64, raw_mps: f64) -> f64 {
    (KEPT * before_mps.powi(2) + (1.0 - KEPT) * raw_mps.powi(2)).sqrt()
}

#[derive(Clone, Copy, Debug)]
struct Report {
    time: AutopilotTime,
    smoothed_mps: f64,
    raw_mps: f64,
}

#[derive(Debug, Default)]
pub struct Unsmoothing(Option<Report>);

impl Unsmoothing {
    /// Call with every report, repeated or not.
    pub fn raw_mps(&mut self, time: AutopilotTime, smoothed_mps: Option<f64>) -> Option<f64> {
        let last = self.0.take();
        let smoothed_mps = smoothed_mps?;
        let raw_mps = last.map_or(smoothed_mps, |last| {
            if last.smoothed_mps == smoothed_mps {
                return last.raw_mps;
            }
            let kept = KEPT.powf(((time - last.time).abs() / INTERVAL_S).round().max(1.0));
            let squared = (smoothed_mps.powi(2) - kept * last.smoothed_mps.powi(2)) / (1.0 - kept);
            (squared.max(0.0).sqrt() / RESOLUTION_MPS).round() * RESOLUTION_MPS
        });
        self.0 = Some(Report { time, smoothed_mps, raw_mps });
        Some(raw_mps)
    }
}

#[test]
fn a_lull_is_seen_whole_at_the_next_reading_whatever_the_rate_of_the_reports() {
    for ticks_apart in [1, 2, 4] {
        let (mut unsmoothing, mut squared) = (Unsmoothing::default(), 24.0_f64.powi(2));
        for tick in 0..80 {
            let true_mps: f64 = if tick <= 20 { 24.0 } else { 19.0 };
            if tick % 2 == 0 {
                squared += 0.3 * (true_mps.powi(2) - squared);
            }
            let (time, sent_mps) = (AutopilotTime::ZERO + f64::from(tick) * 0.05, f64::from(squared.sqrt() as f32));
            let raw_mps = (tick % ticks_apart == 0).then(|| unsmoothing.raw_mps(time, Some(sent_mps)).unwrap());
            assert!(tick == 21 || raw_mps.is_none_or(|it_mps| it_mps == true_mps), "{raw_mps:?} at {tick}");
        }
    }
}
