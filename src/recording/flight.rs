//! A whole recording in memory, less its bytes. Of a long one, only what is near the runway is kept in full.

use std::path::Path;

use glidepath_core::landing::Phase;
use glidepath_core::params::Params;
use glidepath_core::runway::Runway;
use glidepath_node::autopilot::Firmware;
use glidepath_node::journal::{AlertChange, Command, State};
use glidepath_onboard::Result;
use glidepath_onboard::recording::{Batch, Entry, FlatParams, Start};
use glidepath_sim::Verdict;
use glidepath_wire::dialect::{MavMessage, MavSeverity};
use serde::Serialize;

use super::{Assumed, Damage, Log, Overheard, Reader, Sensed, Shadow};

/// After so many states, those that the node did not fly are kept only this often: near the runway, and away.
const FULL_STATES: usize = 6000;
const THINNED_S: [f64; 2] = [0.09, 1.5];
/// Near the runway is within this distance of its threshold, and this height of its surface.
const NEAR_M: [f32; 2] = [2000.0, 30.0];
/// The same for the autopilot's own samples, which serve to find a contact.
const CLOSE_M: [f32; 2] = [2000.0, 12.0];
/// Of more events, demands or setpoints in shadow, the earlier half are dropped. A report shows only the last.
const MOST_KEPT: usize = 20_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Voice {
    Node,
    Autopilot,
}

impl Voice {
    pub fn name(self) -> &'static str {
        if self == Self::Node { "glidepath" } else { "autopilot" }
    }
}

#[derive(Clone, Debug, Serialize)]
pub struct Event {
    pub time_s: f64,
    pub from: Voice,
    pub warning: bool,
    pub text: String,
}

#[derive(Default)]
pub struct Flight {
    /// None if the file ends before it.
    pub start: Option<Start>,
    /// Each with the number of states before it.
    params: Vec<(usize, FlatParams)>,
    runways: Vec<(usize, Runway)>,
    pub states: Vec<State>,
    pub commands: Vec<Command>,
    /// What ArduPlane asked of its own loops: the time, roll and pitch in degrees.
    pub demands: Vec<[f64; 3]>,
    pub events: Vec<Event>,
    pub alerts: Vec<AlertChange>,
    pub verdict: Option<Verdict>,
    pub damage: Damage,
    pub assumed: Assumed,
    pub sensed: Sensed,
    /// Those that were not kept are counted too.
    pub setpoints: usize,
    overheard: Overheard,
    mode: Option<u32>,
}

fn in_force<T>(changes: &[(usize, T)], state: usize) -> Option<&T> {
    changes[..changes.partition_point(|(from, _)| *from <= state)].last().map(|(_, it)| it)
}

fn make_room<T>(all: &mut Vec<T>) {
    if all.len() > MOST_KEPT {
        all.drain(..MOST_KEPT / 2);
    }
}

fn moves_within(state: &State, [distance_m, height_m]: [f32; 2]) -> bool {
    let is_within = state.along_m.hypot(state.right_m) < distance_m && state.height_m.abs() < height_m;
    is_within && state.along_mps.hypot(state.right_mps) > 0.5
}

fn mode_name(firmware: Firmware, mode: u32) -> String {
    const PLANE: &str =
        "MANUAL CIRCLE STABILIZE TRAINING ACRO FBWA FBWB CRUISE AUTOTUNE 9 AUTO RTL LOITER TAKEOFF AVOID_ADSB GUIDED";
    const PX4: &str = "0 Manual Altitude Position Auto Acro Offboard Stabilized";
    const PX4_AUTO: &str = "Auto Ready Takeoff Hold Mission Return Land";
    let (names, place) = match (firmware, mode.to_be_bytes()) {
        (Firmware::ArduPlane, _) => (PLANE, mode),
        (Firmware::Px4, [sub, 4, ..]) => (PX4_AUTO, sub.into()),
        (Firmware::Px4, [_, main, ..]) => (PX4, main.into()),
    };
    names.split(' ').nth(place as usize).map_or_else(|| mode.to_string(), Into::into)
}

impl Flight {
    /// A recording as it was made, or another program's log as the node sees it in shadow.
    pub fn read(path: &Path, params: Option<&Params>, runway: Option<&Runway>) -> Result<Self> {
        let mut flight = Self::default();
        if Reader::suits(path)? {
            let mut reader = Reader::open(path)?;
            reader.try_for_each(|batch| batch.map(|batch| flight.add(batch)))?;
            flight.damage = reader.damage;
        } else {
            let unchanged = |_: &Params| Ok(FlatParams::default());
            let shadow = Shadow::new(Log::open(path)?, params.cloned(), unchanged, runway.cloned())?;
            flight.damage = shadow.run(|batch| flight.add(batch))?;
            flight.assumed = shadow.assumed;
        }
        Ok(flight)
    }

    pub fn add(&mut self, batch: Batch) {
        make_room(&mut self.events);
        make_room(&mut self.demands);
        if self.commands.first().is_some_and(|it| !it.sent) {
            make_room(&mut self.commands);
        }
        let (before, is_close) = (self.events.len(), self.states.last().is_some_and(|it| moves_within(it, CLOSE_M)));
        self.overheard.listen(&batch, |time_s, firmware, message| {
            if is_close {
                self.sensed.hear(time_s, firmware, message);
            }
            let event = |warning, text| Event { time_s, from: Voice::Autopilot, warning, text };
            match message {
                MavMessage::STATUSTEXT(it) if it.chunk_seq > 0 => {
                    let begun = self.events.iter_mut().rev().take(10).find(|it| it.from == Voice::Autopilot);
                    if let Some(begun) = begun.filter(|begun| begun.text.len() < 1000) {
                        begun.text += it.text.to_str().unwrap_or_default();
                    }
                }
                MavMessage::STATUSTEXT(it) => {
                    let warning = it.severity as u8 <= MavSeverity::MAV_SEVERITY_WARNING as u8;
                    self.events.extend(it.text.to_str().ok().map(|text| event(warning, text.into())));
                }
                MavMessage::HEARTBEAT(it) if self.mode.replace(it.custom_mode) != Some(it.custom_mode) => {
                    self.events.push(event(false, format!("mode {}", mode_name(firmware, it.custom_mode))));
                }
                MavMessage::NAV_CONTROLLER_OUTPUT(it) if firmware == Firmware::ArduPlane => {
                    self.demands.push([time_s, it.nav_roll.into(), it.nav_pitch.into()]);
                }
                _ => {}
            }
        });
        for entry in batch.entries {
            match entry {
                Entry::Start(start) => {
                    self.params.push((self.states.len(), start.params.clone()));
                    self.start = Some(*start);
                }
                Entry::Params(params) => self.params.push((self.states.len(), params)),
                Entry::Runway(runway) if self.runways.last().is_some_and(|(_, last)| *last == *runway) => {}
                Entry::Runway(runway) => self.runways.push((self.states.len(), *runway)),
                Entry::State(state) => self.add_state(state),
                Entry::Command(command) => {
                    self.setpoints += 1;
                    self.commands.push(command);
                }
                Entry::Line(it) => {
                    let (time_s, warning) = (it.time_s, it.is_warning());
                    self.events.push(Event { time_s, from: Voice::Node, warning, text: it.message });
                }
                Entry::Alert(change) => self.alerts.push(change),
                Entry::Verdict(verdict) => self.verdict = serde_json::from_value(verdict).ok(),
            }
        }
        self.events[before..].sort_by(|a, b| a.time_s.total_cmp(&b.time_s));
    }

    fn add_state(&mut self, state: State) {
        let is_flown = (state.phase.is_approach() || state.phase == Phase::RollOut)
            && self.commands.last().is_some_and(|it| it.sent);
        let is_thinned = self.states.len() > FULL_STATES && !is_flown;
        let step_s = THINNED_S[usize::from(!moves_within(&state, NEAR_M))];
        let is_like = |last: &State| last.phase == state.phase && state.time_s - last.time_s < step_s;
        if !(is_thinned && self.states.last().is_some_and(is_like)) {
            self.states.push(state);
        }
    }

    /// Those in force at a state. None if this version would refuse them.
    pub fn params_at(&self, state: usize) -> Option<Params> {
        in_force(&self.params, state)?.params(&FlatParams::default()).ok()
    }

    pub fn runway_at(&self, state: usize) -> Option<&Runway> {
        in_force(&self.runways, state)
    }

    /// Each runway, with the places of the states that are in its frame.
    pub fn frames(&self) -> impl Iterator<Item = (&Runway, std::ops::Range<usize>)> {
        let ends = self.runways.iter().skip(1).map(|(from, _)| *from).chain([self.states.len()]);
        self.runways.iter().zip(ends).map(|((from, runway), to)| (runway, *from..to))
    }

    /// Whether `replay` made it, so that the aircraft never had its setpoints.
    pub fn is_replay(&self) -> bool {
        self.start.as_ref().is_some_and(|start| start.is_replay)
    }

    pub fn firmware(&self) -> Option<Firmware> {
        self.overheard.firmware
    }
}
