//! What the wing can do at the ground: how much that lifts it, how fast it can sink, and how slow it must be.

use crate::params::{Airframe, Params, Undercarriage};
use crate::wing::Wing;

/// The share of the weight that ground effect is taken to carry at the contact, on wheels and on a belly.
const GROUND_EFFECT_SHARES: [f64; 2] = [0.19, 0.32];
/// It is half of that at this height, for an aircraft of this approach speed. Size goes with the square of the speed.
const GROUND_EFFECT_M_AT_MPS: (f64, f64) = (0.65, 20.0);
/// Gusts scatter the sink, and a lively wing's the more. So the plan is softer by this much for each m/s of wind than
/// the firmest, which is this or `flare.sink_mps`.
const SOFTER_PER_WIND: f64 = 0.041;
const FIRMEST_MPS: f64 = 1.0;
/// A wing sinks this much faster than its lowest pitch promises, as it loses speed in the hold-off.
const SETTLING_MPS: f64 = 0.46;
/// With less sink than this, the contact could come anywhere.
const SOFTEST_MPS: f64 = 0.38;
/// To touch nose high, a belly-lander slows to no less than this multiple of the stall. It keeps what the wind adds.
const SLOWEST_ON_BELLY: f64 = 1.25;

/// With the wheels at this height.
pub fn ground_effect_share(airframe: &Airframe, height_m: f64) -> f64 {
    let halving_m = GROUND_EFFECT_M_AT_MPS.0 * (airframe.approach_speed_mps / GROUND_EFFECT_M_AT_MPS.1).powi(2);
    GROUND_EFFECT_SHARES[usize::from(airframe.undercarriage == Undercarriage::Belly)] / (1.0 + height_m / halving_m)
}

/// The sink to plan for. It is `flare.sink_mps`, unless the wind is too gusty or the wing would float.
pub fn planned_sink_mps(Params { airframe, flare, .. }: &Params, wing: Wing, wind_mps: f64) -> f64 {
    let speed_mps = super::final_speed_mps(airframe, wind_mps);
    let level_rad = wing.alpha_rad(wing.lift_for(speed_mps, 1.0 - ground_effect_share(airframe, 0.0)));
    let able_mps = speed_mps * (level_rad - flare.min_pitch_deg.to_radians()) + SETTLING_MPS;
    let liveliness = wing.liveliness_at(airframe.approach_speed_mps);
    let soft_mps = FIRMEST_MPS.max(flare.sink_mps) - SOFTER_PER_WIND * wind_mps * liveliness;
    soft_mps.min(able_mps).max(SOFTEST_MPS).min(flare.sink_mps)
}

/// The speed at which the wing sinks on to the ground with the nose at `flare.min_pitch_deg`, as far as it is safe to
/// slow to that from `approach_mps`. Any faster, and the aircraft floats.
pub fn nose_high_mps(Params { airframe, flare, .. }: &Params, wing: Wing, approach_mps: f64) -> f64 {
    let alpha_rad = flare.min_pitch_deg.to_radians() + flare.sink_mps / approach_mps;
    let lift = wing.lift_at(alpha_rad).max(0.0) / (1.0 - ground_effect_share(airframe, 0.0));
    let spare_mps = match airframe.undercarriage {
        Undercarriage::Belly => airframe.approach_speed_mps - SLOWEST_ON_BELLY * airframe.stall_speed_mps,
        Undercarriage::Wheels => 0.0,
    };
    (airframe.stall_speed_mps / lift.sqrt()).max(approach_mps - spare_mps).min(approach_mps)
}
