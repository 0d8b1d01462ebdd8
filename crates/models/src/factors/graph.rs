//! Which variables share a table, as their elimination goes on.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};

use super::Factors;

/// Logs of sizes are in these parts of a bit, so that their sums do not drift.
const PARTS: f64 = 4096.0;

/// Some variables, numbered by their place in a region. All others count as given.
#[derive(Clone, Debug)]
pub(super) struct Graph {
    /// Sorted. Those that are gone stay listed for a while, or a hub would take quadratic time.
    neighbours: Vec<Vec<u32>>,
    sizes: Vec<u32>,
    log_sizes: Vec<u64>,
    /// The log of the cells that eliminating each would take now.
    weights: Vec<u64>,
    is_gone: Vec<bool>,
    /// Those whose neighbourhood has changed.
    touched: Vec<u32>,
    /// The pairs looked at.
    pub work: u64,
}

/// The variables to eliminate, the first first.
#[derive(Clone, Debug, Default)]
pub(super) struct Order {
    pub places: Vec<u32>,
    pub cells: f64,
    /// Those of the sums that are kept.
    pub stored: f64,
}

impl Graph {
    pub fn new(factors: &Factors, region: &[u32]) -> Self {
        let places: HashMap<usize, u32> = region.iter().map(|&own| own as usize).zip(0..).collect();
        let within = |&variable: &u32| {
            let all = factors.neighbours(variable as usize);
            let mut own: Vec<u32> = all.filter_map(|other| places.get(&other).copied()).collect();
            own.sort_unstable();
            own.dedup();
            own
        };
        let neighbours: Vec<Vec<u32>> = region.iter().map(within).collect();
        let sizes: Vec<u32> = region.iter().map(|&own| factors.sizes[own as usize]).collect();
        let log_sizes: Vec<u64> = sizes.iter().map(|&size| log_of(size.into())).collect();
        let weight = |(others, own): (&Vec<u32>, &u64)| {
            own + others.iter().map(|&other| log_sizes[other as usize]).sum::<u64>()
        };
        let weights = neighbours.iter().zip(&log_sizes).map(weight).collect();
        let (is_gone, touched) = (vec![false; region.len()], Vec::new());
        Self { neighbours, sizes, log_sizes, weights, is_gone, touched, work: 0 }
    }

    /// Eliminates these in turn, unless that takes more than `most` cells.
    pub fn follow(&mut self, places: impl Iterator<Item = u32>, most: f64) -> Option<Order> {
        let (mut order, heaviest) = (Order::default(), log_of(most));
        for place in places {
            if self.weights[place as usize] > heaviest || order.cells > most {
                return None;
            }
            self.eliminate(place, &mut order);
            self.touched.clear();
        }
        Some(order)
    }

    /// Always eliminates what joins the fewest new pairs, of those that take at most `widest` cells.
    /// If there is none, the variable that is most `dispensable` for its weight is taken as given.
    /// It fails if none is dispensable, or beyond `most` cells in all.
    pub fn greedily(
        &mut self,
        [widest, most]: [f64; 2],
        mut jitter: impl FnMut() -> f64,
        dispensable: &[f64],
    ) -> Option<Order> {
        let (mut order, heaviest, count) = (Order::default(), log_of(widest), self.sizes.len());
        let (mut heap, mut versions) = (BinaryHeap::new(), vec![0_u32; count]);
        self.touched.extend(0..count as u32);
        for _ in 0..count {
            let mut touched = std::mem::take(&mut self.touched);
            touched.sort_unstable();
            touched.dedup();
            for place in touched.drain(..) {
                let own = place as usize;
                versions[own] += 1;
                if !self.is_gone[own] && self.weights[own] <= heaviest {
                    let score = (64 * self.fill(own) + self.weights[own]) as f64 * jitter();
                    heap.push(Reverse((score as u64, place, versions[own])));
                }
            }
            self.touched = touched;
            let mut popped = std::iter::from_fn(|| heap.pop());
            match popped.find(|Reverse((_, place, version))| versions[*place as usize] == *version)
            {
                Some(Reverse((_, place, _))) => self.eliminate(place, &mut order),
                None => {
                    let burden = |&place: &usize| dispensable[place] * self.weights[place] as f64;
                    let left = (0..dispensable.len()).filter(|&place| !self.is_gone[place]);
                    self.remove(left.max_by(|a, b| burden(a).total_cmp(&burden(b)))?);
                }
            }
            if order.cells > most {
                return None;
            }
        }
        Some(order)
    }

    fn tidy(&mut self, place: usize) {
        self.neighbours[place].retain(|&other| !self.is_gone[other as usize]);
    }

    /// The summed log sizes of the pairs of neighbours that are not yet joined.
    fn fill(&mut self, place: usize) -> u64 {
        skewjump_core::deadline::check();
        self.tidy(place);
        let (own, mut fill) = (&self.neighbours[place], 0);
        self.work += 8 + (own.len() * own.len() / 2) as u64;
        for (index, &first) in own.iter().enumerate() {
            let joined = &self.neighbours[first as usize];
            for &second in own[..index].iter().filter(|other| joined.binary_search(other).is_err())
            {
                fill += self.log_sizes[first as usize] + self.log_sizes[second as usize];
            }
        }
        fill
    }

    /// Returns its neighbours.
    fn remove(&mut self, place: usize) -> Vec<u32> {
        self.tidy(place);
        self.is_gone[place] = true;
        let neighbours = std::mem::take(&mut self.neighbours[place]);
        neighbours.iter().for_each(|&other| self.weights[other as usize] -= self.log_sizes[place]);
        self.touched.extend(&neighbours);
        neighbours
    }

    fn eliminate(&mut self, place: u32, order: &mut Order) {
        skewjump_core::deadline::check();
        let neighbours = self.remove(place as usize);
        let stored: f64 =
            neighbours.iter().map(|&own| f64::from(self.sizes[own as usize])).product();
        order.places.push(place);
        order.stored += stored;
        order.cells += stored * f64::from(self.sizes[place as usize]);
        self.work += (neighbours.len() * neighbours.len()) as u64;
        for &first in &neighbours {
            for &second in neighbours.iter().filter(|&&second| second != first) {
                let joined = &mut self.neighbours[first as usize];
                if let Err(index) = joined.binary_search(&second) {
                    joined.insert(index, second);
                    self.weights[first as usize] += self.log_sizes[second as usize];
                }
            }
        }
    }
}

fn log_of(cells: f64) -> u64 {
    (PARTS * cells.log2()) as u64
}
