//! What a user's model costs, and the plan that its warm-up begins with.

use skewjump_core::groups::{Shape, Space};
use skewjump_core::{Balance, TableKind};
use skewjump_samplers::Sampler;

use super::pilot::Pilot;
use crate::hints::FirstPlan;
use crate::target::profile::is_vast;
use crate::{Costs, Profile};

/// Tabu's persistence makes each of its moves worth about this many moves of a sweep.
const TABU_ADVANTAGE: f64 = 2.0;
/// If Barker's rule takes more than this share of moves, many ratios are near 1. Metropolis' rule would then only flip
/// variables to and fro, and otherwise it moves more.
const NEARLY_FREE: f64 = 0.4;
/// The nominal nanoseconds of a log ratio that looks at a few entries.
const LOCAL_RATIO: f64 = 15.0;
/// If an event costs less than this share of all its ratios taken singly, a sampler may beat random proposals.
const BATCHED: f64 = 0.25;
/// By default, a run may take as long as this many sweeps took in the pilot.
const GRANTED_SWEEPS: f64 = 30_000.0;
/// The least and the most seconds of the default time limit, whatever a sweep takes.
const GRANTED_SECONDS: (f64, f64) = (120.0, 600.0);

/// Guesses the costs of a quick closure or cursor, from the numbers of entries and of statistics.
pub(super) fn costs(space: &impl Space, table: TableKind, entries: f64, statistics: f64) -> Costs {
    let (moves, statistics) = (moves_of(space), entries * statistics);
    match table {
        TableKind::Sparse => Costs::new(200.0 + statistics, LOCAL_RATIO, 20.0 * moves),
        _ => {
            let (event, density) =
                (60.0 + statistics + moves * (5.0 + entries), LOCAL_RATIO + entries);
            Costs { density: Some(density), ..Costs::new(event, density, moves * entries) }
        }
    }
}

/// Keeps the reading of marginals cheap even if a user's cursor is far quicker than its guessed costs, as it often is.
pub(super) fn read_sparingly(profile: &mut Profile) {
    profile.hints.measuring_share *= LOCAL_RATIO / profile.costs.attempt;
}

/// Roughly how many generators change any given state.
fn moves_of(space: &impl Space) -> f64 {
    match space.shape() {
        Shape::Subsets(subsets) => {
            subsets.size() as f64 * (subsets.items() - subsets.size()) as f64
        }
        _ => space.generators() as f64,
    }
}

/// Sets a profile's sampler, balancing function, first plan and default time limit.
pub(super) fn choose(profile: &mut Profile, space: &impl Space, pilot: Option<&Pilot>) {
    let (costs, shape) = (profile.costs, space.shape());
    let at_once = pilot.is_some_and(|pilot| pilot.goes_at_once);
    let values = match shape {
        Shape::Categories(categories) => {
            Some(categories.sizes().iter().sum::<u32>() as f64 / categories.sizes().len() as f64)
        }
        _ => shape.small_order().filter(|_| at_once).map(f64::from),
    };
    let break_even = TABU_ADVANTAGE * costs.attempt / costs.event;
    let is_lively = pilot.is_some_and(|pilot| pilot.acceptance > break_even);
    let is_nearly_free = pilot.is_some_and(|pilot| pilot.acceptance > NEARLY_FREE);
    (profile.sampler, profile.balance) = match space.is_involutive() {
        _ if values.is_some() => (Sampler::Sweep, Balance::Barker),
        true if is_lively && is_nearly_free => (Sampler::Sweep, Balance::Barker),
        true if is_lively => (Sampler::Sweep, Balance::Metropolis),
        true => (Sampler::Tabu, Balance::Barker),
        false if at_once && shape.longest_stride().is_some() => {
            (Sampler::Sweep, Balance::Metropolis)
        }
        false => (Sampler::ZigZag, Balance::Barker),
    };
    profile.hints.ratios_per_redraw = values.map(|values| (values - 1.0).max(1.0));
    if shape.is_paired() {
        // A sweep of all pairs would be spent mostly on idle ones, so the space's random proposals may replace it.
        let is_batched = costs.event < BATCHED * moves_of(space) * costs.attempt;
        if is_vast(space) || is_lively || (at_once && !is_batched) {
            profile.hints.first_plan = FirstPlan::UpdatesAlone;
        }
    }
    profile.hints.granted_seconds = pilot.map(|pilot| {
        (GRANTED_SWEEPS * pilot.seconds_per_sweep).clamp(GRANTED_SECONDS.0, GRANTED_SECONDS.1)
    });
}
