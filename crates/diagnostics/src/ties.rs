//! Which draws differ by rounding alone.
//!
//! A discrete quantity that is kept by adding differences drifts, differently in each chain, and ranks would read that
//! as disagreement. No tolerance can tell drift from a small spread about a large offset, or beside one huge draw. The
//! pattern can: drift blurs several *levels* (the quantity's true values), and leaves nothing between them.

/// A cluster of draws counts as one level if its width is below this share of its distance to any other draw.
const SHARPNESS: f64 = 1e-6;
/// Sorted draws belong to one cluster if they are closer than this share of the range of all draws.
const CLOSENESS: f64 = 1e-9;
/// The relative error that the last few floating-point operations may leave in a draw.
pub(crate) const LAST_DIGITS: f64 = 4.0 * f64::EPSILON;

/// A value, and its position before sorting.
pub(crate) struct Entry {
    pub value: f64,
    pub position: usize,
}

pub(crate) fn sorted(values: impl Iterator<Item = f64>) -> Vec<Entry> {
    let mut entries: Vec<_> =
        values.zip(0..).map(|(value, position)| Entry { value, position }).collect();
    entries.sort_unstable_by(|a, b| a.value.total_cmp(&b.value));
    entries
}

/// Whether all values are one number, but for its last digits. Whole numbers are exact.
pub(crate) fn are_one(values: &[f64], (low, high): (f64, f64)) -> bool {
    let is_exact = |value: &f64| value.fract() == 0.0 && value.abs() < 2.0 / f64::EPSILON;
    let is_narrow = high - low <= 2.0 * LAST_DIGITS * high.max(-low);
    low == high || (is_narrow && !values.iter().all(is_exact))
}

/// Gives all the values of a blurred level one value. Returns the width of the widest such level.
pub(crate) fn sharpen(entries: &mut [Entry]) -> f64 {
    let reach = CLOSENESS * entries[entries.len() - 1].value - CLOSENESS * entries[0].value;
    let (mut blurred, mut start) = (Vec::new(), 0_usize);
    for level in entries.chunk_by(|a, b| b.value - a.value <= reach) {
        let (end, low, high) = (start + level.len(), level[0].value, level[level.len() - 1].value);
        let below = start.checked_sub(1).map_or(f64::INFINITY, |last| low - entries[last].value);
        let above = entries.get(end).map_or(f64::INFINITY, |next| next.value - high);
        if low < high && high - low < SHARPNESS * below.min(above) {
            blurred.push((start..end, low, high - low));
        }
        start = end;
    }
    if blurred.len() < 2 {
        return 0.0;
    }
    for (level, low, _) in &blurred {
        entries[level.clone()].iter_mut().for_each(|entry| entry.value = *low);
    }
    blurred.iter().map(|&(_, _, width)| width).fold(0.0, f64::max)
}
