//! Which draws differ by rounding alone.
//!
//! A discrete quantity that is kept by adding differences drifts, differently in each chain, and
//! ranks would read that as disagreement. No tolerance can tell drift from a small spread about a
//! large offset, or beside one huge draw. The pattern can: drift blurs several levels, and leaves
//! nothing between them.

/// A level is narrower than this share of the distance to any other value.
const SHARPNESS: f64 = 1e-6;
/// Neighbours within a level are closer than this share of the range.
const CLOSENESS: f64 = 1e-9;
/// The last few operations on a number change it by up to this share.
pub(crate) const LAST_DIGITS: f64 = 4.0 * f64::EPSILON;

/// Values in rising order, each with its position.
pub(crate) type Sorted = Vec<(f64, usize)>;

pub(crate) fn sorted(values: impl Iterator<Item = f64>) -> Sorted {
    let mut entries: Sorted = values.zip(0..).collect();
    entries.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    entries
}

/// Whether all values are one number, but for its last digits. Whole numbers are exact.
pub(crate) fn are_one(values: &[f64], (low, high): (f64, f64)) -> bool {
    let is_exact = |value: &f64| value.fract() == 0.0 && value.abs() < 2.0 / f64::EPSILON;
    let is_narrow = high - low <= 2.0 * LAST_DIGITS * high.max(-low);
    low == high || (is_narrow && !values.iter().all(is_exact))
}

/// Gives all the values of a blurred level one value. Returns the width of the widest such level.
pub(crate) fn sharpen(entries: &mut Sorted) -> f64 {
    let reach = CLOSENESS * entries[entries.len() - 1].0 - CLOSENESS * entries[0].0;
    let (mut blurred, mut start) = (Vec::new(), 0_usize);
    for level in entries.chunk_by(|a, b| b.0 - a.0 <= reach) {
        let (end, low, high) = (start + level.len(), level[0].0, level[level.len() - 1].0);
        let below = start.checked_sub(1).map_or(f64::INFINITY, |last| low - entries[last].0);
        let above = entries.get(end).map_or(f64::INFINITY, |next| next.0 - high);
        if low < high && high - low < SHARPNESS * below.min(above) {
            blurred.push((start..end, low, high - low));
        }
        start = end;
    }
    if blurred.len() < 2 {
        return 0.0;
    }
    for (level, low, _) in &blurred {
        entries[level.clone()].iter_mut().for_each(|entry| entry.0 = *low);
    }
    blurred.iter().map(|&(_, _, width)| width).fold(0.0, f64::max)
}
