//! GPS time, and the calendar and week numbers that files and receivers write it in.

use std::fmt;

use serde::{Deserialize, Serialize};

const NANOS_PER_SECOND: i64 = 1_000_000_000;
const NANOS_PER_DAY: i64 = 86_400 * NANOS_PER_SECOND;
const NANOS_PER_WEEK: i64 = 7 * NANOS_PER_DAY;
/// 1980-01-06, counted from 0000-03-01.
const GPS_EPOCH_DAY: i64 = 723_125;
const DAYS_PER_ERA: i64 = 146_097;

/// The year and month at whose start UTC fell one more second behind GPS time (IERS Bulletin C).
#[rustfmt::skip]
const LEAP_SECONDS: [(i32, u8); 18] = [
    (1981, 7), (1982, 7), (1983, 7), (1985, 7), (1988, 1), (1990, 1), (1991, 1), (1992, 7), (1993, 7),
    (1994, 7), (1996, 1), (1997, 7), (1999, 1), (2006, 1), (2009, 1), (2012, 7), (2015, 7), (2017, 1),
];

/// An instant in GPS time. Arithmetic saturates.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct GpsTime {
    nanos_since_epoch: i64,
}

/// A date and time of day, in whichever time scale its user says.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Calendar {
    pub year: i32,
    pub month: u8,
    pub day: u8,
    pub hour: u8,
    pub minute: u8,
    pub second: f64,
}

impl GpsTime {
    /// BeiDou time is this far behind GPS time, and its week 0 is GPS week [`Self::BEIDOU_FIRST_WEEK`].
    pub const BEIDOU_BEHIND_S: f64 = 14.0;
    pub const BEIDOU_FIRST_WEEK: u32 = 1356;
    /// The GPS week that Galileo broadcasts as week 0.
    pub const GALILEO_FIRST_WEEK: u32 = 1024;

    /// From nanoseconds since 1980-01-06 00:00.
    pub const fn from_nanos(nanos_since_epoch: i64) -> Self {
        Self { nanos_since_epoch }
    }

    pub const fn nanos(self) -> i64 {
        self.nanos_since_epoch
    }

    /// `week` is the full count since 1980.
    pub fn from_week(week: u32, seconds_of_week: f64) -> Self {
        Self::from_nanos(i64::from(week).saturating_mul(NANOS_PER_WEEK)).plus_seconds(seconds_of_week)
    }

    /// The instant nearest to `near` whose week is `week` modulo `rollover_weeks` (1024 for GPS).
    pub fn from_truncated_week(week: u32, rollover_weeks: u32, seconds_of_week: f64, near: Self) -> Self {
        Self::from_week(week, seconds_of_week).nearest(i64::from(rollover_weeks).saturating_mul(NANOS_PER_WEEK), near)
    }

    /// The instant nearest to `near` that lies this far into its week.
    pub fn from_seconds_of_week(seconds_of_week: f64, near: Self) -> Self {
        Self::from_week(0, seconds_of_week).nearest(NANOS_PER_WEEK, near)
    }

    /// The instant nearest to `near` that lies this far into its day of GPS time.
    pub fn from_seconds_of_day(seconds_of_day: f64, near: Self) -> Self {
        Self::from_week(0, seconds_of_day).nearest(NANOS_PER_DAY, near)
    }

    fn nearest(self, period_nanos: i64, near: Self) -> Self {
        let period = i128::from(period_nanos.max(1));
        let ahead = (i128::from(self.nanos()) - i128::from(near.nanos()) + period / 2).rem_euclid(period) - period / 2;
        Self::from_nanos(near.nanos().saturating_add(ahead as i64))
    }

    /// From a date in GPS time; `None` if there is no such date between 1980 and 2200.
    pub fn from_calendar(date: Calendar) -> Option<Self> {
        let Calendar { year, month, day, hour, minute, second } = date;
        let plausible = (1980..2200).contains(&year) && (1..=12).contains(&month) && hour < 24 && minute < 60;
        if !plausible || !(0.0..61.0).contains(&second) {
            return None;
        }
        let midnight = Self::from_nanos(day_number(year, month, day) * NANOS_PER_DAY);
        let since_midnight_s = f64::from(hour) * 3600.0 + f64::from(minute) * 60.0;
        (midnight.calendar().day == day).then(|| midnight.plus_seconds(since_midnight_s).plus_seconds(second))
    }

    /// From a date in UTC.
    pub fn from_utc(date: Calendar) -> Option<Self> {
        let leaps = LEAP_SECONDS.iter().filter(|&&start| start <= (date.year, date.month)).count();
        Some(Self::from_calendar(date)?.plus_seconds(leaps as f64))
    }

    /// How far UTC is behind GPS time at this instant.
    pub fn leap_seconds(self) -> f64 {
        let passed = |&(&(year, month), count): &(&(i32, u8), i64)| {
            day_number(year, month, 1) * NANOS_PER_DAY + count * NANOS_PER_SECOND <= self.nanos()
        };
        LEAP_SECONDS.iter().zip(1..).filter(passed).count() as f64
    }

    /// The date in UTC.
    pub fn utc(self) -> Calendar {
        self.plus_seconds(-self.leap_seconds()).calendar()
    }

    /// The date in GPS time, by Hinnant's `civil_from_days`.
    pub fn calendar(self) -> Calendar {
        let days = self.nanos().div_euclid(NANOS_PER_DAY) + GPS_EPOCH_DAY;
        let nanos = self.nanos().rem_euclid(NANOS_PER_DAY);
        let of_era = days % DAYS_PER_ERA;
        let year_of_era = (of_era - of_era / 1460 + of_era / 36_524 - of_era / 146_096) / 365;
        let of_year = of_era - (365 * year_of_era + year_of_era / 4 - year_of_era / 100);
        let since_march = (5 * of_year + 2) / 153;
        let minutes = nanos / (60 * NANOS_PER_SECOND);
        Calendar {
            year: (days / DAYS_PER_ERA * 400 + year_of_era + since_march / 10) as i32,
            month: ((since_march + 2) % 12 + 1) as u8,
            day: (of_year - (153 * since_march + 2) / 5 + 1) as u8,
            hour: (minutes / 60) as u8,
            minute: (minutes % 60) as u8,
            second: (nanos % (60 * NANOS_PER_SECOND)) as f64 / 1e9,
        }
    }

    /// The full week number.
    pub fn week(self) -> u32 {
        u32::try_from(self.nanos() / NANOS_PER_WEEK).unwrap_or(0)
    }

    pub fn seconds_of_week(self) -> f64 {
        self.nanos().rem_euclid(NANOS_PER_WEEK) as f64 / 1e9
    }

    #[must_use]
    pub fn plus_seconds(self, seconds: f64) -> Self {
        Self::from_nanos(self.nanos().saturating_add((seconds * 1e9).round() as i64))
    }

    /// Negative if `earlier` is in fact later.
    pub fn seconds_since(self, earlier: Self) -> f64 {
        self.nanos().saturating_sub(earlier.nanos()) as f64 / 1e9
    }
}

/// Days since the GPS epoch, by Hinnant's `days_from_civil`.
fn day_number(year: i32, month: u8, day: u8) -> i64 {
    let year = i64::from(year) - i64::from(month <= 2);
    let of_year = (153 * ((i64::from(month) + 9) % 12) + 2) / 5 + i64::from(day) - 1;
    year * 365 + year / 4 - year / 100 + year / 400 + of_year - GPS_EPOCH_DAY
}

/// ISO 8601 without a zone, with as many decimals as the time has.
impl fmt::Display for GpsTime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Calendar { year, month, day, hour, minute, second } = self.calendar();
        write!(f, "{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{:02}", second as u8)?;
        let (mut fraction, mut digits) = (self.nanos().rem_euclid(NANOS_PER_SECOND), 9);
        if fraction == 0 {
            return Ok(());
        }
        while fraction % 1000 == 0 {
            (fraction, digits) = (fraction / 1000, digits - 3);
        }
        write!(f, ".{fraction:0digits$}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    fn midnight(year: i32, month: u8, day: u8) -> Calendar {
        Calendar { year, month, day, hour: 0, minute: 0, second: 0.0 }
    }

    #[test]
    fn knows_the_epoch_and_both_rollovers() {
        for (week, text) in [(0, "1980-01-06"), (1024, "1999-08-22"), (2048, "2019-04-07")] {
            assert_eq!(GpsTime::from_week(week, 0.0).to_string(), format!("{text}T00:00:00"));
        }
        assert_eq!(GpsTime::from_week(2048, 61.25).to_string(), "2019-04-07T00:01:01.250");
    }

    #[test]
    fn resolves_weeks_across_a_rollover() {
        let (before, after) = (GpsTime::from_week(2047, 604_790.0), GpsTime::from_week(2048, 10.0));
        assert_eq!(GpsTime::from_truncated_week(0, 1024, 10.0, before), after);
        assert_eq!(GpsTime::from_truncated_week(1023, 1024, 604_790.0, after), before);
        assert_eq!(GpsTime::from_seconds_of_week(10.0, before), after);
        assert_eq!(GpsTime::from_seconds_of_day(86_390.0, after), before);
    }

    #[test]
    fn counts_leap_seconds() {
        for (date, leaps) in
            [(midnight(2005, 4, 2), 13.0), (midnight(2016, 12, 31), 17.0), (midnight(2017, 1, 1), 18.0)]
        {
            let time = GpsTime::from_utc(date).unwrap();
            assert_eq!(time.seconds_since(GpsTime::from_calendar(date).unwrap()), leaps);
            assert_eq!(time.leap_seconds(), leaps);
        }
    }

    #[test]
    fn refuses_dates_that_do_not_exist() {
        for date in [midnight(2021, 2, 29), midnight(2021, 13, 1), midnight(2021, 1, 0), midnight(1979, 1, 1)] {
            assert_eq!(GpsTime::from_calendar(date), None);
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]
        #[test]
        fn dates_round_trip(nanos in 0..6_000_000_000 * NANOS_PER_SECOND) {
            let time = GpsTime::from_nanos(nanos);
            prop_assert_eq!(GpsTime::from_calendar(time.calendar()), Some(time));
        }
    }
}
