//! Rust's errors as Python's.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use pyo3::exceptions::{
    PyException, PyKeyboardInterrupt, PyOSError, PyRuntimeError, PyTimeoutError, PyTypeError,
    PyValueError,
};
use pyo3::prelude::*;
use skewjump::core::deadline::{self, Deadline, Stop};
use skewjump::{Error, printable};

pub fn raise(error: impl Into<Error>) -> PyErr {
    let error = error.into();
    let message = printable(&error.to_string()).into_owned();
    match error {
        Error::File { .. } => PyOSError::new_err(message),
        Error::Stopped(Stop::OutOfTime) => PyTimeoutError::new_err(message),
        Error::Stopped(Stop::Signalled) => PyKeyboardInterrupt::new_err(message),
        Error::Usage(_) => PyTypeError::new_err(message),
        _ => PyValueError::new_err(message),
    }
}

/// Does the work with the GIL released, until the current deadline.
pub fn detached<T: Send>(
    py: Python<'_>,
    work: impl FnOnce() -> Result<T, Error> + Send,
) -> PyResult<T> {
    let work = || Deadline::current().with_grace(0.0).enforce(work)?;
    let outcome = py.detach(|| catch_unwind(AssertUnwindSafe(work)));
    let bug =
        |_| PyRuntimeError::new_err("skewjump failed inside: this is a bug, please report it");
    outcome.map_err(bug)?.map_err(raise)
}

/// The first exception of any callback. It waits here while Rust sees only NaN or an error.
#[derive(Clone, Default)]
pub struct Fault(Arc<Shared>);

#[derive(Default)]
struct Shared {
    /// Whether an exception waits, for calls that are too quick to take a lock.
    is_set: AtomicBool,
    error: Mutex<Option<Arc<PyErr>>>,
}

impl Fault {
    /// Locks the exception. Never hold this while Python runs, or it and the GIL could wait for each other.
    fn slot(&self) -> MutexGuard<'_, Option<Arc<PyErr>>> {
        self.0.error.lock().unwrap_or_else(PoisonError::into_inner)
    }

    #[inline]
    pub fn is_set(&self) -> bool {
        self.0.is_set.load(Ordering::Relaxed)
    }

    #[cold]
    pub fn record(&self, error: PyErr) {
        // An exception after the first is dropped outside the lock, since dropping it may run Python.
        let error = Arc::new(error);
        self.slot().get_or_insert(Arc::clone(&error));
        self.0.is_set.store(true, Ordering::Relaxed);
    }

    /// Calls Python, unless it has failed before.
    pub fn call<T>(&self, callback: impl FnOnce(Python<'_>) -> PyResult<T>) -> Option<T> {
        deadline::check();
        if self.is_set() {
            return None;
        }
        Python::attach(callback).map_err(|error| self.record(error)).ok()
    }

    /// Drops an ordinary exception, but not such as `KeyboardInterrupt`.
    pub fn forget(&self) {
        let error = self.slot().clone();
        let is_ordinary =
            |error: &Arc<PyErr>| Python::attach(|py| error.is_instance_of::<PyException>(py));
        if error.as_ref().is_some_and(is_ordinary) {
            *self.slot() = None;
            self.0.is_set.store(false, Ordering::Relaxed);
        }
    }

    /// The exception if there was one, or else the outcome.
    pub fn or<T>(&self, py: Python<'_>, outcome: PyResult<T>) -> PyResult<T> {
        let error = self.slot().clone();
        error.map_or(outcome, |error| Err(error.clone_ref(py)))
    }
}
