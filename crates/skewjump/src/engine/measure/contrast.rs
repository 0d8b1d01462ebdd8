//! How a short chain from a fresh start differs from the run, and how much mass its region holds.

use std::cell::OnceCell;

use super::estimates::batch_moments;
use super::evidence::Evidence;
use super::record::{Moments, Record};
use crate::coordinates::Packed;

/// The states from which an entropy is judged.
const MOST_STATES: usize = 128;

/// What the chains found for a statistic, a marginal or a monitor.
#[derive(Clone, Copy, Debug)]
pub(in crate::engine) struct Known {
    pub mean: f64,
    pub sd: f64,
    pub error: f64,
    /// The step between its values, for a marginal or a monitor.
    pub unit: Option<f64>,
}

pub(in crate::engine) struct Baseline<'a> {
    /// The statistics, and then all that is watched.
    pub quantities: Vec<Known>,
    pub log_density: Moments,
    /// The ticks of all chains together.
    pub ticks: f64,
    pub least_ess: f64,
    records: &'a [Record],
    origins: &'a [f64],
    entropy: OnceCell<f64>,
}

/// A region's mass over that of the chains' region, as the terms of its log.
#[derive(Clone, Copy, Debug)]
pub(in crate::engine) struct Mass {
    /// The difference in mean log density, and its standard error.
    pub rise: f64,
    pub error: f64,
    pub entropy: f64,
    pub entropy_of_chains: f64,
}

impl<'a> Baseline<'a> {
    pub fn new(evidence: &Evidence, records: &'a [Record], origins: &'a [f64]) -> Self {
        let statistics = evidence.statistics.iter().map(|found| Known {
            mean: found.mean,
            sd: found.sd,
            error: found.mcse,
            unit: None,
        });
        let moments = batch_moments(records.iter().map(|record| &record.batches));
        let watched = evidence.spreads.iter().zip(origins).zip(&moments.columns);
        let watched = watched.map(|((spread, origin), (mean, variance))| Known {
            mean: origin + mean,
            sd: spread.variance.sqrt(),
            error: (variance / moments.batches).sqrt().hypot(spread.unit / evidence.looks()),
            unit: Some(spread.unit),
        });
        Self {
            quantities: statistics.chain(watched).collect(),
            log_density: records
                .iter()
                .fold(Moments::default(), |all, own| all.plus(own.log_density)),
            ticks: evidence.ticks,
            least_ess: evidence.looks(),
            records,
            origins,
            entropy: OnceCell::new(),
        }
    }

    /// A short chain's mean of each quantity.
    pub fn means_in(&self, record: &Record) -> Vec<f64> {
        let [cells, batches] =
            [&record.cells, &record.batches].map(|bins| bins.totals(1).remove(0));
        let watched =
            batches[1..].iter().zip(self.origins).map(|(sum, origin)| origin + sum / batches[0]);
        cells[1..].iter().map(|sum| sum / cells[0]).chain(watched).collect()
    }

    /// How much lower than their mean the log density of a short chain's odd states lies. If they
    /// are a share f at a depth D, the mean falls by fD and the variance grows by about fD².
    pub fn hidden_depth(&self, record: &Record) -> f64 {
        let (own, all) = (record.log_density, self.log_density);
        let (fall, excess) = (all.mean - own.mean, own.variance() - 2.0 * all.variance());
        if fall > 0.0 && excess > 0.0 { excess / fall } else { 0.0 }
    }

    /// The log of a region's mass is its mean log density plus its entropy.
    pub fn mass_in(&self, record: &Record) -> Mass {
        let (own, all) = (record.log_density, self.log_density);
        let effective = (self.least_ess * own.count / self.ticks).max(1.0);
        let states = || self.records.iter().flat_map(|record| &record.states.items).collect();
        Mass {
            rise: own.mean - all.mean,
            error: (all.variance() / effective).sqrt(),
            entropy: entropy(record.states.items.iter().collect()),
            entropy_of_chains: *self.entropy.get_or_init(|| entropy(states())),
        }
    }
}

/// The entropy of independent variables that vary as those of these states do. For one of variance v
/// and unit steps, ½ log(1 + 12v) is exact if it is uniform, and close for any bit.
fn entropy(states: Vec<&Packed>) -> f64 {
    let spaced = states.iter().step_by(states.len().div_ceil(MOST_STATES).max(1));
    let mut states = spaced.map(|state| state.unpack());
    let Some(first) = states.next() else { return 0.0 };
    let (mut sums, mut count, mut step) = (vec![[0.0; 2]; first.len()], 1.0, f64::INFINITY);
    for state in states {
        for ((sum, &value), &origin) in sums.iter_mut().zip(&state).zip(&first) {
            let offset = value as f64 - origin as f64;
            *sum = [sum[0] + offset, sum[1] + offset * offset];
            step = if offset == 0.0 { step } else { step.min(offset.abs()) };
        }
        count += 1.0;
    }
    // Spins step by 2.
    let unit = step.min(2.0).powi(2);
    let variances = sums.iter().map(|[sum, squares]| squares / count - (sum / count).powi(2));
    variances.map(|variance| 0.5 * (12.0 * variance.max(0.0) / unit).ln_1p()).sum()
}
