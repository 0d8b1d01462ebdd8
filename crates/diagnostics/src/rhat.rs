//! Rank-normalised split R-hat.

use statrs::distribution::{ContinuousCDF, Normal};

use crate::draws::{Draws, within_and_pooled_variance};

pub(crate) fn rhat(draws: &Draws) -> f64 {
    if draws.is_constant() {
        return 1.0;
    }
    let (values, length) = draws.halves();
    let mut sorted: Vec<(f64, usize)> = values.into_iter().zip(0..).collect();
    sort_and_merge_ties(&mut sorted, draws.tolerance);
    let bulk = rhat_of_ranks(&sorted, length);

    let middle = sorted.len() / 2;
    let median = sorted[middle - 1].0.midpoint(sorted[middle].0);
    sorted.iter_mut().for_each(|(value, _)| *value = (*value - median).abs());
    // Comparing distances on opposite sides of the median counts its rounding twice.
    sort_and_merge_ties(&mut sorted, 2.0 * draws.tolerance);
    bulk.max(rhat_of_ranks(&sorted, length))
}

/// Sorts (value, position) pairs and makes values that differ by rounding equal. A tie is measured
/// from its first member, so closely spaced values do not all run together.
fn sort_and_merge_ties(entries: &mut [(f64, usize)], tolerance: f64) {
    entries.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let mut first = f64::NEG_INFINITY;
    for (value, _) in entries {
        if *value - first > tolerance {
            first = *value;
        }
        *value = first;
    }
}

fn rhat_of_ranks(sorted: &[(f64, usize)], length: usize) -> f64 {
    let normal = Normal::standard();
    let mut scores = vec![0.0; sorted.len()];
    let mut below = 0;
    for tie in sorted.chunk_by(|a, b| a.0 == b.0) {
        let rank = below as f64 + (tie.len() + 1) as f64 / 2.0;
        let score = normal.inverse_cdf((rank - 0.375) / (sorted.len() as f64 + 0.25));
        tie.iter().for_each(|&(_, position)| scores[position] = score);
        below += tie.len();
    }
    let (within, pooled) = within_and_pooled_variance(&scores, length);
    // One tie holds everything, as when two equally common values are folded: no disagreement.
    if pooled == 0.0 { 1.0 } else { (pooled / within).sqrt() }
}
