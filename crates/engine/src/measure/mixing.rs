//! How fast a plan mixes its slowest statistic and its slowest marginal, by the method of batch means. These sizes only
//! steer the run. The reported ones come from the error bars.

use serde::{Deserialize, Serialize};

use super::assessment::{Assessment, Motion};
use super::estimates::{BatchMoments, LONG_BATCHES, batch_moments, dilution};
use super::record::{Bins, Record};
use crate::Profile;

/// A marginal's variance counts as at least this, or else some rare event would always be the slowest quantity.
const LEAST_VARIANCE: f64 = 0.025;
/// A batch of this many effective samples in each copy is long enough to be all but independent of the next.
const ESS_PER_BATCH: f64 = 32.0;
/// A marginal is stuck if it has less than this share of the variance that another plan showed.
const STUCK_SHARE: f64 = 0.05;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Mixing {
    /// The work that the effective samples took.
    pub work: f64,
    /// The least effective sample size of a headline statistic.
    pub headline_ess: f64,
    /// The least effective sample size of a marginal or monitor, discounted for copies as its R-hat is.
    pub marginal_ess: f64,
    /// The variance of each marginal and monitor.
    pub variances: Vec<f64>,
}

impl Mixing {
    pub fn new(assessment: &Assessment, profile: &Profile, records: &[Record], work: f64) -> Self {
        let mut variances = Vec::from_iter(assessment.spreads.iter().map(|spread| spread.variance));
        if profile.hints.has_heavy_tailed_monitors {
            variances[profile.marginals.len()..].fill(0.0);
        }
        let floor =
            |&variance: &f64| if variance > 0.0 { variance.max(LEAST_VARIANCE) } else { 0.0 };
        let batches = records.iter().map(|record| &record.batches);
        let marginal_ess = least_ess(batches, LONG_BATCHES, variances.iter().map(floor))
            / dilution(assessment.copies as f64);
        let headline = (assessment.statistics.iter().zip(&assessment.negligible)).map(
            |(estimate, &is_negligible)| if is_negligible { 0.0 } else { estimate.sd.powi(2) },
        );
        let by_cells =
            |count| least_ess(records.iter().map(|record| &record.cells), count, headline.clone());
        // More batches make the estimate precise enough to tell two good plans apart.
        let headline_ess = match assessment.motion {
            Motion::Some => by_cells(
                ((by_cells(LONG_BATCHES) / (ESS_PER_BATCH * assessment.copies as f64)) as usize)
                    .clamp(LONG_BATCHES, 32 * LONG_BATCHES),
            ),
            _ => 0.0,
        };
        Self { work, headline_ess, marginal_ess, variances }
    }

    /// What this many copies of each chain would reach in as many sweeps.
    pub fn of_copies(&self, copies: f64) -> Self {
        let headline_ess = self.headline_ess * copies;
        let marginal_ess = self.marginal_ess * copies / dilution(copies);
        Self { headline_ess, marginal_ess, work: self.work, variances: Vec::new() }
    }

    /// The least effective sample size of all, or zero if a marginal that varied under `other` is stuck here. A run that
    /// asks for `length` times the default ESS needs only its statistics to grow by that much.
    pub fn ess_beside(&self, other: &Self, length: f64) -> f64 {
        let mut pairs = self.variances.iter().zip(&other.variances);
        let is_stuck =
            pairs.any(|(&here, &there)| there >= LEAST_VARIANCE && here < STUCK_SHARE * there);
        if is_stuck { 0.0 } else { self.headline_ess.min(length * self.marginal_ess) }
    }
}

/// If a share f of a quantity's variance lies between the means of B batches, it has about
/// B (1 − f) / f effective samples. That grows in step with the run even while it is below B, and is
/// far less noisy than an error bar, which has to allow for what it cannot yet see.
fn least_ess<'a>(
    chains: impl ExactSizeIterator<Item = &'a Bins>,
    count: usize,
    variances: impl Iterator<Item = f64>,
) -> f64 {
    let BatchMoments { batches, columns } = batch_moments(chains, count);
    let varying = variances.zip(columns).filter(|&(all, _)| all > 0.0);
    let share = varying.map(|(all, (_, between))| between / all).fold(0.0, f64::max).min(1.0);
    batches * (1.0 - share) / share
}
