//! Bringing columns to unit length.

use crate::basis::ARITHMETIC_NOISE;
use crate::schur::DEPENDENT;
use crate::vector::{dot, magnitude, power_of_two_below};

/// Numbers that are printed with 15 digits, as R and Excel do, are typically off by under this share.
const PRINTING: f64 = 4e-15;
/// Whole numbers below this are exact in an `f64`.
const LARGEST_EXACT: f64 = (1_u64 << f64::MANTISSA_DIGITS) as f64;

/// How a column was brought to unit length: `unit = (raw − center) / length`, times the root of the row's weight.
#[derive(Clone, Copy, Debug)]
pub(super) struct Scale {
    pub center: f64,
    /// The column's length after centring, or zero if nothing but rounding was left.
    pub length: f64,
    /// The length of the rounding errors in the unit column.
    pub noise: f64,
}

impl Scale {
    pub fn apply(self, raw: f64) -> f64 {
        if self.length > 0.0 { (0.5 * raw - 0.5 * self.center) / self.length * 2.0 } else { 0.0 }
    }
}

/// Brings a column to unit length, where each row counts by its weight. Raw columns can differ in size
/// by many orders of magnitude, and their inner products would then lose most of their digits.
pub(super) fn normalise(column: &mut [f64], centered: bool, weights: &[f64]) -> Scale {
    let largest = magnitude(&*column);
    let is_exact =
        largest < LARGEST_EXACT && column.iter().all(|&value| value as i64 as f64 == value);
    let unit = power_of_two_below(largest);
    column.iter_mut().for_each(|value| *value /= unit);
    let (count, mut center) = (weights.iter().sum::<f64>(), 0.0);
    // The second pass removes the first one's rounding.
    for _ in 0..2 * usize::from(centered) {
        let mean = column.iter().zip(weights).map(|(a, b)| a * b).sum::<f64>() / count;
        column.iter_mut().for_each(|value| *value -= mean);
        center += mean;
    }
    column.iter_mut().zip(weights).for_each(|(value, weight)| *value *= weight.sqrt());
    let rounding =
        if is_exact { f64::EPSILON.powi(2) } else { PRINTING } * center.abs() * count.sqrt();
    let length = Some(dot(column, column).sqrt()).filter(|&length| length > rounding);
    column.iter_mut().for_each(|value| *value = length.map_or(0.0, |length| *value / length));
    // What inner products can tell apart is never taken for rounding.
    let noise =
        length.map_or(0.0, |length| ARITHMETIC_NOISE + rounding / length).min(DEPENDENT.sqrt());
    Scale { center: center * unit, length: length.unwrap_or(0.0) * unit, noise }
}
