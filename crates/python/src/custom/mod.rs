//! A model whose log density is a user's function.

mod compiled;
mod cursor;
mod function;
mod space;
mod stacked;

use std::sync::Arc;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use skewjump::commands::Built;
use skewjump::core::{DensityCursor, Error, random_move, stream};
use skewjump::groups::Space;
use skewjump::rand::Rng;
use skewjump::{Costs, Custom, Density, Model, Sampler, exact};

pub use self::compiled::keep_exception;
use self::cursor::{PythonCursor, integers_of};
use self::function::{Function, PYTHON_COST};
pub use self::space::AnySpace;
use self::stacked::{Stacked, WINDOW};
use crate::error::{Fault, detached};
use crate::keywords::named;
use crate::target::Target;

/// The nanoseconds of a call for many states, apart from their entries.
const STACKED_COST: f64 = 20_000.0;
/// The nanoseconds for each entry of each state in a call for many states.
const STACKED_ENTRY_COST: f64 = 5.0;
/// The attempts of a sweep that one call for a `WINDOW` of moves serves, on average, before a move is taken.
const ATTEMPTS_PER_WINDOW: f64 = 4.0;
/// The number of moves at which a compiled local ratio is tested for writing to the state.
const TRIED_MOVES: usize = 32;

/// Where log ratios come from.
enum Ratios {
    Whole,
    Local(Function),
    /// A function that gives the log ratios of all moves, in the order of their numbers.
    All(Py<PyAny>),
    Stacked(Stacked),
}

#[pyclass(frozen, name = "Model")]
#[derive(Clone)]
pub struct PythonModel {
    space: AnySpace,
    log_density: Arc<Function>,
    ratios: Arc<Ratios>,
    near: Option<Vec<i64>>,
    fault: Fault,
}

impl PythonModel {
    /// The model as a plain `Density`, which knows how to find starts.
    fn plain(&self) -> impl Model<Space = AnySpace> {
        let plain = Density::new(self.space.clone(), |state| self.log_density(state));
        self.near.iter().cloned().fold(plain, Density::starting_near)
    }

    /// The nominal costs. They go by the kinds of function and not by a clock, so that a seed fixes a run.
    fn costs(&self, statistics: f64) -> Costs {
        let (entries, moves) = (self.space.length, self.space.active_moves() as f64);
        let stack = |rows: f64| STACKED_COST + STACKED_ENTRY_COST * rows * entries as f64;
        let whole = self.log_density.cost(entries);
        let (whole, attempt, all) = match &*self.ratios {
            Ratios::Whole => (whole, whole, moves * whole),
            Ratios::Local(function) => (whole, function.cost(0), moves * function.cost(0)),
            Ratios::All(_) => (whole, 1.5 * PYTHON_COST, 2.0 * PYTHON_COST + whole),
            Ratios::Stacked(_) => {
                (stack(1.0), stack(moves.min(WINDOW as f64)) / ATTEMPTS_PER_WINDOW, stack(moves))
            }
        };
        let mut costs = Costs::new(all + statistics, attempt, whole + all);
        costs.swap =
            if matches!(*self.ratios, Ratios::Local(_)) { 3.0 * attempt } else { 1.5 * whole };
        (costs.density, costs.marginals) = (Some(whole), statistics);
        costs
    }

    /// Refuses a compiled local ratio that writes to the state, since it is given the chain's own and not a copy.
    fn refuse_writing(&self) -> PyResult<()> {
        let Ratios::Local(Function { compiled: Some(compiled), .. }) = &*self.ratios else {
            return Ok(());
        };
        let mut rng = stream(0, 0);
        let Ok(state) = self.start(&mut rng) else { return Ok(()) };
        let steps = (0..TRIED_MOVES.min(self.space.generators()))
            .map(|_| random_move(&self.space, &state, &mut rng));
        let mut changes = steps
            .filter_map(|step| integers_of(&self.space, &state, (step.generator, step.sign())));
        match changes.any(|integers| compiled.writes(&state, integers)) {
            true => Err(PyValueError::new_err(
                "log_ratio changed the state: it must leave it as it was",
            )),
            false => Ok(()),
        }
    }
}

#[pymethods]
impl PythonModel {
    /// At most one of `local`, `all` and `stacked` is given.
    #[new]
    fn new(
        space: AnySpace,
        log_density: Bound<'_, PyAny>,
        near: Option<Vec<i64>>,
        local: Option<Bound<'_, PyAny>>,
        all: Option<Py<PyAny>>,
        stacked: Option<Py<PyAny>>,
    ) -> PyResult<Self> {
        let fault = Fault::default();
        let ratios = match (local, all, stacked) {
            (Some(local), ..) => Ratios::Local(Function::new(local, &fault)?),
            (_, Some(callable), _) => Ratios::All(callable),
            (.., Some(callable)) => Ratios::Stacked(Stacked { callable, fault: fault.clone() }),
            _ => Ratios::Whole,
        };
        let log_density = Arc::new(Function::new(log_density, &fault)?);
        let model = Self { space, log_density, ratios: Arc::new(ratios), near, fault };
        model.refuse_writing().map(|()| model)
    }

    fn target(
        &self,
        py: Python<'_>,
        statistics: Vec<(String, Bound<'_, PyAny>)>,
    ) -> PyResult<Target> {
        let (mut custom, mut cost) = (Custom::new(self.clone()), 0.0);
        for (name, described) in statistics {
            let function = Function::new(described, &self.fault)?;
            cost += function.cost(self.space.length);
            custom = custom.statistic(name, move |state| function.value(state, [0; 3]));
        }
        let custom = custom.costs(self.costs(cost));
        let mut target = Target::build(py, || Ok(Built::new(custom)))?;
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
    type Space = AnySpace;
    type Cursor<'a> = PythonCursor<'a>;

    #[inline]
    fn space(&self) -> &AnySpace {
        &self.space
    }

    #[inline]
    fn log_density(&self, state: &Vec<i64>) -> f64 {
        self.log_density.value(state, [0; 3])
    }

    fn try_log_density(&self, state: &Vec<i64>) -> Option<f64> {
        Some(self.log_density.tentative_value(state, [0; 3]))
    }

    fn cursor(&self, start: Vec<i64>) -> Result<PythonCursor<'_>, Error> {
        Ok(PythonCursor::new(self, DensityCursor::new(self, start)?))
    }

    fn start(&self, rng: &mut impl Rng) -> Result<Vec<i64>, Error> {
        self.plain().start(rng)
    }

    fn fresh_start(&self, number: u32, rng: &mut impl Rng) -> Result<Vec<i64>, Error> {
        self.plain().fresh_start(number, rng)
    }

    fn forget_failure(&self) {
        self.fault.forget();
    }
}
