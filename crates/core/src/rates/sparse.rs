//! The table for moves that change few rates: a sum tree with one cache line to a node.

use super::{Side, pairwise_sum};
use crate::Balance;
use crate::vector::Width;

/// Children of a node: eight sums fill one cache line.
const FAN: usize = 8;

#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
struct Node([f64; FAN]);

#[derive(Clone, Debug)]
pub(super) struct SumTree {
    leaves: Vec<Node>,
    /// The sums of each side, level by level from the leaves' parents up to a single root.
    levels: Vec<[Vec<Node>; 2]>,
    totals: [f64; 2],
}

impl SumTree {
    pub fn new(generators: usize) -> Self {
        let mut nodes = generators.div_ceil(FAN).max(1);
        let leaves = vec![Node::default(); nodes];
        let mut levels = Vec::new();
        while nodes > 1 || levels.is_empty() {
            nodes = nodes.div_ceil(FAN);
            levels.push([vec![Node::default(); nodes], vec![Node::default(); nodes]]);
        }
        Self { leaves, levels, totals: [0.0; 2] }
    }

    #[inline]
    pub fn total(&self, side: Side) -> f64 {
        self.totals[side as usize]
    }

    #[inline]
    pub fn signed(&self, generator: usize) -> f64 {
        self.leaves[generator / FAN].0[generator % FAN]
    }

    /// Changes a leaf. Its ancestors are stale until [`SumTree::sum_above`].
    #[inline]
    pub fn set(&mut self, generator: usize, signed: f64) {
        self.leaves[generator / FAN].0[generator % FAN] = signed;
    }

    #[inline]
    pub fn locate(&self, side: Side, mut point: f64) -> usize {
        let mut node = 0;
        for level in self.levels.iter().rev() {
            let (child, rest) = bisect(&level[side as usize][node].0, point);
            (node, point) = (node * FAN + child, rest);
        }
        node * FAN + bisect(&self.leaves[node].0.map(|leaf| side.share(leaf)), point).0
    }

    /// Fills the tree from log ratios, or from ready weights if there is no `balance`.
    pub fn fill(
        &mut self,
        width: Width,
        balance: Option<&Balance>,
        (sides, two_sided): (&[i8], bool),
        values: &mut [f64],
    ) {
        if let Some(balance) = balance {
            balance.rates_with(width, values);
        }
        let leaves = self.leaves.iter_mut().flat_map(|node| &mut node.0);
        for ((leaf, &weight), &side) in leaves.zip(&*values).zip(sides) {
            *leaf = if side == 0 { 0.0 } else { weight * f64::from(side) };
        }
        let mut nodes = self.leaves.len();
        for level in 0..self.levels.len() {
            self.sum_nodes(level, 0..nodes, two_sided);
            nodes = nodes.div_ceil(FAN);
        }
        self.sum_root();
    }

    /// Rebuilds the ancestors of these leaves, using the list as scratch space.
    #[inline]
    pub fn sum_above(&mut self, changed: &mut [usize], two_sided: bool) {
        let mut nodes = self.leaves.len();
        for level in 0..self.levels.len() {
            // Skipping repeats would cost more in mispredicted branches than it saves.
            if changed.len() < nodes {
                changed.iter_mut().for_each(|index| *index /= FAN);
                self.sum_nodes(level, changed.iter().copied(), two_sided);
            } else {
                self.sum_nodes(level, 0..nodes, two_sided);
            }
            nodes = nodes.div_ceil(FAN);
        }
        self.sum_root();
    }

    /// Writes the sums of these nodes of the level below `level` into `level`.
    #[inline(always)]
    fn sum_nodes(&mut self, level: usize, nodes: impl Iterator<Item = usize>, two_sided: bool) {
        let (lower, upper) = self.levels.split_at_mut(level);
        let [up, down] = &mut upper[0];
        for node in nodes {
            let (parent, slot) = (node / FAN, node % FAN);
            match lower.last() {
                Some([up_below, down_below]) => {
                    up[parent].0[slot] = pairwise_sum(up_below[node].0);
                    if two_sided {
                        down[parent].0[slot] = pairwise_sum(down_below[node].0);
                    }
                }
                None if two_sided => {
                    let leaves = self.leaves[node].0;
                    up[parent].0[slot] = pairwise_sum(leaves.map(|leaf| Side::Up.share(leaf)));
                    down[parent].0[slot] = pairwise_sum(leaves.map(|leaf| Side::Down.share(leaf)));
                }
                None => up[parent].0[slot] = pairwise_sum(self.leaves[node].0),
            }
        }
    }

    #[inline]
    fn sum_root(&mut self) {
        if let Some([up, down]) = self.levels.last() {
            self.totals = [pairwise_sum(up[0].0), pairwise_sum(down[0].0)];
        }
    }
}

/// The child whose interval holds `point`, never one of weight zero, and the offset into that interval. Three halvings
/// make a shorter chain of dependent steps than a scan of eight.
#[inline(always)]
fn bisect(weights: &[f64; FAN], mut point: f64) -> (usize, f64) {
    let pairs: [f64; 4] = std::array::from_fn(|pair| weights[2 * pair] + weights[2 * pair + 1]);
    let mut halve = |left: f64, right: f64| {
        let past = (point >= left) & (right > 0.0);
        point -= f64::from_bits(left.to_bits() & u64::from(past).wrapping_neg());
        usize::from(past)
    };
    let half = halve(pairs[0] + pairs[1], pairs[2] + pairs[3]);
    let pair = 2 * half + halve(pairs[2 * half], pairs[2 * half + 1]);
    (2 * pair + halve(weights[2 * pair], weights[2 * pair + 1]), point)
}
