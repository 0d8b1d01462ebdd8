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
mod plots;
mod printed;
mod selection;
mod spin_lanes;
mod table_lanes;

pub use dpp::DppTarget;
pub use facility::FacilityTarget;
pub use fixed_size::FixedSizeTarget;
pub use gauge::GaugeTarget;
pub use ising::IsingTarget;
pub use lattice::LatticeTarget;
pub use matching::{ExchangeableDraws, MatchingTarget, PartialMatchingTarget, PermutationTest};
pub use network::NetworkTarget;
pub use selection::{
    Family, LogisticTarget, Prediction, Regression, SelectionTarget, SelectionTargetBuilder,
    WeightKind,
};

/// The standard error that each marginal probability must reach, where the marginals are what a run is for.
const MARGINAL_MCSE: f64 = 0.005;

/// Writes 1 for each item that is in a set, and 0 for the others.
fn write_indicators(set: &[bool], out: &mut [f64]) {
    out.iter_mut().zip(set).for_each(|(value, &is_in)| *value = f64::from(is_in));
}
