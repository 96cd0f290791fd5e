//! From a receiver's observations to carrier-smoothed ranges with their satellites' places and their errors.

use nalgebra::Vector3;

use super::{Ephemeris, Epoch, GpsTime, Navigation, Observation, Orbit, SPEED_OF_LIGHT_MPS, Satellite, Settings, Sight, System, Unusable, Viewpoint};

/// Any receiver near the Earth, with a clock that is off by up to some tens of milliseconds.
const PLAUSIBLE_M: std::ops::Range<f64> = 1.0e7..6.0e7;
/// If code and carrier part by more than this in one step, one of them has jumped.
const SLIP_M: f64 = 10.0;
const GPS_L1_HZ: f64 = 1_575.42e6;

#[derive(Clone, Copy, Debug)]
pub struct Range {
    pub satellite: Satellite,
    pub issue: u16,
    pub sent_m: Vector3<f64>,
    /// Smoothed, and corrected for the satellite's clock.
    pub pseudorange_m: f64,
    /// With the same correction. None unless it has been tracked without a slip since the last epoch.
    pub carrier_m: Option<f64>,
    /// The share of the smoothing time for which it has been smoothed.
    pub smoothed: f64,
    /// Its ionospheric delay over that of GPS L1.
    dispersion: f64,
    accuracy_m: f64,
}

impl Range {
    pub fn ionosphere_m(&self, from: &Viewpoint, sight: &Sight, time: GpsTime, navigation: &Navigation) -> f64 {
        self.dispersion * from.ionosphere_m(sight, time, navigation.ionosphere.as_ref())
    }

    /// One receiver's noise and multipath.
    pub fn receiver_variance_m2(&self, sight: &Sight) -> f64 {
        // GLONASS has half the chipping rate, and delays that differ between channels.
        let scale: f64 = if self.satellite.system() == System::Glonass { 2.0 } else { 1.0 };
        scale.powi(2) * (2.0 - self.smoothed) * 0.17_f64.powi(2) * (1.0 + 1.0 / sight.sin_elevation().max(0.05))
    }

    /// Without a station's corrections. The broadcast accuracy is a bound, and the usual error is about half of it.
    pub fn standalone_variance_m2(&self, sight: &Sight, ionosphere_m: f64, navigation: &Navigation) -> f64 {
        let orbit_m = 0.55 * self.accuracy_m.max(if self.satellite.system() == System::Glonass { 5.0 } else { 2.4 });
        let unmodelled_m = ionosphere_m * if navigation.ionosphere.is_some() { 0.28 } else { 1.5 };
        let troposphere_m = 0.17 / (sight.sin_elevation() + 0.1);
        orbit_m.powi(2) + unmodelled_m.powi(2) + troposphere_m.powi(2) + self.receiver_variance_m2(sight)
    }
}

/// Observations that gave no range, by cause.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
pub struct Skipped {
    pub no_ephemeris: u64,
    pub unhealthy: u64,
    pub implausible: u64,
}

#[derive(Clone, Copy, Debug)]
struct Track {
    time: GpsTime,
    /// Code less carrier, averaged.
    offset_m: f64,
    age_s: f64,
}

/// A Hatch filter for each satellite.
#[derive(Clone, Debug)]
pub struct Ranger {
    tracks: Vec<Option<Track>>,
    pub skipped: Skipped,
}

impl Default for Ranger {
    fn default() -> Self {
        Self { tracks: vec![None; Satellite::COUNT], skipped: Skipped::default() }
    }
}

impl Ranger {
    pub fn ranges<'a>(&mut self, epoch: &Epoch, settings: &Settings, select: impl Fn(Satellite) -> Result<&'a Ephemeris, Unusable>) -> Vec<Range> {
        let mut ranges: Vec<Range> = Vec::with_capacity(epoch.observations.len());
        for it in epoch.observations.iter().filter(|it| settings.systems[it.satellite.system().index()]) {
            let repeated = ranges.iter().any(|range| range.satellite == it.satellite);
            match select(it.satellite) {
                _ if repeated || !PLAUSIBLE_M.contains(&it.pseudorange_m) => self.skipped.implausible += 1,
                Ok(ephemeris) => ranges.push(self.range(epoch.time, it, ephemeris, settings.smoothing_s)),
                Err(Unusable::NoEphemeris) => self.skipped.no_ephemeris += 1,
                Err(Unusable::Unhealthy) => self.skipped.unhealthy += 1,
            }
        }
        ranges.sort_unstable_by_key(|range| range.satellite);
        ranges
    }

    fn range(&mut self, time: GpsTime, it: &Observation, ephemeris: &Ephemeris, smoothing_s: f64) -> Range {
        let channel = if let Orbit::Glonass(orbit) = ephemeris.orbit { Some(orbit.channel) } else { None };
        let frequency_hz = it.satellite.system().frequency_hz(channel).unwrap_or(GPS_L1_HZ);
        let carrier_m = it.carrier_cycles.filter(|cycles| cycles.abs() < 1e11).map(|cycles| cycles * SPEED_OF_LIGHT_MPS / frequency_hz);
        let track = &mut self.tracks[it.satellite.index()];
        *track = carrier_m.map(|carrier_m| {
            let fresh = Track { time, offset_m: it.pseudorange_m - carrier_m, age_s: 0.0 };
            let Some(last) = track.filter(|last| !it.lost_lock && (last.offset_m - fresh.offset_m).abs() < SLIP_M) else { return fresh };
            let step_s = time.seconds_since(last.time);
            if step_s <= 0.0 || step_s >= smoothing_s {
                return fresh;
            }
            let age_s = last.age_s + step_s;
            let weight = step_s / (age_s + step_s).min(smoothing_s);
            Track { time, offset_m: last.offset_m + weight * (fresh.offset_m - last.offset_m), age_s }
        });
        let state = ephemeris.state_at_sending(time, it.pseudorange_m);
        let (clock_m, age_s) = (state.clock_s * SPEED_OF_LIGHT_MPS, track.map_or(0.0, |track| track.age_s));
        Range {
            satellite: it.satellite,
            issue: ephemeris.issue(),
            sent_m: state.ecef_m,
            pseudorange_m: carrier_m.zip(*track).map_or(it.pseudorange_m, |(carrier_m, track)| carrier_m + track.offset_m) + clock_m,
            carrier_m: carrier_m.filter(|_| age_s > 0.0).map(|carrier_m| carrier_m + clock_m),
            smoothed: (age_s / smoothing_s.max(1.0)).min(1.0),
            dispersion: (GPS_L1_HZ / frequency_hz).powi(2),
            accuracy_m: ephemeris.accuracy_m,
        }
    }
}
