//! Two things wrong at once: the cases in tests/faults, and the campaign of pairs.

use serde_json::Value;

use crate::process::turn;
use crate::support::*;

/// docs/results.md has each case in 100 runs.
const RUNS: f64 = 12.0;

fn sim(args: &[&str]) -> Value {
    answer(&[&["sim"], args].concat())
}

#[test]
fn no_case_crashes_and_each_ends_as_it_should() {
    let _turn = turn();
    let cases = [
        ("fix-returns-after-float", 0.97, "going around"),
        ("float-fix-blind-rangefinder", 0.0, "the rangefinder sees no ground"),
        ("hold-on-a-drifting-fix", 0.0, "going around"),
        ("runway-higher-than-surveyed", 0.9, "the wheels touched at what seemed"),
        ("step-after-gap", 0.0, "stepped by"),
        ("step-and-bad-satellite", 0.0, "stepped by"),
        ("step-while-parked-unseen", 0.0, "m above the runway; check the datum"),
        ("weak-motor-in-the-circuit", 0.0, "cannot climb at full throttle"),
        ("wrong-fix-from-the-start", 0.9, "flying a cautious final"),
        ("wrong-fix-parked-beside-runway", 0.0, "m above the runway; check the datum"),
        ("wrong-fix-sound-rangefinder", 0.9, "the rangefinder has confirmed the height"),
    ];
    assert_eq!(cases.len(), std::fs::read_dir(repository().join("tests/faults")).unwrap().count());
    for (name, landing_share, said) in cases {
        let file = format!("tests/faults/{name}.yaml");
        assert_says(&sim(&[&file, "--seed=2"])["log"].to_string(), said);
        for autopilot in ["ardupilot", "px4"] {
            let it = sim(&[&file, "--autopilot", autopilot, "--runs", &RUNS.to_string()]);
            assert!(it["crashed"] == 0 && it["motor_starts"] == 0, "{name} on {autopilot}: {it}");
            assert!(number(&it["landed"]) >= landing_share * RUNS, "{name} on {autopilot}: {it}");
        }
    }
}

#[test]
fn a_glide_that_begins_in_a_slow_turn_does_not_stall() {
    for seed in ["534000046", "534000061"] {
        let it = sim(&["tests/faults/weak-motor-in-the-circuit.yaml", "--autopilot=px4", "--seed", seed]);
        assert_eq!(it["crash"], Value::Null, "seed {seed}");
    }
}

#[test]
fn a_campaign_of_pairs_has_no_avoidable_crash_and_its_shards_join() {
    let (_turn, scratch) = (turn(), Scratch::new());
    for shard in ["1/2", "2/2"] {
        sim(&["--faults", "--pairs", "--runs=120", "--shard", shard, "--out", &scratch.path("pairs")]);
    }
    let it = json(&["report", &scratch.path("pairs")]);
    assert!(it["runs"] == 120 && it["crashed"] == it["unavoidable"] && number(&it["landed"]) > 30.0, "{it}");
    let by_kind: f64 = it["unavoidable_by_kind"].as_object().unwrap().values().map(number).sum();
    assert_eq!(by_kind, number(&it["unavoidable"]));
    assert_says(&refusal(&["sim", "--pairs"]), "--faults");
}
