//! Hides the target's types from the driver.

use super::segment::{Piece, Segment, StreamPosition, Tally, Walker};
use crate::coordinates::Packed;
use crate::engine::plan::{Menu, Plan};
use crate::fingerprint::Probe;
use crate::{Best, Error, Profile};

pub(in crate::engine) type Stop<'a> = &'a (dyn Fn() -> bool + Sync);

/// A target with its types hidden.
pub(in crate::engine) trait Worker: Sync {
    fn profile(&self) -> &Profile;
    fn menu(&self) -> &Menu;
    fn log_reference_mass(&self) -> Option<f64>;
    fn initial_powers(&self, seed: u64) -> Result<Vec<f64>, Error>;
    fn start(&self, rng: StreamPosition, rungs: usize) -> Result<Walker, Error>;
    fn advance(&self, walker: &Walker, segment: &Segment, stop: Stop) -> Result<Piece, Error>;
    fn refresh_rate(&self, plan: &Plan, tally: Tally) -> Result<Option<f64>, Error>;
    fn log_density(&self, state: &Packed) -> Result<f64, Error>;
    /// The marginals and monitors at a state.
    fn watched(&self, state: &Packed) -> Result<Vec<f64>, Error>;
    fn best(&self, state: &Packed) -> Result<Best, Error>;
    fn probe(&self, state: &Packed) -> Result<Probe, Error>;
}
