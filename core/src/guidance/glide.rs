//! The glide and the flare as one path in space, anchored so that it ends on the touchdown target.

use crate::estimate::Estimate;
use crate::flare::Flare;
use crate::params::Params;
use crate::runway::Runway;

/// Even into a strong wind the flare takes this share off the descent, so that it always raises the nose.
const LEAST_ROUND_OUT: f64 = 0.08;
/// A steep path is blended into the flare from high enough that its excess of sink dies away over at least this time,
/// and need fall no faster than this.
const LEAST_ROUNDING_S: f64 = 2.2;
const MOST_ROUNDING_MPS2: f64 = 1.5;
/// A cautious final descends at between these rates: as gently as the runway's length and the target allow.
const CAUTIOUS_SINK_MPS: [f64; 2] = [0.95, 1.35];
/// Beyond the doubt, this much is allowed at the threshold for the aircraft's wandering about its path.
const WANDER_M: f64 = 0.5;

#[derive(Clone, Copy, Debug)]
pub struct GlidePath {
    /// Against distance, above the surface's tangent at the target.
    flare: Flare,
    /// Where the path meets the surveyed surface.
    pub aim_m: f64,
    /// How much early or late it may meet the real one. The flare ends this high, and a steady descent follows.
    pub doubt_m: f64,
    aim_height_m: f64,
    surface_slope: f64,
}

impl GlidePath {
    /// The flare's length depends on the ground speed, so the glide lies a few decimetres off the published plane.
    pub fn new(runway: &Runway, params: &Params, ground_speed_mps: f64) -> Self {
        let aim_m = runway.aim_distance_m;
        let surface_slope = runway.slope((aim_m - 30.0).max(0.0), aim_m + 1.0);
        let entry_descent = (runway.glide_angle_deg.to_radians().tan() + surface_slope).max(0.005);
        let touchdown_descent =
            (params.flare.sink_mps / ground_speed_mps.max(1.0)).min(entry_descent * (1.0 - LEAST_ROUND_OUT));
        let rounding_s = LEAST_ROUNDING_S.max(ground_speed_mps * entry_descent / MOST_ROUNDING_MPS2);
        let blend_m = rounding_s * ground_speed_mps * (entry_descent - touchdown_descent);
        let flare = Flare { height_m: params.flare.height_m.max(blend_m), entry_descent, touchdown_descent };
        Self { flare, aim_m, doubt_m: 0.0, aim_height_m: runway.surface_m(aim_m), surface_slope }
    }

    /// The path that survives meeting the ground `doubt_m` early or late. It aims past the target if an early contact
    /// would otherwise be short of the threshold.
    pub fn cautious(runway: &Runway, params: &Params, ground_speed_mps: f64, doubt_m: f64) -> Self {
        let usual = Self::new(runway, params, ground_speed_mps);
        if doubt_m <= 0.0 {
            return usual;
        }
        let (speed_mps, early_m) = (ground_speed_mps.max(1.0), doubt_m + WANDER_M);
        let room_m = (runway.length_m - params.stopping_distance_m(runway, speed_mps)).max(1.0);
        let needed = (early_m / runway.aim_distance_m.max(1.0))
            .max((early_m + doubt_m) / room_m)
            .max(doubt_m / (room_m - runway.aim_distance_m).max(1.0));
        let [gentlest, steepest] = CAUTIOUS_SINK_MPS.map(|sink_mps| sink_mps.max(params.flare.sink_mps) / speed_mps);
        // The flare's formulas need it to take something off the descent.
        let touchdown_descent = needed.max(gentlest).min(steepest).min(0.999 * usual.flare.entry_descent);
        let aim_m = runway.aim_distance_m.max(early_m / touchdown_descent);
        let flare = Flare { touchdown_descent, ..usual.flare };
        Self { flare, aim_m, doubt_m, aim_height_m: runway.surface_m(aim_m), ..usual }
    }

    /// Towards the surface, for each metre along, at the contact.
    pub fn touchdown_descent(&self) -> f64 {
        self.flare.touchdown_descent
    }

    /// The time to the aim, which is negative past it.
    pub fn to_go_s(&self, estimate: &Estimate) -> f64 {
        (self.aim_m - estimate.position_m.x) / estimate.velocity_mps.x.max(1.0)
    }

    /// How far before or after the aim the contact may come.
    pub fn spread_m(&self) -> f64 {
        self.doubt_m / self.flare.touchdown_descent
    }

    /// Height above the threshold, and its rise per metre.
    pub fn at(&self, along_m: f64) -> (f64, f64) {
        let (above_m, descent) = self.flare.before_touchdown(self.aim_m - self.spread_m() - along_m);
        let surface_m = self.aim_height_m + self.surface_slope * (along_m - self.aim_m);
        (surface_m + self.doubt_m + above_m, self.surface_slope - descent)
    }

    /// Whether it rounds out from higher than `flare.height_m`. It may then lie well under the published plane.
    pub fn is_blended(&self, params: &Params) -> bool {
        self.flare.height_m > params.flare.height_m
    }

    pub fn flare_begins_m(&self) -> f64 {
        self.aim_m - self.spread_m() - self.flare.extent()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::params::aerosonde;
    use crate::runway::Layout;
    use crate::runway::tests::field;

    #[test]
    fn s2_a_cautious_path_meets_the_runway_gently_whether_the_ground_comes_early_or_late() {
        for (slope_pct, speed_mps) in [(-1.0, 18.0), (0.0, 22.0), (1.0, 26.0), (0.0, 8.0)] {
            let runway = Runway::straight(field().threshold, 0.0, Layout { slope_pct, ..Layout::default() });
            let path = GlidePath::cautious(&runway, &aerosonde(), speed_mps, 3.0);
            for error_m in [-3.0, 0.0, 3.0] {
                let mut places_m = (-500..300).map(f64::from);
                let met_m = places_m.find(|it_m| path.at(*it_m).0 + error_m <= runway.surface_m(*it_m)).unwrap();
                let sink_mps = (slope_pct / 100.0 - path.at(met_m).1) * speed_mps;
                assert!((5.0..200.0).contains(&met_m) && sink_mps < 1.5, "{met_m} m at {sink_mps} m/s");
            }
        }
    }

    #[test]
    fn a_steep_path_rounds_out_gently_and_still_ends_on_the_target() {
        for (glide_angle_deg, speed_mps) in [(10.0, 12.0), (10.0, 22.0), (6.0, 30.0)] {
            let runway = Runway::straight(field().threshold, 0.0, Layout { glide_angle_deg, ..Layout::default() });
            let path = GlidePath::new(&runway, &aerosonde(), speed_mps);
            let rounding_mps2 = |at_m: f64| (path.at(at_m + 1.0).1 - path.at(at_m).1) * speed_mps * speed_mps;
            assert!((-300..60).all(|at_m| (0.0..=1.5).contains(&rounding_mps2(at_m.into()))));
            assert!(
                path.at(60.0).0.abs() < 1e-9 && (path.at(60.0).1 * speed_mps + aerosonde().flare.sink_mps).abs() < 1e-9
            );
        }
    }

    #[test]
    fn ends_on_the_target_at_the_wanted_sink_on_any_slope() {
        for slope_pct in [-1.0, 0.0, 2.0] {
            let runway = Runway::straight(field().threshold, 0.0, Layout { slope_pct, ..Layout::default() });
            let mut params = aerosonde();
            params.flare.sink_mps = 0.7;
            let path = GlidePath::new(&runway, &params, 22.0);
            let (height_m, rise) = path.at(60.0);
            assert!((height_m - runway.surface_m(60.0)).abs() < 1e-9);
            assert!(((slope_pct / 100.0 - rise) * 22.0 - 0.7).abs() < 1e-9);
            assert!((path.at(-500.0).0 - runway.glide_plane_m(-500.0)).abs() < 0.4);
        }
    }
}
