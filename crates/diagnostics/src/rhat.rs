//! Rank-normalised split R-hat.

use statrs::distribution::{ContinuousCDF, Normal};

use crate::draws::{Draws, halves, within_and_pooled_variance};
use crate::ties::{self, Entry, LAST_DIGITS};

pub(crate) fn rhat(draws: &Draws) -> f64 {
    if draws.is_constant {
        return 1.0;
    }
    let (values, drift) = draws.sharpened();
    let (values, length) = halves(&values, draws.length);
    let sorted = ties::sorted(values.iter().copied());
    let middle = sorted.len() / 2;
    let median = sorted[middle - 1].value.midpoint(sorted[middle].value);
    // Fold to half the distance from the median, which cannot overflow.
    let mut folded = ties::sorted(values.iter().map(|value| value.midpoint(-median).abs()));
    // Values that mirror each other about the median tie, however they and it were rounded. A tie is
    // measured from its first member, so closely spaced values do not all run together.
    let mut first = f64::NEG_INFINITY;
    for Entry { value: distance, .. } in &mut folded {
        if *distance - first > 2.0 * drift + LAST_DIGITS * median.abs().midpoint(*distance) {
            first = *distance;
        }
        *distance = first;
    }
    rhat_of_ranks(&sorted, length).max(rhat_of_ranks(&folded, length))
}

fn rhat_of_ranks(sorted: &[Entry], length: usize) -> f64 {
    let normal = Normal::standard();
    let mut scores = vec![0.0; sorted.len()];
    let mut below = 0;
    for tie in sorted.chunk_by(|a, b| a.value == b.value) {
        let rank = below as f64 + (tie.len() + 1) as f64 / 2.0;
        let score = normal.inverse_cdf((rank - 0.375) / (sorted.len() as f64 + 0.25));
        tie.iter().for_each(|entry| scores[entry.position] = score);
        below += tie.len();
    }
    let (within, pooled) = within_and_pooled_variance(&scores, length);
    // One tie holds everything, as when two equally common values are folded: no disagreement.
    if pooled == 0.0 { 1.0 } else { (pooled / within).sqrt() }
}
