//! A redraw that only rearranges a state's values, as permutations and subsets of one size need.
//!
//! A deal takes the values out of the entries in which two modes differ, and hands them back one entry at a time. An
//! entry gets a value in proportion to its probability there, times the copies of it that are left, divided by the
//! copies that the remaining entries expect.

use serde::{Deserialize, Serialize};
use skewjump_core::Choices;

use super::redraw::{Difference, Redraw};
use super::{Entries, into_other_mode};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Deal {
    /// Every value that either mode has shown, in order.
    values: Vec<i64>,
    seats: Vec<Seat>,
}

/// An entry that is dealt to.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Seat {
    place: usize,
    /// For each value that the entry may get: its index in `Deal::values`, and in each mode the weight of one copy.
    offers: Vec<(usize, [f64; 2])>,
}

impl Deal {
    /// Whether these states differ only in the order of their values.
    pub fn suits<'a>(mut states: impl Iterator<Item = &'a Entries>) -> bool {
        let sorted = |state: &Entries| {
            let mut values = state.clone();
            values.sort_unstable();
            values
        };
        let first = states.next().map(sorted);
        states.all(|state| Some(sorted(state)) == first)
    }

    pub fn new(redraw: &Redraw) -> Self {
        let bins = redraw.entries().iter().flat_map(|entry| &entry.bins);
        let mut values = Vec::from_iter(bins.map(|bin| bin.start));
        values.sort_unstable();
        values.dedup();
        let mut expected = vec![[0.0; 2]; values.len()];
        let mut seats = Vec::new();
        for Difference { place, bins, shares, .. } in redraw.entries().iter().rev() {
            let offer = |bin: usize| {
                let rank = values.partition_point(|&lower| lower < bins[bin].start);
                expected[rank] = [0, 1].map(|side| expected[rank][side] + shares[side][bin]);
                (rank, [0, 1].map(|side| shares[side][bin] / expected[rank][side]))
            };
            seats.push(Seat { place: *place, offers: (0..bins.len()).map(offer).collect() });
        }
        seats.reverse();
        Self { values, seats }
    }

    /// The number of weights that one deal reads.
    pub fn size(&self) -> usize {
        self.seats.iter().map(|seat| seat.offers.len()).sum()
    }

    /// Deals as the other mode would, and returns the log of the Hastings term.
    pub fn offer(&self, state: &mut [i64], choices: &mut impl Choices) -> Option<f64> {
        let rank_at = |seat: &Seat| self.values.binary_search(&state[seat.place]).ok();
        let ranks: Vec<usize> = self.seats.iter().map(rank_at).collect::<Option<_>>()?;
        let mut copies = vec![0.0; self.values.len()];
        ranks.iter().for_each(|&rank| copies[rank] += 1.0);
        let before = self.deal(copies.clone(), |turn, _| {
            self.seats[turn].offers.binary_search_by_key(&ranks[turn], |&(rank, _)| rank).ok()
        })?;
        into_other_mode(before, choices, |to, choices| {
            self.deal(copies, |turn, weights| {
                let (Seat { place, offers }, weights) = (&self.seats[turn], &weights[to][..]);
                let has_choice = weights.iter().any(|&weight| weight > 0.0);
                let chosen = has_choice.then(|| choices.weighted(weights))?;
                state[*place] = self.values[offers[chosen].0];
                Some(chosen)
            })
        })
    }

    /// Gives each seat the offer that `choose` picks, given its turn and both modes' weights. Returns
    /// the logs of the chances that each mode deals the result.
    fn deal(
        &self,
        mut copies: Vec<f64>,
        mut choose: impl FnMut(usize, &[Vec<f64>; 2]) -> Option<usize>,
    ) -> Option<[f64; 2]> {
        let (mut logs, mut weights) = ([0.0; 2], [Vec::new(), Vec::new()]);
        for (turn, Seat { offers, .. }) in self.seats.iter().enumerate() {
            for (side, weights) in weights.iter_mut().enumerate() {
                weights.clear();
                weights.extend(offers.iter().map(|(rank, each)| copies[*rank] * each[side]));
            }
            let chosen = choose(turn, &weights)?;
            for (log, weights) in logs.iter_mut().zip(&weights) {
                *log += (weights[chosen] / weights.iter().sum::<f64>()).ln();
            }
            copies[offers[chosen].0] -= 1.0;
        }
        Some(logs)
    }
}
