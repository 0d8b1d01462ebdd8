use rand::{Rng, RngExt};

use crate::space::validate_entries;
use crate::{Move, Space, SpaceError};

/// Beyond this, neighbouring integers are the same `f64`.
const LARGEST: u64 = 1 << 53;
const START_RADIUS: i64 = 10;
const RADII: u32 = 9;

/// Zᵈ. Generator `i` adds 1 to coordinate `i`. Random states lie within 10 of the origin.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Integers {
    dimension: usize,
}

impl Integers {
    /// The space of `dimension` integers.
    pub fn new(dimension: usize) -> Self {
        Self { dimension }
    }
}

impl Space for Integers {
    type State = Vec<i64>;

    #[inline]
    fn generators(&self) -> usize {
        self.dimension
    }

    #[inline]
    fn apply(&self, state: &mut Vec<i64>, step: Move) {
        state[step.generator] += step.sign();
    }

    fn validate(&self, state: &Vec<i64>) -> Result<(), SpaceError> {
        let in_range = |entry: &i64| entry.unsigned_abs() <= LARGEST;
        validate_entries(state, self.dimension, in_range, format_args!("at most 2^53 in size"))
    }

    fn random_state(&self, rng: &mut impl Rng) -> Vec<i64> {
        (0..self.dimension).map(|_| rng.random_range(-START_RADIUS..=START_RADIUS)).collect()
    }

    /// The radius doubles with every second reach, up to about 5,000, and then begins again. Even
    /// reaches go up in every coordinate and odd ones down, until later turns mix the signs.
    fn distant_state(&self, near: &Vec<i64>, reach: u32, rng: &mut impl Rng) -> Vec<i64> {
        let (radius, turn) = (START_RADIUS << (1 + reach / 2 % RADII), reach / 2 / RADII);
        let mut shifted = |&centre: &i64| {
            let is_up = if turn == 0 { reach.is_multiple_of(2) } else { rng.random() };
            let offset = rng.random_range(if turn == 0 { radius / 2 } else { 0 }..=radius);
            (centre + if is_up { offset } else { -offset }).clamp(-(LARGEST as i64), LARGEST as i64)
        };
        near.iter().map(&mut shifted).collect()
    }
}
