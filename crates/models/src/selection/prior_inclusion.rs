//! Each unit's prior probability, where the rules allow only some subsets.

use std::collections::HashMap;

use statrs::function::factorial::ln_binomial;

use super::structure::Structure;

/// The limit on the subsets of needed units times the other free units, which is the number of steps in the sum.
const MOST_WORK: f64 = 5e7;

/// Each unit's prior probability, by a sum over the subsets of the free units that others need. Returns `None` if the
/// needed units are too many, or need others in turn.
pub(super) fn of_units(structure: &Structure) -> Option<Vec<f64>> {
    let mut inclusion = vec![structure.model_prior.inclusion_probability(); structure.units()];
    structure.forced.iter().for_each(|&unit| inclusion[unit] = 1.0);
    let free = (0..structure.units()).filter(|&unit| !structure.is_forced(unit));
    let (needed, leaves): (Vec<usize>, Vec<usize>) =
        free.partition(|&unit| !structure.children[unit].is_empty());
    let is_deep = needed.iter().any(|&unit| !structure.parents[unit].is_empty());
    if needed.is_empty() {
        return Some(inclusion);
    } else if is_deep || (needed.len() as f64).exp2() * leaves.len() as f64 > MOST_WORK {
        return None;
    }
    let bit = |parent: &usize| needed.binary_search(parent).map_or(0, |place| 1_u32 << place);
    let masks: Vec<u32> =
        leaves.iter().map(|&leaf| structure.parents[leaf].iter().map(bit).sum()).collect();
    let (mut known, mut total) = (HashMap::new(), 0.0);
    needed.iter().chain(&leaves).for_each(|&unit| inclusion[unit] = 0.0);
    let mut weigh = |subset: u32| {
        let open = masks.iter().filter(|&&mask| mask & !subset == 0).count();
        let members = structure.forced.len() + subset.count_ones() as usize;
        *known.entry((members, open)).or_insert_with(|| with_leaves(structure, members, open))
    };
    let weights: Vec<(f64, f64)> = (0..1 << needed.len()).map(&mut weigh).collect();
    let peak = weights.iter().map(|&(log_weight, _)| log_weight).fold(f64::MIN, f64::max);
    for (subset, (log_weight, share)) in (0_u32..).zip(weights) {
        let weight = (log_weight - peak).exp();
        total += weight;
        for unit in needed.iter().filter(|unit| subset & bit(unit) != 0) {
            inclusion[*unit] += weight;
        }
        for (unit, _) in leaves.iter().zip(&masks).filter(|&(_, mask)| mask & !subset == 0) {
            inclusion[*unit] += weight * share;
        }
    }
    needed.iter().chain(&leaves).for_each(|&unit| inclusion[unit] /= total);
    Some(inclusion)
}

/// The log weight of these members with any of so many leaves, and the mean share of the leaves that is in.
fn with_leaves(structure: &Structure, members: usize, leaves: usize) -> (f64, f64) {
    let log_weight =
        |more| ln_binomial(leaves as u64, more as u64) + structure.log_prior(members + more);
    let logs: Vec<f64> = (0..=leaves).map(log_weight).collect();
    let peak = logs.iter().copied().fold(f64::MIN, f64::max);
    let weights = logs.iter().map(|log| (log - peak).exp());
    let total: f64 = weights.clone().sum();
    let count: f64 = weights.zip(0..).map(|(weight, more)| weight * f64::from(more)).sum();
    (peak + total.ln(), count / total / leaves.max(1) as f64)
}
