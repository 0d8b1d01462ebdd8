//! A log density that takes many states in one call.

use numpy::ndarray::Array2;
use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;
use skewjump::groups::{Move, Space};

use super::space::AnySpace;
use crate::error::Fault;

/// The moves whose ratios a sweep gets from one call. They serve its next attempts until one is taken.
pub const WINDOW: usize = 32;
/// The most entries of all the states in one call, which then take 32 MiB.
const MOST_ENTRIES: usize = 1 << 22;

/// Log ratios by the [number](number_of) of their move, in order.
pub type Known = Vec<(usize, f64)>;

pub struct Stacked {
    /// A function from rows of states to an array of log densities. It checks its own result.
    pub callable: Py<PyAny>,
    pub fault: Fault,
}

/// The number of a move, in an order that has each generator just before its inverse.
pub fn number_of(space: &AnySpace, step: Move) -> usize {
    if space.is_involutive() {
        step.generator
    } else {
        2 * step.generator + usize::from(step.inverse)
    }
}

fn move_of(space: &AnySpace, number: usize) -> Move {
    match space.is_involutive() {
        true => Move::forward(number),
        false => Move { generator: number / 2, inverse: number % 2 == 1 },
    }
}

impl Stacked {
    /// Appends the ratios of up to `most` moves from `first` on, leaving out those that are idle.
    pub fn extend(
        &self,
        (space, state, here): (&AnySpace, &Vec<i64>, f64),
        first: usize,
        most: usize,
        known: &mut Known,
    ) {
        let is_active = |&number: &usize| !space.is_idle(state, move_of(space, number).generator);
        let numbers: Vec<usize> = (first..space.moves()).filter(is_active).take(most).collect();
        // Calls are padded to a few shapes, since JAX compiles for each.
        let rows = most.min(space.active_moves()).min(MOST_ENTRIES / state.len()).max(1);
        let mut next = state.clone();
        for numbers in numbers.chunks(rows) {
            let mut entries = Vec::with_capacity(rows * state.len());
            for step in numbers.iter().map(|&number| move_of(space, number)) {
                space.apply(&mut next, step);
                entries.extend_from_slice(&next);
                space.apply(&mut next, step.reversed());
            }
            (numbers.len()..rows).for_each(|_| entries.extend_from_slice(state));
            let values = self.values(entries, rows).unwrap_or_else(|| vec![f64::NAN; rows]);
            known.extend(numbers.iter().zip(values).map(|(&number, there)| (number, there - here)));
        }
    }

    fn values(&self, entries: Vec<i64>, rows: usize) -> Option<Vec<f64>> {
        let states = Array2::from_shape_vec((rows, entries.len() / rows), entries).ok()?;
        self.fault.call(|py| floats(self.callable.bind(py).call1((states.into_pyarray(py),))?))
    }
}

pub fn floats(array: Bound<'_, PyAny>) -> PyResult<Vec<f64>> {
    Ok(array.extract::<PyReadonlyArray1<'_, f64>>()?.as_array().to_vec())
}
