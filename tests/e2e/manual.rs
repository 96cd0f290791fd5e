//! Runs the commands of the README and the manual as they are written.
//!
//! A page's `sh` blocks run in order, in a folder and a network namespace of their own. A word after `sh` says that a
//! block is different:
//!
//! - `waits`: each line runs until it is interrupted.
//! - `hardware`: it needs an aircraft or a receiver. Its flags must still exist.
//! - `ros`, `installs`: it needs ROS, or builds the program anew. tests/ros and packaging/try-installs cover those.

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::PathBuf;
use std::process::{Command, Stdio};

use crate::process::turn;
use crate::support::*;

const NOT_RUN: [&str; 3] = ["hardware", "ros", "installs"];
const NAMESPACE: [&str; 6] = ["--user", "--map-root-user", "--net", "--pid", "--fork", "--kill-child"];

/// The user's own files that the pages speak of.
const STAND_INS: [(&str, &str); 6] = [
    ("rover.obs", "data/rinex/SEPT078M1.21O"),
    ("base.obs", "data/rinex/3034078M1.21O"),
    ("brdc.rnx", "data/rinex/SEPT078M.21P"),
    ("flight.tlog", "data/mavlink/cmac-2018-approach.tlog"),
    ("mission.waypoints", "data/missions/cmac-foamy-mission-ccw.txt"),
    ("runways.csv", "data/navaids/runways.csv"),
];

/// Stands before the program on the PATH. It shortens campaigns, and hurries what would run in real time.
const HURRY: &str = r#"#!/bin/bash
words=("$@")
for place in "${!words[@]}"; do
    [[ ${words[place]} == --runs ]] && words[place + 1]=4
done
[[ " $* " == *" --serve "* && " $* " != *" --speed "* && " $* " != *" --radio "* ]] && words+=(--speed 5)
exec "$PROGRAM" "${words[@]}"
"#;

fn pages() -> Vec<(String, String)> {
    let docs = fs::read_dir(repository().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let mut paths: Vec<PathBuf> = docs.filter(|path| path.extension().is_some_and(|it| it == "md")).collect();
    paths.sort();
    paths.insert(0, repository().join("README.md"));
    paths
        .iter()
        .map(|path| (path.file_name().unwrap().to_str().unwrap().into(), fs::read_to_string(path).unwrap()))
        .collect()
}

/// Each shell block's kind and text.
fn blocks(page: &str) -> impl Iterator<Item = (&str, &str)> {
    let fenced = page.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'));
    fenced.filter_map(|(heading, text)| Some((heading.strip_prefix("sh")?.trim(), text)))
}

fn script(page: &str) -> String {
    let mut script = String::new();
    for (kind, text) in blocks(page) {
        match kind {
            // The tests are running, and the program is built.
            "" => script += &text.replace("cargo test", "true").replace("cargo run --release --", "glidepath"),
            "waits" => script.extend(
                text.lines().map(|line| format!("timeout 2 {} || [ $? = 124 ]\n", line.split(" #").next().unwrap())),
            ),
            other => assert!(NOT_RUN.contains(&other), "no kind of block is called {other}"),
        }
    }
    script
}

/// Runs a page, and gives all that it printed if it failed.
fn complaint(name: &str, page: &str) -> Option<String> {
    has_program("unshare", &[&NAMESPACE[..], &["ip", "link"]].concat()).then_some(())?;
    let (script, scratch) = (script(page), Scratch::new());
    for folder in ["bench", "examples", "params", "scenarios", "schemas"] {
        symlink(repository().join(folder), scratch.path(folder)).unwrap();
    }
    for (file, source) in STAND_INS.iter().filter(|(file, _)| script.contains(file)) {
        symlink(shared(source)?, scratch.path(file)).unwrap();
    }
    if script.contains("--airframe c172p") {
        has_program("python3", &["-c", "import jsbsim"]).then_some(())?;
    }
    if script.contains("--physics gazebo") {
        crate::physics::has_gazebo().then_some(())?;
    }
    fs::create_dir(scratch.path("bin")).unwrap();
    fs::set_permissions(scratch.write("bin/glidepath", HURRY), PermissionsExt::from_mode(0o755)).unwrap();
    let log = fs::File::create(scratch.path("log")).unwrap();
    let status = Command::new("timeout")
        .args(["600", "unshare"])
        .args(NAMESPACE)
        .args(["bash", "-exc", &format!("ip link set lo up\n{script}")])
        .current_dir(scratch.path(""))
        .env("PATH", format!("{}:{}", scratch.path("bin"), std::env::var("PATH").unwrap()))
        .env("PROGRAM", env!("CARGO_BIN_EXE_glidepath"))
        .env("GLIDEPATH_RECORDINGS", scratch.path("recordings"))
        .stdin(Stdio::null())
        .stdout(log.try_clone().unwrap())
        .stderr(log)
        .status();
    let log = fs::read_to_string(scratch.path("log")).unwrap();
    (!status.unwrap().success()).then(|| format!("{name}:\n{log}\n"))
}

#[test]
fn every_page_runs_as_written() {
    let mut complaints = String::new();
    // first_flights runs the day, and checks its results.
    for (name, page) in pages().iter().filter(|(name, page)| name != "day.md" && !script(page).is_empty()) {
        let _turn = (script(page).contains("--serve") && name != "radio.md").then(turn);
        complaints.extend(complaint(name, page));
    }
    assert!(complaints.is_empty(), "{complaints}");
}

/// Also those in running text, and in the blocks that are not run.
#[test]
fn every_command_and_flag_that_is_named_exists() {
    let mut count = 0;
    for (name, page) in pages() {
        let page = page.replace("\\\n", " ");
        let spans = page.split("```").step_by(2).flat_map(|prose| prose.split('`').skip(1).step_by(2));
        let lines = blocks(&page).flat_map(|(_, text)| text.lines()).map(|line| line.split(" #").next().unwrap());
        for line in
            spans.chain(lines).filter_map(|line| line.trim().trim_start_matches("sudo ").strip_prefix("glidepath "))
        {
            let words: Vec<&str> = line.split_whitespace().collect();
            let names = words.iter().take_while(|word| {
                word.starts_with(char::is_lowercase) && word.chars().all(|it| it.is_lowercase() || it == '-')
            });
            let output = glidepath().args(names).arg("--help").output().unwrap();
            assert!(output.status.success(), "{name}: glidepath {line}");
            let help = String::from_utf8_lossy(&output.stdout);
            for flag in words.iter().filter(|word| word.starts_with("--")).map(|word| word.split('=').next().unwrap()) {
                assert!(help.split_whitespace().any(|word| word == flag), "{name}: glidepath {line}: no {flag}");
            }
            count += 1;
        }
    }
    assert!(count > 80, "only {count} commands were found");
}
