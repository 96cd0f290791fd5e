//! Tables as spreadsheets save them: any common separator, title rows, comments and decimal commas.

use std::path::Path;

use super::text::notation::{self, Axis, Marks};
use crate::error::{Error, Result};

/// How far down the header may stand.
const TITLE_ROWS: usize = 50;
const SEPARATORS: [u8; 5] = [b',', b';', b'\t', b'|', b' '];
/// How many rows are searched for the decimal mark.
const SAMPLE_ROWS: usize = 200;
/// Words in a column's name that say how it is written, and not what it is.
const FILLERS: [&str; 10] = ["wgs84", "wgs", "84", "decimal", "dd", "ddm", "dm", "dms", "gps", "gnss"];

pub struct Table {
    place: String,
    header: Vec<Name>,
    marks: Marks,
    pub rows: Vec<Row>,
}

pub struct Row {
    pub line: u64,
    cells: Vec<String>,
}

/// A column's name, in lower case with letters and digits only.
#[derive(PartialEq)]
struct Name {
    whole: String,
    /// Without its unit and fillers.
    stem: String,
    unit: Option<String>,
}

impl Name {
    fn of(text: &str) -> Self {
        let lower =
            text.chars().take(100).collect::<String>().to_lowercase().replace("m/s", "mps").replace("km/h", "kmh");
        let mut words: Vec<&str> = lower.split(|it: char| !it.is_alphanumeric()).filter(|it| !it.is_empty()).collect();
        let whole = words.concat();
        if let Some(stem) = ["height", "altitude", "alt", "elevation", "elev"]
            .into_iter()
            .find(|stem| matches!(whole.strip_prefix(stem), Some("ft" | "feet")))
        {
            words = vec![stem, "ft"];
        }
        words.retain(|word| !FILLERS.contains(word));
        let at = words.iter().rposition(|word| notation::unit(word).is_some()).filter(|at| *at > 0);
        let unit = at.map(|at| words.remove(at).to_owned());
        words.pop_if(|word| unit.is_some() && *word == "in");
        Self { stem: words.concat(), whole, unit }
    }

    fn kind(&self) -> Option<(notation::Units, f64)> {
        notation::unit(self.unit.as_ref()?)
    }

    /// The same quantity, in any unit of its kind or in none.
    fn is_like(&self, alias: &Self) -> bool {
        let alike = |(own, wanted): ((notation::Units, f64), (notation::Units, f64))| own.0 == wanted.0;
        let convertible = self.unit.is_none() || self.kind().zip(alias.kind()).is_some_and(alike);
        self.whole == alias.whole || !self.stem.is_empty() && self.stem == alias.stem && convertible
    }
}

/// Quotes round a cell, or a spreadsheet's apostrophe before it. One after it means feet or minutes.
fn unquoted(cell: &str) -> &str {
    let opened = ['"', '\''].into_iter().find_map(|quote| Some((quote, cell.strip_prefix(quote)?)));
    opened.map_or(cell, |(quote, rest)| rest.strip_suffix(quote).unwrap_or(rest))
}

fn rows(text: &str, separator: u8) -> impl Iterator<Item = Row> {
    let reader =
        csv::ReaderBuilder::new().delimiter(separator).has_headers(false).flexible(true).from_reader(text.as_bytes());
    reader.into_records().map_while(std::result::Result::ok).filter_map(move |record| {
        let cells = record.iter().map(|cell| unquoted(cell.trim()).to_owned());
        let cells: Vec<String> = cells.filter(|cell| separator != b' ' || !cell.is_empty()).collect();
        // The reader's position is where it began, before any blank lines.
        let position = record.position()?;
        let blank = text.get(position.byte() as usize..)?.bytes().take_while(|byte| *byte == b'\n').count();
        cells.iter().any(|cell| !cell.is_empty()).then(|| Row { line: position.line() + blank as u64, cells })
    })
}

/// A spreadsheet's errors begin as comments do, and stand for a value that is missing.
fn is_comment(cell: &str) -> bool {
    let errors = ["#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"];
    cell.starts_with('#') && !errors.contains(&cell)
}

/// The header, if `row` is one of units that stands under the names and does not contradict them.
fn with_units(titles: &Row, row: &Row) -> Option<Vec<Name>> {
    let named = |(title, column): (&String, usize)| {
        let (name, word) = (Name::of(title), row.text(column).to_lowercase());
        let word = word.trim_matches(['(', ')', '[', ']', '-']);
        if word.is_empty() {
            return Some(name);
        }
        let unit = notation::unit(word)?;
        name.kind().is_none_or(|own| own == unit).then(|| Name { unit: Some(word.into()), ..name })
    };
    titles.cells.iter().zip(0..).map(named).collect()
}

fn find(header: &[Name], aliases: &[&str]) -> Option<usize> {
    let aliases: Vec<Name> = aliases.iter().map(|alias| Name::of(alias)).collect();
    let first = |fits: fn(&Name, &Name) -> bool| {
        aliases.iter().find_map(|alias| header.iter().position(|name| fits(name, alias)))
    };
    first(|name, alias| name.whole == alias.whole).or_else(|| first(Name::is_like))
}

impl Table {
    /// The header is the first row that has, for each list of `required`, one of its names.
    pub fn parse(path: &Path, text: &str, required: &[&[&str]]) -> Option<Self> {
        Self::parse_separated(path, text, required, &SEPARATORS)
    }

    pub fn parse_separated(path: &Path, text: &str, required: &[&[&str]], separators: &[u8]) -> Option<Self> {
        let names = |row: &Row| row.cells.iter().map(|cell| Name::of(cell)).collect::<Vec<_>>();
        let is_header = |row: &Row| {
            let header = names(row);
            required.iter().all(|aliases| find(&header, aliases).is_some())
        };
        separators.iter().copied().find_map(|separator| {
            let mut rows = rows(text, separator).peekable();
            let titles = rows.by_ref().take(TITLE_ROWS).find(is_header)?;
            let mut header = names(&titles);
            rows.next_if(|row| with_units(&titles, row).map(|named| header = named).is_some());
            let repeats = |row: &Row| {
                row.cells.len() == titles.cells.len()
                    && row.cells.iter().zip(&titles.cells).all(|(cell, title)| cell.eq_ignore_ascii_case(title))
            };
            let rows: Vec<Row> = rows.filter(|row| !is_comment(&row.cells[0]) && !repeats(row)).collect();
            let mut marks = Marks::default();
            rows.iter().take(SAMPLE_ROWS).flat_map(|row| &row.cells).for_each(|cell| marks.note(cell));
            // Semicolons are what spreadsheets use where the comma is taken.
            marks.comma |= separator == b';' && !text.contains('.');
            Some(Self { place: path.display().to_string(), header, marks, rows })
        })
    }

    /// An alias that ends in a unit also finds the column in another unit of that kind, which [`Self::number`] converts.
    pub fn column(&self, aliases: &[&str]) -> Option<usize> {
        find(&self.header, aliases)
    }

    pub fn error(&self, row: &Row, problem: impl std::fmt::Display) -> Error {
        Error::at(format!("{}:{}", self.place, row.line), problem)
    }

    /// In the unit that `name` ends in, whichever the cell or its column has. A name such as `lat_deg` or
    /// `le_longitude_deg` takes every notation of a coordinate.
    pub fn number(&self, row: &Row, column: usize, name: &str) -> Result<f64> {
        let fail = |problem: &str| self.error(row, format!("{name}: {problem}"));
        let Some(own) = self.header.get(column) else { return Err(fail("its column is missing; add it")) };
        if row.cells.iter().skip(self.header.len()).any(|cell| !cell.is_empty()) {
            return Err(
                self.error(row, "it has more cells than the header; with decimal commas, separate cells by semicolons")
            );
        }
        let cell = row.text(column);
        if self.header.iter().zip(&row.cells).any(|(other, text)| other == own && text != cell) {
            return Err(fail("two columns have this name, and they differ; keep one"));
        }
        let (units, wanted) = notation::unit_of(name).unwrap_or((&[], 1.0));
        let bare = own.kind().filter(|(kind, _)| *kind == units).map_or(wanted, |(_, worth)| worth);
        if let Some(axis) = Axis::of(name).filter(|_| bare == wanted) {
            return axis.degrees(&self.coordinate(row, column, axis)).map_err(|problem| fail(&problem));
        }
        let unreadable = || Err(format!("{:?} is no number; give one", cell.chars().take(40).collect::<String>()));
        let number = self.marks.quantity(cell, units, bare).unwrap_or_else(unreadable);
        number.map(|number| number / wanted).map_err(|problem| fail(&problem))
    }

    /// With the minutes, seconds and hemisphere that may have columns of their own.
    fn coordinate(&self, row: &Row, column: usize, axis: Axis) -> String {
        let letters: &[&str] = if axis == Axis::Latitude { &["ns", "northsouth"] } else { &["ew", "eastwest"] };
        let stem = &self.header[column].stem;
        let part = |endings: &[&str], names: &[&str]| {
            let is_part = |name: &Name| {
                names.contains(&name.whole.as_str())
                    || name.whole.strip_prefix(stem).is_some_and(|ending| endings.contains(&ending))
            };
            self.header.iter().position(is_part).map_or("", |column| row.text(column))
        };
        let (minutes, seconds) = (part(&["m", "min", "minutes"], &[]), part(&["s", "sec", "seconds"], &[]));
        let side = part(&["hem", "hemisphere", "dir", "direction", "ref", letters[0]], letters);
        format!("{} {minutes} {seconds} {side}", row.text(column)).trim_end().to_owned()
    }
}

impl Row {
    pub fn text(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn place(text: &str) -> Result<Vec<f64>> {
        let wanted: [&[&str]; 3] = [&["lat_deg", "latitude_deg"], &["lon_deg", "longitude_deg"], &["height_m"]];
        let table = Table::parse(Path::new("t.csv"), text, &wanted).unwrap();
        wanted.iter().map(|names| table.number(&table.rows[0], table.column(names).unwrap(), names[0])).collect()
    }

    #[test]
    fn one_place_reads_alike_in_every_layout() {
        for text in [
            "lat_deg,lon_deg,height_m\n-47.375,8.125,304.8",
            "Height (ft);Longitude (WGS84);GPS Latitude [°]\n1000;8,125;-47,375",
            "lat,lon,HeightFt\n47°22'30\"S,\"8°07'30\"\"E\",1000",
            "lat\tlon\theight\nS 47 22.5\tE 8 7.5\t1000'",
            "lat,lon,height\ndeg,deg,[ft]\n-47.375,8.125,\"1,000.0\"",
            "lat_deg,lon_deg,height_m\n-,-,m\n-47.375,8.125,304.8",
            "lat,N/S,lon,E/W,height in feet\n4722.5,S,00807.5,E,1000",
            "lat_deg,lat_min,lat_sec,lon_deg,lon_min,height_ft\n-47,22,30,8,7.5,304.8 m",
        ] {
            assert_eq!(place(text).unwrap(), [-47.375, 8.125, 304.8], "{text}");
        }
    }

    #[test]
    fn what_could_be_read_two_ways_is_refused() {
        for (text, said) in [
            ("lat,lon,height\n47.3769,8.12,\"1,200\"", "t.csv:2: height_m: 1,200 is ambiguous"),
            ("lat;lon;height\n47,3769;8,12;1.200", "ambiguous"),
            ("lat,lon,height,height\n47.3769,8.12,450,500", "two columns"),
            ("lat,lon,height\n#DIV/0!,8.12,450\n47.3769,8.12,450", "t.csv:2: lat_deg"),
            ("lat,lon,height_m\n,,ft\n47.3769,8.12,450", "t.csv:2: lat_deg"),
            ("lat,lon,height\n8.12E,47.3769N,450", "swapped"),
        ] {
            let error = place(text).unwrap_err().to_string();
            assert!(error.contains(said), "{error}");
        }
    }
}
