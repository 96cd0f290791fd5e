//! The test of the controls, the virtual runway, and the manual's day in simulation.

use crate::process::{Process, free_address, turn};
use crate::support::*;

#[test]
fn the_controls_pass_only_when_outputs_move_and_the_operator_agrees() {
    let (_turn, scratch) = (turn(), Scratch::new());
    let cases = [
        ("start: {trigger: parked}", "y\ny\ny\n", ["", "", ""]),
        (
            "start: {trigger: parked}\nautopilot: px4\nautopilot_params: {COM_PREARM_MODE: 2}",
            "y\nn\n",
            ["", "it is wrong", "nobody"],
        ),
        ("start: {trigger: parked}\nautopilot: px4\n", "y\ny\ny\n", ["no output moved"; 3]),
    ];
    let running = cases.iter().zip(0..).map(|((scenario, answers, _), number)| {
        let (at, scenario) = (free_address(), scratch.write(&format!("{number}.yaml"), scenario));
        let words = format!("controls --connect udpin:{at} --params params/aerosonde.yaml --propeller-off --json");
        let answers = std::fs::File::open(scratch.write(&format!("{number}.txt"), answers)).unwrap();
        (
            Process::spawn(glidepath().args(words.split(' ')).stdin(answers)),
            Process::start(&format!("sim {scenario} --serve udpout:{at}")),
        )
    });
    for ((mut test, _world), (.., problems)) in running.collect::<Vec<_>>().into_iter().zip(cases) {
        let (code, result) = test.finish();
        assert_eq!(code, i32::from(problems != [""; 3]), "{result}");
        for ((axis, problem), output) in list(&result["axes"]).iter().zip(problems).zip([1, 2, 4]) {
            assert!(axis["problem"].as_str().unwrap().starts_with(problem), "{result}");
            let moved =
                list(&axis["outputs"]).iter().any(|it| it["output"] == output && number(&it["change_us"]) > 0.0);
            assert_eq!(moved, problem != "no output moved", "{result}");
        }
    }
    let at = free_address();
    let _flying = Process::start(&format!("sim --serve udpout:{at}"));
    let words =
        ["controls", "--connect", &format!("udpin:{at}"), "--params", "params/aerosonde.yaml", "--propeller-off"];
    assert_says(&refusal(&words), "the aircraft is armed");
    assert_says(&refusal(&words[..5]), "--propeller-off");
}

fn fly_virtual(scratch: &Scratch, more: &str, flags: &str) -> serde_json::Value {
    let scenario =
        scratch.write("s.yaml", format!("params: {{start.virtual_runway_m: 30}}\nstart: {{height_m: 80}}\n{more}"));
    let output = glidepath().args(["sim", &scenario, "--json"]).args(flags.split_whitespace()).output().unwrap();
    serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{}", String::from_utf8_lossy(&output.stderr)))
}

#[test]
fn a_virtual_runway_ends_in_a_go_around_on_each_autopilot_and_airframe() {
    let scratch = Scratch::new();
    for flags in ["--autopilot ardupilot", "--autopilot px4 --seed 2", "--airframe foam_trainer --seed 3"] {
        let flown = fly_virtual(&scratch, "", flags);
        assert!(
            flown["outcome"] == "released" && flown["disarmed"] == false && flown["touchdown"].is_null(),
            "{flown}"
        );
        assert_says(list(&flown["go_arounds"]).last().unwrap()["reason"].as_str().unwrap(), "virtual touchdown");
    }
    let low = scratch.write("low.yaml", "params: {start.virtual_runway_m: 5}");
    assert_says(&refusal(&["sim", &low]), "no safe height");
}

#[test]
fn no_fault_at_a_virtual_runway_brings_a_landing_or_a_disarm() {
    let scratch = Scratch::new();
    let sound = fly_virtual(&scratch, "", "");
    let flare_s = number(&list(&sound["log"]).iter().find(|it| it["text"] == "flare").unwrap()["time_s"]) + 0.1;
    for kind in ["pitot_zero", "gnss_loss", "wind_shear", "gnss_jump", "autopilot_link_loss", "node_pause"] {
        let flown = fly_virtual(&scratch, &format!("faults: [{{kind: {kind}, at_s: {flare_s}, duration_s: 5}}]"), "");
        assert!(flown["outcome"] == "released" && flown["disarmed"] == false, "{kind}: {flown}");
    }
}
