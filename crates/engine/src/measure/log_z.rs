//! The estimate of log Z, and how the ladder behind it did.
//!
//! The method is bridge sampling with the geometric bridge. The ratio of two neighbouring rungs' normalising constants
//! is E₀[exp(ΔV/2)] / E₁[exp(−ΔV/2)], where Δ is the gap between their powers and V the log likelihood.

use skewjump_core::math::log_sum;
use skewjump_diagnostics::{batch_mcse, ess, mcse};

use super::estimates::LONG_BATCHES;
use super::record::{LadderRecord, Record};
use crate::{Error, LogZ, Tempering};

/// With this many effective samples in a batch, its mean's variance is biased by under 3%.
const ESS_PER_BATCH: f64 = 20.0;

fn ladders(records: &[Record]) -> impl Iterator<Item = &LadderRecord> + Clone {
    records.iter().filter_map(|record| record.ladder.as_ref())
}

/// How the ladder did, if the run is tempered.
pub(crate) fn tempering(records: &[Record], powers: &[f64]) -> Option<Tempering> {
    let scans = ladders(records).map(|ladder| ladder.scans).sum::<u64>() as f64;
    let rate =
        |gap: usize| ladders(records).map(|ladder| ladder.rejections[gap]).sum::<f64>() / scans;
    let rejection_rates: Vec<f64> = (0..powers.len() - 1).map(rate).collect();
    (scans > 0.0).then(|| Tempering {
        rungs: powers.len(),
        round_trips: ladders(records).map(|ladder| ladder.round_trips).sum(),
        barrier: rejection_rates.iter().sum(),
        powers: powers.to_vec(),
        rejection_rates,
    })
}

/// Estimates log Z from a ladder with this many `gaps` between rungs. The error comes from each bin's first-order
/// effect on the whole sum (the delta method), so it allows for correlation between rungs and over time.
pub(crate) fn log_z(
    records: &[Record],
    contrast: usize,
    log_reference_mass: f64,
) -> Result<LogZ, Error> {
    let mut effects: Vec<Vec<f64>> =
        ladders(records).map(|ladder| vec![0.0; ladder.bridges.column(0).len()]).collect();
    let bins = effects.iter().map(Vec::len).sum::<usize>() as f64;
    let mut mean = log_reference_mass;
    for column in 0..=2 * contrast {
        let sign = if column % 2 == 0 && column < 2 * contrast { 1.0 } else { -1.0 };
        let sums = ladders(records).flat_map(|ladder| ladder.bridges.column(column));
        let all_weight = sums.clone().map(|(weight, _)| weight).fold(f64::NEG_INFINITY, log_sum);
        let all_sum = sums.clone().map(|(_, sum)| sum).fold(f64::NEG_INFINITY, log_sum);
        mean += sign * (all_sum - all_weight);
        for (effect, (weight, sum)) in effects.iter_mut().flatten().zip(sums) {
            *effect += sign * bins * ((sum - all_sum).exp() - (weight - all_weight).exp());
        }
    }
    Ok(LogZ { mean, mcse: error_of(&effects).map_err(Error::diagnosing("log Z"))? })
}

/// The standard error of the effects' mean. The usual lag-window estimate reads about 10% high on a well-mixed ladder,
/// so where it finds that a few long batches are independent, their means give the error instead.
fn error_of(effects: &[Vec<f64>]) -> Result<f64, skewjump_diagnostics::Error> {
    let (error, batches) = batch_mcse(effects, LONG_BATCHES)?;
    if ess(effects)? < ESS_PER_BATCH * batches as f64 || batches == effects.len() * effects[0].len()
    {
        return mcse(effects);
    }
    // With so few batches, widen by the ratio of Student's 97.5% point to the normal's, to first order.
    Ok((1.0 + 1.21 / (batches - 1) as f64) * error)
}
