//! The one interface through which the driver and the policies call a target, so that they need not be generic.

use skewjump_core::Stream;
use skewjump_core::deadline::catch_panic;

use super::locks::Lock;
use super::push::Pushing;
use super::segment::{Replica, Segment, SegmentResult, StreamPosition, Tally, Walker};
use crate::fingerprint::Probe;
use crate::measure::floors::Step;
use crate::modes::jump::Jump;
use crate::modes::{Entries, Values};
use crate::plan::{Learned, Menu, Plan};
use crate::{Best, Error, PackedState, Profile};

/// The work between two checks of the stop condition: a millisecond, in nanoseconds.
const WORK_BETWEEN_CHECKS: f64 = 1e6;

/// How many steps of this cost a chain makes between two checks of the stop condition.
pub(super) fn steps_between_checks(cost: f64) -> u64 {
    (WORK_BETWEEN_CHECKS / cost) as u64 + 1
}

pub(crate) type ShouldStop<'a> = &'a (dyn Fn() -> bool + Sync);

/// A target with its types hidden.
pub(crate) trait Worker: Sync {
    fn profile(&self) -> &Profile;
    fn menu(&self) -> &Menu;
    fn log_reference_mass(&self) -> Option<f64>;
    /// The powers of a first ladder, and whether its bottom rung must walk because the reference cannot be drawn from.
    fn first_ladder(&self, seed: u64) -> Result<(Vec<f64>, bool), Error>;
    fn start(&self, rng: StreamPosition, rungs: usize) -> Result<Walker, Error>;
    fn fresh_start(&self, number: u32, rng: &mut Stream) -> Result<PackedState, Error>;
    /// The state that a push reaches, or `None` if it fails, and the work spent.
    fn push(
        &self,
        from: &PackedState,
        pushing: Pushing,
        rng: &mut Stream,
    ) -> Result<(Option<PackedState>, f64), Error>;
    /// The state that a jump proposes from a state and its log density, with the log of the acceptance ratio.
    fn propose(
        &self,
        jump: &Jump,
        from: (&PackedState, f64),
        rng: &mut Stream,
    ) -> Option<(PackedState, f64)>;
    /// The integers of the model's own state, which need not be those that the target shows.
    fn entries(&self, state: &PackedState) -> Result<Entries, Error>;
    fn values(&self) -> Values;
    /// A ladder that begins from both ends: its upper half at `top`, its lower at the reference.
    fn ladder_below(
        &self,
        top: &PackedState,
        rungs: usize,
        rng: StreamPosition,
    ) -> Result<(Vec<Replica>, StreamPosition), Error>;
    fn forget_failure(&self);
    /// For each statistic, the likeliest move from this state that changes it.
    fn steps(&self, state: &PackedState) -> Result<Vec<Step>, Error>;
    /// A variable that the `kept` states lock, and that none of the `others` frees.
    fn lock(&self, kept: &[&PackedState], others: &[&PackedState]) -> Result<Option<Lock>, Error>;
    /// Whether any move from this state is forbidden.
    fn meets_forbidden(&self, state: &PackedState) -> Result<bool, Error>;
    /// An allowed state just beyond forbidden ones, if short walks from `from` meet any, and the work spent.
    fn cross(
        &self,
        from: &PackedState,
        rng: &mut Stream,
    ) -> Result<(Option<PackedState>, f64), Error>;
    /// Runs one chain for one segment.
    fn advance(
        &self,
        walker: &Walker,
        segment: &Segment,
        stop: ShouldStop,
    ) -> Result<SegmentResult, Error>;
    fn refresh_rate(&self, plan: &Plan, tally: Tally) -> Result<Option<f64>, Error>;
    fn learn(&self, states: &[&PackedState]) -> Result<Option<Learned>, Error>;
    fn log_density(&self, state: &PackedState) -> Result<f64, Error>;
    fn statistics(&self, state: &PackedState) -> Result<Vec<f64>, Error>;
    /// The marginals and monitors at a state.
    fn watched(&self, state: &PackedState) -> Result<Vec<f64>, Error>;
    fn best(&self, state: &PackedState) -> Result<Best, Error>;
    fn probe(&self, state: &PackedState) -> Result<Probe, Error>;
    /// If the target has a coarse model: its probe at `probed`, and the share of the probability that it gets wrong
    /// around `states`.
    fn coarse(
        &self,
        probed: &PackedState,
        states: &[&PackedState],
    ) -> Result<Option<(Probe, f64)>, Error>;
}

/// The values of the statistics, the marginals and the monitors at a state, in that order.
pub(crate) fn quantities(worker: &dyn Worker, state: &PackedState) -> Result<Vec<f64>, Error> {
    Ok([worker.statistics(state)?, worker.watched(state)?].concat())
}

/// Calls `look`, and returns `None` if it panics. A model need not work where no chain goes, so that is no error.
pub(crate) fn forgiving<T>(worker: &dyn Worker, look: impl FnOnce() -> T) -> Option<T> {
    let outcome = catch_panic(look);
    worker.forget_failure();
    outcome
}
