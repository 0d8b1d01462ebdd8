//! Variable selection in linear regression.

use anyhow::Result;
use skewjump::Target;
use skewjump::core::Stream;
use skewjump::exact::Law;
use skewjump::formats::{Column, Table, Values};
use skewjump::models::selection::{ModelPrior, Prior, Selection};
use skewjump::rand::RngExt;
use skewjump::targets::{SelectionTarget, SelectionTargetBuilder};

use crate::trial::problem::{Problem, log_sum, log_ways, normal};
use crate::trial::renaming::regression;

pub fn noise(rng: &mut Stream, rows: usize) -> Vec<f64> {
    (0..rows).map(|_| normal(rng)).collect()
}

/// Σ weight · column, plus noise of this size.
pub fn blend(rng: &mut Stream, columns: &[Vec<f64>], weights: &[f64], size: f64) -> Vec<f64> {
    let signal = |row: usize| {
        columns.iter().zip(weights).map(|(column, weight)| weight * column[row]).sum::<f64>()
    };
    (0..columns[0].len()).map(|row| signal(row) + size * normal(rng)).collect()
}

/// By Gram and Schmidt's method, judged on the first `rows` entries.
pub fn orthonormal(columns: impl Iterator<Item = Vec<f64>>, rows: usize) -> Vec<Vec<f64>> {
    let dot = |a: &[f64], b: &[f64]| a[..rows].iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let mut basis: Vec<Vec<f64>> = Vec::new();
    for mut column in columns {
        for earlier in &basis {
            let share = dot(&column, earlier);
            column.iter_mut().zip(earlier).for_each(|(entry, other)| *entry -= share * other);
        }
        let length = dot(&column, &column).sqrt();
        basis.push(column.iter().map(|entry| entry / length).collect());
    }
    basis
}

/// Columns that are orthogonal to the constant, to these, and to each other.
pub fn idle_columns(rng: &mut Stream, others: Vec<Vec<f64>>, count: usize) -> Vec<Vec<f64>> {
    let (rows, known) = (others[0].len(), others.len() + 1);
    let all =
        [vec![1.0; rows]].into_iter().chain(others).chain((0..count).map(|_| noise(rng, rows)));
    orthonormal(all, rows).split_off(known)
}

/// The columns under their places, and the response as `y`.
pub fn table(columns: Vec<Vec<f64>>, response: Vec<f64>) -> Result<Table> {
    let named = columns.into_iter().enumerate().map(|(place, values)| (place.to_string(), values));
    let named = named.chain([("y".into(), response)]);
    Ok(Table::new(
        "trial",
        named.map(|(name, values)| Column::new(name, Values::Numbers(values))).collect(),
    )?)
}

/// The few `columns` are enumerated. An idle one explains nothing, so only the number of those
/// that are in matters: each divides the likelihood by √(1 + g).
pub fn problem(
    rng: &mut Stream,
    columns: Vec<Vec<f64>>,
    response: Vec<f64>,
    idle: usize,
) -> Result<Problem> {
    let (few, all) = (columns.len(), columns.len() + idle);
    let model =
        Selection::builder(columns.clone(), response.clone()).model_prior(ModelPrior::Uniform);
    let law = Law::of(&model.build()?)?;
    let by_size: Vec<(f64, f64)> = (0..=few)
        .map(|size| {
            let term = |more: usize| {
                log_ways(idle, more)
                    - log_ways(all, size + more)
                    - 0.5 * more as f64 * (response.len() as f64).ln_1p()
            };
            let terms: Vec<f64> = (0..=idle).map(term).collect();
            let total = log_sum(terms.iter().copied());
            (
                total,
                terms
                    .iter()
                    .zip(0..)
                    .map(|(term, more)| f64::from(more) * (term - total).exp())
                    .sum(),
            )
        })
        .collect();
    let size = |state: &Vec<bool>| state.iter().filter(|&&is_in| is_in).count();
    let total = law.mean(|state| by_size[size(state)].0.exp());
    let mean = |value: &dyn Fn(&Vec<bool>) -> f64| {
        law.mean(|state| by_size[size(state)].0.exp() * value(state)) / total
    };
    let idle_size = mean(&|state| by_size[size(state)].1);
    let mut means: Vec<f64> =
        (0..few).map(|column| mean(&|state| f64::from(state[column]))).collect();
    means.resize(all, idle_size / idle.max(1) as f64);
    let log_z = law.log_z() + few as f64 * 2_f64.ln() + total.ln() - (all as f64).ln_1p();

    let idle = idle_columns(rng, columns.iter().cloned().chain([response.clone()]).collect(), idle);
    Ok(linear([columns, idle].concat(), response, means)?.log_z(log_z))
}

/// The regression under the default priors, whose columns have these probabilities of inclusion.
pub fn linear(columns: Vec<Vec<f64>>, response: Vec<f64>, means: Vec<f64>) -> Result<Problem> {
    let means = means.into_iter().enumerate();
    Ok(regression(table(columns, response)?, means, SelectionTargetBuilder::build))
}

pub fn plain(rng: &mut Stream) -> Result<Problem> {
    let columns: Vec<_> = (0..12).map(|_| noise(rng, 60)).collect();
    let response = blend(rng, &columns, &[0.8, 0.5, 0.3, 0.2], 1.0);
    problem(rng, columns, response, 0)
}

/// Each column that matters has a near copy.
pub fn twins(rng: &mut Stream) -> Result<Problem> {
    let mut columns: Vec<_> = (0..5).map(|_| noise(rng, 300)).collect();
    let response = blend(rng, &columns, &[1.0; 5], 1.0);
    (0..5).for_each(|index| columns.push(blend(rng, &columns[index..=index], &[1.0], 0.05)));
    problem(rng, columns, response, 60)
}

/// Fine-mapping: each of a few effects has several proxies, among hundreds of columns.
pub fn proxies(rng: &mut Stream) -> Result<Problem> {
    let causes: Vec<_> = (0..3).map(|_| noise(rng, 500)).collect();
    let response = blend(rng, &causes, &[0.6, 0.3, 0.15], 1.0);
    let copy =
        |index: usize| blend(rng, &causes[index % 3..][..1], &[1.0], 0.02 * (1 + index) as f64);
    let columns = (0..12).map(copy).collect();
    problem(rng, columns, response, 400)
}

/// The response is what a total has beyond its parts, so none of them is of any use alone.
fn total_and_parts(rng: &mut Stream, idle: usize) -> Result<Problem> {
    let mut columns: Vec<_> = (0..rng.random_range(4..=6)).map(|_| noise(rng, 600)).collect();
    let parts = columns.len();
    columns.push(blend(rng, &columns, &vec![1.0; parts], 0.03));
    let response = blend(rng, &columns, &[vec![-20.0; parts], vec![20.0]].concat(), 1.0);
    columns.extend((0..5).map(|_| noise(rng, 600)));
    problem(rng, columns, response, idle)
}

pub fn parts(rng: &mut Stream) -> Result<Problem> {
    total_and_parts(rng, 0)
}

pub fn parts_large(rng: &mut Stream) -> Result<Problem> {
    total_and_parts(rng, 300)
}

/// Hardly more rows than columns, all of which are needed, under a vague prior.
pub fn few_rows(rng: &mut Stream) -> Result<Problem> {
    let columns: Vec<_> = (0..12).map(|_| noise(rng, 15)).collect();
    let (response, g) = (blend(rng, &columns, &[1.0; 12], 0.005), 1e5);
    enumerated(table(columns, response)?, move |builder| builder.g(g))
}

/// A factor's first level is the odd one, so it takes all the other levels' columns to say so.
pub fn odd_level(rng: &mut Stream) -> Result<Problem> {
    let level =
        |code: usize| (0..2400).map(|row| f64::from(row % 12 == code)).collect::<Vec<f64>>();
    let mut columns: Vec<_> = (1..12).map(level).collect();
    columns.extend((0..2).map(|_| noise(rng, 2400)));
    let weights = [vec![rng.random_range(-0.9..-0.65); 11], vec![0.3]].concat();
    let response = blend(rng, &columns, &weights, 1.0);
    problem(rng, columns, response, 0)
}

/// The same from a column of text, whose indicators are known to belong together.
pub fn factor(rng: &mut Stream) -> Result<Problem> {
    let (rows, effect) = (2400, rng.random_range(-0.75..-0.5));
    let level =
        |code: usize| (0..rows).map(|row| f64::from(row % 12 == code)).collect::<Vec<f64>>();
    let columns: Vec<_> = (1..12).map(level).collect();
    let response = blend(rng, &columns, &[effect; 11], 1.0);
    let months = (0..rows).map(|row| Some(format!("m{:02}", row % 12))).collect();
    let columns = [("month", Values::Text(months)), ("y", Values::Numbers(response))];
    let table =
        Table::new("trial", columns.map(|(name, values)| Column::new(name, values)).into())?;
    enumerated(table, |builder| builder)
}

/// The target's own model is small enough to enumerate.
fn enumerated(
    table: Table,
    options: impl Fn(SelectionTargetBuilder) -> SelectionTargetBuilder + 'static,
) -> Result<Problem> {
    let target = options(SelectionTarget::builder(table.clone(), "y")).build()?;
    let law = Law::of(target.model())?;
    let mean = |term: usize| law.mean(|state| target.encode(state)[term] as f64);
    let means = target.variables().into_iter().zip((0..).map(mean));
    Ok(regression(table, means, move |builder| options(builder).build()).log_z(law.log_z()))
}

/// Weak effects and few rows, where g is most in doubt.
pub fn mixture(rng: &mut Stream) -> Result<Problem> {
    let columns: Vec<_> = (0..10).map(|_| noise(rng, 25)).collect();
    let response = blend(rng, &columns, &[0.9, 0.5, 0.3], 1.0);
    let prior =
        [Prior::HyperG, Prior::HyperGOverN, Prior::ZellnerSiow, Prior::Bic][rng.random_range(0..4)];
    enumerated(table(columns, response)?, move |builder| builder.prior(prior))
}

/// A product whose parents do nothing, so that neither helps a chain towards it.
pub fn heredity(rng: &mut Stream) -> Result<Problem> {
    let columns: Vec<_> = (0..5).map(|_| noise(rng, 500)).collect();
    let product = columns[1].iter().zip(&columns[3]).map(|(a, b)| a * b).collect();
    let effect = rng.random_range(0.15..0.3);
    let response = blend(rng, &[product], &[effect], 1.0);
    enumerated(table(columns, response)?, |builder| builder.interactions(true).heredity(true))
}

/// Factors that are selected whole. One is nested in another, and a number nearly follows a third.
pub fn wholes(rng: &mut Stream) -> Result<Problem> {
    let mut codes =
        |levels: u32| (0..300).map(|_| f64::from(rng.random_range(0..levels))).collect::<Vec<_>>();
    let (town, shift, batch) = (codes(6), codes(3), codes(4));
    let county: Vec<f64> = town.iter().map(|code| (code / 2.0).floor()).collect();
    let factors = [town, county, shift, batch];
    let columns = vec![blend(rng, &factors[2..], &[1.0], 0.3), noise(rng, 300)];
    let mut table = table(columns, blend(rng, &factors, &[0.1, 0.3, 0.3], 1.0))?;
    for (name, codes) in ["town", "county", "shift", "batch"].into_iter().zip(factors) {
        let cells = codes.iter().map(|code| Some(format!("level {code}"))).collect();
        table.columns.push(Column::new(name, Values::Text(cells)));
    }
    enumerated(table, |builder| builder.group_levels(true))
}
