//! From the chains' records to estimates with error bars. A mean is a ratio of sums over bins, and its error comes from
//! each bin's first-order effect on it (the delta method).

use std::sync::Arc;

use skewjump_diagnostics::{mcse, rhat, variation};

use super::drift::{self, without_drift};
use super::floors::{self, Excursions};
use super::record::{Bins, Moments, Record};
use crate::{Error, Estimate, Profile, Variation};

/// The number of batch means in all chains together: so few that they are long, and enough for a rough error.
pub(super) const LONG_BATCHES: usize = 32;
/// R-hat takes a marginal's variance to be at least this share of its variable's, as conditional means vary far less.
const VARIABLE_SHARE: f64 = 0.25;
/// R-hat takes a marginal's variance to be at least this many squared steps, so differences of 0.001 are ignored.
const LEAST_VARIANCE: f64 = 1e-5;
/// Half-chains are in different modes if the variance between them is this multiple of the variance within.
const SPLIT_RATIO: f64 = 100.0;

/// A weighted mean over the bins of all chains.
struct Ratio {
    mean: f64,
    /// Each bin's first-order effect on the mean, by chain. The mean's error is that of their mean.
    effects: Vec<Vec<f64>>,
}

impl Ratio {
    fn new<'a>(chains: impl Iterator<Item = &'a Bins> + Clone, quantity: usize) -> Self {
        let bins = chains.clone().flat_map(|bins| bins.column(quantity));
        let count = bins.clone().count() as f64;
        let total = bins.clone().fold(0.0, |total, (weight, _)| total + weight);
        let mean: f64 = bins.map(|(_, sum)| sum / total).sum();
        let effect = |(weight, sum): (f64, f64)| (sum - mean * weight) * (count / total);
        let effects = chains.map(|bins| bins.column(quantity).map(effect).collect()).collect();
        Self { mean, effects }
    }
}

pub(super) struct Statistic {
    pub estimate: Estimate,
    /// Whether all draws of the statistic are equal. Its path may still have varied between them.
    pub draws_agree: bool,
    excursions: f64,
}

impl Statistic {
    /// Whether the statistic changed so seldom that the changes which were seen say little of those which were not.
    pub fn is_quiet(&self) -> bool {
        self.draws_agree || self.excursions < floors::RULE_OF_THREE
    }

    /// Whether the chains agree on excursions that are many, though too brief for the draws. The
    /// spread is then that of the cells, so no longer run would show more effective samples than cells.
    pub fn has_many_excursions(&self, cells: usize) -> bool {
        let ess = self.estimate.ess.unwrap_or(0.0);
        self.excursions >= floors::FEW_EXCURSIONS && ess >= 0.25 * cells as f64
    }
}

/// Estimates a statistic. The mean and its error come from the whole path, and the spread and R-hat from the draws.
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

/// Estimates a marginal from its batch sums, with a floor if the number of independent `samples` is given. Without the
/// `records`, its error comes from the halves of the chains alone, which is rough but quick.
pub(crate) fn marginal(
    name: &str,
    records: Option<&[Record]>,
    (index, origin): (usize, f64),
    spread: Spread,
    samples: Option<f64>,
) -> Result<Estimate, Error> {
    let (mean, mcse) = match records {
        Some(records) => {
            let batches = records.iter().map(|record| &record.batches);
            let Ratio { mean, effects } = Ratio::new(batches, index);
            let mcse = mcse(&effects).map_err(Error::diagnosing(name))?;
            (origin + mean, Excursions::of(&effects).widen(mcse))
        }
        None => (spread.mean, spread.rough_error),
    };
    let mut estimate = constant(name, mean);
    if spread.variation != Variation::Constant {
        let Spread { variance, variation, rhat, .. } = spread;
        let (sd, rhat) = (variance.sqrt(), rhat.is_finite().then_some(rhat));
        estimate =
            Estimate { sd, mcse, ess: effective_size(sd, mcse), rhat, variation, ..estimate };
    }
    let variances = [spread.variance, spread.variable_variance];
    let floor = samples.map(|samples| floors::of_marginal(variances, spread.unit, samples));
    estimate.add_floor(floor.unwrap_or(0.0));
    Ok(estimate)
}

pub(super) struct BatchMoments {
    pub batches: f64,
    /// The mean and the variance of each quantity's batch means.
    pub columns: Vec<(f64, f64)>,
}

/// The moments of the means of about `count` batches, in all chains together.
pub(super) fn batch_moments<'a>(
    chains: impl ExactSizeIterator<Item = &'a Bins>,
    count: usize,
) -> BatchMoments {
    let parts = count.div_ceil(chains.len()).next_power_of_two().max(2);
    // One batch at a time: all of them would take a large model much memory.
    let (mut batches, mut columns) = (0.0, Vec::new());
    for batch in chains.flat_map(|bins| bins.totals(parts)) {
        batches += 1.0;
        columns.resize(batch.len() - 1, Moments::default());
        for (moments, sum) in columns.iter_mut().zip(&batch[1..]) {
            *moments = moments.plus(Moments::of(sum / batch[0]));
        }
    }
    let unbiased = |all: Moments| (all.mean, all.variance() * batches / (batches - 1.0));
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
    /// The mean's standard error from the halves of the chains, and no less than independent readings would give.
    pub rough_error: f64,
    pub variance: f64,
    /// The variance of the variable whose mean this is, if it has two values, and else zero.
    pub variable_variance: f64,
    /// The step between the variable's values.
    pub unit: f64,
    pub variation: Variation,
    /// The classical split R-hat: only moments are kept, so there are no ranks to normalise.
    pub rhat: f64,
    /// Whether the halves of the chains hardly vary beside the differences between them.
    pub is_split: bool,
}

impl Spread {
    /// The spread of every marginal and monitor.
    pub fn of_all(
        profile: &Profile,
        records: &[Record],
        origins: &[f64],
        copies: usize,
    ) -> Arc<[Self]> {
        let spread = |(index, &origin)| {
            let values = profile.two_values.filter(|_| index < profile.marginals.len());
            Self::new(records, (index, origin), values, copies)
        };
        origins.iter().enumerate().map(spread).collect()
    }

    fn new(
        records: &[Record],
        (index, origin): (usize, f64),
        two_values: Option<[f64; 2]>,
        copies: usize,
    ) -> Self {
        let (mut count, mut sum, mut squares, mut explained, mut stuck) = (0.0, 0.0, 0.0, 0.0, 0);
        // Variances below this are rounding, in the values or in their sums of squares.
        let noise = |mean_square: f64| {
            1e-12 * mean_square + (1e-11 * origin).abs().min(drift::OF_CACHE).powi(2)
        };
        for record in records {
            let (bins, [mut counts, mut sums]) = (record.batches.column(index), [[0.0; 2]; 2]);
            let middle = bins.len() / 2;
            for (place, (count, sum)) in bins.enumerate() {
                counts[usize::from(place >= middle)] += count;
                sums[usize::from(place >= middle)] += sum;
            }
            let (intervals, total) = (counts[0] + counts[1], sums[0] + sums[1]);
            let mean_square = record.squares[index] / intervals;
            stuck += usize::from(mean_square - (total / intervals).powi(2) <= noise(mean_square));
            explained += sums[0] * sums[0] / counts[0] + sums[1] * sums[1] / counts[1];
            (count, sum) = (count + intervals, sum + total);
            squares += record.squares[index];
        }
        let variance = (squares / count - (sum / count).powi(2)).max(0.0);
        let within = ((squares - explained) / count).max(0.0);
        let halves = 2.0 * records.len() as f64;
        let between = (variance - within).max(0.0) * halves / (halves - 1.0);
        let mean = origin + sum / count;
        let (mut unit, mut variable_variance, mut least) = (1.0, 0.0, 0.0);
        if let Some([low, high]) = two_values {
            (unit, variable_variance) = (high - low, ((mean - low) * (high - mean)).max(0.0));
            least = (VARIABLE_SHARE * variable_variance).max(LEAST_VARIANCE * unit * unit);
        }
        let apart = dilution(copies as f64) * between / within.max(least);
        let rhat = ((1.0 + apart) * (1.0 - halves / count)).sqrt();
        let is_split = between > SPLIT_RATIO * within && between > 0.1 * least;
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
    let offsets = values.map(|value| value - mean);
    let scale = offsets.clone().map(f64::abs).fold(f64::MIN_POSITIVE, f64::max);
    scale * (offsets.map(|offset| (offset / scale).powi(2)).sum::<f64>() / (count - 1.0)).sqrt()
}
