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
pub(in crate::engine) fn statistic(
    name: &str,
    records: &[Record],
    index: usize,
) -> Result<Estimate, Error> {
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
pub(in crate::engine) fn marginal(
    name: &str,
    records: &[Record],
    index: usize,
    origin: f64,
    spread: Spread,
) -> Result<Estimate, Error> {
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

/// The standard error of a marginal's mean.
pub(in crate::engine) fn marginal_error(
    name: &str,
    records: &[Record],
    index: usize,
) -> Result<f64, Error> {
    let ratio = Ratio::new(records.iter().map(|record| &record.batches), index);
    mcse(&ratio.effects).map_err(Error::diagnosing(name))
}

/// How a marginal varies within and between the halves of the chains.
#[derive(Clone, Copy, Debug)]
pub(in crate::engine) struct Spread {
    pub variance: f64,
    pub variation: Variation,
    /// The classical split R-hat: only moments are kept, so there are no ranks to normalise.
    pub rhat: f64,
}

impl Spread {
    /// That of every marginal and monitor.
    pub fn of_all(records: &[Record], origins: &[f64]) -> Vec<Self> {
        let halves: Vec<_> = records.iter().map(|own| own.batches.totals(2)).collect();
        let spread = |(index, &origin)| Self::new(records, &halves, index, origin);
        origins.iter().enumerate().map(spread).collect()
    }

    fn new(records: &[Record], halves: &[Vec<Vec<f64>>], index: usize, origin: f64) -> Self {
        let (mut count, mut sum, mut squares, mut explained, mut stuck) = (0.0, 0.0, 0.0, 0.0, 0);
        // Variances below this are rounding, in the values or in their sums of squares.
        let noise = |mean_square: f64| 1e-12 * mean_square + (1e-11 * origin).powi(2);
        for (record, rows) in records.iter().zip(halves) {
            let [first, second] = [&rows[0], &rows[1]].map(|row| (row[0], row[index + 1]));
            let (ticks, total) = (first.0 + second.0, first.1 + second.1);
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
            _ if variance <= noise(squares / count) => {
                return Self { variance: 0.0, variation: Variation::Constant, rhat: 1.0 };
            }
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
