#![doc = include_str!("../README.md")]

#[cfg(any(feature = "linalg", feature = "lapack"))]
mod basis;
mod colouring;
#[cfg(any(feature = "linalg", feature = "lapack"))]
pub mod dpp;
mod exchange;
pub mod facility;
mod factors;
pub mod fixed_size;
mod forest;
pub mod gauge;
mod heat_bath;
pub mod ising;
pub mod lattice;
#[cfg(any(feature = "linalg", feature = "lapack"))]
mod linalg;
pub mod matching;
pub mod network;
mod odds;
pub mod polymer;
pub mod ranking;
#[cfg(any(feature = "linalg", feature = "lapack"))]
mod schur;
#[cfg(any(feature = "linalg", feature = "lapack"))]
pub mod selection;
#[cfg(any(feature = "linalg", feature = "lapack"))]
mod triangle;
mod vector;

#[cfg(any(feature = "linalg", feature = "lapack"))]
pub use self::{dpp::Dpp, selection::Logistic, selection::Selection};
pub use facility::Facility;
pub use factors::Solution;
pub use fixed_size::FixedSize;
pub use gauge::Gauge;
pub use heat_bath::Replicas;
pub use ising::Ising;
pub use lattice::LatticeGaussian;
pub use matching::{Matching, PartialMatching};
pub use ndarray;
pub use network::Network;
pub use polymer::Polymer;
pub use ranking::Mallows;
pub use skewjump_core as core;

/// The random stream from which model instances are drawn. No chain uses it, so one seed can serve both.
const INSTANCE_STREAM: u64 = u64::MAX;
