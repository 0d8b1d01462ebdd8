//! Weighted matchings.

use std::collections::BTreeMap;

use anyhow::Result;
use skewjump::core::Stream;
use skewjump::models::matching::Matching;
use skewjump::ndarray::Array2;
use skewjump::rand::RngExt;
use skewjump::targets::MatchingTarget;

use crate::trial::problem::{Problem, log_sum, normal};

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
            for (column, weight) in row.iter().enumerate().filter(|own| own.1.is_finite()) {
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

fn problem(size: usize, mut log_weight: impl FnMut(usize, usize) -> f64) -> Result<Problem> {
    let weights = Array2::from_shape_fn((size, size), |(row, column)| log_weight(row, column));
    let (rows, all) = (|| weights.rows().into_iter().map(|row| row.to_vec()), (1_u64 << size) - 1);
    let reach = |rows: std::ops::Range<usize>| {
        let allowed =
            weights.indexed_iter().filter(|own| rows.contains(&own.0.0) && own.1.is_finite());
        allowed.fold(0, |columns, ((_, column), _)| columns | 1 << column)
    };
    let later: Vec<u64> = (0..=size).map(|done| reach(done..size)).collect();
    let earlier: Vec<u64> = (0..=size).map(|done| reach(0..size - done)).collect();
    let ahead = partial_sums(rows(), |done, taken| taken | later[done] == all);
    let behind = partial_sums(rows().rev(), |done, taken| taken | earlier[done] == all);
    let log_z = ahead[size][&all];
    let target = MatchingTarget::new(Matching::from_log_weights(weights.clone())?);
    let (mut problem, mut log_density) = (Problem::new(target).log_z(log_z), 0.0);
    for ((row, column), weight) in weights.indexed_iter().filter(|own| own.1.is_finite()) {
        let through = ahead[row].iter().filter_map(|(taken, sum)| {
            let rest = behind[size - 1 - row].get(&(all ^ taken ^ 1 << column))?;
            Some((sum + weight + rest - log_z).exp())
        });
        let probability: f64 = through.sum();
        log_density += probability * weight;
        problem = problem.mean(format!("{row}:{column}"), probability);
    }
    Ok(problem.mean("log_density", log_density))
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
        records.iter().map(|record| record.map(|own| own + 0.7 * normal(rng))).collect();
    problem(14, |row, column| {
        -(0..2).map(|axis| (records[row][axis] - copies[column][axis]).powi(2)).sum::<f64>()
    })
}
