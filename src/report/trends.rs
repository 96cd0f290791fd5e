//! Many landings, by airframe and runway: what repeats, and what would correct it.

use std::collections::BTreeMap;

use glidepath_core::params::Params;
use glidepath_core::runway::Runway;
use serde::Serialize;

use super::landing::{Contact, Ending, approaches};
use super::statistics::{Finding, mean, slope};
use super::{Colour, Page, Plot, fixed, plain, sided};
use crate::recording::{Flight, date};

/// With fewer landings nothing is proposed.
const LEAST_LANDINGS: usize = 3;
/// Smaller biases are not worth a change.
const LEAST_HEIGHT_M: f64 = 0.08;
const LEAST_ALONG_M: f64 = 2.0;
const LEAST_ACROSS_M: f64 = 0.3;
const LEAST_SINK_MPS: f64 = 0.15;
/// Thresholds this near each other are one runway, as surveyed at different times.
const SAME_PLACE_M: f64 = 200.0;

#[derive(Clone, Serialize)]
pub struct Landing {
    file: String,
    /// UTC, by the aircraft's computer.
    date: String,
    flown_by_node: bool,
    /// Since the landing before it in its file.
    go_arounds: usize,
    #[serde(flatten)]
    contact: Contact,
    #[serde(skip)]
    params: Params,
    #[serde(skip)]
    runway: Runway,
}

pub fn landings(flight: &Flight, file: &str) -> Vec<Landing> {
    let (unix_s, mut go_arounds) = (flight.start.as_ref().map_or(0, |start| start.unix_s), 0);
    let landings = approaches(flight).into_iter().filter_map(|it| {
        go_arounds += usize::from(it.ending == Ending::WentAround);
        Some(Landing {
            contact: it.touchdown?,
            file: file.into(),
            date: date(unix_s),
            flown_by_node: it.flown_by_node,
            go_arounds: std::mem::take(&mut go_arounds),
            params: flight.params_at(it.states.start)?,
            runway: flight.runway_at(it.states.start)?.clone(),
        })
    });
    landings.collect()
}

#[derive(Serialize)]
struct Proposal {
    /// params or runway.
    file: &'static str,
    /// None if there is something to check, and no value to change.
    key: Option<&'static str>,
    from: Option<f64>,
    to: Option<f64>,
    why: String,
}

impl Proposal {
    fn change(file: &'static str, key: &'static str, from: f64, to: f64, why: String) -> Self {
        let [from, to] = [from, to].map(|value| Some((value * 100.0).round() / 100.0));
        Self { file, key: Some(key), from, to, why }
    }

    fn advice(file: &'static str, why: String) -> Self {
        Self { file, key: None, from: None, to: None, why }
    }

    fn text(&self) -> String {
        match (self.key, self.from, self.to) {
            (Some(key), Some(from), Some(to)) => {
                format!("In the {} file, change {key} from {from} to {to}. {}", self.file, self.why)
            }
            _ => self.why.clone(),
        }
    }
}

#[derive(Serialize)]
struct Group {
    airframe: String,
    runway: String,
    /// The landings since the last change that matters. The means and the proposals are theirs.
    counted: usize,
    along_m: Option<Finding>,
    across_m: Option<Finding>,
    sink_mps: Option<Finding>,
    height_mismatch_m: Option<Finding>,
    height_drift_m_per_landing: Option<Finding>,
    proposals: Vec<Proposal>,
    landings: Vec<Landing>,
}

impl Landing {
    fn airframe(&self) -> String {
        let by = if self.flown_by_node { "" } else { ", not flown by glidepath" };
        format!("{} (stall {} m/s{by})", self.params.link.aircraft, self.params.airframe.stall_speed_mps)
    }

    /// Whether nothing that moves a touchdown was changed between the two.
    fn is_like(&self, other: &Self) -> bool {
        let (ours, theirs) = (&self.runway, &other.runway);
        let is_elsewhere = (ours.threshold.to_ecef_m() - theirs.threshold.to_ecef_m()).norm() > SAME_PLACE_M;
        let is_same = (ours.threshold, &ours.profile, ours.aim_distance_m)
            == (theirs.threshold, &theirs.profile, theirs.aim_distance_m);
        let (ours, theirs) = (&self.params, &other.params);
        (is_same || is_elsewhere)
            && (&ours.airframe, &ours.flare, &ours.gains) == (&theirs.airframe, &theirs.flare, &theirs.gains)
    }
}

impl Group {
    fn new(((airframe, runway), landings): ((String, String), Vec<Landing>)) -> Self {
        let counted =
            landings.iter().rev().take_while(|it| landings.last().is_some_and(|last| it.is_like(last))).count();
        let recent = || landings[landings.len() - counted..].iter().map(|it| it.contact);
        Self {
            airframe,
            runway,
            counted,
            along_m: mean(recent().map(|it| it.along_m)),
            across_m: mean(recent().map(|it| it.across_m)),
            sink_mps: mean(recent().map(|it| it.sink_mps)),
            height_mismatch_m: mean(recent().map(|it| it.height_mismatch_m)),
            height_drift_m_per_landing: slope((0u32..).map(f64::from).zip(recent().map(|it| it.height_mismatch_m))),
            proposals: Vec::new(),
            landings,
        }
    }

    fn sure(&self, finding: Option<Finding>, least: f64) -> Option<f64> {
        finding.filter(|it| self.counted >= LEAST_LANDINGS && it.exceeds(least)).map(|it| it.value)
    }

    /// A wrong height moves the touchdown and its sink too, so it is put right before anything else.
    fn propose(&self, all: &[Self]) -> Vec<Proposal> {
        let Some(Landing { params, runway, flown_by_node, .. }) = self.landings.last() else { return Vec::new() };
        if let Some(drift_m) = self.sure(self.height_drift_m_per_landing, 2.0 * LEAST_HEIGHT_M / self.counted as f64) {
            let why = format!(
                "The height mismatch moves by {drift_m:+.3} m a landing. Check that the base stands firm on its mark."
            );
            return vec![Proposal::advice("runway", why)];
        }
        if let Some(high_m) = self.sure(self.height_mismatch_m, LEAST_HEIGHT_M) {
            let mismatches = |is_kin: &dyn Fn(&Self) -> bool| -> Vec<f64> {
                let kin = all.iter().filter(|it| is_kin(it) && it.counted >= LEAST_LANDINGS);
                kin.filter_map(|it| Some(it.height_mismatch_m?.value)).collect()
            };
            let is_alike = |other_m: &f64| (other_m - high_m).abs() < 0.5 * high_m.abs();
            let elsewhere = mismatches(&|it| it.airframe == self.airframe && it.runway != self.runway);
            let others = mismatches(&|it| it.airframe != self.airframe && it.runway == self.runway);
            let seems = format!("On the ground the wheels seem {} the runway", sided(high_m, 2, ["below", "above"]));
            let (gear_m, threshold_m) = (params.airframe.gear_height_m, runway.threshold.height_m);
            let is_airframes =
                !others.iter().any(is_alike) && elsewhere.iter().all(is_alike) && others.len() + elsewhere.len() > 0;
            return vec![match is_airframes {
                true => {
                    let why = format!(
                        "{seems}, and it follows this airframe. Measure the gear and airframe.antenna_up_m first."
                    );
                    Proposal::change("params", "airframe.gear_height_m", gear_m, (gear_m + high_m).max(0.0), why)
                }
                false => {
                    let why = format!(
                        "{seems}. Check the base's position and the gear's height first, as either looks the same."
                    );
                    Proposal::change("runway", "threshold.height_m", threshold_m, threshold_m + high_m, why)
                }
            }];
        }
        let along = self.sure(self.along_m, LEAST_ALONG_M).map(|long_m| {
            let why = format!(
                "It lands {} on average. Run `tune` first; this change moves the touchdowns to where the target is now.",
                sided(long_m, 1, ["short", "long"])
            );
            let aim_m = (runway.aim_distance_m - long_m).max(runway.intercept_distance_m);
            Proposal::change("runway", "aim_distance_m", runway.aim_distance_m, aim_m, why)
        });
        let across = self.sure(self.across_m, LEAST_ACROSS_M).map(|right_m| {
            let side = sided(right_m, 2, ["left", "right"]);
            Proposal::advice("params", format!("It lands {side} on average. Check the autopilot's level and roll trim, unless the crosswind was always from one side."))
        });
        let planned_mps = params.flare.sink_mps;
        let excess = self.sink_mps.map(|it| Finding { value: it.value - planned_mps, ..it });
        let sink = self.sure(excess, LEAST_SINK_MPS).filter(|excess_mps| *excess_mps > 0.0).map(|excess_mps| {
            let why = format!("It sinks {excess_mps:.2} m/s faster than planned. A softer flare scatters further.");
            Proposal::change("params", "flare.sink_mps", planned_mps, (planned_mps - excess_mps).max(0.2), why)
        });
        [along, across, sink].into_iter().flatten().filter(|_| *flown_by_node).collect()
    }

    fn verdict(&self) -> Vec<String> {
        match self.proposals.is_empty() {
            true if self.counted < LEAST_LANDINGS => {
                vec![format!("Too few landings to propose anything: it takes {LEAST_LANDINGS} with the same settings.")]
            }
            true => vec!["No bias stands out from the scatter.".into()],
            false => self.proposals.iter().map(Proposal::text).collect(),
        }
    }

    fn means(&self) -> [(&'static str, String); 4] {
        let text = |finding: Option<Finding>, unit| {
            let within = finding.and_then(|it| it.within).map(|within| format!(" ± {within:.2}")).unwrap_or_default();
            format!("{}{within} {unit}", fixed(finding.map(|it| it.value), 2))
        };
        [
            ("Past the target", text(self.along_m, "m")),
            ("To the right", text(self.across_m, "m")),
            ("Sink", text(self.sink_mps, "m/s")),
            ("Height mismatch", text(self.height_mismatch_m, "m")),
        ]
    }
}

#[derive(Serialize)]
pub struct Trends {
    groups: Vec<Group>,
    /// The files that gave no landing, and why.
    skipped: Vec<String>,
}

impl Trends {
    /// `landings` are in the order of their files' names, which decides between those of the same date.
    pub fn new(mut landings: Vec<Landing>, skipped: Vec<String>) -> Self {
        if landings.iter().all(|it| it.date.as_str() > "2000") {
            landings.sort_by(|a, b| a.date.cmp(&b.date));
        }
        let mut sorted = BTreeMap::<_, Vec<_>>::new();
        landings.into_iter().for_each(|it| sorted.entry((it.airframe(), it.runway.name.clone())).or_default().push(it));
        let mut groups: Vec<Group> = sorted.into_iter().map(Group::new).collect();
        let proposals: Vec<_> = groups.iter().map(|group| group.propose(&groups)).collect();
        groups.iter_mut().zip(proposals).for_each(|(group, proposals)| group.proposals = proposals);
        Self { groups, skipped }
    }

    pub fn is_empty(&self) -> bool {
        self.groups.is_empty()
    }

    pub fn text(&self) -> String {
        let group = |it: &Group| {
            let heading = format!(
                "{} on runway {}: {} landings, {} since the last change",
                it.airframe,
                it.runway,
                it.landings.len(),
                it.counted
            );
            let means = it.means().map(|(name, value)| format!("  {:<24} {value}", name.to_lowercase()));
            [heading]
                .into_iter()
                .chain(means)
                .chain(it.verdict().into_iter().map(|line| format!("  {line}")))
                .collect::<Vec<_>>()
        };
        let skipped = self.skipped.iter().map(|why| format!("skipped {why}"));
        self.groups.iter().flat_map(group).chain(skipped).map(|line| plain(&line) + "\n").collect()
    }

    pub fn page(&self) -> Page {
        let mut page = Page::new("Trends in the landings");
        page.text("Means are of the landings since the params or the runway last changed, each with its 95% interval. The height mismatch is how high the wheels seemed to be while they rolled.");
        for group in &self.groups {
            let (all, changed) = (&group.landings, group.landings.len() - group.counted);
            page.heading(format!("{} on runway {}", group.airframe, group.runway));
            page.facts([("Landings", format!("{} of {}", group.counted, all.len()))].into_iter().chain(group.means()));
            for line in group.verdict() {
                if group.proposals.is_empty() {
                    page.text(line)
                } else {
                    page.warning(line)
                };
            }
            let mut plot = |title, unit, wanted: f64, found: Option<Finding>, figure: fn(&Contact) -> f64| {
                let ends =
                    [changed as f64 + 0.7, all.len() as f64 + 0.3].map(|x| (x, found.map_or(f64::NAN, |it| it.value)));
                let plot = Plot::new(title, "landing", unit)
                    .level("planned", Colour::Grey, wanted)
                    .moment(
                        "settings changed",
                        Colour::Black,
                        if changed > 0 { changed as f64 + 0.5 } else { f64::NAN },
                    )
                    .line("mean", Colour::Orange, ends)
                    .dots("", Colour::Blue, (1u32..).map(f64::from).zip(all.iter().map(|it| figure(&it.contact))));
                page.figure(&plot.size(520, 250).draw(), "");
            };
            plot("Along", "past the target (m)", 0.0, group.along_m, |it| it.along_m);
            plot("Across", "right (m)", 0.0, group.across_m, |it| it.across_m);
            plot("Sink", "m/s", all.last().map_or(f64::NAN, |it| it.params.flare.sink_mps), group.sink_mps, |it| {
                it.sink_mps
            });
            plot("Height mismatch", "m", 0.0, group.height_mismatch_m, |it| it.height_mismatch_m);
            let row = |(it, number): (&Landing, u32)| {
                let at = it.contact;
                let figures =
                    [at.along_m, at.across_m, at.sink_mps, at.height_mismatch_m, at.headwind_mps, at.crosswind_mps];
                let names = [number.to_string(), it.file.clone(), it.date.replace('T', " "), it.go_arounds.to_string()];
                names.into_iter().chain(figures.map(|figure| fixed(figure, 2))).collect()
            };
            let headings = [
                "",
                "File",
                "UTC",
                "Go-arounds",
                "Along (m)",
                "Across (m)",
                "Sink (m/s)",
                "Height (m)",
                "Headwind (m/s)",
                "Crosswind (m/s)",
            ];
            page.table(&headings, all.iter().zip(1..).map(row));
        }
        if !self.skipped.is_empty() {
            page.heading("Files that gave no landing")
                .table(&["Why"], self.skipped.iter().map(|why| vec![why.clone()]));
        }
        page
    }
}

#[cfg(test)]
mod tests {
    use glidepath_sim::Setup;

    use super::*;

    /// Five landings of one aircraft on one runway, each a little different.
    fn five(aircraft: &str, name: &str, bias: impl Fn(&mut Contact, f64)) -> Vec<Landing> {
        let mut params = crate::files::params::built_in(Default::default()).unwrap();
        params.link.aircraft = aircraft.into();
        let runway = Runway { name: name.into(), ..Setup::draw(&Default::default(), 1, None).surveyed };
        let landing = |(scatter, number): (f64, u8)| {
            let sink_mps = params.flare.sink_mps + 0.05 * scatter;
            let mut contact =
                Contact { along_m: scatter, sink_mps, height_mismatch_m: 0.01 * scatter, ..Contact::default() };
            bias(&mut contact, number.into());
            let (params, runway) = (params.clone(), runway.clone());
            Landing { file: String::new(), date: date(0), flown_by_node: true, go_arounds: 0, contact, params, runway }
        };
        [1.0, -1.0, 0.0, -1.0, 1.0].into_iter().zip(0..).map(landing).collect()
    }

    /// Each key, and how far it is to move.
    fn changes(landings: &[Vec<Landing>]) -> Vec<String> {
        let groups = Trends::new(landings.concat(), Vec::new()).groups;
        let change = |it: &Proposal| {
            it.key
                .zip(it.to.zip(it.from))
                .map_or("advice".into(), |(key, (to, from))| format!("{key} {:+.1}", to - from))
        };
        groups.iter().flat_map(|group| &group.proposals).map(change).collect()
    }

    #[test]
    fn a_mismatch_is_put_down_to_what_it_follows() {
        let (high, sound) = (|it: &mut Contact, _| it.height_mismatch_m += 0.2, |_: &mut Contact, _| {});
        assert_eq!(changes(&[five("a", "x", high), five("a", "y", sound)]), ["threshold.height_m +0.2"]);
        assert_eq!(changes(&[five("a", "x", high), five("b", "x", high)]), ["threshold.height_m +0.2"; 2]);
        assert_eq!(changes(&[five("a", "x", high), five("a", "y", high)]), ["airframe.gear_height_m +0.2"; 2]);
        assert_eq!(changes(&[five("a", "x", high), five("b", "x", sound)]), ["airframe.gear_height_m +0.2"]);
        assert_eq!(changes(&[five("a", "x", |it, number| it.height_mismatch_m += 0.05 * number)]), ["advice"]);
    }

    #[test]
    fn a_bias_is_corrected_only_while_its_settings_are_in_force() {
        let biased = five("a", "x", |it, _| (it.along_m, it.sink_mps) = (it.along_m + 5.0, it.sink_mps + 0.3));
        assert_eq!(changes(std::slice::from_ref(&biased)), ["aim_distance_m -5.0", "flare.sink_mps -0.3"]);
        let mut corrected = biased[..2].to_vec();
        corrected.iter_mut().for_each(|it| it.runway.aim_distance_m -= 5.0);
        assert!(changes(&[biased, corrected]).is_empty());
    }
}
