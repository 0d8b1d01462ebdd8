//! Finds *locked* variables, which only forbidden moves would change. A lock suggests that the moves do not connect all
//! allowed states.

use std::collections::HashMap;

use skewjump_core::groups::{Move, Shape, Space};
use skewjump_core::{Cursor, Model};

use super::support::open_moves;
use crate::fingerprint::hash;
use crate::target::unpack;
use crate::{Error, PackedState, Target, TargetState};

/// The most kept states whose moves are examined, since each needs a cursor and all its ratios.
const EXAMINED_STATES: usize = 64;
/// The most entries to compare in finding which variables the moves change. Each move takes a pass over the state.
const MOST_COMPARISONS: usize = 1 << 27;
/// Where a move involves two entries, the most empty partners, and the most full ones, that are tried for each entry.
const MOST_PARTNERS: usize = 32;

/// A variable that no allowed move from the examined states would change.
pub(crate) struct Lock {
    pub name: String,
    /// Whether the variable is also constant over the kept states, up to a relabelling of values.
    pub is_still: bool,
}

/// A variable that is locked in the `kept` states and the `others`. One that is also constant in `kept` is preferred.
pub(super) fn find<T: Target>(
    target: &T,
    kept: &[&PackedState],
    others: &[&PackedState],
) -> Result<Option<Lock>, Error> {
    let (model, shape) = (target.model(), target.model().space().shape());
    let examined = kept.iter().step_by(kept.len().div_ceil(EXAMINED_STATES)).chain(others);
    let examined = examined.map(|state| unpack(target, state)).collect::<Result<Vec<_>, _>>()?;
    let find_locked = if shape.is_paired() { locked_in_pairs } else { locked_alone };
    let locked = find_locked(target, examined)?;
    let Some(&first) = locked.first() else { return Ok(None) };
    let has_values = matches!(shape, Shape::Categories(_)) || shape.small_order().is_some();
    let is_relabelled = has_values && model.uses_space_updates() && model.updates().is_empty();
    let still = still_variables(kept, is_relabelled.then(|| shape.small_order()));
    let still = locked.into_iter().find(|place| still.binary_search(place).is_ok());
    let place = still.unwrap_or(first);
    let name = target.variables().get(place).cloned().unwrap_or(place.to_string());
    Ok(Some(Lock { name, is_still: still.is_some() }))
}

/// The variables that are constant over `kept`. If updates relabel the values, `relabelled` is `Some`, and variables
/// that always equal another count too. With `Some(Some(order))`, so do those at a fixed distance modulo `order`.
fn still_variables(kept: &[&PackedState], relabelled: Option<Option<u32>>) -> Vec<usize> {
    let first = kept[0].unpack();
    let (mut is_constant, mut histories) = (vec![true; first.len()], vec![[0_u64; 2]; first.len()]);
    for state in kept.iter().map(|state| state.unpack()) {
        for (place, is_constant) in is_constant.iter_mut().enumerate() {
            *is_constant &= state.get(place) == first.get(place);
        }
        let Some(order) = relabelled else {
            if is_constant.contains(&true) {
                continue;
            }
            break;
        };
        for ((history, &value), start) in histories.iter_mut().zip(&state).zip(&first) {
            let turn = order.map_or(value, |order| (value - start).rem_euclid(order.into()));
            for (digest, value) in history.iter_mut().zip([value, turn]) {
                *digest = hash((*digest ^ value as u64).to_le_bytes());
            }
        }
    }
    let mut counts = HashMap::<_, usize>::new();
    for history in histories.iter().filter(|_| relabelled.is_some()) {
        history.iter().enumerate().for_each(|digest| *counts.entry(digest).or_default() += 1);
    }
    let is_tied =
        |at: usize| histories[at].iter().enumerate().any(|digest| counts.get(&digest) > Some(&1));
    (0..first.len()).filter(|&place| is_constant[place] || is_tied(place)).collect()
}

/// Where moves involve two entries: the entries that some move would change, but no allowed move from `states` does.
fn locked_in_pairs<T: Target>(
    target: &T,
    states: Vec<TargetState<T>>,
) -> Result<Vec<usize>, Error> {
    let (space, mut locked) =
        (target.model().space(), Vec::from_iter(0..target.encode(&states[0]).len()));
    for state in states {
        let entries = target.encode(&state);
        let (full, empty): (Vec<usize>, Vec<usize>) =
            (0..entries.len()).partition(|&at| entries[at] > 0);
        let mut cursor = target.model().cursor(state)?;
        locked.retain(|&place| {
            let partners = empty.iter().filter(|_| entries[place] > 0).take(MOST_PARTNERS);
            let partners = partners.chain(full.iter().take(MOST_PARTNERS));
            let generators =
                partners.filter_map(|&other| space.shape().generator_of_pair(place, other));
            let moving: Vec<usize> =
                generators.filter(|&generator| !space.is_idle(cursor.state(), generator)).collect();
            let mut steps = moving
                .iter()
                .flat_map(|&generator| [Move::forward(generator), Move::backward(generator)]);
            !moving.is_empty() && !steps.any(|step| cursor.log_ratio(step).is_finite())
        });
    }
    Ok(locked)
}

/// The variables that some move would change, and no allowed move from any of these states does.
fn locked_alone<T: Target>(target: &T, states: Vec<TargetState<T>>) -> Result<Vec<usize>, Error> {
    let space = target.model().space();
    let mut allowed = vec![false; space.generators()];
    for state in &states {
        let moves = open_moves(space, &mut target.model().cursor(state.clone())?);
        moves.into_iter().for_each(|(step, _)| allowed[step.generator] = true);
        if !allowed.contains(&false) {
            return Ok(Vec::new());
        }
    }
    let (mut state, before) = (states[0].clone(), target.encode(&states[0]));
    let mut changed_by = |generator: usize| {
        space.apply(&mut state, Move::forward(generator));
        let after = target.encode(&state);
        space.apply(&mut state, Move::backward(generator));
        (0..before.len()).filter(|&place| after.get(place) != before.get(place)).collect::<Vec<_>>()
    };
    let affordable = MOST_COMPARISONS / before.len().max(1);
    let with = |wanted: bool| {
        (0..allowed.len())
            .filter(|&generator| allowed[generator] == wanted)
            .take(affordable)
            .collect::<Vec<_>>()
    };
    let mut locked = vec![false; before.len()];
    with(false).into_iter().flat_map(&mut changed_by).for_each(|place| locked[place] = true);
    if locked.contains(&true) {
        with(true).into_iter().flat_map(&mut changed_by).for_each(|place| locked[place] = false);
    }
    Ok((0..locked.len()).filter(|&place| locked[place]).collect())
}
