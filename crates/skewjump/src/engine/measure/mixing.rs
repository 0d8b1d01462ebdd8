//! How fast a plan mixes the slowest of all that is watched.

use serde::{Deserialize, Serialize};

use super::evidence::{Evidence, Motion};
use super::record::{Bins, Record};

/// In all chains together.
const BATCHES: usize = 32;
/// A marginal counts as varying at least this share as much as the liveliest, or as a fair bit if
/// that is less. Otherwise some rare event would always be the slowest.
const LEAST_VARIANCE: f64 = 0.1;
/// A marginal is stuck if it has less than this share of the variance that another plan showed.
const STUCK: f64 = 0.05;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(in crate::engine) struct Mixing {
    /// The work that the effective samples took.
    pub work: f64,
    /// The least effective sample size of a headline statistic.
    pub headline_ess: f64,
    /// That of a marginal or monitor.
    pub marginal_ess: f64,
    pub variances: Vec<f64>,
}

impl Mixing {
    pub fn new(evidence: &Evidence, records: &[Record], work: f64) -> Self {
        let variances: Vec<f64> = evidence.spreads.iter().map(|spread| spread.variance).collect();
        let floor = floor_of(&variances);
        let floored = variances.iter().map(|&own| if own > 0.0 { own.max(floor) } else { 0.0 });
        let marginal_ess = least_ess(records.iter().map(|record| &record.batches), floored);
        let headline = evidence.statistics.iter().map(|found| found.sd * found.sd);
        let headline_ess = match evidence.motion {
            Motion::Some => least_ess(records.iter().map(|record| &record.cells), headline),
            _ => 0.0,
        };
        Self { work, headline_ess, marginal_ess, variances }
    }

    /// The least effective sample size of all. It is zero if something that varied under the other
    /// plan hardly did under this one.
    pub fn ess_beside(&self, other: &Self) -> f64 {
        let floor = floor_of(&other.variances);
        let mut pairs = self.variances.iter().zip(&other.variances);
        let is_stuck = pairs.any(|(&own, &other)| other >= floor && own < STUCK * other);
        if is_stuck { 0.0 } else { self.headline_ess.min(self.marginal_ess) }
    }
}

fn floor_of(variances: &[f64]) -> f64 {
    LEAST_VARIANCE * variances.iter().copied().fold(0.0, f64::max).min(0.25)
}

/// If a share f of a quantity's variance lies between the means of B batches, it has about
/// B (1 − f) / f effective samples. That grows in step with the run even while it is below B, and is
/// far less noisy than an error bar, which has to allow for what it cannot yet see.
fn least_ess<'a>(
    chains: impl ExactSizeIterator<Item = &'a Bins>,
    variances: impl Iterator<Item = f64>,
) -> f64 {
    let parts = BATCHES.div_ceil(chains.len()).next_power_of_two().max(2);
    let batches: Vec<Vec<f64>> = chains.flat_map(|bins| bins.totals(parts)).collect();
    let count = batches.len() as f64;
    let shares = variances.enumerate().filter(|own| own.1 > 0.0).map(|(index, variance)| {
        let means = batches.iter().map(|batch| batch[index + 1] / batch[0]);
        let mean = means.clone().sum::<f64>() / count;
        means.map(|own| (own - mean).powi(2)).sum::<f64>() / (count - 1.0) / variance
    });
    let share = shares.fold(0.0, f64::max).min(1.0);
    count * (1.0 - share) / share
}
