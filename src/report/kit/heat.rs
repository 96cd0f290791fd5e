//! A grid of values as colours.

use std::fmt::Write;

use maud::{Markup, html};

use super::Point;
use super::axis::{Axis, is_drawable};
use super::figure::{printable, px};

/// Steps of viridis, from dark to light.
const SHADES: [&str; 10] =
    ["#440154", "#482878", "#3e4989", "#31688e", "#26828e", "#1f9e89", "#35b779", "#6ece58", "#b5de2b", "#fde725"];
/// Along each side. A finer grid is sampled.
const MOST_CELLS: usize = 300;

#[derive(Clone, Debug)]
pub struct Heat {
    /// What the colours stand for, with its unit.
    pub label: String,
    /// The grid's outer edges: left and right, bottom and top.
    pub x: (f64, f64),
    pub y: (f64, f64),
    /// From the bottom row up, each from the left. A value that is not finite is left blank.
    pub rows: Vec<Vec<f64>>,
    /// The ends of the colour scale, or `None` for those of the values.
    pub scale: Option<(f64, f64)>,
}

impl Heat {
    fn axis(&self) -> Axis {
        self.scale.map_or_else(|| Axis::over(self.rows.iter().flatten().copied()), |ends| Axis::over([ends.0, ends.1]))
    }

    pub(super) fn cells(&self, place: impl Fn(Point) -> Point) -> Markup {
        let (axis, mut paths) = (self.axis(), [const { String::new() }; SHADES.len()]);
        let shade = |value: f64| {
            is_drawable(value).then(|| ((axis.share(value) * SHADES.len() as f64) as usize).min(SHADES.len() - 1))
        };
        let (first, last) = (place((self.x.0, self.y.0)), place((self.x.1, self.y.1)));
        let edge =
            |from: f64, to: f64, index: usize, count: usize| px(from + (to - from) * index as f64 / count as f64);
        let rows = if (first.0 + first.1 + last.0 + last.1).is_finite() { self.rows.len().min(MOST_CELLS) } else { 0 };
        for row in 0..rows {
            let values = &self.rows[row * self.rows.len() / rows];
            let columns = values.len().min(MOST_CELLS);
            let shades: Vec<_> = (0..columns).map(|column| shade(values[column * values.len() / columns])).collect();
            let [bottom, top] = [row, row + 1].map(|index| edge(first.1, last.1, index, rows));
            let mut column = 0;
            for run in shades.chunk_by(|a, b| a == b) {
                let [left, right] = [column, column + run.len()].map(|index| edge(first.0, last.0, index, columns));
                let _ = run[0].map(|shade| write!(paths[shade], "M{left} {bottom}H{right}V{top}H{left}Z"));
                column += run.len();
            }
        }
        html! {
            @for (path, shade) in paths.iter().zip(SHADES) { path d=(path) fill=(shade) shape-rendering="crispEdges" {} }
        }
    }

    /// The scale, upright from `left_px`.
    pub(super) fn bar(&self, left_px: f64, top_px: f64, height_px: f64) -> Markup {
        let (axis, step_px) = (self.axis(), height_px / SHADES.len() as f64);
        html! {
            @for (index, shade) in SHADES.iter().rev().enumerate() {
                rect x=(left_px) y=(px(top_px + index as f64 * step_px)) width="12" height=(px(step_px + 0.5)) fill=(shade) {}
            }
            @for (value, text) in axis.ticks(6.0) {
                text x=(left_px + 16.0) y=(px(top_px + height_px * (1.0 - axis.share(value)) + 4.0)) { (text) }
            }
            text transform={ "translate(" (left_px + 68.0) " " (px(top_px + height_px / 2.0)) ") rotate(-90)" }
                text-anchor="middle" { (printable(&self.label)) }
        }
    }
}
