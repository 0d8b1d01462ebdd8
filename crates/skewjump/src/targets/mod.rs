//! Ready-made [targets](crate::Target): one for each command of the command line.

pub(crate) mod custom;
mod dpp;
mod facility;
mod gauge;
mod ising;
mod lattice;
mod matching;
mod selection;
mod trial;

pub use dpp::DppTarget;
pub use facility::FacilityTarget;
pub use gauge::GaugeTarget;
pub use ising::IsingTarget;
pub use lattice::LatticeTarget;
pub use matching::{ExchangeableDraws, MatchingTarget, PermutationTest};
pub use selection::{SelectionTarget, SelectionTargetBuilder};
