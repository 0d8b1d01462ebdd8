//! Two product distributions, q₀ and q₁, on the entries in which two modes differ.
//!
//! They tell which mode a state belongs to, and carry a state of either to a like state of the other.

use serde::{Deserialize, Serialize};
use skewjump_core::Choices;
use skewjump_core::math::log_sum;

use super::product::Histogram;
use super::{Entries, Values};

/// The count that is added to each bin, so that a value seen in one mode is possible in the other.
const SMOOTHING: f64 = 0.1;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(in crate::engine) struct Redraw(Vec<Difference>);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Difference {
    place: usize,
    /// A bin holds this many consecutive values.
    width: i64,
    /// Those that either mode has shown, in order.
    bins: Vec<i64>,
    /// Their probabilities in each mode.
    shares: [Vec<f64>; 2],
}

impl Difference {
    fn new(samples: [&[Entries]; 2], place: usize, values: Values) -> Self {
        let width = Histogram::width(&samples, place, values);
        let histograms = samples.map(|states| Histogram::new(states, place, width));
        let mut bins: Vec<i64> =
            histograms.iter().flat_map(|histogram| &histogram.bins).map(|seen| seen.0).collect();
        bins.sort_unstable();
        bins.dedup();
        let shares = [0, 1].map(|side| {
            let total = samples[side].len() as f64 + SMOOTHING * bins.len() as f64;
            bins.iter().map(|&bin| (histograms[side].count(bin) + SMOOTHING) / total).collect()
        });
        Self { place, width, bins, shares }
    }

    fn total_variation(&self) -> f64 {
        self.excess(1).sum()
    }

    /// By how much each bin is likelier in this mode than in the other.
    fn excess(&self, side: usize) -> impl Iterator<Item = f64> {
        self.shares[side].iter().zip(&self.shares[1 - side]).map(|(a, b)| (a - b).max(0.0))
    }

    fn bin_of(&self, state: &[i64]) -> Option<usize> {
        self.bins.binary_search(&state[self.place].div_euclid(self.width)).ok()
    }
}

impl Redraw {
    /// Fits the entries whose frequencies differ at all.
    pub fn fit(samples: [&[Entries]; 2], values: Values) -> Self {
        let all = (0..samples[0][0].len()).map(|place| Difference::new(samples, place, values));
        Self(all.filter(|entry| entry.bins.len() > 1).collect())
    }

    /// Keeps the entries whose frequencies differ by over this total variation.
    pub fn beyond(&self, least: f64) -> Self {
        Self(self.0.iter().filter(|entry| entry.total_variation() > least).cloned().collect())
    }

    pub fn places(&self) -> impl ExactSizeIterator<Item = usize> {
        self.0.iter().map(|entry| entry.place)
    }

    /// Each entry's place, with its bins and their probabilities in both modes.
    pub fn shares(
        &self,
    ) -> impl DoubleEndedIterator<Item = (usize, impl Iterator<Item = (i64, [f64; 2])>)> {
        self.0.iter().map(|Difference { place, bins, shares: [first, second], .. }| {
            (*place, (0..bins.len()).map(|at| (bins[at], [first[at], second[at]])))
        })
    }

    /// log q₁ − log q₀ of a state, on the entries at which either mode has shown its value.
    pub fn log_odds(&self, state: &[i64]) -> f64 {
        let term = |entry: &Difference| {
            entry.bin_of(state).map(|bin| (entry.shares[1][bin] / entry.shares[0][bin]).ln())
        };
        self.0.iter().filter_map(term).sum()
    }

    /// Picks the state's mode in proportion to q₀ and q₁, and redraws it from the other, by the coupling
    /// that changes the fewest entries. Returns the log of the Hastings term, (q₀ + q₁)(x) / (q₀ + q₁)(y).
    pub fn offer(&self, state: &mut [i64], choices: &mut impl Choices) -> Option<f64> {
        let (before, odds) = self.log_mixture(state)?;
        let from = usize::from(choices.chance(1.0 / (1.0 + (-odds).exp())));
        let mut excess = Vec::new();
        for entry in &self.0 {
            let bin = entry.bin_of(state)?;
            let kept = entry.shares[1 - from][bin] / entry.shares[from][bin];
            if kept < 1.0 && !choices.chance(kept) {
                excess.clear();
                excess.extend(entry.excess(1 - from));
                let first = entry.bins[choices.weighted(&excess[..])] * entry.width;
                state[entry.place] = first + choices.uniform(entry.width as usize) as i64;
            }
        }
        Some(before - self.log_mixture(state)?.0)
    }

    /// log (q₀ + q₁) and log q₁ − log q₀, unless some value is in neither mode.
    fn log_mixture(&self, state: &[i64]) -> Option<(f64, f64)> {
        let mut logs = [0.0; 2];
        for entry in &self.0 {
            let bin = entry.bin_of(state)?;
            logs = [0, 1].map(|side| logs[side] + entry.shares[side][bin].ln());
        }
        Some((log_sum(logs[0], logs[1]), logs[1] - logs[0]))
    }
}
