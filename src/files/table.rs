//! Tables as spreadsheets save them: any common separator, title rows, comments and decimal commas.

use std::path::Path;

use crate::error::{Error, Result};

/// How far down the header may stand.
const TITLE_ROWS: usize = 50;
const SEPARATORS: [u8; 5] = [b',', b';', b'\t', b'|', b' '];

pub struct Table {
    place: String,
    /// In lower case, with letters and digits only.
    header: Vec<String>,
    pub rows: Vec<Row>,
}

pub struct Row {
    pub line: u64,
    cells: Vec<String>,
}

fn simplified(name: &str) -> String {
    name.chars().filter(|letter| letter.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

fn rows(text: &str, separator: u8) -> impl Iterator<Item = Row> {
    let reader =
        csv::ReaderBuilder::new().delimiter(separator).has_headers(false).flexible(true).from_reader(text.as_bytes());
    reader.into_records().map_while(std::result::Result::ok).filter_map(move |record| {
        let cells = record.iter().map(|cell| cell.trim().trim_matches(['"', '\'']).to_owned());
        let cells: Vec<String> = cells.filter(|cell| separator != b' ' || !cell.is_empty()).collect();
        // The reader's position is where it began, before any blank lines.
        let position = record.position()?;
        let blank = text.get(position.byte() as usize..)?.bytes().take_while(|byte| *byte == b'\n').count();
        cells.iter().any(|cell| !cell.is_empty()).then(|| Row { line: position.line() + blank as u64, cells })
    })
}

impl Table {
    /// The header is the first row that has, for each list of `required`, one of its names.
    pub fn parse(path: &Path, text: &str, required: &[&[&str]]) -> Option<Self> {
        Self::parse_separated(path, text, required, &SEPARATORS)
    }

    pub fn parse_separated(path: &Path, text: &str, required: &[&[&str]], separators: &[u8]) -> Option<Self> {
        let names = |row: &Row| row.cells.iter().map(|cell| simplified(cell)).collect::<Vec<_>>();
        let is_header =
            |row: &Row| required.iter().all(|aliases| names(row).iter().any(|name| is_one_of(name, aliases)));
        separators.iter().copied().find_map(|separator| {
            let mut rows = rows(text, separator);
            let header = names(&rows.by_ref().take(TITLE_ROWS).find(is_header)?);
            let rows = rows.filter(|row| !row.cells[0].starts_with('#') && names(row) != header).collect();
            Some(Self { place: path.display().to_string(), header, rows })
        })
    }

    pub fn column(&self, aliases: &[&str]) -> Option<usize> {
        aliases.iter().find_map(|alias| self.header.iter().position(|name| *name == simplified(alias)))
    }

    pub fn error(&self, row: &Row, problem: impl std::fmt::Display) -> Error {
        Error::at(format!("{}:{}", self.place, row.line), problem)
    }

    /// A number, with or without its unit. A trailing S or W makes it negative.
    pub fn number(&self, row: &Row, column: usize, name: &str) -> Result<f64> {
        if row.cells.iter().skip(self.header.len()).any(|cell| !cell.is_empty()) {
            return Err(
                self.error(row, "it has more cells than the header; with decimal commas, separate cells by semicolons")
            );
        }
        let cell = row.text(column).replace(['\u{2212}', '\u{2013}'], "-");
        let signs: &[(&str, f64)] = match name {
            "lat_deg" => &[("N", 1.0), ("S", -1.0)],
            "lon_deg" => &[("E", 1.0), ("W", -1.0)],
            _ => &[("m", 1.0)],
        };
        let (digits, sign) =
            signs.iter().find_map(|(mark, sign)| Some((cell.strip_suffix(mark)?, *sign))).unwrap_or((&cell, 1.0));
        let number = digits
            .trim_end_matches([' ', '°'])
            .replace(',', ".")
            .parse::<f64>()
            .ok()
            .filter(|number| number.is_finite());
        number.map(|number| number * sign).ok_or_else(|| {
            self.error(row, format!("{name} is {:?}; give a decimal number", cell.chars().take(40).collect::<String>()))
        })
    }
}

fn is_one_of(name: &str, aliases: &[&str]) -> bool {
    aliases.iter().any(|alias| simplified(alias) == name)
}

impl Row {
    pub fn text(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }
}
