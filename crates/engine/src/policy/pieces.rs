//! Whether forbidden states cut a user's model into pieces that look alike, so that challenges seem to come back.

use skewjump_core::Stream;

use super::challenges::MOST_SWEEPS;
use super::lone::{Gait, spaced};
use super::mode_search::ModeSearch;
use super::starts::Way;
use super::weighing::FIT_INTERVALS;
use crate::chain::push::{Push, Pushing};
use crate::hints::Support;
use crate::modes::Values;
use crate::modes::product::Product;
use crate::{Error, PackedState};

/// The states that are tried: of the run, among the fresh starts, and of a chain from one of those.
const TRIED_STATES: usize = 8;

/// Whether steered walks join the run's own states to each other, and to no state of some challenge.
pub(super) fn is_split(search: &ModeSearch<'_>, rng: &mut Stream) -> Result<bool, Error> {
    let (worker, visited) = (search.chains.worker, &search.visited.states);
    // On the integers there is no ladder to turn to, and one jump joins all pieces that lie alike.
    let is_finite = worker.log_reference_mass().is_some();
    let is_open =
        worker.profile().hints.support == Support::Unknown && !search.state.plan().redraws_bottom();
    if !(is_finite && is_open && worker.meets_forbidden(visited[0])?) {
        return Ok(false);
    }
    let pushing = Pushing {
        push: Push::Towards,
        sweeps: MOST_SWEEPS,
        marginals: &Product::fit(&search.visited.entries[..1], Values::Unordered),
        updating: 0.0,
        most_changes: usize::MAX,
        fades: false,
    };
    let arrives = |from: &PackedState, rng: &mut Stream| {
        let (reached, work) = worker.push(from, pushing, rng).unwrap_or_default();
        search.chains.spend(work);
        reached.is_some()
    };
    // The walk makes no update or jump, so it says nothing where the run needs those.
    if !spaced(&visited[1..], TRIED_STATES).into_iter().all(|state| arrives(state, rng)) {
        return Ok(false);
    }
    let fresh =
        search.findings.joined.iter().filter(|(start, _)| matches!(start.way, Way::Fresh(_)));
    for (_, start) in fresh.take(TRIED_STATES) {
        if !arrives(start, rng)
            && let Some(record) =
                search.chains.start(start.clone(), 1.0, rng).run(FIT_INTERVALS[0], Gait::Free)?
            && !spaced(&Vec::from_iter(&record.states.items), TRIED_STATES)
                .into_iter()
                .any(|state| arrives(state, rng))
        {
            return Ok(true);
        }
    }
    Ok(false)
}
