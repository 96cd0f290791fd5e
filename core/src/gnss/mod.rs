//! Satellite positioning and integrity, on each constellation's first open signal: GPS L1 C/A,
//! Galileo E1, GLONASS L1 C/A and BeiDou B1I.
//!
//! A receiver gives an [`Epoch`] of ranges and fills a [`Navigation`] store. Then, at each epoch:
//!
//! ```text
//! // on the ground
//! let mut ground = GroundMonitor::new(surveyed_ecef_m, Settings::default());
//! let report: Report = ground.handle_epoch(&epoch, &navigation);   // serde; goes up the link
//! report.time; report.station (StationCheck: is_good(), offset_m); report.cleared(); report.condemned();
//! report.is_usable()   // the station stands where surveyed, and four satellites with good geometry are cleared
//!
//! // in the aircraft
//! let mut airborne = AirborneMonitor::new(Settings::default());    // settings.alert_limits: AlertLimits
//! let assessment: Assessment = airborne.handle_epoch(&epoch, &navigation, Some(&report));  // None: stand-alone
//! assessment.fix: Option<Fix { ecef_m, dops, .. }>; assessment.protection: Option<ProtectionLevels>;
//! assessment.alert: Option<Alert>; assessment.raim: Raim; assessment.used; assessment.excluded
//! ```

mod ephemeris;
mod limits;
mod navigation;
mod observation;
mod satellite;
mod time;

pub use ephemeris::{Clock, Ephemeris, GlonassOrbit, Keplerian, Orbit};
pub use limits::{AlertLimits, Preset};
pub use navigation::{Klobuchar, Navigation, Unusable};
pub use observation::{Epoch, Observation};
pub use satellite::{Satellite, System};
pub use time::{Calendar, GpsTime};

pub const SPEED_OF_LIGHT_MPS: f64 = 299_792_458.0;
