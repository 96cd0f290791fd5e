//! The sky from one place: directions, and what the atmosphere adds to a range along each.

use std::f64::consts::PI;

use nalgebra::Vector3;

use super::{GpsTime, Klobuchar, SPEED_OF_LIGHT_MPS, as_received_m};
use crate::air::Air;
use crate::geodesy::{Geodetic, LocalFrame};

const HUMIDITY: f64 = 0.5;

#[derive(Clone, Debug)]
pub struct Viewpoint {
    pub ecef_m: Vector3<f64>,
    pub place: Geodetic,
    /// North, east, down.
    pub frame: LocalFrame,
    zenith_delay_m: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Sight {
    pub range_m: f64,
    /// A unit vector towards the satellite: north, east, down.
    pub direction: Vector3<f64>,
}

impl Sight {
    pub fn sin_elevation(&self) -> f64 {
        -self.direction.z
    }

    pub fn elevation_deg(&self) -> f64 {
        self.sin_elevation().clamp(-1.0, 1.0).asin().to_degrees()
    }

    /// True, from 0 to 360.
    pub fn azimuth_deg(&self) -> f64 {
        self.direction.y.atan2(self.direction.x).to_degrees().rem_euclid(360.0)
    }
}

impl Viewpoint {
    pub fn new(ecef_m: Vector3<f64>) -> Self {
        let place = Geodetic::from_ecef_m(ecef_m);
        // Saastamoinen's zenith delay, in the standard atmosphere.
        let height_m = place.height_m.clamp(-500.0, 20_000.0);
        let Air { pressure_pa, temperature_k } = Air::standard(height_m);
        let vapour_hpa = HUMIDITY * 6.108 * ((17.15 * temperature_k - 4684.0) / (temperature_k - 38.45)).exp();
        let gravity = 1.0 - 0.002_66 * (2.0 * place.lat_deg.to_radians()).cos() - 2.8e-7 * height_m;
        let zenith_delay_m = 0.002_277 * (pressure_pa / 100.0 / gravity + (1255.0 / temperature_k + 0.05) * vapour_hpa);
        Self { ecef_m, place, frame: LocalFrame::north_east_down(place), zenith_delay_m }
    }

    /// Of a satellite that was at `sent_m` when it sent its signal.
    pub fn sight(&self, sent_m: Vector3<f64>) -> Sight {
        let offset_m = as_received_m(sent_m, self.ecef_m) - self.ecef_m;
        let range_m = offset_m.norm();
        Sight { range_m, direction: self.frame.rotate_from_ecef(offset_m / range_m) }
    }

    /// With Black and Eisner's mapping.
    pub fn troposphere_m(&self, sight: &Sight) -> f64 {
        self.zenith_delay_m * 1.001 / (0.002_001 + sight.sin_elevation().powi(2)).sqrt()
    }

    /// On GPS L1, by IS-GPS-200 figure 20-4. With no coefficients it is the night-time delay.
    pub fn ionosphere_m(&self, sight: &Sight, time: GpsTime, model: Option<&Klobuchar>) -> f64 {
        // Angles are in semicircles.
        let elevation = sight.sin_elevation().clamp(0.0, 1.0).asin() / PI;
        let towards =
            sight.direction.xy().try_normalize(1e-9).unwrap_or_default() * (0.0137 / (elevation + 0.11) - 0.022);
        let lat = (self.place.lat_deg / 180.0 + towards.x).clamp(-0.416, 0.416);
        let lon = self.place.lon_deg / 180.0 + towards.y / (lat * PI).cos();
        let magnetic = lat + 0.064 * ((lon - 1.617) * PI).cos();
        let cubic = |terms: [f64; 4]| terms.iter().rev().fold(0.0, |sum, term| sum * magnetic + term);
        let daytime_s = model.map_or(0.0, |model| {
            let local_s = (43_200.0 * lon + time.seconds_of_week()).rem_euclid(86_400.0);
            let phase = 2.0 * PI * (local_s - 50_400.0) / cubic(model.beta).max(72_000.0);
            let cosine = 1.0 - phase.powi(2) / 2.0 + phase.powi(4) / 24.0;
            if phase.abs() < 1.57 { cubic(model.alpha).clamp(0.0, 1e-6) * cosine } else { 0.0 }
        });
        SPEED_OF_LIGHT_MPS * (1.0 + 16.0 * (0.53 - elevation).powi(3)) * (5e-9 + daytime_s)
    }
}
