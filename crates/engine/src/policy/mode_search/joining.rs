//! Joining the modes that the chains themselves have found, but seldom or never move between. The chains' states are
//! sorted into regions, and each new region is weighed against the nearest one that is not negligible.

use skewjump_core::Stream;

use super::side_chains::{SideChains, Visited};
use super::weighing::{LONG_FIT, Link, NEGLIGIBLE_MASS, Pair, Region, SHORT_FIT};
use crate::modes::Entries;
use crate::state::RunState;
use crate::{Error, PackedState};

/// Unless the modes that were weighed hold this share of the run's states, there are too many to join.
const LEAST_COVERED: f64 = 0.75;
/// The search ends once this many kept states have proved to be in no mode that can be joined.
const MOST_FAILURES: u32 = 3;

/// Jumps to add to the plan, and the chains to put at other states before warm-up restarts.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Join {
    pub links: Vec<Link>,
    pub placements: Vec<(usize, PackedState)>,
}

/// Looks for a way to move or join every chain to the others. `memory` is the intervals per effective sample: a
/// region that a chain leaves much sooner than that is not what slows it.
pub(crate) fn search(
    chains: &SideChains<'_>,
    state: &RunState,
    memory: f64,
    is_quick: &dyn Fn(&Link) -> bool,
    rng: &mut Stream,
) -> Result<Option<Join>, Error> {
    let (worker, run) = (chains.worker, &state.current);
    let visited = Visited::new(chains, run, 0.0)?;
    // A mode that the chains seldom enter shows best in their oddest state, or in their likeliest.
    let surprises = visited.entries.iter().map(|state| visited.marginals.surprise(state));
    let log_densities = visited.states.iter().map(|state| worker.log_density(state));
    chains.spend(visited.states.len() as f64 * worker.profile().costs.density());
    let extremes = [Vec::from_iter(surprises), log_densities.collect::<Result<_, _>>()?]
        .map(|scores| (0..scores.len()).max_by(|&a, &b| scores[a].total_cmp(&scores[b])));
    let kept = extremes.into_iter().flatten().chain(0..visited.states.len());

    // The chain with the highest mean log density comes first, so that the others may prove negligible beside it.
    let mut order: Vec<usize> = (0..run.records.len()).collect();
    let level = |chain: usize| run.records[chain].log_density.mean;
    order.sort_by(|&a, &b| level(b).total_cmp(&level(a)));
    let state_of = |chain: usize| &state.walkers[chain].replicas[0].state;
    let ends = order[1..].iter().map(|&chain| (Some(chain), state_of(chain)));
    let leader = state_of(order[0]);

    // `heavy` has a state of each mode that matters, and `regions` says of each region whether it is negligible.
    let (mut heavy, mut heavy_entries) = (vec![leader], vec![worker.entries(leader)?]);
    let (mut regions, mut join, mut failures) = (Vec::<(Region, bool)>::new(), Join::default(), 0);
    let longest = (run.intervals / 2).clamp(SHORT_FIT, LONG_FIT);
    let first = (2 * memory as u64).clamp(SHORT_FIT / 4, longest);
    for (chain, there) in ends.chain(kept.map(|place| (None, visited.states[place]))) {
        if chain.is_none() && (failures >= MOST_FAILURES || chains.work() > state.recent_work()) {
            break;
        }
        let entries = worker.entries(there)?;
        let matched = regions.iter().find(|(region, _)| region.is_like(&entries));
        let mut is_negligible = matched.is_some_and(|(_, is_negligible)| *is_negligible);
        if matched.is_none() {
            let home = heavy[worker.values().nearest(&entries, &heavy_entries)];
            let pair = Pair { chains, starts: [home, there], lifetimes: [0.5 * memory; 2] };
            let Some(weighing) = pair.weigh_until([first, longest], NEGLIGIBLE_MASS, rng)? else {
                failures += u32::from(chain.is_none());
                continue;
            };
            let [home, region] = weighing.regions;
            is_negligible = weighing.most_mass[1] < NEGLIGIBLE_MASS;
            regions.push((home, false));
            if is_negligible {
                regions.push((region, true));
            } else if is_quick(&weighing.link) {
                regions.push((region, false));
                join.links.push(weighing.link);
                heavy.push(there);
                heavy_entries.push(entries);
            } else if chain.is_some() {
                return Ok(None);
            } else {
                failures += 1;
            }
        }
        if let Some(chain) = chain.filter(|_| is_negligible) {
            join.placements.push((chain, leader.clone()));
        }
    }
    let is_covered = |entries: &&Entries| regions.iter().any(|(region, _)| region.is_like(entries));
    let covered = visited.entries.iter().filter(is_covered).count() as f64;
    let has_enough = covered >= LEAST_COVERED * visited.entries.len() as f64;
    Ok((has_enough && join != Join::default()).then_some(join))
}
