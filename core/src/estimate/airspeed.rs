//! Airspeed: the pitot's while it deserves trust, and otherwise the ground velocity less the wind.

use nalgebra::{UnitQuaternion, Vector3};

use super::wind::{WindFilter, WindReport};
use super::{Configuration, Stamped};
use crate::air::{Air, Wind};
use crate::clock::AutopilotTime;
use crate::params::Params;
use crate::smoothing::lag;
use crate::wing::Wing;

const WIND_INTERVAL_S: f64 = 0.1;
/// The airspeed follows the pitot, or else the estimate, in this time. The pitch law needs a gust while it still blows.
const SMOOTHING_S: [f64; 2] = [0.09, 0.7];
const PITOT_SILENT_S: f64 = 1.0;
const FROZEN_S: f64 = 1.0;
/// No gust moves the airspeed this far between two samples.
const JUMP_MPS: f64 = 3.5;
const CONFIRM_S: f64 = 0.3;
const WORST_SCALE: f64 = 0.13;
const REINSTATE_S: f64 = 15.0;
/// A blocked pitot can agree at one speed and fail at the next. After this many failures it is out until the landing.
const MOST_FAILURES: u32 = 2;

#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum PitotFault {
    #[error("none is fitted")]
    NotFitted,
    #[error("the autopilot has no reading")]
    Silent,
    #[error("it is frozen")]
    Frozen,
    #[error("it reads {0:.0} m/s")]
    Implausible(f64),
    #[error("it jumped to {0:.0} m/s")]
    Jumped(f64),
    #[error("it is {0:+.0} m/s off the estimate")]
    Disagrees(f64),
    #[error("its scale is {0:+.0}% off")]
    Scaled(f64),
}

#[derive(Clone, Copy, Debug)]
pub struct AirData {
    pub calibrated_mps: f64,
    pub true_mps: f64,
    pub sigma_mps: f64,
    /// Why the airspeed is an estimate, if it is.
    pub pitot_fault: Option<PitotFault>,
    /// At the reference height.
    pub mean_wind: Wind,
    pub mean_wind_sigma_mps: f64,
    /// At the aircraft.
    pub wind: Wind,
    /// By the attitude and the path, smoothed.
    pub alpha_rad: f64,
}

impl AirData {
    /// The true airspeed that goes with a calibrated one, in this air.
    pub fn true_of(&self, calibrated_mps: f64) -> f64 {
        calibrated_mps * (self.true_mps / self.calibrated_mps.max(1.0)).clamp(0.9, 1.5)
    }
}

pub struct Motion {
    pub time: AutopilotTime,
    pub attitude: UnitQuaternion<f64>,
    pub ned_mps: Vector3<f64>,
    /// In g, along the body's upward axis.
    pub load: f64,
    pub height_m: f64,
    pub air: Air,
    pub configuration: Configuration,
}

#[derive(Clone, Debug, Default)]
pub struct Airspeed {
    wing: Wing,
    plausible_mps: std::ops::Range<f64>,
    has_flaps: bool,
    /// One filter never hears the pitot, so that it can judge it and outlive it.
    by_lift: WindFilter,
    by_pitot: WindFilter,
    /// Those two with the reports blended in.
    blends: [WindFilter; 2],
    pitot: Option<Stamped<f64>>,
    pitot_changed_at: AutopilotTime,
    fault: Option<PitotFault>,
    failures: u32,
    suspect_s: f64,
    agreed_s: f64,
    disagreement_mps: f64,
    calibrated_mps: f64,
    alpha_rad: f64,
    load: f64,
    /// Calibrated over true airspeed.
    ratio: f64,
    last: Option<Stamped<Vector3<f64>>>,
    since_wind_s: f64,
    flown_s: f64,
}

impl Airspeed {
    pub fn new(params: &Params) -> Self {
        let airframe = &params.airframe;
        let filter = WindFilter::new(airframe.circuit_speed_mps);
        Self {
            wing: Wing::of(airframe),
            plausible_mps: 0.7 * airframe.stall_speed_mps..1.7 * airframe.max_speed_mps,
            has_flaps: params.approach.flap_speed_mps > 0.0,
            by_lift: filter.clone(),
            by_pitot: filter.clone(),
            blends: [filter.clone(), filter],
            fault: (!params.sensors.pitot).then_some(PitotFault::NotFitted),
            alpha_rad: airframe.level_pitch_deg.to_radians(),
            load: 1.0,
            ratio: 1.0,
            since_wind_s: WIND_INTERVAL_S,
            ..Self::default()
        }
    }

    pub fn handle_pitot(&mut self, time: AutopilotTime, airspeed_mps: Option<f64>) {
        let reading = airspeed_mps.filter(|mps| mps.abs() < 1000.0).map(|value| Stamped { at: time, value });
        if reading.map(|new| new.value) != self.pitot.map(|old| old.value) {
            self.pitot_changed_at = time;
        }
        self.pitot = reading;
    }

    pub fn advance(&mut self, motion: &Motion, reports: &[WindReport]) -> AirData {
        let last = self.last.replace(Stamped { at: motion.time, value: motion.ned_mps });
        let step_s = last.map_or(0.0, |last| (motion.time - last.at).clamp(0.0, 1.0));
        let flying = match motion.configuration {
            Configuration::Unknown => motion.height_m > 5.0 && motion.ned_mps.norm() > 2.0,
            Configuration::Clean | Configuration::Approach => true,
            Configuration::Landing => false,
        };
        self.flown_s += if flying { step_s } else { 0.0 };
        let nose = motion.attitude * Vector3::new(self.alpha_rad.cos(), 0.0, self.alpha_rad.sin());
        let estimated_mps = ((motion.ned_mps - self.blends[0].here_mps()).dot(&nose) * self.ratio).clamp(0.0, 200.0);
        let pitot_mps = self.screen(motion, estimated_mps, nose, step_s, flying);

        // Between samples and across a change of source, the speed is carried by the aircraft's acceleration.
        self.calibrated_mps += last.map_or(estimated_mps, |last| (motion.ned_mps - last.value).dot(&nose) * self.ratio);
        match (pitot_mps, self.fault) {
            (Some(pitot_mps), _) => lag(&mut self.calibrated_mps, pitot_mps, step_s, SMOOTHING_S[0]),
            (None, Some(_)) => lag(&mut self.calibrated_mps, estimated_mps, step_s, SMOOTHING_S[1]),
            (None, None) => self.calibrated_mps,
        };
        self.calibrated_mps = self.calibrated_mps.clamp(0.0, 200.0);
        let true_mps = self.calibrated_mps / self.ratio;
        let air_mps = motion.attitude.inverse_transform_vector(&(motion.ned_mps - self.blend().here_mps()));
        let alpha_rad = air_mps.z.atan2(air_mps.x.max(self.plausible_mps.start)).clamp(-0.2, 0.4);
        lag(&mut self.alpha_rad, alpha_rad, step_s, 0.5);
        lag(&mut self.load, motion.load.clamp(0.2, 4.0), step_s, 0.5);

        self.since_wind_s += step_s;
        if self.since_wind_s >= WIND_INTERVAL_S - 1e-6 {
            self.learn(motion, nose, pitot_mps, flying);
            self.blends = [&self.by_lift, &self.by_pitot].map(|filter| filter.blended(reports, motion.height_m));
        }
        let blend = self.blend();
        AirData {
            calibrated_mps: self.calibrated_mps,
            true_mps,
            sigma_mps: if self.fault.is_some() { self.sigma_mps(nose) } else { 0.0 },
            pitot_fault: self.fault,
            mean_wind: blend.mean(),
            mean_wind_sigma_mps: blend.mean_sigma_mps(),
            wind: blend.here_mps().xy().into(),
            alpha_rad: self.alpha_rad,
        }
    }

    /// Of the estimate that owes nothing to the pitot. Before a wide turn the filter is surer than it should be.
    fn sigma_mps(&self, nose: Vector3<f64>) -> f64 {
        self.blends[0].sigma_along_mps(nose) * if self.by_lift.scale().is_some() { 1.0 } else { 2.0 }
    }

    fn blend(&self) -> &WindFilter {
        &self.blends[usize::from(self.fault.is_none())]
    }

    fn learn(&mut self, motion: &Motion, nose: Vector3<f64>, pitot_mps: Option<f64>, flying: bool) {
        let step_s = std::mem::take(&mut self.since_wind_s);
        let nominal_mps = self.calibrated_mps.clamp(5.0, 100.0);
        self.ratio = motion.air.calibrated_mps(nominal_mps) / nominal_mps;
        for filter in [&mut self.by_lift, &mut self.by_pitot] {
            filter.predict(step_s, motion.height_m);
            if flying {
                filter.correct_sideslip(motion.ned_mps, motion.attitude * Vector3::y());
            }
        }
        if let Some(pitot_mps) = pitot_mps.filter(|_| flying) {
            self.by_pitot.correct_speed(pitot_mps / self.ratio, 0.6, motion.ned_mps, nose);
        }
        if flying && self.flown_s > 0.5 && !(self.has_flaps && motion.configuration == Configuration::Approach) {
            // Lift goes with the square of the speed. Linearising about the estimate keeps gusts from biasing it.
            let expected_mps = self.by_lift.expected_speed_mps(motion.ned_mps, nose);
            let about_mps = expected_mps.max(self.plausible_mps.start / self.ratio);
            let lift_share = self.wing.lift_at(self.alpha_rad) / self.wing.lift_for(about_mps * self.ratio, self.load);
            let measured_mps = about_mps * (1.0 + (1.0 - lift_share).clamp(-1.0, 1.0) / 2.0);
            // An updraught looks like speed, and lasts for as many samples as it takes to fly the height.
            let updraught_mps = 0.2 + 0.1 * self.by_lift.mean().speed_mps();
            let samples = 2.0 * motion.height_m.clamp(5.0, 300.0) / about_mps / WIND_INTERVAL_S;
            let lifting_rad = self.wing.lifting_rad(self.wing.lift_for(about_mps * self.ratio, 1.0));
            let sigma_mps = updraught_mps / (2.0 * lifting_rad) * samples.sqrt();
            self.by_lift.correct_speed(measured_mps, sigma_mps, motion.ned_mps, nose);
        }
    }

    /// The pitot's reading, if it may be used.
    fn screen(
        &mut self,
        motion: &Motion,
        estimated_mps: f64,
        nose: Vector3<f64>,
        step_s: f64,
        flying: bool,
    ) -> Option<f64> {
        let reading = self.pitot.filter(|it| (motion.time - it.at).abs() < PITOT_SILENT_S).map(|it| it.value);
        if self.fault == Some(PitotFault::NotFitted) {
            return None;
        }
        let jumped =
            |mps: f64| self.fault.is_none() && self.flown_s > 1.5 && (mps - self.calibrated_mps).abs() > JUMP_MPS;
        let symptom = match reading {
            None => Some(PitotFault::Silent),
            Some(mps) if jumped(mps) && (flying || motion.height_m > 0.1) => Some(PitotFault::Jumped(mps)),
            Some(_) if !flying => None,
            Some(mps) if !self.plausible_mps.contains(&mps) => Some(PitotFault::Implausible(mps)),
            Some(_) if motion.time - self.pitot_changed_at > FROZEN_S => Some(PitotFault::Frozen),
            Some(_) => None,
        };
        let sigma_mps = self.sigma_mps(nose);
        if let Some(mps) = reading.filter(|_| flying && self.flown_s > 1.5 && symptom.is_none()) {
            lag(&mut self.disagreement_mps, mps - estimated_mps, step_s, 3.0);
        }
        self.suspect_s = if symptom.is_some() { self.suspect_s + step_s.min(0.1) } else { 0.0 };
        let (scale, scale_sigma) = self.by_pitot.scale().unwrap_or_default();
        let finding = symptom.filter(|_| self.suspect_s >= CONFIRM_S).or_else(|| {
            let disagrees = self.disagreement_mps.abs() > 0.12 * estimated_mps + 2.5 * sigma_mps;
            let scaled = (scale.abs() > WORST_SCALE + scale_sigma).then_some(PitotFault::Scaled(100.0 * scale));
            disagrees.then_some(PitotFault::Disagrees(self.disagreement_mps)).or(scaled)
        });
        let agrees = reading.is_some_and(|mps| !flying || (mps - estimated_mps).abs() < JUMP_MPS + sigma_mps)
            && symptom.is_none()
            && self.disagreement_mps.abs() < 0.09 * estimated_mps.max(self.plausible_mps.start);
        self.agreed_s = if agrees { self.agreed_s + step_s } else { 0.0 };
        let committed = matches!(motion.configuration, Configuration::Approach | Configuration::Landing);
        if motion.ned_mps.norm() < 1.0 && !flying {
            self.failures = 0;
        }
        match self.fault {
            None if finding.is_some() && (flying || !committed || motion.height_m > 0.1) => {
                (self.fault, self.agreed_s) = (finding, 0.0);
                self.failures += u32::from(finding != Some(PitotFault::Silent));
            }
            Some(_) if self.agreed_s > REINSTATE_S && !committed && self.failures < MOST_FAILURES => {
                (self.fault, self.by_pitot) = (None, self.by_lift.clone());
                self.by_pitot.forget_scale();
                self.blends[1] = self.blends[0].clone();
            }
            _ => {}
        }
        reading.filter(|_| self.fault.is_none() && symptom.is_none())
    }
}
