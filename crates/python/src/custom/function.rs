//! A user's function of one state, in Python or compiled.

use std::sync::{Mutex, PoisonError};

use numpy::PyArray1;
use pyo3::exceptions::PyException;
use pyo3::prelude::*;
use pyo3::types::PyFloat;
use skewjump::core::deadline;

use super::compiled::Compiled;
use crate::error::Fault;

/// The nanoseconds of a call of a short function of a NumPy array.
pub const PYTHON_COST: f64 = 5000.0;
/// The nanoseconds of a call of a compiled function, apart from reading the state.
const COMPILED_COST: f64 = 25.0;
/// The nanoseconds that a compiled function takes for each entry of the state that it reads.
const ENTRY_COST: f64 = 2.0;

/// Held during each call of code that no two threads may run at once.
static EXCLUSIVE: Mutex<()> = Mutex::new(());

pub struct Function {
    /// A `Function` of the Python half, which owns any code.
    described: Py<PyAny>,
    callable: Py<PyAny>,
    pub compiled: Option<Compiled>,
    is_exclusive: bool,
    /// The number of integers that the function takes after the state.
    integers: usize,
    fault: Fault,
}

impl Function {
    pub fn new(described: Bound<'_, PyAny>, fault: &Fault) -> PyResult<Self> {
        let code: Option<(usize, usize)> = described.getattr("code")?.extract()?;
        Ok(Self {
            callable: described.getattr("call")?.unbind(),
            compiled: code.and_then(|(address, arguments)| Compiled::at(address, arguments)),
            is_exclusive: described.getattr("exclusive")?.extract()?,
            integers: described.getattr("integers")?.extract()?,
            described: described.unbind(),
            fault: fault.clone(),
        })
    }

    /// The nominal nanoseconds of a call that reads this many entries of the state.
    pub fn cost(&self, entries: usize) -> f64 {
        self.compiled.map_or(PYTHON_COST, |_| COMPILED_COST + ENTRY_COST * entries as f64)
    }

    /// Calls the function and records any failure. The result is NaN once any function of the model has failed.
    #[inline(always)]
    pub fn value(&self, state: &[i64], integers: [i64; 3]) -> f64 {
        self.evaluate(state, integers, |error| self.fault.record(error))
    }

    /// Calls the function, and gives NaN for an ordinary exception without recording it.
    pub fn tentative_value(&self, state: &[i64], integers: [i64; 3]) -> f64 {
        self.evaluate(state, integers, |error| {
            if !Python::attach(|py| error.is_instance_of::<PyException>(py)) {
                self.fault.record(error);
            }
        })
    }

    #[inline(always)]
    fn evaluate(&self, state: &[i64], integers: [i64; 3], failed: impl FnOnce(PyErr)) -> f64 {
        deadline::check();
        let call = |compiled: Compiled| {
            let _turn =
                self.is_exclusive.then(|| EXCLUSIVE.lock().unwrap_or_else(PoisonError::into_inner));
            compiled.call(state, integers)
        };
        let outcome = match self.compiled {
            _ if self.fault.is_set() => return f64::NAN,
            Some(compiled) => match call(compiled) {
                Ok(value) if value < f64::INFINITY => return value,
                outcome => self.explain(state, integers, outcome),
            },
            None => self.interpret(state, integers),
        };
        outcome.unwrap_or_else(|error| {
            failed(error);
            f64::NAN
        })
    }

    #[inline(never)]
    fn interpret(&self, state: &[i64], integers @ [a, b, c]: [i64; 3]) -> PyResult<f64> {
        Python::attach(|py| {
            let (callable, array) = (self.callable.bind(py), PyArray1::from_slice(py, state));
            let value = match self.integers {
                0 => callable.call1((array,)),
                2 => callable.call1((array, a, b)),
                _ => callable.call1((array, a, b, c)),
            }?;
            match value.cast::<PyFloat>().map(|float| float.value()) {
                Ok(number) if number < f64::INFINITY => Ok(number),
                _ => self.ask("checked", value, state, integers),
            }
        })
    }

    /// The error for what compiled code returned or raised.
    #[cold]
    fn explain(
        &self,
        state: &[i64],
        integers: [i64; 3],
        outcome: Result<f64, Box<PyErr>>,
    ) -> PyResult<f64> {
        Python::attach(|py| match outcome {
            Ok(value) => self.ask("checked", PyFloat::new(py, value).into_any(), state, integers),
            Err(raised) => {
                self.ask("reraise", raised.value(py).clone().into_any(), state, integers)
            }
        })
    }

    fn ask(
        &self,
        method: &str,
        about: Bound<'_, PyAny>,
        state: &[i64],
        integers: [i64; 3],
    ) -> PyResult<f64> {
        let (py, integers) = (about.py(), &integers[..self.integers]);
        let arguments = (about, PyArray1::from_slice(py, state), integers);
        self.described.bind(py).call_method1(method, arguments)?.extract()
    }
}
