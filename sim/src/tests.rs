//! The world on its own: what its pilot and its base do.

use glidepath_wire::receiver::{BaseMode, configuration_frame};
use nalgebra::Vector3;

use crate::fault::Faults;
use crate::gnss::Gnss;
use crate::scenario::Hump;
use crate::{Airframe, Autopilot, Outcome, Scenario, Setup, Trigger, Truth, World};

fn watch(scenario: &Scenario, seed: u64) -> (World, Vec<Truth>) {
    let (mut world, mut truths) = (World::new(Setup::draw(scenario, seed, None)), Vec::new());
    while !world.is_over() {
        world.step();
        truths.push(world.truth());
    }
    (world, truths)
}

#[test]
fn the_pilot_taxis_over_a_hump_from_end_to_end_either_way() {
    for (autopilot, from_m, to_m) in [(Autopilot::Ardupilot, 0.0, 300.0), (Autopilot::Px4, 300.0, 0.0)] {
        let mut scenario = Scenario { autopilot, ..Scenario::default() };
        let (site, start) = (&mut scenario.site, &mut scenario.start);
        (site.slope_pct, site.humps) = (Some(0.0), vec![Hump { along_m: 120.0, height_m: 0.4, length_m: 40.0 }]);
        (start.trigger, start.stand_m, start.taxi_to_m) = (Trigger::Taxi, Some([from_m, 0.0]), Some(to_m));
        let (world, truths) = watch(&scenario, 1);
        let surface_m = [100.0, 110.0, 120.0, 140.0].map(|along_m| world.setup().surveyed.surface_m(along_m));
        assert!(surface_m.iter().zip([0.0, 0.2, 0.4, 0.0]).all(|(it, wanted)| (it - wanted).abs() < 1e-9));
        assert!(truths.iter().all(|it| it.right_m.abs() < 0.5 && it.height_m.abs() < 0.05));
        assert!((world.truth().along_m - to_m).abs() < 1.5, "{:?}", world.truth());
        assert_eq!(world.verdict().outcome, Outcome::Landed);
    }
}

#[test]
fn the_pilot_lands_each_airframe() {
    for (airframe, seed) in Airframe::ALL.into_iter().flat_map(|airframe| (1..=3).map(move |seed| (airframe, seed))) {
        let mut scenario = Scenario { airframe, ..Scenario::default() };
        scenario.start.trigger = Trigger::Pilot;
        let verdict = watch(&scenario, seed).0.verdict();
        assert!(verdict.outcome == Outcome::Landed && !verdict.excursion, "{verdict:?}");
        assert!(verdict.touchdown.unwrap().along_m.abs() < 40.0, "{verdict:?}");
    }
}

#[test]
fn a_moved_base_shifts_the_fixes_until_it_is_told_where_it_stands() {
    let mut scenario = Scenario::default();
    scenario.station.moved_m = [30.0, 0.0, 1.0];
    let setup = Setup::draw(&scenario, 1, None);
    let error_m = |gnss: &mut Gnss, setup: &Setup| gnss.reception(0.0, &[], setup, &Faults::new(&[])).error_m;
    let mut gnss = Gnss::new(&setup);
    assert!((error_m(&mut gnss, &setup) - Vector3::new(-30.0, 0.0, 1.0)).norm() < 1e-9);

    let ecef_m = setup.site.frame.to_ecef_m(setup.base_antenna_m());
    gnss.configure_base(&configuration_frame(BaseMode::Fixed { ecef_m, accuracy_m: 0.02 }, true), &setup);
    assert!(error_m(&mut gnss, &setup).norm() < 1e-3);

    scenario.station.broadcast = Some(setup.site.frame.to_geodetic(setup.base_antenna_m()));
    let setup = Setup::draw(&scenario, 1, None);
    assert!(error_m(&mut Gnss::new(&setup), &setup).norm() < 1e-3);
}
