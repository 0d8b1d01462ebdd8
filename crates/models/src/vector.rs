//! Loops that several models share. They are inlined, and so take their callers' vector width.

#[inline(always)]
pub(crate) fn add_multiple(target: &mut [f64], factor: f64, source: &[f64]) {
    for (target, source) in target.iter_mut().zip(source) {
        *target += factor * source;
    }
}

/// Adds to each sum the table's entry at its place. A place beyond the table counts as its last.
#[inline(always)]
pub(crate) fn add_entries<const N: usize>(sums: &mut [f64; N], table: &[f64], places: [u32; N]) {
    // Clamping is quicker than a check, which would also keep the sums out of vectors.
    let Some(last) = table.len().checked_sub(1) else { return };
    for (sum, place) in sums.iter_mut().zip(std::hint::black_box(&places)) {
        *sum += table[(*place as usize).min(last)];
    }
}

#[cfg(any(feature = "linalg", feature = "lapack"))]
#[inline(always)]
pub(crate) fn rotate(first: &mut [f64], second: &mut [f64], cos: f64, sin: f64) {
    for (first, second) in first.iter_mut().zip(second) {
        (*first, *second) = (cos * *first + sin * *second, cos * *second - sin * *first);
    }
}

/// The largest power of two up to `size`, but at least the least normal number. Dividing by it loses no digits.
#[cfg(any(feature = "linalg", feature = "lapack"))]
pub(crate) fn power_of_two_below(size: f64) -> f64 {
    f64::from_bits(size.to_bits() & f64::INFINITY.to_bits()).max(f64::MIN_POSITIVE)
}

/// The largest absolute value.
#[cfg(any(feature = "linalg", feature = "lapack"))]
pub(crate) fn magnitude<'a>(values: impl IntoIterator<Item = &'a f64>) -> f64 {
    values.into_iter().fold(0.0, |largest, value| value.abs().max(largest))
}

/// A dot product as sixteen running sums and the products left over. The compiler may not vectorise a single sum.
#[inline(always)]
pub(crate) fn dot_terms(first: &[f64], second: &[f64]) -> ([f64; 16], impl Iterator<Item = f64>) {
    let ((firsts, first_rest), (seconds, second_rest)) =
        (first.as_chunks::<16>(), second[..first.len()].as_chunks::<16>());
    let mut sums = [0.0; 16];
    for (first, second) in firsts.iter().zip(seconds) {
        sums = std::array::from_fn(|lane| sums[lane] + first[lane] * second[lane]);
    }
    (sums, first_rest.iter().zip(second_rest).map(|(a, b)| a * b))
}

/// A dot product for callers that are not compiled for vector instructions.
pub(crate) fn dot(first: &[f64], second: &[f64]) -> f64 {
    let (sums, rest) = skewjump_core::vectorized(
        #[inline(always)]
        || dot_terms(first, second),
    );
    sums.iter().sum::<f64>() + rest.sum::<f64>()
}
