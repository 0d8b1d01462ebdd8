mod exchangeable;
mod target;

pub use exchangeable::{ExchangeableDraws, PermutationTest};
pub use target::MatchingTarget;
