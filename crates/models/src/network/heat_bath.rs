//! A network's tables as the rows of a [`HeatBath`].

use std::collections::HashMap;

use skewjump_core::LANES;

use crate::factors::{Factors, Link, level};
use crate::heat_bath::{HeatBath, MOST_VALUES, Tables, Wiring};

/// The largest sum of logs that is made in single precision. A chance is then right to 2·10⁻⁵ of itself.
const LARGEST_SUM: f64 = 256.0;
/// The most entries in all copies of one table, of which each of its variables has its own. More would crowd the caches.
const MOST_ENTRIES: usize = 1 << 19;
/// The most entries of all rows, so that their places fit in 32 bits.
const MOST_IN_ALL: usize = 1 << 30;
/// The nominal nanoseconds of reading one other variable to find a row.
const READING_COST: f64 = 2.0;

/// Another variable of a table, and what a step in its value adds to the number of the row.
#[derive(Clone, Copy, Debug, Default)]
struct Other {
    variable: u32,
    stride: u32,
    /// The place of the next such variable in [`Further`], or 0 if there is none.
    next: u32,
}

#[derive(Clone, Debug)]
pub(super) struct RowLink {
    /// The place of the row in which all other variables are 0.
    start: u32,
    /// The other variable that changes fastest in the table. If there is none, this is the link's own variable, and
    /// the table's one row is repeated for each of its values.
    first: u32,
    /// The place of a further variable in [`Further`], or 0 if there is none.
    further: u32,
}

/// The variables of links beyond their first. The entry at 0 is not used.
#[derive(Clone, Debug)]
pub(super) struct Further(Vec<Other>);

impl Wiring for Further {
    type Link = RowLink;

    #[inline(always)]
    fn table(&self, link: &RowLink, size: usize) -> [u32; 2] {
        [link.start, size as u32]
    }

    #[inline(always)]
    fn row<const N: usize>(&self, link: &RowLink, states: &[[u32; N]]) -> [u32; N] {
        let (mut rows, mut place) = (states[link.first as usize], link.further as usize);
        while place > 0 {
            let Other { variable, stride, next } = self.0[place];
            for (row, value) in rows.iter_mut().zip(states[variable as usize]) {
                *row = row.wrapping_add(stride.wrapping_mul(value));
            }
            place = next as usize;
        }
        rows
    }
}

#[derive(Clone, Debug)]
pub(super) struct Sweeps {
    pub in_lanes: HeatBath<Further>,
    /// The free variables whose tables are too steep or too large for lanes. They are redrawn one at a time.
    pub singly: Vec<u32>,
}

impl Sweeps {
    pub fn new(factors: &Factors) -> Self {
        let (mut rows, mut in_lanes, mut singly) = (Rows::default(), Vec::new(), Vec::new());
        for variable in factors.free_variables() {
            skewjump_core::deadline::check();
            let degree = factors.links(variable).len() as u32;
            match rows.take_in(factors, variable) {
                Some(()) => in_lanes.push([variable as u32, factors.sizes[variable], degree]),
                None => singly.push(variable as u32),
            }
        }
        let lay_out = |variables: &mut dyn Iterator<Item = u32>| {
            let (mut further, mut links) = (Further(vec![Other::default()]), Vec::new());
            for variable in variables.map(|variable| variable as usize) {
                let lay_out = |&link| rows.link(factors, (variable, link), &mut further);
                links.extend(factors.links(variable).iter().map(lay_out));
            }
            let Rows { logs, depth, most_rows, .. } = rows;
            Tables { wiring: further, links, logs, full_power: 1.0, depth, most_rows }
        };
        let neighbours = |variable| factors.neighbours(variable);
        Self { in_lanes: HeatBath::new(in_lanes, neighbours, lay_out), singly }
    }

    /// The nominal nanoseconds of a sweep of one state by itself, and for each state of a pack.
    pub fn costs(&self, factors: &Factors) -> [f64; 2] {
        let (tables, links) = (factors.count() as f64, factors.link_count() as f64);
        let finding = READING_COST * (links / tables.max(1.0) - 1.0).max(1.0);
        let plain = |&variable: &u32| {
            let size = f64::from(factors.sizes[variable as usize]);
            20.0 + 4.0 * size + (10.0 + size) * factors.links(variable as usize).len() as f64
        };
        let singly: f64 = self.singly.iter().map(plain).sum();
        [1, LANES].map(|states| self.in_lanes.cost(states, finding) + singly)
    }
}

/// Tables that are rearranged so that one variable's values lie together, in rows whose largest log is 0.
#[derive(Default)]
struct Rows {
    logs: Vec<f32>,
    /// Where each rearranged table begins, and the largest size of a finite log in it.
    tables: HashMap<[u32; 3], (u32, f64)>,
    depth: f64,
    most_rows: usize,
}

impl Rows {
    fn key(factors: &Factors, variable: usize, link: Link) -> [u32; 3] {
        [factors.table(link.factor as usize).start, link.stride, factors.sizes[variable]]
    }

    /// Makes the rows of a variable's tables, or returns `None` if it cannot be redrawn in lanes.
    fn take_in(&mut self, factors: &Factors, variable: usize) -> Option<()> {
        let (size, mut has_zero) = (factors.sizes[variable], false);
        let (mut total, mut steepest) = (0.0, 0.0_f64);
        (size <= MOST_VALUES).then_some(())?;
        for &link in factors.links(variable) {
            let entries = factors.entries(link.factor as usize);
            let copied = entries.len() * factors.scope(link.factor as usize).len();
            (copied <= MOST_ENTRIES && self.logs.len() <= MOST_IN_ALL).then_some(())?;
            self.most_rows = self.most_rows.max(entries.len() / size as usize);
            let rearranged = || rearrange(entries, [size, link.stride], &mut self.logs);
            let key = Self::key(factors, variable, link);
            let (_, depth) = *self.tables.entry(key).or_insert_with(rearranged);
            (total, steepest) = (total + depth.min(steepest), steepest.max(depth));
            has_zero |= factors.has_zero(link.factor as usize);
        }
        // The value that is best in the steepest table has a sum above −`total`, unless a zero forbids it. Values with
        // far lower sums have no chance, and need no digits.
        let largest = if has_zero { total + steepest } else { total };
        (largest <= LARGEST_SUM && (steepest as f32).is_finite())
            .then(|| self.depth = self.depth.max(largest))
    }

    fn link(
        &self,
        factors: &Factors,
        (variable, link): (usize, Link),
        further: &mut Further,
    ) -> RowLink {
        let (start, _) = self.tables[&Self::key(factors, variable, link)];
        let strides = factors.strides(link.factor as usize).filter(|&(other, _)| other != variable);
        let mut others = strides.map(|(other, stride)| {
            (
                other as u32,
                if stride < link.stride { stride } else { stride / factors.sizes[variable] },
            )
        });
        let (first, _) = others.next().unwrap_or((variable as u32, 1));
        let further = others.fold(0, |next, (variable, stride)| {
            further.0.push(Other { variable, stride, next });
            further.0.len() as u32 - 1
        });
        RowLink { start, first, further }
    }
}

/// Appends a table's rows for the variable of this size and stride. Returns their place, and the largest size of a
/// finite log in them.
fn rearrange(entries: &[f64], [size, stride]: [u32; 2], logs: &mut Vec<f32>) -> (u32, f64) {
    let (start, mut row, mut depth) = (logs.len() as u32, Vec::new(), 0.0_f64);
    let repeats = if entries.len() == size as usize { size } else { 1 };
    for slab in (0..repeats).flat_map(|_| entries.chunks((size * stride) as usize)) {
        for first in 0..stride as usize {
            row.clear();
            row.extend(slab[first..].iter().step_by(stride as usize));
            level(&mut row);
            depth =
                row.iter().filter(|log| log.is_finite()).fold(depth, |depth, log| depth.max(-log));
            logs.extend(row.iter().map(|&log| log as f32));
        }
    }
    (start, depth)
}
