//! `runway`

mod import;
mod measure;

use std::path::{Path, PathBuf};

use glidepath_core::Invalid;
use glidepath_core::geodesy::Geodetic;
use glidepath_core::runway::fas::Block;
use glidepath_core::runway::survey::{Choices, Measured, survey};
use glidepath_core::runway::{Datum, ProfilePoint, Runway, taxi};
use serde::Serialize;

use super::{Answer, Output, quantity};
use crate::error::{Error, Result};
use crate::files;
use crate::files::runway::RunwayFile;

/// A surface that keeps this close to an even slope has no hump worth naming.
const LEAST_HUMP_M: f64 = 0.15;

#[derive(clap::Subcommand)]
pub enum Args {
    /// Make a runway file from surveyed points: L, P, T and K, or the two ends
    Survey(Box<SurveyArgs>),
    /// Survey both directions and the height profile by taxiing along the centreline
    Taxi(Box<measure::TaxiArgs>),
    /// Measure the survey point that the aircraft stands on
    Stand(Box<measure::StandArgs>),
    /// Make a runway file from a mission's landing or an OurAirports row
    Import(Box<import::ImportArgs>),
    /// Write a runway as KML or GeoJSON
    Export(import::ExportArgs),
    /// Standard final approach segment data blocks
    #[command(subcommand)]
    Fas(Fas),
}

/// What every way of making a runway lets the operator say.
#[derive(clap::Args)]
struct Shape {
    /// Width from edge to edge
    #[arg(long, value_parser = quantity::metres)]
    width: Option<f64>,
    /// Glide angle, in place of the source's
    #[arg(long, value_parser = quantity::degrees)]
    glide_angle: Option<f64>,
    /// The touchdown target's distance past the threshold
    #[arg(long, value_parser = quantity::metres)]
    aim_distance: Option<f64>,
    /// The runway's name on the ground link [default: the output's name]
    #[arg(long)]
    name: Option<String>,
    /// The runway file to write
    #[arg(short, long)]
    output: PathBuf,
}

impl Shape {
    fn choices(&self) -> Choices {
        Choices {
            width_m: self.width,
            glide_angle_deg: self.glide_angle,
            aim_distance_m: self.aim_distance,
            ..Choices::default()
        }
    }

    fn named(&self, runway: Runway) -> Runway {
        let stem = self.output.file_stem().unwrap_or_default().to_string_lossy().chars().take(39).collect();
        Runway { name: self.name.clone().unwrap_or(stem), ..runway }
    }
}

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct SurveyArgs {
    /// A table with the columns name, lat_deg, lon_deg and height_m
    points: PathBuf,
    /// What the heights are counted from: ellipsoid or msl
    #[arg(long, value_parser = super::word::<Datum>)]
    datum: Datum,
    /// Height of sea level above the ellipsoid, as the aircraft's receiver has it
    #[arg(long, value_parser = quantity::metres)]
    geoid_separation: Option<f64>,
    /// Length from the threshold
    #[arg(long, value_parser = quantity::metres)]
    length: Option<f64>,
    /// Slope in percent, positive uphill, in place of the surveyed one
    #[arg(long, value_parser = quantity::percent)]
    slope: Option<f64>,
    /// Measure deviations from the planes as surveyed, with their tilt
    #[arg(long)]
    as_surveyed: bool,
    #[command(flatten)]
    shape: Shape,
}

#[derive(clap::Subcommand)]
pub enum Fas {
    /// Print a runway's block in hex
    Encode { runway: PathBuf },
    /// Print a block's fields, and with -o write a runway that flies it
    Decode {
        /// 36 bytes and the 4-byte CRC
        hex: String,
        /// The runway's width, which a block does not hold
        #[arg(long, value_parser = quantity::metres, default_value = "20")]
        width: f64,
        /// The runway file to write
        #[arg(short, long)]
        output: Option<PathBuf>,
    },
}

pub fn run(args: Args, output: Output) -> Result<Answer> {
    match args {
        Args::Survey(args) => run_survey(*args, output),
        Args::Taxi(args) => measure::taxi(*args, output),
        Args::Stand(args) => measure::stand(*args, output),
        Args::Import(args) => import::import(*args, output),
        Args::Export(args) => import::export(args, output),
        Args::Fas(Fas::Encode { runway: path }) => {
            // A block has no room for the mark.
            let bytes = Block::of(&files::runway::read_to_fly(&path)?).and_then(|block| block.encode());
            let hex = hex::encode_upper(bytes.map_err(|invalid| Error::at(path.display(), invalid))?);
            output.print(&serde_json::json!({"hex": hex}), || hex.clone())
        }
        Args::Fas(Fas::Decode { hex, width, output: path }) => {
            let digits: String =
                hex.trim().trim_start_matches("0x").chars().filter(|digit| !" :-\n\r".contains(*digit)).collect();
            let block = Block::decode(
                &hex::decode(digits).map_err(|cause| Error::at("block", format!("{cause}; give 80 hex digits")))?,
            )?;
            if let Some(path) = path {
                Invalid::unless(block.glide_angle_deg > 0.0, "block", || {
                    "it has no glide path, so it cannot be flown; leave out -o".into()
                })?;
                let runway = block.to_runway(width);
                runway.validate()?;
                RunwayFile { runway, unconfirmed: None }.save(&path)?;
            }
            let mut document = serde_json::json!(block);
            document["hex"] = hex::encode_upper(block.encode()?).into();
            output.print(&document, || super::listing(&document))
        }
    }
}

fn run_survey(args: SurveyArgs, output: Output) -> Result<Answer> {
    files::keep_apart(&args.points, &args.shape.output)?;
    let places = files::points::read(&args.points, args.datum)?;
    if places.datum.is_some_and(|named| named != args.datum) {
        return Err(Error::at(args.points.display(), "its height column names the other datum; correct --datum"));
    }
    let (points, base) = places.survey(&args.points, args.shape.glide_angle)?;
    let choices =
        Choices { length_m: args.length, slope_pct: args.slope, as_surveyed: args.as_surveyed, ..args.shape.choices() };
    let blame = |invalid| Error::at(args.points.display(), invalid);
    let mut made = survey(points, args.datum, choices).map_err(blame)?;
    let geoid_separation_m = args.geoid_separation.or(places.geoid_separation_m());
    let runway = args.shape.named(Runway { geoid_separation_m, base, ..made.runway });
    runway.validate().map_err(blame)?;
    if geoid_separation_m.is_none() {
        made.warnings.push(match args.datum {
            Datum::Msl => "with no --geoid-separation, the heights must come from the aircraft's own receiver".into(),
            Datum::Ellipsoid => {
                "with no --geoid-separation, the autopilot must send heights above the ellipsoid".into()
            }
        });
    }
    let poor_m = places.worst_accuracy_m()?.filter(|accuracy_m| *accuracy_m > taxi::GOOD_HEIGHT_M);
    let unconfirmed = poor_m.map(|accuracy_m| format!("a point's height is good to only {accuracy_m:.2} m"));
    Made { runway, unconfirmed, measured: made.measured, warnings: made.warnings }.write(&args.shape.output, output)
}

struct Made {
    runway: Runway,
    unconfirmed: Option<String>,
    measured: Option<Measured>,
    warnings: Vec<String>,
}

#[derive(Serialize)]
struct Summary {
    name: String,
    course_deg: f64,
    glide_angle_deg: f64,
    length_m: f64,
    width_m: f64,
    slope_pct: f64,
    aim_distance_m: f64,
    crossing_height_m: f64,
    target: Geodetic,
    both_directions: bool,
    hump: Option<Hump>,
    unconfirmed: Option<String>,
    #[serde(flatten)]
    measured: Option<Measured>,
    warnings: Vec<String>,
}

/// Where the surface is furthest from the line between its ends. A dip is negative.
#[derive(Clone, Copy, Serialize)]
struct Hump {
    along_m: f64,
    height_m: f64,
}

impl Made {
    fn write(self, path: &Path, output: Output) -> Result<Answer> {
        let Self { runway, unconfirmed, measured, warnings } = self;
        runway.validate()?;
        RunwayFile { runway: runway.clone(), unconfirmed: unconfirmed.clone() }.save(path)?;
        warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
        let (slope, aim_m) = (runway.slope(0.0, runway.length_m), runway.aim_distance_m);
        let hump =
            |it: &ProfilePoint| Hump { along_m: it.along_m, height_m: it.above_threshold_m - slope * it.along_m };
        let humps = runway
            .profile
            .iter()
            .map(hump)
            .filter(|it| it.along_m < runway.length_m && it.height_m.abs() >= LEAST_HUMP_M);
        let summary = Summary {
            course_deg: runway.course_deg,
            glide_angle_deg: runway.glide_angle_deg,
            length_m: runway.length_m,
            width_m: runway.width_m,
            slope_pct: 100.0 * slope,
            aim_distance_m: aim_m,
            crossing_height_m: runway.glide_plane_m(0.0),
            target: taxi::rounded(runway.frame().to_geodetic([aim_m, 0.0, -runway.surface_m(aim_m)].into())),
            both_directions: runway.both_directions,
            hump: humps.max_by(|a, b| a.height_m.abs().total_cmp(&b.height_m.abs())),
            name: runway.name,
            unconfirmed,
            measured,
            warnings,
        };
        output.print(&summary, || summary.table(runway.as_surveyed.is_some()) + &format!("wrote    {}", path.display()))
    }
}

impl Summary {
    fn table(&self, as_surveyed: bool) -> String {
        let Self {
            course_deg,
            length_m,
            width_m,
            slope_pct,
            glide_angle_deg,
            crossing_height_m,
            aim_distance_m,
            target,
            ..
        } = self;
        let fate = if as_surveyed { "kept" } else { "straightened" };
        let lines = [
            Some(format!(
                "course   {course_deg:.2}° true{}",
                if self.both_directions { ", and from the far end" } else { "" }
            )),
            Some(format!("runway   {}: {length_m:.0} × {width_m:.1} m, slope {slope_pct:+.2}%", self.name)),
            self.hump.map(|it| format!("surface  {:+.2} m from that slope at {:.0} m", it.height_m, it.along_m)),
            Some(format!(
                "path     {glide_angle_deg:.2}°, {crossing_height_m:.2} m over the threshold, target {aim_distance_m:.1} m in"
            )),
            Some(format!("target   {:.7}, {:.7}", target.lat_deg, target.lon_deg)),
            self.measured.map(|it| {
                format!(
                    "planes   {fate}: course tilted {:.2}°, glide {:.2}°",
                    it.course_plane_tilt_deg, it.glide_plane_tilt_deg
                )
            }),
            self.unconfirmed
                .as_ref()
                .map(|why| format!("heights  UNCONFIRMED, as {why}. Stand the aircraft on the target and run `check`")),
        ];
        lines.into_iter().flatten().map(|line| line + "\n").collect()
    }
}
