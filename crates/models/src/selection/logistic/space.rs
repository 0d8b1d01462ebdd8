use skewjump_core::groups::{Bits, MixedState, Move, Space, SpaceError};
use skewjump_core::rand::Rng;

pub(super) type State = MixedState<Vec<bool>>;

/// Bits with no generators: a column of a [`Logistic`](super::Logistic) model moves only with the coefficients.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Inclusions(pub(super) Bits);

impl Space for Inclusions {
    type State = Vec<bool>;

    fn generators(&self) -> usize {
        0
    }

    fn apply(&self, _state: &mut Vec<bool>, _step: Move) {}

    fn validate(&self, state: &Vec<bool>) -> Result<(), SpaceError> {
        self.0.validate(state)
    }

    fn random_state(&self, rng: &mut impl Rng) -> Vec<bool> {
        self.0.random_state(rng)
    }
}
