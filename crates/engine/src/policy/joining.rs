//! Joining the modes that the chains themselves have found, but seldom or never move between.

use skewjump_core::Stream;

use super::lone::{LoneChains, Visited};
use super::review::Cure;
use super::weighing::{FIT_INTERVALS, Link, NEGLIGIBLE, Pair, Region};
use crate::modes::Entries;
use crate::state::RunState;
use crate::{Error, PackedState};

/// Unless the modes that were weighed hold this share of the run's states, there are too many to join.
const LEAST_COVERED: f64 = 0.75;
/// The search ends once this many kept states have proved to be in no mode that can be joined.
const MOST_FAILURES: u32 = 3;

/// Sorts the chains' states and the kept ones into modes, and weighs each new mode against its nearest.
/// There is no cure unless every chain can be brought or joined to the others.
///
/// The `memory` is the intervals for each effective sample. Regions that a chain leaves much sooner are not
/// what it waits for.
pub(super) fn cure(
    chains: &LoneChains<'_>,
    state: &RunState,
    memory: f64,
    is_quick: &dyn Fn(&Link) -> bool,
    rng: &mut Stream,
) -> Result<Option<Cure>, Error> {
    let (worker, run) = (chains.worker, &state.current);
    let visited = Visited::new(chains, run, 0.0)?;
    // A mode that the chains seldom enter shows best in their oddest state, or in their likeliest.
    let surprises =
        Vec::from_iter(visited.entries.iter().map(|state| visited.marginals.surprise(state)));
    let heights = visited.states.iter().map(|state| worker.log_density(state));
    chains.spend(visited.states.len() as f64 * worker.profile().costs.density());
    let extremes = [surprises, heights.collect::<Result<_, _>>()?]
        .map(|scores| (0..scores.len()).max_by(|&a, &b| scores[a].total_cmp(&scores[b])));
    let kept = extremes.into_iter().flatten().chain(0..visited.states.len());

    // The chain with the highest log density comes first, so that the others may prove light beside it.
    let mut order: Vec<usize> = (0..run.records.len()).collect();
    let height = |chain: usize| run.records[chain].log_density.mean;
    order.sort_by(|&a, &b| height(b).total_cmp(&height(a)));
    let state_of = |chain: usize| &state.walkers[chain].replicas[0].state;
    let ends = order[1..].iter().map(|&chain| (Some(chain), state_of(chain)));
    let leader = state_of(order[0]);

    // Each mode of some weight has a state that stands for it, and each region says whether it is light.
    let (mut heavy, mut heavy_entries) = (vec![leader], vec![worker.entries(leader)?]);
    let (mut regions, mut links): (Vec<(Region, bool)>, Vec<Link>) = Default::default();
    let (mut moves, mut failures): (Vec<(usize, PackedState)>, _) = (Vec::new(), 0);
    let longest = (run.intervals / 2).clamp(FIT_INTERVALS[0], FIT_INTERVALS[1]);
    let first = (2 * memory as u64).clamp(FIT_INTERVALS[0] / 4, longest);
    for (chain, there) in ends.chain(kept.map(|place| (None, visited.states[place]))) {
        if chain.is_none() && (failures >= MOST_FAILURES || chains.work() > state.recent_work()) {
            break;
        }
        let entries = worker.entries(there)?;
        let known = regions.iter().find(|(region, _)| region.is_like(&entries));
        let mut is_light = known.is_some_and(|(_, is_light)| *is_light);
        if known.is_none() {
            let home = heavy[worker.values().nearest(&entries, &heavy_entries)];
            let pair = Pair { chains, seeds: [home, there], lives: [0.5 * memory; 2] };
            let Some(found) = pair.weigh_until([first, longest], NEGLIGIBLE, rng)? else {
                failures += u32::from(chain.is_none());
                continue;
            };
            let [home, region] = found.regions;
            is_light = found.most_mass[1] < NEGLIGIBLE;
            regions.push((home, false));
            if is_light {
                regions.push((region, true));
            } else if is_quick(&found.link) {
                regions.push((region, false));
                links.push(found.link);
                heavy.push(there);
                heavy_entries.push(entries);
            } else if chain.is_some() {
                return Ok(None);
            } else {
                failures += 1;
            }
        }
        moves.extend(chain.filter(|_| is_light).map(|chain| (chain, leader.clone())));
    }
    let is_covered = |entries: &&Entries| regions.iter().any(|(region, _)| region.is_like(entries));
    let covered = visited.entries.iter().filter(is_covered).count() as f64;
    let is_cure = covered >= LEAST_COVERED * visited.entries.len() as f64
        && !(links.is_empty() && moves.is_empty());
    Ok(is_cure.then_some(Cure::Join { links, moves }))
}
