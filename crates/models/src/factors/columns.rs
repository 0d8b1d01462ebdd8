//! The arithmetic on one chunk of a bucket's table. All is inlined, and so takes its caller's vector width.

use skewjump_core::math::{exp, ln};

/// How the logs in a column are combined: into the log of their sum, or into their maximum.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Reduction {
    Sum,
    Largest,
}

#[inline(always)]
fn larger(first: f64, second: f64) -> f64 {
    if first > second { first } else { second }
}

/// A log less a peak, where both may be −∞.
#[inline(always)]
fn below(log: f64, peak: f64) -> f64 {
    log - larger(peak, f64::MIN)
}

/// Reduces each column of a chunk into `out`, and overwrites the chunk.
#[inline(always)]
pub(super) fn reduce(cells: &mut [f64], reduction: Reduction, out: &mut [f64]) {
    let columns = out.len();
    let (first, others) = cells.split_at_mut(columns);
    if others.len() == columns && reduction == Reduction::Sum {
        for (out, (&a, &b)) in out.iter_mut().zip(first.iter().zip(&*others)) {
            let (peak, least) = (larger(a, b), -larger(-a, -b));
            *out = peak + ln(1.0 + exp(below(least, peak)));
        }
        return;
    }
    out.copy_from_slice(first);
    for row in others.chunks_exact(columns) {
        out.iter_mut().zip(row).for_each(|(peak, &cell)| *peak = larger(*peak, cell));
    }
    if reduction == Reduction::Sum {
        for row in cells.chunks_exact_mut(columns) {
            row.iter_mut().zip(&*out).for_each(|(cell, &peak)| *cell = below(*cell, peak));
        }
        cells.iter_mut().for_each(|cell| *cell = exp(*cell));
        let (sums, others) = cells.split_at_mut(columns);
        for row in others.chunks_exact(columns) {
            sums.iter_mut().zip(row).for_each(|(sum, cell)| *sum += cell);
        }
        out.iter_mut().zip(sums).for_each(|(peak, sum)| *peak += ln(*sum));
    }
}

/// Lowers logs by their peak, and returns that.
#[inline(always)]
pub(crate) fn level(logs: &mut [f64]) -> f64 {
    let peak = logs.iter().copied().fold(f64::NEG_INFINITY, larger);
    logs.iter_mut().for_each(|log| *log = below(*log, peak));
    peak
}

/// Turns a row's logs into joint probabilities. `sums` has each column's log sum less `peak`, and `shares` each
/// column's probability. Returns the row's probability and its part of the entropy.
#[inline(always)]
pub(super) fn weigh(row: &mut [f64], (sums, peak): (&[f64], f64), shares: &[f64]) -> [f64; 2] {
    const WIDTH: usize = 64;
    let (mut masses, mut surprises) = ([0.0; WIDTH], [0.0; WIDTH]);
    let used = row.len().min(WIDTH);
    let columns = sums.chunks(WIDTH).zip(shares.chunks(WIDTH));
    for (row, (sums, shares)) in row.chunks_mut(WIDTH).zip(columns) {
        let cells = row.iter_mut().zip(masses.iter_mut().zip(&mut surprises));
        for ((cell, (mass, surprise)), (&sum, share)) in cells.zip(sums.iter().zip(shares)) {
            let log = larger(below(*cell - peak, sum), f64::MIN);
            *cell = share * exp(log);
            (*mass, *surprise) = (*mass + *cell, *surprise - *cell * log);
        }
    }
    [masses[..used].iter().sum(), surprises[..used].iter().sum()]
}
