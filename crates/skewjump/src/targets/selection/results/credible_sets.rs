//! Small sets of correlated units, of which at least one is very likely in.

use std::collections::HashMap;

use super::Reportable;
use super::visits::{Visit, Visits};

/// The least probability that a set has a unit in the model.
const COVERAGE: f64 = 0.95;
/// Any two units of a set have columns that are at least this correlated. The tightest sets are sought first.
const PURITIES: [f64; 3] = [0.9, 0.7, 0.5];
/// The most units in a set. It must fit a `u8`, in which `grow` counts them.
const MOST_MEMBERS: usize = 200;
/// How many of the likeliest units are tried as a set's first member.
const MOST_SEEDS: usize = 500;
/// How many of the likeliest units are tried as a set's further members.
const MOST_CANDIDATES: usize = 2000;

pub(super) struct CredibleSet {
    /// The members, with the likeliest first.
    pub units: Vec<usize>,
    /// The probability that at least one member is in the model.
    pub probability: f64,
}

impl CredibleSet {
    /// The standard error of the probability, if that is read off the visits.
    pub fn error(&self, visits: &Visits) -> f64 {
        let is_missed =
            |visit: &&Visit| !self.units.iter().any(|unit| visit.members.contains(unit));
        let missed = visits.all.iter().filter(is_missed).map(|visit| (visit.batch, 1.0));
        // No visit need have missed a set that is all but certain.
        visits.error_of(missed).unwrap_or(0.5).max(1.0 / visits.all.len() as f64)
    }
}

/// Finds credible sets that share no unit, and hold none that is forced.
pub(super) fn find(
    target: &impl Reportable,
    visits: &Visits,
    inclusion: &[f64],
) -> Vec<CredibleSet> {
    let units = &target.layout().units;
    let mut holders = vec![Vec::new(); units.len()];
    for (number, visit) in visits.all.iter().enumerate() {
        visit.members.iter().for_each(|&unit| holders[unit].push(number));
    }
    let is_open = |&unit: &usize| !units[unit].is_forced && !holders[unit].is_empty();
    let mut open: Vec<usize> = (0..units.len()).filter(is_open).collect();
    let likelier = |a: &usize, b: &usize| inclusion[*b].total_cmp(&inclusion[*a]).then(a.cmp(b));
    open.sort_by(likelier);
    let certain = open.drain(..open.partition_point(|&unit| inclusion[unit] >= COVERAGE));
    let mut sets: Vec<_> = certain
        .map(|unit| CredibleSet { units: vec![unit], probability: inclusion[unit] })
        .collect();
    open.truncate(MOST_CANDIDATES);
    let is_seed = |&unit: &usize| inclusion[unit] * MOST_MEMBERS as f64 >= COVERAGE;
    let seeds: Vec<usize> = open.iter().copied().take_while(is_seed).take(MOST_SEEDS).collect();
    let mut known = HashMap::new();
    let mut closeness = |a: usize, b: usize| {
        let closest = |first| {
            let others = units[b].columns.clone();
            others.map(move |second| target.correlation(first, second).abs())
        };
        let largest = || units[a].columns.clone().flat_map(closest).fold(0.0, f64::max);
        *known.entry((a.min(b), a.max(b))).or_insert_with(largest)
    };
    for purity in PURITIES {
        for &seed in &seeds {
            let are_close = |a, b| closeness(a, b) >= purity;
            if open.contains(&seed)
                && let Some(mut set) =
                    grow(seed, open.clone(), &holders, visits.all.len(), are_close)
            {
                set.units.sort_by(likelier);
                open.retain(|unit| !set.units.contains(unit));
                sets.push(set);
            }
        }
    }
    sets
}

/// Grows a set from `seed`, each time by the close unit that covers most of the remaining visits, and at the end drops
/// any that has become needless. `holders` lists the visits that include each unit.
fn grow(
    seed: usize,
    mut candidates: Vec<usize>,
    holders: &[Vec<usize>],
    visits: usize,
    mut are_close: impl FnMut(usize, usize) -> bool,
) -> Option<CredibleSet> {
    let needed = (COVERAGE * visits as f64).ceil() as usize;
    let (mut units, mut counts, mut covered, mut next) = (Vec::new(), vec![0_u8; visits], 0, seed);
    let held = |counts: &[u8], unit: usize, times: u8| {
        holders[unit].iter().filter(|&&visit| counts[visit] == times).count()
    };
    loop {
        covered += held(&counts, next, 0);
        holders[next].iter().for_each(|&visit| counts[visit] += 1);
        units.push(next);
        // A unit alone is judged by its inclusion, which is the better estimate.
        if covered >= needed && units.len() > 1 {
            break;
        }
        candidates.retain(|&other| other != next && are_close(next, other));
        let gains: Vec<usize> = candidates.iter().map(|&unit| held(&counts, unit, 0)).collect();
        if covered + gains.iter().sum::<usize>() < needed || units.len() == MOST_MEMBERS {
            return None;
        }
        let useful = candidates.iter().copied().zip(gains).rev().filter(|&(_, gain)| gain > 0);
        (next, _) = useful.max_by_key(|&(_, gain)| gain)?;
    }
    for place in (0..units.len()).rev() {
        let loss = held(&counts, units[place], 1);
        if covered - loss >= needed && units.len() > 2 {
            holders[units.remove(place)].iter().for_each(|&visit| counts[visit] -= 1);
            covered -= loss;
        }
    }
    Some(CredibleSet { units, probability: covered as f64 / visits as f64 })
}
