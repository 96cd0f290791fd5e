//! One direction of a runway, with its approach, circuit and missed approach.
//!
//! The runway frame has its origin on the threshold: x along the centreline, y right, z down.

use serde::{Deserialize, Serialize};

use crate::geodesy::{Geodetic, LocalFrame};

/// Everything that the node needs to know about the place where it lands.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Runway {
    pub name: String,
    /// On the surface, on the centreline.
    pub threshold: Geodetic,
    /// Height of sea level above the ellipsoid, as the aircraft's receiver has it.
    pub geoid_separation_m: Option<f64>,
    /// True bearing of the centreline.
    pub course_deg: f64,
    pub length_m: f64,
    pub width_m: f64,
    /// The surface along the centreline, by rising `along_m`. It is level beyond both ends.
    pub profile: Vec<ProfilePoint>,
    /// Slope of the glide path against the horizontal.
    pub glide_angle_deg: f64,
    /// Where the glide plane meets the surface (survey point P), past the threshold.
    pub intercept_distance_m: f64,
    /// The touchdown target, past the threshold. It lies past P by what the flare adds.
    pub aim_distance_m: f64,
    pub circuit: Circuit,
    pub missed_approach: MissedApproach,
    pub obstacles: Vec<Obstacle>,
    pub keep_out: Vec<KeepOut>,
    /// The base antenna that the runway was surveyed against.
    pub base: Option<Geodetic>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct ProfilePoint {
    pub along_m: f64,
    pub above_threshold_m: f64,
}

/// A side of the centreline, looking along the landing direction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Side {
    Left,
    Right,
}

impl Side {
    /// The sign of y on this side.
    pub fn sign(self) -> f64 {
        match self {
            Self::Left => -1.0,
            Self::Right => 1.0,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Circuit {
    /// The side that the downwind leg lies on.
    pub side: Side,
    /// Above the threshold.
    pub height_m: f64,
}

impl Default for Circuit {
    fn default() -> Self {
        Self { side: Side::Left, height_m: 50.0 }
    }
}

/// A go-around climbs along the centreline until it has met both conditions, then rejoins the circuit.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct MissedApproach {
    /// No turn before this distance past the threshold.
    pub straight_until_m: f64,
    /// No turn below this height above the threshold.
    pub turn_height_m: f64,
}

impl Default for MissedApproach {
    fn default() -> Self {
        Self { straight_until_m: 0.0, turn_height_m: 30.0 }
    }
}

/// An upright cylinder that stands on the ground.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Obstacle {
    pub name: String,
    /// The centre of its top.
    pub top: Geodetic,
    pub radius_m: f64,
}

/// An area that must not be overflown at any height.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct KeepOut {
    pub name: String,
    /// Latitude and longitude of each corner, in order round the area.
    pub corners_deg: Vec<[f64; 2]>,
}

impl Runway {
    /// What a typical flare adds between the glide plane's intercept and the touchdown.
    pub const FLARE_ALLOWANCE_M: f64 = 8.0;

    /// A runway of even slope with the default circuit and nothing in the way.
    pub fn straight(threshold: Geodetic, course_deg: f64, layout: Layout) -> Self {
        let far_end =
            ProfilePoint { along_m: layout.length_m, above_threshold_m: layout.length_m * layout.slope_pct / 100.0 };
        Self {
            name: "runway".into(),
            threshold,
            geoid_separation_m: None,
            course_deg,
            length_m: layout.length_m,
            width_m: layout.width_m,
            profile: vec![ProfilePoint { along_m: 0.0, above_threshold_m: 0.0 }, far_end],
            glide_angle_deg: layout.glide_angle_deg,
            intercept_distance_m: (layout.aim_distance_m - Self::FLARE_ALLOWANCE_M).max(0.0),
            aim_distance_m: layout.aim_distance_m,
            circuit: Circuit::default(),
            missed_approach: MissedApproach::default(),
            obstacles: Vec::new(),
            keep_out: Vec::new(),
            base: None,
        }
    }

    pub fn frame(&self) -> LocalFrame {
        LocalFrame::headed(self.threshold, self.course_deg)
    }

    /// Height of the surface above the threshold.
    pub fn surface_m(&self, along_m: f64) -> f64 {
        let next = self.profile.partition_point(|point| point.along_m <= along_m);
        match (next.checked_sub(1).and_then(|last| self.profile.get(last)), self.profile.get(next)) {
            (Some(from), Some(to)) => {
                let share = (along_m - from.along_m) / (to.along_m - from.along_m);
                from.above_threshold_m + share * (to.above_threshold_m - from.above_threshold_m)
            }
            (Some(end), None) | (None, Some(end)) => end.above_threshold_m,
            (None, None) => 0.0,
        }
    }

    /// Height of the glide plane above the threshold.
    pub fn glide_plane_m(&self, along_m: f64) -> f64 {
        let to_go_m = self.intercept_distance_m - along_m;
        self.surface_m(self.intercept_distance_m) + to_go_m * self.glide_angle_deg.to_radians().tan()
    }
}

/// The dimensions of a runway of even slope. The default is the standard campaign's.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Layout {
    pub length_m: f64,
    pub width_m: f64,
    /// Positive uphill in the landing direction.
    pub slope_pct: f64,
    pub glide_angle_deg: f64,
    pub aim_distance_m: f64,
}

impl Default for Layout {
    fn default() -> Self {
        Self { length_m: 300.0, width_m: 10.0, slope_pct: 0.0, glide_angle_deg: 3.0, aim_distance_m: 60.0 }
    }
}
