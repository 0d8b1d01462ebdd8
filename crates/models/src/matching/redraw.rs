//! A Gibbs step for one row, among the columns that no other row holds.
//!
//! A redraw unseats no other row, so unlike a cycle it may visit the rows in turn. That misses none and reads the
//! memory in order, which makes redraws far cheaper than cycles where many columns are free.

use skewjump_core::Choices;

use super::pairs::{ALONE, Pairs};
use super::seating::Seating;

/// Weights that add up to less than this have lost their digits. Their row is then left to the cycles.
const LEAST_TOTAL: f64 = 1e-280;
/// The nanoseconds of a redraw beyond the pairs that it weighs.
const STEP_COST: f64 = 20.0;
/// The nanoseconds of weighing one pair.
const PAIR_COST: f64 = 3.0;
/// A redraw at a power below 1 costs this many times as much.
const HOT_SLOWDOWN: f64 = 3.0;

/// Each pair's weight over the largest in its row, in the order of the pairs.
#[derive(Clone, Debug)]
pub(super) struct Redraws(Vec<f64>);

impl Redraws {
    pub fn new(pairs: &Pairs) -> Self {
        let weights = (0..pairs.rows()).map(|row| pairs.row(row)).flat_map(|row| {
            let peak = row.iter().map(|pair| pair.log_weight).fold(f64::NEG_INFINITY, f64::max);
            row.iter().map(move |pair| (pair.log_weight - peak).exp())
        });
        Self(weights.collect())
    }

    /// Redraws one row. Returns the number of rows that changed, and the cost. `weights` is room to work in.
    #[inline]
    pub fn step(
        &self,
        (pairs, row): (&Pairs, usize),
        (seating, weights): (&mut Seating<'_>, &mut Vec<f64>),
        power: f64,
        choices: &mut impl Choices,
    ) -> (usize, f64) {
        let (offers, held) = (pairs.row(row), seating.columns[row]);
        let mut cost = STEP_COST + PAIR_COST * offers.len() as f64;
        weights.clear();
        weights.extend(offers.iter().zip(&self.0[pairs.start(row)..]).map(|(pair, &weight)| {
            let holder = seating.holders.get(pair.column).copied().unwrap_or(ALONE);
            std::hint::select_unpredictable((holder == ALONE) | (holder == row), weight, 0.0)
        }));
        if power != 1.0 {
            cost *= HOT_SLOWDOWN;
            for (weight, pair) in weights.iter_mut().zip(offers) {
                let reference = (1.0 - power) * seating.log_reference_of(row, pair.column);
                let has_digits = *weight > LEAST_TOTAL;
                *weight = if has_digits { (power * weight.ln() + reference).exp() } else { 0.0 };
            }
            let mut weighted = offers.iter().zip(&*weights);
            if weighted.any(|(pair, &weight)| pair.column == held && weight == 0.0) {
                return (0, cost);
            }
        }
        if weights.iter().sum::<f64>() < LEAST_TOTAL {
            return (0, cost);
        }
        let pair = offers[choices.weighted(&weights[..])];
        seating.seat(held, ALONE);
        seating.seat(pair.column, row);
        seating.assign(row, pair.column, pair.log_weight);
        seating.bound_rounding();
        (usize::from(pair.column != held), cost)
    }
}
