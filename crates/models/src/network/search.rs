//! The search for an allowed state.
//!
//! A value is struck out once some table has no allowed entry for it. The search settles first the
//! variables with few values left and many tables or conflicts behind them, backtracks, and begins
//! again when that takes long.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use skewjump_advice::Setting;
use skewjump_core::rand::{Rng, RngExt};
use skewjump_core::{Error, ErrorKind};

use super::Network;
use crate::factors::Factors;

/// A search may pass this often over all entries, beyond the work that it is granted.
const PASSES: u64 = 16;
/// The conflicts before the first new beginning. Each allows half as many again.
const FIRST_PATIENCE: u64 = 32;

/// Why no state was found, with the factor that stood in the way most.
#[derive(Clone, Copy, Debug)]
pub(super) enum Failure {
    /// It has no allowed entry left.
    Plain(usize),
    /// Every way was tried.
    Exhausted(usize),
    GaveUp(usize),
}

impl Failure {
    pub fn explain(self, model: &Network) -> Error {
        let (Self::Plain(factor) | Self::Exhausted(factor) | Self::GaveUp(factor)) = self;
        let table = model.table_name(factor);
        match self {
            Self::Plain(_) => {
                model.impossible(&format!("{table} is zero wherever the rest allows"))
            }
            Self::Exhausted(_) => {
                model.impossible(&format!("its zeros conflict, most often in {table}"))
            }
            Self::GaveUp(_) => ErrorKind::NoStart.because(format!(
                "a long search found no allowed state, and failed most often in {table}: if there is \
                 one, give it with {}", Setting::named("--start")
            )),
        }
    }
}

pub(super) struct Search<'a> {
    factors: &'a Factors,
    /// Where each variable's values begin among all.
    firsts: Vec<u32>,
    is_possible: Vec<bool>,
    /// By variable.
    left: Vec<u32>,
    /// The values struck out, in order.
    trail: Vec<(u32, u32)>,
    /// The factors to look at again.
    queue: VecDeque<u32>,
    is_queued: Vec<bool>,
    /// Room for one factor's values: those of an entry, and those in any allowed entry.
    entry: Vec<u32>,
    is_supported: Vec<bool>,
    work: u64,
}

impl<'a> Search<'a> {
    /// With these values given, and all that follows from them.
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
        let variables = (0..self.left.len()).filter(|&own| self.left[own] == 1);
        variables.flat_map(|own| self.values(own).map(move |value| (own, value)))
    }

    /// An allowed state, with the values of `wanted` where they are the first to be tried.
    pub fn complete(
        mut self,
        mut wanted: Vec<u32>,
        most_work: u64,
        rng: &mut impl Rng,
    ) -> Result<Vec<u32>, Failure> {
        let (factors, most_work) = (self.factors, most_work + PASSES * self.work);
        let mut agenda = Agenda::new(factors, &self.left, rng);
        let (mut blame, mut decisions) = (vec![0_u32; factors.count()], Vec::new());
        let (mut patience, mut conflicts) = (FIRST_PATIENCE, 0);
        while let Some(variable) = agenda.next(&self.left) {
            let mut mark = self.trail.len();
            if !self.values(variable).any(|own| own == wanted[variable]) {
                let place = rng.random_range(0..self.left[variable]) as usize;
                wanted[variable] = self.values(variable).nth(place).unwrap_or(0);
            }
            decisions.push((mark, variable, wanted[variable]));
            self.settle(variable, wanted[variable]);
            while let Err(factor) = self.propagate() {
                (blame[factor], conflicts) = (blame[factor] + 1, conflicts + 1);
                factors.scope(factor).iter().for_each(|&own| agenda.conflicts[own as usize] += 1);
                let worst = || (0..blame.len()).max_by_key(|&own| blame[own]).unwrap_or(factor);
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
            self.trail[mark..].iter().for_each(|own| agenda.push(own.0 as usize, &self.left));
        }
        self.forced().for_each(|(variable, value)| wanted[variable] = value);
        Ok(wanted)
    }

    fn place(&self, variable: usize, value: u32) -> usize {
        (self.firsts[variable] + value) as usize
    }

    fn values(&self, variable: usize) -> impl Iterator<Item = u32> {
        (0..self.factors.sizes[variable])
            .filter(move |&own| self.is_possible[self.place(variable, own)])
    }

    fn settle(&mut self, variable: usize, value: u32) {
        for other in (0..self.factors.sizes[variable]).filter(|&own| own != value) {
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
        if self.factors.table(factor).strength.is_infinite() && !self.is_queued[factor] {
            self.is_queued[factor] = true;
            self.queue.push_back(factor as u32);
        }
    }

    /// The error is a factor with no allowed entry left.
    fn propagate(&mut self) -> Result<(), usize> {
        while let Some(factor) = self.queue.pop_front() {
            let is_met = self.revise(factor as usize);
            self.is_queued[factor as usize] = false;
            if !is_met {
                self.queue.drain(..).for_each(|own| self.is_queued[own as usize] = false);
                return Err(factor as usize);
            }
        }
        Ok(())
    }

    /// Strikes out the values in no allowed entry of a factor, unless it has none.
    fn revise(&mut self, factor: usize) -> bool {
        skewjump_core::deadline::check();
        let Self { factors, firsts, is_possible, entry, is_supported, .. } = self;
        let (factors, mut is_met) = (*factors, false);
        let (scope, entries) = (factors.scope(factor), factors.entries(factor));
        let places =
            |own: u32| firsts[own as usize]..firsts[own as usize] + factors.sizes[own as usize];
        entry.clear();
        entry.extend(scope.iter().map(|&own| places(own).start));
        for &log in entries {
            if log > f64::NEG_INFINITY && entry.iter().all(|&own| is_possible[own as usize]) {
                entry.iter().for_each(|&own| is_supported[own as usize] = true);
                is_met = true;
            }
            for (place, all) in entry.iter_mut().zip(scope.iter().map(|&own| places(own))).rev() {
                *place = if *place + 1 == all.end { all.start } else { *place + 1 };
                if *place > all.start {
                    break;
                }
            }
        }
        self.work += 8 + entries.len() as u64;
        for variable in
            scope.iter().map(|&own| own as usize).filter(|&own| is_met && factors.sizes[own] > 1)
        {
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
    /// Breaks ties, so that starts differ.
    luck: Vec<f32>,
}

impl Agenda {
    fn new(factors: &Factors, left: &[u32], rng: &mut impl Rng) -> Self {
        let luck = left.iter().map(|_| 1.0 + 0.2 * rng.random::<f32>()).collect();
        // A hub must choose before its neighbours do, or they would all but rule out its odd values.
        let conflicts = (0..left.len()).map(|own| 1 + factors.links(own).len() as u32).collect();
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
            (0..left.len()).for_each(|own| self.push(own, left));
        }
    }

    fn next(&mut self, left: &[u32]) -> Option<usize> {
        let popped = std::iter::from_fn(|| self.heap.pop());
        popped.map(|Reverse((_, own))| own as usize).find(|&own| left[own] > 1)
    }
}
