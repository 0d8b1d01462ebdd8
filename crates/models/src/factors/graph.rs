//! Which variables share a table, as their elimination goes on.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};

use super::Factors;

/// The number of steps per bit in a log size. Whole numbers keep sums of log sizes from drifting.
const PARTS: f64 = 4096.0;

/// Some variables, numbered by their place in a region. All others count as given.
#[derive(Clone, Debug)]
pub(super) struct Graph {
    /// Each variable's neighbours, sorted. Eliminated ones are dropped lazily, or a hub would take quadratic time.
    neighbours: Vec<Vec<u32>>,
    sizes: Vec<u32>,
    log_sizes: Vec<u64>,
    /// For each variable, the log of the number of cells that eliminating it next would take.
    weights: Vec<u64>,
    is_gone: Vec<bool>,
    /// The variables whose neighbourhood has changed since they were last scored.
    touched: Vec<u32>,
    /// The number of pairs of variables looked at so far.
    pub work: u64,
}

/// An order of elimination, with the number of table cells that it takes.
#[derive(Clone, Debug, Default)]
pub(super) struct Order {
    pub places: Vec<u32>,
    pub cells: f64,
    /// The number of cells in the messages, which stay in memory.
    pub stored: f64,
}

impl Graph {
    pub fn new(factors: &Factors, region: &[u32]) -> Self {
        let places: HashMap<usize, u32> = region.iter().map(|&i| i as usize).zip(0..).collect();
        let within = |&variable: &u32| {
            let all = factors.neighbours(variable as usize);
            let mut near: Vec<u32> = all.filter_map(|other| places.get(&other).copied()).collect();
            near.sort_unstable();
            near.dedup();
            near
        };
        let neighbours: Vec<Vec<u32>> = region.iter().map(within).collect();
        let sizes: Vec<u32> = region.iter().map(|&i| factors.sizes[i as usize]).collect();
        let log_sizes: Vec<u64> = sizes.iter().map(|&size| log_of(size.into())).collect();
        let weight = |(others, log_size): (&Vec<u32>, &u64)| {
            log_size + others.iter().map(|&other| log_sizes[other as usize]).sum::<u64>()
        };
        let weights = neighbours.iter().zip(&log_sizes).map(weight).collect();
        let (is_gone, touched) = (vec![false; region.len()], Vec::new());
        Self { neighbours, sizes, log_sizes, weights, is_gone, touched, work: 0 }
    }

    /// Eliminates `places` in turn, unless that takes more than `most` cells.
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

    /// Repeatedly eliminates the variable that joins the fewest new pairs, of those that take at most `widest` cells.
    /// If none fits, the variable with the largest `dispensable` · weight is taken as given. Returns `None`
    /// if `dispensable` is then empty, or beyond `most` cells in all.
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
                let i = place as usize;
                versions[i] += 1;
                if !self.is_gone[i] && self.weights[i] <= heaviest {
                    let score = (64 * self.fill(i) + self.weights[i]) as f64 * jitter();
                    heap.push(Reverse((score as u64, place, versions[i])));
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
        let (near, mut fill) = (&self.neighbours[place], 0);
        self.work += 8 + (near.len() * near.len() / 2) as u64;
        for (index, &first) in near.iter().enumerate() {
            let joined = &self.neighbours[first as usize];
            for &second in near[..index].iter().filter(|other| joined.binary_search(other).is_err())
            {
                fill += self.log_sizes[first as usize] + self.log_sizes[second as usize];
            }
        }
        fill
    }

    /// Takes a variable out of the graph, and returns its neighbours.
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
        let stored: f64 = neighbours.iter().map(|&i| f64::from(self.sizes[i as usize])).product();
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
