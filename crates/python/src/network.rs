//! The target of `network`.

use numpy::PyReadonlyArray2;
use pyo3::prelude::*;
use skewjump::commands::Built;
use skewjump::formats::{Source, read_evidence};
use skewjump::models::Network;
use skewjump::models::network::NetworkBuilder;
use skewjump::targets::NetworkTarget;

use crate::error::raise;
use crate::inputs::SourceInput;
use crate::target::Target;

/// Scopes in rows, with one flat table for all or one for each.
type Factors<'py> = (PyReadonlyArray2<'py, usize>, PyReadonlyArray2<'py, f64>);

#[pyfunction]
pub fn network(
    py: Python<'_>,
    sizes: Vec<u32>,
    names: Option<Vec<(String, Vec<String>)>>,
    factors: Vec<Factors<'_>>,
    evidence: Option<SourceInput<'_>>,
    observed: Vec<(usize, u32)>,
) -> PyResult<Target> {
    let evidence = evidence.map(|file| read_evidence(Source::from(file), &sizes));
    let evidence = evidence.transpose().map_err(raise)?.unwrap_or_default();
    let mut builder =
        names.map_or_else(|| Network::builder(sizes), NetworkBuilder::named).map_err(raise)?;
    for (scopes, tables) in &factors {
        let (arity, length) = (scopes.as_array().ncols(), tables.as_array().ncols());
        let (count, scopes, tables) =
            (scopes.as_array().nrows(), scopes.as_slice()?, tables.as_slice()?);
        let mut scopes = (0..count).map(|row| &scopes[row * arity..][..arity]);
        let added = match tables.len() == length {
            true => builder.add(scopes, tables),
            false => tables
                .chunks(length)
                .try_fold(builder, |builder, table| builder.add(scopes.next(), table)),
        };
        builder = added.map_err(raise)?;
    }
    Target::build(py, || {
        let mut pairs = evidence.observed.into_iter().chain(observed);
        let builder = pairs
            .try_fold(builder, |builder, (variable, value)| builder.observe(variable, value))?;
        Ok(Built::new(NetworkTarget::new(builder.build()?).with_notes(evidence.notes)))
    })
}
