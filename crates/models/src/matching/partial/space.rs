use skewjump_core::groups::{Move, Space, SpaceError};
use skewjump_core::rand::{Rng, RngExt};

use super::ALONE;

/// The space of a [`PartialMatching`](super::PartialMatching): a column or none for each row. It has
/// no generators.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Assignments {
    pub(super) rows: usize,
    pub(super) columns: usize,
}

impl Space for Assignments {
    type State = Vec<usize>;

    fn generators(&self) -> usize {
        0
    }

    fn apply(&self, _state: &mut Vec<usize>, _step: Move) {}

    fn validate(&self, state: &Vec<usize>) -> Result<(), SpaceError> {
        let Self { rows, columns } = *self;
        let fault = match state.iter().position(|&entry| entry >= columns && entry != ALONE) {
            _ if state.len() != rows => {
                format!("the state has {} entries, expected {rows}", state.len())
            }
            Some(row) => format!(
                "entry {row} of the state is {}, expected a column below {columns} or none",
                state[row]
            ),
            None => return Ok(()),
        };
        Err(SpaceError::new(fault))
    }

    fn random_state(&self, rng: &mut impl Rng) -> Vec<usize> {
        let column = |_| rng.random_range(0..=self.columns).checked_sub(1).unwrap_or(ALONE);
        (0..self.rows).map(column).collect()
    }
}
