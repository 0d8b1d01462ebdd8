//! Decides whether a design's inner products keep enough digits, as they nearly always do.
//!
//! Inner products fail where columns differ by a tiny share of their spread, as the start and end times of short events
//! do. Moves then work on the columns themselves.

use skewjump_core::rand::RngExt;
use skewjump_core::{Error, stream};

use super::dependence::relations;
use crate::basis::Vectors;
use crate::linalg::triangular_factor;
use crate::schur::DEPENDENT;
use crate::vector::magnitude;

/// Up to this many columns are examined together, if there are more rows.
const MOST_TOGETHER: usize = 400;
/// Columns that are too many to examine together are sorted by likeness and examined in overlapping groups this big.
const GROUP_SIZE: usize = 8;
/// A sketch has twice as many rows as the columns that are examined together, plus this many.
const SPARE_ROWS: usize = 16;
/// A sketch makes a residual at most this many times too large.
const DISTORTION: f64 = 10.0;
/// If a term's squared share of a linear relation is below this, inner products cannot tell the exact relation from the
/// near dependence of its other terms.
const LEAST_TERM: f64 = f64::EPSILON / DEPENDENT;

/// Returns the vectors to work on, if the inner products of these unit-length columns are too coarse.
pub(super) fn vectors_if_needed(
    columns: &[Vec<f64>],
    noise: &[f64],
    ridges: &[f64],
) -> Result<Option<Vectors>, Error> {
    let (count, rows) = (columns.len(), columns[0].len());
    let together = if count < rows && count <= MOST_TOGETHER {
        count
    } else {
        GROUP_SIZE.min(count).min(rows / 2).max(2)
    };
    let sketches = sketch(columns, 2 * together + SPARE_ROWS);
    let mut order: Vec<usize> = (0..count).collect();
    let shadows: Vec<f64> =
        sketches.iter().map(|sketch| sketch.iter().sum::<f64>().abs()).collect();
    order.sort_by(|&a, &b| shadows[a].total_cmp(&shadows[b]));
    let pick = |values: &[f64], items: &[usize]| {
        items.iter().map(|&item| values[item]).collect::<Vec<_>>()
    };
    let vectors_of = |source: &[Vec<f64>], items: &[usize]| {
        let chosen: Vec<&[f64]> = items.iter().map(|&item| &source[item][..]).collect();
        // With many rows, the R of a QR factorisation has the same lengths and angles in far fewer numbers.
        let values = match chosen[0].len() > 4 * chosen.len() + SPARE_ROWS {
            true => triangular_factor(&chosen)?.t().iter().copied().collect(),
            false => chosen.concat(),
        };
        Ok::<_, Error>(Vectors::with_noise(values, &pick(noise, items), &pick(ridges, items)))
    };
    let last = count - together;
    for first in (0..last).step_by(together / 2).chain([last]) {
        let items = &order[first..first + together];
        if is_delicate(&vectors_of(&sketches, items)?, together, DISTORTION)
            && is_delicate(&vectors_of(columns, items)?, together, 1.0)
        {
            return vectors_of(columns, &(0..count).collect::<Vec<_>>()).map(Some);
        }
    }
    Ok(None)
}

fn is_delicate(vectors: &Vectors, count: usize, margin: f64) -> bool {
    let (relations, least_residual) = relations(vectors, count);
    least_residual < margin * DEPENDENT
        || relations.iter().any(|(_, parts)| {
            let weights = parts.iter().map(|(_, weight)| weight).chain([&1.0]);
            let largest = magnitude(weights.clone());
            weights.into_iter().any(|weight| (weight / largest).powi(2) < LEAST_TERM)
        })
}

/// Replaces the rows by this many random combinations of them, which keeps exact relations and rough lengths.
fn sketch(columns: &[Vec<f64>], rows: usize) -> Vec<Vec<f64>> {
    let mut rng = stream(0, 0);
    // Each row goes to two places, with weights whose squares add up to 1 on average.
    let mut share = || (rng.random_range(0..rows), 1.5_f64.sqrt() * rng.random_range(-1.0..1.0));
    let shares: Vec<[(usize, f64); 2]> = columns[0].iter().map(|_| [share(), share()]).collect();
    let combine = |column: &Vec<f64>| {
        let mut sums = vec![0.0; rows];
        for (value, shares) in column.iter().zip(&shares) {
            shares.iter().for_each(|&(row, weight)| sums[row] += weight * value);
        }
        sums
    };
    columns.iter().map(combine).collect()
}
