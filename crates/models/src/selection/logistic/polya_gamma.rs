//! Draws from the Pólya-Gamma distribution PG(b, c) of Polson, Scott and Windle (2013), for any b above 0.

use std::f64::consts::{PI, TAU};

use rand_distr::{Gamma, StandardNormal};
use skewjump_core::rand::{Rng, RngExt};

/// Up to this b, a draw is a sum of ⌈b⌉ exact draws. Above it, a truncated series is used.
const MOST_SUMMED: f64 = 24.0;
/// The terms of the series that are drawn one by one at c = 0. A larger |c| adds more.
const SERIES_TERMS: f64 = 32.0;
/// The rejection sampler refuses larger offers outright: it would take them with a probability below 10⁻¹⁶.
const LARGEST_OFFER: f64 = 40.0;

pub(super) fn draw(shape: f64, tilt: f64, rng: &mut impl Rng) -> f64 {
    if shape > MOST_SUMMED {
        return by_series(shape, tilt.abs(), rng);
    }
    let parts = shape.ceil();
    (0..parts as usize).map(|_| by_rejection(shape / parts, 0.5 * tilt.abs(), rng)).sum()
}

/// The nanoseconds of one draw with b = `shape`.
pub(super) fn cost(shape: f64) -> f64 {
    if shape > MOST_SUMMED { 30.0 * SERIES_TERMS } else { 70.0 * shape.ceil() }
}

/// An exact draw for b up to 1. The density of four times the draw is an alternating series, whose first term bounds it
/// and is an inverse Gaussian's. At least half of the offers are taken.
fn by_rejection(shape: f64, half_tilt: f64, rng: &mut impl Rng) -> f64 {
    loop {
        let (square, drift) = (rng.sample::<f64, _>(StandardNormal).powi(2), shape * half_tilt);
        let root = square + 2.0 * drift + (square * (square + 4.0 * drift)).sqrt();
        let mut offer = 2.0 * shape * shape / root;
        if rng.random::<f64>() * (shape + half_tilt * offer) > shape {
            offer = 0.5 * root / (half_tilt * half_tilt);
        }
        if offer < LARGEST_OFFER && is_below_series(rng.random(), shape, offer) {
            return 0.25 * offer;
        }
    }
}

/// Whether the level is below Σ (−1)ⁿ (2n + b) Γ(n + b)/(n! Γ(1 + b)) exp(−2n(n + b)/x). Once the terms fall,
/// the partial sums close in on it from both sides.
fn is_below_series(level: f64, shape: f64, x: f64) -> bool {
    let (mut sum, mut last, mut factor, mut sign, mut n) = (1.0, 1.0, 1.0, -1.0, 1.0);
    loop {
        let term = factor * (2.0 * n + shape) * (-2.0 * n * (n + shape) / x).exp();
        sum += sign * term;
        if term <= last && (sign * (level - sum) > 0.0 || term == 0.0) {
            return level < sum;
        }
        (last, factor, sign, n) = (term, factor * (n + shape) / (n + 1.0), -sign, n + 1.0);
    }
}

/// The defining sum of gamma variables. One more stands for its tail, with the same mean and variance. The
/// tail holds about 10⁻⁶ of the variance, and 10⁻⁹ of the third cumulant.
fn by_series(shape: f64, tilt: f64, rng: &mut impl Rng) -> f64 {
    let mut gamma = |shape: f64| Gamma::new(shape, 1.0).map_or(shape, |law| rng.sample(law));
    let (mut sum, (mut mean, mut variance)) = (0.0, moments(tilt));
    for term in 0..(SERIES_TERMS + (4.0 * tilt).min(1000.0)) as u32 {
        let weight = 1.0 / (TAU * PI * (f64::from(term) + 0.5).powi(2) + 0.5 * tilt * tilt);
        sum += weight * gamma(shape);
        (mean, variance) = (mean - weight, variance - weight * weight);
    }
    sum + variance / mean * gamma(shape * mean * mean / variance)
}

/// The mean and the variance of PG(1, `tilt`).
fn moments(tilt: f64) -> (f64, f64) {
    let (square, tanh) = (tilt * tilt, (0.5 * tilt).tanh());
    let mean = if tilt < 1e-8 { 0.25 } else { 0.5 * tanh / tilt };
    match tilt < 0.03 {
        true => (mean, 1.0 / 24.0 - square / 120.0 + 17.0 * square * square / 13_440.0),
        false => (mean, (2.0 * tanh - tilt * (1.0 - tanh * tanh)) / (4.0 * square * tilt)),
    }
}

#[cfg(test)]
mod tests {
    use skewjump_core::stream;

    use super::*;

    /// The Laplace transform is (cosh(c/2) / cosh √(c²/4 + t/2))ᵇ, and it fixes the distribution.
    #[test]
    fn draws_have_the_right_mean_and_laplace_transform() {
        const DRAWS: usize = 40_000;
        let mut rng = stream(1, 0);
        for shape in [0.01, 0.4, 1.0, 2.5, 30.0, 1e6] {
            for tilt in [0.0, 0.02, -1.5, 12.0_f64] {
                let draws: Vec<f64> = (0..DRAWS).map(|_| draw(shape, tilt, &mut rng)).collect();
                let assert_mean = |value: &dyn Fn(f64) -> f64, exact: f64| {
                    let gaps = draws.iter().map(|&draw| value(draw) - exact);
                    let (sum, squares) = gaps
                        .fold((0.0, 0.0), |(sum, squares), gap| (sum + gap, squares + gap * gap));
                    assert!(sum.abs() < 4.0 * squares.sqrt(), "{shape} {tilt} {exact}");
                };
                let (mean, variance) = moments(tilt.abs());
                assert_mean(&|draw| draw, shape * mean);
                for rate in [0.3, 1.5].map(|factor| factor / (shape * variance).sqrt()) {
                    let ratio =
                        (0.5 * tilt).cosh() / (0.25 * tilt * tilt + 0.5 * rate).sqrt().cosh();
                    let exact = (shape * (ratio.ln() + rate * mean)).exp();
                    assert_mean(&|draw| (rate * (shape * mean - draw)).exp(), exact);
                }
            }
        }
    }

    #[test]
    fn the_first_term_bounds_the_density() {
        for shape in [1e-6, 0.1, 0.5, 0.9, 1.0] {
            for x in (1..4000).map(|step| 0.01 * f64::from(step)) {
                assert!(
                    !is_below_series(1.0 + 1e-12, shape, x) && is_below_series(-1e-12, shape, x)
                );
            }
        }
    }
}
