//! Problems from physics, biology, geometry and logistics.

use std::f64::consts::PI;

use anyhow::Result;
use skewjump::core::Stream;
use skewjump::groups::Bits;
use skewjump::models::facility::Facility;
use skewjump::ndarray::Array2;
use skewjump::rand::RngExt;

use super::{at_coexistence, log_odds, share};
use crate::trial::families::subsets::weighted_sites;
use crate::trial::families::sums::{MeanField, Paths};
use crate::trial::problem::{Problem, log_sum, normal};
use crate::trial::renaming::{Closure, lattice};

/// A Hopfield network that holds three patterns of slightly different strengths.
pub fn memories(rng: &mut Stream, spins: usize) -> Result<Problem> {
    const PATTERNS: [[f64; 4]; 3] =
        [[1.0, 1.0, 1.0, 1.0], [1.0, 1.0, -1.0, -1.0], [1.0, -1.0, 1.0, -1.0]];
    let (count, beta) = (spins as f64, rng.random_range(2.5..3.5));
    let strengths = [(); 3].map(|()| beta + log_odds(rng) / count);
    let couplings = Array2::from_shape_fn((4, 4), |(a, b)| {
        let terms = PATTERNS.iter().zip(strengths);
        -terms.map(|(pattern, strength)| strength * pattern[a] * pattern[b]).sum::<f64>() / count
    });
    Ok(MeanField { size: spins / 4, field: normal(rng) / count, couplings }.problem())
}

/// Wako and Saitô's protein: a contact forms only if all residues between its ends are native.
pub fn folding(rng: &mut Stream, residues: usize) -> Result<Problem> {
    // For each residue, these are the contacts that it closes at the end of a run of each length.
    let mut closed = vec![vec![0.0; residues + 1]; residues];
    for _ in 0..2 * residues {
        let length = rng.random_range(3..=residues * 2 / 3);
        let end = rng.random_range(length - 1..residues);
        closed[end][length..].iter_mut().for_each(|contacts| *contacts += 1.0);
    }
    let costs = Vec::from_iter((0..residues).map(|_| rng.random_range(0.6..1.4)));
    let step = move |energy: f64, residue: usize, run: u64, is_native: bool| match is_native {
        true => (run + 1, energy * closed[residue][run as usize + 1] - costs[residue]),
        false => (0, 0.0),
    };
    let sums = |energy: f64, if_unfolded: f64| {
        // The upper half of the memory notes whether a run has covered half of the chain.
        let paths = Paths::new(residues, 2, |residue, memory, value| {
            let (run, log) = step(energy, residue, memory & 0xffff_ffff, value == 1);
            Some((((memory >> 32) | u64::from(2 * run > residues as u64)) << 32 | run, log))
        });
        paths.sum(|memory| if memory >> 32 == 0 { if_unfolded } else { 0.0 })
    };
    let energy = at_coexistence(rng, 0.2..1.2, |energy| share(|other| sums(energy, other).log_z));
    let sums = sums(energy, 0.0);
    let model = Closure::new(Bits::new(residues), move |x| {
        let add = |(run, sum): (u64, f64), (residue, &is_native): (usize, &bool)| {
            let (run, log) = step(energy, residue, run, is_native);
            (run, sum + log)
        };
        x.iter().enumerate().fold((0, 0.0), add).1
    });
    Ok(model.with_means(sums.ones()).log_z(sums.log_z))
}

/// A body-centred cubic lattice, with a centre about as near to the corners as to the middles.
pub fn cosets(rng: &mut Stream, rank: usize) -> Result<Problem> {
    let width = rng.random_range(0.75..0.9);
    let sides = Vec::from_iter((0..rank).map(|_| (normal(rng).signum(), 0.02 * normal(rng))));
    let center = |reach: f64| Vec::from_iter(sides.iter().map(|(side, off)| side * (reach + off)));
    // Within a coset the coordinates are independent. Each gives its log Z and its mean.
    let coset = |center: &[f64], offset: f64| -> (f64, Vec<f64>) {
        let axes = center.iter().map(|middle| {
            let points = (-6..=6).map(|whole| f64::from(whole) + offset);
            let weight = |point: f64| (-PI * ((point - middle) / width).powi(2)).exp();
            let total: f64 = points.clone().map(weight).sum();
            (total.ln(), points.map(|point| point * weight(point)).sum::<f64>() / total)
        });
        let (logs, means): (Vec<f64>, Vec<f64>) = axes.unzip();
        (logs.iter().sum(), means)
    };
    let middles =
        |center: &[f64]| 1.0 / (1.0 + (coset(center, 0.0).0 - coset(center, 0.5).0).exp());
    let center = center(at_coexistence(rng, 0.15..0.35, |reach| middles(&center(reach))));
    let (chance, [corner, middle]) = (middles(&center), [0.0, 0.5].map(|at| coset(&center, at).1));
    let mean = |axis: usize| corner[axis] + chance * (middle[axis] - corner[axis]);
    let means = (0..rank).map(|row| if row == 0 { 2.0 * mean(0) } else { mean(row) - mean(0) });
    let basis = Array2::from_shape_fn((rank, rank), |(row, axis)| match row {
        0 => 0.5,
        _ => f64::from(row == axis),
    });
    Ok(lattice(basis, center, width, means.collect()))
}

/// One hub serves most towns, or each has its own site. Every town lies on an axis of its own.
pub fn hub(rng: &mut Stream, sites: usize) -> Result<Problem> {
    let (towns, cost) = (sites - 1, rng.random_range(30.0..60.0));
    let offsets = Vec::from_iter((0..towns).map(|_| normal(rng)));
    let weights = |demand: f64| Vec::from_iter(offsets.iter().map(|offset| demand + offset));
    // A town gets half of its utility from the hub, and a quarter from another town. The state with no
    // site open is weighed as if it got that too, which is still nothing beside the others.
    let given = |demand: f64, utility: f64| -> (f64, Vec<f64>) {
        let town = |weight: f64| {
            let log = log_sum([weight - cost, utility * weight].into_iter());
            (log, (weight - cost - log).exp())
        };
        let (logs, means): (Vec<f64>, Vec<f64>) = weights(demand).into_iter().map(town).unzip();
        (logs.iter().sum(), means)
    };
    let no_hub =
        |demand: f64| 1.0 / (1.0 + (given(demand, 0.5).0 - cost - given(demand, 0.25).0).exp());
    let demand = at_coexistence(rng, 1.6 * cost..2.2 * cost, no_hub);
    let (chance, with, without) = (no_hub(demand), given(demand, 0.5), given(demand, 0.25));
    let locals = with.1.iter().zip(&without.1).map(|(a, b)| a + chance * (b - a));
    let points = |count| Array2::from_shape_fn((count, towns), |(at, axis)| f64::from(at == axis));
    let model = Facility::new(points(sites).view(), points(towns).view(), 2_f64.ln(), cost)?;
    let problem = weighted_sites(model, weights(demand), locals.chain([1.0 - chance]).collect());
    Ok(problem.log_z(without.0 - chance.ln()))
}
