use rand::{Rng, RngExt};

use crate::space::validate_entries;
use crate::{Move, Shape, Space, SpaceError};

/// Zₚⁿ. Generator `i` adds 1 modulo p to coordinate `i`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Residues {
    length: usize,
    order: u32,
}

impl Residues {
    /// The space of `length` residues modulo `order`, which must be at least 2.
    pub fn new(length: usize, order: u32) -> Result<Self, SpaceError> {
        if order < 2 {
            return Err(SpaceError::new(format!("the order is {order}, expected at least 2")));
        }
        Ok(Self { length, order })
    }

    /// The modulus p.
    #[inline]
    pub fn order(&self) -> u32 {
        self.order
    }

    /// The sum of a residue and any integer.
    #[inline]
    pub fn plus(&self, value: u32, amount: i64) -> u32 {
        let order = i64::from(self.order);
        // A division would cost more than a short density does.
        let amount = if amount.unsigned_abs() < order as u64 { amount } else { amount % order };
        let sum = i64::from(value) + amount;
        (sum + order * (i64::from(sum < 0) - i64::from(sum >= order))) as u32
    }

    /// The residue after `value`, or the one before it.
    #[inline]
    pub fn next(&self, value: u32, backwards: bool) -> u32 {
        let last = self.order - 1;
        match backwards {
            true if value == 0 => last,
            true => value - 1,
            false if value == last => 0,
            false => value + 1,
        }
    }
}

impl Space for Residues {
    type State = Vec<u32>;

    #[inline]
    fn generators(&self) -> usize {
        self.length
    }

    #[inline]
    fn apply(&self, state: &mut Vec<u32>, step: Move) {
        state[step.generator] = self.next(state[step.generator], step.inverse);
    }

    #[inline]
    fn apply_times(&self, state: &mut Vec<u32>, generator: usize, times: i64) {
        state[generator] = self.plus(state[generator], times);
    }

    fn validate(&self, state: &Vec<u32>) -> Result<(), SpaceError> {
        let order = self.order;
        validate_entries(state, self.length, |&v| v < order, format_args!("less than {order}"))
    }

    fn random_state(&self, rng: &mut impl Rng) -> Vec<u32> {
        (0..self.length).map(|_| rng.random_range(0..self.order)).collect()
    }

    /// An even reach gives every coordinate the same value, as in an ordered phase. An odd reach is random.
    fn distant_state(&self, _near: &Vec<u32>, reach: u32, rng: &mut impl Rng) -> Vec<u32> {
        match reach % 2 {
            0 => vec![reach / 2 % self.order; self.length],
            _ => self.random_state(rng),
        }
    }

    fn is_involutive(&self) -> bool {
        self.order == 2
    }

    fn is_binary(&self) -> bool {
        self.order == 2
    }

    fn log_size(&self) -> Option<f64> {
        Some(self.length as f64 * f64::from(self.order).ln())
    }

    #[inline]
    fn leads_up(&self, state: &Vec<u32>, generator: usize) -> bool {
        state[generator] == 0
    }

    fn shape(&self) -> Shape<'_> {
        Shape::Residues(*self)
    }

    #[inline]
    fn entry(state: &Vec<u32>, place: usize) -> i64 {
        state[place].into()
    }
}
