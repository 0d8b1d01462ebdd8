//! Diagnostics of draws from any sampler.

use numpy::PyReadonlyArray2;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use skewjump::commands::Diagnose;

use crate::error::detached;
use crate::inputs::Data;
use crate::keywords::parse;

fn chains(draws: &PyReadonlyArray2<'_, f64>) -> Vec<Vec<f64>> {
    draws.as_array().rows().into_iter().map(|chain| chain.to_vec()).collect()
}

/// The summary as JSON and as text.
#[pyfunction]
pub fn diagnose(
    quantities: Vec<(String, PyReadonlyArray2<'_, f64>)>,
    keywords: &Bound<'_, PyDict>,
) -> PyResult<(String, String)> {
    let command: Diagnose = parse(keywords)?;
    let quantities = quantities.into_iter().map(|(name, draws)| (name, chains(&draws))).collect();
    let summary = detached(keywords.py(), || command.run_on(quantities))?;
    Ok((summary.to_json(), summary.to_string()))
}

#[pyfunction]
pub fn diagnose_tables(
    tables: Vec<Data>,
    keywords: &Bound<'_, PyDict>,
) -> PyResult<(String, String)> {
    let mut command: Diagnose = parse(keywords)?;
    command.draws = tables.into_iter().map(|table| table.0).collect();
    let summary = detached(keywords.py(), || command.run())?;
    Ok((summary.to_json(), summary.to_string()))
}

#[pyfunction]
pub fn autocorrelation(draws: PyReadonlyArray2<'_, f64>, max_lag: usize) -> PyResult<Vec<f64>> {
    skewjump::diagnostics::autocorrelation(&chains(&draws), max_lag)
        .map_err(|cause| PyValueError::new_err(cause.to_string()))
}
