use std::hash::{Hash, Hasher};

use rand::Rng;

use crate::space::validate_entries;
use crate::{Involutions, Move, Shape, Space, SpaceError};

/// A discrete space with some real numbers beside each state.
///
/// The generators are those of the discrete space, and leave the numbers as they are. A model on it
/// must offer an update that redraws them. Random states have zeros there.
///
/// ```
/// use skewjump_groups::{Bits, Mixed, MixedState, Move, Space};
///
/// let space = Mixed::new(Bits::new(2), 1);
/// let mut state = MixedState::new(vec![false, false], vec![0.5]);
/// space.apply(&mut state, Move::forward(1));
/// assert_eq!(state, MixedState::new(vec![false, true], vec![0.5]));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mixed<S> {
    discrete: S,
    reals: usize,
}

/// A point of a [`Mixed`] space. Real numbers are compared bit for bit.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MixedState<D> {
    /// The discrete part, which the generators move.
    pub discrete: D,
    /// The real numbers, which only updates move.
    pub reals: Vec<f64>,
}

impl<S: Space> Mixed<S> {
    /// The space whose states are one of `discrete`'s and this many finite numbers.
    pub fn new(discrete: S, reals: usize) -> Self {
        Self { discrete, reals }
    }
}

impl<D> MixedState<D> {
    /// The state with these parts.
    pub fn new(discrete: D, reals: Vec<f64>) -> Self {
        Self { discrete, reals }
    }

    fn bits(&self) -> impl Iterator<Item = u64> {
        self.reals.iter().map(|value| value.to_bits())
    }
}

impl<D: PartialEq> PartialEq for MixedState<D> {
    fn eq(&self, other: &Self) -> bool {
        self.discrete == other.discrete && self.bits().eq(other.bits())
    }
}

impl<D: Eq> Eq for MixedState<D> {}

impl<D: Hash> Hash for MixedState<D> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.discrete.hash(hasher);
        self.bits().for_each(|bits| bits.hash(hasher));
    }
}

impl<S: Space> Space for Mixed<S> {
    type State = MixedState<S::State>;

    #[inline]
    fn generators(&self) -> usize {
        self.discrete.generators()
    }

    fn reals(&self) -> usize {
        self.reals
    }

    #[inline]
    fn apply(&self, state: &mut Self::State, step: Move) {
        self.discrete.apply(&mut state.discrete, step);
    }

    #[inline]
    fn apply_times(&self, state: &mut Self::State, generator: usize, times: i64) {
        self.discrete.apply_times(&mut state.discrete, generator, times);
    }

    #[inline]
    fn is_idle(&self, state: &Self::State, generator: usize) -> bool {
        self.discrete.is_idle(&state.discrete, generator)
    }

    fn validate(&self, state: &Self::State) -> Result<(), SpaceError> {
        self.discrete.validate(&state.discrete)?;
        let is_finite = |value: &f64| value.is_finite();
        validate_entries(&state.reals, self.reals, is_finite, format_args!("a finite number"))
            .map_err(|cause| SpaceError::new(format!("among the real numbers, {cause}")))
    }

    fn random_state(&self, rng: &mut impl Rng) -> Self::State {
        MixedState::new(self.discrete.random_state(rng), vec![0.0; self.reals])
    }

    fn distant_state(&self, near: &Self::State, reach: u32, rng: &mut impl Rng) -> Self::State {
        MixedState::new(self.discrete.distant_state(&near.discrete, reach, rng), near.reals.clone())
    }

    fn is_involutive(&self) -> bool {
        self.discrete.is_involutive()
    }

    fn is_binary(&self) -> bool {
        self.discrete.is_binary()
    }

    #[inline]
    fn leads_up(&self, state: &Self::State, generator: usize) -> bool {
        self.discrete.leads_up(&state.discrete, generator)
    }

    fn shape(&self) -> Shape<'_> {
        self.discrete.shape()
    }

    #[inline]
    fn entry(state: &Self::State, place: usize) -> i64 {
        S::entry(&state.discrete, place)
    }
}

impl<S: Involutions> Involutions for Mixed<S> {}
