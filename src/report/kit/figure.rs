//! A finished drawing, and what all drawings share.

use maud::{Markup, html};

pub(super) const INK: &str = "#1b1f24";
pub(super) const GRID: &str = "#dfe3e8";
/// A generous mean width of a character, for laying out legends.
pub(super) const LETTER_PX: f64 = 7.8;
pub(super) const ROW_PX: f64 = 18.0;

/// Okabe and Ito's colours, which the colour-blind can tell apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Colour {
    Blue,
    Orange,
    Green,
    Purple,
    Sky,
    Red,
    Black,
    Grey,
}

impl Colour {
    /// The colours in turn.
    pub fn nth(index: usize) -> Self {
        [Self::Blue, Self::Orange, Self::Green, Self::Purple, Self::Sky, Self::Red, Self::Black][index % 7]
    }

    pub(super) fn css(self) -> &'static str {
        ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", INK, "#8a939d"][self as usize]
    }
}

#[derive(Clone, Debug)]
pub struct Figure {
    pub(super) width_px: f64,
    height_px: f64,
    title: String,
    body: Markup,
}

impl Figure {
    pub(super) fn new(title: &str, (width_px, height_px): (f64, f64), drawing: Markup) -> Self {
        let title = printable(title);
        let body = html! { text x="8" y="18" font-size="15" font-weight="600" { (title) } (drawing) };
        Self { width_px, height_px, title, body }
    }

    /// Several as one, in rows of `columns`.
    pub fn grid(figures: &[Self], columns: usize) -> Self {
        let columns = columns.clamp(1, figures.len().max(1));
        let largest = |side: fn(&Self) -> f64| figures.iter().map(side).fold(1.0, f64::max);
        let (width_px, height_px) = (largest(|it| it.width_px), largest(|it| it.height_px));
        Self {
            width_px: width_px * columns as f64,
            height_px: height_px * figures.len().div_ceil(columns) as f64,
            title: figures.iter().map(|it| it.title.as_str()).collect::<Vec<_>>().join("; "),
            body: html! {
                @for (index, figure) in figures.iter().enumerate() {
                    @let (x, y) = ((index % columns) as f64 * width_px, (index / columns) as f64 * height_px);
                    g transform={ "translate(" (x) " " (y) ")" } { (figure.body) }
                }
            },
        }
    }

    pub(super) fn markup(&self) -> Markup {
        html! {
            svg xmlns="http://www.w3.org/2000/svg" viewBox={ "0 0 " (self.width_px) " " (self.height_px) }
                width=(self.width_px) height=(self.height_px) role="img" aria-label=(self.title)
                font-family="system-ui, sans-serif" font-size="13" fill=(INK) {
                rect width="100%" height="100%" fill="#fff" {}
                (self.body)
            }
        }
    }

    /// The text of an `.svg` file.
    pub fn svg(&self) -> String {
        self.markup().into_string() + "\n"
    }
}

/// XML has no way to write most control characters.
pub(super) fn printable(text: &str) -> String {
    text.replace(|letter: char| letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}'), " ")
}

/// A coordinate, to a tenth of a pixel.
pub(super) fn px(value: f64) -> f64 {
    (value * 10.0).round() / 10.0
}

/// Swatches with names, in rows from `top_px`, and the height that they take.
pub(super) fn legend(entries: &[(&str, Colour)], top_px: f64, width_px: f64) -> (Markup, f64) {
    let (mut x, mut row, mut placed) = (8.0, 0.0, Vec::<(&str, Colour, f64, f64)>::new());
    for &(name, colour) in entries {
        if name.is_empty() || placed.iter().any(|it| it.0 == name) {
            continue;
        }
        let length_px = 36.0 + LETTER_PX * name.chars().count() as f64;
        if x > 8.0 && x + length_px > width_px {
            (x, row) = (8.0, row + 1.0);
        }
        placed.push((name, colour, x, top_px + row * ROW_PX));
        x += length_px;
    }
    let markup = html! {
        @for (name, colour, x, y) in &placed {
            rect x=(x) y=(y + 3.0) width="11" height="11" rx="2" fill=(colour.css()) {}
            text x=(x + 16.0) y=(y + 13.0) { (printable(name)) }
        }
    };
    (markup, if placed.is_empty() { 0.0 } else { (row + 1.0) * ROW_PX })
}

/// Text with a white edge, to be read over lines.
pub(super) fn label((x, y): (f64, f64), anchor: &str, colour: Colour, text: &str) -> Markup {
    html! {
        text x=(px(x)) y=(px(y)) text-anchor=(anchor) font-size="12" fill=(colour.css()) stroke="#fff" stroke-width="3"
            paint-order="stroke" { (printable(text)) }
    }
}
