//! Any target behind one Python class.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyBytes;
use skewjump::Error;
use skewjump::commands::{Built, Command};
use skewjump::core::deadline::Deadline;

use crate::error::{Fault, detached};
use crate::options::Settings;
use crate::run::Run;

#[pyclass(frozen)]
pub struct Target {
    inner: Arc<Built>,
    /// The first exception that any of the user's own functions raised.
    pub fault: Fault,
}

impl Target {
    /// Builds a target whose input needs no reading, so the clock starts at once.
    pub fn build(
        py: Python<'_>,
        build: impl FnOnce() -> Result<Built, Error> + Send + 'static,
    ) -> PyResult<Self> {
        Deadline::current().start_clock(0.0);
        Self::timed(py, build)
    }

    pub fn of_command(py: Python<'_>, command: impl Command + Send + 'static) -> PyResult<Self> {
        Self::timed(py, || command.build())
    }

    fn timed(
        py: Python<'_>,
        build: impl FnOnce() -> Result<Built, Error> + Send + 'static,
    ) -> PyResult<Self> {
        let built = detached(py, || Built::timed(&Deadline::current(), build))?;
        Ok(Self { inner: Arc::new(built), fault: Fault::default() })
    }
}

#[pymethods]
impl Target {
    fn sample(&self, py: Python<'_>, settings: &Settings) -> PyResult<Run> {
        let outcome =
            detached(py, || self.inner.sample(&settings.sampling, &settings.options, |_| ()));
        let finished = self.fault.or(py, settings.fault.or(py, outcome))?;
        let mut run = finished.run;
        // A failure to save is only a warning, since an exception would take the results away too.
        if let Err(error) = finished.saved {
            let cause = error.to_warning();
            run.summary.warnings.push(format!("the results were not all saved: {cause}"));
        }
        Ok(Run { inner: run, target: Arc::clone(&self.inner) })
    }

    fn run_task<'py>(&self, py: Python<'py>, task: &[u8]) -> PyResult<Bound<'py, PyBytes>> {
        let outcome = detached(py, || self.inner.run_task(task));
        Ok(PyBytes::new(py, &self.fault.or(py, outcome)?))
    }
}
