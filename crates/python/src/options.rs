//! A run's options, and the handles by which Python watches and stops it.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use pyo3::exceptions::{PyOverflowError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::{PyBytes, PyDict};
use skewjump::{Error, Options, Progress};

use crate::error::{Fault, raise};

#[pyclass(frozen)]
pub struct Settings {
    pub options: Options,
    pub out: Option<PathBuf>,
    pub overwrite: bool,
    /// Of the executor.
    pub fault: Fault,
    stop: Arc<AtomicBool>,
    progress: Arc<Mutex<Option<Progress>>>,
}

#[pymethods]
impl Settings {
    /// `run_tasks` takes a list of tasks and returns a list of their results, all as bytes.
    #[new]
    fn new(keywords: &Bound<'_, PyDict>, run_tasks: Option<Py<PyAny>>) -> PyResult<Self> {
        let (stop, progress) = (Arc::<AtomicBool>::default(), Arc::<Mutex<_>>::default());
        let latest = Arc::clone(&progress);
        let options = Options::new().stop_signal(Arc::clone(&stop)).on_progress(move |progress| {
            *latest.lock().unwrap_or_else(PoisonError::into_inner) = Some(*progress);
        });
        let mut settings =
            Self { options, out: None, overwrite: false, fault: Fault::default(), stop, progress };
        for (name, value) in keywords.iter().filter(|(_, value)| !value.is_none()) {
            let name = name.to_string();
            settings.set(&name, &value).map_err(|cause| about(&name, &value, cause))?;
        }
        if let Some(run_tasks) = run_tasks {
            let fault = settings.fault.clone();
            settings.options = settings.options.run_remotely(move |tasks| {
                let results = fault.call(|py| {
                    let tasks: Vec<_> = tasks.iter().map(|task| PyBytes::new(py, task)).collect();
                    run_tasks.call1(py, (tasks,))?.extract::<Vec<PyBackedBytes>>(py)
                });
                let results = results.ok_or_else(|| Error::invalid("the executor failed"))?;
                Ok(results.iter().map(|result| result.to_vec()).collect())
            });
        }
        settings.options.validate().map_err(raise)?;
        Ok(settings)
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

impl Settings {
    fn set(&mut self, name: &str, value: &Bound<'_, PyAny>) -> PyResult<()> {
        let options = self.options.clone();
        self.options = match name {
            "sampler" => options.sampler(value.extract::<&str>()?.parse().map_err(raise)?),
            "balance" => options.balance(value.extract::<&str>()?.parse().map_err(raise)?),
            "chains" => options.chains(value.extract()?),
            "seed" => options.seed(value.extract()?),
            "threads" => options.threads(value.extract()?),
            "ess" => options.ess(value.extract()?),
            "seconds" => options.seconds(value.extract()?),
            "draws" => options.draws(value.extract()?),
            "start" => options.start(value.extract()?),
            "starts" => options.starts(value.extract::<Vec<_>>()?),
            "temper" => options.temper(value.extract()?),
            "exact" => options.exact(value.extract()?),
            "checkpoint" => options.checkpoint(value.extract::<PathBuf>()?),
            "out" => return value.extract().map(|path| self.out = Some(path)),
            "overwrite" => return value.extract().map(|flag| self.overwrite = flag),
            _ => return Err(PyTypeError::new_err("there is no such option")),
        };
        Ok(())
    }
}

/// Names the option in an error about its value.
fn about(name: &str, value: &Bound<'_, PyAny>, cause: PyErr) -> PyErr {
    let py = value.py();
    let message = format!("`{name}`: {}", cause.value(py));
    if cause.is_instance_of::<PyOverflowError>(py) {
        PyValueError::new_err(format!("{name} is {value}, which is negative or too large"))
    } else if cause.is_instance_of::<PyTypeError>(py) {
        PyTypeError::new_err(message)
    } else {
        PyValueError::new_err(message)
    }
}
