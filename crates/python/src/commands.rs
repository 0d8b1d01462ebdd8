//! The target of each command.

use numpy::PyReadonlyArray1;
use std::time::Instant;

use pyo3::prelude::*;
use skewjump::Error;
use skewjump::formats::{
    CouplingReader, Matrix, PointReader, Source, read_basis, read_log_matrix, read_matrix,
    read_pairs, read_table,
};
use skewjump::models::ising::Vartype;
use skewjump::models::{Gauge, Ising, LatticeGaussian, PartialMatching};
use skewjump::targets::{
    DppTarget, FacilityTarget, GaugeTarget, IsingTarget, LatticeTarget, MatchingTarget,
    PartialMatchingTarget, PermutationTest, SelectionTarget,
};

use crate::error::detached;
use crate::inputs::{Entries, MatrixInput, Owned, SourceInput, named};
use crate::options::Settings;
use crate::target::Target;

#[derive(FromPyObject)]
pub enum CouplingsInput<'py> {
    Sparse(usize, Entries<'py>),
    Dense(MatrixInput<'py>),
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Convention {
    format: Option<String>,
    vartype: Option<String>,
    pairs: Option<String>,
    problem: Option<usize>,
    maximize: bool,
}

#[pyfunction]
pub fn ising(
    py: Python<'_>,
    couplings: CouplingsInput<'_>,
    beta: f64,
    convention: Convention,
    notes: Vec<String>,
) -> PyResult<Target> {
    let reader = CouplingReader::new()
        .format(named(convention.format.as_deref())?)
        .vartype(named(convention.vartype.as_deref())?)
        .pairs(named(convention.pairs.as_deref())?)
        .problem(convention.problem)
        .maximize(convention.maximize);
    let mut couplings = match couplings {
        CouplingsInput::Sparse(size, entries) => {
            let entries = entries.to_vec();
            detached(py, || Ok(reader.read_entries(size, entries)?))?
        }
        CouplingsInput::Dense(input) => match input.owned()? {
            Owned::Source(source) => detached(py, || Ok(reader.read(source)?))?,
            Owned::Array(matrix) => detached(py, || Ok(reader.read_matrix(matrix)?))?,
        },
    };
    couplings.notes.extend(notes);
    Target::build(py, || IsingTarget::from_couplings(couplings, beta))
}

#[pyfunction]
pub fn ising_from_terms(
    py: Python<'_>,
    fields: PyReadonlyArray1<'_, f64>,
    couplings: Entries<'_>,
    constant: f64,
    binary: bool,
    beta: f64,
) -> PyResult<Target> {
    let (fields, couplings) = (fields.as_array().to_vec(), couplings.to_vec());
    let vartype = if binary { Vartype::Binary } else { Vartype::Spin };
    let builder = Ising::builder(fields.len()).fields(fields).constant(constant).vartype(vartype);
    Target::build(py, || Ok(IsingTarget::new(builder.beta(beta).build(couplings.iter().copied())?)))
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Regression {
    response: String,
    family: Option<String>,
    weights: Option<String>,
    group_levels: bool,
    heredity: bool,
    drop: Vec<String>,
    force: Vec<String>,
    log: Vec<String>,
    interactions: bool,
    drop_missing: bool,
    prior: Option<String>,
    g: Option<f64>,
    model_prior: Option<String>,
}

#[pyfunction]
pub fn select(
    py: Python<'_>,
    table: SourceInput<'_>,
    new_rows: Option<SourceInput<'_>>,
    choices: Regression,
    notes: Vec<String>,
) -> PyResult<Target> {
    let (table, prior) = (Source::from(table), named(choices.prior.as_deref())?);
    let (model_prior, family) =
        (named(choices.model_prior.as_deref())?, named(choices.family.as_deref())?);
    let (began, new_rows) = (Instant::now(), new_rows.map(Source::from));
    let builder = detached(py, || {
        let mut table = read_table(table)?;
        table.notes.extend(notes);
        let builder = SelectionTarget::builder(table, choices.response)
            .family(family)
            .predict(new_rows.map(read_table).transpose()?)
            .drop(choices.drop)
            .force(choices.force)
            .log(choices.log)
            .interactions(choices.interactions)
            .heredity(choices.heredity)
            .group_levels(choices.group_levels)
            .drop_missing(choices.drop_missing)
            .g(choices.g)
            .model_prior(model_prior.unwrap_or_default());
        let builder = prior.into_iter().fold(builder, |own, prior| own.prior(prior));
        Ok(choices.weights.into_iter().fold(builder, |own, name| own.weights(name)))
    })?;
    match builder.is_logistic() {
        true => Target::build_since(py, began, || builder.build_logistic()),
        false => Target::build_since(py, began, || builder.build()),
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Items {
    length_scale: Option<f64>,
    features: bool,
    coordinates: Vec<String>,
    size: Option<usize>,
}

#[pyfunction]
pub fn dpp(py: Python<'_>, matrix: MatrixInput<'_>, items: Items) -> PyResult<Target> {
    let (matrix, rows) = (matrix.owned()?, PointReader::new().coordinates(items.coordinates));
    let target = move || match items.length_scale {
        Some(_) => {
            DppTarget::from_matrix(rows.read(matrix.into_source("the points"))?, items.length_scale)
        }
        None if items.features => {
            DppTarget::from_features(rows.read(matrix.into_source("the features"))?)
        }
        None => DppTarget::from_matrix(matrix.read(read_matrix)?, None),
    };
    match items.size {
        Some(size) => Target::build(py, || target()?.with_size(size)),
        None => Target::build(py, target),
    }
}

fn read_weights(weights: Owned, logs: bool) -> Result<Matrix, Error> {
    weights.read(if logs { read_log_matrix } else { read_matrix })
}

fn square_target(matrix: Matrix, logs: bool) -> Result<MatchingTarget, Error> {
    if logs {
        MatchingTarget::from_log_weights(matrix)
    } else {
        MatchingTarget::from_weights(matrix)
    }
}

#[pyfunction]
pub fn matching(
    py: Python<'_>,
    weights: MatrixInput<'_>,
    logs: bool,
    unmatched: Option<f64>,
) -> PyResult<Target> {
    let (began, weights) = (Instant::now(), weights.owned()?);
    let matrix = detached(py, || read_weights(weights, logs))?;
    if matrix.values.is_square() && unmatched.is_none() {
        return Target::build_since(py, began, || square_target(matrix, logs));
    }
    Target::build_since(py, began, || match logs {
        true => PartialMatchingTarget::from_log_weights(matrix, unmatched),
        false => PartialMatchingTarget::from_weights(matrix, unmatched),
    })
}

#[derive(FromPyObject)]
pub enum PairsInput<'py> {
    Sparse((usize, usize), Entries<'py>),
    List(SourceInput<'py>),
}

#[pyfunction]
pub fn matching_of_pairs(
    py: Python<'_>,
    pairs: PairsInput<'_>,
    logs: bool,
    unmatched: Option<f64>,
) -> PyResult<Target> {
    match pairs {
        PairsInput::Sparse((rows, columns), entries) => {
            let builder =
                PartialMatching::builder(rows, columns).log_weights(logs).unmatched(unmatched);
            let entries = entries.to_vec();
            Target::build(py, || Ok(PartialMatchingTarget::new(builder.build(entries)?)))
        }
        PairsInput::List(source) => {
            let source = Source::from(source);
            Target::build(py, || {
                PartialMatchingTarget::from_list(read_pairs(source, logs)?, unmatched)
            })
        }
    }
}

/// The draws as JSON.
#[pyfunction]
pub fn exchangeable(
    py: Python<'_>,
    weights: MatrixInput<'_>,
    logs: bool,
    count: usize,
    effort: Option<f64>,
    settings: &Settings,
) -> PyResult<String> {
    let (weights, test) = (weights.owned()?, PermutationTest::new(count));
    let test = effort.map_or(test, |effort| test.effort(effort));
    detached(py, || {
        let target = square_target(read_weights(weights, logs)?, logs)?;
        Ok(test.draw(&target, &settings.options)?.to_json())
    })
}

#[derive(FromPyObject)]
pub enum Demand {
    Column(String),
    Values(Vec<f64>),
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Siting {
    decay: f64,
    cost: f64,
    overload: Option<(usize, f64)>,
    size: Option<usize>,
    open: Vec<String>,
    weights: Option<Demand>,
    coordinates: Vec<String>,
    sheets: Vec<String>,
}

#[pyfunction]
pub fn facility(
    py: Python<'_>,
    sites: MatrixInput<'_>,
    users: MatrixInput<'_>,
    choices: Siting,
) -> PyResult<Target> {
    let (sources, size) =
        ([sites.owned()?.into_source("sites"), users.owned()?.into_source("users")], choices.size);
    let target = move || {
        let [sites, users] = Source::with_sheets(sources, &choices.sheets)?;
        let reader = PointReader::new().coordinates(choices.coordinates);
        let ([sites, users], weights) = match choices.weights {
            Some(Demand::Column(name)) => {
                reader.read_weighted_pair(sites, users, &name).map(|own| (own.0, Some(own.1)))?
            }
            Some(Demand::Values(weights)) => (reader.read_pair(sites, users)?, Some(weights)),
            None => (reader.read_pair(sites, users)?, None),
        };
        let mut target = FacilityTarget::from_points(sites, users, choices.decay, choices.cost)?;
        if let Some(weights) = weights {
            target = target.with_weights(&weights)?;
        }
        if let Some((capacity, cost)) = choices.overload {
            target = target.with_capacity(capacity, cost)?;
        }
        target.with_open(choices.open)
    };
    match size {
        Some(size) => Target::build(py, || target()?.with_size(size)),
        None => Target::build(py, target),
    }
}

#[pyfunction]
pub fn lattice(
    py: Python<'_>,
    basis: MatrixInput<'_>,
    width: f64,
    center: Option<Vec<f64>>,
) -> PyResult<Target> {
    let (basis, center) = (basis.owned()?, center.as_deref());
    Target::build(py, || match basis {
        Owned::Source(source) => LatticeTarget::from_basis(read_basis(source)?, center, width),
        Owned::Array(matrix) => {
            LatticeTarget::new(LatticeGaussian::new(matrix.values.view(), center, width)?)
        }
    })
}

#[pyfunction]
pub fn gauge(
    py: Python<'_>,
    shape: Vec<usize>,
    order: u32,
    beta: f64,
    periodic: bool,
) -> PyResult<Target> {
    let build = if periodic { Gauge::periodic } else { Gauge::open };
    Target::build(py, || Ok(GaugeTarget::new(build(&shape, order, beta)?)))
}
