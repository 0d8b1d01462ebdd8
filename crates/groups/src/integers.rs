use rand::{Rng, RngExt};

use crate::space::validate_entries;
use crate::{Move, Shape, Space, SpaceError};

/// Largest size of a coordinate. Beyond 2⁵³, neighbouring integers round to the same `f64`.
const LARGEST: u64 = 1 << 53;
/// Largest size of a coordinate in a random state.
const START_RADIUS: i64 = 10;
/// Distances at which distant states are placed. The order covers the range early, in case only a few are tried.
const RADII: [i64; 9] = [80, 320, 20, 1280, 160, 40, 640, 2560, 5120];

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

    #[inline]
    fn apply_times(&self, state: &mut Vec<i64>, generator: usize, times: i64) {
        state[generator] += times;
    }

    fn validate(&self, state: &Vec<i64>) -> Result<(), SpaceError> {
        let in_range = |entry: &i64| entry.unsigned_abs() <= LARGEST;
        validate_entries(state, self.dimension, in_range, format_args!("at most 2^53 in size"))
    }

    fn random_state(&self, rng: &mut impl Rng) -> Vec<i64> {
        (0..self.dimension).map(|_| rng.random_range(-START_RADIUS..=START_RADIUS)).collect()
    }

    /// Reach 0 is the origin. Each of `RADII` is then used twice, to shift all coordinates up and to shift all down.
    /// Later reaches give each coordinate a random sign.
    fn distant_state(&self, near: &Vec<i64>, reach: u32, rng: &mut impl Rng) -> Vec<i64> {
        let Some(reach) = (reach as usize).checked_sub(1) else { return vec![0; near.len()] };
        let (radius, is_first_turn) = (RADII[reach / 2 % RADII.len()], reach < 2 * RADII.len());
        let mut shifted = |&centre: &i64| {
            let is_up = if is_first_turn { reach.is_multiple_of(2) } else { rng.random() };
            let offset = rng.random_range(if is_first_turn { radius / 2 } else { 0 }..=radius);
            (centre + if is_up { offset } else { -offset }).clamp(-(LARGEST as i64), LARGEST as i64)
        };
        near.iter().map(&mut shifted).collect()
    }

    fn shape(&self) -> Shape<'_> {
        Shape::Integers
    }

    #[inline]
    fn entry(state: &Vec<i64>, place: usize) -> i64 {
        state[place]
    }
}
