//! Ready-made [targets](crate::Target): one for each command of the command line.

mod dpp;
mod facility;
mod fixed_size;
mod gauge;
mod globe;
mod ising;
mod lattice;
mod matching;
mod network;
pub(crate) mod pairs;
mod selection;
mod spin_lanes;

pub use dpp::DppTarget;
pub use facility::FacilityTarget;
pub use fixed_size::FixedSizeTarget;
pub use gauge::GaugeTarget;
pub use ising::IsingTarget;
pub use lattice::LatticeTarget;
pub use matching::{ExchangeableDraws, MatchingTarget, PartialMatchingTarget, PermutationTest};
pub use network::NetworkTarget;
pub use selection::{
    Family, LogisticTarget, Prediction, SelectionTarget, SelectionTargetBuilder, WeightKind,
};
