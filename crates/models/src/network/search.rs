//! The search for an allowed state.
//!
//! A value is struck out once some table has no allowed entry for it. The search first settles the variables with few
//! values left and many tables or conflicts. It backtracks, and restarts when that takes long.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use skewjump_core::rand::{Rng, RngExt};

use crate::factors::Factors;

/// The number of table entries that a search may look at before it gives up, beyond its [`PASSES`].
const MOST_WORK: u64 = 1 << 28;
/// A search may also repeat the work of its first propagation this often, so that large networks get more.
const PASSES: u64 = 16;
/// The number of conflicts before the first restart. Each restart allows half as many again.
const FIRST_PATIENCE: u64 = 32;

/// Why no state was found, with the factor that stood in the way most.
#[derive(Clone, Copy, Debug)]
pub(super) enum Failure {
    /// The factor has no allowed entry left before any guess is made.
    Plain(usize),
    /// Every way was tried.
    Exhausted(usize),
    GaveUp(usize),
}

pub(super) struct Search<'a> {
    factors: &'a Factors,
    /// Where each variable's values begin among all.
    firsts: Vec<u32>,
    is_possible: Vec<bool>,
    /// The number of values that each variable has left.
    left: Vec<u32>,
    /// The values struck out, in order.
    trail: Vec<(u32, u32)>,
    /// The factors to look at again.
    queue: VecDeque<u32>,
    is_queued: Vec<bool>,
    /// Buffers for revising one factor: the values of the entry in hand, and whether each is in any allowed entry.
    entry: Vec<u32>,
    is_supported: Vec<bool>,
    work: u64,
}

impl<'a> Search<'a> {
    /// Fixes the given values, and strikes out all that they rule out.
    pub fn new(
        factors: &'a Factors,
        given: impl Iterator<Item = (usize, u32)>,
    ) -> Result<Self, Failure> {
        let next = |first: &mut u32, size| Some(std::mem::replace(first, *first + size));
        let values = factors.sizes.iter().sum::<u32>() as usize;
        let mut search = Self {
            factors,
            firsts: factors.sizes.iter().scan(0, next).collect(),
            is_possible: vec![true; values],
            left: factors.sizes.clone(),
            trail: Vec::new(),
            queue: VecDeque::new(),
            is_queued: vec![false; factors.count()],
            entry: Vec::new(),
            is_supported: vec![false; values],
            work: 0,
        };
        given.for_each(|(variable, value)| search.settle(variable, value));
        (0..factors.count()).for_each(|factor| search.enqueue(factor));
        search.propagate().map_err(Failure::Plain)?;
        Ok(search)
    }

    /// The variables with one value left.
    pub fn forced(&self) -> impl Iterator<Item = (usize, u32)> {
        let variables = (0..self.left.len()).filter(|&i| self.left[i] == 1);
        variables.flat_map(|i| self.values(i).map(move |value| (i, value)))
    }

    /// Finds an allowed state. Each variable tries its value in `wanted` first, if that is still possible.
    pub fn run(mut self, mut wanted: Vec<u32>, rng: &mut impl Rng) -> Result<Vec<u32>, Failure> {
        let (factors, most_work) = (self.factors, MOST_WORK + PASSES * self.work);
        let mut agenda = Agenda::new(factors, &self.left, rng);
        let (mut blame, mut decisions) = (vec![0_u32; factors.count()], Vec::new());
        let (mut patience, mut conflicts) = (FIRST_PATIENCE, 0);
        while let Some(variable) = agenda.next(&self.left) {
            let mut mark = self.trail.len();
            if !self.values(variable).any(|value| value == wanted[variable]) {
                let place = rng.random_range(0..self.left[variable]) as usize;
                wanted[variable] = self.values(variable).nth(place).unwrap_or(0);
            }
            decisions.push((mark, variable, wanted[variable]));
            self.settle(variable, wanted[variable]);
            while let Err(factor) = self.propagate() {
                (blame[factor], conflicts) = (blame[factor] + 1, conflicts + 1);
                factors.scope(factor).iter().for_each(|&i| agenda.conflicts[i as usize] += 1);
                let worst = || (0..blame.len()).max_by_key(|&i| blame[i]).unwrap_or(factor);
                let (earlier, variable, value) = match decisions.pop() {
                    None => return Err(Failure::Exhausted(worst())),
                    Some(_) if self.work > most_work => return Err(Failure::GaveUp(worst())),
                    Some(decision) => decision,
                };
                if let Some(&(root, ..)) = decisions.first().filter(|_| conflicts > patience) {
                    (mark, patience, conflicts) = (root, patience + patience / 2, 0);
                    decisions.clear();
                    self.undo(root, &mut agenda);
                } else {
                    mark = earlier;
                    self.undo(earlier, &mut agenda);
                    self.strike(variable, value);
                }
            }
            self.trail[mark..].iter().for_each(|&(i, _)| agenda.push(i as usize, &self.left));
        }
        self.forced().for_each(|(variable, value)| wanted[variable] = value);
        Ok(wanted)
    }

    fn place(&self, variable: usize, value: u32) -> usize {
        (self.firsts[variable] + value) as usize
    }

    fn values(&self, variable: usize) -> impl Iterator<Item = u32> {
        let is_possible = move |&value: &u32| self.is_possible[self.place(variable, value)];
        (0..self.factors.sizes[variable]).filter(is_possible)
    }

    fn settle(&mut self, variable: usize, value: u32) {
        for other in (0..self.factors.sizes[variable]).filter(|&other| other != value) {
            self.strike(variable, other);
        }
    }

    fn strike(&mut self, variable: usize, value: u32) {
        let place = self.place(variable, value);
        if std::mem::take(&mut self.is_possible[place]) {
            self.left[variable] -= 1;
            self.trail.push((variable as u32, value));
            self.factors.links(variable).iter().for_each(|link| self.enqueue(link.factor as usize));
        }
    }

    fn undo(&mut self, mark: usize, agenda: &mut Agenda) {
        for (variable, value) in self.trail.split_off(mark) {
            let place = self.place(variable as usize, value);
            self.is_possible[place] = true;
            self.left[variable as usize] += 1;
            agenda.push(variable as usize, &self.left);
            self.work += 16;
        }
    }

    fn enqueue(&mut self, factor: usize) {
        if self.factors.has_zero(factor) && !self.is_queued[factor] {
            self.is_queued[factor] = true;
            self.queue.push_back(factor as u32);
        }
    }

    /// Revises the queued factors until nothing changes. The error is a factor with no allowed entry left.
    fn propagate(&mut self) -> Result<(), usize> {
        while let Some(factor) = self.queue.pop_front() {
            let is_met = self.revise(factor as usize);
            self.is_queued[factor as usize] = false;
            if !is_met {
                self.queue.drain(..).for_each(|queued| self.is_queued[queued as usize] = false);
                return Err(factor as usize);
            }
        }
        Ok(())
    }

    /// Strikes out the values that are in no allowed entry of a factor. Returns false if it has no allowed entry.
    fn revise(&mut self, factor: usize) -> bool {
        skewjump_core::deadline::check();
        let Self { factors, firsts, is_possible, entry, is_supported, .. } = self;
        let (factors, mut is_met) = (*factors, false);
        let (scope, entries) = (factors.scope(factor), factors.entries(factor));
        let places = |i: u32| firsts[i as usize]..firsts[i as usize] + factors.sizes[i as usize];
        entry.clear();
        entry.extend(scope.iter().map(|&variable| places(variable).start));
        for &log in entries {
            if log > f64::NEG_INFINITY && entry.iter().all(|&place| is_possible[place as usize]) {
                entry.iter().for_each(|&place| is_supported[place as usize] = true);
                is_met = true;
            }
            for (place, all) in entry.iter_mut().zip(scope.iter().map(|&i| places(i))).rev() {
                *place = if *place + 1 == all.end { all.start } else { *place + 1 };
                if *place > all.start {
                    break;
                }
            }
        }
        self.work += 8 + entries.len() as u64;
        let variables = scope.iter().map(|&variable| variable as usize);
        for variable in variables.filter(|&variable| is_met && factors.sizes[variable] > 1) {
            for value in 0..factors.sizes[variable] {
                let place = self.place(variable, value);
                if !std::mem::take(&mut self.is_supported[place]) {
                    self.strike(variable, value);
                }
            }
        }
        is_met
    }
}

/// The variables that are still open, the most pressing first.
struct Agenda {
    heap: BinaryHeap<Reverse<(u32, u32)>>,
    conflicts: Vec<u32>,
    /// A random factor on each variable's priority, which breaks ties so that starts differ.
    luck: Vec<f32>,
}

impl Agenda {
    fn new(factors: &Factors, left: &[u32], rng: &mut impl Rng) -> Self {
        let luck = left.iter().map(|_| 1.0 + 0.2 * rng.random::<f32>()).collect();
        // A hub must choose before its neighbours do, or they would all but rule out its odd values.
        let conflicts = (0..left.len()).map(|i| 1 + factors.links(i).len() as u32).collect();
        let mut agenda = Self { heap: BinaryHeap::new(), conflicts, luck };
        (0..left.len()).for_each(|variable| agenda.push(variable, left));
        agenda
    }

    fn push(&mut self, variable: usize, left: &[u32]) {
        if left[variable] > 1 {
            let ease =
                self.luck[variable] * left[variable] as f32 / self.conflicts[variable] as f32;
            self.heap.push(Reverse((ease.to_bits(), variable as u32)));
        }
        // Stale entries pile up in a long search.
        if self.heap.len() > 8 * left.len() + 1024 {
            self.heap.clear();
            (0..left.len()).for_each(|variable| self.push(variable, left));
        }
    }

    fn next(&mut self, left: &[u32]) -> Option<usize> {
        let popped = std::iter::from_fn(|| self.heap.pop());
        popped.map(|Reverse((_, i))| i as usize).find(|&i| left[i] > 1)
    }
}
