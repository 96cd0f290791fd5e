//! The rarer ways through a landing: shadows, virtual runways, new plans, and a motor that fails on top of something else.

use StageName::{Circuit, Committed, Final, Gliding, GoAround, Homing, RollOut};

use super::story::*;
use super::*;
use crate::estimate::{HeightTrust, OnBeacons, Witness};
use crate::integrity_level::IntegrityLevel;
use crate::landing::Queued;
use crate::runway::Obstacle;

type Upset = fn(&mut Story);
const DEAD: f64 = -0.073;
const BEACONS: OnBeacons =
    OnBeacons { relied_on: true, dragged_m: None, corroborated: true, agreeing: 3, foreseen_m: (0.1, 0.1) };

fn put(story: &mut Story, [along_m, right_m, height_m]: [f64; 3]) -> &mut Story {
    (story.estimate.position_m, story.estimate.height_m) = ([along_m, right_m, -height_m].into(), height_m);
    story
}

fn plant(story: &mut Story, along_m: f64, height_m: f64) {
    let top = story.runway.frame().to_geodetic([along_m, 0.0, -height_m].into());
    story.runway.obstacles.push(Obstacle { name: "the mast".into(), top, radius_m: 5.0 });
}

#[test]
fn each_reason_to_wait_is_named() {
    fn contradict(story: &mut Story, by: Witness) {
        story.estimate.quality.height_trust = HeightTrust::Contradicted { by, error_m: 2.0 };
    }
    fn queue(story: &mut Story, room_m: f64) {
        story.conditions.queued = Some(Queued { behind: "other".into(), place: 1, waiting: 1 });
        story.conditions.fence.ceiling_m = Some(story.runway.circuit.height_m + 10.0 + room_m);
    }
    let rows: [(Upset, _); 6] = [
        (|it| contradict(it, Witness::Parked), "the antenna's place"),
        (|it| contradict(it, Witness::RawRanges), "from that of the raw ranges"),
        (|it| it.conditions.slow_telemetry = Some("ATTITUDE".into()), "telemetry is slow: ATTITUDE"),
        (|it| it.params.integrity.required_level = IntegrityLevel::Protected, "not protected: "),
        (|it| queue(it, 11.0), "waiting for other"),
        (|it| queue(it, 9.0), "only 9 m between aircraft"),
    ];
    for (upset, ending) in rows {
        let mut story = Story::on_final(CONFIRMED);
        upset(&mut story);
        let said = story.with_flight(|_, now| supervisor(now).before_approach().next()).unwrap().to_string();
        assert!(said.ends_with(ending), "{said}");
    }
}

#[test]
fn a_shadow_judges_only_an_approach_that_is_low_lined_up_and_descending() {
    let rows: [(Upset, _); 8] = [
        (|_| {}, true),
        (|it| it.estimate.position_m.y = 50.0, true),
        (|it| it.estimate.position_m.y = 100.0, false),
        (|it| it.estimate.velocity_mps.y = 7.0, false),
        (|it| it.estimate.velocity_mps.z = 0.2, false),
        (|it| it.estimate.position_m.x = 70.0, false),
        (|it| it.estimate.position_m.z = -60.0, false),
        (|it| it.params.start.shadow = false, false),
    ];
    for (row, (upset, judges)) in rows.into_iter().enumerate() {
        let mut story = Story::on_final(CONFIRMED);
        (story.params.start.shadow, story.estimate.velocity_mps.z) = (true, 1.0);
        upset(put(&mut story, [-300.0, 0.0, 10.0]));
        assert_eq!(story.with_flight(|_, now| shadows_an_approach(now)), judges, "{row}");
    }
    // Nothing follows a shadow's setpoints, so it finds no fault with the motor.
    let mut story = Story::on_final(CONFIRMED);
    (story.params.start.shadow, story.best_gradient) = (true, DEAD);
    assert!(story.fly_until(|it| it.estimate.height_m < 16.0).flight.has_thrust());
}

#[test]
fn a_virtual_runway_is_left_at_its_surface_or_at_once_without_thrust() {
    for (best_gradient, words, height_m) in [(0.25, "virtual", 0.0), (DEAD, "no thrust", 22.0)] {
        let mut story = Story::on_final(CONFIRMED);
        (story.params.start.virtual_runway_m, story.ground_m, story.best_gradient) = (30.0, -30.0, best_gradient);
        story.fly_until(|it| !it.is_in(Final) || it.handed_back.is_some());
        let said = story.handed_back.or(story.flight.reason).unwrap().to_string();
        assert!(said.contains(words) && (story.estimate.height_m - height_m).abs() < 0.1 + 0.2 * height_m, "{said}");
    }
}

#[test]
fn a_final_on_a_doubtful_height_is_not_flown_over_an_obstacle_that_it_might_strike() {
    for (trust, stage) in [(CONFIRMED, Final), (HeightTrust::Unconfirmed { doubt_m: 3.0 }, Circuit)] {
        let mut story = Story::on_final(trust);
        (story.runway.length_m, story.params.limits.obstacle_clearance_m) = (600.0, 0.5);
        plant(&mut story, -100.0, 6.5);
        story.flight = story.with_flight(|_, now| Flight::begin(now, None)).unwrap();
        assert_eq!(story.flight.stage_name(), stage);
        story.fly_until(|it| it.is_in(Final) || it.handed_back.is_some());
        assert_eq!(story.handed_back.is_some_and(|it| it.to_string().contains("the mast")), stage == Circuit);
    }
}

#[test]
fn an_aircraft_that_goes_its_own_way_is_not_waited_for_within_6_s_of_an_obstacle() {
    for (ahead_m, top_m, is_safe) in [(115.0, 40.0, false), (30.0, 40.0, false), (160.0, 40.0, true), (60.0, 5.0, true)]
    {
        let mut story = Story::on_final(CONFIRMED);
        plant(&mut story, ahead_m - 450.0, top_m);
        let waits = story.with_flight(|_, now| ignored::is_safe_to_wait(&Hazard::NotFollowing("roll"), now));
        assert_eq!(waits, is_safe, "{ahead_m}");
    }
}

#[test]
fn after_a_silence_each_route_is_planned_anew_from_where_the_aircraft_is() {
    let stages: [(Upset, _); 3] = [
        (|_| {}, Circuit),
        (|it| it.estimate.quality.on_beacons = Some(BEACONS), Homing),
        (|it| it.best_gradient = DEAD, Gliding),
    ];
    for (upset, stage) in stages {
        let mut story = Story::in_circuit();
        upset(&mut story);
        put(story.fly_to(stage), [-5000.0, 0.0, 500.0]);
        story.with_flight(|flight, now| flight.resume(Hazard::TelemetryLost, now)).unwrap();
        let to_go_m = match &story.flight.stage {
            Stage::Circuit(it) => it.route.remaining_m(),
            Stage::Homing(it) => it.route.remaining_m(),
            _ => story.said("m of height for") as f64 * 2000.0,
        };
        assert!(story.is_in(stage) && to_go_m > 3500.0, "{stage:?} {to_go_m}");
    }
}

#[test]
fn the_final_is_joined_only_from_near_the_circuits_height_and_a_climb_out_does_not_last_for_ever() {
    for (above_m, joins) in [(-9.0, false), (-6.0, true), (6.0, true), (12.0, false)] {
        let mut story = Story::in_circuit();
        let height_m = story.runway.circuit.height_m + above_m;
        story.conditions.unanswered = true;
        story.time_s(|it| {
            (it.estimate.position_m.z, it.estimate.height_m) = (-height_m, height_m);
            it.is_in(Final) || it.said("circling to reach") > 0
        });
        assert_eq!(story.is_in(Final), joins, "{above_m}");
    }
    let mut story = Story::on_final(CONFIRMED);
    story.runway.missed_approach.turn_height_m = 1e5;
    story.obey(Order::Abort).unwrap();
    assert_near(story.time_s(|it| it.handed_back.is_some()), 300.0, 0.2);
}

#[test]
fn a_committed_aircraft_goes_around_from_far_up_and_keeps_what_it_knew_of_the_ground() {
    for (height_m, stage) in [(3.0, Committed), (4.2, GoAround)] {
        let mut story = Story::on_final(CONFIRMED);
        let due = story.fly_to(Committed).estimate.time_s + 0.4;
        story.time_s(|it| put(it, [0.0, 0.0, height_m]).estimate.time_s > due);
        assert!(
            story.is_in(stage) && format!("{:?}", story.flight.terms()) != format!("{:?}", Terms::default()),
            "{height_m}"
        );
    }
    // A contact is forgotten once the aircraft is well below it.
    for (height_m, touched_m) in [(2.7, Some(3.0)), (2.5, None)] {
        let mut story = Story::on_final(CONFIRMED);
        let mut approach = story.with_flight(|_, now| Approach::new(now));
        (approach.phase, approach.touched_m) = (Phase::HoldOff, Some(3.0));
        story.flight.stage = Stage::Committed(approach);
        put(&mut story, [0.0, 0.0, height_m]).with_flight(|flight, now| flight.watch_approach(now)).unwrap();
        assert_eq!(story.with_flight(|flight, now| flight.approach_in_hand(now)).touched_m, touched_m);
    }
}

#[test]
fn a_glider_is_landed_whatever_is_spent_and_is_released_only_above_the_commit_height() {
    let mut story = Story::on_final(CONFIRMED);
    story.flight.intent = Intent::Leave(Hazard::AttemptsSpent(Hazard::Unsettled.into()));
    assert!(story.obey(Order::Land).is_err());
    story.best_gradient = DEAD;
    put(&mut story, [-100.0, 0.0, 14.0]).fly_to(Committed).estimate.quality.height_trust =
        HeightTrust::Unconfirmed { doubt_m: 1.0 };
    story.time_s(|it| it.with_flight(|flight, now| flight.is_too_low_to_leave(now)));
    assert_near(story.estimate.height_m, 2.5, 0.1);
    assert_eq!(story.obey(Order::Release).unwrap_err(), "no thrust to go around: landing");
    assert_eq!(story.fly_to(RollOut).said("not following"), 0);
}

#[test]
fn a_weak_motor_that_is_not_sure_of_the_runway_is_handed_back_30_s_above_the_gate() {
    let mut story = Story::in_circuit();
    put(&mut story, [-9000.0, 0.0, 80.0]).with_flight(|flight, now| flight.replan(now)).unwrap();
    (story.runway.circuit.height_m, story.best_gradient) = (200.0, -0.02);
    story.fly_until(|it| it.handed_back.is_some());
    assert!(story.handed_back.unwrap().to_string().contains("cannot climb at full throttle, and the runway"));
    // It plans for a glide that is steeper by a tenth of the idle one.
    assert_near(story.estimate.height_m, 15.0 + 30.0 * SPEED_MPS * (0.02 - 0.1 * DEAD), 2.0);
}

#[test]
fn on_beacons_an_abort_is_held_in_the_circuit_and_the_way_home_is_kept_while_they_will_not_do() {
    let mut story = Story::in_circuit();
    story.estimate.quality.on_beacons = Some(BEACONS);
    let due = story.fly_to(Homing).estimate.time_s + 5.0;
    story.fly_until(|it| it.estimate.time_s > due).obey(Order::Abort).unwrap();
    assert!(story.is_in(Homing) && story.time_s(|it| it.is_in(Circuit)) < 0.1);
    story.fly_until(|it| it.estimate.time_s > due + 5.0);
    assert_eq!(story.said("flying to the holding point"), 1);
}

#[test]
fn standing_at_the_surveyed_height_is_a_contact_only_in_a_flare_that_knows_where_the_ground_is() {
    for (phase, doubt_m, touched_m, virtual_m, stage) in [
        (Phase::HoldOff, 0.0, None, 0.0, RollOut),
        (Phase::HoldOff, 3.0, Some(1.0), 0.0, RollOut),
        (Phase::HoldOff, 3.0, None, 0.0, Committed),
        (Phase::Final, 0.0, None, 0.0, Committed),
        (Phase::HoldOff, 0.0, None, 30.0, Committed),
    ] {
        let mut story = Story::on_final(CONFIRMED);
        let mut approach = story.with_flight(|_, now| Approach::new(now));
        (approach.phase, approach.doubt_m, approach.touched_m) = (phase, doubt_m, touched_m);
        (story.flight.stage, story.params.start.virtual_runway_m) = (Stage::Committed(approach), virtual_m);
        put(&mut story, [60.0, 0.0, touched_m.unwrap_or(0.0)]);
        story.with_flight(|flight, now| flight.watch_ground(now)).unwrap();
        assert_eq!((story.flight.stage_name(), story.said("touched")), (stage, 0), "{phase} {doubt_m}");
    }
    // Nor is it one to be held up by the air, far above the runway.
    let mut story = Story::on_final(CONFIRMED);
    story.ground_m = story.estimate.height_m;
    assert_eq!(story.fly_until(|it| it.estimate.time_s.seconds() > 4.0).flight.stage_name(), Final);
}
