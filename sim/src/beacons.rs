//! Ground beacons, the aircraft's radio that ranges to each in turn, and a spoofer that drags GNSS away.

use glidepath_core::Invalid;
use glidepath_core::estimate::BeaconRange;
use glidepath_core::runway::Datum;
use glidepath_wire::beacons::Ranges;
use glidepath_wire::dialect::MavMessage;
use nalgebra::Vector3;
use serde::Deserialize;

use crate::Setup;
use crate::autopilot::SYSTEM_ID;
use crate::fault::{FaultKind, Faults};
use crate::noise::Dice;

/// The driver's component.
pub const COMPONENT_ID: u8 = 26;
/// The driver's clock when the world begins.
const BOOTED_S: f64 = 4321.0;
/// Half of a range's variance is noise, and half an error that lasts about this long.
const LASTING_S: f64 = 120.0;
const MOST_BEACONS: usize = 12;

#[derive(Clone, Debug, PartialEq, Deserialize, schemars::JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Beacons {
    /// With none, six stand round the field.
    pub places: Vec<Place>,
    pub sigma_m: f64,
    /// How often each beacon is ranged to.
    pub rate_hz: f64,
    pub max_range_m: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Place {
    pub along_m: f64,
    pub right_m: f64,
    pub height_m: f64,
}

impl Default for Beacons {
    fn default() -> Self {
        Self { places: Vec::new(), sigma_m: 0.3, rate_hz: 5.0, max_range_m: 400_000.0 }
    }
}

impl Beacons {
    pub fn validate(&self) -> Result<(), Invalid> {
        Invalid::unless_within("beacons.sigma_m", self.sigma_m, 0.01..=1000.0)?;
        Invalid::unless_within("beacons.rate_hz", self.rate_hz, 0.5..=15.0)?;
        Invalid::unless_within("beacons.max_range_m", self.max_range_m, 1.0..=400_000.0)?;
        let count = self.places.len();
        Invalid::unless(count <= MOST_BEACONS, "beacons.places", || {
            format!("it has {count} entries; give at most {MOST_BEACONS}")
        })?;
        self.places.iter().try_for_each(|it| {
            Invalid::unless_within("beacons.places.along_m", it.along_m, -200_000.0..=200_000.0)?;
            Invalid::unless_within("beacons.places.right_m", it.right_m, -200_000.0..=200_000.0)?;
            Invalid::unless_within("beacons.places.height_m", it.height_m, -1000.0..=3000.0)
        })
    }
}

pub struct Ranger {
    settings: Beacons,
    /// Each beacon as its driver tells it, where it is, and its lasting error in sigmas.
    beacons: Vec<(BeaconRange, Vector3<f64>, f64)>,
    dice: Dice,
    polls: usize,
}

impl Ranger {
    pub fn of(setup: &Setup) -> Option<Self> {
        let (settings, site, mut dice) =
            (setup.scenario.beacons.clone()?, &setup.site, Dice::new(setup.seed, "beacons"));
        let length_m = site.runway.length_m;
        let usual = [
            (-60.0, 2.0),
            (0.0, -200.0),
            (length_m, -200.0),
            (length_m + 150.0, -10.0),
            (length_m, 200.0),
            (0.0, 200.0),
        ];
        let usual =
            usual.map(|(along_m, right_m)| Place { along_m, right_m, height_m: site.runway.surface_m(along_m) + 1.0 });
        let places = if settings.places.is_empty() { &usual[..] } else { &settings.places };
        let beacon = |(it, id): (&Place, u16)| {
            // A far station stands on the ground, which curves away below the runway's frame.
            let mut place = site.place([it.along_m, it.right_m]);
            place.height_m = site.runway.threshold.height_m + it.height_m;
            let told = BeaconRange { id, place, datum: Datum::Ellipsoid, range_m: 0.0, sigma_m: settings.sigma_m };
            (told, site.frame.locate_m(place), dice.normal())
        };
        Some(Self { beacons: places.iter().zip(1..).map(beacon).collect(), settings, dice, polls: 0 })
    }

    /// The next range, if it is due and the beacon answers.
    pub fn poll(&mut self, now_s: f64, antenna_m: Vector3<f64>, faults: &Faults) -> Option<MavMessage> {
        let (Beacons { sigma_m, rate_hz, max_range_m, .. }, count) = (&self.settings, self.beacons.len());
        (now_s * rate_hz * count as f64 >= self.polls as f64).then_some(())?;
        let (told, at_m, lasting) = &mut self.beacons[self.polls % count];
        self.polls += 1;
        let kept = (-1.0 / (rate_hz * LASTING_S)).exp();
        *lasting = *lasting * kept + self.dice.normal() * (1.0 - kept * kept).sqrt();
        let step_m = faults.size(FaultKind::BeaconStep).filter(|_| told.id == 1).unwrap_or(0.0);
        let (true_m, error_m) = ((antenna_m - *at_m).norm(), (*lasting + self.dice.normal()) * sigma_m / 2f64.sqrt());
        let ranges = vec![(0.0, BeaconRange { range_m: true_m + error_m + step_m, ..*told })];
        let answers = true_m <= *max_range_m && !faults.has(FaultKind::BeaconLoss);
        answers.then(|| Ranges { sent_s: BOOTED_S + now_s, ranges }.message(SYSTEM_ID))
    }
}

/// What a spoofer adds to the position and the velocity of every receiver on board, and so to the autopilot's.
pub fn drag(faults: &Faults) -> [Vector3<f64>; 2] {
    faults
        .active(FaultKind::GnssDrag)
        .map_or_else(Default::default, |it| [it.size * it.for_s, it.size].map(|it| Vector3::y() * it))
}
