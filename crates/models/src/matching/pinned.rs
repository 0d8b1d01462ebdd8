//! A reference for tempering that exists whatever the zeros: the optimum, all but frozen.
//!
//! Each row draws one of its pairs by itself, and any but its optimal one has a tiny weight. Most
//! such draws are a matching, where uniform ones would hardly ever be.

use skewjump_core::rand::{Rng, RngExt};

use super::pairs::Pairs;

/// About this many rows leave their optimal pair in one draw: few enough that most draws are matchings.
const STRAYS: f64 = 0.5;

/// The weight of a pair that is not optimal.
fn stray_weight(pairs: &Pairs) -> f64 {
    STRAYS / (pairs.count() - pairs.rows()).max(1) as f64
}

pub(super) fn pin(pairs: &Pairs) -> f64 {
    stray_weight(pairs).ln()
}

pub(super) fn log_mass(pairs: &Pairs) -> f64 {
    let weight = stray_weight(pairs);
    (0..pairs.rows()).map(|row| (weight * (pairs.row(row).len() - 1) as f64).ln_1p()).sum()
}

/// Draws a column for each row from the reference. Two rows may draw the same column.
pub(super) fn draw(pairs: &Pairs, optimum: &[usize], rng: &mut impl Rng) -> Vec<usize> {
    let weight = stray_weight(pairs);
    let column = |(row, &best): (usize, &usize)| {
        let others = pairs.row(row).len() - 1;
        let odds = weight * others as f64;
        let stray = rng.random_bool(odds / (1.0 + odds)).then(|| rng.random_range(0..others));
        let mut strays = pairs.row(row).iter().filter(|pair| pair.column != best);
        stray.and_then(|place| strays.nth(place)).map_or(best, |pair| pair.column)
    };
    optimum.iter().enumerate().map(column).collect()
}
