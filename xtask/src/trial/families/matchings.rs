//! Weighted matchings.

use std::collections::BTreeMap;

use anyhow::Result;
use skewjump::core::Stream;
use skewjump::models::matching::{Matching, PartialMatching};
use skewjump::ndarray::{Array2, Axis};
use skewjump::rand::RngExt;
use skewjump::targets::{MatchingTarget, PartialMatchingTarget};

use crate::trial::problem::{Problem, log_sum, normal};
use crate::trial::renaming::{Pair, reordered_pairs};

/// For each number of rows, the log weight of their matchings by the columns that they take.
/// `is_viable` prunes the sets of columns after that many rows.
fn partial_sums(
    rows: impl Iterator<Item = Vec<f64>>,
    is_viable: impl Fn(usize, u64) -> bool,
) -> Vec<BTreeMap<u64, f64>> {
    let mut layers = vec![BTreeMap::from([(0_u64, 0.0)])];
    for row in rows {
        let mut next = BTreeMap::new();
        for (&taken, &sum) in &layers[layers.len() - 1] {
            for (column, weight) in row.iter().enumerate().filter(|(_, weight)| weight.is_finite())
            {
                if taken >> column & 1 == 0 && is_viable(layers.len(), taken | 1 << column) {
                    let total = next.entry(taken | 1 << column).or_insert(f64::NEG_INFINITY);
                    *total = log_sum([*total, sum + weight].into_iter());
                }
            }
        }
        layers.push(next);
    }
    layers
}

pub fn problem(size: usize, mut log_weight: impl FnMut(usize, usize) -> f64) -> Result<Problem> {
    let weights = Array2::from_shape_fn((size, size), |(row, column)| log_weight(row, column));
    let (rows, all) = (|| weights.rows().into_iter().map(|row| row.to_vec()), (1_u64 << size) - 1);
    let reach = |rows: std::ops::Range<usize>| {
        let allowed = weights
            .indexed_iter()
            .filter(|((row, _), weight)| rows.contains(row) && weight.is_finite());
        allowed.fold(0, |columns, ((_, column), _)| columns | 1 << column)
    };
    let later: Vec<u64> = (0..=size).map(|done| reach(done..size)).collect();
    let earlier: Vec<u64> = (0..=size).map(|done| reach(0..size - done)).collect();
    let ahead = partial_sums(rows(), |done, taken| taken | later[done] == all);
    let behind = partial_sums(rows().rev(), |done, taken| taken | earlier[done] == all);
    let log_z = ahead[size][&all];
    let (mut pairs, mut log_density) = (Vec::new(), 0.0);
    for ((row, column), weight) in weights.indexed_iter().filter(|(_, weight)| weight.is_finite()) {
        let through = ahead[row].iter().filter_map(|(taken, sum)| {
            let rest = behind[size - 1 - row].get(&(all ^ taken ^ 1 << column))?;
            Some((sum + weight + rest - log_z).exp())
        });
        let probability: f64 = through.sum();
        log_density += probability * weight;
        pairs.push((row, Some(column), probability));
    }
    let problem = reordered_pairs([size; 2], pairs, move |rows, columns| {
        Ok(MatchingTarget::new(Matching::from_log_weights(arranged(&weights, rows, columns))?))
    });
    Ok(problem.log_z(log_z).mean("log_density", log_density))
}

fn arranged(weights: &Array2<f64>, rows: &[usize], columns: &[usize]) -> Array2<f64> {
    weights.select(Axis(0), rows).select(Axis(1), columns)
}

/// Matchings in which a row may have no column, at the log weight `alone` if that is given.
fn partial(weights: Array2<f64>, alone: Option<f64>, pairs: Vec<Pair>) -> Problem {
    reordered_pairs(weights.dim().into(), pairs, move |rows, columns| {
        let weights = arranged(&weights, rows, columns);
        let allowed = weights.indexed_iter().filter(|entry| entry.1.is_finite());
        let allowed = Vec::from_iter(allowed.map(|((row, column), &log)| (row, column, log)));
        let builder = PartialMatching::builder(rows.len(), columns.len()).log_weights(true);
        let builder = alone.into_iter().fold(builder, |all, log| all.unmatched(log.exp()));
        Ok(PartialMatchingTarget::new(builder.build(allowed)?))
    })
}

pub fn dense(rng: &mut Stream) -> Result<Problem> {
    problem(12, |_, _| 2.0 * normal(rng))
}

/// Zeros leave matchings that no swaps join.
pub fn sparse(rng: &mut Stream) -> Result<Problem> {
    problem(14, |row, column| match row == column || rng.random_bool(0.22) {
        true => 0.5 * normal(rng),
        false => f64::NEG_INFINITY,
    })
}

pub fn banded(rng: &mut Stream) -> Result<Problem> {
    problem(50, |row, column| match row.abs_diff(column) {
        0 => normal(rng),
        1..=3 if rng.random_bool(0.7) => normal(rng),
        _ => f64::NEG_INFINITY,
    })
}

/// Records and their noisy copies, with little or no doubt about which is which.
pub fn linkage(rng: &mut Stream) -> Result<Problem> {
    let records: Vec<[f64; 2]> = (0..14).map(|_| [5.0 * normal(rng), 5.0 * normal(rng)]).collect();
    let copies: Vec<_> =
        records.iter().map(|record| record.map(|value| value + 0.7 * normal(rng))).collect();
    problem(14, |row, column| {
        -(0..2).map(|axis| (records[row][axis] - copies[column][axis]).powi(2)).sum::<f64>()
    })
}

/// So many zeros that no uniform draw is a matching.
pub fn permanent(rng: &mut Stream) -> Result<Problem> {
    let weights = problem(40, |row, column| match row.abs_diff(column) {
        0 => 0.0,
        1..=2 if rng.random_bool(0.8) => 0.0,
        _ => f64::NEG_INFINITY,
    });
    Ok(weights?.tempered())
}

/// The log weight of the matchings of these rows, with each pair's probability and the mean log
/// density. The last entry of a row is its log weight alone.
fn enumerated(rows: &[Vec<f64>]) -> (f64, Vec<Vec<f64>>, f64) {
    fn extend(
        rows: &[Vec<f64>],
        taken: &mut Vec<usize>,
        sum: f64,
        all: &mut Vec<(Vec<usize>, f64)>,
    ) {
        let Some(row) = rows.get(taken.len()) else { return all.push((taken.clone(), sum)) };
        for (column, weight) in row.iter().enumerate().filter(|(_, weight)| weight.is_finite()) {
            if column + 1 == row.len() || !taken.contains(&column) {
                taken.push(column);
                extend(rows, taken, sum + weight, all);
                taken.pop();
            }
        }
    }
    let mut all = Vec::new();
    extend(rows, &mut Vec::new(), 0.0, &mut all);
    let log_z = log_sum(all.iter().map(|&(_, log_weight)| log_weight));
    let (mut shares, mut mean) = (vec![vec![0.0; rows[0].len()]; rows.len()], 0.0);
    for (columns, log_density) in all {
        let probability = (log_density - log_z).exp();
        columns.iter().zip(&mut shares).for_each(|(&column, row)| row[column] += probability);
        mean += probability * log_density;
    }
    (log_z, shares, mean)
}

/// Fewer columns than rows, so each column picks a row.
pub fn rectangular(rng: &mut Stream) -> Result<Problem> {
    let (rows, columns) = (rng.random_range(7..=9), 6);
    let mut by_column = vec![vec![f64::NEG_INFINITY; rows + 1]; columns];
    for (row, column) in (0..rows).flat_map(|row| (0..columns).map(move |column| (row, column))) {
        if row == column || rng.random_bool(0.6) {
            by_column[column][row] = 2.0 * normal(rng);
        }
    }
    let (log_z, shares, log_density) = enumerated(&by_column);
    let mut pairs = Vec::new();
    for row in 0..rows {
        let taken = shares.iter().map(|column| column[row]);
        pairs.push((row, None, 1.0 - taken.clone().sum::<f64>()));
        pairs.extend(taken.enumerate().map(|(column, share)| (row, Some(column), share)));
    }
    let weights = Array2::from_shape_fn((rows, columns), |(row, column)| by_column[column][row]);
    Ok(partial(weights, None, pairs).log_z(log_z).mean("log_density", log_density))
}

/// Records in blocks, as in linkage. Staying alone is anything from likely to a last resort.
pub fn unmatched(rng: &mut Stream) -> Result<Problem> {
    const BLOCKS: usize = 30;
    const SHAPE: (usize, usize) = (5, 4);
    let alone = rng.random_range(-12.0..1.0_f64);
    let mut all = Array2::from_elem((BLOCKS * SHAPE.0, BLOCKS * SHAPE.1), f64::NEG_INFINITY);
    let (mut pairs, mut log_z, mut log_density) = (Vec::new(), 0.0, 0.0);
    for block in 0..BLOCKS {
        let mut entry = || if rng.random_bool(0.7) { 2.5 * normal(rng) } else { f64::NEG_INFINITY };
        let mut row = |_| (0..SHAPE.1).map(|_| entry()).chain([alone]).collect::<Vec<_>>();
        let rows: Vec<_> = (0..SHAPE.0).map(&mut row).collect();
        let (own_log_z, shares, mean) = enumerated(&rows);
        (log_z, log_density) = (log_z + own_log_z, log_density + mean);
        for (row, (weights, shares)) in (block * SHAPE.0..).zip(rows.iter().zip(shares)) {
            pairs.push((row, None, shares[SHAPE.1]));
            for (offset, column) in (block * SHAPE.1..).take(SHAPE.1).enumerate() {
                all[[row, column]] = weights[offset];
                pairs.push((row, Some(column), shares[offset]));
            }
        }
    }
    Ok(partial(all, Some(alone), pairs).log_z(log_z).mean("log_density", log_density))
}
