//! A rough entropy of the region that some states come from.

use crate::coordinates::Packed;

/// The states from which it is judged.
const MOST_STATES: usize = 128;

/// The entropy of independent variables that vary as those of these states do. For one of variance v
/// and unit steps, ½ log(1 + 12v) is exact if it is uniform, and close for any bit.
pub(super) fn entropy(states: &[&Packed]) -> f64 {
    let spaced = states.iter().step_by(states.len().div_ceil(MOST_STATES).max(1));
    let mut states = spaced.map(|state| state.unpack());
    let Some(first) = states.next() else { return 0.0 };
    let (mut sums, mut count, mut step) = (vec![[0.0; 2]; first.len()], 1.0, f64::INFINITY);
    for state in states {
        for ((sum, &value), &origin) in sums.iter_mut().zip(&state).zip(&first) {
            let offset = value as f64 - origin as f64;
            *sum = [sum[0] + offset, sum[1] + offset * offset];
            step = if offset == 0.0 { step } else { step.min(offset.abs()) };
        }
        count += 1.0;
    }
    // Spins step by 2.
    let unit = step.min(2.0).powi(2);
    let variances = sums.iter().map(|[sum, squares]| squares / count - (sum / count).powi(2));
    variances.map(|variance| 0.5 * (12.0 * variance.max(0.0) / unit).ln_1p()).sum()
}
