//! From the chains' records to estimates with error bars.

use skewjump_diagnostics::{mcse, rhat, variation};

use super::drift::{self, without_drift};
use super::floors::{self, Excursions};
use super::record::{Bins, Moments, Record};
use crate::{Error, Estimate, Profile, Variation};

/// In all chains together: so few batches that they are long, and enough to measure an error roughly.
pub(super) const LONG_BATCHES: usize = 32;
/// Conditional means vary far less than their variable. Chains that differ little beside this share
/// of its variance agree, as do those that differ by a thousandth of its step.
const VARIABLE_SHARE: f64 = 0.25;
const LEAST_VARIANCE: f64 = 1e-5;
/// Chains whose halves differ this many times as much as they vary are in different wells.
const SPLIT: f64 = 100.0;

/// A weighted mean over the bins of all chains.
struct Ratio {
    mean: f64,
    /// Each bin's first-order effect on the mean, by chain. The mean's error is that of their mean.
    effects: Vec<Vec<f64>>,
}

impl Ratio {
    fn new<'a>(chains: impl Iterator<Item = &'a Bins> + Clone, quantity: usize) -> Self {
        let bins = chains.clone().flat_map(|bins| bins.column(quantity));
        let (count, total) =
            bins.clone().fold((0.0, 0.0), |(n, total), bin| (n + 1.0, total + bin.0));
        let mean: f64 = bins.map(|(_, sum)| sum / total).sum();
        let effect = |(weight, sum): (f64, f64)| (sum - mean * weight) * (count / total);
        Self {
            mean,
            effects: chains.map(|bins| bins.column(quantity).map(effect).collect()).collect(),
        }
    }
}

pub(super) struct Statistic {
    pub estimate: Estimate,
    /// Whether all its draws are the same.
    pub draws_agree: bool,
    excursions: f64,
}

impl Statistic {
    /// Whether it changed so seldom that the changes which were seen say little of those which were not.
    pub fn is_quiet(&self) -> bool {
        self.draws_agree || self.excursions < floors::UNSEEN
    }

    /// Whether the chains agree on excursions that are many, though too brief for the draws. The
    /// spread is then that of the cells, so no longer run would show more effective samples than cells.
    pub fn has_many_excursions(&self, cells: usize) -> bool {
        let ess = self.estimate.ess.unwrap_or(0.0);
        self.excursions >= floors::FEW_EXCURSIONS && ess >= 0.25 * cells as f64
    }
}

/// The mean and its error come from the whole path; the spread and R-hat from the draws.
pub(super) fn statistic(name: &str, records: &[Record], index: usize) -> Result<Statistic, Error> {
    let refusal = Error::diagnosing(name);
    let draws: Vec<Vec<f64>> = records.iter().map(|record| record.draws_of(index)).collect();
    let draws = without_drift(&draws, drift::OF_CACHE);
    let Ratio { mean, effects } = Ratio::new(records.iter().map(|record| &record.cells), index);
    let cell_means: Vec<Vec<f64>> =
        effects.iter().map(|chain| chain.iter().map(|effect| mean + effect).collect()).collect();
    let cell_means = without_drift(&cell_means, f64::INFINITY);

    // Brief excursions can fall between the draws and still show in the cells.
    // Draws that vary far less than the cells' means do so by drift in a cache alone.
    let in_draws = match deviation(&draws) < drift::AT_MOST * deviation(&cell_means) {
        true => Variation::Constant,
        false => variation(&draws).map_err(&refusal)?,
    };
    let (values, variation) = match variation(&cell_means).map_err(&refusal)? {
        Variation::Varies | Variation::StuckInSomeChains if in_draws == Variation::Constant => {
            (&cell_means, Variation::Varies)
        }
        _ => (&draws, in_draws),
    };
    let draws_agree = in_draws == Variation::Constant;
    if variation == Variation::Constant {
        let estimate = constant(name, draws[0][0]);
        return Ok(Statistic { estimate, draws_agree, excursions: f64::INFINITY });
    }
    let excursions = Excursions::of(&effects);
    let (sd, mcse) = (deviation(values), excursions.widen(mcse(&effects).map_err(&refusal)?));
    let rhat = Some(rhat(values).map_err(&refusal)?).filter(|rhat| rhat.is_finite());
    let ess = effective_size(sd, mcse);
    let estimate = Estimate { sd, mcse, ess, rhat, variation, ..constant(name, mean) };
    Ok(Statistic { estimate, draws_agree, excursions: excursions.count })
}

/// A marginal's estimate from batch sums and sums of squares. It had `looks` chances to vary. Without
/// the `records`, its error comes from the halves of the chains alone, which is rough but quick.
pub(crate) fn marginal(
    name: &str,
    records: Option<&[Record]>,
    (index, origin): (usize, f64),
    spread: Spread,
    looks: Option<f64>,
) -> Result<Estimate, Error> {
    let (mean, mcse) = match records {
        Some(records) => {
            let Ratio { mean, effects } =
                Ratio::new(records.iter().map(|record| &record.batches), index);
            let mcse = mcse(&effects).map_err(Error::diagnosing(name))?;
            (origin + mean, Excursions::of(&effects).widen(mcse))
        }
        None => (spread.mean, spread.rough_error),
    };
    let mut estimate = constant(name, mean);
    if spread.variation != Variation::Constant {
        let (sd, rhat) =
            (spread.variance.sqrt(), Some(spread.rhat).filter(|rhat| rhat.is_finite()));
        let (ess, variation) = (effective_size(sd, mcse), spread.variation);
        estimate = Estimate { sd, mcse, ess, rhat, variation, ..estimate };
    }
    let variances = [spread.variance, spread.variable_variance];
    estimate
        .add_floor(looks.map_or(0.0, |looks| floors::of_marginal(variances, spread.unit, looks)));
    Ok(estimate)
}

pub(super) struct BatchMoments {
    pub batches: f64,
    /// The mean and the variance of each quantity's batch means.
    pub columns: Vec<(f64, f64)>,
}

pub(super) fn batch_moments<'a>(chains: impl ExactSizeIterator<Item = &'a Bins>) -> BatchMoments {
    let parts = LONG_BATCHES.div_ceil(chains.len()).next_power_of_two().max(2);
    // One batch at a time: all of them would take a large model much memory.
    let (mut batches, mut columns) = (0.0, Vec::new());
    for batch in chains.flat_map(|bins| bins.totals(parts)) {
        batches += 1.0;
        columns.resize(batch.len() - 1, Moments::default());
        for (moments, sum) in columns.iter_mut().zip(&batch[1..]) {
            *moments = moments.plus(Moments::of(sum / batch[0]));
        }
    }
    let unbiased = |own: Moments| (own.mean, own.variance() * batches / (batches - 1.0));
    BatchMoments { batches, columns: columns.into_iter().map(unbiased).collect() }
}

/// The standard error of a marginal's mean.
pub(crate) fn marginal_error(name: &str, records: &[Record], index: usize) -> Result<f64, Error> {
    let ratio = Ratio::new(records.iter().map(|record| &record.batches), index);
    mcse(&ratio.effects).map_err(Error::diagnosing(name))
}

/// How a marginal varies within and between the halves of the chains.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Spread {
    pub mean: f64,
    /// The standard error of that from the halves, and no less than independent readings would give.
    pub rough_error: f64,
    pub variance: f64,
    /// That of the variable whose mean this is, if it has two values, and else zero.
    pub variable_variance: f64,
    /// The step between the variable's values.
    pub unit: f64,
    pub variation: Variation,
    /// The classical split R-hat: only moments are kept, so there are no ranks to normalise.
    pub rhat: f64,
    /// Whether the halves hardly vary beside their differences.
    pub is_split: bool,
}

impl Spread {
    /// That of every marginal and monitor.
    pub fn of_all(
        profile: &Profile,
        records: &[Record],
        origins: &[f64],
        copies: usize,
    ) -> Vec<Self> {
        let halves: Vec<_> = records.iter().map(|own| own.batches.totals(2).collect()).collect();
        let spread = |(index, &origin)| {
            let values = profile.two_values.filter(|_| index < profile.marginals.len());
            Self::new(records, &halves, (index, origin), values, copies)
        };
        origins.iter().enumerate().map(spread).collect()
    }

    fn new(
        records: &[Record],
        halves: &[Vec<Vec<f64>>],
        (index, origin): (usize, f64),
        two_values: Option<[f64; 2]>,
        copies: usize,
    ) -> Self {
        let (mut count, mut sum, mut squares, mut explained, mut stuck) = (0.0, 0.0, 0.0, 0.0, 0);
        // Variances below this are rounding, in the values or in their sums of squares.
        let noise = |mean_square: f64| {
            1e-12 * mean_square + (1e-11 * origin).abs().min(drift::OF_CACHE).powi(2)
        };
        for (record, rows) in records.iter().zip(halves) {
            let [first, second] = [&rows[0], &rows[1]].map(|row| (row[0], row[index + 1]));
            let (intervals, total) = (first.0 + second.0, first.1 + second.1);
            let mean_square = record.squares[index] / intervals;
            stuck += usize::from(mean_square - (total / intervals).powi(2) <= noise(mean_square));
            explained += first.1 * first.1 / first.0 + second.1 * second.1 / second.0;
            (count, sum, squares) =
                (count + intervals, sum + total, squares + record.squares[index]);
        }
        let variance = (squares / count - (sum / count).powi(2)).max(0.0);
        let within = ((squares - explained) / count).max(0.0);
        let halves = 2.0 * records.len() as f64;
        let between = (variance - within).max(0.0) * halves / (halves - 1.0);
        let mean = origin + sum / count;
        let (unit, variable_variance) = two_values.map_or((1.0, 0.0), |[low, high]| {
            (high - low, ((mean - low) * (high - mean)).max(0.0))
        });
        let least = two_values.map_or(0.0, |_| {
            (VARIABLE_SHARE * variable_variance).max(LEAST_VARIANCE * unit * unit)
        });
        let apart = dilution(copies as f64) * between / within.max(least);
        let rhat = ((1.0 + apart) * (1.0 - halves / count)).sqrt();
        let is_split = between > SPLIT * within && between > 0.1 * least;
        let (variance, variation, rhat, is_split) = match stuck {
            _ if variance <= noise(squares / count) => (0.0, Variation::Constant, 1.0, false),
            0 => (variance, Variation::Varies, rhat, is_split),
            _ if stuck < records.len() || !is_split => {
                (variance, Variation::StuckInSomeChains, rhat, is_split)
            }
            _ => (variance, Variation::ConstantAtDifferentValues, f64::INFINITY, true),
        };
        let rough_error = (between / halves).max(variance / count).sqrt();
        Self { mean, rough_error, variance, variable_variance, unit, variation, rhat, is_split }
    }
}

/// By how much more closely chains of this many copies must agree on a marginal. Their means differ
/// that many times less by chance; but copies begin at one state, so a trap shows undiluted. The
/// root asks each copy to forget its past several times over.
pub(super) fn dilution(copies: f64) -> f64 {
    copies.sqrt()
}

fn constant(name: &str, value: f64) -> Estimate {
    Estimate::exact(name.to_owned(), value, 0.0)
}

fn effective_size(sd: f64, mcse: f64) -> Option<f64> {
    Some((sd / mcse).powi(2)).filter(|ess| ess.is_finite())
}

/// The standard deviation of all values, scaled so that squares cannot overflow.
pub(crate) fn deviation(chains: &[Vec<f64>]) -> f64 {
    let values = chains.iter().flatten();
    let count = values.clone().count() as f64;
    let mean: f64 = values.clone().map(|value| value / count).sum();
    let scale =
        values.clone().fold(f64::MIN_POSITIVE, |largest, value| largest.max((value - mean).abs()));
    scale
        * (values.map(|value| ((value - mean) / scale).powi(2)).sum::<f64>() / (count - 1.0)).sqrt()
}
