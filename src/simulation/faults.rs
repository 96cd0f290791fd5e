//! The fault campaign: every kind of fault, at every height, on both autopilots, clearing and lasting.

use glidepath_sim::{Autopilot, Fault, FaultKind, Outcome, Scenario};
use serde::Serialize;

use super::campaign::{Notable, Run};

/// None is in the circuit.
const ONSETS_M: [Option<f64>; 8] =
    [None, Some(40.0), Some(25.0), Some(15.0), Some(8.0), Some(4.0), Some(2.0), Some(0.8)];

/// The scenario of one run. Its seed alone says which, so that `--seed` flies it again.
pub fn scenario(base: &Scenario, seed: u64) -> Scenario {
    let mut rest = seed;
    let mut digit = |count: usize| {
        let digit = rest % count as u64;
        rest /= count as u64;
        digit as usize
    };
    let kind = FaultKind::ALL[digit(FaultKind::ALL.len())];
    let autopilot = [Autopilot::Ardupilot, Autopilot::Px4][digit(2)];
    let (clears, below_m) = (digit(2) == 0, ONSETS_M[digit(ONSETS_M.len())]);
    Scenario { autopilot, faults: vec![Fault::drawn(kind, below_m, clears, seed)], ..base.clone() }
}

#[derive(Clone, Debug, Default, Serialize)]
pub struct Row {
    pub kind: &'static str,
    pub runs: usize,
    pub landed: usize,
    pub released: usize,
    pub crashed: usize,
    /// Of the runs that crashed. None in the circuit.
    pub crash_onsets_m: Vec<Option<f64>>,
    /// Runs in which the fault ends and leaves the node able to land.
    pub cleared: usize,
    pub cleared_and_landed: usize,
}

#[derive(Clone, Debug, Serialize)]
pub struct Table {
    pub faults: Vec<Row>,
    pub crashes: Vec<Notable>,
    /// Runs that were released although the fault cleared.
    pub given_up: Vec<Notable>,
}

/// A takeover, a held stick and the node's death end the landing whatever happens next.
fn can_clear(kind: FaultKind) -> bool {
    !matches!(kind, FaultKind::PilotTakeover | FaultKind::StickHeld | FaultKind::NodeCrash)
}

pub fn tabulate(runs: &[Run]) -> Table {
    let mut faults: Vec<Row> = FaultKind::ALL.iter().map(|kind| Row { kind: kind.name(), ..Row::default() }).collect();
    let (mut crashes, mut given_up) = (Vec::new(), Vec::new());
    for Run { flown, .. } in runs {
        let drawn = scenario(&Scenario::default(), flown.seed);
        let (fault, outcome) = (drawn.faults[0], flown.verdict.outcome);
        let (row, clears) = (&mut faults[fault.kind as usize], fault.duration_s.is_some() && can_clear(fault.kind));
        let note = |what: &str| Notable { seed: flown.seed, what: format!("{:?}, {fault}: {what}", drawn.autopilot) };
        row.runs += 1;
        row.landed += usize::from(outcome == Outcome::Landed);
        row.released += usize::from(outcome == Outcome::Released);
        row.cleared += usize::from(clears);
        row.cleared_and_landed += usize::from(clears && outcome == Outcome::Landed);
        if let Some(crash) = &flown.verdict.crash {
            row.crashed += 1;
            row.crash_onsets_m.push(fault.below_m);
            crashes.push(note(crash));
        } else if clears && outcome == Outcome::Released {
            given_up.push(note(flown.reason.as_deref().unwrap_or("the simulation ended first")));
        }
    }
    for row in &mut faults {
        row.crash_onsets_m.sort_by(|a, b| a.unwrap_or(f64::INFINITY).total_cmp(&b.unwrap_or(f64::INFINITY)));
        row.crash_onsets_m.dedup();
    }
    Table { faults, crashes, given_up }
}
