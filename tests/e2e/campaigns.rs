//! `sim`. These campaigns are small; docs/results.md has the full ones, held to the same limits.

use serde_json::Value;

use crate::process::turn;
use crate::support::*;

pub fn campaign(args: &[&str]) -> Value {
    let _turn = turn();
    json(&[&["sim", "--runs", "300"], args].concat())
}

#[test]
fn the_standard_campaign_meets_its_limits_on_both_autopilots() {
    for autopilot in ["ardupilot", "px4"] {
        let it = campaign(&["--autopilot", autopilot]);
        assert!(number(&it["along_p95_m"]) <= 8.0, "{it}");
        assert!(number(&it["across_p95_m"]) <= 0.6, "{it}");
        assert!(number(&it["sink_p99_mps"]) < 1.8, "{it}");
        assert!(number(&it["first_attempt"]) >= 0.97 * 300.0, "{it}");
        assert_eq!(it["crashed"], 0, "{it}");
        assert!(autopilot == "px4" || it["excursions"] == 0, "{it}");
    }
}

#[test]
fn the_foam_trainer_lands_on_its_belly_with_the_motor_off() {
    let it = campaign(&["--airframe", "foam_trainer"]);
    assert!(it["crashed"] == 0 && number(&it["landed"]) >= 0.97 * 300.0, "{it}");
    assert_eq!(json(&["sim", "--airframe", "foam_trainer"])["touchdown"]["throttle"], 0.0);
}

#[test]
fn with_no_set_up_it_lands_and_draws_the_landing() {
    let output = run(&["sim"]);
    assert!(output.status.success());
    for part in ["LANDED", "the target", "sink", "hold-off", "stopped", "^ target"] {
        assert_says(&String::from_utf8_lossy(&output.stdout), part);
    }
}

#[test]
fn a_seed_repeats_exactly_on_any_number_of_cores() {
    let fly = |seed, cores| {
        let mut command = glidepath();
        command.args(["sim", "--runs", "4", "--json", "--seed", seed]).env("RAYON_NUM_THREADS", cores);
        command.output().unwrap().stdout
    };
    assert_eq!(fly("7", "1"), fly("7", "3"));
    assert_ne!(fly("7", "1"), fly("8", "1"));
}

#[test]
fn a_bad_scenario_names_the_line_and_the_cure() {
    let scratch = Scratch::new();
    for (text, said) in [
        ("autopilot: px4\nwether: {}", "s.yaml:2: wether: unknown key \"wether\"; did you mean weather?"),
        ("faults: [{kind: rtk_los}]", "did you mean rtk_loss?"),
        ("site: {length_m: -3}", "site.length_m"),
        ("params: {airframe: {approach_speed_mps: 14}}", "stall_speed_mps"),
    ] {
        assert_says(&refusal(&["sim", &scratch.write("s.yaml", text)]), said);
    }
}
