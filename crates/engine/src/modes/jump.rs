//! Metropolis proposals that lead from one mode to another.
//!
//! A jump touches only the entries in which its modes differ. So jumps between several pairs of
//! modes combine, and reach modes that were never seen.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};
use skewjump_core::Choices;

use super::deal::Deal;
use super::redraw::Redraw;
use super::trees::Trees;
use super::{Entries, Values};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Jump {
    /// Exchanges two values at each of these places.
    Exchange(Vec<(usize, [i64; 2])>),
    /// Adds or subtracts an amount at each of these places, modulo any order.
    Shift(Vec<(usize, i64)>, Option<i64>),
    /// Moves the entry at the first place of each pair to the second, or back.
    Permute(Vec<[usize; 2]>),
    Redraw(Redraw),
    /// A redraw, after which the entry at this place makes up the sum that the state had.
    RedrawWithSum(Redraw, usize),
    Deal(Deal),
    Trees(Trees),
}

impl Jump {
    /// The compound move that leads from one state to another, if they differ.
    pub fn between(from: &Entries, to: &Entries, values: Values) -> Option<Self> {
        let places: Vec<usize> = (0..from.len()).filter(|&at| from[at] != to[at]).collect();
        if places.is_empty() {
            return None;
        } else if let Values::Ordered(order) = values {
            let amounts = places.iter().map(|&at| (at, to[at] - from[at])).collect();
            return Some(Self::Shift(amounts, order));
        }
        let mut homes: HashMap<i64, usize> = places.iter().map(|&at| (to[at], at)).collect();
        let is_permutation = homes.len() == places.len() && places.len() > 2;
        let moves = places.iter().map(|&at| Some([at, homes.remove(&from[at])?]));
        Some(match moves.collect::<Option<_>>().filter(|_| is_permutation) {
            Some(moves) => Self::Permute(moves),
            None => Self::Exchange(places.iter().map(|&at| (at, [from[at], to[at]])).collect()),
        })
    }

    /// Puts redraws in a form that keeps whatever the states of both samples have in common: their values in
    /// some order, or their sum.
    pub fn redrawing(samples: [&[Entries]; 2], values: Values) -> impl Fn(Redraw) -> Self {
        let mut states = samples.into_iter().flatten();
        let [first, second] = samples.map(|states| &states[0]);
        let is_ordered = values != Values::Unordered;
        let is_dealt = !is_ordered && Deal::suits(states.clone());
        let slack = (0..first.len()).max_by_key(|&place| first[place].abs_diff(second[place]));
        let slack = slack.filter(|_| is_ordered && states.all(|state| sum(state) == sum(first)));
        move |redraw| match slack {
            Some(slack) => Self::RedrawWithSum(redraw.without(slack), slack),
            None if is_dealt => Self::Deal(Deal::new(&redraw)),
            None => Self::Redraw(redraw),
        }
    }

    /// Whether the jump draws its proposal afresh, and so leads only to the modes that it was fitted to.
    pub fn is_fitted(&self) -> bool {
        matches!(self, Self::Redraw(_) | Self::RedrawWithSum(..) | Self::Deal(_) | Self::Trees(_))
    }

    /// About the number of probabilities that an offer reads, beyond one for each entry of the state.
    pub fn readings(&self) -> usize {
        match self {
            Self::Deal(deal) => deal.size(),
            Self::Trees(trees) => 5 * trees.entries(),
            _ => 0,
        }
    }

    /// Changes a state into a proposal, which may lie outside the space. Returns the log of the
    /// Hastings term, or nothing if there is no proposal.
    pub fn offer(&self, state: &mut [i64], choices: &mut impl Choices) -> Option<f64> {
        match self {
            Self::Redraw(redraw) => return redraw.offer(state, choices),
            Self::RedrawWithSum(redraw, slack) => {
                let before = sum(state);
                let log_hastings = redraw.offer(state, choices)?;
                state[*slack] =
                    (i128::from(state[*slack]) + before - sum(state)).try_into().ok()?;
                return Some(log_hastings);
            }
            Self::Deal(deal) => return deal.offer(state, choices),
            Self::Trees(trees) => return trees.offer(state, choices),
            Self::Exchange(pairs) => {
                for &(place, [first, second]) in pairs {
                    if state[place] == first || state[place] == second {
                        state[place] ^= first ^ second;
                    }
                }
            }
            Self::Shift(amounts, order) => {
                let sign = if choices.chance(0.5) { 1 } else { -1 };
                for &(place, amount) in amounts {
                    let value = state[place].checked_add(sign * amount)?;
                    state[place] = order.map_or(value, |order| value.rem_euclid(order));
                }
            }
            Self::Permute(moves) => {
                let from = choices.uniform(2);
                let carried: Vec<i64> = moves.iter().map(|ends| state[ends[from]]).collect();
                moves.iter().zip(carried).for_each(|(ends, value)| state[ends[1 - from]] = value);
            }
        }
        Some(0.0)
    }
}

fn sum(state: &[i64]) -> i128 {
    state.iter().map(|&entry| i128::from(entry)).sum()
}
