//! The safety requirements of docs/safety.md that take a whole node, and a world round it.

use glidepath_core::clock::Monotonic;
use glidepath_core::estimate::{HeightTrust, Witness};
use glidepath_core::landing::Phase;
use glidepath_node::preflight;
use glidepath_sim::{Autopilot, Fault, FaultKind, Outcome, Scenario, Setup, Trigger, Verdict};
use glidepath_wire::Encoder;
use glidepath_wire::dialect::*;
use glidepath_wire::ground::{Request, Seal};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::field::KEY;
use super::lockstep::Lockstep;
use super::tests::{BOTH, at, below, fly_until, hear, is_order, messages, on_final, params};

fn start(scenario: &Scenario, seed: u64) -> Lockstep {
    Lockstep::new(Setup::draw(scenario, seed, None), &params())
}

fn low_circuit(autopilot: Autopilot, faults: &[Fault]) -> Scenario {
    let mut scenario = Scenario { autopilot, faults: faults.into(), ..Scenario::default() };
    (scenario.site.circuit_height_m, scenario.start.height_m) = (Some(30.0), Some(30.0));
    scenario
}

#[test]
fn s2_check_says_ready_only_of_a_height_that_it_has_checked() {
    for (right_m, verdict) in [(0.0, "ready to land"), (8.0, "no check failed, but the height is not confirmed")] {
        let mut scenario = Scenario::default();
        (scenario.start.trigger, scenario.start.stand_m) = (Trigger::Parked, Some([60.0, right_m]));
        let mut parked = start(&scenario, 2);
        fly_until(&mut parked, |it| it.world.time_s() > 15.0);
        assert_eq!(preflight::verdict(&preflight::findings(&parked.node), &parked.node), verdict);
    }
}

#[test]
fn s2_a_runway_too_short_for_a_cautious_final_is_refused() {
    let mut scenario = Scenario::default();
    (scenario.start.parked_s, scenario.site.length_m, scenario.weather.headwind_mps) =
        (Some(0.0), Some(170.0), Some(0.0));
    let flown = start(&scenario, 1).finish();
    assert!(flown.attempts == 0 && flown.reason.as_ref().unwrap().contains("m of runway"), "{:?}", flown.reason);
}

#[test]
fn s3_a_reboot_of_the_autopilot_does_not_make_a_step_acceptable() {
    let reboot = Fault { duration_s: Some(4.0), ..at(FaultKind::AutopilotReboot, 20.0) };
    let mut flight = start(&low_circuit(Autopilot::Ardupilot, &[reboot, at(FaultKind::GnssJump, 22.0)]), 1);
    fly_until(&mut flight, |it| it.world.flown_s() > Some(32.0));
    let trust = flight.node.lander.height_trust();
    assert!(matches!(trust, Some(HeightTrust::Contradicted { by: Witness::Barometer, .. })), "{trust:?}");
}

#[test]
fn s5_a_landing_that_waits_for_a_doubt_to_clear_is_begun_once_the_motor_fails() {
    let jump = Fault { size: Some(2.0), ..at(FaultKind::GnssJump, 3.0) };
    let mut flight = start(&Scenario { faults: vec![jump, at(FaultKind::MotorLoss, 20.0)], ..Scenario::default() }, 1);
    flight.asked = true;
    fly_until(&mut flight, |it| it.world.flown_s() > Some(8.0));
    flight.node.request(Request::Land).unwrap();
    fly_until(&mut flight, |it| it.node.phase() == Phase::Capture);
    assert!((20.0..28.0).contains(&flight.world.flown_s().unwrap()) && flight.node.lander.is_gliding());
}

#[test]
fn s7_a_switch_that_is_lowered_while_the_transmitter_is_unheard_aborts() {
    let mut params = params();
    params.start.rc_channel = 7;
    let mut scenario = low_circuit(Autopilot::Ardupilot, &[]);
    scenario.start.trigger = Trigger::Switch;
    let mut flight = Lockstep::new(Setup::draw(&scenario, 1, None), &params);
    fly_until(&mut flight, on_final);
    for chan7_raw in [0, 1000] {
        let channels = RC_CHANNELS_DATA { chancount: 8, chan7_raw, ..Default::default() };
        hear(&mut flight, &mut Encoder::new(1, 1), &MavMessage::RC_CHANNELS(channels));
    }
    assert_eq!(flight.node.phase(), Phase::GoAround);
}

#[test]
fn s7_a_landing_that_is_known_to_be_impossible_is_refused_at_once() {
    let mut scenario = Scenario::default();
    scenario.start.trigger = Trigger::Parked;
    let mut parked = start(&scenario, 1);
    fly_until(&mut parked, |it| it.world.time_s() > 10.0);
    assert_eq!(parked.node.request(Request::Land), Err("cannot land: not flying".into()));
}

/// Another aircraft, system 7, is heard first and goes on sending these.
fn beside_a_stranger(said: &[MavMessage], system_id: u32) -> (Lockstep, Vec<MavMessage>) {
    let mut params = params();
    params.link.system_id = system_id;
    let mut flight = Lockstep::new(Setup::draw(&low_circuit(Autopilot::Ardupilot, &[]), 1, None), &params);
    let (mut stranger, mut sent) = (Encoder::new(7, 1), Vec::new());
    while flight.world.flown_s() < Some(10.0) {
        said.iter().for_each(|message| hear(&mut flight, &mut stranger, message));
        let until_s = flight.world.time_s() + 0.5;
        sent.extend(fly_until(&mut flight, |it| it.world.time_s() > until_s).into_iter().filter(is_order));
    }
    (flight, sent)
}

fn heartbeat() -> MavMessage {
    let (mavtype, autopilot) = (MavType::MAV_TYPE_FIXED_WING, MavAutopilot::MAV_AUTOPILOT_ARDUPILOTMEGA);
    MavMessage::HEARTBEAT(HEARTBEAT_DATA { mavtype, autopilot, ..Default::default() })
}

#[test]
fn s7_the_node_commands_no_aircraft_but_its_own() {
    let telemetry = [heartbeat(), MavMessage::ATTITUDE(ATTITUDE_DATA::default())];
    for said in [&telemetry[..1], &telemetry[..]] {
        let (flight, _) = beside_a_stranger(said, 1);
        assert_eq!((flight.node.phase(), flight.node.link.vehicle.unwrap().system_id), (Phase::Capture, 1));
        let (flight, sent) = beside_a_stranger(said, 0);
        assert!(sent.is_empty() && flight.node.history().reason.as_ref().unwrap().contains("set link.system_id"));
    }
}

/// The node's own autopilot, system 7, sends only heartbeats until it is asked for more. The world is the stranger.
#[test]
fn s7_a_stranger_that_says_more_than_the_nodes_own_autopilot_is_not_taken_for_it() {
    let mut flight = start(&low_circuit(Autopilot::Ardupilot, &[]), 1);
    fly_until(&mut flight, |it| it.world.time_s() > 2.0);
    hear(&mut flight, &mut Encoder::new(7, 1), &heartbeat());
    assert!(!fly_until(&mut flight, |it| it.world.flown_s() > Some(10.0)).iter().any(is_order));
    let said = "systems 1 and 7; set link.system_id";
    assert!(flight.node.request(Request::Land).unwrap_err().contains(said));
    assert!(flight.finish().log.iter().any(|line| line.warning && line.text.contains(said) && line.time_s < 3.0));
}

/// Two aircraft on one station, from places that are as far from the final. The first is taken away when it stops.
/// Gives when each began its last final and when it stopped, and what the second said.
fn share_a_runway(second_faults: &[Fault]) -> ([[f64; 2]; 2], String) {
    let mut flights = [(0, &[][..]), (1, second_faults)].map(|(place, faults)| {
        let mut scenario = Scenario { faults: faults.into(), ..Scenario::default() };
        let start = &mut scenario.start;
        (start.along_m, start.right_m, start.heading_deg) = (Some(-100.0), Some(-300.0), Some(180.0));
        (start.height_m, scenario.weather.headwind_mps) = (Some(50.0 + 60.0 * f64::from(place)), Some(2.0));
        let mut params = params();
        params.link.aircraft = ["one", "two"][place as usize].into();
        let mut flight = Lockstep::new(Setup::draw(&scenario, 4, None), &params);
        flight.node.connect_ground(Seal::new(&KEY, 2 + place as u64));
        flight
    });
    let [Some(mut field), _] = flights.each_mut().map(|flight| flight.field.take()) else { unreachable!() };
    let (mut times_s, mut base) = ([[f64::NAN; 2]; 2], glidepath_sim::World::new(flights[0].world.setup().clone()));
    while flights.iter().any(|it| !it.is_over()) {
        base.step();
        base.transmit();
        field.step(&mut base);
        let now_s = base.time_s();
        let messages = Vec::from_iter(std::iter::from_fn(|| field.uplink.deliver(now_s)));
        for (flight, times_s) in flights.iter_mut().zip(&mut times_s).filter(|(it, _)| !it.is_over()) {
            messages.iter().for_each(|message| flight.node.handle_ground(Monotonic(now_s), message));
            let before = flight.node.phase();
            flight.step();
            flight.node.take_downlink().into_iter().for_each(|status| field.downlink.send(now_s, status));
            match flight.node.phase() {
                Phase::Final if before != Phase::Final => times_s[0] = now_s,
                Phase::Stopped if before != Phase::Stopped => times_s[1] = now_s,
                _ => {}
            }
        }
    }
    let [first, second] = flights.map(Lockstep::finish);
    assert_eq!([first.verdict.outcome, second.verdict.outcome], [Outcome::Landed; 2], "{:#?}", second.log);
    (times_s, [first, second].iter().flat_map(|it| &it.log).map(|line| format!("{}\n", line.text)).collect())
}

#[test]
fn s8_the_second_aircraft_holds_higher_until_the_first_has_left_the_runway() {
    let ([first_s, second_s], said) = share_a_runway(&[]);
    assert!(second_s[0] > first_s[1] || first_s[0] > second_s[1], "{first_s:?} {second_s:?}");
    assert!(said.contains("holding at 70 m: waiting for "), "{said}");
}

#[test]
fn s8_an_aircraft_with_no_motor_goes_first() {
    let ([first_s, second_s], said) = share_a_runway(&[at(FaultKind::MotorLoss, 5.0)]);
    assert!(first_s[0] > second_s[1] && said.contains("waiting for two"), "{first_s:?} {second_s:?}\n{said}");
}

/// Flies on with the autopilot's heartbeats lost on the way.
fn finish_without_heartbeats(Lockstep { world, node, .. }: &mut Lockstep) -> Verdict {
    let mut encoder = Encoder::new(1, 1);
    while !world.is_over() && node.phase() != Phase::Released {
        world.step();
        for message in messages(&world.transmit()).iter().filter(|it| !matches!(it, MavMessage::HEARTBEAT(_))) {
            node.handle_autopilot(Monotonic(world.time_s()), &encoder.frame(message));
        }
        node.tick(Monotonic(world.time_s()));
        world.receive(&Vec::from_iter(node.take_frames().flatten()));
    }
    world.verdict()
}

#[test]
fn s10_near_the_ground_lost_heartbeats_alone_do_not_make_the_node_let_go() {
    for (height_m, touches) in [(10.0, false), (3.0, true)] {
        let mut flight = start(&low_circuit(Autopilot::Ardupilot, &[]), 1);
        fly_until(&mut flight, |it| on_final(it) && it.world.truth().height_m < height_m);
        let verdict = finish_without_heartbeats(&mut flight);
        assert!(if touches { verdict.outcome == Outcome::Landed } else { verdict.height_m > 14.0 }, "{verdict:?}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1), cases: 60, max_shrink_iters: 0, failure_persistence: None, ..ProptestConfig::default()
    })]
    /// The landing logic's own property test has the other requirements.
    #[test]
    fn at_whatever_height_a_takeover_a_death_or_lost_heartbeats_come_the_requirements_hold(
        (requirement, kind) in prop::sample::select(vec![("S1", Some(FaultKind::PilotTakeover)), ("S9", Some(FaultKind::NodeCrash)), ("S10", None)]),
        autopilot in prop::sample::select(BOTH.to_vec()),
        height_m in prop_oneof![0.1..3.0, 3.0..20.0],
        seed in 0..1000_u64,
    ) {
        let mut flight = start(&low_circuit(autopilot, &Vec::from_iter(kind.map(|it| below(it, height_m)))), seed);
        fly_until(&mut flight, on_final);
        fly_until(&mut flight, |it| it.world.truth().height_m < height_m);
        if requirement == "S1" {
            let until_s = flight.world.time_s() + 5.0;
            fly_until(&mut flight, |it| it.world.time_s() > until_s);
            prop_assert!(!flight.world.is_guided() && flight.node.phase() == Phase::Released, "S1");
        } else {
            let verdict = if kind.is_some() { flight.finish().verdict } else { finish_without_heartbeats(&mut flight) };
            prop_assert!(verdict.crash.is_none() && !verdict.motor_started, "{requirement}: {verdict:?}");
            prop_assert!(verdict.touchdown.is_some() || verdict.height_m > 14.0, "{requirement}: {verdict:?}");
        }
    }
}
