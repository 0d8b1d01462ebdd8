//! Overlapping blocks that cover the free variables.
//!
//! Each block grows from a centre, fastest along the strongest tables. Its variables are then eliminated greedily, and
//! wherever none fits the budget, a far and well-connected one is left out. None of that depends on the state, so a
//! block that is chosen uniformly keeps the distribution.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashSet};
use std::sync::OnceLock;

use skewjump_core::rand::RngExt;
use skewjump_core::{Choices, Stream, stream};

use super::Factors;
use super::block::Block;
use super::graph::Graph;

/// The number of blocks that a typical variable is in.
const OVERLAP: usize = 12;
/// The fewest blocks in a cover, unless that is more than two for each free variable.
const FEWEST_BLOCKS: usize = 48;
/// The most bytes of layouts that are kept. A larger cover lays out each block again for each use.
const MOST_KEPT: usize = 1 << 25;
/// The nominal nanoseconds of laying out a block, for each link of its region.
const LAYOUT_COST: f64 = 1500.0;
/// A region stops growing at this many links per variable of its budget, which bounds the work in a dense graph.
const LINKS_PER_VARIABLE: usize = 16;
/// The number of variables that a region may reach however many links they have.
const SMALLEST_REGION: usize = 24;
/// The span of a table's logs from which it binds as tightly as a zero, as a region grows.
const BINDING: f64 = 12.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Budget {
    /// The most cells of a table that eliminating one variable makes.
    pub cells: usize,
    pub variables: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct Cover {
    budget: Budget,
    centres: Vec<u32>,
    count: usize,
    /// The layouts, each made on first use. The list is empty if they would take too much memory.
    kept: Vec<OnceLock<Block>>,
    layout_cost: f64,
    /// The nominal nanoseconds of a typical block.
    pub cost: f64,
    /// Whether one block holds every free variable.
    pub is_whole: bool,
}

impl Cover {
    /// None if no variable is free.
    pub fn new(factors: &Factors, budget: Budget) -> Option<Self> {
        let centres: Vec<u32> = factors.free_variables().map(|centre| centre as u32).collect();
        let (free, middle) = (centres.len(), *centres.get(centres.len() / 2)?);
        let (typical, links) = lay_out(factors, budget, middle, &mut stream(0, 0));
        let (is_whole, layout_cost) = (typical.len() == free, LAYOUT_COST * links as f64);
        let count = (OVERLAP * free / typical.len().max(1)).max(FEWEST_BLOCKS).min(2 * free);
        let (cost, is_kept) = (typical.cost(), count * typical.bytes() <= MOST_KEPT);
        let cover = Self { budget, centres, count, kept: Vec::new(), layout_cost, cost, is_whole };
        Some(match is_kept {
            _ if is_whole => Self { count: 1, kept: vec![typical.into()], ..cover },
            true => Self { kept: vec![OnceLock::new(); count], ..cover },
            false => Self { cost: cost + layout_cost, ..cover },
        })
    }

    /// A block at random, and the nominal nanoseconds of using it.
    pub fn choose(&self, factors: &Factors, choices: &mut impl Choices) -> (Cow<'_, Block>, f64) {
        let number = choices.uniform(self.count);
        let make = || {
            let mut rng = stream(number as u64, self.budget.cells as u64);
            let place = (number as f64 + rng.random::<f64>()) / self.count as f64;
            let centre =
                self.centres[(place * self.centres.len() as f64) as usize % self.centres.len()];
            let (block, _) = lay_out(factors, self.budget, centre, &mut rng);
            block
        };
        let (block, cost) = match self.kept.get(number) {
            Some(kept) => (Cow::Borrowed(kept.get_or_init(make)), 0.0),
            None => (Cow::Owned(make()), self.layout_cost),
        };
        let cost = cost + block.cost();
        (block, cost)
    }
}

/// Lays out a block around `centre`. Also returns the number of links in its region.
fn lay_out(factors: &Factors, budget: Budget, centre: u32, rng: &mut Stream) -> (Block, usize) {
    let (region, links) = grow(factors, budget.variables, centre, rng);
    let dispensable = |place: usize| {
        (0.5 + place as f64 / region.len() as f64) * (1.0 + 0.5 * rng.random::<f64>())
    };
    let mut dispensable: Vec<f64> = (0..region.len()).map(dispensable).collect();
    dispensable[0] = 0.0;
    // Variables of many values must still go in pairs.
    let size = f64::from(factors.sizes[centre as usize]);
    let cells = (budget.cells as f64).max((size * size).min(64.0 * budget.cells as f64)).max(size);
    let jitter = || 1.0 + 0.2 * rng.random::<f64>();
    let order =
        Graph::new(factors, &region).greedily([1.001 * cells, f64::INFINITY], jitter, &dispensable);
    let places = order.map_or_else(Vec::new, |order| order.places);
    let order: Vec<u32> = places.into_iter().map(|place| region[place as usize]).collect();
    (Block::new(factors, &order), links)
}

/// Lists variables in the order in which a random fire from the centre reaches them, and counts their links. Where the
/// fire dies out, it begins again at the next variable.
fn grow(factors: &Factors, most: usize, centre: u32, rng: &mut Stream) -> (Vec<u32>, usize) {
    let (mut region, mut reached, mut links) = (Vec::new(), HashSet::new(), 0);
    let (mut front, count) = (BinaryHeap::new(), factors.sizes.len());
    let roots = (centre as usize..count).chain(0..centre as usize);
    let mut roots = roots.filter(|&root| factors.is_free[root]).map(|root| Reverse((0, root)));
    while region.len() < most
        && (region.len() < SMALLEST_REGION || links < LINKS_PER_VARIABLE * most)
    {
        let Some(Reverse((time, variable))) = front.pop().or_else(|| roots.next()) else { break };
        if !reached.insert(variable) {
            continue;
        }
        region.push(variable as u32);
        for link in factors.links(variable) {
            let factor = link.factor as usize;
            let strength = f64::from(factors.table(factor).strength).clamp(1e-3, BINDING);
            let wait = -(-rng.random::<f64>()).ln_1p() / (strength * strength);
            // The bits of positive numbers are in their order.
            let time = (f64::from_bits(time) + wait).to_bits();
            let others = factors.free_scope(factor).filter(|other| !reached.contains(other));
            front.extend(others.map(|other| Reverse((time, other))));
            links += 1;
        }
    }
    (region, links)
}
