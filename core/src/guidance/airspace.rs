//! Where the aircraft may not fly: obstacles, keep-out areas and the autopilot's fence.

use nalgebra::Vector2;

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
        let too_near = |area: &&Area| {
            let outside_m = || signed_distance(&area.corners_m, at_m) - area.radius_m;
            height_m < area.top_m + clearance_m
                && if area.stay_inside { -outside_m() } else { outside_m() } < clearance_m
        };
        let outside_heights = !(self.floor_m..=self.ceiling_m).contains(&height_m);
        self.areas.iter().find(too_near).map(|area| area.name.as_str()).or(outside_heights.then_some(FENCE))
    }
}
