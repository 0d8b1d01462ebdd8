//! Any target behind one Python class.

use std::any::Any;
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use pyo3::prelude::*;
use pyo3::types::PyBytes;
use skewjump::{Error, OutputFolder, Profile};

use crate::error::{Fault, detached};
use crate::options::Settings;
use crate::run::Run;

pub trait AnyTarget: Any + Send + Sync {
    fn sample(&self, settings: &Settings, setup: f64) -> Result<skewjump::Run, Error>;
    fn run_task(&self, profile: &OnceLock<Profile>, task: &[u8]) -> Result<Vec<u8>, Error>;
    fn variables(&self) -> Vec<String>;
    fn report_html(&self, run: &skewjump::Run) -> String;
}

impl<T: skewjump::Target + Send + 'static> AnyTarget for T {
    fn sample(&self, settings: &Settings, setup: f64) -> Result<skewjump::Run, Error> {
        let Settings { options, out, overwrite, .. } = settings;
        let open = if *overwrite { OutputFolder::overwrite } else { OutputFolder::create };
        let folder = out.as_ref().map(|path| open(path, self, options)).transpose()?;
        let mut run = skewjump::sample(self, options)?;
        run.summary.seconds.setup += setup;
        // An exception would take the results away too.
        if let Some(Err(error)) = folder.map(|folder| folder.save(&run)) {
            run.summary.warnings.push(format!("the results were not all saved: {error}"));
        }
        Ok(run)
    }

    fn run_task(&self, profile: &OnceLock<Profile>, task: &[u8]) -> Result<Vec<u8>, Error> {
        skewjump::run_task(self, profile.get_or_init(|| self.profile()), task)
    }

    fn variables(&self) -> Vec<String> {
        skewjump::Target::variables(self)
    }

    fn report_html(&self, run: &skewjump::Run) -> String {
        run.report_html(self)
    }
}

#[pyclass(frozen)]
pub struct Target {
    inner: Arc<dyn AnyTarget>,
    profile: OnceLock<Profile>,
    setup_seconds: f64,
    /// Of the user's own functions.
    pub fault: Fault,
}

impl Target {
    pub fn build<T: AnyTarget + 'static>(
        py: Python<'_>,
        build: impl FnOnce() -> Result<T, Error> + Send,
    ) -> PyResult<Self> {
        Self::build_since(py, Instant::now(), build)
    }

    /// For a target whose input began to be read earlier.
    pub fn build_since<T: AnyTarget + 'static>(
        py: Python<'_>,
        began: Instant,
        build: impl FnOnce() -> Result<T, Error> + Send,
    ) -> PyResult<Self> {
        let inner = Arc::new(detached(py, build)?);
        let setup_seconds = began.elapsed().as_secs_f64();
        Ok(Self { inner, profile: OnceLock::new(), setup_seconds, fault: Fault::default() })
    }
}

#[pymethods]
impl Target {
    fn sample(&self, py: Python<'_>, settings: &Settings) -> PyResult<Run> {
        let outcome = detached(py, || self.inner.sample(settings, self.setup_seconds));
        let run = self.fault.or(py, settings.fault.or(py, outcome))?;
        Ok(Run { inner: run, target: Arc::clone(&self.inner) })
    }

    fn run_task<'py>(&self, py: Python<'py>, task: &[u8]) -> PyResult<Bound<'py, PyBytes>> {
        let outcome = detached(py, || self.inner.run_task(&self.profile, task));
        Ok(PyBytes::new(py, &self.fault.or(py, outcome)?))
    }
}
