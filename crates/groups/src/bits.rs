use rand::{Rng, RngExt};

use crate::space::validate_entries;
use crate::{Involutions, Move, Space, SpaceError};

/// Z₂ⁿ: subsets or spins. Generator `i` flips bit `i`, and "up" is switching a bit on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bits {
    length: usize,
}

impl Bits {
    /// The space of `length` bits.
    pub fn new(length: usize) -> Self {
        Self { length }
    }
}

impl Space for Bits {
    type State = Vec<bool>;

    #[inline]
    fn generators(&self) -> usize {
        self.length
    }

    #[inline]
    fn apply(&self, state: &mut Vec<bool>, step: Move) {
        state[step.generator] ^= true;
    }

    fn validate(&self, state: &Vec<bool>) -> Result<(), SpaceError> {
        validate_entries(state, self.length, |_| true, format_args!("a bit"))
    }

    fn random_state(&self, rng: &mut impl Rng) -> Vec<bool> {
        (0..self.length).map(|_| rng.random()).collect()
    }

    /// Reach 0 has no bit on, reach 1 has all, and any other has a random share.
    fn distant_state(&self, _near: &Vec<bool>, reach: u32, rng: &mut impl Rng) -> Vec<bool> {
        let share = if reach < 2 { f64::from(reach) } else { rng.random() };
        (0..self.length).map(|_| rng.random_bool(share)).collect()
    }

    fn is_involutive(&self) -> bool {
        true
    }

    fn is_binary(&self) -> bool {
        true
    }

    fn log_size(&self) -> Option<f64> {
        Some(self.length as f64 * std::f64::consts::LN_2)
    }

    #[inline]
    fn leads_up(&self, state: &Vec<bool>, generator: usize) -> bool {
        !state[generator]
    }
}

impl Involutions for Bits {}
