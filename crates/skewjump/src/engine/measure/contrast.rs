//! How a short chain from a fresh start differs from the run, and how much mass its region holds.

use std::cell::OnceCell;

use super::entropy::entropy;
use super::estimates::batch_moments;
use super::evidence::Evidence;
use super::record::{Moments, Record};
use crate::Profile;
use crate::coordinates::Packed;

/// In logs: how much rarer than one in all the marginals a gap must be, to be more than chance.
const SURPRISE: f64 = 5.0;
/// Even chains that mix well take about this many ticks to forget a state.
const TICKS_PER_LOOK: f64 = 2.0;

/// What the chains found for a statistic, a marginal or a monitor.
#[derive(Clone, Copy, Debug)]
pub(in crate::engine) struct Known {
    pub mean: f64,
    pub sd: f64,
    pub error: f64,
    /// The step between its values, for a marginal or a monitor.
    pub unit: Option<f64>,
}

impl Known {
    /// Whether one of `count` indicators like this one, whose lower value is `low`, could have this
    /// mean over so many looks. A rare one has a far heavier tail than its standard error suggests.
    pub fn could_give(&self, mean: f64, low: f64, looks: f64, count: usize) -> bool {
        let unit = self.unit.unwrap_or(1.0);
        let [own, found] = [self.mean, mean].map(|value| ((value - low) / unit).clamp(0.0, 1.0));
        // A conditional mean varies far less than its variable does.
        if (self.sd / unit).powi(2) < 0.5 * own * (1.0 - own) {
            return false;
        }
        let margin = 2.0 * self.error / unit;
        let nearest = found.clamp(own - margin, own + margin);
        let term = |a: f64, b: f64| if a > 0.0 { a * (a / b).ln() } else { 0.0 };
        let divergence = term(found, nearest) + term(1.0 - found, 1.0 - nearest);
        looks * divergence < (count as f64).ln() + SURPRISE
    }
}

pub(in crate::engine) struct Baseline<'a> {
    /// The statistics, and then all that is watched.
    pub quantities: Vec<Known>,
    pub log_density: Moments,
    /// The ticks of all chains together.
    pub ticks: f64,
    pub least_ess: f64,
    profile: &'a Profile,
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
    pub fn new(
        evidence: &Evidence,
        profile: &'a Profile,
        records: &'a [Record],
        origins: &'a [f64],
    ) -> Self {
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
            profile,
            records,
            origins,
            entropy: OnceCell::new(),
        }
    }

    /// A short chain's mean of each quantity, or the run's where the two differ by mere chance.
    pub fn means_in(&self, record: &Record) -> Vec<f64> {
        let batches = record.batches.totals(1).next().unwrap_or_default();
        // The first cell may hold the end of a steep way in, which no tick saw and no mass allows for.
        let mut cells = vec![0.0; record.cells.row_length];
        for row in record.cells.rows().skip(usize::from(record.cells.rows().len() > 1)) {
            cells.iter_mut().zip(row).for_each(|(sum, own)| *sum += own);
        }
        let watched =
            batches[1..].iter().zip(self.origins).map(|(sum, origin)| origin + sum / batches[0]);
        let mut means: Vec<f64> =
            cells[1..].iter().map(|sum| sum / cells[0]).chain(watched).collect();
        let Some([low, _]) = self.profile.two_values else { return means };
        let count = self.profile.marginals.len();
        let marginals = means.iter_mut().zip(&self.quantities).skip(cells.len() - 1).take(count);
        for (mean, known) in marginals {
            let size =
                known.sd.powi(2) / known.error.powi(2) + known.unit.unwrap_or(1.0) / known.error;
            let looks = batches[0] / TICKS_PER_LOOK * (size / self.least_ess).min(1.0);
            if known.could_give(*mean, low, looks, count) {
                *mean = known.mean;
            }
        }
        means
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
        Mass {
            rise: own.mean - all.mean,
            error: (all.variance() / effective).sqrt(),
            entropy: entropy(&states_of([record])),
            entropy_of_chains: *self.entropy.get_or_init(|| entropy(&states_of(self.records))),
        }
    }
}

/// A cautious bound on the log of the mass in one chain's region over that in another's.
pub(in crate::engine) fn least_lead(leader: &Record, other: &Record) -> f64 {
    let highest = other.log_density.mean + 4.0 * other.log_density.variance().sqrt();
    leader.log_density.mean - highest - entropy(&states_of([other]))
}

fn states_of<'a>(records: impl IntoIterator<Item = &'a Record>) -> Vec<&'a Packed> {
    records.into_iter().flat_map(|record| &record.states.items).collect()
}
