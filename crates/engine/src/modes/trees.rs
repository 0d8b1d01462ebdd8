//! A redraw from two distributions in which each entry depends on one other.
//!
//! Each is the Chow–Liu tree of a mode: the tree whose edges carry the most mutual information. It fits chains, pairs
//! that stand in for each other and short-range order, where a product distribution does not.

use serde::{Deserialize, Serialize};
use skewjump_core::{Choices, vectorized};

use super::redraw::Redraw;
use super::{Entries, into_other_mode};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Trees {
    /// The entries that vary, and their bins.
    redraw: Redraw,
    /// For each mode, every entry after its parent.
    nodes: [Vec<Node>; 2],
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Node {
    entry: usize,
    parent: Option<usize>,
    /// The probabilities of the entry's bins, for each of the parent's.
    rows: Vec<Vec<f64>>,
}

impl Node {
    fn row(&self, bins: &[usize]) -> &[f64] {
        &self.rows[self.parent.map_or(0, |parent| bins[parent])]
    }
}

impl Trees {
    /// The nanoseconds that a fit takes for this many states in all.
    pub fn fitting_cost(redraw: &Redraw, states: usize) -> f64 {
        let bins: usize = redraw.entries().iter().map(|entry| entry.bins.len()).sum();
        (bins as f64).powi(2) * (2.0 + states as f64 / 256.0)
    }

    /// Fits a tree to each mode's sample. The `redraw` must have been fitted to the same samples.
    pub fn fit(redraw: Redraw, samples: [&[Entries]; 2]) -> Self {
        let nodes = [0, 1].map(|side| grow(&redraw, side, &Counts::new(&redraw, samples[side])));
        Self { redraw, nodes }
    }

    pub fn entries(&self) -> usize {
        self.nodes[0].len()
    }

    /// Draws from the other mode's tree, and returns the log of the Hastings term.
    pub fn offer(&self, state: &mut [i64], choices: &mut impl Choices) -> Option<f64> {
        let entries = self.redraw.entries();
        let mut bins: Vec<usize> =
            entries.iter().map(|entry| entry.bin_of(state)).collect::<Option<_>>()?;
        into_other_mode(self.log_probabilities(&bins), choices, |to, choices| {
            for node in &self.nodes[to] {
                bins[node.entry] = choices.weighted(node.row(&bins));
                entries[node.entry].put(bins[node.entry], state, choices);
            }
            Some(self.log_probabilities(&bins))
        })
    }

    fn log_probabilities(&self, bins: &[usize]) -> [f64; 2] {
        let log = |node: &Node| {
            let bin = bins[node.entry];
            self.redraw.entries()[node.entry].log_probability(bin, node.row(bins)[bin])
        };
        self.nodes.each_ref().map(|nodes| nodes.iter().map(log).sum())
    }
}

/// Grows the tree of greatest total gain, by Prim's algorithm. An entry gets no parent if none beats chance.
fn grow(redraw: &Redraw, side: usize, counts: &Counts) -> Vec<Node> {
    let entries = redraw.entries();
    let mut waiting = Vec::from_iter((0..entries.len()).map(|entry| (entry, None, 0.0_f64)));
    let mut nodes = Vec::new();
    let by_gain = |(_, _, a): &(_, _, f64), (_, _, b): &(_, _, f64)| a.total_cmp(b);
    while let Some(best) = (0..waiting.len()).max_by(|&a, &b| by_gain(&waiting[a], &waiting[b])) {
        skewjump_core::deadline::check();
        let (entry, parent, _) = waiting.swap_remove(best);
        let shares = &entries[entry].shares[side];
        // Each row is smoothed with one further state's worth of the entry's own frequencies.
        let row = |given: &Vec<u64>| {
            let seen =
                Vec::from_iter(counts.sets[entry].iter().map(|set| overlap(given, set) as f64));
            let total = seen.iter().sum::<f64>() + 1.0;
            seen.iter().zip(shares).map(|(seen, share)| (seen + share) / total).collect()
        };
        let rows = match parent {
            Some::<usize>(parent) => counts.sets[parent].iter().map(row).collect(),
            None => vec![shares.clone()],
        };
        nodes.push(Node { entry, parent, rows });
        vectorized(
            #[inline(always)]
            || {
                for (other, parent, best) in &mut waiting {
                    let gain = counts.gain(entry, *other);
                    if gain > *best {
                        (*parent, *best) = (Some(entry), gain);
                    }
                }
            },
        );
    }
    nodes
}

/// How often the bins of a sample's entries occur, alone and in pairs.
struct Counts {
    /// By entry and bin, a bit for each state that has it.
    sets: Vec<Vec<Vec<u64>>>,
    /// n log n, for every count.
    terms: Vec<f64>,
    /// For each entry: the sum of n log n over its bins, and its degrees of freedom (the bins that occur, less one).
    margins: Vec<(f64, f64)>,
}

impl Counts {
    fn new(redraw: &Redraw, states: &[Entries]) -> Self {
        let terms = Vec::from_iter((0..=states.len()).map(|n| n as f64 * (n.max(1) as f64).ln()));
        let (mut sets, mut margins) = (Vec::new(), Vec::new());
        for entry in redraw.entries() {
            let mut bins = vec![vec![0; states.len().div_ceil(64)]; entry.bins.len()];
            for (number, state) in states.iter().enumerate() {
                entry.bin_of(state).inspect(|&bin| bins[bin][number / 64] |= 1 << (number % 64));
            }
            let sizes = bins.iter().map(|set| overlap(set, set)).filter(|&size| size > 0);
            margins.push((sizes.clone().map(|size| terms[size]).sum(), sizes.count() as f64 - 1.0));
            sets.push(bins);
        }
        Self { sets, terms, margins }
    }

    /// What an edge adds to the sample's log likelihood, less about the most that it would add by chance.
    #[inline(always)]
    fn gain(&self, first: usize, second: usize) -> f64 {
        let (first_sum, first_free) = self.margins[first];
        let (second_sum, second_free) = self.margins[second];
        let mut gain = self.terms[self.terms.len() - 1] - first_sum - second_sum;
        for one in &self.sets[first] {
            for other in &self.sets[second] {
                gain += self.terms[overlap(one, other)];
            }
        }
        gain - first_free * second_free - f64::from(self.sets.len().ilog2())
    }
}

#[inline(always)]
fn overlap(first: &[u64], second: &[u64]) -> usize {
    first.iter().zip(second).map(|(a, b)| (a & b).count_ones() as usize).sum()
}

#[cfg(test)]
mod tests {
    use skewjump_core::rand::RngExt;
    use skewjump_core::stream;

    use super::super::Values;
    use super::*;

    #[test]
    fn a_tree_finds_the_links_of_a_shuffled_chain() {
        let (mut rng, place) = (stream(1, 0), |link: usize| 7 * link % 30);
        let mut draw = |_| {
            let mut state = vec![rng.random_range(0..3); 30];
            for link in 1..30 {
                let stays = rng.random_bool(0.7);
                state[place(link)] =
                    if stays { state[place(link - 1)] } else { rng.random_range(0..3) };
            }
            state
        };
        let states = Vec::from_iter((0..1000).map(&mut draw));
        let samples = [&states[..]; 2];
        let trees = Trees::fit(Redraw::fit(samples, Values::Unordered), samples);
        let gaps = trees.nodes[0].iter().filter_map(|node| Some(node.parent?.abs_diff(node.entry)));
        assert_eq!(gaps.filter(|gap| [7, 23].contains(gap)).count(), 29);
    }
}
