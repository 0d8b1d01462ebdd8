//! From the chains' records to estimates with error bars.

use serde_json::Map;
use skewjump_diagnostics::{mcse, rhat, variation};

use super::record::{Bins, Record};
use crate::{Error, Estimate, Variation};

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

/// The mean and its error come from the whole path; the spread and R-hat from the draws.
pub(super) fn statistic(name: &str, records: &[Record], index: usize) -> Result<Estimate, Error> {
    let refusal = Error::diagnosing(name);
    let draws: Vec<Vec<f64>> = records.iter().map(|record| record.draws_of(index)).collect();
    let Ratio { mean, effects } = Ratio::new(records.iter().map(|record| &record.cells), index);
    let cell_means: Vec<Vec<f64>> =
        effects.iter().map(|chain| chain.iter().map(|effect| mean + effect).collect()).collect();

    // Brief excursions can fall between the draws and still show in the cells.
    let in_draws = variation(&draws).map_err(&refusal)?;
    let (values, variation) = match variation(&cell_means).map_err(&refusal)? {
        Variation::Varies if in_draws == Variation::Constant => (&cell_means, Variation::Varies),
        _ => (&draws, in_draws),
    };
    if variation == Variation::Constant {
        return Ok(constant(name, draws[0][0]));
    }
    let (sd, mcse) = (deviation(values), mcse(&effects).map_err(&refusal)?);
    let rhat = Some(rhat(values).map_err(&refusal)?).filter(|rhat| rhat.is_finite());
    let ess = effective_size(sd, mcse);
    Ok(Estimate {
        name: name.to_owned(),
        mean,
        sd,
        mcse,
        ess,
        rhat,
        variation,
        details: Map::new(),
    })
}

/// A marginal's estimate from batch sums and sums of squares.
pub(super) fn marginal(
    name: &str,
    records: &[Record],
    index: usize,
    origin: f64,
) -> Result<Estimate, Error> {
    let spread = Spread::new(records, index, origin);
    let Ratio { mean, effects } = Ratio::new(records.iter().map(|record| &record.batches), index);
    let mcse = mcse(&effects).map_err(Error::diagnosing(name))?;
    if spread.variation == Variation::Constant {
        return Ok(constant(name, origin + mean));
    }
    let sd = spread.variance.sqrt();
    Ok(Estimate {
        name: name.to_owned(),
        mean: origin + mean,
        sd,
        mcse,
        ess: effective_size(sd, mcse),
        rhat: Some(spread.rhat).filter(|rhat| rhat.is_finite()),
        variation: spread.variation,
        details: Map::new(),
    })
}

/// How a marginal varies within and between the halves of the chains.
pub(super) struct Spread {
    variance: f64,
    variation: Variation,
    /// The classical split R-hat: only moments are kept, so there are no ranks to normalise.
    pub rhat: f64,
}

impl Spread {
    pub fn new(records: &[Record], index: usize, origin: f64) -> Self {
        let add = |total: (f64, f64), bin: (f64, f64)| (total.0 + bin.0, total.1 + bin.1);
        let (mut count, mut sum, mut squares, mut explained, mut stuck) = (0.0, 0.0, 0.0, 0.0, 0);
        // Variances below this are rounding, in the values or in their sums of squares.
        let noise = |mean_square: f64| 1e-12 * mean_square + (1e-11 * origin).powi(2);
        for record in records {
            let bins = record.batches.column(index);
            let first = bins.clone().take(bins.len() / 2).fold((0.0, 0.0), add);
            let second = bins.clone().skip(bins.len() / 2).fold((0.0, 0.0), add);
            let (ticks, total) = add(first, second);
            let mean_square = record.squares[index] / ticks;
            stuck += usize::from(mean_square - (total / ticks).powi(2) <= noise(mean_square));
            explained += first.1 * first.1 / first.0 + second.1 * second.1 / second.0;
            (count, sum, squares) = (count + ticks, sum + total, squares + record.squares[index]);
        }
        let variance = (squares / count - (sum / count).powi(2)).max(0.0);
        let within = ((squares - explained) / count).max(0.0);
        let halves = 2.0 * records.len() as f64;
        let between = (variance - within).max(0.0) * halves / (halves - 1.0);
        let rhat = ((1.0 + between / within) * (1.0 - halves / count)).sqrt();
        let (variation, rhat) = match stuck {
            _ if variance <= noise(squares / count) => (Variation::Constant, 1.0),
            0 => (Variation::Varies, rhat),
            _ if stuck < records.len() => (Variation::StuckInSomeChains, rhat),
            _ => (Variation::ConstantAtDifferentValues, f64::INFINITY),
        };
        Self { variance, variation, rhat }
    }
}

fn constant(name: &str, value: f64) -> Estimate {
    Estimate {
        name: name.to_owned(),
        mean: value,
        sd: 0.0,
        mcse: 0.0,
        ess: None,
        rhat: None,
        variation: Variation::Constant,
        details: Map::new(),
    }
}

fn effective_size(sd: f64, mcse: f64) -> Option<f64> {
    Some((sd / mcse).powi(2)).filter(|ess| ess.is_finite())
}

/// The standard deviation of all values, scaled so that squares cannot overflow.
fn deviation(chains: &[Vec<f64>]) -> f64 {
    let values = chains.iter().flatten();
    let count = values.clone().count() as f64;
    let mean: f64 = values.clone().map(|value| value / count).sum();
    let scale =
        values.clone().fold(f64::MIN_POSITIVE, |largest, value| largest.max((value - mean).abs()));
    scale
        * (values.map(|value| ((value - mean) / scale).powi(2)).sum::<f64>() / (count - 1.0)).sqrt()
}
