//! The glide and the flare as one path in space, anchored so that it ends on the touchdown target.

use crate::flare::Flare;
use crate::params::Params;
use crate::runway::Runway;

/// Even into a strong wind the flare takes this share off the descent, so that it always raises the nose.
const LEAST_ROUND_OUT: f64 = 0.15;

#[derive(Clone, Copy, Debug)]
pub struct GlidePath {
    /// Against distance, above the surface's tangent at the target.
    flare: Flare,
    aim_m: f64,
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
        let flare = Flare { height_m: params.flare.height_m, entry_descent, touchdown_descent };
        Self { flare, aim_m, aim_height_m: runway.surface_m(aim_m), surface_slope }
    }

    /// Height above the threshold, and its rise per metre.
    pub fn at(&self, along_m: f64) -> (f64, f64) {
        let (above_m, descent) = self.flare.before_touchdown(self.aim_m - along_m);
        (self.aim_height_m + self.surface_slope * (along_m - self.aim_m) + above_m, self.surface_slope - descent)
    }

    pub fn flare_begins_m(&self) -> f64 {
        self.aim_m - self.flare.extent()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::params::aerosonde;
    use crate::runway::Layout;
    use crate::runway::tests::field;

    #[test]
    fn ends_on_the_target_at_the_wanted_sink_on_any_slope() {
        for slope_pct in [-1.0, 0.0, 2.0] {
            let runway = Runway::straight(field().threshold, 0.0, Layout { slope_pct, ..Layout::default() });
            let path = GlidePath::new(&runway, &aerosonde(), 22.0);
            let (height_m, rise) = path.at(60.0);
            assert!((height_m - runway.surface_m(60.0)).abs() < 1e-9);
            assert!(((slope_pct / 100.0 - rise) * 22.0 - 0.7).abs() < 1e-9);
            assert!((path.at(-500.0).0 - runway.glide_plane_m(-500.0)).abs() < 0.4);
        }
    }
}
