//! Where the aircraft may not fly: obstacles, keep-out areas and the autopilot's fence.

use nalgebra::Vector2;
use serde::Serialize;

use crate::geodesy::Geodetic;
use crate::polygon::signed_distance;
use crate::runway::Runway;

/// The autopilot's geofence.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Fence {
    pub zones: Vec<Zone>,
    /// Above the runway's threshold.
    pub floor_m: Option<f64>,
    pub ceiling_m: Option<f64>,
}

/// A polygon, or with one corner and a radius a circle.
#[derive(Clone, Debug, PartialEq)]
pub struct Zone {
    pub corners_deg: Vec<[f64; 2]>,
    pub radius_m: f64,
    pub stay_inside: bool,
}

#[derive(Clone, Debug)]
struct Area {
    name: String,
    corners_m: Vec<Vector2<f64>>,
    radius_m: f64,
    stay_inside: bool,
    /// Above the threshold. Infinite for an area that may not be overflown.
    top_m: f64,
}

/// In the runway's frame.
#[derive(Clone, Debug)]
pub struct Airspace {
    areas: Vec<Area>,
    floor_m: f64,
    ceiling_m: f64,
}

const FENCE: &str = "the autopilot's fence";

/// A point of a planned path, with the room that it needs.
#[derive(Clone, Copy, Debug)]
pub struct Point {
    pub at_m: Vector2<f64>,
    /// Above the threshold.
    pub height_m: f64,
    pub clearance_m: f64,
}

/// Which way a path has to miss something.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Way {
    Over,
    Beside,
    Under,
}

/// Where a path has the least room to spare from one thing.
#[derive(Clone, Debug, PartialEq)]
pub struct Passing {
    pub name: String,
    pub way: Way,
    /// Negative if the path goes through it.
    pub gap_m: f64,
    pub clearance_m: f64,
}

impl Passing {
    /// Negative if the path may not be flown.
    pub fn margin_m(&self) -> f64 {
        self.gap_m - self.clearance_m
    }

    pub fn is_fence(&self) -> bool {
        self.name == FENCE
    }
}

impl Area {
    /// From its edge, on the side where the aircraft may be.
    fn aside_m(&self, at_m: Vector2<f64>) -> f64 {
        let outside_m = signed_distance(&self.corners_m, at_m) - self.radius_m;
        if self.stay_inside { -outside_m } else { outside_m }
    }

    /// Over it, if the path comes within its clearance of being above it. Otherwise by the wider of the two gaps.
    fn passing(&self, path: &[Point]) -> Option<Passing> {
        let gaps = path.iter().map(|point| {
            let (aside_m, over_m) = (self.aside_m(point.at_m), point.height_m - self.top_m);
            let is_above = aside_m < point.clearance_m && self.top_m.is_finite();
            let (way, gap_m) = if is_above || over_m > aside_m { (Way::Over, over_m) } else { (Way::Beside, aside_m) };
            (is_above, way, gap_m, point.clearance_m)
        });
        let (_, way, gap_m, clearance_m) =
            gaps.min_by(|a, b| b.0.cmp(&a.0).then((a.2 - a.3).total_cmp(&(b.2 - b.3))))?;
        Some(Passing { name: self.name.clone(), way, gap_m, clearance_m })
    }
}

impl Airspace {
    pub fn new(runway: &Runway, fence: &Fence) -> Self {
        let frame = runway.frame();
        let area = |name: &str, corners_deg: &[[f64; 2]], radius_m, stay_inside, top_m| {
            let locate =
                |&[lat_deg, lon_deg]: &[f64; 2]| frame.locate_m(Geodetic { lat_deg, lon_deg, ..runway.threshold }).xy();
            Area {
                name: name.into(),
                corners_m: corners_deg.iter().map(locate).collect(),
                radius_m,
                stay_inside,
                top_m,
            }
        };
        let obstacles = (runway.obstacles.iter()).map(|it| {
            area(&it.name, &[[it.top.lat_deg, it.top.lon_deg]], it.radius_m, false, -frame.locate_m(it.top).z)
        });
        let keep_out = runway.keep_out.iter().map(|it| area(&it.name, &it.corners_deg, 0.0, false, f64::INFINITY));
        let zones =
            fence.zones.iter().map(|it| area(FENCE, &it.corners_deg, it.radius_m, it.stay_inside, f64::INFINITY));
        Self {
            areas: obstacles.chain(keep_out).chain(zones).collect(),
            floor_m: fence.floor_m.unwrap_or(f64::NEG_INFINITY),
            ceiling_m: fence.ceiling_m.unwrap_or(f64::INFINITY),
        }
    }

    /// The name of whatever is within `clearance_m` of a point, whose height is above the threshold.
    pub fn conflict(&self, at_m: Vector2<f64>, height_m: f64, clearance_m: f64) -> Option<&str> {
        let too_near = |area: &&Area| height_m < area.top_m + clearance_m && area.aside_m(at_m) < clearance_m;
        let outside_heights = !(self.floor_m..=self.ceiling_m).contains(&height_m);
        self.areas.iter().find(too_near).map(|area| area.name.as_str()).or(outside_heights.then_some(FENCE))
    }

    /// Whether nothing that reaches this height is within `radius_m` of a place.
    pub fn has_room(&self, at_m: Vector2<f64>, height_m: f64, radius_m: f64) -> bool {
        self.areas.iter().all(|area| area.top_m < height_m || area.aside_m(at_m) >= radius_m)
    }

    pub fn is_clear(&self, path: &[Point]) -> bool {
        path.iter().all(|point| self.conflict(point.at_m, point.height_m, point.clearance_m).is_none())
    }

    /// One for each obstacle and area, and for the fence's floor and ceiling.
    pub fn passings(&self, path: &[Point]) -> impl Iterator<Item = Passing> {
        let limits = [(Way::Over, self.floor_m, 1.0), (Way::Under, self.ceiling_m, -1.0)];
        let limits = limits.into_iter().filter(|limit| limit.1.is_finite()).filter_map(|(way, limit_m, sign)| {
            let gap_m = path.iter().map(|point| sign * (point.height_m - limit_m)).min_by(f64::total_cmp)?;
            Some(Passing { name: FENCE.into(), way, gap_m, clearance_m: 0.0 })
        });
        self.areas.iter().filter_map(|area| area.passing(path)).chain(limits)
    }

    /// What is most in the way, if anything is.
    pub fn worst(&self, path: &[Point]) -> Option<Passing> {
        (!self.is_clear(path)).then(|| self.passings(path).min_by(|a, b| a.margin_m().total_cmp(&b.margin_m())))?
    }

    /// Where the centreline passes the middle and the edges of each round thing that is within `reach_m` of it.
    pub fn abeam_m(&self, reach_m: f64) -> impl Iterator<Item = f64> {
        let rounds = self.areas.iter().filter_map(move |area| match area.corners_m[..] {
            [centre_m] if centre_m.y.abs() < area.radius_m + reach_m => Some((centre_m.x, area.radius_m)),
            _ => None,
        });
        rounds.flat_map(|(along_m, radius_m)| [along_m - radius_m, along_m, along_m + radius_m])
    }
}
