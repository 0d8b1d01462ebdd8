//! Variables that forbidden states hold fast, which is a sign that the moves do not join all states.

use std::collections::HashMap;

use skewjump_core::groups::{Move, Shape, Space};
use skewjump_core::{Cursor, Model};

use super::support::open_moves;
use crate::coordinates::Packed;
use crate::fingerprint::hash;
use crate::target::unpack;
use crate::{Error, Target, TargetState};

/// The states at which moves are examined.
const EXAMINED_STATES: usize = 64;
/// Finding which variables a move changes takes a pass over the state.
const MOST_COMPARISONS: usize = 1 << 27;
/// In each state, the entries with which a paired one tries a move.
const MOST_PARTNERS: usize = 32;

/// A variable whose moves these states forbid. If it `must_be_still`, it also never changed in them, but
/// for relabelling.
pub(super) fn locked_variable<T: Target>(
    target: &T,
    kept: &[&Packed],
    must_be_still: bool,
) -> Result<Option<usize>, Error> {
    let (model, shape) = (target.model(), target.model().space().shape());
    let has_values = matches!(shape, Shape::Categories(_)) || shape.small_order().is_some();
    let is_relabelled = has_values && model.uses_space_updates() && model.updates().is_empty();
    let compared = if must_be_still { kept } else { &kept[..1] };
    let still = still_variables(compared, is_relabelled.then(|| shape.small_order()));
    if still.is_empty() {
        return Ok(None);
    }
    let few = kept.iter().step_by(kept.len().div_ceil(EXAMINED_STATES));
    let few = few.map(|state| unpack(target, state)).collect::<Result<Vec<_>, _>>()?;
    if shape.is_paired() {
        locked_in_pairs(target, few, still)
    } else {
        locked_alone(target, few, &still)
    }
}

/// Those that are constant. Under relabelling, also those that always equal another, or that keep their
/// distance from it as residues of some order.
fn still_variables(kept: &[&Packed], relabelled: Option<Option<u32>>) -> Vec<usize> {
    let first = kept[0].unpack();
    let (mut is_constant, mut histories) = (vec![true; first.len()], vec![[0_u64; 2]; first.len()]);
    for state in kept.iter().map(|state| state.unpack()) {
        is_constant
            .iter_mut()
            .enumerate()
            .for_each(|(at, own)| *own &= state.get(at) == first.get(at));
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
        history.iter().enumerate().for_each(|own| *counts.entry(own).or_default() += 1);
    }
    let is_tied =
        |at: usize| histories[at].iter().enumerate().any(|own| counts.get(&own) > Some(&1));
    (0..first.len()).filter(|&place| is_constant[place] || is_tied(place)).collect()
}

/// One of the `still` entries that some move with another entry would change, and no allowed one does.
fn locked_in_pairs<T: Target>(
    target: &T,
    states: Vec<TargetState<T>>,
    mut still: Vec<usize>,
) -> Result<Option<usize>, Error> {
    let space = target.model().space();
    for state in states {
        let entries = target.encode(&state);
        let (full, empty): (Vec<usize>, Vec<usize>) =
            (0..entries.len()).partition(|&at| entries[at] > 0);
        let mut cursor = target.model().cursor(state)?;
        still.retain(|&place| {
            let partners = empty.iter().filter(|_| entries[place] > 0).take(MOST_PARTNERS);
            let partners = partners.chain(full.iter().take(MOST_PARTNERS));
            let generators =
                partners.filter_map(|&other| space.shape().generator_of_pair(place, other));
            let moving: Vec<usize> =
                generators.filter(|&own| !space.is_idle(cursor.state(), own)).collect();
            let mut steps =
                moving.iter().flat_map(|&own| [Move::forward(own), Move::backward(own)]);
            !moving.is_empty() && !steps.any(|step| cursor.log_ratio(step).is_finite())
        });
    }
    Ok(still.first().copied())
}

/// One of the `still` variables that some move would change, and no allowed move from any of these
/// states does.
fn locked_alone<T: Target>(
    target: &T,
    states: Vec<TargetState<T>>,
    still: &[usize],
) -> Result<Option<usize>, Error> {
    let space = target.model().space();
    let mut allowed = vec![false; space.generators()];
    for state in &states {
        let moves = open_moves(space, &mut target.model().cursor(state.clone())?);
        moves.into_iter().for_each(|(step, _)| allowed[step.generator] = true);
        if !allowed.contains(&false) {
            return Ok(None);
        }
    }
    let (mut state, before) = (states[0].clone(), target.encode(&states[0]));
    let mut changed_by = |generator: usize| {
        space.apply(&mut state, Move::forward(generator));
        let after = target.encode(&state);
        space.apply(&mut state, Move::backward(generator));
        still
            .iter()
            .copied()
            .filter(|&place| after.get(place) != before.get(place))
            .collect::<Vec<_>>()
    };
    let affordable = MOST_COMPARISONS / before.len().max(1);
    let with = |wanted: bool| {
        (0..allowed.len())
            .filter(|&own| allowed[own] == wanted)
            .take(affordable)
            .collect::<Vec<_>>()
    };
    let mut locked = vec![false; before.len()];
    with(false).into_iter().flat_map(&mut changed_by).for_each(|place| locked[place] = true);
    if locked.contains(&true) {
        with(true).into_iter().flat_map(&mut changed_by).for_each(|place| locked[place] = false);
    }
    Ok(locked.iter().position(|&is_locked| is_locked))
}
