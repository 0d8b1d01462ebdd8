//! The target of each command.

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use skewjump::Error;
use skewjump::formats::{
    CouplingReader, PointReader, Source, read_basis, read_log_matrix, read_matrix, read_table,
};
use skewjump::models::ising::Vartype;
use skewjump::models::{Gauge, Ising, LatticeGaussian};
use skewjump::targets::{
    DppTarget, FacilityTarget, GaugeTarget, IsingTarget, LatticeTarget, MatchingTarget,
    PermutationTest, SelectionTarget,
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
    choices: Regression,
    notes: Vec<String>,
) -> PyResult<Target> {
    let (table, prior) = (Source::from(table), named(choices.prior.as_deref())?);
    let model_prior = named(choices.model_prior.as_deref())?;
    Target::build(py, || {
        let mut table = read_table(table)?;
        table.notes.extend(notes);
        SelectionTarget::builder(table, choices.response)
            .drop(choices.drop)
            .force(choices.force)
            .log(choices.log)
            .interactions(choices.interactions)
            .drop_missing(choices.drop_missing)
            .prior(prior.unwrap_or_default())
            .g(choices.g)
            .model_prior(model_prior.unwrap_or_default())
            .build()
    })
}

#[pyfunction]
pub fn dpp(
    py: Python<'_>,
    matrix: MatrixInput<'_>,
    length_scale: Option<f64>,
    coordinates: Vec<String>,
) -> PyResult<Target> {
    let matrix = matrix.owned()?;
    Target::build(py, || {
        let matrix = match length_scale {
            Some(_) => PointReader::new()
                .coordinates(coordinates)
                .read(matrix.into_source("the points"))?,
            None => matrix.read(read_matrix)?,
        };
        DppTarget::from_matrix(matrix, length_scale)
    })
}

fn matching_target(weights: Owned, logs: bool) -> Result<MatchingTarget, Error> {
    if logs {
        MatchingTarget::from_log_weights(weights.read(read_log_matrix)?)
    } else {
        MatchingTarget::from_weights(weights.read(read_matrix)?)
    }
}

#[pyfunction]
pub fn matching(py: Python<'_>, weights: MatrixInput<'_>, logs: bool) -> PyResult<Target> {
    let weights = weights.owned()?;
    Target::build(py, || matching_target(weights, logs))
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
    detached(py, || Ok(test.draw(&matching_target(weights, logs)?, &settings.options)?.to_json()))
}

#[pyfunction]
pub fn facility(
    py: Python<'_>,
    places: (MatrixInput<'_>, MatrixInput<'_>),
    prices: (f64, f64),
    overload: Option<(usize, f64)>,
    coordinates: Vec<String>,
    sheets: Vec<String>,
) -> PyResult<Target> {
    let (sites, users, (decay, cost)) = (places.0.owned()?, places.1.owned()?, prices);
    Target::build(py, || {
        let [sites, users] =
            Source::with_sheets([sites.into_source("sites"), users.into_source("users")], &sheets)?;
        let [sites, users] = PointReader::new().coordinates(coordinates).read_pair(sites, users)?;
        let target = FacilityTarget::from_points(sites, users, decay, cost)?;
        match overload {
            Some((capacity, cost)) => target.with_capacity(capacity, cost),
            None => Ok(target),
        }
    })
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
