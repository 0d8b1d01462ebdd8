//! Whether forbidden states cut a user's model into pieces that look alike, so that challenges only seem to come back.
//! The test is a walk that ignores the density, but for what it forbids, and heads for one of the run's states.

use skewjump_core::Stream;

use super::challenges::MOST_SWEEPS;
use super::follow::ModeSearch;
use super::side_chains::{Moves, spaced};
use super::starts::Way;
use super::weighing::SHORT_FIT;
use crate::chain::push::{Push, Pushing};
use crate::hints::Support;
use crate::modes::Values;
use crate::modes::product::Product;
use crate::{Error, PackedState};

/// The most states that a walk is tried from in each group: the run's, the fresh starts, and one side chain's.
const TRIED_STATES: usize = 8;

/// Whether walks join the run's states to each other, but some fresh start and its chain's states to none of them.
pub(crate) fn is_split(search: &ModeSearch<'_>, rng: &mut Stream) -> Result<bool, Error> {
    let (worker, visited) = (search.chains.worker, &search.visited.states);
    // On the integers there is no ladder to turn to, and one jump joins all pieces that lie alike.
    let is_finite = worker.log_reference_mass().is_some();
    let may_be_split =
        worker.profile().hints.support == Support::Unknown && !search.state.plan().redraws_bottom();
    if !(is_finite && may_be_split && worker.meets_forbidden(visited[0])?) {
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
    let joined = search.findings.joined.iter();
    let fresh = joined.filter(|(start, _)| matches!(start.way, Way::Fresh(_)));
    for (_, start) in fresh.take(TRIED_STATES) {
        if !arrives(start, rng)
            && let Some(record) =
                search.chains.start(start.clone(), 1.0, rng).run(SHORT_FIT, Moves::All)?
        {
            let states = spaced(&Vec::from_iter(&record.states.items), TRIED_STATES);
            if !states.into_iter().any(|state| arrives(state, rng)) {
                return Ok(true);
            }
        }
    }
    Ok(false)
}
