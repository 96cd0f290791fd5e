//! `sky`

use std::path::PathBuf;

use glidepath_core::Invalid;
use glidepath_core::geodesy::Geodetic;
use glidepath_core::gnss::{Dops, GpsTime, Viewpoint, subsets};
use serde_json::json;

use super::{Answer, Output, quantity};
use crate::error::{Error, Result};
use crate::files::gnss;

/// By then an almanac is degrees off.
const OLDEST_DAYS: f64 = 180.0;

#[derive(clap::Args)]
pub struct Args {
    /// A YUMA almanac
    almanac: PathBuf,
    /// LAT,LON or LAT,LON,HEIGHT
    #[arg(long, value_parser = quantity::place, allow_hyphen_values = true)]
    at: Geodetic,
    /// UTC, such as 2020-01-01T12:00 [default: the almanac's own time]
    #[arg(long, value_parser = quantity::utc)]
    time: Option<GpsTime>,
    /// The lowest satellite to count
    #[arg(long, value_parser = quantity::degrees, default_value = "10")]
    mask: f64,
}

pub fn run(args: Args, output: Output) -> Result<Answer> {
    Invalid::unless_within("--mask", args.mask, 0.0..=80.0)?;
    let sets = gnss::almanac::read(&args.almanac, args.time.unwrap_or(gnss::today().plus_seconds(-500.0 * 604_800.0)))?;
    let (time, from) = (args.time.unwrap_or(sets[0].reference), Viewpoint::new(args.at.to_ecef_m()));
    if time.seconds_since(sets[0].reference).abs() > OLDEST_DAYS * 86_400.0 {
        return Err(Error::at(
            args.almanac.display(),
            format!("it is of {}, over {OLDEST_DAYS} days from --time; get a nearer one", sets[0].reference),
        ));
    }
    let sights = sets
        .iter()
        .filter(|set| set.healthy)
        .map(|set| (set.satellite, from.sight(set.state_at(time).ecef_m).direction));
    let (satellites, directions): (Vec<_>, Vec<_>) =
        sights.filter(|(_, direction)| -direction.z >= args.mask.to_radians().sin()).unzip();
    let screened = subsets::screen(&satellites, &directions);
    let usable: Vec<_> = subsets::fours(&satellites)
        .zip(&screened)
        .filter(|(_, usable)| **usable)
        .map(|(four, _)| four.map(|at| satellites[at]))
        .collect();
    let sky = || satellites.iter().copied().zip(directions.iter().copied());
    let angles = || {
        sky().map(|(satellite, it)| {
            (satellite, it.y.atan2(it.x).to_degrees().rem_euclid(360.0), (-it.z).asin().to_degrees())
        })
    };
    let dops = Dops::of(sky());
    let document = json!({
        "time": time.to_string(),
        "satellites": Vec::from_iter(angles().map(|(name, azimuth, elevation)| json!({"name": name, "azimuth_deg": azimuth, "elevation_deg": elevation}))),
        "unhealthy": Vec::from_iter(sets.iter().filter(|set| !set.healthy).map(|set| set.satellite)),
        "dops": dops,
        "fours": screened.len(),
        "usable_fours": usable,
    });
    let table = || {
        let rows: String = angles()
            .map(|(satellite, azimuth, elevation)| format!("{satellite} {azimuth:>13.1} {elevation:>14.1}\n"))
            .collect();
        let dops = dops.map_or("no position".into(), |it| format!("HDOP {:.2}, VDOP {:.2}", it.hdop, it.vdop));
        format!(
            "{time} GPS time\n      azimuth_deg  elevation_deg\n{rows}{dops}; {} of {} sets of four are usable",
            usable.len(),
            screened.len()
        )
    };
    output.answer(&document, table, !usable.is_empty())
}
