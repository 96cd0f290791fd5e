//! Where to fly, and the attitude and throttle that fly it.

pub mod airspace;
pub mod dead_stick;
pub mod glide;
pub mod holdable;
pub mod lateral;
pub mod longitudinal;
pub mod plan;
pub mod plant;
pub mod regulator;
pub mod route;
pub mod throttle;
pub mod touchdown;

/// Of the wind, added to the approach speed. With more, the nose is too low in the flare to push down a gust.
pub(crate) const WIND_SHARE: f64 = 0.5;

/// Calibrated, on final in this mean wind.
pub(crate) fn final_speed_mps(airframe: &crate::params::Airframe, wind_mps: f64) -> f64 {
    airframe.approach_speed_mps + WIND_SHARE * wind_mps
}

/// What the node asks of the autopilot. The angles are true: the link takes off each autopilot's trim.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Setpoint {
    pub roll_rad: f64,
    pub pitch_rad: f64,
    /// Up to 1. Below 0 it is reverse thrust, as [`crate::params::Params::least_throttle`] counts it.
    pub throttle: f64,
    /// None leaves the rudder to the autopilot.
    pub steering: Option<Steering>,
}

/// Positive is to the right.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Steering {
    /// -1 to 1.
    pub rudder: f64,
    /// The yaw rate that would bring the nose round.
    pub yaw_rate_radps: f64,
}

/// How the autopilot answers a setpoint, as read from its parameters and measured on its link.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Response {
    pub roll_lag_s: f64,
    pub pitch_lag_s: f64,
    /// How slowly the pitch rate follows the rate that the autopilot wants. Below 0 it overshoots.
    pub rate_lag_s: f64,
    /// From an attitude's stamp until the setpoint made from it arrives.
    pub delay_s: f64,
    /// How long it flies a setpoint when no other follows.
    pub timeout_s: f64,
}

impl Default for Response {
    fn default() -> Self {
        Self { roll_lag_s: 0.5, pitch_lag_s: 0.5, rate_lag_s: 0.04, delay_s: 0.1, timeout_s: 3.0 }
    }
}

/// The roll loop as the node drives it.
///
/// Feeding the error back quickens the autopilot's loop, but closes a second loop over the link. So that gain
/// eases as the delay grows, and the outer gains follow whatever lag is left.
#[derive(Clone, Copy, Debug)]
pub struct Schedule {
    pub sharpening: f64,
    /// Of the sharpened loop, with the delay.
    pub lag_s: f64,
    /// Multiplies the outer gains.
    pub easing: f64,
}

impl Schedule {
    /// The lag that the default gains are tuned for.
    const TUNED_LAG_S: f64 = 0.38;
    /// The autopilot's lag at which `gains.sharpening` applies as given. A slower loop gets more, up to the most.
    const USUAL_LAG_S: f64 = 0.5;
    const MOST_SHARPENING: f64 = 2.0;
    /// The sharpening is whole for a short delay, and fades by this rule of the lag over the delay, which keeps its margin.
    const FADING: (f64, f64) = (0.35, 0.5);
    /// The roll is fed back as it will be this much later, which is about the time that a rate loop and a servo take.
    pub const DAMPING_S: f64 = 0.15;

    pub fn new(sharpening: f64, Response { roll_lag_s: autopilot_lag_s, delay_s, .. }: Response) -> Self {
        let sharpening = (sharpening * (autopilot_lag_s / Self::USUAL_LAG_S).powi(2)).min(Self::MOST_SHARPENING)
            * (Self::FADING.0 * autopilot_lag_s / delay_s.max(0.01) - Self::FADING.1).clamp(0.0, 1.0);
        let lag_s = autopilot_lag_s / (1.0 + sharpening) + delay_s;
        let easing = (Self::TUNED_LAG_S / lag_s).min(1.0);
        Self { sharpening, lag_s, easing }
    }

    pub fn sharpen(&self, wanted_rad: f64, actual_rad: f64, rate_radps: f64) -> f64 {
        wanted_rad + self.sharpening * (wanted_rad - actual_rad - Self::DAMPING_S * rate_radps)
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::Complex;

    use super::*;

    #[test]
    fn the_sharpened_loop_keeps_its_margin_at_any_delay() {
        let delays_s = || (1..60).map(|n| f64::from(n) * 0.01);
        for (lag_s, delay_s) in [0.2, 0.3, 0.5, 1.0].into_iter().flat_map(|lag| delays_s().map(move |it| (lag, it))) {
            let response = Response { roll_lag_s: lag_s, delay_s, ..Response::default() };
            // The distance of the Nyquist curve from -1, with 0.1 s for the rate loop and the servo.
            let distance = |radps: f64, it: Schedule| {
                let s = Complex::new(0.0, radps);
                let delay = Complex::new((radps * delay_s).cos(), -(radps * delay_s).sin());
                let open =
                    (s * Schedule::DAMPING_S + 1.0) * delay * it.sharpening / (s * lag_s * (s * 0.1 + 1.0) + 1.0);
                (open + 1.0).norm_sqr().sqrt()
            };
            let distances = (1..2000).map(|n| distance(f64::from(n) * 0.05, Schedule::new(1.0, response)));
            let least = distances.fold(f64::INFINITY, f64::min);
            assert!(least > 0.35, "{least} at a lag of {lag_s} s and a delay of {delay_s} s");
        }
    }
}
