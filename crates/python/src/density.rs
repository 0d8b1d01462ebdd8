//! A model whose log density is a Python function.

use std::sync::Arc;

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use skewjump::core::{DensityCursor, Error, stream};
use skewjump::groups::{Move, Space};
use skewjump::rand::Rng;
use skewjump::{Costs, Cursor, Custom, Density, Model, Sampler, exact};

use crate::error::{Fault, detached};
use crate::inputs::named;
use crate::space::{AnySpace, IntegerStates};
use crate::target::Target;

/// The nanoseconds of a call of a short function of a NumPy array.
const CALL_COST: f64 = 5000.0;

type Function = Box<dyn Fn(&Vec<i64>) -> f64 + Send + Sync>;
type Plain = Density<IntegerStates, Function>;

/// A Python function of a state. It gives NaN once any has raised.
fn function(callable: Py<PyAny>, fault: &Fault) -> Function {
    let fault = fault.clone();
    Box::new(move |state| {
        let call =
            |py: Python<'_>| callable.call1(py, (PyArray1::from_slice(py, state),))?.extract(py);
        fault.call(call).unwrap_or(f64::NAN)
    })
}

#[pyclass(frozen, name = "Model")]
#[derive(Clone)]
pub struct PythonModel {
    plain: Arc<Plain>,
    /// Gives the log ratio of every generator, and then of every inverse if those differ.
    log_ratios: Option<Arc<Py<PyAny>>>,
    fault: Fault,
}

#[pymethods]
impl PythonModel {
    #[new]
    fn new(
        space: AnySpace,
        log_density: Py<PyAny>,
        log_ratios: Option<Py<PyAny>>,
        near: Option<Vec<i64>>,
    ) -> Self {
        let fault = Fault::default();
        let mut plain = Density::new(IntegerStates(space), function(log_density, &fault));
        if let Some(state) = near {
            plain = plain.starting_near(state);
        }
        Self { plain: Arc::new(plain), log_ratios: log_ratios.map(Arc::new), fault }
    }

    fn target(&self, py: Python<'_>, statistics: Vec<(String, Py<PyAny>)>) -> PyResult<Target> {
        let space = self.space();
        let moves = space.generators() * if space.is_involutive() { 1 } else { 2 };
        let ratios = CALL_COST * if self.log_ratios.is_some() { 2.0 } else { moves as f64 };
        let event = ratios + CALL_COST * (1 + statistics.len()) as f64;
        let mut custom =
            Custom::new(self.clone()).costs(Costs::new(event, 1.5 * CALL_COST, ratios));
        for (name, callable) in statistics {
            custom = custom.statistic(name, function(callable, &self.fault));
        }
        let mut target = Target::build(py, || Ok(custom))?;
        target.fault = self.fault.clone();
        Ok(target)
    }

    fn check<'py>(
        &self,
        py: Python<'py>,
        sampler: Option<&str>,
        balance: Option<&str>,
    ) -> PyResult<Bound<'py, PyDict>> {
        let sampler = named(sampler)?.unwrap_or(Sampler::Zanella);
        let balance = named(balance)?.unwrap_or_default();
        let outcome = detached(py, || {
            let process = sampler.process(self, self.start(&mut stream(0, 0))?, balance)?;
            Ok(exact::check(self, process)?)
        });
        let (report, fields) = (self.fault.or(py, outcome)?, PyDict::new(py));
        fields.set_item("passed", report.passed())?;
        macro_rules! copy {
            ($($field:ident),*) => { $(fields.set_item(stringify!($field), report.$field)?;)* };
        }
        copy!(states, unreached_states, residual, total_variation, cache_error, worst_cache);
        Ok(fields)
    }

    /// The allowed states, their probabilities, and log Z.
    fn law(&self, py: Python<'_>) -> PyResult<(Vec<Vec<i64>>, Vec<f64>, f64)> {
        let law = self.fault.or(py, detached(py, || Ok(exact::Law::of(self)?)))?;
        Ok((law.states().to_vec(), law.probabilities().to_vec(), law.log_z()))
    }
}

impl Model for PythonModel {
    type Space = IntegerStates;
    type Cursor<'a> = PythonCursor<'a>;

    fn space(&self) -> &IntegerStates {
        self.plain.space()
    }

    fn log_density(&self, state: &Vec<i64>) -> f64 {
        self.plain.log_density(state)
    }

    fn cursor(&self, start: Vec<i64>) -> Result<PythonCursor<'_>, Error> {
        Ok(PythonCursor { model: self, plain: self.plain.cursor(start)?, batch: None })
    }

    fn start(&self, rng: &mut impl Rng) -> Result<Vec<i64>, Error> {
        self.plain.start(rng)
    }

    fn fresh_start(&self, number: u32, rng: &mut impl Rng) -> Result<Vec<i64>, Error> {
        self.plain.fresh_start(number, rng)
    }

    fn forget_failure(&self) {
        self.fault.forget();
    }
}

#[derive(Clone)]
pub struct PythonCursor<'a> {
    model: &'a PythonModel,
    plain: DensityCursor<'a, Plain>,
    /// The batched ratios at this state, once they have been asked for.
    batch: Option<Vec<f64>>,
}

impl Cursor for PythonCursor<'_> {
    type State = Vec<i64>;

    fn state(&self) -> &Vec<i64> {
        self.plain.state()
    }

    fn log_density(&self) -> f64 {
        self.plain.log_density()
    }

    fn log_ratio(&mut self, step: Move) -> f64 {
        let Some(callable) = &self.model.log_ratios else { return self.plain.log_ratio(step) };
        let batch = self.batch.get_or_insert_with(|| {
            let ratios = self.model.fault.call(|py| {
                let ratios = callable.call1(py, (PyArray1::from_slice(py, self.plain.state()),))?;
                Ok(ratios.extract::<PyReadonlyArray1<'_, f64>>(py)?.as_array().to_vec())
            });
            ratios.unwrap_or_default()
        });
        let space = self.model.space();
        let skipped = if step.inverse && !space.is_involutive() { space.generators() } else { 0 };
        batch.get(skipped + step.generator).copied().unwrap_or(f64::NAN)
    }

    fn apply(&mut self, step: Move) {
        self.plain.apply(step);
        self.batch = None;
    }
}
