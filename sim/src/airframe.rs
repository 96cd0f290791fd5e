//! The airframes' coefficients, in Beard and McLain's notation.

use serde::{Deserialize, Serialize};

use crate::gear::Gear;
use crate::noise::Dice;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Airframe {
    #[default]
    Aerosonde,
    #[serde(alias = "foam-trainer")]
    FoamTrainer,
}

/// Derivatives of a longitudinal coefficient.
#[derive(Clone, Copy, Debug)]
pub struct Longitudinal {
    pub zero: f64,
    pub alpha: f64,
    pub q: f64,
    pub elevator: f64,
}

/// Derivatives of a lateral coefficient.
#[derive(Clone, Copy, Debug)]
pub struct Lateral {
    pub beta: f64,
    pub p: f64,
    pub r: f64,
    pub aileron: f64,
    pub rudder: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Model {
    pub mass_kg: f64,
    /// Jx, Jy, Jz and Jxz.
    pub inertia_kgm2: [f64; 4],
    pub area_m2: f64,
    pub span_m: f64,
    pub chord_m: f64,
    pub oswald: f64,
    pub lift: Longitudinal,
    pub max_lift: f64,
    pub parasite_drag: f64,
    pub elevator_drag: f64,
    pub pitch: Longitudinal,
    pub side: Lateral,
    pub roll: Lateral,
    pub yaw: Lateral,
    pub max_thrust_n: f64,
    /// What the autopilot flies in its own modes.
    pub cruise_mps: f64,
    /// From the centre of mass: forward, right, down.
    pub antenna_m: [f64; 3],
    pub gear: Gear,
}

impl Airframe {
    pub const ALL: [Self; 2] = [Self::Aerosonde, Self::FoamTrainer];

    pub fn name(self) -> &'static str {
        match self {
            Self::Aerosonde => "aerosonde",
            Self::FoamTrainer => "foam_trainer",
        }
    }

    pub(crate) fn model(self) -> Model {
        match self {
            // Beard and McLain, Small Unmanned Aircraft. The stall, the thrust and the gear are ours.
            Self::Aerosonde => Model {
                mass_kg: 11.0,
                inertia_kgm2: [0.8244, 1.135, 1.759, 0.1204],
                area_m2: 0.55,
                span_m: 2.8956,
                chord_m: 0.18994,
                oswald: 0.9,
                lift: Longitudinal { zero: 0.23, alpha: 5.61, q: 7.95, elevator: 0.13 },
                max_lift: 1.3,
                parasite_drag: 0.043,
                elevator_drag: 0.0135,
                pitch: Longitudinal { zero: 0.0135, alpha: -2.74, q: -38.21, elevator: -0.99 },
                side: Lateral { beta: -0.98, p: 0.0, r: 0.0, aileron: 0.075, rudder: 0.19 },
                roll: Lateral { beta: -0.13, p: -0.51, r: 0.25, aileron: 0.17, rudder: 0.0024 },
                yaw: Lateral { beta: 0.073, p: -0.069, r: -0.095, aileron: -0.011, rudder: -0.069 },
                max_thrust_n: 40.0,
                cruise_mps: 23.0,
                antenna_m: [0.1, 0.0, -0.15],
                gear: Gear::TRICYCLE,
            },
            // Typical of a 1.4 m high-wing trainer. No real one was measured.
            Self::FoamTrainer => Model {
                mass_kg: 2.0,
                inertia_kgm2: [0.09, 0.11, 0.19, 0.005],
                area_m2: 0.34,
                span_m: 1.4,
                chord_m: 0.243,
                oswald: 0.75,
                lift: Longitudinal { zero: 0.3, alpha: 4.6, q: 6.0, elevator: 0.3 },
                max_lift: 1.3,
                parasite_drag: 0.045,
                elevator_drag: 0.01,
                pitch: Longitudinal { zero: 0.04, alpha: -0.8, q: -12.0, elevator: -1.0 },
                side: Lateral { beta: -0.35, p: 0.0, r: 0.0, aileron: 0.0, rudder: 0.15 },
                roll: Lateral { beta: -0.08, p: -0.45, r: 0.12, aileron: 0.2, rudder: 0.005 },
                yaw: Lateral { beta: 0.08, p: -0.04, r: -0.12, aileron: -0.005, rudder: -0.06 },
                max_thrust_n: 12.0,
                cruise_mps: 15.0,
                antenna_m: [0.0, 0.0, -0.07],
                gear: Gear::BELLY,
            },
        }
    }
}

impl Model {
    /// One aircraft of the type, as the standard campaign draws it.
    pub fn varied(mut self, dice: &mut Dice) -> Self {
        for (value, share) in [
            (&mut self.mass_kg, 0.1),
            (&mut self.lift.alpha, 0.1),
            (&mut self.parasite_drag, 0.2),
            (&mut self.pitch.alpha, 0.2),
            (&mut self.pitch.q, 0.2),
            (&mut self.pitch.elevator, 0.2),
            (&mut self.roll.aileron, 0.2),
        ] {
            *value *= 1.0 + dice.between(-share, share);
        }
        self
    }

    pub fn stall_alpha_rad(&self) -> f64 {
        (self.max_lift - self.lift.zero) / self.lift.alpha
    }

    /// Induced drag over the square of the lift coefficient.
    pub fn induced(&self) -> f64 {
        self.area_m2 / (std::f64::consts::PI * self.oswald * self.span_m.powi(2))
    }

    pub fn weight_n(&self) -> f64 {
        self.mass_kg * glidepath_core::geodesy::GRAVITY_MPS2
    }

    /// Angle of attack, elevator and throttle for level flight at a calibrated airspeed.
    pub fn trim(&self, airspeed_mps: f64) -> (f64, f64, f64) {
        let force_n = 0.5 * 1.225 * airspeed_mps.powi(2) * self.area_m2;
        let lift = self.weight_n() / force_n;
        let alpha_rad = (lift - self.lift.zero) / self.lift.alpha;
        let elevator_rad = -(self.pitch.zero + self.pitch.alpha * alpha_rad) / self.pitch.elevator;
        (alpha_rad, elevator_rad, force_n * (self.parasite_drag + self.induced() * lift * lift) / self.max_thrust_n)
    }
}
