//! A run's options, and the handles by which Python watches and stops it.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::{PyBytes, PyDict};
use skewjump::commands::Sampling;
use skewjump::core::deadline::Stop;
use skewjump::{Error, Options, Progress};

use crate::error::{Fault, raise};
use crate::keywords::parse;

#[pyclass(frozen)]
pub struct Settings {
    pub options: Options,
    pub sampling: Sampling,
    /// The first exception that the executor raised.
    pub fault: Fault,
    stop: Arc<AtomicBool>,
    progress: Arc<Mutex<Option<Progress>>>,
}

#[pymethods]
impl Settings {
    /// `run_tasks` takes a list of tasks and returns a list of their results, all as bytes, or
    /// `None` to interrupt the run.
    #[new]
    fn new(keywords: &Bound<'_, PyDict>, run_tasks: Option<Py<PyAny>>) -> PyResult<Self> {
        let (stop, progress) = (Arc::<AtomicBool>::default(), Arc::<Mutex<_>>::default());
        let latest = Arc::clone(&progress);
        let sampling: Sampling = parse(keywords)?;
        let options = sampling.options().map_err(raise)?.stop_signal(Arc::clone(&stop));
        let options = options.on_progress(move |progress| {
            *latest.lock().unwrap_or_else(PoisonError::into_inner) = Some(*progress);
        });
        let mut settings = Self { options, sampling, fault: Fault::default(), stop, progress };
        if let Some(run_tasks) = run_tasks {
            let fault = settings.fault.clone();
            settings.options = settings.options.run_remotely(move |tasks| {
                let results = fault.call(|py| {
                    let tasks: Vec<_> = tasks.iter().map(|task| PyBytes::new(py, task)).collect();
                    run_tasks.call1(py, (tasks,))?.extract::<Option<Vec<PyBackedBytes>>>(py)
                });
                let results = results.ok_or_else(|| Error::invalid("the executor failed"))?;
                let results = results.ok_or(Stop::Signalled)?;
                Ok(results.iter().map(|result| result.to_vec()).collect())
            });
        }
        Ok(settings)
    }

    /// Calls `work`, within which the time limit and `stop` reach whatever this module does.
    fn govern<'py>(&self, work: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        // Nothing may unwind through Python, so the deadline binds only where native code enforces it.
        self.options.deadline().with_grace(f64::INFINITY).install(|| work.call0())
    }

    fn stop(&self) {
        self.stop.store(true, Ordering::Relaxed);
    }

    /// The share of the budget that is spent, and the ESS once warm-up is over.
    fn progress(&self) -> (f64, Option<f64>) {
        let latest = *self.progress.lock().unwrap_or_else(PoisonError::into_inner);
        latest.map_or((0.0, None), |now| (now.budget_spent, (!now.warming_up).then_some(now.ess)))
    }
}
