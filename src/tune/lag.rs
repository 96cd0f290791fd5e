//! How the autopilot's attitude follows its demand.
//!
//! The model is the usual cascade: the error over a lag is the rate that is asked for, and the rate follows that with
//! a shorter lag. It is flown on the demands alone, and the pair of lags is taken whose changes of attitude match best.
//!
//! A gust turns the nose too, and whoever flies answers that with a demand, which makes the loop seem slow. So as much
//! of the pitch as goes with the felt lift is left out of the match.

use glidepath_core::smoothing::lag;
use rayon::prelude::*;

use super::samples::{STEP_S, Sample};
use super::{BLOCKS, jackknife};
use crate::report::statistics::Finding;

/// Changes over this many steps are compared, which leaves out trim, drift and vibration.
const CHANGE_STEPS: usize = 30;
const RATE_LAGS_S: [f64; 6] = [0.03, 0.06, 0.1, 0.15, 0.22, 0.3];
/// The nose has given way to a change of lift after about this long.
const LIFT_LAG_S: f64 = 0.2;
/// From 0.1 to 2.5 s, 4% apart.
const LAGS: i32 = 83;
/// Below these there is too little to go by.
const LEAST_S: f64 = 15.0;
const LEAST_CHANGE_DEG: f64 = 0.25;
/// A lag that is less sure than this share of itself is mostly the gusts' doing.
const LOOSE: f64 = 0.4;
const LEAST_FIT: f64 = 0.4;

#[derive(Clone, Copy, Debug)]
pub struct Lag {
    pub lag_s: Finding,
    pub rate_lag_s: f64,
    /// The share of the motion that the model explains.
    pub fit: f64,
}

impl Lag {
    /// Of the attitude loop and of the rate loop. A loose fit must not promise more margin than the autopilot's own
    /// time constant gives.
    pub fn for_margins_s(self, declared_s: f64) -> [f64; 2] {
        let Finding { value, within } = self.lag_s;
        let is_loose = within.is_none_or(|within| within > LOOSE * value);
        if is_loose && value < declared_s {
            [declared_s, self.rate_lag_s.max(super::RATE_LAG_S)]
        } else {
            [value, self.rate_lag_s]
        }
    }
}

/// The demand, the attitude, and the lift beyond what the bank needs, in g.
type Run = Vec<[f64; 3]>;

/// Over each block of the flight, the sums of the squared error, of its product with the lift's effect, and of that
/// effect squared.
type Sums = [[f64; 3]; BLOCKS];

/// With an endless lag, the error is that of no model at all.
fn misfits(runs: &[Run], steps: usize, lag_s: f64, rate_lag_s: f64) -> Sums {
    let (mut sums, mut done, share) = (Sums::default(), 0, 1.0 - (-STEP_S / rate_lag_s).exp());
    for run in runs {
        let offset_rad = run.iter().map(|it| it[1] - it[0]).sum::<f64>() / run.len() as f64;
        let (mut angle_rad, mut rate_radps, mut lifted) = (run[0][1], 0.0, 0.0);
        let mut past = [[0.0; 2]; CHANGE_STEPS];
        for (step, [demand_rad, flown_rad, lift]) in run.iter().enumerate() {
            let now = [angle_rad - flown_rad, lifted];
            let before = std::mem::replace(&mut past[step % CHANGE_STEPS], now);
            if step >= 2 * CHANGE_STEPS {
                let ([error, effect], block) = ([0, 1].map(|it| now[it] - before[it]), (done + step) * BLOCKS / steps);
                sums[block]
                    .iter_mut()
                    .zip([error * error, error * effect, effect * effect])
                    .for_each(|(sum, it)| *sum += it);
            }
            rate_radps += ((demand_rad + offset_rad - angle_rad) / lag_s - rate_radps) * share;
            angle_rad += rate_radps * STEP_S;
            lag(&mut lifted, *lift, STEP_S, LIFT_LAG_S);
        }
        done += run.len();
    }
    sums
}

/// The squared error that the lift does not explain.
fn misfit(sums: &Sums, left_out: Option<usize>) -> f64 {
    let total =
        |which: usize| sums.iter().map(|it| it[which]).sum::<f64>() - left_out.map_or(0.0, |block| sums[block][which]);
    total(0) - total(1).powi(2) / total(2).max(f64::MIN_POSITIVE)
}

/// `axis` is 0 for roll and 1 for pitch. The error says why there is no estimate.
pub fn estimate(stretches: &[Vec<Sample>], axis: usize) -> Result<Lag, &'static str> {
    let pieces = stretches.iter().flat_map(|stretch| stretch.split(|it| it.demand_rad.is_none()));
    let lift = |it: &Sample| {
        it.force.filter(|_| axis == 1).map_or(0.0, |[_, up]| up - 1.0 / it.attitude_rad[0].cos().max(0.5))
    };
    let pair = |it: &Sample| Some([it.demand_rad?[axis], it.attitude_rad[axis], lift(it)]);
    let long = pieces.filter(|piece| piece.len() > 4 * CHANGE_STEPS);
    let runs: Vec<Run> = long.map(|piece| piece.iter().filter_map(pair).collect()).collect();
    let steps: usize = runs.iter().map(Vec::len).sum();
    if (steps as f64) * STEP_S < LEAST_S {
        return Err(
            "the log lacks the autopilot's demands; fly in FBWA or Stabilized with `fly --shadow`, or log NAV_CONTROLLER_OUTPUT or ATTITUDE_TARGET",
        );
    }
    let motion: f64 = misfits(&runs, steps, f64::INFINITY, 1.0).iter().map(|it| it[0]).sum();
    let models: Vec<(f64, f64)> =
        (0..LAGS).flat_map(|step| RATE_LAGS_S.map(|rate_s| (0.1 * 1.04_f64.powi(step), rate_s))).collect();
    let tried: Vec<_> =
        models.par_iter().map(|&(lag_s, rate_s)| (lag_s, rate_s, misfits(&runs, steps, lag_s, rate_s))).collect();
    let best = |left_out: Option<usize>| {
        let totals = tried.iter().map(|(lag_s, rate_s, sums)| (*lag_s, *rate_s, misfit(sums, left_out)));
        totals.min_by(|a, b| a.2.total_cmp(&b.2)).unwrap_or_default()
    };
    let (lag_s, rate_lag_s, misfit) = best(None);
    let fit = 1.0 - misfit / motion;
    let is_told = (motion / steps as f64).sqrt().to_degrees() > LEAST_CHANGE_DEG
        && fit > LEAST_FIT
        && (0.11..2.3).contains(&lag_s);
    // On the scale of their ratios, as lags are compared.
    let finding = jackknife(|left_out| Some(best(left_out).0.ln())).filter(|_| is_told);
    let finding =
        finding.ok_or("the demands explain too little of the motion; fly a few brisk manoeuvres in calm air")?;
    let within = finding.within.map(|share| share.max(0.04) * lag_s);
    Ok(Lag { lag_s: Finding { value: lag_s, within }, rate_lag_s, fit })
}
