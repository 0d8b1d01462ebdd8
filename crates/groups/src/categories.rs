use std::ops::Range;
use std::sync::Arc;

use rand::{Rng, RngExt};

use crate::space::validate_entries;
use crate::{Involutions, Move, Shape, Space, SpaceError};

/// Most values of all variables together. A value takes up to one generator, so `owners` stays within 1 GiB.
const MOST_VALUES: u64 = 1 << 28;

/// Variables that each have their own number of unordered values, counted from 0.
///
/// One move leads from any value of a variable to any other, so a forbidden value is never in the
/// way. Each generator pairs off one variable's values, as a round of a tournament does its players.
/// An even number k of values takes k − 1 generators. An odd number takes k, each of which leaves
/// one value as it is. "Up" is towards the larger value.
///
/// ```
/// use skewjump_groups::{Categories, Move, Space};
///
/// let (space, mut state) = (Categories::new([2, 4])?, vec![0, 0]);
/// space.apply(&mut state, Move::forward(space.generator_between(1, 0, 3)));
/// assert_eq!(state, [0, 3]);
/// # Ok::<(), skewjump_groups::SpaceError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Categories {
    sizes: Arc<[u32]>,
    /// Each variable's first generator, followed by the total number of generators.
    firsts: Arc<[u32]>,
    /// Each generator's variable.
    owners: Arc<[u32]>,
    is_binary: bool,
}

impl Categories {
    /// The space with these numbers of values, each at least 1.
    pub fn new(sizes: impl IntoIterator<Item = u32>) -> Result<Self, SpaceError> {
        let sizes: Arc<[u32]> = sizes.into_iter().collect();
        if let Some(variable) = sizes.iter().position(|&size| size == 0) {
            return Err(SpaceError::new(format!(
                "variable {variable} has 0 values, expected at least 1"
            )));
        }
        let values: u64 = sizes.iter().map(|&size| u64::from(size)).sum();
        if values > MOST_VALUES {
            return Err(SpaceError::new(format!(
                "the variables have {values} values in all, expected at most {MOST_VALUES}"
            )));
        }
        let (mut firsts, mut owners) = (vec![0], Vec::new());
        for (&size, variable) in sizes.iter().zip(0..) {
            let rounds = if size == 1 { 0 } else { modulus(size) };
            owners.extend(std::iter::repeat_n(variable, rounds as usize));
            firsts.push(owners.len() as u32);
        }
        let is_binary = sizes.iter().all(|&size| size == 2);
        Ok(Self { sizes, firsts: firsts.into(), owners: owners.into(), is_binary })
    }

    /// Each variable's number of values.
    #[inline]
    pub fn sizes(&self) -> &[u32] {
        &self.sizes
    }

    /// The generators that act on a variable.
    #[inline]
    pub fn generators_of(&self, variable: usize) -> Range<usize> {
        self.firsts[variable] as usize..self.firsts[variable + 1] as usize
    }

    /// The generator that exchanges two different values of a variable.
    #[inline]
    pub fn generator_between(&self, variable: usize, first: u32, second: u32) -> usize {
        let (modulus, low, high) =
            (modulus(self.sizes[variable]), first.min(second), first.max(second));
        let sum = low + if high == modulus { low } else { high };
        (self.firsts[variable] + sum % modulus) as usize
    }

    /// The generator that leaves a variable at this value, if its number of values is odd and above 1.
    #[inline]
    pub fn idle_generator(&self, variable: usize, value: u32) -> Option<usize> {
        let size = self.sizes[variable];
        (size % 2 == 1 && size > 1).then(|| self.generator_between(variable, value, value))
    }

    /// The variable that a generator acts on, and the value that it would give it in this state.
    #[inline]
    pub fn outcome(&self, state: &[u32], generator: usize) -> (usize, u32) {
        self.outcome_given(generator, |variable| state[variable])
    }

    /// Like [`Categories::outcome`], with the state given as a function from a variable to its value.
    #[inline]
    pub fn outcome_given(&self, generator: usize, value: impl Fn(usize) -> u32) -> (usize, u32) {
        let variable = self.owners[generator] as usize;
        let (size, value) = (self.sizes[variable], value(variable));
        let (modulus, round) = (modulus(size), generator as u32 - self.firsts[variable]);
        // Two values are paired if they add up to the round, modulo `modulus`. That leaves one value paired with
        // itself; if the size is even, it is paired with the last value instead.
        let partner = match round.checked_sub(value) {
            _ if value == modulus => (round + round % 2 * modulus) / 2,
            Some(rest) => rest,
            None => round + modulus - value,
        };
        (variable, if partner == value && modulus < size { modulus } else { partner })
    }
}

/// The largest odd number up to `size`.
#[inline]
fn modulus(size: u32) -> u32 {
    (size - 1) | 1
}

impl Space for Categories {
    type State = Vec<u32>;

    #[inline]
    fn generators(&self) -> usize {
        self.owners.len()
    }

    #[inline]
    fn apply(&self, state: &mut Vec<u32>, step: Move) {
        let (variable, value) = self.outcome(state, step.generator);
        state[variable] = value;
    }

    #[inline]
    fn is_idle(&self, state: &Vec<u32>, generator: usize) -> bool {
        let (variable, value) = self.outcome(state, generator);
        value == state[variable]
    }

    fn validate(&self, state: &Vec<u32>) -> Result<(), SpaceError> {
        let mut sizes = self.sizes.iter();
        let fits = |value: &u32| sizes.next().is_some_and(|size| value < size);
        let expected = format_args!("less than its number of values");
        validate_entries(state, self.sizes.len(), fits, expected)
    }

    fn random_state(&self, rng: &mut impl Rng) -> Vec<u32> {
        self.sizes.iter().map(|&size| rng.random_range(0..size)).collect()
    }

    /// An even reach gives every variable the same value, as in an ordered phase. An odd reach is random.
    fn distant_state(&self, _near: &Vec<u32>, reach: u32, rng: &mut impl Rng) -> Vec<u32> {
        match reach % 2 {
            0 => self.sizes.iter().map(|size| reach / 2 % size).collect(),
            _ => self.random_state(rng),
        }
    }

    fn is_involutive(&self) -> bool {
        true
    }

    fn is_binary(&self) -> bool {
        self.is_binary
    }

    fn log_size(&self) -> Option<f64> {
        Some(self.sizes.iter().map(|&size| f64::from(size).ln()).sum())
    }

    #[inline]
    fn leads_up(&self, state: &Vec<u32>, generator: usize) -> bool {
        let (variable, value) = self.outcome(state, generator);
        value > state[variable]
    }

    fn shape(&self) -> Shape<'_> {
        Shape::Categories(self)
    }

    #[inline]
    fn entry(state: &Vec<u32>, place: usize) -> i64 {
        state[place].into()
    }
}

impl Involutions for Categories {}
