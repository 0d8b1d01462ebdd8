//! Columns that must enter together.

use std::f64::consts::TAU;

use anyhow::Result;
use skewjump::core::Stream;
use skewjump::ndarray::indices;
use skewjump::rand::RngExt;

use super::at_coexistence;
use crate::trial::families::logistic::{counted, log_prior, quadrature};
use crate::trial::families::selection::{self, blend, linear, noise};
use crate::trial::families::sums::Paths;
use crate::trial::problem::{Answers, Problem, log_sum, log_ways};

/// Change points: each column is a step. The series has one shift, and a short bump that takes two.
pub fn steps(rng: &mut Stream, count: usize) -> Result<Problem> {
    const PERIOD: usize = 5;
    let (periods, rows) = (count + 1, PERIOD * (count + 1));
    let (shift, bump) =
        (rng.random_range(1..periods / 3), rng.random_range(periods / 2..count - 2));
    let mut response = noise(rng, rows);
    let raised = &mut response[PERIOD * bump..PERIOD * (bump + 2)];
    let lift = rng.random_range(1.2..1.9) - raised.iter().sum::<f64>() / raised.len() as f64;
    raised.iter_mut().for_each(|value| *value += lift);
    response[PERIOD * shift..].iter_mut().for_each(|value| *value += 1.0);

    let mean = response.iter().sum::<f64>() / rows as f64;
    let squares: f64 = response.iter().map(|value| (value - mean).powi(2)).sum();
    // What a level of their own for these periods adds to R².
    let gain = |from: usize, to: usize| {
        let values = &response[PERIOD * from..PERIOD * to];
        values.iter().map(|value| value - mean).sum::<f64>().powi(2) / values.len() as f64 / squares
    };
    // The memory holds the number of steps and the period of the latest.
    let unpack = |memory: u64| (memory as usize / periods, memory as usize % periods);
    let paths = Paths::new(count, 2, |column, memory, is_in| {
        let (size, latest) = unpack(memory);
        Some(match is_in {
            0 => (memory, 0.0),
            _ => (((size + 1) * periods + column + 1) as u64, gain(latest, column + 1)),
        })
    });
    let best = (0..periods).map(|period| gain(period, period + 1)).sum();
    let last = Vec::from_iter((0..periods).map(|period| gain(period, periods)));
    let sums = paths.select(rows, best, |memory| (unpack(memory).0, last[unpack(memory).1]));
    let step = |column: usize| (0..rows).map(|row| f64::from(row / PERIOD > column)).collect();
    Ok(linear((0..count).map(step).collect(), response, sums.ones())?.log_z(sums.log_z))
}

/// Either of two sets of four columns explains the response, and no three of a set explain any of it.
pub fn rivals(rng: &mut Stream, count: usize) -> Result<Problem> {
    const ROWS: usize = 400;
    let (cause, mut columns) = ([noise(rng, ROWS)], Vec::new());
    for _ in 0..2 {
        let mut set = Vec::from_iter((0..3).map(|_| noise(rng, ROWS)));
        set.push(blend(rng, &cause, &[1.0], 0.12));
        set[3] = blend(rng, &set, &[1.0, 1.0, 1.0, 0.1], 0.0);
        columns.extend(set);
    }
    let response = blend(rng, &cause, &[0.8], 1.0);
    selection::problem(rng, columns, response, count - 8)
}

/// Half of the hospitals have one rate and half another, so the columns of either half explain the
/// counts. One more hospital has no column, and a rate between the two.
pub fn hospitals(rng: &mut Stream, count: usize) -> Result<Problem> {
    const PATIENTS: f64 = 2e5;
    let (half, share) = (count / 2, 1.0 / (count + 1) as f64);
    let low = rng.random_range(0.2..0.4_f64);
    let high = low + rng.random_range(7.0..8.0) * (low * (1.0 - low) / PATIENTS).sqrt();
    let deviation = (share * (1.0 - share) / (1.0 - share / PATIENTS)).sqrt();
    let logit = |rate: f64| (rate / (1.0 - rate)).ln();
    // With so many patients, Laplace's method integrates over a group's log odds to five digits.
    let evidence = |hospitals: f64, rate: f64| {
        let (patients, rest) = (hospitals * PATIENTS, 1.0 - rate);
        patients * (rate * rate.ln() + rest * rest.ln())
            + 0.5 * (TAU / (patients * rate * rest)).ln()
    };
    // The log mass of the models with so many columns of each half. All other hospitals are pooled.
    let log_mass = |between: f64, (lows, highs): (usize, usize)| {
        let halves = [(lows as f64, low), (highs as f64, high)];
        let pooled = (count + 1 - lows - highs) as f64;
        let others: f64 = halves.iter().map(|(chosen, rate)| (half as f64 - chosen) * rate).sum();
        let base = (between + others) / pooled;
        let (mut log, mut intercept) = (evidence(pooled, base), logit(base));
        for (chosen, rate) in halves {
            let effect = logit(rate) - logit(base);
            log +=
                chosen * (evidence(1.0, rate) + log_prior(1, deviation * effect) + deviation.ln());
            intercept += chosen * share * effect;
        }
        let ways = log_ways(half, lows) + log_ways(half, highs) - log_ways(count, lows + highs);
        log + log_prior(0, intercept) + ways + share.ln()
    };
    let sums = |between: f64| {
        let models = indices((half + 1, half + 1)).into_iter();
        let logs = Vec::from_iter(models.map(|model| (model, log_mass(between, model))));
        let (log_z, mut means) = (log_sum(logs.iter().map(|model| model.1)), [0.0; 2]);
        for ((lows, highs), log) in logs {
            let chance = (log - log_z).exp() / half as f64;
            means = [means[0] + chance * lows as f64, means[1] + chance * highs as f64];
        }
        (log_z, means)
    };
    let between = at_coexistence(rng, low..high, |between| sums(between).1[0]);
    let (log_z, means) = sums(between);

    let rows = 0..2 * (count + 1);
    let column = |hospital| rows.clone().map(|row| f64::from(row / 2 == hospital)).collect();
    let columns: Vec<Vec<f64>> = (0..count).map(column).collect();
    let outcomes = Vec::from_iter(rows.clone().map(|row| (row % 2) as f64));
    let rates = (0..=count).map(|hospital| [low, high, between][hospital / half]);
    let weights = Vec::from_iter(rates.flat_map(|rate| [1.0 - rate, rate].map(|p| p * PATIENTS)));
    let means = (0..count).map(|hospital| means[hospital / half]).collect();
    let problem = counted(columns.clone(), outcomes.clone(), weights.clone(), means)?;
    Ok(problem.log_z(log_z).checked_by(move || {
        let (means, log_z) = quadrature(&columns, &outcomes, &weights);
        let size = ("size".into(), means.iter().sum());
        let named = means.into_iter().enumerate().map(|(place, mean)| (place.to_string(), mean));
        Answers { means: named.chain([size]).collect(), log_z: Some(log_z) }
    }))
}
