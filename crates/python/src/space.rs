//! Any space, with states as lists of integers, so that the samplers are compiled once for all.

use std::sync::Arc;

use pyo3::prelude::*;
use skewjump::Coordinates;
use skewjump::groups::{
    Bits, Categories, Integers, Move, Permutations, Residues, Space, SpaceError,
};
use skewjump::rand::Rng;

use crate::error::raise;

trait Erased: Send + Sync {
    fn apply(&self, state: &mut Vec<i64>, step: Move);
    fn validate(&self, state: &[i64]) -> Result<(), SpaceError>;
    fn random_state(&self, rng: &mut dyn Rng) -> Vec<i64>;
    fn distant_state(&self, near: &[i64], reach: u32, rng: &mut dyn Rng) -> Vec<i64>;
    fn leads_up(&self, state: &[i64], generator: usize) -> bool;
}

fn typed<S: Coordinates>(state: &[i64]) -> Result<S, SpaceError> {
    S::from_coordinates(state).map_err(|cause| SpaceError::new(cause.to_string()))
}

impl<S: Space<State: Coordinates> + Send> Erased for S {
    fn apply(&self, state: &mut Vec<i64>, step: Move) {
        let mut own = typed(state).expect("only valid states are moved");
        Space::apply(self, &mut own, step);
        *state = own.to_coordinates();
    }

    fn validate(&self, state: &[i64]) -> Result<(), SpaceError> {
        Space::validate(self, &typed(state)?)
    }

    fn random_state(&self, mut rng: &mut dyn Rng) -> Vec<i64> {
        Space::random_state(self, &mut rng).to_coordinates()
    }

    fn distant_state(&self, near: &[i64], reach: u32, mut rng: &mut dyn Rng) -> Vec<i64> {
        let near = typed(near).expect("a start is valid");
        Space::distant_state(self, &near, reach, &mut rng).to_coordinates()
    }

    fn leads_up(&self, state: &[i64], generator: usize) -> bool {
        typed(state).is_ok_and(|own| Space::leads_up(self, &own, generator))
    }
}

#[pyclass(frozen, name = "Space", from_py_object)]
#[derive(Clone)]
pub struct AnySpace {
    inner: Arc<dyn Erased>,
    #[pyo3(get)]
    generators: usize,
    #[pyo3(get)]
    involutive: bool,
    binary: bool,
    log_size: Option<f64>,
    categories: Option<Categories>,
}

impl AnySpace {
    fn of(space: impl Space<State: Coordinates> + Send + 'static) -> Self {
        let (generators, involutive) = (space.generators(), space.is_involutive());
        let (binary, log_size, categories) =
            (space.is_binary(), space.log_size(), space.categories().cloned());
        Self { generators, involutive, binary, log_size, categories, inner: Arc::new(space) }
    }
}

#[pymethods]
impl AnySpace {
    #[staticmethod]
    fn bits(length: usize) -> Self {
        Self::of(Bits::new(length))
    }

    #[staticmethod]
    fn integers(length: usize) -> Self {
        Self::of(Integers::new(length))
    }

    #[staticmethod]
    fn residues(length: usize, order: u32) -> PyResult<Self> {
        Residues::new(length, order).map(Self::of).map_err(raise)
    }

    #[staticmethod]
    fn categories(sizes: Vec<u32>) -> PyResult<Self> {
        Categories::new(sizes).map(Self::of).map_err(raise)
    }

    #[staticmethod]
    fn permutations(length: usize, adjacent: bool) -> Self {
        let swaps = if adjacent { Permutations::adjacent_swaps } else { Permutations::all_swaps };
        Self::of(swaps(length))
    }

    /// The state after each generator, or each inverse, one after another.
    fn neighbours(&self, state: Vec<i64>, inverse: bool) -> PyResult<Vec<i64>> {
        self.inner.validate(&state).map_err(raise)?;
        let neighbour = |generator| {
            let mut next = state.clone();
            self.inner.apply(&mut next, Move { generator, inverse });
            next
        };
        Ok((0..self.generators).flat_map(neighbour).collect())
    }
}

/// Apart from [`AnySpace`], which would otherwise be [`Erased`] itself.
#[derive(Clone)]
pub struct IntegerStates(pub AnySpace);

impl Space for IntegerStates {
    type State = Vec<i64>;

    fn generators(&self) -> usize {
        self.0.generators
    }

    fn apply(&self, state: &mut Vec<i64>, step: Move) {
        self.0.inner.apply(state, step);
    }

    fn validate(&self, state: &Vec<i64>) -> Result<(), SpaceError> {
        self.0.inner.validate(state)
    }

    fn random_state(&self, rng: &mut impl Rng) -> Vec<i64> {
        self.0.inner.random_state(rng)
    }

    fn distant_state(&self, near: &Vec<i64>, reach: u32, rng: &mut impl Rng) -> Vec<i64> {
        self.0.inner.distant_state(near, reach, rng)
    }

    fn is_involutive(&self) -> bool {
        self.0.involutive
    }

    fn is_binary(&self) -> bool {
        self.0.binary
    }

    fn log_size(&self) -> Option<f64> {
        self.0.log_size
    }

    fn categories(&self) -> Option<&Categories> {
        self.0.categories.as_ref()
    }

    fn leads_up(&self, state: &Vec<i64>, generator: usize) -> bool {
        // Converting the whole state for each bit would take quadratic time.
        if self.0.binary { state[generator] == 0 } else { self.0.inner.leads_up(state, generator) }
    }
}
