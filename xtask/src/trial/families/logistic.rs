//! Selection in logistic regression. Three columns are few enough for quadrature.

use anyhow::Result;
use skewjump::core::Stream;
use skewjump::formats::{Column, Values};
use skewjump::rand::RngExt;
use skewjump::targets::{Family, Regression, WeightKind};

use super::selection::{blend, noise, table};
use crate::trial::problem::{Problem, log_sum};
use crate::trial::renaming::regression;

/// The nodes on each side of the mode, along each axis, and the step between them before stretching.
const REACH: i32 = 8;
const STEP: f64 = 0.7;
const ROUNDING: f64 = 2e-4;

/// An observation's standardised columns after a 1, its outcome, and its weight.
type Row = (Vec<f64>, f64, f64);

/// Place 0 is the intercept.
pub fn log_prior(place: usize, value: f64) -> f64 {
    0.5 * ((precision(place) / std::f64::consts::TAU).ln() - precision(place) * value * value)
}

fn precision(place: usize) -> f64 {
    if place == 0 { 0.01 } else { 1.0 }
}

fn dot(first: &[f64], second: &[f64]) -> f64 {
    first.iter().zip(second).map(|(a, b)| a * b).sum()
}

fn log_joint(rows: &[Row], values: &[f64]) -> f64 {
    let priors = values.iter().enumerate().map(|(place, &value)| log_prior(place, value));
    let terms = rows.iter().map(|(row, outcome, weight)| {
        let against = (1.0 - 2.0 * outcome) * dot(row, values);
        -weight * (against.max(0.0) + (-against.abs()).exp().ln_1p())
    });
    priors.chain(terms).sum()
}

/// The gradient, and axes that are orthonormal under the curvature. Axis i has no entry beyond its own.
fn slope_and_axes(rows: &[Row], values: &[f64]) -> (Vec<f64>, Vec<Vec<f64>>) {
    let chances: Vec<f64> =
        rows.iter().map(|row| 1.0 / (1.0 + (-dot(&row.0, values)).exp())).collect();
    let all = || rows.iter().zip(&chances);
    let slope = |place: usize| {
        all()
            .map(|((row, outcome, weight), chance)| weight * (outcome - chance) * row[place])
            .sum::<f64>()
            - precision(place) * values[place]
    };
    let inner = |a: &[f64], b: &[f64]| {
        let terms = all().map(|((row, _, weight), chance)| {
            weight * chance * (1.0 - chance) * dot(row, a) * dot(row, b)
        });
        terms.chain((0..a.len()).map(|place| precision(place) * a[place] * b[place])).sum::<f64>()
    };
    let mut axes = Vec::<Vec<f64>>::new();
    for place in 0..values.len() {
        let mut axis: Vec<f64> = (0..values.len()).map(|index| f64::from(index == place)).collect();
        for earlier in &axes {
            let share = inner(&axis, earlier);
            axis.iter_mut().zip(earlier).for_each(|(entry, other)| *entry -= share * other);
        }
        let length = inner(&axis, &axis).sqrt();
        axes.push(axis.iter().map(|entry| entry / length).collect());
    }
    ((0..values.len()).map(slope).collect(), axes)
}

/// The trapezoid rule about the mode, with nodes that spread out into the tails.
fn log_evidence(rows: &[Row]) -> f64 {
    let (size, mut mode) = (rows[0].0.len(), vec![0.0; rows[0].0.len()]);
    let moved = |from: &[f64], axes: &[Vec<f64>], lengths: &[f64]| -> Vec<f64> {
        let shift = |place: usize| {
            axes.iter().zip(lengths).map(|(axis, length)| length * axis[place]).sum::<f64>()
        };
        (0..size).map(|place| from[place] + shift(place)).collect()
    };
    for _ in 0..100 {
        let (slope, axes) = slope_and_axes(rows, &mode);
        let steps = (0..30).map(|halvings| {
            let lengths: Vec<f64> =
                axes.iter().map(|axis| dot(axis, &slope) * 0.5_f64.powi(halvings)).collect();
            moved(&mode, &axes, &lengths)
        });
        let here = log_joint(rows, &mode);
        let Some(better) = steps.into_iter().find(|step| log_joint(rows, step) > here) else {
            break;
        };
        mode = better;
    }
    let (axes, side) = (slope_and_axes(rows, &mode).1, 2 * REACH + 1);
    let nodes = (0..side.pow(size as u32)).map(|node| {
        let places =
            (0..size as u32).map(|axis| STEP * f64::from(node / side.pow(axis) % side - REACH));
        let lengths: Vec<f64> = places.clone().map(|place| 2.0 * (0.5 * place).sinh()).collect();
        let width: f64 = places.map(|place| STEP * (0.5 * place).cosh()).product();
        log_joint(rows, &moved(&mode, &axes, &lengths)) + width.ln()
    });
    log_sum(nodes.collect::<Vec<_>>().into_iter())
        + (0..size).map(|index| axes[index][index].ln()).sum::<f64>()
}

/// The probability of each column, and log Z.
pub fn quadrature(columns: &[Vec<f64>], outcomes: &[f64], weights: &[f64]) -> (Vec<f64>, f64) {
    let (count, total) = (columns.len(), weights.iter().sum::<f64>());
    let standardise = |column: &Vec<f64>| -> Vec<f64> {
        let mean = dot(column, weights) / total;
        let squares: Vec<f64> = column.iter().map(|value| (value - mean).powi(2)).collect();
        let deviation = (dot(&squares, weights) / (total - 1.0)).sqrt();
        column.iter().map(|value| (value - mean) / deviation).collect()
    };
    let standard: Vec<Vec<f64>> = columns.iter().map(standardise).collect();
    let log_mass = |bits: usize| {
        let chosen = || (0..count).filter(move |column| bits >> column & 1 == 1);
        let mut rows = Vec::<Row>::new();
        for (at, (&outcome, &weight)) in outcomes.iter().zip(weights).enumerate() {
            let row: Vec<f64> =
                [1.0].into_iter().chain(chosen().map(|column| standard[column][at])).collect();
            match rows.iter_mut().find(|(other_row, other_outcome, _)| {
                *other_row == row && *other_outcome == outcome
            }) {
                Some(same) => same.2 += weight,
                None => rows.push((row, outcome, weight)),
            }
        }
        let alike = (0..1_usize << count).filter(|other| other.count_ones() == bits.count_ones());
        log_evidence(&rows) - ((alike.count() * (count + 1)) as f64).ln()
    };
    let masses: Vec<f64> = (0..1 << count).map(log_mass).collect();
    let log_z = log_sum(masses.iter().copied());
    let inclusion = |column: usize| {
        let holders = masses.iter().enumerate().filter(|(bits, _)| bits >> column & 1 == 1);
        holders.map(|(_, mass)| (mass - log_z).exp()).sum::<f64>()
    };
    ((0..count).map(inclusion).collect(), log_z)
}

/// The regression on rows with these counts, whose columns have these probabilities.
pub fn counted(
    columns: Vec<Vec<f64>>,
    outcomes: Vec<f64>,
    weights: Vec<f64>,
    means: Vec<f64>,
) -> Result<Problem> {
    let mut table = table(columns, outcomes)?;
    table.columns.push(Column::new("weight", Values::Numbers(weights)));
    let problem = regression(table, means.into_iter().enumerate(), |builder| {
        let builder = builder.weights("weight").weight_kind(WeightKind::Counts);
        match builder.family(Family::Binomial).build_regression()? {
            Regression::Logistic(target) => Ok(target),
            _ => unreachable!("the family is binomial"),
        }
    });
    Ok(problem.rounded_to(ROUNDING))
}

fn problem(columns: Vec<Vec<f64>>, outcomes: Vec<f64>, weights: Vec<f64>) -> Result<Problem> {
    let (means, log_z) = quadrature(&columns, &outcomes, &weights);
    Ok(counted(columns, outcomes, weights, means)?.log_z(log_z))
}

fn observed(
    rng: &mut Stream,
    columns: Vec<Vec<f64>>,
    intercept: f64,
    slopes: &[f64],
) -> Result<Problem> {
    let log_odds = blend(rng, &columns, slopes, 0.0);
    let happens = |log_odds: f64| {
        f64::from(rng.random::<f64>() * (1.0 + (-log_odds - intercept).exp()) < 1.0)
    };
    let mut outcomes: Vec<f64> = log_odds.into_iter().map(happens).collect();
    // Both classes must occur.
    outcomes[0] = if outcomes[1..].iter().all(|&outcome| outcome == outcomes[1]) {
        1.0 - outcomes[1]
    } else {
        outcomes[0]
    };
    let weights = vec![1.0; outcomes.len()];
    problem(columns, outcomes, weights)
}

pub fn plain(rng: &mut Stream) -> Result<Problem> {
    let columns = (0..3).map(|_| noise(rng, 60)).collect();
    observed(rng, columns, 0.3, &[0.8, 0.4])
}

/// Either of two near copies explains the outcome.
pub fn twins(rng: &mut Stream) -> Result<Problem> {
    let mut columns = vec![noise(rng, 80)];
    columns.extend([blend(rng, &columns, &[1.0], 0.03), noise(rng, 80)]);
    observed(rng, columns, 0.0, &[1.5])
}

/// Only the prior bounds the first coefficient.
pub fn separated(rng: &mut Stream) -> Result<Problem> {
    let columns = (0..3).map(|_| noise(rng, 25)).collect();
    observed(rng, columns, 0.0, &[1e6])
}

/// About ten events in 2,000 rows, and a rare level that may hold none of them.
pub fn rare(rng: &mut Stream) -> Result<Problem> {
    let mut every = |period: usize| {
        let offset = rng.random_range(0..period);
        (0..2000).map(|row| f64::from((row + offset) % period == 0)).collect()
    };
    let columns = vec![every(3), every(7), every(40)];
    observed(rng, columns, -6.0, &[1.2, 0.8, -3.0])
}

/// A table of counts, of ten to a million in a cell, with effects that are just in doubt.
pub fn counts(rng: &mut Stream) -> Result<Problem> {
    let scale = 10_f64.powf(rng.random_range(1.0..6.0));
    let bit = |place: u32| (0..16).map(|row| f64::from(row >> place & 1)).collect::<Vec<f64>>();
    let (columns, outcomes) = (vec![bit(1), bit(2), bit(3)], bit(0));
    let effects = blend(rng, &columns, &[3.0, 2.0], 1.0);
    let count = |(effect, outcome): (&f64, &f64)| match outcome {
        0.0 => 3.0 * scale,
        _ => (scale + scale.sqrt() * effect).max(0.5),
    };
    let weights = effects.iter().zip(&outcomes).map(count).collect();
    problem(columns, outcomes, weights)
}
