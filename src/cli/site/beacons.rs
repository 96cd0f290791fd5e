//! `site beacons`

use glidepath_core::Invalid;
use glidepath_core::gnss::SPEED_OF_LIGHT_MPS;
use glidepath_core::site::beacons::{self, Accuracy, Beacon, Ranging, Rejection, Root};
use nalgebra::Vector3;
use serde_json::{Value, json};

use super::map::{Map, band};
use super::plane::{self, Plane};
use super::summary::{Report, Summary, cell};
use super::{Part, geojson};
use crate::cli::{Answer, Output, quantity};
use crate::error::{Error, Result};
use crate::files::site::layout::{Layout, Origin};

const USUAL_SIGMA_M: f64 = 0.3;
const USUAL_HEIGHT_M: f64 = 100.0;

#[derive(clap::Args)]
#[command(after_help = "To solve a position, the table has a column pseudorange_m, difference_m or range_m.")]
pub struct Args {
    #[command(flatten)]
    plane: Plane,
    /// One range's error, where the table has no sigma_m [default: 0.3]
    #[arg(long, value_parser = quantity::metres)]
    sigma: Option<f64>,
    /// Of several positions that fit, take the nearest to X,Y,Z
    #[arg(long, value_parser = plane::metres::<3>, allow_hyphen_values = true)]
    near: Option<[f64; 3]>,
    /// Of several positions that fit, take the highest
    #[arg(long, conflicts_with = "near")]
    above: bool,
    /// Map the accuracy at this z [default: the position's, or 100 m above the beacons]
    #[arg(long, value_parser = quantity::metres, allow_hyphen_values = true)]
    height: Option<f64>,
    /// What the map's beacons give: range, pseudorange or difference [default: as in the table, or range]
    #[arg(long, value_parser = crate::cli::word::<Ranging>)]
    ranging: Option<Ranging>,
    #[command(flatten)]
    report: Report,
}

pub fn run(mut args: Args, output: Output) -> Result<Answer> {
    args.report.geojson.clone_from(&args.plane.geojson);
    args.report.keep_apart([&args.plane.file])?;
    let sigma_m = args.sigma.unwrap_or(USUAL_SIGMA_M);
    Invalid::unless_within("--sigma", sigma_m, 1e-4..=1e4)?;
    Invalid::unless_within("--height", args.height.unwrap_or(0.0), -1e8..=1e8)?;
    let (layout, origin) = args.plane.read(false)?;
    let beacons = layout.entries.iter().map(|it| Beacon {
        at_m: it.at_m,
        measured_m: it.measured_m,
        sigma_m: it.sigma_m.unwrap_or(sigma_m),
    });
    let (beacons, ranging) = (Vec::from_iter(beacons), args.ranging.or(layout.measured).unwrap_or(Ranging::Range));
    let needed = ranging.unknowns().max(layout.measured.map_or(0, Ranging::unknowns));
    if beacons.len() < needed {
        let problem = format!("it has {} beacons, which fix no position; give {needed} or more", beacons.len());
        return Err(Error::at(args.plane.file.display(), problem));
    }
    let mut summary = Summary::new(format!("{} beacons", beacons.len()));
    let (mut document, roots, mut yes) = match layout.measured {
        Some(measured) => solve(&args, &layout, &beacons, measured, &mut summary),
        None => (json!({"solutions": []}), Vec::new(), true),
    };
    let asked = args.height.is_some() || args.plane.area.is_some() || args.ranging.is_some();
    if asked || layout.measured.is_none() || args.report.is_drawn() || origin.is_some() {
        let level_m = beacons.iter().map(|it| it.at_m.z).sum::<f64>() / beacons.len() as f64;
        let z_m = args.height.or(roots.first().map(|it| it.position_m.z)).unwrap_or(level_m + USUAL_HEIGHT_M);
        let extent = plane::extent(&layout);
        let area = args.plane.area.unwrap_or(extent.widened(0.5 * extent.size().0.max(extent.size().1).max(1.0)));
        let accuracy = |x_m, y_m| beacons::accuracy(&beacons, ranging, Vector3::new(x_m, y_m, z_m));
        let map = Map::compute(area, args.plane.cells, |y_m| {
            move |x_m| Some(accuracy(x_m, y_m)).filter(|it| it.horizontal_sigma_m.is_some())
        });
        yes &= layout.measured.is_some() || map.cells().any(|(_, cell)| cell.is_some());
        document["map"] = describe(&map, z_m, ranging, &mut summary);
        draw(&args, &layout, origin, &map, &roots, &mut summary);
    }
    summary.deliver(&args.report, document, output, yes)
}

/// The document, the positions, and whether they can be believed.
fn solve(
    args: &Args,
    layout: &Layout,
    beacons: &[Beacon],
    ranging: Ranging,
    summary: &mut Summary,
) -> (Value, Vec<Root>, bool) {
    let mut solved = beacons::solve(beacons, ranging);
    let sigma_known = args.sigma.is_some() || layout.entries.iter().all(|it| it.sigma_m.is_some());
    let reason = |why| match why {
        Rejection::NegativeRange => "it needs a range below zero",
        Rejection::Misfit => "the spare beacons rule it out",
    };
    let mut rejected: Vec<(Vector3<f64>, &str)> =
        solved.rejected.iter().map(|(at_m, why)| (*at_m, reason(*why))).collect();
    if let Some(near_m) = args.near.map(Vector3::from) {
        solved.roots.sort_by(|a, b| (a.position_m - near_m).norm().total_cmp(&(b.position_m - near_m).norm()));
    }
    if solved.roots.len() > 1 && (args.above || args.near.is_some()) {
        let why = if args.above { "it fits, but is the lower" } else { "it fits, but is further from --near" };
        rejected.extend(solved.roots.drain(1..).map(|root| (root.position_m, why)));
    }
    let (status, warning) = match solved.roots.len() {
        _ if solved.singular => (
            "singular",
            "from here the layout fixes no position, as on a line of beacons or an axis of symmetry; add a beacon off it",
        ),
        0 => ("inconsistent", "no position fits these measurements; check them and the beacons' places"),
        _ if solved.inconsistent && sigma_known => (
            "inconsistent",
            "the measurements disagree by more than their sigma allows; check them and the beacons' places",
        ),
        1 => ("unique", ""),
        _ => (
            "ambiguous",
            "more than one position fits; choose with --above or --near, or add a beacon off the others' plane",
        ),
    };
    summary.fact("solution", status);
    if !warning.is_empty() {
        summary.warn(warning);
    }
    if solved.inconsistent && !sigma_known {
        summary.warn(format!(
            "the measurements disagree by more than a sigma of {USUAL_SIGMA_M} m allows; check them, or give --sigma"
        ));
    }
    let is_weak = |it: &Accuracy| {
        it.vertical_sigma_m.zip(it.horizontal_sigma_m).is_none_or(|(up_m, level_m)| up_m > 3.0 * level_m)
    };
    if solved.roots.iter().any(|root| is_weak(&root.accuracy)) {
        summary.warn("the height is weak, as it is near the beacons' plane; never flare on it");
    }
    let coordinates = |at_m: Vector3<f64>| at_m.iter().map(|metres| cell(*metres, 3)).collect::<Vec<_>>();
    let row = |it: &Root| {
        let rest = [Some(it.offset_m), it.accuracy.horizontal_sigma_m, it.accuracy.vertical_sigma_m];
        [coordinates(it.position_m), rest.map(|metres| cell(metres, 3)).into()].concat()
    };
    summary.table(
        &["x_m", "y_m", "z_m", "offset_m", "horizontal_sigma_m", "vertical_sigma_m"],
        solved.roots.iter().map(row),
    );
    summary.table(
        &["x_m", "y_m", "z_m", "rejected root"],
        rejected.iter().map(|(at_m, why)| [coordinates(*at_m), vec![why.to_string()]].concat()),
    );
    let solution = |it: &Root| {
        json!({
            "position_m": it.position_m.as_slice(),
            "place": layout.origin.map(|origin| origin.place(it.position_m)),
            "closed_form_m": it.closed_form_m.as_slice(),
            "offset_m": it.offset_m,
            "clock_s": it.offset_m / SPEED_OF_LIGHT_MPS,
            "horizontal_sigma_m": it.accuracy.horizontal_sigma_m,
            "vertical_sigma_m": it.accuracy.vertical_sigma_m,
            "residuals_m": Vec::from_iter(beacons.iter().map(|to| to.measured_m - it.offset_m - (it.position_m - to.at_m).norm())),
        })
    };
    let document = json!({
        "status": status,
        "solutions": Vec::from_iter(solved.roots.iter().map(solution)),
        "rejected": Vec::from_iter(rejected.iter().map(|(at_m, why)| json!({"position_m": at_m.as_slice(), "reason": why}))),
    });
    (document, solved.roots, ["unique", "ambiguous"].contains(&status))
}

const PARTS: [Part<Accuracy, Option<f64>>; 2] =
    [("horizontal_sigma_m", |it| it.horizontal_sigma_m), ("vertical_sigma_m", |it| it.vertical_sigma_m)];

fn describe(map: &Map<Accuracy>, z_m: f64, ranging: Ranging, summary: &mut Summary) -> Value {
    let mut document = map.frame(["x_m", "y_m"]);
    (document["z_m"], document["ranging"]) = (z_m.into(), json!(ranging));
    let mut rows = Vec::new();
    for (name, part) in PARTS {
        let spread = map.spread(part);
        (document[format!("median_{name}")], document[name]) = (json!(spread.map(|it| it[1])), map.grid(part));
        rows.push([vec![name.into()], Vec::from_iter((0..4).map(|at| cell(spread.map(|it| it[at]), 2)))].concat());
    }
    let (x, y) = (map.area.x, map.area.y);
    summary
        .fact("map's x", format!("{:.0} to {:.0} m", x.0, x.1))
        .fact("map's y", format!("{:.0} to {:.0} m", y.0, y.1));
    summary.fact("map's z", format!("{z_m:.0} m"));
    summary.table(&["over the map", "best", "median", "95%", "worst"], rows);
    let unfixed = map.cells().filter(|(_, cell)| cell.is_none()).count();
    if unfixed > 0 {
        summary.warn(format!("the layout is singular in {unfixed} of {} cells", map.count()));
    }
    document
}

fn draw(
    args: &Args,
    layout: &Layout,
    origin: Option<Origin>,
    map: &Map<Accuracy>,
    roots: &[Root],
    summary: &mut Summary,
) {
    if args.report.is_drawn() {
        let positions = Vec::from_iter(roots.iter().map(|it| (it.position_m.x, it.position_m.y)));
        let captions = ["Blank cells have no position.", "Height is weak near the beacons' plane: never flare on it."];
        for (((_, part), title), caption) in PARTS.into_iter().zip(["Horizontal error", "Vertical error"]).zip(captions)
        {
            summary.figures.push((plane::figure(title, layout, map.heat("sigma (m)", part), &positions), caption));
        }
    }
    let Some(origin) = origin else { return };
    let properties = |[level_m, up_m]: &[Option<f64>; 2]| json!({"kind": "accuracy", "horizontal_sigma_up_to_m": level_m, "vertical_sigma_up_to_m": up_m});
    summary.features = map.features(|it| PARTS.map(|(_, part)| part(it).map(band)), properties, plane::ground(origin));
    summary.features.extend(plane::station_features(layout, origin));
    summary
        .features
        .extend(roots.iter().map(|it| geojson::point(origin.place(it.position_m), json!({"kind": "position"}))));
}
