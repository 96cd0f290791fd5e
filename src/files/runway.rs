//! Runway files.

use std::path::Path;

use glidepath_core::Invalid;
use glidepath_core::geodesy::Geodetic;
use glidepath_core::runway::deviation::PlanePoints;
use glidepath_core::runway::{Circuit, Datum, KeepOut, Layout, MissedApproach, Obstacle, ProfilePoint, Runway, fas};
use serde::{Deserialize, Serialize};

use super::yaml::{Document, VERSION};
use crate::error::{Error, Result};

const HEADING: &str = "# A glidepath runway. Distances are from the threshold, and heights are in the stated datum.";

/// Version 1.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored {
    name: Option<String>,
    datum: Option<Datum>,
    #[serde(skip_serializing_if = "Option::is_none")]
    geoid_separation_m: Option<f64>,
    threshold: Geodetic,
    course_deg: f64,
    length_m: f64,
    width_m: f64,
    glide_angle_deg: f64,
    aim_distance_m: f64,
    intercept_distance_m: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    slope_pct: Option<f64>,
    profile: Option<Vec<ProfilePoint>>,
    #[serde(default)]
    both_directions: bool,
    #[serde(default)]
    circuit: Circuit,
    #[serde(default)]
    missed_approach: MissedApproach,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    obstacles: Vec<Obstacle>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    keep_out: Vec<KeepOut>,
    #[serde(skip_serializing_if = "Option::is_none")]
    base: Option<Geodetic>,
    #[serde(skip_serializing_if = "Option::is_none")]
    as_surveyed: Option<PlanePoints>,
    #[serde(skip_serializing_if = "Option::is_none")]
    fas: Option<fas::Particulars>,
}

pub fn read(path: &Path) -> Result<Runway> {
    parse(&Document::read(path)?)
}

fn parse(document: &Document) -> Result<Runway> {
    let mut tree = document.tidy(document.tree()?)?;
    document.take_version(&mut tree)?;
    build(document.typed(tree)?).map_err(|invalid| document.error(invalid))
}

fn build(stored: Stored) -> std::result::Result<Runway, Invalid> {
    let Stored { length_m, width_m, glide_angle_deg, aim_distance_m, slope_pct, .. } = stored;
    Invalid::unless(slope_pct.is_none() || stored.profile.is_none(), "slope_pct", || {
        "profile is given too; keep one".into()
    })?;
    let layout = Layout { length_m, width_m, slope_pct: slope_pct.unwrap_or(0.0), glide_angle_deg, aim_distance_m };
    let even = Runway::straight(stored.threshold, stored.course_deg, layout);
    let runway = Runway {
        name: stored.name.unwrap_or(even.name),
        datum: stored.datum.ok_or_else(|| {
            Invalid::new("datum", "the heights have no datum; add `datum: ellipsoid` or `datum: msl`")
        })?,
        geoid_separation_m: stored.geoid_separation_m,
        profile: stored.profile.unwrap_or(even.profile),
        intercept_distance_m: stored.intercept_distance_m.unwrap_or(even.intercept_distance_m),
        circuit: stored.circuit,
        missed_approach: stored.missed_approach,
        obstacles: stored.obstacles,
        keep_out: stored.keep_out,
        base: stored.base,
        both_directions: stored.both_directions,
        as_surveyed: stored.as_surveyed,
        fas: stored.fas,
        ..even
    };
    runway.validate().map(|()| runway)
}

fn render(runway: Runway) -> Result<String> {
    let stored = Stored {
        name: Some(runway.name),
        datum: Some(runway.datum),
        geoid_separation_m: runway.geoid_separation_m,
        threshold: runway.threshold,
        course_deg: runway.course_deg,
        length_m: runway.length_m,
        width_m: runway.width_m,
        glide_angle_deg: runway.glide_angle_deg,
        aim_distance_m: runway.aim_distance_m,
        intercept_distance_m: Some(runway.intercept_distance_m),
        slope_pct: None,
        profile: Some(runway.profile),
        both_directions: runway.both_directions,
        circuit: runway.circuit,
        missed_approach: runway.missed_approach,
        obstacles: runway.obstacles,
        keep_out: runway.keep_out,
        base: runway.base,
        as_surveyed: runway.as_surveyed,
        fas: runway.fas,
    };
    let body = serde_saphyr::to_string(&stored).map_err(|cause| Error::at("the runway", cause))?;
    Ok(format!("{HEADING}\nversion: {VERSION}\n{body}"))
}

pub fn write(path: &Path, runway: &Runway) -> Result<()> {
    super::write_whole(path, render(runway.clone())?.as_bytes())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A file as the first release wrote and read it. It must open in every later one.
    const VERSION_1: &str = include_str!("../../tests/formats/runway-1.yaml");

    #[test]
    fn version_1_opens_whole_and_writes_back() {
        let mut runway = parse(&Document::new("r.yaml", VERSION_1)).unwrap();
        assert_eq!((runway.datum, runway.geoid_separation_m, runway.circuit.height_m), (Datum::Msl, Some(47.5), 60.0));
        assert_eq!((runway.obstacles.len(), runway.keep_out.len(), runway.surface_m(400.0)), (1, 1, 1.5));
        for name in ["Home Field", "09", "yes", "a: #b", "1.50"] {
            runway.name = name.into();
            assert_eq!(parse(&Document::new("r.yaml", &render(runway.clone()).unwrap())).unwrap(), runway);
        }
    }

    #[test]
    fn mistakes_are_named() {
        for (from, to, said) in [
            ("datum: msl", "", "datum: the heights have no datum"),
            ("width_m", "widht_m", "did you mean width_m?"),
            ("side: right", "side: rihgt", "give one of left, right"),
            ("length_m: 400.0", "length_m: long", "length_m: invalid type"),
        ] {
            let error = parse(&Document::new("r.yaml", &VERSION_1.replace(from, to))).unwrap_err().to_string();
            assert!(error.contains(said), "{error}");
        }
    }
}
