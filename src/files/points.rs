//! Surveyed points and recorded tracks: tables of latitude, longitude and height.

use std::collections::BTreeMap;
use std::path::Path;

use glidepath_core::Invalid;
use glidepath_core::geodesy::Geodetic;
use glidepath_core::runway::Datum;
use glidepath_core::runway::deviation::PlanePoints;
use glidepath_core::runway::survey::Points;

use super::table::{Row, Table};
use crate::error::{Error, Result};

const LIMIT_MIB: u64 = 64;
const NAME: &[&str] = &["name", "point", "id", "label", "point_name", "point_id", "pt"];
const LATITUDE: &[&str] = &["lat_deg", "latitude_deg"];
const LONGITUDE: &[&str] = &["lon_deg", "longitude_deg", "long_deg", "lng_deg"];
#[rustfmt::skip]
const HEIGHT: &[&str] = &[
    "height_m", "height", "alt_m", "alt", "altitude", "altitude_m", "elevation", "elevation_m", "h", "h_m", "elev_m", "ele_m",
];
#[rustfmt::skip]
const ELLIPSOID_HEIGHT: &[&str] = &[
    "height_ellipsoid_m", "ellipsoid_height_m", "ellipsoidal_height_m", "alt_ellipsoid_m", "height_ellipsoidal_m", "hae_m",
];
#[rustfmt::skip]
const SEA_LEVEL_HEIGHT: &[&str] = &[
    "height_msl_m", "msl_height_m", "alt_msl_m", "orthometric_height_m", "altitude_msl_m", "elevation_msl_m", "height_amsl_m",
    "alt_amsl_m", "altitude_amsl_m",
];

pub struct Places {
    table: Table,
    pub places: Vec<Geodetic>,
    /// What the height column's name says.
    pub datum: Option<Datum>,
}

/// Where there are heights in both datums, takes the `preferred`.
pub fn read(path: &Path, preferred: Datum) -> Result<Places> {
    let heights = [HEIGHT, ELLIPSOID_HEIGHT, SEA_LEVEL_HEIGHT].concat();
    let text = super::text::read(path, LIMIT_MIB)?;
    let found = Table::parse(path, &text, &[LATITUDE, LONGITUDE, &heights]).and_then(|table| {
        let mut choices =
            [(ELLIPSOID_HEIGHT, Some(Datum::Ellipsoid)), (SEA_LEVEL_HEIGHT, Some(Datum::Msl)), (HEIGHT, None)];
        choices.sort_by_key(|(_, datum)| *datum != Some(preferred));
        let (height, datum) = choices.into_iter().find_map(|(names, datum)| Some((table.column(names)?, datum)))?;
        Some(([table.column(LATITUDE)?, table.column(LONGITUDE)?, height], datum, table))
    });
    let Some(([lat, lon, height], datum, table)) = found else {
        return Err(Error::at(
            path.display(),
            "no header row names the columns lat_deg, lon_deg and height_m; add one",
        ));
    };
    let place = |row: &Row| {
        let [lat_deg, lon_deg, height_m] =
            [(lat, "lat_deg", 90.0), (lon, "lon_deg", 180.0), (height, "height_m", 30_000.0)].map(
                |(column, name, most)| {
                    let number = table.number(row, column, name)?;
                    Invalid::unless_within(name, number, -most..=most)
                        .map(|()| number)
                        .map_err(|invalid| table.error(row, invalid))
                },
            );
        Ok(Geodetic { lat_deg: lat_deg?, lon_deg: lon_deg?, height_m: height_m? })
    };
    let places: Vec<Geodetic> = table.rows.iter().map(place).collect::<Result<_>>()?;
    if places.is_empty() {
        return Err(Error::at(path.display(), "it has no points; add a row for each"));
    }
    Ok(Places { table, places, datum })
}

impl Places {
    /// The runway's points, and the base antenna if it is among them.
    pub fn survey(&self, path: &Path) -> Result<(Points, Option<Geodetic>)> {
        let column = self.table.column(NAME);
        let mut named = BTreeMap::new();
        let mut others = Vec::new();
        for (row, place) in self.table.rows.iter().zip(&self.places) {
            let name = match column.map_or("", |column| row.text(column)).to_uppercase().as_str() {
                "THRESHOLD" | "START" => "L".to_owned(),
                "END" | "FAR_END" | "FAR END" => "E".into(),
                name => name.into(),
            };
            if !["L", "P", "T", "K", "R", "E", "BASE"].contains(&name.as_str()) {
                others.push((row, *place));
            } else if named.insert(name.clone(), *place).is_some() {
                return Err(self.table.error(row, format!("point {name} is given twice; keep one")));
            }
        }
        let base = named.remove("BASE");
        let get = |name: &str| named.get(name).copied();
        let points = match (get("L"), get("E"), &others[..]) {
            (None, None, [(_, threshold), (_, far_end)]) if named.is_empty() => {
                Points::Ends { threshold: *threshold, far_end: *far_end }
            }
            (Some(threshold), Some(far_end), []) if named.len() == 2 => Points::Ends { threshold, far_end },
            _ => {
                let [l, p, t, k] = ["L", "P", "T", "K"].map(|name| {
                    let cure = "give points named L, P, T and K, or the two ends named L and E";
                    get(name).ok_or_else(|| Error::at(path.display(), format!("point {name} is missing; {cure}")))
                });
                let points = PlanePoints { l: l?, p: p?, t: t?, k: k? };
                others.iter().for_each(|(row, _)| {
                    tracing::warn!("{}", self.table.error(row, "not a point of the runway, so it is ignored"))
                });
                Points::Planes { points, r: get("R"), far_end: get("E") }
            }
        };
        Ok((points, base))
    }
}
