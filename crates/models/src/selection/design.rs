//! The data at unit length, and its inner products.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use skewjump_core::vectorized;

use crate::schur::Gram;

/// The most memory that remembered inner products may take.
const CACHE_BYTES: usize = 400 << 20;
/// A column that varies by less than this share of its size varies by rounding alone.
const CONSTANT: f64 = 1e-14;

/// How a column was brought to unit length: `unit = (raw − centre) / length`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Scale {
    pub centre: f64,
    /// Zero for a column with nothing left.
    pub length: f64,
}

/// Brings a column to unit length. Raw columns can differ in size by many orders of magnitude,
/// and their inner products would then lose most of their digits.
pub(super) fn normalise(column: &mut [f64], centred: bool) -> Scale {
    let largest = column.iter().fold(f64::MIN_POSITIVE, |largest, value| largest.max(value.abs()));
    // Dividing by a power of two is exact.
    let unit = largest.log2().floor().exp2();
    column.iter_mut().for_each(|value| *value /= unit);
    let (count, mut centre) = (column.len() as f64, 0.0);
    // The second pass removes the first one's rounding.
    for _ in 0..2 * usize::from(centred) {
        let mean = column.iter().sum::<f64>() / count;
        column.iter_mut().for_each(|value| *value -= mean);
        centre += mean;
    }
    let length =
        Some(dot(column, column).sqrt()).filter(|&length| length > CONSTANT * count.sqrt());
    column.iter_mut().for_each(|value| *value = length.map_or(0.0, |length| *value / length));
    Scale { centre: centre * unit, length: length.unwrap_or(0.0) * unit }
}

/// ZᵀZ plus a ridge, where the last column of Z is the response. Its columns are computed when a
/// chain first needs them, and shared.
#[derive(Clone, Debug)]
pub(super) struct Design {
    columns: Vec<Vec<f64>>,
    pub ridges: Vec<f64>,
    diagonal: Vec<f64>,
    cache: Arc<[OnceLock<Box<[f64]>>]>,
    cached: Arc<AtomicUsize>,
}

impl Design {
    pub fn new(columns: Vec<Vec<f64>>, ridges: Vec<f64>) -> Self {
        let diagonal = columns
            .iter()
            .zip(&ridges)
            .map(|(column, ridge)| dot(column, column) + ridge)
            .collect();
        let cache = columns.iter().map(|_| OnceLock::new()).collect();
        Self { columns, ridges, diagonal, cache, cached: Arc::default() }
    }

    pub fn rows(&self) -> usize {
        self.columns[0].len()
    }

    /// The share of the columns that are too many to remember.
    pub fn uncached_share(&self) -> f64 {
        (1.0 - self.capacity() as f64 / self.columns.len() as f64).max(0.0)
    }

    fn capacity(&self) -> usize {
        CACHE_BYTES / size_of::<f64>() / self.columns.len()
    }
}

impl Gram for Design {
    fn diagonal(&self) -> &[f64] {
        &self.diagonal
    }

    fn entry(&self, i: usize, j: usize) -> f64 {
        match self.cache[i].get() {
            Some(known) => known[j],
            None if i == j => self.diagonal[i],
            None => dot(&self.columns[i], &self.columns[j]),
        }
    }

    fn column(&self, j: usize, out: &mut [f64]) {
        if let Some(known) = self.cache[j].get() {
            return out.copy_from_slice(known);
        }
        // The matrix is symmetric to the bit, so what is remembered never changes a result.
        out.iter_mut().enumerate().for_each(|(i, value)| *value = self.entry(i, j));
        if self.cached.fetch_add(1, Ordering::Relaxed) < self.capacity() {
            let _ = self.cache[j].set((&*out).into());
        }
    }

    fn least_residual(&self, item: usize) -> f64 {
        self.ridges[item]
    }
}

fn dot(first: &[f64], second: &[f64]) -> f64 {
    const WIDTH: usize = 16;
    let ((first, first_rest), (second, second_rest)) =
        (first.as_chunks::<WIDTH>(), second.as_chunks::<WIDTH>());
    let sums = vectorized(
        #[inline(always)]
        || {
            let mut sums = [0.0; WIDTH];
            for (first, second) in first.iter().zip(second) {
                for lane in 0..WIDTH {
                    sums[lane] += first[lane] * second[lane];
                }
            }
            sums
        },
    );
    sums.iter().sum::<f64>() + first_rest.iter().zip(second_rest).map(|(a, b)| a * b).sum::<f64>()
}
