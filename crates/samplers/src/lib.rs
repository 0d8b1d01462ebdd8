#![doc = include_str!("../README.md")]

mod auxiliary;
mod coordinate;
pub mod exact;
mod generators;
mod idle;
mod sampler;
mod sweep;
mod tabu;
pub mod tempering;
mod updates;
mod zanella;
mod zigzag;

pub use coordinate::{Coordinate, tuned_refresh_rate};
pub use generators::Generators;
pub use sampler::{AnyProcess, Sampler};
pub use skewjump_core as core;
pub use sweep::Sweep;
pub use tabu::Tabu;
pub use updates::{UpdateCounts, Updater};
pub use zanella::Zanella;
pub use zigzag::ZigZag;
