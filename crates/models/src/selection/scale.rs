//! Bringing columns to unit length.

use crate::vector::dot;

/// A column that varies by less than this share of its size varies by rounding alone.
const CONSTANT: f64 = 1e-14;

/// How a column was brought to unit length: `unit = (raw − center) / length`, times the root of the row's weight.
#[derive(Clone, Copy, Debug)]
pub(super) struct Scale {
    pub center: f64,
    /// Zero for a column with nothing left.
    pub length: f64,
}

impl Scale {
    pub fn apply(self, raw: f64) -> f64 {
        if self.length > 0.0 { raw / self.length - self.center / self.length } else { 0.0 }
    }
}

/// Brings a column to unit length, where each row counts by its weight. Raw columns can differ in size
/// by many orders of magnitude, and their inner products would then lose most of their digits.
pub(super) fn normalise(column: &mut [f64], centered: bool, weights: &[f64]) -> Scale {
    let largest = column.iter().fold(f64::MIN_POSITIVE, |largest, value| largest.max(value.abs()));
    // Dividing by a power of two is exact.
    let unit = largest.log2().floor().exp2();
    column.iter_mut().for_each(|value| *value /= unit);
    let (count, mut center) = (weights.iter().sum::<f64>(), 0.0);
    // The second pass removes the first one's rounding.
    for _ in 0..2 * usize::from(centered) {
        let mean = column.iter().zip(weights).map(|(a, b)| a * b).sum::<f64>() / count;
        column.iter_mut().for_each(|value| *value -= mean);
        center += mean;
    }
    column.iter_mut().zip(weights).for_each(|(value, weight)| *value *= weight.sqrt());
    let length =
        Some(dot(column, column).sqrt()).filter(|&length| length > CONSTANT * count.sqrt());
    column.iter_mut().for_each(|value| *value = length.map_or(0.0, |length| *value / length));
    Scale { center: center * unit, length: length.unwrap_or(0.0) * unit }
}
