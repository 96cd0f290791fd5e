//! A fault put on recorded ranges.

use std::str::FromStr;

use glidepath_core::gnss::{Epoch, SPEED_OF_LIGHT_MPS, Satellite};

use crate::cli::quantity;

#[derive(Clone, Copy)]
pub struct Fault {
    pub satellite: Satellite,
    /// Metres, or for a ramp metres a second.
    size: f64,
    is_ramp: bool,
    from_s: f64,
}

impl FromStr for Fault {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (satellite, rest) = text.split_once(':').ok_or("give a satellite and metres, such as G07:50")?;
        let (size, from) = rest.split_once('@').unwrap_or((rest, "0"));
        let (is_ramp, size) = (size.ends_with("/s"), quantity::metres(size.trim_end_matches("/s"))?);
        Ok(Self { satellite: satellite.parse()?, size, is_ramp, from_s: quantity::seconds(from)? })
    }
}

impl Fault {
    /// Code and carrier move together, as when a satellite's clock fails. That is the harder fault to see.
    pub fn spoil(&self, epoch: &mut Epoch, since_start_s: f64) {
        let for_s = since_start_s - self.from_s;
        let error_m = self.size * if self.is_ramp { for_s } else { 1.0 };
        for it in epoch.observations.iter_mut().filter(|it| it.satellite == self.satellite && for_s >= -0.05) {
            let frequency_hz = it.satellite.system().frequency_hz(it.glonass_channel.or(Some(0))).unwrap_or_default();
            it.pseudorange_m += error_m;
            it.carrier_cycles = it.carrier_cycles.map(|cycles| cycles + error_m * frequency_hz / SPEED_OF_LIGHT_MPS);
        }
    }
}
