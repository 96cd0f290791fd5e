//! The height as the barometer and the inertial velocity carry it across a gap in the sound fixes, and as
//! they watch those fixes for a drift.

use std::collections::VecDeque;

use super::stray::Stray;
use super::{Reading, UNCONFIRMED_M, Witness};
use crate::estimate::STALE_S;
use crate::smoothing::lag;

/// A fix can drift for some seconds before anything tells against it, so the barometer is set from this long before.
const LOOK_BACK_S: f64 = 10.0;
const BAROMETER_SMOOTHING_S: f64 = 1.0;
/// After a break in the telemetry, the last pressure may be from before it for this long.
const NEXT_PRESSURE_S: f64 = 0.75;
/// What the barometer may be out by at once, from the airflow round its port, and how fast it may drift.
const BAROMETER_M: f64 = 0.5;
const BAROMETER_DRIFT_MPS: f64 = 0.035;
/// The same for the integral of the autopilot's climb rate.
const INERTIAL_M: f64 = 0.05;
const INERTIAL_DRIFT_MPS: f64 = 0.12;
/// The fixes have drifted if they have left the inertial height by this much, and this much more for each second.
const DRIFT_ALONE: (f64, f64) = (0.8, 0.25);
/// The same where they have left the barometer as far, and the two agree to within this share.
const DRIFT_BORNE_OUT: (f64, f64) = (0.6, 0.05);
const BORNE_OUT_WITHIN: f64 = 0.5;
/// An autopilot whose own height comes from the fixes follows a jump in them over about this time, and some of that gets
/// into its climb rate. It refuses a large jump, so none is counted for more than this.
const FOLLOWING_S: f64 = 6.0;
const MOST_FOLLOWED_M: f64 = 5.0;
/// Both witnesses may lag the fixes by this, which looks like a drift whenever the climb rate changes.
const WITNESS_LAG_S: f64 = 0.3;
/// The filter needs a few sound fixes to reach their level.
const SETTLING_S: f64 = 1.0;
/// A shorter gap, with its settling, is coasted through.
const LONG_GAP_S: f64 = 3.6;

/// The fixes have come back higher by `risen_m` than the level that was trusted, give or take `bound_m`.
#[derive(Clone, Copy, Debug)]
pub struct Comparison {
    pub risen_m: f64,
    pub bound_m: f64,
    pub by: Witness,
}

/// A moment at which both were set against the trusted height.
#[derive(Clone, Copy, Debug)]
struct Setting {
    time_s: f64,
    barometer_m: Option<f64>,
    /// How far the trusted height was above the barometer's, and above the inertial one.
    offset_m: f64,
    inertial_offset_m: f64,
    climb_mps: f64,
    jumped_m: f64,
    followed_m: f64,
}

#[derive(Clone, Copy, Debug)]
struct Gap {
    lasted_s: f64,
    /// As the gap began.
    followed_m: f64,
    sound_s: f64,
    /// None if the attitudes stopped too.
    inertial_m: Option<f64>,
    /// None while either witness is missing.
    stray: Option<Stray>,
}

#[derive(Clone, Debug, Default)]
pub struct Carried {
    time_s: f64,
    unbroken_s: f64,
    /// The integral of the climb rate.
    pub inertial_m: f64,
    climb_mps: f64,
    /// The sum of the sizes of all jumps, seen or hidden by a gap, and the part of it that the autopilot has had time to follow. What it had yet
    /// to follow at some moment may since have got into the inertial height.
    jumped_m: f64,
    followed_m: f64,
    /// The oldest first, a second apart.
    settings: VecDeque<Setting>,
    /// Smoothed, with the share of a change in it that may be error.
    barometer: Option<(f64, f64)>,
    /// None until the fixes have been sound.
    trusted_m: Option<f64>,
    gap: Option<Gap>,
}

impl Carried {
    pub fn is_in_gap(&self) -> bool {
        self.gap.is_some()
    }

    pub fn is_in_long_gap(&self) -> bool {
        self.gap.is_some_and(|gap| gap.lasted_s > LONG_GAP_S)
    }

    /// How far the fixes have crept up in the present gap.
    pub fn strayed_m(&self) -> f64 {
        self.gap.and_then(|gap| gap.stray).map_or(0.0, |stray| stray.risen_m())
    }

    /// `trusted_m` is the fixes' height less their step. Gives a comparison when a gap ends.
    pub fn advance(&mut self, reading: &Reading, trusted_m: f64) -> Option<Comparison> {
        let Reading { step_s, climb_mps, is_sound, jump_m, .. } = *reading;
        self.climb_mps = climb_mps;
        let followed_m = lag(&mut self.followed_m, self.jumped_m, step_s, FOLLOWING_S);
        self.jumped_m += jump_m.abs().min(MOST_FOLLOWED_M);
        let is_unbroken = step_s <= STALE_S;
        (self.time_s, self.inertial_m) = (self.time_s + step_s, self.inertial_m + climb_mps * step_s.min(STALE_S));
        self.unbroken_s = if is_unbroken { self.unbroken_s + step_s } else { 0.0 };
        let is_smoothed = self.unbroken_s > NEXT_PRESSURE_S;
        self.barometer = reading.barometer.map(|(measured_m, share)| {
            let mut height_m =
                self.barometer.filter(|_| is_smoothed).map_or(measured_m, |it| it.0 + climb_mps * step_s);
            (lag(&mut height_m, measured_m, step_s, BAROMETER_SMOOTHING_S), share)
        });
        if self.gap.is_none() && is_sound && is_unbroken {
            self.set(trusted_m);
            return None;
        }
        let begun = Gap { lasted_s: 0.0, followed_m, sound_s: 0.0, inertial_m: self.trusted_m, stray: None };
        let gap = self.gap.get_or_insert(begun);
        gap.lasted_s += step_s;
        gap.sound_s = if is_sound && is_unbroken { gap.sound_s + step_s } else { 0.0 };
        gap.inertial_m = gap.inertial_m.filter(|_| is_unbroken).map(|height_m| height_m + climb_mps * step_s);
        gap.stray = self.barometer.filter(|_| is_smoothed).map(|(barometer_m, share)| {
            let offsets_m = [trusted_m - barometer_m, trusted_m - self.inertial_m];
            let mut stray = gap.stray.unwrap_or(Stray::new(offsets_m));
            stray.advance(offsets_m, (BAROMETER_DRIFT_MPS + share * climb_mps.abs()) * step_s);
            stray
        });
        let gap = self.gap.take_if(|gap| gap.sound_s >= SETTLING_S)?;

        let drifted_m = INERTIAL_M + INERTIAL_DRIFT_MPS * gap.lasted_s + self.jumped_m - gap.followed_m;
        let inertial = gap.inertial_m.map(|height_m| (height_m, drifted_m, Witness::Inertial));
        let barometric = self.barometric_m().map(|(height_m, bound_m)| (height_m, bound_m, Witness::Barometer));
        let best = inertial.into_iter().chain(barometric).min_by(|a, b| a.1.total_cmp(&b.1));
        let (carried_m, bound_m, by) = best.unwrap_or((reading.fix_m, UNCONFIRMED_M, Witness::Barometer));
        self.settings.clear();
        self.jumped_m += self.trusted_m.map_or(0.0, |_| (trusted_m - carried_m).abs().min(MOST_FOLLOWED_M));
        self.trusted_m.map(|_| Comparison { risen_m: reading.fix_m - carried_m, bound_m, by })
    }

    fn set(&mut self, trusted_m: f64) {
        self.trusted_m = Some(trusted_m);
        if self.settings.back().is_none_or(|last| self.time_s - last.time_s >= 1.0) {
            let (time_s, barometer_m, climb_mps) = (self.time_s, self.barometer.map(|it| it.0), self.climb_mps);
            let (offset_m, inertial_offset_m) = (trusted_m - barometer_m.unwrap_or(0.0), trusted_m - self.inertial_m);
            let Self { jumped_m, followed_m, .. } = *self;
            self.settings.push_back(Setting {
                time_s,
                barometer_m,
                offset_m,
                inertial_offset_m,
                climb_mps,
                jumped_m,
                followed_m,
            });
            self.settings.retain(|setting| time_s - setting.time_s <= LOOK_BACK_S);
        }
    }

    /// How far the fixes have crept up, by less at a time than the filter would take for a jump. The caller must take
    /// that off them.
    pub fn take_drift_m(&mut self) -> Option<f64> {
        let trusted_m = self.trusted_m.filter(|_| !self.is_in_gap())?;
        let drifted_m = |then: &Setting| {
            let (age_s, by_inertia_m) =
                (self.time_s - then.time_s, trusted_m - self.inertial_m - then.inertial_offset_m);
            let lag_m = WITNESS_LAG_S * (self.climb_mps - then.climb_mps).abs();
            let exceeds = |size_m: f64, (least_m, rate_mps): (f64, f64)| size_m > lag_m + least_m + rate_mps * age_s;
            let borne_out_m = self.barometer.zip(then.barometer_m).and_then(|((now_m, share), then_m)| {
                let by_barometer_m = trusted_m - now_m - then.offset_m;
                let least_m = by_inertia_m.abs().min(by_barometer_m.abs() - share * (now_m - then_m).abs());
                let agree = (by_barometer_m - by_inertia_m).abs() < BORNE_OUT_WITHIN * by_inertia_m.abs();
                (agree && exceeds(least_m, DRIFT_BORNE_OUT)).then_some((by_barometer_m + by_inertia_m) / 2.0)
            });
            let misled_m = self.jumped_m - then.followed_m;
            borne_out_m.or(exceeds(by_inertia_m.abs() - misled_m, DRIFT_ALONE).then_some(by_inertia_m))
        };
        let (place, drift_m) =
            self.settings.iter().enumerate().find_map(|(place, it)| Some((place, drifted_m(it)?)))?;
        self.settings.truncate(place + 1);
        self.trusted_m = Some(trusted_m - drift_m);
        Some(drift_m)
    }

    /// With its bound.
    fn barometric_m(&self) -> Option<(f64, f64)> {
        let ((barometer_m, share), setting) =
            self.barometer.zip(self.settings.iter().find(|it| it.barometer_m.is_some()))?;
        // The climb rate carries it through its smoothing.
        let unfollowed_m = self.jumped_m - self.followed_m + setting.jumped_m - setting.followed_m;
        let misled_m = unfollowed_m * BAROMETER_SMOOTHING_S / FOLLOWING_S;
        let drifted_m = BAROMETER_M + BAROMETER_DRIFT_MPS * (self.time_s - setting.time_s) + misled_m;
        Some((barometer_m + setting.offset_m, drifted_m + share * (barometer_m - setting.barometer_m?).abs()))
    }

    /// In a gap the fixes may drift anywhere, so they are followed only as far as the barometer allows.
    pub fn keep_near_barometer_m(&self, height_m: f64) -> f64 {
        self.barometric_m().filter(|_| self.is_in_gap()).map_or(height_m, |(barometric_m, bound_m)| {
            let room_m = bound_m.min(UNCONFIRMED_M);
            height_m.max(barometric_m - room_m).min(barometric_m + room_m)
        })
    }

    /// The trusted level has become higher by `rise_m`, on the word of a better witness than these.
    pub fn begin_again(&mut self, rise_m: f64) {
        self.rebase(rise_m);
        self.gap = None;
    }

    pub fn rebase(&mut self, rise_m: f64) {
        self.gap.iter_mut().flat_map(|gap| &mut gap.stray).for_each(|stray| stray.rebase(rise_m));
        let offsets_m = self.settings.iter_mut().flat_map(|it| [&mut it.offset_m, &mut it.inertial_offset_m]);
        let inertial_m = self.gap.iter_mut().flat_map(|gap| &mut gap.inertial_m);
        offsets_m.chain(inertial_m).chain(&mut self.trusted_m).for_each(|height_m| *height_m += rise_m);
    }
}
