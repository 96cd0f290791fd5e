//! The sky as seen on a map: north up, east right, the zenith in the middle.

use maud::html;

use super::figure::{self, Colour, Figure, GRID, label, px};
use super::plot::{Series, Style};
use super::{Point, trace};

const WIDTH_PX: f64 = 520.0;
const RADIUS_PX: f64 = 190.0;
const MARGIN_PX: f64 = 24.0;

/// Every point is an azimuth and an elevation, in degrees.
#[derive(Clone, Debug)]
#[must_use]
pub struct SkyPlot {
    title: String,
    horizon: Series,
    series: Vec<Series>,
}

impl SkyPlot {
    pub fn new(title: &str) -> Self {
        Self { title: title.into(), horizon: Series::new(Style::Area, "", Colour::Grey, []), series: Vec::new() }
    }

    /// Shades the sky below an outline, which is given in order of azimuth, every few degrees.
    pub fn horizon(self, name: &str, outline_deg: impl IntoIterator<Item = Point>) -> Self {
        Self { horizon: Series::new(Style::Area, name, Colour::Grey, outline_deg), ..self }
    }

    fn with(mut self, series: Series) -> Self {
        self.series.push(series);
        self
    }

    pub fn line(self, name: &str, colour: Colour, points_deg: impl IntoIterator<Item = Point>) -> Self {
        self.with(Series::new(Style::Line, name, colour, points_deg))
    }

    pub fn dots(self, name: &str, colour: Colour, points_deg: impl IntoIterator<Item = Point>) -> Self {
        self.with(Series::new(Style::Dots, name, colour, points_deg))
    }

    /// A dot with its name beside it.
    pub fn mark(self, name: &str, colour: Colour, point_deg: Point) -> Self {
        self.with(Series::new(Style::Mark, name, colour, [point_deg]))
    }

    pub fn draw(&self) -> Figure {
        let entries: Vec<_> = self.series.iter().chain([&self.horizon]).filter_map(Series::legend_entry).collect();
        let (legend, legend_px) = figure::legend(&entries, 26.0, WIDTH_PX);
        let (x, y) = (WIDTH_PX / 2.0, 28.0 + legend_px + MARGIN_PX + RADIUS_PX);
        let size_px = (WIDTH_PX, y + RADIUS_PX + MARGIN_PX);
        let at = |azimuth_deg: f64, radius_px: f64| {
            let (east, north) = azimuth_deg.to_radians().sin_cos();
            (x + radius_px * east, y - radius_px * north)
        };
        let radius_px = |elevation_deg: f64| RADIUS_PX * (1.0 - elevation_deg.clamp(0.0, 90.0) / 90.0);
        let place = |(azimuth_deg, elevation_deg): Point| at(azimuth_deg, radius_px(elevation_deg));
        let rim: Vec<Point> = (0..180).map(|step| at(2.0 * f64::from(step), RADIUS_PX)).collect();
        let outline: Vec<Point> = self.horizon.points.iter().copied().map(place).collect();
        let drawing = html! {
            (legend)
            @if !outline.is_empty() {
                path d={ (trace::outline(&rim)) (trace::outline(&outline)) } fill-rule="evenodd"
                    fill=(Colour::Grey.css()) fill-opacity="0.35" {}
            }
            @for step in 0..12 {
                @let end = at(30.0 * f64::from(step), RADIUS_PX);
                path d={ "M" (x) " " (y) "L" (px(end.0)) " " (px(end.1)) } stroke=(GRID) {}
            }
            circle cx=(x) cy=(y) r=(RADIUS_PX) fill="none" stroke=(Colour::Grey.css()) {}
            @for elevation_deg in [30.0, 60.0] {
                circle cx=(x) cy=(y) r=(px(radius_px(elevation_deg))) fill="none" stroke=(GRID) {}
                (label(place((0.0, elevation_deg)), "middle", Colour::Grey, &format!("{elevation_deg}°")))
            }
            @for (name, azimuth_deg) in [("N", 0.0), ("E", 90.0), ("S", 180.0), ("W", 270.0)] {
                @let (x, y) = at(azimuth_deg, RADIUS_PX + 12.0);
                text x=(px(x)) y=(px(y + 5.0)) text-anchor="middle" { (name) }
            }
            @for series in &self.series { (series.draw(0, size_px, place)) }
        };
        Figure::new(&self.title, size_px, drawing)
    }
}
