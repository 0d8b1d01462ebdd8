//! Exponentials and logarithms. [`exp`] and [`ln`] have no branches or calls, so that a loop over them
//! within [`vectorized`](crate::vectorized) becomes vector code. They give the same bits on every CPU.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2};

use rand::{Rng, RngExt};

use crate::vector::Real;

/// Largest size of log ratio that may be added to another. Larger ones that nearly cancel lose their sum to rounding,
/// as when a model uses a penalty of 10³⁰ in place of a forbidden state.
pub const LARGEST_SUMMED_RATIO: f64 = 1e6;

/// eˣ for x up to 700, with a relative error near 10⁻¹⁴. It is zero below −690.
#[inline(always)]
pub fn exp(x: f64) -> f64 {
    Real::exp::<false>(x)
}

/// eˣ in single precision, for x up to 80, with a relative error near 2·10⁻⁷ (1 + |x|). It is zero below −80.
#[inline(always)]
pub fn single_exp(x: f32) -> f32 {
    Real::exp::<false>(x)
}

/// The natural logarithm, to about 10⁻¹⁵. It is −∞ for anything below the least normal number,
/// negative numbers included.
#[inline(always)]
pub fn ln(x: f64) -> f64 {
    // x = 2^power · m with m between 1/√2 and √2, and ln m = 2 atanh((m − 1)/(m + 1)).
    let offset = x.to_bits().wrapping_sub(FRAC_1_SQRT_2.to_bits());
    let power = (offset >> 32) as i32 >> 20;
    let m = f64::from_bits(x.to_bits().wrapping_sub(offset & (0xfff << 52)));
    let s = (m - 1.0) / (m + 1.0);
    let (s2, s4) = (s * s, (s * s) * (s * s));
    let even = 2.0 + s4 * (2.0 / 5.0 + s4 * (2.0 / 9.0 + s4 * (2.0 / 13.0 + s4 * (2.0 / 17.0))));
    let odd = 2.0 / 3.0 + s4 * (2.0 / 7.0 + s4 * (2.0 / 11.0 + s4 * (2.0 / 15.0)));
    let value = f64::from(power) * LN_2 + s * (even + s2 * odd);
    let value = if x < f64::MIN_POSITIVE { f64::NEG_INFINITY } else { value };
    if x <= f64::MAX { value } else { x }
}

/// log (eᵃ + eᵇ), without overflow.
#[inline]
pub fn log_sum(a: f64, b: f64) -> f64 {
    if a == f64::NEG_INFINITY { b } else { a.max(b) + (-(a - b).abs()).exp().ln_1p() }
}

/// Approximates a matrix's leading eigenvector by multiplying a random vector by it `products` times. Each product is
/// scaled so that its largest entry has size 1.
pub fn power_iteration(
    length: usize,
    products: usize,
    rng: &mut impl Rng,
    multiply: impl Fn(&[f64]) -> Vec<f64>,
) -> Vec<f64> {
    let start = Vec::from_iter((0..length).map(|_| rng.random_range(-1.0..1.0)));
    (0..products).fold(start, |vector, _| {
        crate::deadline::check();
        let image = multiply(&vector);
        let largest = image.iter().fold(0.0, |largest, part| part.abs().max(largest));
        if largest > 0.0 { image.iter().map(|part| part / largest).collect() } else { vector }
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn both_match_the_standard_library() {
        for x in (-68_000..68_000).map(|step| f64::from(step) * 0.010_03) {
            assert!((super::exp(x) / x.exp() - 1.0).abs() < 1e-14 * (1.0 + x.abs()));
            assert!((super::ln(x.exp()) - x).abs() < 1e-15 * (1.0 + x.abs()));
        }
        assert_eq!([0.0, -1.0, 1.0].map(super::ln), [f64::NEG_INFINITY, f64::NEG_INFINITY, 0.0]);
        assert!(super::ln(f64::NAN).is_nan() && super::exp(f64::NAN).is_nan());
    }
}
