mod exchangeable;
mod legs;
mod partial;
mod report;
mod target;

pub use exchangeable::{ExchangeableDraws, PermutationTest};
pub use partial::PartialMatchingTarget;
pub use target::MatchingTarget;
