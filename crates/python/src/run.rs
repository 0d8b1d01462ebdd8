//! A finished run.

use std::sync::Arc;

use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;
use skewjump::commands::Built;
use skewjump::formats::Source;

use crate::error::detached;
use crate::inputs::SourceInput;

#[pyclass(frozen)]
pub struct Run {
    pub inner: skewjump::Run,
    pub target: Arc<Built>,
}

#[pymethods]
impl Run {
    fn json(&self) -> String {
        self.inner.summary.to_json()
    }

    fn text(&self) -> String {
        self.inner.summary.to_string()
    }

    fn verdict(&self) -> String {
        self.inner.summary.verdict.clone()
    }

    fn report_html(&self, py: Python<'_>) -> PyResult<String> {
        detached(py, || Ok(self.target.report_html(&self.inner)))
    }

    /// Each row's mean, standard error, sd and interval, and the reader's notes.
    fn predict(
        &self,
        py: Python<'_>,
        rows: SourceInput<'_>,
    ) -> PyResult<(Vec<[f64; 5]>, Vec<String>)> {
        let source = Source::from(rows);
        let (rows, notes) = detached(py, || self.target.predict(&self.inner, source))?;
        let rows =
            rows.iter().map(|row| [row.mean, row.mcse, row.sd, row.interval[0], row.interval[1]]);
        Ok((rows.collect(), notes))
    }

    fn variables(&self) -> Vec<String> {
        self.target.variables()
    }

    fn state_stride(&self) -> usize {
        self.inner.draws.state_stride()
    }

    /// A statistic's draws, one chain after another.
    fn statistic<'py>(&self, py: Python<'py>, name: &str) -> Bound<'py, PyArray1<f64>> {
        self.inner.draws.statistic(name).unwrap_or_default().concat().into_pyarray(py)
    }

    /// The entries of the kept states, one chain after another.
    fn states<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<i64>> {
        let draws = &self.inner.draws;
        PyArray1::from_iter(py, (0..draws.chains()).flat_map(|chain| draws.states(chain)).flatten())
    }
}
