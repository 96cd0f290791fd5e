//! `report`

use std::io::Read;
use std::path::{Path, PathBuf};

use glidepath_core::params::Params;
use glidepath_core::runway::Runway;
use nalgebra::Vector3;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::sim::{CampaignReport, describe_campaign};
use super::{Answer, Output, listing, quantity};
use crate::error::{Error, Result};
use crate::files;
use crate::recording::Flight;
use crate::report::campaign::{self, Saved};
use crate::report::trends::{self, Trends};
use crate::report::{landing, plain, positions};

const JSON_LIMIT_MIB: u64 = 1024;
const DEEPEST_FOLDER: usize = 4;
const MOST_FILES: usize = 10_000;

#[derive(clap::Args)]
pub struct Args {
    /// A recording or a telemetry log; a folder of them, for trends; campaigns or their shards, from `sim --out`;
    /// or what `solve --json` printed
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// The page to write; for campaigns, a .svg is their footprints alone [default: beside the first, as .html]
    #[arg(short, long, alias = "out")]
    output: Option<PathBuf>,
    /// The params for a telemetry log [default: a guess]
    #[arg(long)]
    params: Option<PathBuf>,
    /// The runway of a telemetry log [default: drawn from its mission or its track]
    #[arg(long)]
    runway: Option<PathBuf>,
    /// Where the antenna of `solve` truly stood: X,Y,Z [default: the median position]
    #[arg(long, value_parser = quantity::ecef, allow_hyphen_values = true)]
    truth: Option<Vector3<f64>>,
}

fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
}

/// By its first brace, in any encoding. No recording or telemetry log begins so.
fn is_json(path: &Path) -> Result<bool> {
    let mut start = Vec::new();
    files::text::open(path)?.take(64).read_to_end(&mut start).map_err(|cause| files::text::unreadable(path, &cause))?;
    Ok(start.iter().find(|byte| !b"\0 \t\r\n\xef\xbb\xbf\xff\xfe".contains(byte)) == Some(&b'{'))
}

/// The files of these kinds in a folder and those below it. Links to folders are not followed.
fn gather(folder: &Path, kinds: &[&str], depth: usize, found: &mut Vec<PathBuf>) -> Result<()> {
    let entries = std::fs::read_dir(folder).map_err(|cause| files::text::unreadable(folder, &cause))?;
    let mut entries: Vec<_> = entries.flatten().collect();
    entries.sort_by_key(|entry| (entry.file_name().len(), entry.file_name()));
    for entry in entries.into_iter().filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b".")) {
        let path = entry.path();
        if entry.file_type().is_ok_and(|kind| kind.is_dir()) && depth < DEEPEST_FOLDER {
            gather(&path, kinds, depth + 1, found)?;
        } else if kinds.iter().any(|kind| has_extension(&path, kind)) && path.is_file() {
            found.push(path);
        }
        if found.len() > MOST_FILES {
            return Err(Error::at(folder.display(), format!("it holds over {MOST_FILES} logs; give a smaller folder")));
        }
    }
    Ok(())
}

impl Args {
    /// `name` is that of a report on several files.
    fn target(&self, name: &str, may_be_svg: bool) -> Result<PathBuf> {
        let usual = match &self.files[..] {
            [first, ..] if first.is_dir() => first.join(name),
            [first, _, ..] => first.with_file_name(name),
            only => only[0].with_extension("html"),
        };
        let path = self.output.clone().map_or(usual.clone(), |given| match given.is_dir() {
            true => given.join(usual.file_name().unwrap_or_default()),
            false => given,
        });
        self.files
            .iter()
            .chain(&self.params)
            .chain(&self.runway)
            .try_for_each(|input| files::keep_apart(input, &path))?;
        let is_data = ["mcap", "tlog", "json", "yaml"].iter().any(|kind| has_extension(&path, kind));
        if is_data || has_extension(&path, "svg") && !may_be_svg {
            return Err(Error::at(path.display(), "this report is a page; give a name that ends in .html"));
        }
        Ok(path)
    }

    fn surroundings(&self) -> Result<(Option<Params>, Option<Runway>)> {
        let params = self.params.as_deref().map(files::params::read).transpose()?;
        Ok((params, self.runway.as_deref().map(files::runway::read).transpose()?))
    }
}

fn finish(output: Output, path: &Path, document: &impl Serialize, text: String, yes: bool) -> Result<Answer> {
    let mut document = json!(document);
    document["report"] = path.to_string_lossy().into();
    output.answer(&document, || format!("{}\nwrote {}", text.trim_end(), path.display()), yes)
}

pub fn run(args: Args, output: Output) -> Result<Answer> {
    let (mut logs, mut documents) = (Vec::new(), Vec::new());
    for path in &args.files {
        if !path.is_dir() {
            if is_json(path)? { &mut documents } else { &mut logs }.push(path.clone());
            continue;
        }
        let before = (logs.len(), documents.len());
        gather(path, &["json"], 0, &mut documents)?;
        let is_campaign =
            |path: &PathBuf| path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"campaign"));
        documents.extract_if(before.1.., |path| !is_campaign(path)).for_each(drop);
        if documents.len() == before.1 {
            gather(path, &["mcap", "tlog"], 0, &mut logs)?;
        }
        if (logs.len(), documents.len()) == before {
            return Err(Error::at(
                path.display(),
                "it holds no .mcap, .tlog or campaign; give the folder of the recordings",
            ));
        }
    }
    match (&logs[..], &documents[..]) {
        ([log], []) if !args.files[0].is_dir() => flight(&args, log, output),
        (_, []) => folder(&args, &logs, output),
        ([], _) => computed(&args, &documents, output),
        ([log, ..], _) => {
            Err(Error::at(log.display(), "a flight cannot share a report with JSON files; give one kind"))
        }
    }
}

fn flight(args: &Args, log: &Path, output: Output) -> Result<Answer> {
    let ((params, runway), path) = (args.surroundings()?, args.target("", false)?);
    if (params.is_some() || runway.is_some()) && crate::recording::Reader::suits(log)? {
        return Err(Error::at(
            log.display(),
            "a recording holds its own params and runway; to try other params use `replay --out`",
        ));
    }
    let flight = Flight::read(log, params.as_ref(), runway.as_ref())?;
    let report = landing::Report::new(&flight, log);
    report.page(None).write(&path)?;
    finish(output, &path, &report, report.text(), true)
}

fn folder(args: &Args, logs: &[PathBuf], output: Output) -> Result<Answer> {
    let ((params, runway), path) = (args.surroundings()?, args.target("trends.html", false)?);
    let read = |log: &PathBuf| {
        let name =
            log.strip_prefix(&args.files[0]).ok().filter(|_| args.files.len() == 1).unwrap_or(log).to_string_lossy();
        let flight = Flight::read(log, params.as_ref(), runway.as_ref()).map_err(|error| error.to_string())?;
        match trends::landings(&flight, &name) {
            _ if flight.start.as_ref().is_some_and(|start| start.is_replay) => Err(format!("{name}: it is a replay")),
            none if none.is_empty() => Err(format!("{name}: it has no touchdown")),
            landings => Ok(landings),
        }
    };
    let (landings, skipped): (Vec<_>, Vec<_>) = logs
        .par_iter()
        .map(read)
        .partition_map(|read| read.map_or_else(rayon::iter::Either::Right, rayon::iter::Either::Left));
    let trends = Trends::new(landings.concat(), skipped);
    trends.page().write(&path)?;
    finish(output, &path, &trends, trends.text(), !trends.is_empty())
}

/// What `solve` or `sim` worked out.
fn computed(args: &Args, paths: &[PathBuf], output: Output) -> Result<Answer> {
    #[derive(Deserialize)]
    struct Heading {
        format: String,
    }
    let mut shards = Vec::new();
    for file in paths {
        let text = files::text::read(file, JSON_LIMIT_MIB)?;
        if paths.len() > 1 || serde_json::from_str::<Heading>(&text).is_ok_and(|it| it.format == campaign::FORMAT) {
            shards.push((file.as_path(), Saved::parse(file, &text)?));
            continue;
        }
        let (report, path) = (positions::Report::new(file, &text, args.truth)?, args.target("", false)?);
        report.page(file).write(&path)?;
        return finish(output, &path, &report, listing(&report), true);
    }
    let (campaigns, path) = (Saved::merge(shards)?, args.target("campaign.html", true)?);
    let path = if campaigns.len() > 1 { args.target("campaigns.html", true)? } else { path };
    match &campaigns[..] {
        _ if has_extension(&path, "svg") => {
            files::write_whole(&path, campaign::footprints(&campaigns).svg().as_bytes())?
        }
        [only] => campaign::page(only).write(&path)?,
        _ => campaign::comparison(&campaigns).write(&path)?,
    }
    let (mut documents, mut text) = (Vec::new(), String::new());
    for saved in &campaigns {
        let report = CampaignReport::of(&saved.runs, saved.rerun.iter().any(|word| word == "--faults"));
        text += &format!(
            "{}\n{}\n",
            plain(&saved.label),
            describe_campaign(&report).replace(|it: char| it.is_control() && it != '\n', " ")
        );
        let mut document = json!(report);
        saved.basis.iter().for_each(|(name, value)| document[name] = value.clone());
        document["label"] = saved.label.as_str().into();
        documents.push(document);
    }
    let document = if documents.len() == 1 { documents.remove(0) } else { json!({"campaigns": documents}) };
    finish(output, &path, &document, text, true)
}
