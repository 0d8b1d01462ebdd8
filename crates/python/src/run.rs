//! A finished run.

use std::sync::Arc;

use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;

use crate::error::{detached, with_keywords};
use crate::target::AnyTarget;

#[pyclass(frozen)]
pub struct Run {
    pub inner: skewjump::Run,
    pub target: Arc<dyn AnyTarget>,
}

#[pymethods]
impl Run {
    fn json(&self) -> String {
        self.inner.summary.to_json()
    }

    fn text(&self) -> String {
        with_keywords(&self.inner.summary.to_string())
    }

    fn verdict(&self) -> String {
        with_keywords(&self.inner.summary.verdict)
    }

    fn report_html(&self, py: Python<'_>) -> PyResult<String> {
        detached(py, || Ok(self.target.report_html(&self.inner)))
    }

    fn variables(&self) -> Vec<String> {
        self.target.variables()
    }

    fn state_stride(&self) -> usize {
        self.inner.draws.state_stride()
    }

    /// One chain after another.
    fn statistic<'py>(&self, py: Python<'py>, name: &str) -> Bound<'py, PyArray1<f64>> {
        self.inner.draws.statistic(name).unwrap_or_default().concat().into_pyarray(py)
    }

    /// One chain after another.
    fn states<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<i64>> {
        let draws = &self.inner.draws;
        PyArray1::from_iter(py, (0..draws.chains()).flat_map(|chain| draws.states(chain)).flatten())
    }
}
