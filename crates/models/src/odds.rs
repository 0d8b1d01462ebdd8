//! Drawing one of many options from the logs of their weights.

use skewjump_core::{Weights, math, vectorized};

/// The number of weights that share a partial sum, so that a draw scans the sums and then one block.
const BLOCK: usize = 32;
/// The number of running totals in a reduction, which lets the compiler vectorise it.
const WIDTH: usize = 8;

/// Weights with the sums of their blocks. The buffers are kept from one use to the next.
#[derive(Clone, Debug, Default)]
pub(crate) struct Odds {
    /// The weights, padded with zeros to whole blocks.
    values: Vec<f64>,
    count: usize,
    sums: Vec<f64>,
    total: f64,
}

impl Odds {
    /// Room for the logs of this many weights.
    pub fn logs(&mut self, count: usize) -> &mut [f64] {
        self.values.resize(count.next_multiple_of(BLOCK), 0.0);
        self.values[count..].fill(f64::NEG_INFINITY);
        self.count = count;
        &mut self.values[..count]
    }

    /// Turns the logs into weights. Returns false if all are zero.
    pub fn exponentiate(&mut self) -> bool {
        let Self { values, sums, .. } = self;
        sums.resize(values.len() / BLOCK, 0.0);
        let is_possible = vectorized(
            #[inline(always)]
            || {
                let greater = |a: f64, b: f64| if b > a { b } else { a };
                let peak = by_lanes(values, f64::NEG_INFINITY, greater);
                values.iter_mut().for_each(|value| *value = math::exp(*value - peak));
                for (sum, block) in sums.iter_mut().zip(values.as_chunks::<BLOCK>().0) {
                    *sum = by_lanes(block, 0.0, |a, b| a + b);
                }
                peak > f64::NEG_INFINITY
            },
        );
        self.total = self.sums.iter().sum();
        is_possible
    }

    /// Adds the probability of option i to `sums[i]`, for as many options as `sums` has room.
    pub fn add_probabilities(&self, sums: &mut [f64]) {
        vectorized(
            #[inline(always)]
            || crate::vector::add_multiple(sums, self.total.recip(), &self.values),
        );
    }
}

#[inline(always)]
fn by_lanes(values: &[f64], neutral: f64, join: impl Fn(f64, f64) -> f64) -> f64 {
    let mut lanes = [neutral; WIDTH];
    for chunk in values.as_chunks::<WIDTH>().0 {
        lanes = std::array::from_fn(|lane| join(lanes[lane], chunk[lane]));
    }
    lanes.into_iter().fold(neutral, join)
}

impl Weights for Odds {
    fn count(&self) -> usize {
        self.count
    }

    fn weight(&self, index: usize) -> f64 {
        self.values[index]
    }

    fn total(&self) -> f64 {
        self.total
    }

    fn locate(&self, point: f64) -> usize {
        let block = self.sums[..].locate(point);
        let within = (point - self.sums[..block].iter().sum::<f64>()).max(0.0);
        block * BLOCK + self.values[block * BLOCK..][..BLOCK].locate(within)
    }
}

/// Checks that `locate` agrees with the weights. The exact checker sees only the weights.
#[cfg(test)]
pub(crate) fn assert_locates_by_weight(weights: &impl Weights) {
    const POINTS: usize = 20_000;
    let mut shares = vec![0.0; weights.count()];
    for point in 0..=POINTS {
        let index = weights.locate(weights.total() * point as f64 / POINTS as f64);
        assert!(weights.weight(index) > 0.0);
        shares[index] += 1.0 / POINTS as f64;
    }
    for (index, share) in shares.into_iter().enumerate() {
        assert!((share - weights.weight(index) / weights.total()).abs() < 2.5 / POINTS as f64);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn options_are_drawn_by_their_weights() {
        let mut odds = Odds::default();
        for (index, log) in odds.logs(77).iter_mut().enumerate() {
            *log = 900.0 + ((index % 5) as f64).ln();
        }
        assert!(odds.exponentiate());
        assert!((odds.weight(2) / odds.total() - 2.0 / 151.0).abs() < 1e-12);
        assert_locates_by_weight(&odds);
        odds.logs(3).fill(f64::NEG_INFINITY);
        assert!(!odds.exponentiate());
    }
}
