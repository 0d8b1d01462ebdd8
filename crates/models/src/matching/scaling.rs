//! A factor for each column that makes the rows want all columns alike.
//!
//! Any factors give an exact cycle. Sinkhorn's make it short, and close to the pairs' probabilities.

use super::assignment::Optimum;
use super::pairs::{ALONE, Pair, Pairs};

/// Sinkhorn's iteration ends once every column's total demand is within this of 1.
const TOLERANCE: f64 = 0.01;
/// The budget of Sinkhorn's iteration, in visits to pairs and columns.
const MOST_VISITS: usize = 100_000_000;
/// The bounds on the number of rounds that the budget allows.
const ROUNDS: std::ops::RangeInclusive<usize> = 10..=2000;
/// A pair is left out of the iteration if its log weight, relative to the best in its row, is below this.
const NEGLIGIBLE: f64 = -16.0;
/// Factors are kept between this and its reciprocal, so that they neither vanish nor overflow.
const LEAST_FACTOR: f64 = 1e-100;

/// The log of each column's factor. Staying alone has a factor of 1.
#[derive(Clone, Debug)]
pub(super) struct Scaling(Vec<f64>);

impl Scaling {
    /// Runs Sinkhorn's iteration from the optimum's prices. From equal factors it would take far too long.
    pub fn new(pairs: &Pairs, optimum: &Optimum) -> Self {
        let priced = Self(optimum.prices.iter().map(|price| -price).collect());
        let (mut starts, mut weights, alone) = (vec![0], Vec::new(), pairs.columns);
        for row in (0..pairs.rows()).map(|row| pairs.row(row)) {
            let best = priced.best(row);
            let logs = row.iter().map(|pair| (pair.column, priced.log_odds(pair, best)));
            let telling = logs.filter(|&(_, log)| log > NEGLIGIBLE);
            weights.extend(telling.map(|(column, log)| (column.min(alone), log.min(0.0).exp())));
            starts.push(weights.len());
        }
        // What is left of a column when no row takes it.
        let has_slack = f64::from(pairs.has_slack());
        let slack: Vec<f64> = priced.0.iter().map(|log| has_slack * log.min(0.0).exp()).collect();
        let (mut factors, mut demands) = (vec![1.0; alone + 1], vec![0.0; alone + 1]);
        let rounds = (MOST_VISITS / (weights.len() + alone)).clamp(*ROUNDS.start(), *ROUNDS.end());
        for _ in 0..rounds {
            demands[..alone].copy_from_slice(&slack);
            for row in starts.windows(2).map(|ends| &weights[ends[0]..ends[1]]) {
                let total: f64 = row.iter().map(|&(column, weight)| weight * factors[column]).sum();
                let share = total.recip();
                row.iter().for_each(|&(column, weight)| demands[column] += weight * share);
            }
            let mut error = 0.0_f64;
            for (factor, demand) in factors[..alone].iter_mut().zip(&demands) {
                error = error.max((*factor * demand - 1.0).abs());
                *factor = demand.recip().clamp(LEAST_FACTOR, LEAST_FACTOR.recip());
            }
            if error < TOLERANCE {
                break;
            }
        }
        Self(priced.0.iter().zip(factors).map(|(log, factor)| log + factor.ln()).collect())
    }

    #[inline]
    pub fn log_factor(&self, column: usize) -> f64 {
        if column == ALONE { 0.0 } else { self.0[column] }
    }

    /// Prefetches a column's factor.
    #[inline]
    pub fn prepare(&self, column: usize) {
        self.0.get(column).into_iter().for_each(skewjump_core::prefetch);
    }

    /// The log of one scaled weight over another. Like terms are subtracted first, since the factors
    /// may all be huge.
    #[inline]
    pub fn log_odds(&self, pair: &Pair, other: &Pair) -> f64 {
        (pair.log_weight - other.log_weight)
            + (self.log_factor(pair.column) - self.log_factor(other.column))
    }

    pub fn best<'a>(&self, row: &'a [Pair]) -> &'a Pair {
        let better = |best, pair| if self.log_odds(pair, best) > 0.0 { pair } else { best };
        row.iter().fold(&row[0], better)
    }
}
