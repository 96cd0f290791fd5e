//! Points in pixels as SVG paths, thinned so that a plot's size has a bound whatever its data.

use std::collections::HashSet;
use std::fmt::Write;

use super::Point;
use super::figure::px;

const MOST_POINTS: usize = 20_000;
/// Browsers draw wrongly beyond this.
const FARTHEST_PX: f64 = 1e6;

fn is_drawn((x, y): Point) -> bool {
    x.is_finite() && y.is_finite()
}

fn near((x, y): Point) -> Point {
    (px(x.clamp(-FARTHEST_PX, FARTHEST_PX)), px(y.clamp(-FARTHEST_PX, FARTHEST_PX)))
}

/// Of each run of points in one column of pixels it keeps the ends and the extremes, so no spike is lost.
pub fn line(points: &[Point]) -> String {
    let mut kept = Vec::new();
    for piece in points.split(|point| !is_drawn(*point)) {
        let start = kept.len();
        for run in piece.chunk_by(|a, b| a.0.floor() == b.0.floor()) {
            let by_height = |a: &usize, b: &usize| run[*a].1.total_cmp(&run[*b].1);
            let (lowest, highest) = ((0..run.len()).min_by(by_height), (0..run.len()).max_by(by_height));
            let mut indices = [0, lowest.unwrap_or(0), highest.unwrap_or(0), run.len() - 1];
            indices.sort_unstable();
            for point in indices.map(|index| near(run[index])) {
                if kept.len() == start || kept.last().is_some_and(|(_, last)| *last != point) {
                    kept.push((kept.len() == start, point));
                }
            }
        }
    }
    let (mut path, mut broken) = (String::new(), false);
    let stride = kept.len().div_ceil(MOST_POINTS).max(1);
    for (index, (starts, (x, y))) in kept.into_iter().enumerate() {
        broken |= starts;
        if index % stride == 0 {
            // A piece of no length is drawn as a dot.
            let _ = if std::mem::take(&mut broken) { write!(path, "M{x} {y}h0") } else { write!(path, "L{x} {y}") };
        }
    }
    path
}

/// One dot to a pixel, or to a coarser cell if there are too many, so that a lone point is always drawn.
pub fn dots(points: &[Point]) -> String {
    let mut kept: Vec<Point> = points.iter().copied().filter(|point| is_drawn(*point)).map(near).collect();
    let mut cell_px = 1.0;
    while cell_px == 1.0 || kept.len() > MOST_POINTS {
        let mut taken = HashSet::new();
        kept.retain(|(x, y)| taken.insert(((x / cell_px) as i64, (y / cell_px) as i64)));
        cell_px *= 2.0;
    }
    kept.iter().map(|(x, y)| format!("M{x} {y}h0")).collect()
}

pub fn outline(points: &[Point]) -> String {
    let corners: Vec<Point> = points.iter().copied().filter(|point| is_drawn(*point)).collect();
    if corners.is_empty() { String::new() } else { line(&corners) + "Z" }
}
