//! Two product distributions, q₀ and q₁, on the entries in which two modes differ.
//!
//! Together they are a naive Bayes classifier of the two modes. They also carry a state of either mode to a similar
//! state of the other, by the maximal coupling of each entry's two distributions.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use skewjump_core::Choices;

use super::product::Histogram;
use super::{Entries, Values, into_other_mode};

/// The count that is added to each bin, so that a value seen in one mode is possible in the other.
const SMOOTHING: f64 = 0.1;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Redraw(Vec<Difference>);

/// One entry's distribution in each of two modes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Difference {
    pub place: usize,
    is_ordered: bool,
    /// The values that either mode has shown, in order. Each bin is as narrow as the finer histogram's is there.
    pub bins: Vec<Range<i64>>,
    /// The probability of each bin, in each mode.
    pub shares: [Vec<f64>; 2],
}

impl Difference {
    fn new(samples: [&[Entries]; 2], place: usize, values: Values) -> Self {
        let histograms = samples.map(|states| Histogram::new(states, place, values));
        let mut edges = Vec::from_iter(histograms.iter().flat_map(Histogram::edges));
        edges.sort_unstable();
        edges.dedup();
        let is_seen =
            |bin: &Range<i64>| histograms.iter().any(|side| side.density(bin.start) > 0.0);
        let bins = Vec::from_iter(edges.windows(2).map(|ends| ends[0]..ends[1]).filter(is_seen));
        let shares = [0, 1].map(|side| {
            let total = samples[side].len() as f64 + SMOOTHING * bins.len() as f64;
            let count = |bin: &Range<i64>| histograms[side].density(bin.start) * length(bin);
            bins.iter().map(|bin| (count(bin) + SMOOTHING) / total).collect()
        });
        Self { place, is_ordered: values != Values::Unordered, bins, shares }
    }

    fn total_variation(&self) -> f64 {
        self.excess(1).sum()
    }

    /// By how much each bin is likelier in this mode than in the other.
    fn excess(&self, side: usize) -> impl Iterator<Item = f64> {
        self.shares[side].iter().zip(&self.shares[1 - side]).map(|(a, b)| (a - b).max(0.0))
    }

    /// Gives the entry any value in this bin.
    pub fn put(&self, bin: usize, state: &mut [i64], choices: &mut impl Choices) {
        let Range { start, end } = self.bins[bin];
        state[self.place] = start + choices.uniform((end - start) as usize) as i64;
    }

    /// The log probability of one value in a bin that has this share.
    pub fn log_probability(&self, bin: usize, share: f64) -> f64 {
        (share / length(&self.bins[bin])).ln()
    }

    /// The bin of a state's value, or along a line the nearest bin.
    fn nearest_bin(&self, state: &[i64]) -> Option<usize> {
        let distance = |&bin: &usize| {
            let (Range { start, end }, value) = (&self.bins[bin], state[self.place]);
            start.abs_diff(value).min((end - 1).abs_diff(value))
        };
        let nearest = || (0..self.bins.len()).min_by_key(distance);
        self.bin_of(state).or_else(|| self.is_ordered.then(nearest)?)
    }

    pub fn bin_of(&self, state: &[i64]) -> Option<usize> {
        let value = state[self.place];
        let bin = self.bins.partition_point(|bin| bin.end <= value);
        self.bins.get(bin)?.contains(&value).then_some(bin)
    }
}

fn length(bin: &Range<i64>) -> f64 {
    (bin.end - bin.start) as f64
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

    pub fn without(mut self, place: usize) -> Self {
        self.0.retain(|entry| entry.place != place);
        self
    }

    pub fn places(&self) -> impl ExactSizeIterator<Item = usize> {
        self.0.iter().map(|entry| entry.place)
    }

    pub(super) fn entries(&self) -> &[Difference] {
        &self.0
    }

    /// log q₁ − log q₀ of a state. An unordered value that neither mode has shown counts for nothing.
    pub fn log_odds(&self, state: &[i64]) -> f64 {
        let term = |entry: &Difference| {
            entry.nearest_bin(state).map(|bin| (entry.shares[1][bin] / entry.shares[0][bin]).ln())
        };
        self.0.iter().filter_map(term).sum()
    }

    /// Redraws the state from the other mode, by the coupling that changes the fewest entries. Returns the log
    /// of the Hastings term.
    pub fn offer(&self, state: &mut [i64], choices: &mut impl Choices) -> Option<f64> {
        into_other_mode(self.log_probabilities(state)?, choices, |to, choices| {
            let mut excess = Vec::new();
            for entry in &self.0 {
                let bin = entry.bin_of(state)?;
                let kept = entry.shares[to][bin] / entry.shares[1 - to][bin];
                if kept < 1.0 && !choices.chance(kept) {
                    excess.clear();
                    excess.extend(entry.excess(to));
                    entry.put(choices.weighted(&excess[..]), state, choices);
                }
            }
            self.log_probabilities(state)
        })
    }

    /// log q₀ and log q₁, unless some value is in neither mode.
    fn log_probabilities(&self, state: &[i64]) -> Option<[f64; 2]> {
        let mut logs = [0.0; 2];
        for entry in &self.0 {
            let bin = entry.bin_of(state)?;
            logs =
                [0, 1].map(|side| logs[side] + entry.log_probability(bin, entry.shares[side][bin]));
        }
        Some(logs)
    }
}
