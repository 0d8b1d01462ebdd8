//! Each command from its data and its keywords.

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use skewjump::commands::{Built, Dpp, Facility, Gauge, Ising, Lattice, Match, Network, Select};
use skewjump::models::{self, ising::Vartype};
use skewjump::targets::IsingTarget;

use crate::error::detached;
use crate::inputs::{Data, Entries};
use crate::keywords::parse;
use crate::options::Settings;
use crate::target::Target;

#[pyfunction]
pub fn ising(couplings: Data, keywords: &Bound<'_, PyDict>) -> PyResult<Target> {
    let mut command: Ising = parse(keywords)?;
    command.file = couplings.0;
    Target::of_command(keywords.py(), command)
}

#[pyfunction]
pub fn select(
    table: Data,
    predict: Option<Data>,
    keywords: &Bound<'_, PyDict>,
) -> PyResult<Target> {
    let mut command: Select = parse(keywords)?;
    (command.table, command.predict) = (table.0, predict.map(|rows| rows.0));
    Target::of_command(keywords.py(), command)
}

#[pyfunction]
pub fn dpp(matrix: Data, keywords: &Bound<'_, PyDict>) -> PyResult<Target> {
    let mut command: Dpp = parse(keywords)?;
    command.file = matrix.0;
    Target::of_command(keywords.py(), command)
}

#[pyfunction]
pub fn matching(weights: Data, keywords: &Bound<'_, PyDict>) -> PyResult<Target> {
    let mut command: Match = parse(keywords)?;
    command.weights = weights.0;
    Target::of_command(keywords.py(), command)
}

#[pyfunction]
pub fn facility(sites: Data, users: Data, keywords: &Bound<'_, PyDict>) -> PyResult<Target> {
    let mut command: Facility = parse(keywords)?;
    (command.sites, command.users) = (sites.0, users.0);
    Target::of_command(keywords.py(), command)
}

#[pyfunction]
pub fn lattice(basis: Data, keywords: &Bound<'_, PyDict>) -> PyResult<Target> {
    let mut command: Lattice = parse(keywords)?;
    command.basis = basis.0;
    Target::of_command(keywords.py(), command)
}

#[pyfunction]
pub fn network_of_file(
    file: Data,
    evidence: Option<Data>,
    keywords: &Bound<'_, PyDict>,
) -> PyResult<Target> {
    let mut command: Network = parse(keywords)?;
    (command.file, command.evidence) = (file.0, evidence.map(|file| file.0));
    Target::of_command(keywords.py(), command)
}

#[pyfunction]
pub fn gauge(keywords: &Bound<'_, PyDict>) -> PyResult<Target> {
    Target::of_command(keywords.py(), parse::<Gauge>(keywords)?)
}

/// Draws exchangeable permutations, and returns them as JSON.
#[pyfunction]
pub fn exchangeable(
    weights: Data,
    keywords: &Bound<'_, PyDict>,
    settings: &Settings,
) -> PyResult<String> {
    let mut command: Match = parse(keywords)?;
    command.weights = weights.0;
    let count = command.exchangeable.unwrap_or_default();
    detached(keywords.py(), || Ok(command.draw_exchangeable(count, &settings.sampling)?.to_json()))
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
    let builder =
        models::Ising::builder(fields.len()).fields(fields).constant(constant).vartype(vartype);
    Target::build(py, move || {
        Ok(Built::new(IsingTarget::new(builder.beta(beta).build(couplings.iter().copied())?)))
    })
}
