//! Users' own models.

use anyhow::Result;
use skewjump::core::Stream;
use skewjump::groups::{Permutations, Subsets};
use skewjump::rand::RngExt;

use crate::trial::families::hard::{at_coexistence, near_coexistence, share, sum_of_chosen};
use crate::trial::families::selection::{blend, noise};
use crate::trial::families::sums::{NEVER, Paths, pairs};
use crate::trial::problem::{Problem, normal};
use crate::trial::renaming::Closure;

/// A flux line with fixed ends in a dirty superconductor, which clings to either of two columnar
/// defects. The state says which of its steps go to the right.
pub fn flux_line(rng: &mut Stream, steps: usize) -> Result<Problem> {
    let (depth, offset) = (rng.random_range(0.55..0.75), steps as f64 / 14.0);
    let dirt = Vec::from_iter((0..steps).map(|step| noise(rng, step + 2)));
    let position = |step: usize, rights: usize| 2.0 * rights as f64 - (step + 1) as f64;
    // This is the gain after each step, by the number so far that went to the right.
    let gains = |contrast: f64| {
        Vec::from_iter(dirt.iter().enumerate().map(|(step, dirt)| {
            Vec::from_iter(dirt.iter().enumerate().map(|(rights, dirt)| {
                let well = |side: f64| {
                    let distance = (position(step, rights) - side * offset) / 1.5;
                    (depth + side * contrast) * (-0.5 * distance * distance).exp()
                };
                well(-1.0) + well(1.0) + 0.15 * dirt
            }))
        }))
    };
    let sums = |gains: &[Vec<f64>], if_left: f64| {
        let paths = Paths::new(steps, 2, |step, before, right| {
            let rights = before as usize + right;
            let is_left = step == steps / 2 && position(step, rights) < 0.0;
            Some((rights as u64, gains[step][rights] + if is_left { if_left } else { 0.0 }))
        });
        paths.sum(|rights| if rights as usize == steps / 2 { 0.0 } else { NEVER })
    };
    let contrast = at_coexistence(rng, -0.3..0.3, |contrast| {
        let gains = gains(contrast);
        share(|if_left| sums(&gains, if_left).log_z)
    });
    let gains = gains(contrast);
    let sums = sums(&gains, 0.0);
    let model = Closure::new(Subsets::new(steps, steps / 2)?, move |x| {
        let (mut rights, mut log) = (0, 0.0);
        for (gains, &right) in gains.iter().zip(x) {
            rights += usize::from(right);
            log += gains[rights];
        }
        log
    });
    Ok(model.with_means(sums.ones()).log_z(sums.log_z))
}

/// Friedman and Koller's posterior over the orders of a Gaussian Bayesian network's nodes, each of
/// which has at most two parents and is scored by Schwarz's criterion.
pub fn causal_order(rng: &mut Stream, nodes: usize) -> Result<Problem> {
    const ROWS: usize = 400;
    let mut data = vec![noise(rng, ROWS)];
    for node in 1..nodes {
        let mut weights = vec![0.0; node];
        for parent in [node - 1, node.saturating_sub(2)] {
            weights[parent] = rng.random_range(0.5..0.9) * if rng.random() { 1.0 } else { -1.0 };
        }
        let column = blend(rng, &data, &weights, 0.6);
        let spread = (column.iter().map(|value| value * value).sum::<f64>() / ROWS as f64).sqrt();
        data.push(column.iter().map(|value| value / spread).collect());
    }
    let dot = |a: usize, b: usize| data[a].iter().zip(&data[b]).map(|(a, b)| a * b).sum::<f64>();
    let correlation = |a: usize, b: usize| dot(a, b) / (dot(a, a) * dot(b, b)).sqrt();
    let score = |parents: f64, explained: f64| {
        -0.5 * (ROWS as f64 * (-explained).ln_1p() + parents * (ROWS as f64).ln())
    };
    // For each node and each set of predecessors, this sums over the parents that they allow.
    let scores = Vec::from_iter((0..nodes).map(|node| {
        let mut weights = vec![0.0; 1 << nodes];
        // The weights are scaled so that even a close fit does not overflow.
        let scale = 0.5 * ROWS as f64;
        let weight = |parents: f64, explained: f64| (score(parents, explained) - scale).exp();
        weights[0] = weight(0.0, 0.0);
        for parent in (0..nodes).filter(|&parent| parent != node) {
            weights[1 << parent] = weight(1.0, correlation(node, parent).powi(2));
        }
        for [a, b] in pairs(nodes).filter(|pair| !pair.contains(&node)) {
            let (first, second) = (correlation(node, a), correlation(node, b));
            let shared = correlation(a, b);
            let added = (second - shared * first).powi(2) / (1.0 - shared * shared);
            weights[1 << a | 1 << b] = weight(2.0, first * first + added);
        }
        for other in 0..nodes {
            for sets in weights.chunks_mut(2 << other) {
                let (without, with) = sets.split_at_mut(1 << other);
                with.iter_mut().zip(without).for_each(|(with, without)| *with += *without);
            }
        }
        Vec::from_iter(weights.iter().map(|weight| weight.ln() + scale))
    }));
    // The memory holds the nodes that have been placed.
    let paths = Paths::new(nodes, nodes, |_, placed, node| {
        (placed >> node & 1 == 0).then(|| (placed | 1 << node, scores[node][placed as usize]))
    });
    let sums = paths.sum(|_| 0.0);
    let model = Closure::new(Permutations::all_swaps(nodes), move |x| {
        let (mut placed, mut log) = (0_usize, 0.0);
        for &node in x {
            log += scores[node][placed];
            placed |= 1 << node;
        }
        log
    });
    Ok(model.with_chances(sums.chances).log_z(sums.log_z))
}

/// Least trimmed squares: which two fifths of some rounded readings are sound, with their mean
/// integrated out. The readings come from two batches, and either could supply them all.
pub fn trimmed_sample(rng: &mut Stream, count: usize) -> Result<Problem> {
    let (kept, gap) = (2 * count / 5, rng.random_range(5.5..7.0));
    let readings = Vec::from_iter((0..count).map(|place| {
        (4.0 + gap * f64::from(2 * place >= count) + 1.5 * normal(rng)).round().max(0.0)
    }));
    let (size, middle, variance) = (kept as f64, 4.0 + 0.5 * gap, 2.25);
    let squares = Vec::from_iter(readings.iter().map(|value| -0.5 * value * value / variance));
    // The prior of the mean is tilted by `slope`.
    let shared = move |slope: f64, total: f64| total * (0.5 * total / variance + slope) / size;
    // The memory holds the total of the sound readings and, in its lowest byte, their number.
    let paths = Paths::new(count, 2, |place, memory, is_sound| {
        let next = memory + is_sound as u64 * ((readings[place] as u64) << 8 | 1);
        let chosen = (next & 0xff) as usize;
        let can_finish = chosen <= kept && chosen + count - place > kept;
        can_finish.then(|| (next, squares[place] * is_sound as f64))
    });
    let sums = |slope: f64, if_low: f64| {
        paths.sum(|memory| {
            let total = (memory >> 8) as f64;
            shared(slope, total) + if total < middle * size { if_low } else { 0.0 }
        })
    };
    let slope = near_coexistence(rng, gap, |slope| share(|if_low| sums(slope, if_low).log_z));
    let sums = sums(slope, 0.0);
    let model = Closure::new(Subsets::new(count, kept)?, move |x| {
        sum_of_chosen(&squares, x) + shared(slope, sum_of_chosen(&readings, x))
    });
    Ok(model.with_means(sums.ones()).log_z(sums.log_z))
}
