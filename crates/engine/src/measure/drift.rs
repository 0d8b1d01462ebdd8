//! Removing rounding drift from draws. A cursor keeps its statistics by adding differences, so one value can come back
//! slightly changed, and a constant statistic would seem to vary.

/// Two draws count as equal if they differ by under this share of the largest magnitude among all draws.
const OF_MAGNITUDE: f64 = 1e-11;
/// Two draws also count as equal if they differ by under this share of the range of all draws.
const OF_RANGE: f64 = 4e-10;
/// A cache is rebuilt before it drifts this far, so larger steps are real whatever the offset.
pub(crate) const OF_CACHE: f64 = 1e-6;
/// No drift, even in single precision, reaches this share of what a quantity spans.
pub(crate) const AT_MOST: f64 = 1e-3;

/// Gives one value to all draws that differ by drift alone, which is taken to be at most `largest`.
pub(super) fn without_drift(chains: &[Vec<f64>], largest: f64) -> Vec<Vec<f64>> {
    let mut sharp = chains.to_vec();
    let mut values: Vec<&mut f64> = sharp.iter_mut().flatten().collect();
    values.sort_unstable_by(|a, b| a.total_cmp(b));
    let [low, high] = [values.first(), values.last()].map(|end| end.map_or(0.0, |value| **value));
    let tolerance = (OF_MAGNITUDE * high.max(-low)).max(OF_RANGE * high - OF_RANGE * low);
    // Smaller numbers vanish in a weighted sum.
    let tolerance = tolerance.min(largest).max(f64::MIN_POSITIVE);
    let mut first = f64::NEG_INFINITY;
    for value in values.into_iter().filter(|value| value.is_finite()) {
        if *value - first > tolerance {
            first = *value;
        }
        *value = first;
    }
    sharp
}
