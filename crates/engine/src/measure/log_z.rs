//! The estimate of log Z, and how the ladder behind it did.
//!
//! The ratio of two neighbouring rungs' normalising constants is bridged through the power halfway
//! between: it is E₀[exp(ΔV/2)] / E₁[exp(−ΔV/2)], for the gap Δ and the log likelihood V.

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

/// The error comes from each bin's first-order effect on the whole sum, so it allows for the
/// correlation between rungs as well as that over time.
pub(crate) fn log_z(
    records: &[Record],
    gaps: usize,
    log_reference_mass: f64,
) -> Result<LogZ, Error> {
    let mut effects: Vec<Vec<f64>> =
        ladders(records).map(|ladder| vec![0.0; ladder.bridges.column(0).len()]).collect();
    let bins = effects.iter().map(Vec::len).sum::<usize>() as f64;
    let mut mean = log_reference_mass;
    for column in 0..=2 * gaps {
        let sign = if column % 2 == 0 && column < 2 * gaps { 1.0 } else { -1.0 };
        let sums = ladders(records).flat_map(|ladder| ladder.bridges.column(column));
        let nothing = (f64::NEG_INFINITY, f64::NEG_INFINITY);
        let all =
            sums.clone().fold(nothing, |all, bin| (log_sum(all.0, bin.0), log_sum(all.1, bin.1)));
        mean += sign * (all.1 - all.0);
        for (effect, (weight, sum)) in effects.iter_mut().flatten().zip(sums) {
            *effect += sign * bins * ((sum - all.1).exp() - (weight - all.0).exp());
        }
    }
    Ok(LogZ { mean, mcse: error_of(&effects).map_err(Error::diagnosing("log Z"))? })
}

/// The lag window leans towards caution, and on a well-mixed ladder it reads about 10% high. So
/// where it finds that a few long batches are independent, their means give the error instead.
fn error_of(effects: &[Vec<f64>]) -> Result<f64, skewjump_diagnostics::Error> {
    let (error, batches) = batch_mcse(effects, LONG_BATCHES)?;
    if ess(effects)? < ESS_PER_BATCH * batches as f64 || batches == effects.len() * effects[0].len()
    {
        return mcse(effects);
    }
    // Student's 97.5% point over the normal's, to first order.
    Ok((1.0 + 1.21 / (batches - 1) as f64) * error)
}
