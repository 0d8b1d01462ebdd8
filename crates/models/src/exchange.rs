//! The swap of a subset that keeps its size: a random member leaves, and any item takes its place
//! with its exact conditional probability. The model's reference must be flat where it is allowed.

use skewjump_core::groups::Move;
use skewjump_core::{Choices, Cursor};

use crate::odds::Odds;

/// An update with this name replaces the blind swap that every space of bits gets.
pub(crate) const SWAP: &str = "swap";

/// The items that are on.
pub(crate) fn members(state: &[bool]) -> Vec<usize> {
    (0..state.len()).filter(|&item| state[item]).collect()
}

/// Makes one swap. Returns the item that left and the one that joined, if they differ.
pub(crate) fn swap(
    cursor: &mut impl Cursor<State = Vec<bool>>,
    odds: &mut Odds,
    power: f64,
    choices: &mut impl Choices,
) -> Option<[usize; 2]> {
    let mut all = members(cursor.state());
    let leaving = *all.get(choices.uniform(all.len().max(1)))?;
    all.retain(|&member| member != leaving);
    if !vacate(cursor, leaving) {
        return None;
    }
    let has_taker = weigh_takers(cursor, &all, odds, power);
    let joining = if has_taker { choices.weighted(odds) } else { leaving };
    cursor.apply(Move::forward(joining));
    (joining != leaving).then_some([leaving, joining])
}

/// Writes each item's probability of holding a member's place given the other members, summed over the members. The
/// mean of that sum is the item's probability of inclusion.
pub(crate) fn inclusion(
    cursor: &mut impl Cursor<State = Vec<bool>>,
    odds: &mut Odds,
    out: &mut [f64],
) {
    out.fill(0.0);
    let mut all = members(cursor.state());
    for place in 0..all.len() {
        let member = all.remove(place);
        let has_left = vacate(cursor, member);
        match has_left && weigh_takers(cursor, &all, odds, 1.0) {
            true => odds.add_probabilities(out),
            false => out[member] += 1.0,
        }
        if has_left {
            cursor.apply(Move::forward(member));
        }
        all.insert(place, member);
    }
}

/// Removes a member unless it must stay, and returns whether it left.
pub(crate) fn vacate(cursor: &mut impl Cursor, member: usize) -> bool {
    let may_leave = cursor.log_ratio(Move::forward(member)) > f64::NEG_INFINITY;
    if may_leave {
        cursor.apply(Move::forward(member));
    }
    may_leave
}

fn weigh_takers(
    cursor: &mut impl Cursor<State = Vec<bool>>,
    members: &[usize],
    odds: &mut Odds,
    power: f64,
) -> bool {
    let logs = odds.logs(cursor.state().len());
    cursor.log_ratios(false, logs);
    if power != 1.0 {
        logs.iter_mut().filter(|log| log.is_finite()).for_each(|log| *log *= power);
    }
    members.iter().for_each(|&member| logs[member] = f64::NEG_INFINITY);
    odds.exponentiate()
}
