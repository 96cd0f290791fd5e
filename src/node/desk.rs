//! What a ground control station may do through MAVLink's parameter protocol: tune, check and choose the runway.

use std::collections::VecDeque;
use std::ops::Range;

use glidepath_core::landing::Hazard;
use glidepath_core::params::{Key, Params, Value};
use glidepath_core::runway::Runway;

use super::Node;
use crate::autopilot::served::{self, Ask, Meaning, SERVED};
use crate::finding::Grade;
use crate::recording::Call;

/// A list takes a sixth of a 57.6 kbit/s radio.
const LIST_INTERVAL_S: f64 = 0.04;
/// Changes that wait for the disk. A ground station sends one that is dropped again.
const MOST_UNSAVED: usize = 16;
/// A ground station repeats a request whose answer was lost.
const CHECK_INTERVAL_S: f64 = 2.0;

/// For the params file.
#[derive(Clone, Debug, PartialEq)]
pub struct Change {
    pub name: &'static str,
    pub value: Value,
}

/// In force, and not yet acknowledged.
struct Unsaved {
    index: usize,
    change: Change,
    old: Value,
}

#[derive(Default)]
pub struct Desk {
    unlisted: Range<usize>,
    list_due_s: f64,
    unsaved: VecDeque<Unsaved>,
    /// Whether the first of them is with the disk.
    is_saving: bool,
    /// The last check's worst finding, and when it was made.
    checked: Option<(Grade, f64)>,
    /// The name of the direction that the operator chose.
    choice: Option<String>,
}

impl Node {
    pub(super) fn heed_ask(&mut self, ask: Ask) {
        match ask {
            Ask::List => self.desk.unlisted = 0..SERVED.len(),
            Ask::Read(index) => self.tell(index),
            Ask::Unknown(name) => self.warn(format!("there is no param {name}")),
            Ask::Set(index, number) => {
                let outcome = self.check_between_landings().and_then(|()| match SERVED[index].meaning {
                    Meaning::CheckResult | Meaning::RunwayCount => Err("it can only be read".into()),
                    Meaning::Key(key) => self.set_param(index, key, number),
                    Meaning::RunCheck => self.run_check(index, number),
                    Meaning::RunwayChoice => self.choose_runway(number).map(|()| self.tell(index)),
                });
                // The protocol's refusal is the value that still holds.
                if let Err(why) = outcome {
                    self.warn(format!("{} refused: {why}", SERVED[index].name));
                    self.tell(index);
                }
            }
        }
    }

    pub(super) fn serve_list(&mut self) {
        if let Some(index) = (self.now_s >= self.desk.list_due_s).then(|| self.desk.unlisted.next()).flatten() {
            self.desk.list_due_s = self.now_s + LIST_INTERVAL_S;
            self.tell(index);
        }
    }

    fn tell(&mut self, index: usize) {
        let number = match SERVED[index].meaning {
            Meaning::Key(key) => self.lander.params().get(key.name).map_or(0.0, |value| served::to_float(key, &value)),
            Meaning::RunCheck => 0.0,
            Meaning::CheckResult => self.desk.checked.map_or(0, |(grade, _)| grade as u8 + 1).into(),
            Meaning::RunwayCount => self.directions().len() as f32,
            Meaning::RunwayChoice => self.chosen().map_or(0, |(place, _)| place + 1) as f32,
        };
        self.link.send_param(index, number);
    }

    fn set_param(&mut self, index: usize, key: &'static Key, number: f32) -> Result<(), String> {
        if Params::is_fixed(key.name) {
            return Err("it is read at start-up; change the file and restart the node".into());
        }
        let value = served::from_float(key, number).ok_or_else(|| format!("give {}", served::allowed(key)))?;
        if self.desk.unsaved.len() >= MOST_UNSAVED || self.desk.unsaved.iter().any(|it| it.index == index) {
            return Ok(());
        }
        let old = self.lander.params().get(key.name);
        self.put_in_force(key.name, &value)?;
        let change = self.lander.params().get(key.name).map(|value| Change { name: key.name, value });
        self.desk.unsaved.extend(change.zip(old).map(|(change, old)| Unsaved { index, change, old }));
        Ok(())
    }

    fn put_in_force(&mut self, name: &str, value: &Value) -> Result<(), String> {
        let mut params = self.lander.params().clone();
        params.set(name, value).and_then(|()| params.validate()).map_err(|invalid| invalid.to_string())?;
        self.reconfigure(params)
    }

    /// The next change to save. No other is given until [`Self::handle_saved`].
    pub fn take_save(&mut self) -> Option<Change> {
        let first = self.desk.unsaved.front().filter(|_| !self.desk.is_saving)?;
        self.desk.is_saving = true;
        Some(first.change.clone())
    }

    /// A change is acknowledged once it is on the disk, and taken back if it cannot be put there.
    pub fn handle_saved(&mut self, outcome: Result<(), String>) {
        let _call = self.tape.note(|| Call::Saved(outcome.clone()));
        self.desk.is_saving = false;
        let Some(Unsaved { index, change, old }) = self.desk.unsaved.pop_front() else { return };
        if let Err(why) = outcome {
            let fate =
                if self.put_in_force(change.name, &old).is_ok() { "refused" } else { "is in force but not saved" };
            self.warn(format!("{} {fate}: {why}", SERVED[index].name));
        }
        self.tell(index);
    }

    fn run_check(&mut self, index: usize, number: f32) -> Result<(), String> {
        if number != 0.0 && number != 1.0 {
            return Err("give 1".into());
        }
        self.link.send_param(index, number);
        if number == 0.0 || self.desk.checked.is_some_and(|(_, at_s)| self.now_s - at_s < CHECK_INTERVAL_S) {
            return Ok(());
        }
        let findings = crate::preflight::findings(self);
        let worst = findings.iter().map(|finding| finding.grade).max().unwrap_or(Grade::Fail);
        for it in findings.iter().filter(|finding| finding.grade != Grade::Pass) {
            let grade = if it.grade == Grade::Fail { "FAIL" } else { "WARN" };
            self.warn(format!("{grade} {}: {}; {}", it.topic, it.text, it.cure));
        }
        self.report(
            worst == Grade::Fail,
            format!("check: {}ready to land", if worst == Grade::Fail { "not " } else { "" }),
        );
        self.desk.checked = Some((worst, self.now_s));
        self.list_runways();
        let results =
            SERVED.iter().enumerate().filter(|(_, it)| matches!(it.meaning, Meaning::CheckResult | Meaning::RunCheck));
        results.for_each(|(index, _)| self.tell(index));
        Ok(())
    }

    /// Each way to land, by name: on the file's runway, or else on the station's.
    fn directions(&self) -> Vec<Runway> {
        let offers = self.uplink.as_ref().map_or(&[][..], |uplink| uplink.offers());
        let runways = self.runway.as_ref().map_or(offers, std::slice::from_ref);
        let both = runways.iter().flat_map(|it| [Some(it.clone()), it.both_directions.then(|| it.reversed())]);
        let mut all: Vec<Runway> = both.flatten().map(|it| Runway { both_directions: false, ..it }).collect();
        all.sort_by(|a, b| a.name.cmp(&b.name));
        all
    }

    fn list_runways(&mut self) {
        for (it, number) in self.directions().iter().zip(1..) {
            self.say(format!("runway choice {number}: {}, course {:03.0}", it.name, it.course_deg));
        }
    }

    fn chosen(&self) -> Option<(usize, Runway)> {
        let name = self.desk.choice.as_ref()?;
        self.directions().into_iter().enumerate().find(|(_, it)| it.name == *name)
    }

    fn choose_runway(&mut self, number: f32) -> Result<(), String> {
        let directions = self.directions();
        let Some(number) = (0..=directions.len()).find(|it| *it as f32 == number) else {
            self.list_runways();
            return Err(format!("give 1 to {}, or 0 to leave it to the wind", directions.len()));
        };
        // Another runway starts the estimate afresh, and in the air the parked height cannot be measured again.
        if let Err(hazard @ Hazard::ParkedHeight(_)) = self.lander.check_site() {
            return Err(hazard.to_string());
        }
        let chosen = number.checked_sub(1).map(|place| &directions[place]);
        chosen.map_or(Ok(()), |it| self.lander.params().check_runway(it)).map_err(|invalid| invalid.problem)?;
        self.desk.choice = chosen.map(|it| it.name.clone());
        self.uplink.iter_mut().for_each(|uplink| uplink.is_overruled = chosen.is_some());
        chosen.or(self.runway.as_ref()).inspect(|runway| self.lander.offer(runway));
        Ok(())
    }

    /// The station may have changed the chosen runway.
    pub(super) fn follow_choice(&mut self) {
        self.chosen().inspect(|(_, runway)| self.lander.offer(runway));
    }
}
