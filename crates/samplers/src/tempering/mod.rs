//! Non-reversible parallel tempering, round any sampler (Syed, Bouchard-Côté, Deligiannidis and
//! Doucet, 2022).
//!
//! A model's density is its [reference](skewjump_core::Model::log_reference_mass) times a
//! likelihood. Each rung of a [`Ladder`] raises the likelihood to a power between 0 and 1. A *scan*
//! redraws the bottom rung, runs every other for a fixed **process time**, and offers swaps across
//! the even gaps or the odd ones, in turn. Swaps after a fixed number of events would be biased.
//!
//! `skewjump::Options::temper` runs and tunes all this.

mod ladder;
mod spacing;
mod swaps;
mod tempered;

pub use ladder::{Ladder, RungProcess};
pub use spacing::{initial_powers, initial_powers_by_walk, respaced_powers};
pub use swaps::offer_swaps;
pub use tempered::{Tempered, TemperedCursor};
