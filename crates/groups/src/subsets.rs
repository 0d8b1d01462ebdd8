use rand::seq::index;
use rand::{Rng, RngExt};

use crate::space::validate_entries;
use crate::{Involutions, Move, Permutations, Shape, Space, SpaceError};

/// The subsets of one size. A state has a bit for each item, and a generator exchanges the bits of
/// two items: it changes nothing if both are in or both are out. "Up" is towards the later item.
///
/// ```
/// use skewjump_groups::{Move, Space, Subsets};
///
/// let pairs = Subsets::new(3, 2)?;
/// let mut state = vec![true, true, false];
/// pairs.apply(&mut state, Move::forward(pairs.generator(0, 2).unwrap()));
/// assert_eq!(state, [false, true, true]);
/// # Ok::<(), skewjump_groups::SpaceError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Subsets {
    items: usize,
    size: usize,
    swaps: Permutations,
}

impl Subsets {
    /// The subsets of `size` out of `items`, with a generator for every two items.
    pub fn new(items: usize, size: usize) -> Result<Self, SpaceError> {
        if size > items {
            return Err(SpaceError::new(format!(
                "the size is {size}, but there are only {items} items"
            )));
        }
        Ok(Self { items, size, swaps: Permutations::all_swaps(items) })
    }

    /// Removes the generators, for when the pairs are too many for any sampler. Only updates can then move.
    #[must_use]
    pub fn without_generators(self) -> Self {
        Self { swaps: Permutations::all_swaps(0), ..self }
    }

    /// The number of items.
    pub fn items(&self) -> usize {
        self.items
    }

    /// The number of items in each subset.
    pub fn size(&self) -> usize {
        self.size
    }

    /// The two items that a generator exchanges, the earlier first.
    #[inline]
    pub fn places(&self, generator: usize) -> (usize, usize) {
        self.swaps.places(generator)
    }

    /// The generator that exchanges two items, if there is one.
    #[inline]
    pub fn generator(&self, first: usize, second: usize) -> Option<usize> {
        self.swaps.generator(first, second)
    }
}

impl Space for Subsets {
    type State = Vec<bool>;

    #[inline]
    fn generators(&self) -> usize {
        self.swaps.generators()
    }

    #[inline]
    fn apply(&self, state: &mut Vec<bool>, step: Move) {
        let (earlier, later) = self.places(step.generator);
        state.swap(earlier, later);
    }

    #[inline]
    fn is_idle(&self, state: &Vec<bool>, generator: usize) -> bool {
        let (earlier, later) = self.places(generator);
        state[earlier] == state[later]
    }

    fn validate(&self, state: &Vec<bool>) -> Result<(), SpaceError> {
        validate_entries(state, self.items, |_| true, format_args!("a bit"))?;
        let (size, expected) = (state.iter().filter(|&&is_in| is_in).count(), self.size);
        if size != expected {
            let message = format!("the state has {size} items in, expected {expected}");
            return Err(SpaceError::new(message));
        }
        Ok(())
    }

    fn random_state(&self, rng: &mut impl Rng) -> Vec<bool> {
        let mut state = vec![false; self.items];
        index::sample(rng, self.items, self.size).into_iter().for_each(|item| state[item] = true);
        state
    }

    /// An even reach gives a run of neighbouring items: the first, then the last, then any. An odd reach is random.
    fn distant_state(&self, _near: &Vec<bool>, reach: u32, rng: &mut impl Rng) -> Vec<bool> {
        let first = match reach {
            0 => 0,
            2 => self.items - self.size,
            _ if reach.is_multiple_of(2) => rng.random_range(0..=self.items - self.size),
            _ => return self.random_state(rng),
        };
        (0..self.items).map(|item| (first..first + self.size).contains(&item)).collect()
    }

    fn is_involutive(&self) -> bool {
        true
    }

    fn log_size(&self) -> Option<f64> {
        Some(log_choose(self.items, self.size))
    }

    fn leads_up(&self, state: &Vec<bool>, generator: usize) -> bool {
        let (earlier, later) = self.places(generator);
        state[earlier] && !state[later]
    }

    fn shape(&self) -> Shape<'_> {
        Shape::Subsets(*self)
    }

    #[inline]
    fn entry(state: &Vec<bool>, place: usize) -> i64 {
        state[place].into()
    }
}

impl Involutions for Subsets {}

/// The log of the binomial coefficient.
pub(crate) fn log_choose(items: usize, size: usize) -> f64 {
    let factor = |taken: usize| (items - taken) as f64 / (taken + 1) as f64;
    (0..size).fold(0.0, |sum, taken| sum + factor(taken).ln())
}
