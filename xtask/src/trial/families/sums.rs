//! Exact sums over spaces that are too large to list.

use std::collections::HashMap;

use skewjump::models::ising::Vartype;
use skewjump::ndarray::{Array2, Dimension, IxDyn, indices};

use crate::trial::problem::{Problem, log_sum, log_ways};
use crate::trial::renaming::Spins;

pub const NEVER: f64 = f64::NEG_INFINITY;

pub struct Sums {
    pub log_z: f64,
    /// The probability of each value of each variable.
    pub chances: Vec<Vec<f64>>,
}

impl Sums {
    /// The means of variables that are bits.
    pub fn ones(&self) -> Vec<f64> {
        self.chances.iter().map(|chances| chances[1]).collect()
    }
}

/// Every two of these variables.
pub fn pairs(count: usize) -> impl Iterator<Item = [usize; 2]> {
    (0..count).flat_map(|j| (0..j).map(move |i| [i, j]))
}

struct Edge {
    from: usize,
    to: usize,
    value: usize,
    log: f64,
}

/// Dynamic programming over variables that are set in turn, where a *memory* of 64 bits holds all that
/// the later ones need to know of the earlier. It begins at 0.
pub struct Paths {
    values: usize,
    /// For each variable, the number of memories before it, and the ways on from them.
    layers: Vec<(usize, Vec<Edge>)>,
    ends: Vec<u64>,
}

impl Paths {
    /// `next` takes a variable, a memory and a value. If that is allowed, it returns the next memory and
    /// a term of the log density.
    pub fn new(
        variables: usize,
        values: usize,
        next: impl Fn(usize, u64, usize) -> Option<(u64, f64)>,
    ) -> Self {
        let (mut layers, mut memories) = (Vec::new(), vec![0]);
        for variable in 0..variables {
            let (mut places, mut later, mut edges) = (HashMap::new(), Vec::new(), Vec::new());
            for (from, value) in indices((memories.len(), values)) {
                let Some((memory, log)) = next(variable, memories[from], value) else { continue };
                let to = *places.entry(memory).or_insert_with(|| {
                    later.push(memory);
                    later.len() - 1
                });
                edges.push(Edge { from, to, value, log });
            }
            layers.push((memories.len(), edges));
            memories = later;
        }
        Self { values, layers, ends: memories }
    }

    /// Bits that each add a size to the memory and a term to the log density when they are on.
    pub fn of_totals(sizes: &[u64], logs: &[f64]) -> Self {
        Self::new(sizes.len(), 2, |bit, total, on| {
            Some((total + sizes[bit] * on as u64, logs[bit] * on as f64))
        })
    }

    /// The sums, where the last memory adds a term of its own.
    pub fn sum(&self, last: impl Fn(u64) -> f64) -> Sums {
        self.sum_at(1.0, last)
    }

    /// The same with all terms but that one multiplied by `power`.
    fn sum_at(&self, power: f64, last: impl Fn(u64) -> f64) -> Sums {
        let mut behind = vec![Vec::from_iter(self.ends.iter().map(|&memory| last(memory)))];
        for (memories, edges) in self.layers.iter().rev() {
            let (mut sums, later) = (vec![NEVER; *memories], &behind[behind.len() - 1]);
            for ways in edges.chunk_by(|a, b| a.from == b.from) {
                sums[ways[0].from] =
                    log_sum(ways.iter().map(|way| power * way.log + later[way.to]));
            }
            behind.push(sums);
        }
        behind.reverse();
        let (mut reached, mut chances) = (vec![1.0], Vec::new());
        for ((_, edges), sums) in self.layers.iter().zip(behind.windows(2)) {
            let (mut next, mut shares) = (vec![0.0; sums[1].len()], vec![0.0; self.values]);
            for edge in edges.iter().filter(|edge| reached[edge.from] > 0.0) {
                let log_step = power * edge.log + sums[1][edge.to] - sums[0][edge.from];
                let chance = reached[edge.from] * log_step.exp();
                next[edge.to] += chance;
                shares[edge.value] += chance;
            }
            reached = next;
            chances.push(shares);
        }
        Sums { log_z: behind[0][0], chances }
    }

    /// Linear selection under the default priors, where the variables are the columns and the terms add
    /// up to R², which is at most `best`. `last` gives a model's size and its last term.
    ///
    /// A power of the residual is an integral of exponentials of it, in each of which the terms add.
    pub fn select(&self, rows: usize, best: f64, last: impl Fn(u64) -> (usize, f64)) -> Sums {
        let (g, columns) = (rows as f64, self.layers.len());
        let (shape, shrinkage) = (0.5 * (g - 1.0), g / (1.0 + g));
        let prior = |size: usize| {
            -log_ways(columns, size) - (columns as f64).ln_1p() - 0.5 * size as f64 * g.ln_1p()
        };
        let priors = Vec::from_iter((0..=columns).map(prior));
        let step = 0.8 / shape.sqrt();
        let nodes = -12..9 + (-(-shrinkage * best).ln_1p() / step) as i32;
        let precisions = nodes.map(|node| shape * (step * f64::from(node)).exp());
        let log_weight = |precision: f64| shape * precision.ln() - precision;
        let log_total = log_sum(precisions.clone().map(log_weight));
        let parts = Vec::from_iter(precisions.map(|precision| {
            self.sum_at(precision * shrinkage, |memory| {
                let (size, term) = last(memory);
                priors[size] + precision * shrinkage * term + log_weight(precision) - log_total
            })
        }));
        let log_z = log_sum(parts.iter().map(|part| part.log_z));
        let chance = |column: usize, value: usize| -> f64 {
            parts.iter().map(|part| (part.log_z - log_z).exp() * part.chances[column][value]).sum()
        };
        let chances = (0..columns).map(|column| vec![chance(column, 0), chance(column, 1)]);
        Sums { log_z, chances: chances.collect() }
    }
}

/// Sites of three states, whose log density depends only on how many are in each.
pub fn three_states(sites: usize, log_density: impl Fn([f64; 3]) -> f64) -> Sums {
    let mut terms = Vec::new();
    for first in 0..=sites {
        let mut ways = log_ways(sites, first);
        for second in 0..=sites - first {
            let counts = [first, second, sites - first - second].map(|count| count as f64);
            terms.push((counts, ways + log_density(counts)));
            ways += (counts[2] / (counts[1] + 1.0)).ln();
        }
    }
    let log_z = log_sum(terms.iter().map(|term| term.1));
    let share = |state: usize| -> f64 {
        terms.iter().map(|(counts, log)| (log - log_z).exp() * counts[state] / sites as f64).sum()
    };
    Sums { log_z, chances: vec![(0..3).map(share).collect(); sites] }
}

/// Groups of `size` spins, in a field and with couplings that depend only on their groups.
pub struct MeanField {
    pub size: usize,
    pub field: f64,
    pub couplings: Array2<f64>,
}

impl MeanField {
    /// For each way to share the spins that are up among the groups: the probability, the energy, and
    /// those numbers. Then log Z.
    fn law(&self) -> (Vec<(f64, f64, IxDyn)>, f64) {
        let ways = Vec::from_iter((0..=self.size).map(|ups| log_ways(self.size, ups)));
        let all = indices(vec![self.size + 1; self.couplings.nrows()]).into_iter();
        let mut terms = Vec::from_iter(all.map(|ups| {
            let couplings = self.couplings.indexed_iter().map(|((a, b), coupling)| {
                let squares = if a == b { self.size as f64 } else { 0.0 };
                0.5 * coupling * (self.total(ups[a]) * self.total(ups[b]) - squares)
            });
            let fields = ups.slice().iter().map(|&count| self.field * self.total(count));
            let energy: f64 = couplings.chain(fields).sum();
            (ups.slice().iter().map(|&count| ways[count]).sum::<f64>() - energy, energy, ups)
        }));
        let log_z = log_sum(terms.iter().map(|term| term.0));
        terms.iter_mut().for_each(|term| term.0 = (term.0 - log_z).exp());
        (terms, log_z)
    }

    fn total(&self, ups: usize) -> f64 {
        2.0 * ups as f64 - self.size as f64
    }

    /// The probability that most spins of every group are up.
    pub fn aligned(&self) -> f64 {
        let is_aligned = |ups: &IxDyn| ups.slice().iter().all(|&count| self.total(count) > 0.0);
        self.law().0.iter().filter(|term| is_aligned(&term.2)).map(|term| term.0).sum()
    }

    pub fn problem(&self) -> Problem {
        let (size, groups, (law, log_z)) = (self.size, self.couplings.nrows(), self.law());
        let energy = law.iter().map(|(chance, energy, _)| chance * energy).sum();
        let means = (0..groups).flat_map(|group| {
            let total: f64 =
                law.iter().map(|(chance, _, ups)| chance * self.total(ups[group])).sum();
            vec![total / size as f64; size]
        });
        let coupling = |[i, j]: [usize; 2]| (i, j, self.couplings[[i / size, j / size]]);
        let couplings = pairs(groups * size).map(coupling).collect();
        let fields = vec![self.field; groups * size];
        let spins = Spins { vartype: Vartype::Spin, constant: 0.0, fields, couplings };
        spins.with_means(1.0, means.collect()).log_z(log_z).mean("energy", energy)
    }
}
