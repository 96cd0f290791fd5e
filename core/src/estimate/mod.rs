//! From measurements to one estimate of where the aircraft is and how it moves through the air.
//!
//!  The estimate advances with each attitude.

mod airspeed;
mod backup;
mod barometer;
mod height;
mod navigation;
mod rangefinder;
mod wind;
mod witnesses;

use nalgebra::{UnitQuaternion, Vector3};

use self::airspeed::Airspeed;
pub use self::airspeed::{AirData, PitotFault};
use self::backup::Backup;
pub use self::backup::{BackupNews, BeaconRange, OnBeacons};
use self::barometer::Barometer;
use self::height::Altimeter;
pub use self::height::{HeightTrust, UNCONFIRMED_M, Witness};
use self::navigation::{Navigation, WheelFix};
use self::rangefinder::Rangefinder;
pub use self::rangefinder::RangefinderState;
pub use self::wind::WindReport;
use crate::air::{Air, LAPSE_KPM};
use crate::clock::AutopilotTime;
use crate::geodesy::{GRAVITY_MPS2, Geodetic, LocalFrame, turned, wrap_pi};
use crate::params::Params;
use crate::runway::Runway;

/// An input older than this is not used.
pub const STALE_S: f64 = 0.5;
/// After a longer silence nothing is known, and the filter starts again.
const FORGET_S: f64 = 10.0;
const AIR_KEPT_S: f64 = 60.0;
/// An autopilot that has rebooted took about this long before its clock began.
const BOOTING_S: f64 = 5.0;
/// Stands in for an accuracy that the receiver does not report. No flare is flown on it.
const UNKNOWN_ACCURACY_M: f64 = 10.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Measurement {
    /// From the body's axes (forward, right, down) to north, east, down.
    Attitude { attitude: UnitQuaternion<f64>, body_rates_radps: Vector3<f64> },
    /// Over the ground.
    Velocity { ned_mps: Vector3<f64> },
    /// What the accelerometer reads.
    SpecificForce { body_mps2: Vector3<f64> },
    /// Of the GNSS antenna.
    Fix(Fix),
    /// Calibrated; none while the autopilot has no working sensor.
    Pitot { airspeed_mps: Option<f64> },
    /// Absolute.
    StaticPressure { pressure_pa: f64 },
    /// Of the outside air.
    Temperature { kelvin: f64 },
    /// Along the body's downward axis; none when nothing is within range.
    Range { distance_m: Option<f64> },
}

#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
pub struct Fix {
    pub lat_deg: f64,
    pub lon_deg: f64,
    pub ellipsoid_m: Option<f64>,
    pub sea_level_m: Option<f64>,
    /// One sigma, as the receiver reports it.
    pub horizontal_accuracy_m: Option<f64>,
    pub vertical_accuracy_m: Option<f64>,
}

/// What the ground station reports.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Weather {
    pub surface_temperature_k: Option<f64>,
    pub winds: Vec<WindReport>,
}

/// In the runway's frame.
#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    pub time_s: AutopilotTime,
    /// Of the wheels.
    pub position_m: Vector3<f64>,
    /// Of the wheels, above the runway's surface.
    pub height_m: f64,
    pub velocity_mps: Vector3<f64>,
    pub acceleration_mps2: Vector3<f64>,
    pub roll_rad: f64,
    pub pitch_rad: f64,
    /// Right of the runway's course.
    pub heading_rad: f64,
    pub body_rates_radps: Vector3<f64>,
    pub specific_force_mps2: Vector3<f64>,
    pub air: AirData,
    pub quality: Quality,
}

impl Estimate {
    /// Of the pitch angle. In a bank, yawing changes it too.
    pub fn pitch_rate_radps(&self) -> f64 {
        let (sin, cos) = self.roll_rad.sin_cos();
        self.body_rates_radps.y * cos - self.body_rates_radps.z * sin
    }

    /// Thrust less drag, over the weight: the climb gradient that would keep the speed, whatever the wind does.
    pub fn energy_gradient(&self) -> f64 {
        let (sin, cos) = self.air.alpha_rad.sin_cos();
        (self.specific_force_mps2.x * cos + self.specific_force_mps2.z * sin) / crate::geodesy::GRAVITY_MPS2
    }
}

/// How far the position can be trusted.
#[derive(Clone, Copy, Debug, Default)]
pub struct Quality {
    /// One sigma, sideways and in height, if the receiver's reported accuracy is true.
    pub horizontal_sigma_m: f64,
    pub vertical_sigma_m: f64,
    pub fix_age_s: f64,
    /// Since the last fix that was good enough to flare on.
    pub degraded_s: f64,
    /// How long fixes have agreed with the inertial path.
    pub settled_s: f64,
    /// The size of a sideways jump in the fixes that the filter has not followed.
    pub step_m: Option<f64>,
    pub height_trust: HeightTrust,
    /// The autopilot's velocity disagrees with how the position changes.
    pub velocity_suspect: bool,
    /// The attitudes have had a gap, and no fix has come since to show where the aircraft has got to.
    pub is_unplaced: bool,
    pub rangefinder: RangefinderState,
    /// None while the position comes from GNSS.
    pub on_beacons: Option<OnBeacons>,
}

impl Quality {
    /// The size of a step in the fixes that forbids a landing: sideways, or in height.
    pub fn stepped_m(&self) -> Option<f64> {
        match self.height_trust {
            HeightTrust::Contradicted { by: Witness::Inertial | Witness::Barometer, error_m } => Some(error_m.abs()),
            _ => self.step_m,
        }
    }
}

/// What the estimator must know besides the measurements.
#[derive(Clone, Copy, Debug)]
pub struct Circumstances<'a> {
    pub configuration: Configuration,
    pub weather: &'a Weather,
    /// Whether there is evidence against the fixes.
    pub has_alarm: bool,
}

#[derive(Clone, Copy, Debug)]
struct Stamped<T> {
    at: AutopilotTime,
    value: T,
}

/// A pressure or a temperature, which change slowly.
fn recent_air(held: Option<Stamped<f64>>, time: AutopilotTime) -> Option<f64> {
    held.filter(|it| (time - it.at).abs() < AIR_KEPT_S).map(|it| it.value)
}

fn fresh<T: Copy>(held: &Option<Stamped<T>>, now: AutopilotTime) -> Option<T> {
    held.filter(|held| (now - held.at).abs() <= STALE_S).map(|held| held.value)
}

#[derive(Clone, Debug)]
pub struct Estimator {
    params: Params,
    runway: Runway,
    frame: LocalFrame,
    attitude: Option<Stamped<(UnitQuaternion<f64>, Vector3<f64>)>>,
    velocity: Option<Stamped<Vector3<f64>>>,
    force: Option<Stamped<Vector3<f64>>>,
    pressure_pa: Option<Stamped<f64>>,
    temperature_k: Option<Stamped<f64>>,
    navigation: Option<Navigation>,
    pub(crate) backup: Backup,
    airspeed: Airspeed,
    /// Whether the last fix had a height that the runway's datum could not use.
    pub datum_unknown: bool,
    good_fix_at: AutopilotTime,
    is_fix_good: bool,
    pub(crate) altimeter: Altimeter,
    barometer: Barometer,
    rangefinder: Rangefinder,
    /// The last estimate, and the time that has passed since.
    last: Option<Estimate>,
    unreported_s: f64,
}

impl Estimator {
    pub fn new(params: &Params, runway: Runway) -> Self {
        Self {
            params: params.clone(),
            frame: runway.frame(),
            runway,
            attitude: None,
            velocity: None,
            force: None,
            pressure_pa: None,
            temperature_k: None,
            navigation: None,
            backup: Backup::default(),
            airspeed: Airspeed::new(params),
            datum_unknown: false,
            good_fix_at: AutopilotTime::LONG_AGO,
            is_fix_good: false,
            altimeter: Altimeter::new(params.integrity.parked_error_m),
            barometer: Barometer::default(),
            rangefinder: Rangefinder::default(),
            last: None,
            unreported_s: 0.0,
        }
    }

    /// What is known of the position is kept, so that a change of params cannot make a step forgotten.
    pub fn reconfigure(&mut self, params: &Params) {
        let shape = |it: &Params| (it.airframe.clone(), it.sensors.pitot, it.approach.flap_speed_mps);
        if shape(params) != shape(&self.params) {
            self.airspeed = Airspeed::new(params);
        }
        self.altimeter.limit_parked_error(params.integrity.parked_error_m);
        self.params = params.clone();
    }

    pub fn runway(&self) -> &Runway {
        &self.runway
    }

    /// Carries the estimate over to another direction of the same strip.
    pub fn turn_to(&mut self, runway: Runway) {
        let frame = runway.frame();
        self.altimeter.rebase(self.runway.threshold.height_m - runway.threshold.height_m);
        self.last = None;
        if let Some(navigation) = &mut self.navigation {
            let position_m = frame.locate_ecef_m(self.frame.to_ecef_m(navigation.position_m()));
            navigation.rebase(position_m, (runway.course_deg - self.runway.course_deg).to_radians());
        }
        self.backup.rebase(&self.frame, &frame, (runway.course_deg - self.runway.course_deg).to_radians());
        (self.runway, self.frame) = (runway, frame);
    }

    pub fn has_position(&self) -> bool {
        self.navigation.is_some()
    }

    /// Believes the fixes afresh, wherever they have stepped to.
    pub fn accept_step(&mut self) {
        self.accept_sideways_step(f64::INFINITY);
        self.altimeter.accept_step();
    }

    /// The same for a step sideways alone, if it came within the last `within_s`.
    pub fn accept_sideways_step(&mut self, within_s: f64) {
        self.navigation.iter_mut().for_each(|filter| filter.accept_step(within_s));
    }

    /// Takes any measurement but an attitude. One that is not a number, or not physical, is dropped.
    ///
    /// A value that repeats the last to the bit does not count as new: a live sensor always has noise.
    pub fn handle(&mut self, time: AutopilotTime, measurement: Measurement) {
        let within = |vector: Vector3<f64>, limit: f64| vector.iter().all(|part| part.abs() <= limit);
        match measurement {
            Measurement::Velocity { ned_mps } if within(ned_mps, 200.0) => {
                if self.velocity.is_some_and(|last| last.value == ned_mps && ned_mps.norm() > 1.0) {
                    return;
                }
                self.velocity = Some(Stamped { at: time, value: ned_mps });
                let velocity_mps = self.along_runway(ned_mps);
                self.navigation.iter_mut().for_each(|filter| filter.correct_velocity(time, velocity_mps));
            }
            Measurement::SpecificForce { body_mps2 } if within(body_mps2, 200.0) => {
                self.force = Some(Stamped { at: time, value: body_mps2 });
            }
            Measurement::Fix(fix) => self.handle_fix(time, fix),
            Measurement::Pitot { airspeed_mps } => self.airspeed.handle_pitot(time, airspeed_mps),
            Measurement::StaticPressure { pressure_pa } if (30_000.0..120_000.0).contains(&pressure_pa) => {
                self.pressure_pa = Some(Stamped { at: time, value: pressure_pa });
            }
            Measurement::Temperature { kelvin } if (200.0..350.0).contains(&kelvin) => {
                self.temperature_k = Some(Stamped { at: time, value: kelvin })
            }
            Measurement::Range { distance_m } if self.params.sensors.rangefinder && !self.params.is_virtual() => {
                self.handle_range(time, distance_m)
            }
            _ => {}
        }
    }

    fn along_runway(&self, ned: Vector3<f64>) -> Vector3<f64> {
        turned(ned, self.runway.course_deg.to_radians())
    }

    /// From the autopilot to the antenna, along the runway's axes.
    fn lever_m(&self, attitude: UnitQuaternion<f64>) -> Vector3<f64> {
        let it = &self.params.airframe;
        self.along_runway(attitude * Vector3::new(it.antenna_forward_m, it.antenna_right_m, -it.antenna_up_m))
    }

    fn handle_fix(&mut self, time: AutopilotTime, fix: Fix) {
        let height_m = self.runway.height_in_datum_m(fix.ellipsoid_m, fix.sea_level_m);
        self.datum_unknown = height_m.is_none();
        let Some(height_m) = height_m else { return };
        let antenna_m = self.frame.locate_m(Geodetic { lat_deg: fix.lat_deg, lon_deg: fix.lon_deg, height_m });
        let sigma_m = |it: Option<f64>| it.filter(|m| *m > 0.0).unwrap_or(UNKNOWN_ACCURACY_M).clamp(0.01, 100.0);
        let (horizontal_m, vertical_m) = (sigma_m(fix.horizontal_accuracy_m), sigma_m(fix.vertical_accuracy_m));
        self.is_fix_good = 2.5 * vertical_m <= self.params.integrity.flare_vertical_m;
        if self.is_fix_good {
            self.good_fix_at = time;
        }
        let wheel_fix = WheelFix { time, antenna_m, sigma_m: Vector3::new(horizontal_m, horizontal_m, vertical_m) };
        let (Some((attitude, _)), true) = (fresh(&self.attitude, time), antenna_m.norm().is_finite()) else { return };
        let lever_m = self.lever_m(attitude);
        match (&mut self.navigation, fresh(&self.velocity, time)) {
            (Some(filter), _) => filter.correct_position(&wheel_fix),
            (None, Some(ned_mps)) => {
                let velocity_mps = self.along_runway(ned_mps);
                self.navigation =
                    Some(Navigation::new(&wheel_fix, lever_m, velocity_mps, self.params.sensors.gnss_delay_s));
            }
            (None, None) => {}
        }
    }

    /// Advances to a new attitude. None if it is no news, or if there is no position yet.
    pub fn advance(
        &mut self,
        time: AutopilotTime,
        attitude: UnitQuaternion<f64>,
        rates: Vector3<f64>,
        circumstances: Circumstances,
    ) -> Option<Estimate> {
        let Circumstances { configuration, weather, .. } = circumstances;
        let sane = (attitude.norm() - 1.0).abs() < 0.01
            && rates.iter().all(|rate| rate.abs() < 50.0)
            && time.seconds().abs() < 1e10;
        let step_s = self.attitude.map_or(0.0, |last| time - last.at);
        let is_old = |last: Stamped<_>| last.value == (attitude, rates) || (-FORGET_S..=0.0).contains(&step_s);
        if !sane || self.attitude.is_some_and(is_old) {
            return None;
        }
        self.attitude = Some(Stamped { at: time, value: (attitude, rates) });
        self.unreported_s += if step_s < 0.0 { time.seconds().max(0.0) + BOOTING_S } else { step_s };
        if step_s.abs() > FORGET_S {
            (self.navigation, self.airspeed) = (None, Airspeed::new(&self.params));
        }
        let force_mps2 = fresh(&self.force, time);
        let acceleration_mps2 = force_mps2.map(|it| self.along_runway(attitude * it) + Vector3::z() * GRAVITY_MPS2);
        let lever_m = self.lever_m(attitude);
        self.navigation.take_if(|filter| !filter.predict(time, acceleration_mps2, lever_m));
        let (autopilot_m, velocity_mps, mut quality) = self.locate(time, step_s, lever_m, weather)?;
        let acceleration_mps2 = self.navigation.as_ref()?.acceleration_mps2();

        let below_m = self.along_runway(attitude * Vector3::z()) * self.params.airframe.gear_height_m;
        quality.velocity_suspect |= fresh(&self.velocity, time).is_none();
        quality.degraded_s = time - self.good_fix_at;
        quality.rangefinder = self.rangefinder.state(time);
        let position_m = self.judge_height(time, [autopilot_m + below_m, velocity_mps], &quality, circumstances);
        let height_m = -position_m.z - self.runway.surface_m(position_m.x);
        quality.height_trust = self.altimeter.trust();
        let (roll_rad, pitch_rad, yaw_rad) = attitude.euler_angles();
        let specific_force_mps2 = force_mps2.unwrap_or(Vector3::z() * -GRAVITY_MPS2 / roll_rad.cos().max(0.3));
        let ned_mps = turned(velocity_mps, -self.runway.course_deg.to_radians());
        let (load, air) = (-specific_force_mps2.z / GRAVITY_MPS2, self.air(time, -position_m.z, weather));
        let above_m = self.params.above_ground_m(height_m);
        let motion = airspeed::Motion { time, attitude, ned_mps, load, height_m: above_m, air, configuration };
        let estimate = Estimate {
            time_s: time,
            position_m,
            height_m,
            velocity_mps,
            acceleration_mps2,
            roll_rad,
            pitch_rad,
            heading_rad: wrap_pi(yaw_rad - self.runway.course_deg.to_radians()),
            body_rates_radps: rates,
            specific_force_mps2,
            air: self.airspeed.advance(&motion, &weather.winds),
            quality,
        };
        Some(*self.last.insert(estimate))
    }

    /// The barometer's own temperature is its chip's, so the air's comes from a probe, the station or the standard.
    fn air(&self, time: AutopilotTime, above_threshold_m: f64, weather: &Weather) -> Air {
        let standard = Air::standard((self.runway.threshold.height_m + above_threshold_m).clamp(-1000.0, 11_000.0));
        let aloft_k = |surface_k: f64| surface_k - LAPSE_KPM * above_threshold_m.clamp(-1000.0, 11_000.0);
        let pressure_pa = recent_air(self.pressure_pa, time).unwrap_or(standard.pressure_pa);
        let measured_k = recent_air(self.temperature_k, time).or(weather.surface_temperature_k.map(aloft_k));
        Air { pressure_pa, temperature_k: measured_k.unwrap_or(standard.temperature_k) }
    }
}

/// What the aircraft is doing, as far as the air data cares.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Configuration {
    /// Someone else is flying it, or it is on the ground.
    #[default]
    Unknown,
    Clean,
    /// On final, where a pitot that has failed is not taken back.
    Approach,
    /// In ground effect, sideslipping or rolling: nothing is learned.
    Landing,
}

/// One scalar Kalman update, with a row that has few entries.
fn correct<const N: usize>(
    state: &mut nalgebra::SVector<f64, N>,
    covariance: &mut nalgebra::SMatrix<f64, N, N>,
    row: &[(usize, f64)],
    innovation: f64,
    variance: f64,
) {
    let shared: nalgebra::SVector<f64, N> = row.iter().map(|&(at, weight)| covariance.column(at) * weight).sum();
    let spread = variance + row.iter().map(|&(at, weight)| shared[at] * weight).sum::<f64>();
    *state += shared * (innovation / spread);
    let root = shared / spread.sqrt();
    covariance.ger(-1.0, &root, &root, 1.0);
}
