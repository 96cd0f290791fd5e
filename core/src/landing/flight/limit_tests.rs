//! Each limit in docs/safety.md is where the manual puts it.

use super::story::*;
use super::*;
use crate::air::Wind;
use crate::estimate::{HeightTrust, PitotFault, RangefinderState};

type Upset = fn(&mut Story, f64);

/// Just on the path, at this height.
fn placed(height_m: f64) -> (Story, GlidePath) {
    let mut story = Story::on_final(CONFIRMED);
    let path = GlidePath::new(&story.runway, &story.params, SPEED_MPS);
    let along_m = edge([-900.0, 60.0], |along_m| path.at(along_m).0 < height_m);
    let it = &mut story.estimate;
    (it.position_m.x, it.position_m.z, it.height_m) = (along_m, -height_m, height_m);
    it.velocity_mps.z = -SPEED_MPS * path.at(along_m).1;
    (story, path)
}

/// Where `is_past` turns true, on the way from the first value to the second.
#[track_caller]
fn edge(ends: [f64; 2], is_past: impl Fn(f64) -> bool) -> f64 {
    assert!(!is_past(ends[0]) && is_past(ends[1]), "there is no edge within {ends:?}");
    let halve = |[near, far]: [f64; 2], _| match (near + far) / 2.0 {
        middle if is_past(middle) => [near, middle],
        middle => [middle, far],
    };
    (0..20).fold(ends, halve)[1]
}

/// Each row has an upset, the words of the hazard, a value that is safe and the limit.
fn check(height_m: f64, judge: fn(Supervisor, &GlidePath) -> Option<Hazard>, rows: &[(Upset, &str, f64, f64)]) {
    for &(upset, words, safe, limit) in rows {
        let hazard = |value: f64| {
            let (mut story, path) = placed(height_m);
            upset(&mut story, value);
            story.with_flight(|_, now| judge(supervisor(now), &path)).map(|hazard| hazard.to_string())
        };
        let [within, past] = [0.99, 1.01].map(|share| hazard(safe + share * (limit - safe)));
        assert!(within.is_none() && past.as_ref().is_some_and(|it| it.contains(words)), "{words}: {within:?} {past:?}");
    }
}

fn blow(story: &mut Story, from_right_deg: f64, speed_mps: f64) {
    story.estimate.air.mean_wind = Wind::blowing_from(story.runway.course_deg + from_right_deg, speed_mps);
}

fn doubt_height(story: &mut Story, rangefinder: RangefinderState, bound_m: f64) {
    (story.estimate.quality.rangefinder, story.estimate.quality.vertical_sigma_m) = (rangefinder, bound_m / 3.0);
}

#[test]
fn the_final_is_left_at_each_limit() {
    let on_final = |it: Supervisor, path: &GlidePath| it.on_final(path, SPEED_MPS).next();
    let rows: &[(Upset, _, _, _)] = &[
        (|it, m| doubt_height(it, RangefinderState::Silent, m), "height accuracy bound 0.81 m", 0.0, 0.8),
        (|it, m| doubt_height(it, RangefinderState::SeesGround, m), "is over 8.00 m", 0.0, 8.0),
        (|it, m| doubt_height(it, RangefinderState::Blind, m), "is over 8.00 m", 0.0, 8.0),
        (|it, m| it.estimate.quality.horizontal_sigma_m = m / 3.0, "bound 4.0 m is over 4.0 m", 0.0, 4.0),
        (|it, s| it.estimate.quality.degraded_s = s, "RTK is lost", 0.0, 2.6),
        (|it, m| it.estimate.position_m.z += m, "3.1 m below the path", 0.0, 3.1),
        (|it, m| it.estimate.position_m.z -= m, "3.7 m above the path", 0.0, 3.7),
        (|it, mps| it.estimate.velocity_mps.z += mps, "sinking at 3.4", 0.0, 2.3),
        (|it, m| (it.estimate.position_m.y, it.estimate.velocity_mps.y) = (m, 2.0), "4.0 m off the", 0.0, 4.0),
        (|it, deg| it.estimate.roll_rad = deg.to_radians(), "banked 25°", 0.0, -25.0),
        (|it, mps| it.estimate.air.calibrated_mps = mps, "slow", SPEED_MPS, 1.12 * 15.7),
        (|it, mps| it.estimate.air.calibrated_mps = mps, "fast", SPEED_MPS, 1.3 * SPEED_MPS),
        (|it, mps| blow(it, -90.0, mps), "crosswind 7.6", 0.0, 7.5),
        (|it, mps| blow(it, 180.0, mps), "tailwind 3.5", 0.0, 3.5),
        (|it, mps| blow(it, 0.0, mps), "wind 13.6", 0.0, 13.5),
        (|it, m| it.runway.length_m = m, "past the runway's end", 300.0, 60.0 + SPEED_MPS.powi(2) / 4.8),
    ];
    check(10.0, on_final, rows);
    let low: &[(Upset, _, _, _)] = &[
        (|it, m| doubt_height(it, RangefinderState::Blind, m), "sees no ground", 0.0, 0.64),
        (|it, m| doubt_height(it, RangefinderState::SeesGround, m), "accuracy bound", 0.0, 4.8),
    ];
    check(6.0, on_final, low);
    let lower: Upset = |it, m| doubt_height(it, RangefinderState::SeesGround, m);
    check(1.9, on_final, &[(lower, "accuracy bound", 0.0, 0.476)]);
}

#[test]
fn an_approach_is_not_begun_past_each_limit() {
    let crossing_m = placed(40.0).0.runway.glide_plane_m(0.0);
    let rows: &[(Upset, _, _, _)] = &[
        (|it, s| it.estimate.quality.settled_s = s, "has not settled", 10.0, 3.0),
        (|it, s| it.estimate.quality.fix_age_s = s, "s old", 0.0, 1.5),
        (|it, m| doubt_height(it, RangefinderState::Silent, m), "is over 0.40 m", 0.0, 0.4),
        (|it, m| doubt_height(it, RangefinderState::Blind, m), "height accuracy bound", 0.0, 0.8 * crossing_m),
        (|it, mps| blow(it, 90.0, mps), "crosswind", 0.0, 7.0),
        (|it, mps| (blow(it, 90.0, mps), it.estimate.air.mean_wind_sigma_mps = 2.7).0, "crosswind", 0.0, 9.0),
        (|it, m| (it.runway.width_m, it.estimate.quality.horizontal_sigma_m) = (3.0, m / 3.0), "over 1.5", 0.0, 1.5),
        (
            |it, mps| {
                (it.estimate.air.pitot_fault, it.estimate.air.mean_wind_sigma_mps) = (Some(PitotFault::Frozen), mps)
            },
            "wind is not yet known",
            0.0,
            2.0,
        ),
    ];
    check(40.0, |it, _| it.before_approach().next(), rows);
}

#[test]
fn an_unconfirmed_height_takes_about_125_m_of_runway_before_the_roll_out() {
    let needed_m = |headwind_mps: f64| {
        edge([600.0, 100.0], |length_m| {
            let mut story = Story::on_final(HeightTrust::default());
            story.runway.length_m = length_m;
            blow(&mut story, 0.0, headwind_mps);
            story.with_flight(|_, now| supervisor(now).before_approach().next().is_some())
        })
    };
    // Into 6 m/s it flies 3 m/s faster, and spends half of that on the way down.
    assert_near(needed_m(0.0) - 20.5_f64.powi(2) / 4.8, 125.0, 1.5);
    assert_near(needed_m(6.0) - 16.0_f64.powi(2) / 4.8, 125.0, 1.5);
}

#[test]
fn the_commit_height_is_what_is_sunk_before_a_go_around_tells() {
    let (mut story, _) = placed(10.0);
    assert_eq!(story.with_flight(|_, now| supervisor(now).commit_height_m()), 1.5);
    (story.conditions.response.pitch_lag_s, story.conditions.response.delay_s) = (1.2, 0.3);
    assert_near(story.with_flight(|_, now| supervisor(now).commit_height_m()), 1.1 * 2.0 + 0.2, 0.01);
}

#[test]
fn a_landing_is_balked_only_if_it_is_surely_flying_and_would_miss_the_runway() {
    fn float(story: &mut Story) -> &mut Story {
        (story.estimate.position_m.x, story.estimate.velocity_mps.z) = (120.0, 0.0);
        story
    }
    let floating = |it: Supervisor, path: &GlidePath| it.floating(it.estimate.height_m, path.aim_m);
    let rows: &[(Upset, _, _, _)] = &[
        (|it, m| float(it).estimate.position_m.x = m, "50 m past the target", 60.0, 110.0 - 1.0 / (1.3 * 0.0524)),
        (|it, m| float(it).estimate.height_m = m, "past the target", 0.0, 0.3),
        (|it, mps| float(it).estimate.velocity_mps.z = mps, "past the target", 1.0, 0.3),
        (|it, mps| float(it).estimate.air.calibrated_mps = mps, "past the target", 15.0, 1.2 * 15.7),
        (|it, m| it.estimate.position_m.x = m, "past the runway's end", 200.0, 300.0),
        (|it, m| doubt_height(float(it), RangefinderState::Silent, m), "past the target", 1.0, 0.4),
    ];
    check(1.0, floating, rows);
    // Sinking as gently as it may, it goes 23 m for each metre of height.
    let short: &[(Upset, _, _, _)] = &[
        (|it, m| it.estimate.position_m.x = m, "below the path", 0.0, -SPEED_MPS / 0.9),
        (|it, m| (it.estimate.position_m.x, it.estimate.height_m) = (-40.0, m), "below the path", 0.0, 0.3),
    ];
    check(1.0, |it, path| it.short(path), short);
    let under: Upset = |it, m| (it.estimate.position_m.z, it.estimate.height_m) = (m - 4.0, 0.5);
    check(4.0, |it, path| it.short(path), &[(under, "1.0 m below the path", 0.0, 1.0)]);
}

#[test]
fn an_aircraft_that_does_not_follow_is_waited_for_only_while_that_is_safe() {
    let is_safe = |axis, upset: Upset, value: f64| {
        let (mut story, _) = placed(25.0);
        story.estimate.velocity_mps.z = 0.0;
        upset(&mut story, value);
        story.with_flight(|_, now| ignored::is_safe_to_wait(&Hazard::NotFollowing(axis), now))
    };
    let rows: [(_, Upset, _, _); 6] = [
        ("roll", |it, deg| it.estimate.roll_rad = -deg.to_radians(), [0.0, 90.0], 40.0),
        ("roll", |it, mps| it.estimate.air.calibrated_mps = mps, [21.0, 10.0], 1.05 * 15.7),
        ("pitch", |it, mps| it.estimate.velocity_mps.z = mps, [0.0, 5.0], 10.0 / 6.0),
        ("pitch", |it, m| (it.estimate.position_m.x, it.estimate.height_m) = (-100.0, m), [20.0, 0.0], 2.0),
        ("pitch", |it, m| (it.estimate.position_m.x, it.estimate.height_m) = (m, 5.0), [0.0, -200.0], -126.0),
        // The speed over the approach's is worth 10.4 m.
        ("throttle", |it, m| (it.estimate.air.calibrated_mps, it.estimate.height_m) = (25.0, m), [20.0, 0.0], 4.56),
    ];
    for (axis, upset, ends, limit) in rows {
        assert_near(edge(ends, |value| !is_safe(axis, upset, value)), limit, 0.01);
    }
}
