//! Compound generators that lead from one mode on the integers to another, which no ladder can join.

use skewjump_core::Stride;

use crate::coordinates::Packed;
use crate::engine::measure::evidence::Evidence;
use crate::engine::measure::mixing::Mixing;
use crate::engine::plan::Learned;
use crate::engine::state::RunState;

const MOST_HOPS: usize = 6;
/// Below the most steps that a compound may have.
const LONGEST_HOP: f64 = 1e9;
/// Chains are in different modes if they differ this much on an entry, once the statistics have this
/// many effective samples or the round this many ticks.
const APART_RHAT: f64 = 3.0;
const SETTLED_ESS: f64 = 200.0;
const SETTLED_TICKS: u64 = 512;

/// The hop to the state that a fresh start has found. The entries on which that surely differs come
/// with their means there and in the chains.
pub(super) fn to_sighting(
    state: &RunState,
    found: &Packed,
    means: &[(usize, [f64; 2])],
) -> Option<Vec<Stride>> {
    let (mut there, mut here) = (entries(found), position(state, 0));
    if is_first(state) {
        here.clone_from(&there);
        means.iter().for_each(|&(place, both)| [there[place], here[place]] = both);
    }
    between(state, &here, &there)
}

/// The hop between the two chains that differ most, if they have settled apart.
pub(super) fn between_chains(
    state: &RunState,
    evidence: &Evidence,
    mixing: &Mixing,
) -> Option<Vec<Stride>> {
    let rhats = evidence.spreads.iter().map(|spread| spread.rhat).enumerate();
    let (place, rhat) = rhats.max_by(|a, b| a.1.total_cmp(&b.1))?;
    let is_settled = mixing.headline_ess >= SETTLED_ESS || state.current.ticks >= SETTLED_TICKS;
    if rhat < APART_RHAT || !is_settled {
        return None;
    }
    let mut chains: Vec<_> = (0..state.walkers.len()).map(|chain| position(state, chain)).collect();
    chains.sort_by(|a, b| a[place].total_cmp(&b[place]));
    between(state, chains.first()?, chains.last()?)
}

fn is_first(state: &RunState) -> bool {
    !state.current.tuning.has_hops()
}

fn entries(state: &Packed) -> Vec<f64> {
    state.unpack().into_iter().map(|entry| entry as f64).collect()
}

/// A chain's mean, or its state if it hops already, since its mean then lies between modes.
fn position(state: &RunState, chain: usize) -> Vec<f64> {
    let sums = state.current.records[chain].batches.totals(1).next();
    let origins = &state.current.tuning.origins;
    match sums.filter(|_| is_first(state)) {
        Some(sums) => {
            origins.iter().zip(&sums[1..]).map(|(own, sum)| own + sum / sums[0]).collect()
        }
        None => entries(&state.walkers[chain].replicas[0].state),
    }
}

/// A gap that one stride could cover is left out, as noise.
fn between(state: &RunState, here: &[f64], there: &[f64]) -> Option<Vec<Stride>> {
    let learned = state.current.tuning.learned.as_ref();
    let gaps = there.iter().zip(here).map(|(there, here)| (there - here).round()).enumerate();
    let gaps = gaps.filter(|&(place, gap)| gap.abs() > learned.map_or(1.0, |own| own.reach(place)));
    let length: f64 = gaps.clone().map(|own| own.1.abs()).sum();
    let has_room = state.race.is_some() && learned.map_or(0, Learned::hop_count) < MOST_HOPS;
    (has_room && (1.0..LONGEST_HOP).contains(&length))
        .then(|| gaps.map(|(place, gap)| (place, gap as i64)).collect())
}
