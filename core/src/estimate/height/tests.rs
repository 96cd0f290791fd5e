use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

const STEP_S: f64 = 0.025;
const CRUISE_M: f64 = 50.0;

/// An aircraft at a steady true height, whose fixes are too high by `error_m`.
struct Story {
    altimeter: Altimeter,
    true_m: f64,
    error_m: f64,
    flown_m: f64,
}

impl Story {
    fn new(true_m: f64, error_m: f64) -> Self {
        Self { altimeter: Altimeter::new(0.5), true_m, error_m, flown_m: true_m }
    }

    fn parked_then_flying(error_m: f64) -> Self {
        let mut story = Self::new(0.0, error_m);
        story.pass(4.0, |it| it.footing = Footing::Standing { aside_m: 0.0 });
        for _ in 0..1000 {
            story.true_m += CRUISE_M / 1000.0;
            story.pass(STEP_S, |it| it.climb_mps = CRUISE_M / 1000.0 / STEP_S);
        }
        story.pass(12.0, |_| {});
        story
    }

    fn pass(&mut self, for_s: f64, change: impl Fn(&mut Reading)) -> HeightTrust {
        for _ in 0..(for_s / STEP_S).round() as usize {
            let (fix_m, barometer) = (self.true_m + self.error_m, Some((self.true_m + 700.0, 0.01)));
            let mut reading = Reading { step_s: STEP_S, fix_m, is_sound: true, barometer, ..Reading::default() };
            change(&mut reading);
            self.flown_m = self.altimeter.advance(&reading, false);
        }
        self.altimeter.trust()
    }

    fn jump(&mut self, jump_m: f64) -> HeightTrust {
        self.error_m += jump_m;
        self.pass(STEP_S, |it| it.jump_m = jump_m);
        self.pass(1.0, |_| {})
    }

    /// The filter follows the fixes to their new level, and reports no jump.
    fn gap(&mut self, for_s: f64, unseen_m: f64, is_silent: bool) -> HeightTrust {
        self.error_m += unseen_m;
        let gap = |it: &mut Reading| if is_silent { it.step_s = for_s } else { it.is_sound = false };
        self.pass(if is_silent { STEP_S } else { for_s }, gap);
        self.pass(3.0, |_| {})
    }
}

fn is_contradicted(trust: HeightTrust, witness: Witness, wanted_m: f64) -> bool {
    matches!(trust, HeightTrust::Contradicted { by, error_m } if by == witness && (error_m - wanted_m).abs() < 0.1)
}

#[test]
fn s2_only_a_witness_of_the_ground_confirms_a_height() {
    assert_eq!(Story::new(CRUISE_M, 0.0).pass(600.0, |_| {}), HeightTrust::Unconfirmed { doubt_m: 3.0 });
    assert_eq!(Story::parked_then_flying(0.1).altimeter.trust(), HeightTrust::Confirmed { by: Witness::Parked });
    let rolled = Story::new(0.0, 0.1).pass(2.0, |it| it.footing = Footing::Rolling);
    assert_eq!(rolled, HeightTrust::Confirmed { by: Witness::Rolling });
    assert!(is_contradicted(Story::parked_then_flying(-0.8).altimeter.trust(), Witness::Parked, -0.8));
}

#[test]
fn beside_the_runway_a_parked_aircraft_can_contradict_and_cannot_confirm() {
    let beside = |error_m| Story::new(0.0, error_m).pass(5.0, |it| it.footing = Footing::Standing { aside_m: 3.0 });
    assert_eq!(beside(0.0), HeightTrust::default());
    assert!(is_contradicted(beside(3.0), Witness::Parked, 3.0));
}

#[test]
fn s3_a_step_is_seen_across_a_gap_and_outlasts_later_ones() {
    for is_silent in [false, true] {
        let mut story = Story::parked_then_flying(0.0);
        assert!(is_contradicted(story.gap(11.0, 3.0, is_silent), Witness::Barometer, 3.0));
        assert!(is_contradicted(story.gap(300.0, 0.0, is_silent), Witness::Barometer, 3.0));
        assert!((story.flown_m - CRUISE_M).abs() < 0.1);
    }
}

#[test]
fn s3_a_step_in_a_gap_is_not_put_down_to_the_barometer_however_long_the_gap() {
    for (is_seen, barometer_drift_m) in [(true, 0.0), (true, 3.5), (false, 0.0)] {
        let mut story = Story::parked_then_flying(0.0);
        let drifted = |it: &mut Reading| it.barometer = Some((CRUISE_M + 700.0 + barometer_drift_m, 0.01));
        story.pass(150.0, |it| it.is_sound = false);
        story.error_m = 4.8;
        story.pass(STEP_S, |it| (it.is_sound, it.jump_m) = (false, if is_seen { 4.8 } else { 0.0 }));
        story.pass(20.0, |it| (it.is_sound, ()) = (false, drifted(it)));
        let trust = story.pass(3.0, drifted);
        assert!(matches!(trust, HeightTrust::Contradicted { error_m, .. } if error_m > 4.5), "{trust:?}");
    }
}

#[test]
fn s3_harmless_steps_that_add_up_are_a_doubt() {
    let mut story = Story::parked_then_flying(0.0);
    for _ in 0..15 {
        story.jump(0.15);
        story.pass(20.0, |_| {});
    }
    assert!(matches!(story.altimeter.trust(), HeightTrust::Unconfirmed { doubt_m } if doubt_m > 1.9));
}

#[test]
fn a_fix_that_comes_back_to_its_old_level_is_flown_again() {
    let mut story = Story::parked_then_flying(0.0);
    assert!(is_contradicted(story.jump(-4.0), Witness::Inertial, -4.0));
    assert_eq!(story.jump(4.0), HeightTrust::Confirmed { by: Witness::Parked });
    story.jump(2.0);
    assert!(matches!(story.gap(20.0, -2.0, false), HeightTrust::Unconfirmed { doubt_m } if doubt_m < 2.0));
    assert_eq!(Story::parked_then_flying(3.0).jump(-3.0), HeightTrust::Confirmed { by: Witness::Parked });
}

#[test]
fn a_pressure_from_before_a_break_in_the_telemetry_makes_no_step() {
    let mut story = Story::parked_then_flying(0.0);
    let stale = |it: &mut Reading| it.barometer = Some((CRUISE_M + 700.0, 0.01));
    story.true_m += 30.0;
    story.pass(STEP_S, |it| (it.step_s, ()) = (15.0, stale(it)));
    story.pass(0.5, stale);
    assert!(matches!(story.pass(3.0, |_| {}), HeightTrust::Unconfirmed { .. }));
    assert!((story.flown_m - story.true_m).abs() < 0.1);
}

#[test]
fn a_short_gap_costs_no_trust() {
    assert_eq!(Story::parked_then_flying(0.0).gap(2.0, 0.1, false), HeightTrust::Confirmed { by: Witness::Parked });
}

#[test]
fn a_drifting_fix_is_followed_no_further_than_the_barometer_allows() {
    let mut story = Story::parked_then_flying(0.0);
    story.error_m = 80.0;
    story.pass(200.0, |it| it.is_sound = false);
    assert!((story.flown_m - CRUISE_M).abs() <= UNCONFIRMED_M + 1e-6);
}

#[test]
fn s3_a_fix_that_creeps_away_is_not_followed_and_a_barometer_that_does_is_outvoted() {
    for rate_mps in [-1.0, 0.15] {
        let (mut fix, mut barometer) = (Story::parked_then_flying(0.0), Story::parked_then_flying(0.0));
        for _ in 0..1200 {
            fix.error_m += rate_mps * STEP_S;
            fix.pass(STEP_S, |_| {});
            barometer.pass(STEP_S, |it| it.barometer = Some((CRUISE_M + 700.0 + fix.error_m, 0.01)));
            // Once it forbids an approach, the height need only do for the circuit.
            let is_refused = matches!(fix.altimeter.trust(), HeightTrust::Contradicted { .. });
            let most_m = if is_refused { UNCONFIRMED_M } else { LANDABLE_STEP_M };
            assert!((fix.flown_m - CRUISE_M).abs() < most_m, "{rate_mps}: {}", fix.flown_m);
        }
        assert!(matches!(fix.altimeter.trust(), HeightTrust::Contradicted { .. }));
        assert_eq!(barometer.altimeter.trust(), HeightTrust::Confirmed { by: Witness::Parked });
    }
}

#[test]
fn a_rangefinder_corrects_a_height_in_doubt_and_no_other() {
    let (mut unsure, mut sure) = (Story::new(CRUISE_M, 3.0), Story::parked_then_flying(0.0));
    (0..60).for_each(|_| unsure.altimeter.hear_raw_ranges(3.0, 0.9));
    for story in [&mut unsure, &mut sure] {
        story.pass(1.0, |_| {});
        story.altimeter.hear_rangefinder(3.0);
        assert!(matches!(story.pass(1.0, |_| {}), HeightTrust::Confirmed { .. }));
        assert!((story.flown_m - CRUISE_M).abs() < 1e-6);
    }
}

#[test]
fn raw_ranges_unconfirm_a_height_and_contradict_an_error_that_no_final_survives() {
    let judged = |error_m| {
        let mut altimeter = Story::parked_then_flying(0.0).altimeter;
        (0..60).for_each(|_| altimeter.hear_raw_ranges(error_m, 0.9));
        altimeter.trust()
    };
    assert_eq!(judged(1.5), HeightTrust::Confirmed { by: Witness::Parked });
    assert_eq!(judged(3.0), HeightTrust::default());
    assert!(is_contradicted(judged(-5.0), Witness::RawRanges, -5.0));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 200, failure_persistence: None, ..ProptestConfig::default() })]
    #[test]
    fn whatever_steps_and_gaps_come_a_height_that_may_be_landed_on_is_within_its_doubt(
        events in prop::collection::vec((0..3_u8, -6.0..6.0_f64, 0.6..300.0_f64), 1..5),
    ) {
        let mut story = Story::parked_then_flying(0.0);
        for (kind, size_m, for_s) in events {
            let trust = if kind == 0 { story.jump(size_m) } else { story.gap(for_s, size_m, kind == 1) };
            let error_m = (story.flown_m - CRUISE_M).abs();
            let is_refused = matches!(trust, HeightTrust::Contradicted { .. });
            prop_assert!(is_refused || error_m <= trust.doubt_m().max(HARMLESS_M));
        }
    }
}

/// A blind rangefinder lets an approach go on down to about 6.5 m, and a go-around takes 1.5 m of that.
#[test]
fn s3_fixes_that_creep_away_while_they_are_not_sound_are_contradicted_within_5_m() {
    for rate_mps in [0.2_f64, 0.4, -0.4, 1.0] {
        let mut story = Story::parked_then_flying(0.0);
        while !matches!(story.pass(STEP_S, |it| it.is_sound = false), HeightTrust::Contradicted { .. }) {
            story.error_m += rate_mps * STEP_S;
            assert!(story.error_m.abs() < 5.0, "{rate_mps}");
        }
    }
}

#[test]
fn a_barometer_that_drifts_by_itself_contradicts_no_fixes_that_are_not_sound() {
    let mut story = Story::parked_then_flying(0.0);
    for drifted_m in (0..150).map(|tenths| f64::from(tenths) / 10.0) {
        let barometer = Some((CRUISE_M + 700.0 + drifted_m, 0.01));
        let trust = story.pass(0.2, |it| (it.is_sound, it.barometer) = (false, barometer));
        assert!(!matches!(trust, HeightTrust::Contradicted { .. }), "{drifted_m}");
    }
}

#[test]
fn s3_an_autopilot_whose_climb_rate_follows_a_jump_does_not_undo_it() {
    for (jump_m, gap_s) in [(3.0, 0.0), (-3.0, 0.0), (1.5, 0.0), (3.0, 2.0)] {
        let mut story = Story::parked_then_flying(0.0);
        for sign in [1.0, -1.0] {
            story.jump(sign * jump_m);
            let following_mps = sign * jump_m / 6.0;
            story.pass(gap_s, |it| (it.climb_mps, it.is_sound) = (following_mps, false));
            story.pass(6.5 - gap_s, |it| it.climb_mps = following_mps);
            assert!((story.flown_m - CRUISE_M).abs() < 0.1, "{jump_m} m, {gap_s} s: {}", story.flown_m);
        }
        let trust = story.pass(30.0, |_| {});
        assert!(!matches!(trust, HeightTrust::Contradicted { .. }), "{jump_m} m: {trust:?}");
    }
}
