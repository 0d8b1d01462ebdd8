//! Geyer's initial monotone sequence estimator on split chains.

use crate::autocovariance::autocovariance;
use crate::draws::{Draws, halves, mean, within_and_pooled_variance};

pub(crate) fn ess(draws: &Draws) -> f64 {
    let (mut values, length) = halves(&draws.values, draws.length);
    let (within, pooled) = within_and_pooled_variance(&values, length);
    if draws.is_constant || pooled == 0.0 {
        return draws.total();
    }
    for chain in values.chunks_exact_mut(length) {
        let centre = mean(chain);
        chain.iter_mut().for_each(|x| *x -= centre);
    }
    let mut correlations = autocovariance(&values, length);
    correlations.iter_mut().for_each(|x| *x = 1.0 - (within - *x) / pooled);
    correlations[0] = 1.0;

    // In a reversible chain the sums of adjacent pairs are positive and decreasing.
    let (mut time, mut smallest_pair) = (-1.0, f64::INFINITY);
    for pair in correlations.chunks_exact(2) {
        if pair[0] + pair[1] <= 0.0 {
            time += pair[0].max(0.0);
            break;
        }
        smallest_pair = smallest_pair.min(pair[0] + pair[1]);
        time += 2.0 * smallest_pair;
    }
    let total = values.len() as f64;
    total / time.max(1.0 / total.log10())
}
