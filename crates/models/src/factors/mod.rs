//! A product of tables over categorical variables, and exact sums over blocks of those variables.

mod block;
mod columns;
mod cover;
mod graph;
mod order;
mod solution;
mod spread;
mod sums;

use skewjump_core::{Choices, Softened, vectorized};

pub(crate) use self::columns::level;
pub(crate) use self::cover::{Budget, Cover};
pub use self::solution::Solution;
pub(crate) use self::sums::Workspace;
use crate::vector::add_entries;

/// The terms of a log density. A table's last variable changes fastest, and −∞ is a zero.
#[derive(Clone, Debug, Default)]
pub(crate) struct Factors {
    pub sizes: Vec<u32>,
    /// Whether each variable is free. The others keep their values.
    pub is_free: Vec<bool>,
    /// Every table, end to end.
    pub logs: Vec<f64>,
    terms: Vec<Term>,
    /// Every scope, end to end.
    scopes: Vec<u32>,
    /// Each variable's links, end to end, and where they begin.
    links: Vec<Link>,
    first_links: Vec<u32>,
}

/// A table within [`Factors::logs`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct Table {
    pub start: u32,
    /// The table's largest log less its smallest, which is infinite if and only if it has a zero.
    pub strength: f32,
}

#[derive(Clone, Copy, Debug)]
struct Term {
    scope: [u32; 2],
    table: Table,
}

/// A factor of a variable, and how far apart that variable's values lie in its table.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Link {
    pub factor: u32,
    pub stride: u32,
}

/// A power of the density, with the log weight that a softened zero has at that power.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Heat {
    power: f64,
    zero: f64,
}

impl Heat {
    pub const NONE: Self = Self { power: 1.0, zero: f64::NEG_INFINITY };

    pub fn new(power: f64) -> Self {
        Self { power, zero: Softened::log_zero(power) }
    }

    #[inline(always)]
    pub fn of(self, log: f64) -> f64 {
        if log == f64::NEG_INFINITY { self.zero } else { self.power * log }
    }
}

impl Factors {
    /// A product with no factor yet. Call [`Factors::link`] after adding the last.
    pub fn new(sizes: Vec<u32>) -> Self {
        Self { is_free: sizes.iter().map(|&size| size > 1).collect(), sizes, ..Self::default() }
    }

    pub fn add_table(&mut self, logs: &[f64]) -> Table {
        let least = logs.iter().copied().fold(f64::INFINITY, f64::min);
        let most = logs.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let strength = match least {
            f64::NEG_INFINITY => f32::INFINITY,
            _ => ((most - least) as f32).min(f32::MAX),
        };
        self.logs.extend_from_slice(logs);
        Table { start: (self.logs.len() - logs.len()) as u32, strength }
    }

    pub fn add_factor(&mut self, scope: &[usize], table: Table) {
        let first = self.scopes.len() as u32;
        self.scopes.extend(scope.iter().map(|&variable| variable as u32));
        self.terms.push(Term { scope: [first, self.scopes.len() as u32], table });
    }

    /// Lists the factors of each variable.
    pub fn link(&mut self) {
        let mut ends = vec![0; self.sizes.len() + 1];
        self.scopes.iter().for_each(|&variable| ends[variable as usize + 1] += 1);
        (1..ends.len()).for_each(|variable| ends[variable] += ends[variable - 1]);
        let mut links = vec![Link::default(); self.scopes.len()];
        self.first_links.clone_from(&ends);
        for factor in 0..self.count() {
            for (variable, stride) in self.strides(factor) {
                links[ends[variable] as usize] = Link { factor: factor as u32, stride };
                ends[variable] += 1;
            }
        }
        self.links = links;
        self.logs.shrink_to_fit();
    }

    pub fn count(&self) -> usize {
        self.terms.len()
    }

    /// The summed length of the scopes.
    pub fn link_count(&self) -> usize {
        self.scopes.len()
    }

    pub fn free_variables(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.sizes.len()).filter(|&variable| self.is_free[variable])
    }

    #[inline(always)]
    pub fn scope(&self, factor: usize) -> &[u32] {
        let [first, end] = self.terms[factor].scope;
        &self.scopes[first as usize..end as usize]
    }

    pub fn free_scope(&self, factor: usize) -> impl Iterator<Item = usize> + Clone {
        self.scope(factor).iter().map(|&i| i as usize).filter(|&i| self.is_free[i])
    }

    /// A factor's variables with their strides, from the last.
    pub fn strides(&self, factor: usize) -> impl Iterator<Item = (usize, u32)> {
        self.scope(factor).iter().rev().scan(1, |next, &variable| {
            let stride = *next;
            *next *= self.sizes[variable as usize];
            Some((variable as usize, stride))
        })
    }

    pub fn free_strides(&self, factor: usize) -> impl Iterator<Item = (usize, u32)> {
        self.strides(factor).filter(|&(variable, _)| self.is_free[variable])
    }

    #[inline]
    pub fn has_zero(&self, factor: usize) -> bool {
        self.table(factor).strength.is_infinite()
    }

    #[inline(always)]
    pub fn table(&self, factor: usize) -> Table {
        self.terms[factor].table
    }

    pub fn entries(&self, factor: usize) -> &[f64] {
        let length: u32 = self.scope(factor).iter().map(|&i| self.sizes[i as usize]).product();
        &self.logs[self.table(factor).start as usize..][..length as usize]
    }

    #[inline(always)]
    pub fn links(&self, variable: usize) -> &[Link] {
        &self.links[self.first_links[variable] as usize..self.first_links[variable + 1] as usize]
    }

    /// The other free variables that share a factor with this one, once for each factor.
    pub fn neighbours(&self, variable: usize) -> impl Iterator<Item = usize> {
        let scopes =
            self.links(variable).iter().flat_map(|link| self.free_scope(link.factor as usize));
        scopes.filter(move |&other| other != variable)
    }

    /// The place among the logs of a factor's entry for this state.
    #[inline(always)]
    pub fn cell(&self, factor: usize, state: &[u32]) -> usize {
        self.cells::<1>(factor, state.as_chunks().0)[0] as usize
    }

    /// The [cell](Self::cell) in each of N states, given each variable's value in all of them.
    #[inline(always)]
    fn cells<const N: usize>(&self, factor: usize, states: &[[u32; N]]) -> [u32; N] {
        let next = |mut cells: [u32; N], &variable: &u32| {
            let size = self.sizes[variable as usize];
            for (cell, value) in cells.iter_mut().zip(states[variable as usize]) {
                *cell = cell.wrapping_mul(size).wrapping_add(value);
            }
            cells
        };
        let mut cells = match self.scope(factor) {
            // Most factors are of pairs, and this spares them a loop.
            [first, second] => next(states[*first as usize], second),
            scope => scope.iter().fold([0; N], next),
        };
        cells.iter_mut().for_each(|cell| *cell = cell.wrapping_add(self.table(factor).start));
        cells
    }

    /// The log density of each of N states, given each variable's value in all of them.
    pub fn sums_at<const N: usize>(&self, states: &[[u32; N]]) -> [f64; N] {
        vectorized(
            #[inline(always)]
            || {
                let mut sums = [0.0; N];
                for factor in 0..self.count() {
                    add_entries(&mut sums, &self.logs, self.cells(factor, states));
                }
                sums
            },
        )
    }

    /// The place among the logs of the entry in the link's table for this state, but with `variable` at 0.
    #[inline(always)]
    pub fn first_cell(&self, variable: usize, link: Link, state: &[u32]) -> usize {
        self.cell(link.factor as usize, state) - (state[variable] * link.stride) as usize
    }

    /// The log in the link's table for this state, and for the state with `variable` at `value`.
    #[inline(always)]
    pub fn logs_across(&self, variable: usize, value: u32, link: Link, state: &[u32]) -> [f64; 2] {
        let first = self.first_cell(variable, link, state);
        [state[variable], value].map(|value| self.logs[first + (value * link.stride) as usize])
    }

    pub fn terms_at(&self, state: &[u32]) -> Softened {
        let mut terms = Softened::default();
        (0..self.count()).for_each(|factor| terms.add(self.logs[self.cell(factor, state)], 1));
        terms
    }

    /// The log weight of each value of a variable, given the others.
    #[inline(always)]
    pub fn conditional(&self, variable: usize, state: &[u32], heat: Heat, logs: &mut [f64]) {
        logs.fill(0.0);
        for &link in self.links(variable) {
            let first = self.first_cell(variable, link, state);
            for (value, sum) in logs.iter_mut().enumerate() {
                *sum += heat.of(self.logs[first + value * link.stride as usize]);
            }
        }
    }

    /// The sum over the factors of |largest log|, which bounds the terms that can cancel.
    pub fn largest_term(&self) -> f64 {
        let (mut start, mut peak) = (u32::MAX, 0.0);
        let peaks = (0..self.count()).map(|factor| {
            if start != self.table(factor).start {
                start = self.table(factor).start;
                peak = self.entries(factor).iter().copied().fold(f64::NEG_INFINITY, f64::max);
            }
            peak.abs()
        });
        peaks.sum()
    }
}

/// Turns log weights, not all −∞, into weights of which the largest is 1.
#[inline(always)]
pub(crate) fn exponentiate(logs: &mut [f64]) {
    level(logs);
    logs.iter_mut().for_each(|log| *log = log.exp());
}

/// Draws an index by its log weight. The logs may be overwritten.
#[inline(always)]
pub(crate) fn choose(logs: &mut [f64], choices: &mut impl Choices) -> u32 {
    if let [first, second] = *logs {
        return choices.chance(1.0 / (1.0 + (first - second).exp())).into();
    }
    exponentiate(logs);
    choices.weighted(&*logs) as u32
}
