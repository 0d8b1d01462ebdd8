use rand::{Rng, RngExt};

use crate::space::validate_entries;
use crate::{Move, Space, SpaceError};

/// Beyond this, neighbouring integers are the same `f64`.
const LARGEST: u64 = 1 << 53;
const START_RADIUS: i64 = 10;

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
}
