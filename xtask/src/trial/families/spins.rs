//! Ising models and QUBOs.

use anyhow::Result;
use skewjump::core::Stream;
use skewjump::models::ising::Vartype;
use skewjump::rand::RngExt;

use super::sums::{Paths, pairs};
use crate::trial::problem::{Problem, log_sum, normal};
use crate::trial::renaming::Spins;

/// Blocks of variables in a row, each coupled only within itself and to the next.
struct Blocks {
    width: usize,
    vartype: Vartype,
    fields: Vec<f64>,
    couplings: Vec<(usize, usize, f64)>,
}

impl Blocks {
    fn new(width: usize, blocks: usize, vartype: Vartype, field: impl FnMut() -> f64) -> Self {
        let fields = std::iter::repeat_with(field).take(width * blocks).collect();
        Self { width, vartype, fields, couplings: Vec::new() }
    }

    /// Gives each pair i < j that may be coupled the coupling that this returns.
    fn coupled(mut self, mut coupling: impl FnMut(usize, usize) -> f64) -> Self {
        for j in 0..self.fields.len() {
            let earlier = (j / self.width).saturating_sub(1) * self.width..j;
            self.couplings.extend(
                earlier.map(|i| (i, j, coupling(i, j))).filter(|&(_, _, value)| value != 0.0),
            );
        }
        self
    }

    fn value(&self, state: usize, variable: usize) -> f64 {
        match state >> (variable % self.width) & 1 {
            0 if self.vartype == Vartype::Spin => -1.0,
            bit => bit as f64,
        }
    }

    /// log Z, and the mean of each variable, by passing sums forwards and backwards.
    fn solve(&self, beta: f64) -> (f64, Vec<f64>) {
        let (width, blocks, states) = (self.width, self.fields.len() / self.width, 1 << self.width);
        let between = |first: usize, second: usize| {
            let joins =
                |&&(i, j, _): &&(usize, usize, f64)| (i / width, j / width) == (first, second);
            let terms: Vec<_> = self.couplings.iter().filter(joins).copied().collect();
            let is_empty = terms.is_empty();
            let energy = move |a: usize, b: usize| -> f64 {
                terms
                    .iter()
                    .map(|&(i, j, coupling)| coupling * self.value(a, i) * self.value(b, j))
                    .sum()
            };
            (is_empty, energy)
        };
        let block_logs: Vec<Vec<f64>> = (0..blocks)
            .map(|block| {
                let (variables, (_, within)) =
                    (block * width..(block + 1) * width, between(block, block));
                let linear = |state| {
                    variables.clone().map(|i| self.fields[i] * self.value(state, i)).sum::<f64>()
                };
                (0..states).map(|state| -beta * (linear(state) + within(state, state))).collect()
            })
            .collect();
        let pass = |sums: &[f64], from: usize, to: usize| -> Vec<f64> {
            let (is_empty, link) = between(from.min(to), from.max(to));
            let link = |a, b| if from < to { link(a, b) } else { link(b, a) };
            let reach =
                |b| log_sum((0..states).map(|a| sums[a] + block_logs[from][a] - beta * link(a, b)));
            if is_empty { vec![reach(0); states] } else { (0..states).map(reach).collect() }
        };
        let (mut ahead, mut behind) =
            (vec![vec![0.0; states]; blocks], vec![vec![0.0; states]; blocks]);
        for block in 1..blocks {
            ahead[block] = pass(&ahead[block - 1], block - 1, block);
            behind[blocks - 1 - block] =
                pass(&behind[blocks - block], blocks - block, blocks - 1 - block);
        }
        let log_weight = |block: usize, state: usize| {
            ahead[block][state] + block_logs[block][state] + behind[block][state]
        };
        let log_z = log_sum((0..states).map(|state| log_weight(0, state)));
        let mean = |i: usize| {
            (0..states)
                .map(|state| (log_weight(i / width, state) - log_z).exp() * self.value(state, i))
                .sum()
        };
        (log_z, (0..self.fields.len()).map(mean).collect())
    }

    fn at(self, beta: f64) -> Result<Problem> {
        const STEP: f64 = 1e-4;
        let (log_z, means) = self.solve(beta);
        let energy = (self.solve(beta - STEP).0 - self.solve(beta + STEP).0) / (2.0 * STEP);
        let Self { vartype, fields, couplings, .. } = self;
        let spins = Spins { vartype, constant: 0.0, fields, couplings };
        Ok(spins.with_means(beta, means).log_z(log_z).mean("energy", energy))
    }
}

pub fn warm(rng: &mut Stream) -> Result<Problem> {
    Blocks::new(14, 1, Vartype::Spin, || 0.3 * normal(rng))
        .coupled(|_, _| 0.25 * normal(rng))
        .at(1.0)
}

/// So few bits that brute force can check how a QUBO is renamed.
pub fn small(rng: &mut Stream) -> Result<Problem> {
    Blocks::new(4, 2, Vartype::Binary, || normal(rng)).coupled(|_, _| normal(rng)).at(1.0)
}

/// Rare excursions of several bits at once hold a little of the mass.
pub fn cold(rng: &mut Stream) -> Result<Problem> {
    Blocks::new(16, 1, Vartype::Binary, || normal(rng)).coupled(|_, _| normal(rng)).at(3.0)
}

pub fn cold_large(rng: &mut Stream) -> Result<Problem> {
    let blocks = Blocks::new(10, 8, Vartype::Binary, || normal(rng));
    blocks.coupled(|i, j| if i / 10 == j / 10 { normal(rng) } else { 0.0 }).at(3.0)
}

/// A ±J glass of 5 × 24 spins.
pub fn strip(rng: &mut Stream) -> Result<Problem> {
    let are_neighbours = |i: usize, j: usize| j - i == 5 || (j - i == 1 && !j.is_multiple_of(5));
    let blocks = Blocks::new(5, 24, Vartype::Spin, || 0.05 * normal(rng));
    blocks.coupled(|i, j| f64::from(are_neighbours(i, j)) * normal(rng).signum()).at(1.6)
}

/// An irregular graph of 120 spins, a quarter of which are hubs.
fn with_hubs(rng: &mut Stream, value: impl Fn(f64) -> f64) -> Result<Problem> {
    let blocks = Blocks::new(6, 20, Vartype::Spin, || value(0.7 * normal(rng)));
    let coupling = |i: usize, j: usize| {
        let chance = if i.is_multiple_of(4) || j.is_multiple_of(4) { 0.6 } else { 0.15 };
        if rng.random_bool(chance) { value(1.2 * normal(rng)) } else { 0.0 }
    };
    Ok(blocks.coupled(coupling).at(0.5)?.at_length())
}

pub fn hubs(rng: &mut Stream) -> Result<Problem> {
    with_hubs(rng, f64::round)
}

pub fn real_hubs(rng: &mut Stream) -> Result<Problem> {
    with_hubs(rng, |value| value)
}

/// A cold ferromagnet of 4 × 80 spins in weak fields, with random spins turned over. Its long
/// domains are for cluster updates.
pub fn magnet(rng: &mut Stream) -> Result<Problem> {
    let signs: Vec<f64> = (0..320).map(|_| normal(rng).signum()).collect();
    let are_neighbours = |i: usize, j: usize| j - i == 4 || (j - i == 1 && !j.is_multiple_of(4));
    let blocks = Blocks::new(4, 80, Vartype::Spin, || 0.03 * normal(rng));
    let mut strength = |i, j| f64::from(are_neighbours(i, j)) * rng.random_range(0.7..1.3);
    blocks.coupled(|i, j| -signs[i] * signs[j] * strength(i, j)).at(0.75)
}

/// Two ordered magnets, which lie alike or opposed.
pub fn cliques(rng: &mut Stream) -> Result<Problem> {
    let blocks = Blocks::new(12, 2, Vartype::Spin, || 0.1 * normal(rng));
    blocks.coupled(|i, j| if i / 12 == j / 12 { -0.5 } else { 0.0 }).at(1.0)
}

/// One state holds all the mass.
pub fn frozen(rng: &mut Stream) -> Result<Problem> {
    let field = || rng.random_range(500.0..1000.0) * normal(rng).signum();
    Blocks::new(4, 5, Vartype::Binary, field).coupled(|_, _| normal(rng)).at(1.0)
}

/// A penalty keeps exactly one of two bits on, among 120 free ones.
pub fn either_or(rng: &mut Stream) -> Result<Problem> {
    let mut blocks = Blocks::new(2, 61, Vartype::Binary, || 1.0 + 0.7 * normal(rng));
    blocks.fields[..2].copy_from_slice(&[-50.0, -50.0 + 0.3 * normal(rng)]);
    blocks.coupled(|_, j| if j == 1 { 100.0 } else { 0.0 }).at(1.0)
}

/// A chain of 15 choices among 4, each written as 4 bits.
pub fn one_hot(rng: &mut Stream) -> Result<Problem> {
    let blocks = Blocks::new(4, 15, Vartype::Binary, || 0.7 * normal(rng) - 25.0);
    blocks.coupled(|i, j| if i / 4 == j / 4 { 50.0 } else { 0.7 * normal(rng) }).at(1.0)
}

pub fn cardinality(rng: &mut Stream) -> Result<Problem> {
    of_about_ten(rng, 20.0)
}

pub fn soft_cardinality(rng: &mut Stream) -> Result<Problem> {
    Ok(of_about_ten(rng, 0.3)?.at_length())
}

/// 80 bits under the penalty · (size − 10)².
fn of_about_ten(rng: &mut Stream, penalty: f64) -> Result<Problem> {
    let (count, size) = (80, 10.0);
    let costs: Vec<f64> = (0..count).map(|_| 1.5 * normal(rng)).collect();
    let weights = Vec::from_iter(costs.iter().map(|cost| -cost));
    let sums = Paths::of_totals(&vec![1; count], &weights)
        .sum(|ones| -penalty * (ones as f64 - size).powi(2));
    let fields = costs.iter().map(|cost| cost + penalty * (1.0 - 2.0 * size)).collect();
    let couplings = pairs(count).map(|[i, j]| (i, j, 2.0 * penalty)).collect();
    let spins =
        Spins { vartype: Vartype::Binary, constant: penalty * size * size, fields, couplings };
    Ok(spins.with_means(1.0, sums.ones()).log_z(sums.log_z))
}
