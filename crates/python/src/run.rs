//! A finished run.

use std::any::Any;
use std::sync::Arc;

use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;
use skewjump::Error;
use skewjump::formats::{Source, read_table};
use skewjump::targets::{LogisticTarget, SelectionTarget};

use crate::error::{detached, with_keywords};
use crate::inputs::SourceInput;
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

    /// Each row's mean, standard error, sd and interval, and the reader's notes.
    fn predict(
        &self,
        py: Python<'_>,
        rows: SourceInput<'_>,
    ) -> PyResult<(Vec<[f64; 5]>, Vec<String>)> {
        let source = Source::from(rows);
        detached(py, || {
            let target: &dyn Any = &*self.target;
            let table = read_table(source)?;
            let linear =
                target.downcast_ref().map(|own| SelectionTarget::predict(own, &self.inner, &table));
            let logistic =
                target.downcast_ref().map(|own| LogisticTarget::predict(own, &self.inner, &table));
            let found = linear
                .or(logistic)
                .ok_or_else(|| Error::invalid("only a run of `select` can predict"))??;
            let rows = found
                .iter()
                .map(|own| [own.mean, own.mcse, own.sd, own.interval[0], own.interval[1]]);
            Ok((rows.collect(), table.notes))
        })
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
