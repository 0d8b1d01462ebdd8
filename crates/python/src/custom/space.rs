//! Any space, with states as lists of integers that move in place. The samplers are then compiled
//! once for all, and a function can read a state as it lies.

use pyo3::prelude::*;
use skewjump::Coordinates;
use skewjump::core::Stride;
use skewjump::groups::{
    Bits, Categories, Counts, Integers, Move, Permutations, Residues, Shape, Space, SpaceError,
    Subsets,
};
use skewjump::rand::Rng;

use crate::error::raise;

#[derive(Clone)]
enum Kind {
    Bits(Bits),
    Integers(Integers),
    Residues(Residues),
    Categories(Categories),
    Permutations(Permutations),
    Subsets(Subsets),
    Counts(Counts),
}

macro_rules! typed {
    ($space:expr, $inner:ident => $body:expr) => {
        match &$space.kind {
            Kind::Bits($inner) => $body,
            Kind::Integers($inner) => $body,
            Kind::Residues($inner) => $body,
            Kind::Categories($inner) => $body,
            Kind::Permutations($inner) => $body,
            Kind::Subsets($inner) => $body,
            Kind::Counts($inner) => $body,
        }
    };
}

/// The change that a stride makes to a state, in the terms that a local log ratio takes.
#[derive(Clone, Copy)]
pub enum Change {
    None,
    Set { place: usize, value: i64 },
    Swap(usize, usize),
    Transfer { from: usize, to: usize, amount: i64 },
}

#[pyclass(frozen, name = "Space", from_py_object)]
#[derive(Clone)]
pub struct AnySpace {
    kind: Kind,
    #[pyo3(get)]
    pub length: usize,
    #[pyo3(get)]
    generators: usize,
    #[pyo3(get)]
    involutive: bool,
}

impl AnySpace {
    fn of<S: Space>(length: usize, space: S, kind: fn(S) -> Kind) -> Self {
        let (generators, involutive) = (space.generators(), space.is_involutive());
        Self { kind: kind(space), length, generators, involutive }
    }

    /// The number of moves: the generators, and their inverses if those differ.
    pub fn moves(&self) -> usize {
        self.generators * if self.involutive { 1 } else { 2 }
    }

    /// The largest number of moves that are not idle in any one state.
    pub fn active_moves(&self) -> usize {
        match &self.kind {
            Kind::Categories(space) => space.sizes().iter().map(|&size| size as usize - 1).sum(),
            Kind::Subsets(space) => space.size() * (space.items() - space.size()),
            _ => self.moves(),
        }
    }

    #[inline(always)]
    pub fn change(&self, state: &[i64], (generator, times): Stride) -> Change {
        let set = |place: usize, value: i64| match value == state[place] {
            true => Change::None,
            false => Change::Set { place, value },
        };
        match &self.kind {
            _ if self.involutive && times % 2 == 0 => Change::None,
            Kind::Bits(_) => set(generator, 1 - state[generator]),
            Kind::Integers(_) => set(generator, state[generator] + times),
            Kind::Residues(space) => {
                set(generator, space.plus(state[generator] as u32, times).into())
            }
            Kind::Categories(space) => {
                let (place, value) = space.outcome_given(generator, |place| state[place] as u32);
                set(place, value.into())
            }
            Kind::Permutations(space) => {
                let (earlier, later) = space.places(generator);
                Change::Swap(earlier, later)
            }
            Kind::Subsets(space) => match space.places(generator) {
                (a, b) if state[a] == state[b] => Change::None,
                (member, other) if state[member] == 1 => Change::Swap(member, other),
                (other, member) => Change::Swap(member, other),
            },
            Kind::Counts(space) => {
                let (from, to) = space.places(generator);
                let after = Counts::after([from, to].map(|place| state[place] as u32), times);
                match state[from] - i64::from(after[0]) {
                    0 => Change::None,
                    amount @ 1.. => Change::Transfer { from, to, amount },
                    amount => Change::Transfer { from: to, to: from, amount: -amount },
                }
            }
        }
    }
}

#[pymethods]
impl AnySpace {
    #[staticmethod]
    fn bits(length: usize) -> Self {
        Self::of(length, Bits::new(length), Kind::Bits)
    }

    #[staticmethod]
    fn integers(length: usize) -> Self {
        Self::of(length, Integers::new(length), Kind::Integers)
    }

    #[staticmethod]
    fn residues(length: usize, order: u32) -> PyResult<Self> {
        Ok(Self::of(length, Residues::new(length, order).map_err(raise)?, Kind::Residues))
    }

    #[staticmethod]
    fn categories(sizes: Vec<u32>) -> PyResult<Self> {
        Ok(Self::of(sizes.len(), Categories::new(sizes).map_err(raise)?, Kind::Categories))
    }

    #[staticmethod]
    fn permutations(length: usize, adjacent: bool) -> Self {
        let swaps = if adjacent { Permutations::adjacent_swaps } else { Permutations::all_swaps };
        Self::of(length, swaps(length), Kind::Permutations)
    }

    #[staticmethod]
    fn subsets(length: usize, size: usize) -> PyResult<Self> {
        Ok(Self::of(length, Subsets::new(length, size).map_err(raise)?, Kind::Subsets))
    }

    #[staticmethod]
    fn counts(length: usize, total: u32) -> PyResult<Self> {
        Ok(Self::of(length, Counts::new(length, total).map_err(raise)?, Kind::Counts))
    }

    /// The integers that a local log ratio takes after the state.
    #[getter]
    pub fn change_length(&self) -> usize {
        if matches!(self.kind, Kind::Counts(_)) { 3 } else { 2 }
    }

    /// The state after each generator, or each inverse, one after another.
    fn neighbours(&self, state: Vec<i64>, inverse: bool) -> PyResult<Vec<i64>> {
        self.validate(&state).map_err(raise)?;
        let neighbour = |generator| {
            let mut next = state.clone();
            self.apply(&mut next, Move { generator, inverse });
            next
        };
        Ok((0..self.generators).flat_map(neighbour).collect())
    }
}

fn typed<S: Coordinates>(state: &[i64]) -> Result<S, SpaceError> {
    S::from_coordinates(state).map_err(|cause| SpaceError::new(cause.to_string()))
}

impl Space for AnySpace {
    type State = Vec<i64>;

    #[inline]
    fn generators(&self) -> usize {
        self.generators
    }

    #[inline]
    fn apply(&self, state: &mut Vec<i64>, step: Move) {
        self.apply_times(state, step.generator, step.sign());
    }

    #[inline]
    fn apply_times(&self, state: &mut Vec<i64>, generator: usize, times: i64) {
        match self.change(state, (generator, times)) {
            Change::None => {}
            Change::Set { place, value } => state[place] = value,
            Change::Swap(first, second) => state.swap(first, second),
            Change::Transfer { from, to, amount } => {
                state[from] -= amount;
                state[to] += amount;
            }
        }
    }

    #[inline]
    fn is_idle(&self, state: &Vec<i64>, generator: usize) -> bool {
        matches!(self.change(state, (generator, 1)), Change::None)
    }

    fn validate(&self, state: &Vec<i64>) -> Result<(), SpaceError> {
        typed!(self, space => space.validate(&typed(state)?))
    }

    fn random_state(&self, rng: &mut impl Rng) -> Vec<i64> {
        typed!(self, space => space.random_state(rng).to_coordinates())
    }

    fn distant_state(&self, near: &Vec<i64>, reach: u32, rng: &mut impl Rng) -> Vec<i64> {
        typed!(self, space => match typed(near) {
            Ok(near) => space.distant_state(&near, reach, rng).to_coordinates(),
            Err(_) => near.clone(),
        })
    }

    #[inline]
    fn is_involutive(&self) -> bool {
        self.involutive
    }

    fn is_binary(&self) -> bool {
        typed!(self, space => space.is_binary())
    }

    fn log_size(&self) -> Option<f64> {
        typed!(self, space => space.log_size())
    }

    fn leads_up(&self, state: &Vec<i64>, generator: usize) -> bool {
        match (self.change(state, (generator, 1)), &self.kind) {
            (Change::Set { place, value }, _) => value > state[place],
            (Change::Swap(member, other), Kind::Subsets(_)) => member < other,
            (Change::Swap(earlier, later), _) => state[earlier] < state[later],
            _ => false,
        }
    }

    #[inline]
    fn shape(&self) -> Shape<'_> {
        typed!(self, space => space.shape())
    }

    #[inline]
    fn entry(state: &Vec<i64>, place: usize) -> i64 {
        state[place]
    }
}
