//! `runway survey` and `runway fas`

use std::path::PathBuf;

use glidepath_core::Invalid;
use glidepath_core::runway::fas::Block;
use glidepath_core::runway::survey::{Choices, Measured, survey};
use glidepath_core::runway::{Datum, Runway};
use serde::Serialize;

use super::{Answer, Output, quantity};
use crate::error::{Error, Result};
use crate::files;

#[derive(clap::Subcommand)]
pub enum Args {
    /// Make a runway file from surveyed points: L, P, T and K, or the two ends
    Survey(Box<SurveyArgs>),
    /// Standard final approach segment data blocks
    #[command(subcommand)]
    Fas(Fas),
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
    /// Width from edge to edge
    #[arg(long, value_parser = quantity::metres)]
    width: Option<f64>,
    /// Slope in percent, positive uphill, in place of the surveyed one
    #[arg(long, value_parser = quantity::percent)]
    slope: Option<f64>,
    /// Glide angle, in place of the surveyed one
    #[arg(long, value_parser = quantity::degrees)]
    glide_angle: Option<f64>,
    /// The touchdown target's distance past the threshold
    #[arg(long, value_parser = quantity::metres)]
    aim_distance: Option<f64>,
    /// Measure deviations from the planes as surveyed, with their tilt
    #[arg(long)]
    as_surveyed: bool,
    /// The runway's name on the ground link [default: the output's name]
    #[arg(long)]
    name: Option<String>,
    /// The runway file to write
    #[arg(short, long)]
    output: PathBuf,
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

#[derive(Serialize)]
struct Surveyed {
    course_deg: f64,
    glide_angle_deg: f64,
    length_m: f64,
    width_m: f64,
    slope_pct: f64,
    aim_distance_m: f64,
    crossing_height_m: f64,
    #[serde(flatten)]
    measured: Option<Measured>,
    warnings: Vec<String>,
}

pub fn run(args: Args, output: Output) -> Result<Answer> {
    match args {
        Args::Survey(args) => run_survey(*args, output),
        Args::Fas(Fas::Encode { runway: path }) => {
            let bytes = Block::of(&files::runway::read(&path)?).and_then(|block| block.encode());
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
                files::runway::write(&path, &runway)?;
            }
            let mut document = serde_json::json!(block);
            document["hex"] = hex::encode_upper(block.encode()?).into();
            output.print(&document, || super::listing(&document))
        }
    }
}

fn run_survey(args: SurveyArgs, output: Output) -> Result<Answer> {
    files::keep_apart(&args.points, &args.output)?;
    let places = files::points::read(&args.points, args.datum)?;
    if places.datum.is_some_and(|named| named != args.datum) {
        return Err(Error::at(args.points.display(), "its height column names the other datum; correct --datum"));
    }
    let (points, base) = places.survey(&args.points)?;
    let choices = Choices {
        length_m: args.length,
        width_m: args.width,
        slope_pct: args.slope,
        glide_angle_deg: args.glide_angle,
        aim_distance_m: args.aim_distance,
        as_surveyed: args.as_surveyed,
    };
    let blame = |invalid| Error::at(args.points.display(), invalid);
    let mut made = survey(points, args.datum, choices).map_err(blame)?;
    let stem = args.output.file_stem().unwrap_or_default().to_string_lossy().chars().take(40).collect();
    let runway = Runway {
        name: args.name.clone().unwrap_or(stem),
        geoid_separation_m: args.geoid_separation,
        base,
        ..made.runway
    };
    runway.validate().map_err(blame)?;
    if args.geoid_separation.is_none() {
        made.warnings.push(match args.datum {
            Datum::Msl => "with no --geoid-separation, the heights must come from the aircraft's own receiver".into(),
            Datum::Ellipsoid => {
                "with no --geoid-separation, the autopilot must send heights above the ellipsoid".into()
            }
        });
    }
    files::runway::write(&args.output, &runway)?;
    made.warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
    let it = Surveyed {
        course_deg: runway.course_deg,
        glide_angle_deg: runway.glide_angle_deg,
        length_m: runway.length_m,
        width_m: runway.width_m,
        slope_pct: 100.0 * runway.slope(0.0, runway.length_m),
        aim_distance_m: runway.aim_distance_m,
        crossing_height_m: runway.glide_plane_m(0.0),
        measured: made.measured,
        warnings: made.warnings,
    };
    output.print(&it, || {
        let planes = it.measured.map(|tilt| {
            let fate = if args.as_surveyed { "kept" } else { "straightened" };
            format!("planes   {fate}: course tilted {:.2}°, glide {:.2}°\n", tilt.course_plane_tilt_deg, tilt.glide_plane_tilt_deg)
        });
        format!(
            "course   {:.2}° true\nrunway   {:.0} × {:.1} m, slope {:+.2}%\npath     {:.2}°, {:.2} m over the threshold, target {:.1} m in\n{}wrote    {}",
            it.course_deg, it.length_m, it.width_m, it.slope_pct, it.glide_angle_deg, it.crossing_height_m, it.aim_distance_m,
            planes.unwrap_or_default(), args.output.display()
        )
    })
}
