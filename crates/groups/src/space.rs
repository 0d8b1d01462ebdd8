use std::fmt::{self, Debug};
use std::hash::Hash;

use rand::Rng;

use crate::Shape;

/// A generator, or its inverse.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Move {
    /// The generator's number, below [`Space::generators`].
    pub generator: usize,
    /// Whether the generator is applied backwards.
    pub inverse: bool,
}

impl Move {
    /// The generator itself.
    #[inline]
    pub fn forward(generator: usize) -> Self {
        Self { generator, inverse: false }
    }

    /// The generator's inverse.
    #[inline]
    pub fn backward(generator: usize) -> Self {
        Self { generator, inverse: true }
    }

    /// The move that undoes this one.
    #[inline]
    #[must_use]
    pub fn reversed(self) -> Self {
        Self { inverse: !self.inverse, ..self }
    }

    /// +1 for a generator, −1 for an inverse.
    #[inline]
    pub fn sign(self) -> i64 {
        if self.inverse { -1 } else { 1 }
    }
}

impl fmt::Display for Move {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let prefix = if self.inverse { "the inverse of " } else { "" };
        write!(f, "{prefix}generator {}", self.generator)
    }
}

/// A set of states, and the generators of a group that acts on it.
///
/// Applying a move and then its [reverse](Move::reversed) must restore the state.
///
/// ```
/// use skewjump_groups::rand::{Rng, RngExt};
/// use skewjump_groups::{Move, Space, SpaceError};
///
/// /// The days of the week, one day at a time.
/// struct Week;
///
/// impl Space for Week {
///     type State = u8;
///     fn generators(&self) -> usize {
///         1
///     }
///     fn apply(&self, day: &mut u8, step: Move) {
///         *day = (*day + if step.inverse { 6 } else { 1 }) % 7;
///     }
///     fn validate(&self, day: &u8) -> Result<(), SpaceError> {
///         if *day < 7 { Ok(()) } else { Err(SpaceError::new(format!("there is no day {day}"))) }
///     }
///     fn random_state(&self, rng: &mut impl Rng) -> u8 {
///         rng.random_range(0..7)
///     }
/// }
///
/// let mut day = 0;
/// Week.apply(&mut day, Move::backward(0));
/// assert_eq!(day, 6);
/// ```
pub trait Space: Sync {
    /// A point of the space.
    type State: Clone + Eq + Hash + Debug + Send + Sync;

    /// The number of generators. Inverses are not counted.
    fn generators(&self) -> usize;

    /// How many real numbers a state holds beside its discrete part, as in [`Mixed`](crate::Mixed).
    fn reals(&self) -> usize {
        0
    }

    /// Moves a valid state.
    fn apply(&self, state: &mut Self::State, step: Move);

    /// Applies a generator this many times, or its inverse if that is negative.
    #[inline]
    fn apply_times(&self, state: &mut Self::State, generator: usize, times: i64) {
        let step = Move { generator, inverse: times < 0 };
        (0..times.unsigned_abs()).for_each(|_| self.apply(state, step));
    }

    /// Whether a generator is known to leave this state as it is. A cursor may give such a move the
    /// log ratio 0 or −∞.
    #[inline]
    fn is_idle(&self, _state: &Self::State, _generator: usize) -> bool {
        false
    }

    /// Checks that a state belongs to the space.
    fn validate(&self, state: &Self::State) -> Result<(), SpaceError>;

    /// A state to start from. It must be uniform if [`Space::log_size`] is known.
    fn random_state(&self, rng: &mut impl Rng) -> Self::State;

    /// A state where a mode could lie that random ones, or ones close to `near`, would miss.
    /// Consecutive values of `reach` should lead to different sorts of place.
    fn distant_state(&self, _near: &Self::State, _reach: u32, rng: &mut impl Rng) -> Self::State {
        self.random_state(rng)
    }

    /// Whether every generator is its own inverse.
    fn is_involutive(&self) -> bool {
        false
    }

    /// Whether states are bits: generator i flips bit i, and [leads up](Space::leads_up) if that
    /// is off. Runs on such a space also swap a bit that is on for one that is off.
    fn is_binary(&self) -> bool {
        false
    }

    /// The log of the number of states, if that is finite and known.
    fn log_size(&self) -> Option<f64> {
        None
    }

    /// Whether a generator leads "up" from this state. Tabu persists in that direction.
    fn leads_up(&self, _state: &Self::State, _generator: usize) -> bool {
        true
    }

    /// Which of this crate's spaces has the same generators.
    #[doc(hidden)]
    fn shape(&self) -> Shape<'_> {
        Shape::Other
    }

    /// One entry of a state, in a space that has a shape.
    #[doc(hidden)]
    fn entry(_state: &Self::State, _place: usize) -> i64 {
        0
    }
}

/// Marks a space whose generators are their own inverses, as Tabu requires.
///
/// The space must also answer true to [`Space::is_involutive`].
pub trait Involutions: Space {}

/// A space that cannot be built, or a state that is not in its space.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct SpaceError(String);

impl SpaceError {
    /// An error with this message, which should name the cause and the place.
    pub fn new(message: impl Into<String>) -> Self {
        Self(message.into())
    }
}

/// Checks a state's length, then each entry; `alphabet` describes the allowed ones.
pub(crate) fn validate_entries<T: Debug>(
    state: &[T],
    length: usize,
    mut allowed: impl FnMut(&T) -> bool,
    alphabet: fmt::Arguments<'_>,
) -> Result<(), SpaceError> {
    if state.len() != length {
        let given = state.len();
        return Err(SpaceError(format!("the state has {given} entries, expected {length}")));
    }
    let Some(place) = state.iter().position(|entry| !allowed(entry)) else { return Ok(()) };
    let entry = &state[place];
    Err(SpaceError(format!("entry {place} of the state is {entry:?}, expected {alphabet}")))
}
