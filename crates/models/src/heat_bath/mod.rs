//! The heat bath for any product of tables, in the lanes of a vector. Networks and gauge theories both use it.
//!
//! A *link* joins a variable to one of its tables. The other variables of that table pick a *row* of it, with a weight
//! for each of the variable's values, and the rows of all its links multiply to its conditional law. A *lane* is one
//! variable of one state. One state fills the lanes with variables that share no table, and [`Replicas`] fill them with
//! sixteen states. So states are a `[[u32; N]]`, with N values for each variable, where N is 1 or 16.
//!
//! `columns` can sweep any tables at any powers. `narrow` is quicker where tables fit in registers. Both work in single
//! precision, and turn the same random words into the same values.

mod columns;
mod draw;
mod narrow;
mod replicas;
#[cfg(test)]
mod tests;

use std::fmt::Debug;
use std::ops::Range;
use std::sync::OnceLock;

use skewjump_core::{LANES, Thresholds, Width};

use self::columns::{BLOCK, Columns, Redraw, Rows};
use self::draw::Tally;
use self::narrow::{Kernel, Narrow, Task};
pub use self::replicas::Replicas;
pub(crate) use self::replicas::add_moments;
use crate::colouring::colours;

/// The most values of a variable, which bounds the memory of [`Columns`].
pub(crate) const MOST_VALUES: u32 = 1 << 10;
/// The lanes of a batch. So many keep the processor busy, and their columns stay in the nearest cache.
const LANES_AT_ONCE: usize = 128;
/// The greatest [depth](Tables::depth) at which weights are multiplied. Beyond it their logs are added.
const DEEPEST_PRODUCT: f64 = 55.0;
/// Some log must be this far below 0, or the rounding of weights near 1 would blur the rise in log density.
const LEAST_DEPTH: f64 = 1e-3;
/// One in this many sweeps gives no rise, so that the log density is summed afresh before its rounding adds up.
const SWEEPS_BETWEEN_SUMS: u32 = 32;

/// How a model's links find their rows.
pub(crate) trait Wiring {
    type Link: Clone + Debug;

    /// Where the link's first row begins, and how far apart its rows lie for a variable of this size.
    fn table(&self, link: &Self::Link, size: usize) -> [u32; 2];

    /// The number of the link's row in each of N states.
    fn row<const N: usize>(&self, link: &Self::Link, states: &[[u32; N]]) -> [u32; N];
}

/// What a model tells its heat bath.
pub(crate) struct Tables<W: Wiring> {
    pub wiring: W,
    /// The links of every variable, in the order of the sweep.
    pub links: Vec<W::Link>,
    /// All rows, as logs of which the largest in each row is 0.
    pub logs: Vec<f32>,
    /// The power of the logs at which the model is not tempered.
    pub full_power: f64,
    /// A bound on how far below 0 the logs of a variable's likeliest value can add up to.
    pub depth: f64,
    /// The most rows of any link.
    pub most_rows: usize,
}

/// A variable and its links.
#[derive(Clone, Debug)]
struct Site {
    variable: u32,
    links: Range<u32>,
}

/// Variables that share no table, in rising order of degree, after their common number of values.
type Batch<'a> = (usize, &'a [Site]);

#[derive(Clone, Debug)]
pub(crate) struct HeatBath<W: Wiring> {
    wiring: W,
    groups: Vec<(usize, Vec<Site>)>,
    links: Vec<W::Link>,
    logs: Vec<f32>,
    /// The weights at full power, unless their products could underflow.
    weights: Option<Vec<f32>>,
    full_power: f64,
    /// Where a row of equal weights begins, which lanes with fewer links than the others take in their place.
    blank: u32,
    /// Whether sweeps at full power find the rise in log density.
    finds_rises: bool,
    is_narrow: bool,
    narrow: OnceLock<Narrow>,
}

/// The buffers of one cursor, or of one set of replicas.
#[derive(Clone, Debug, Default)]
pub(crate) struct Room {
    /// For each link of each 16 lanes of a batch, where its row begins in each lane.
    starts: Vec<[u32; LANES]>,
    /// The number of links of each 16 lanes.
    degrees: Vec<usize>,
    columns: Columns,
    sweeps: u32,
}

/// What a sweep did in each of N states.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Swept<const N: usize> {
    pub changes: [u32; N],
    /// The rise in the sum of the logs, if the sweep found it on its way. It is right to about 10⁻⁷ for each change.
    pub rises: Option<[f64; N]>,
}

impl<W: Wiring> HeatBath<W> {
    /// The heat bath of these variables, each given with its numbers of values and of links. `neighbours` lists those
    /// that share a table with a variable. `lay_out` is given the variables in the order of the sweep.
    pub fn new<I: Iterator<Item = usize>>(
        mut variables: Vec<[u32; 3]>,
        neighbours: impl Fn(usize) -> I,
        lay_out: impl FnOnce(&mut dyn Iterator<Item = u32>) -> Tables<W>,
    ) -> Self {
        let count = variables.iter().map(|&[variable, ..]| variable as usize + 1).max();
        let colours = colours(count.unwrap_or(0), neighbours);
        let kind = |&[variable, size, _]: &[u32; 3]| (colours[variable as usize], size);
        variables.sort_by_key(|all @ &[.., degree]| (kind(all), degree));
        let Tables { wiring, links, mut logs, full_power, depth, most_rows } =
            lay_out(&mut variables.iter().map(|&[variable, ..]| variable));
        let mut end = 0;
        let mut site = |&[variable, _, degree]: &[u32; 3]| {
            end += degree;
            Site { variable, links: end - degree..end }
        };
        let groups: Vec<_> = (variables.chunk_by(|a, b| kind(a) == kind(b)))
            .map(|group| (group[0][1] as usize, group.iter().map(&mut site).collect()))
            .collect();
        // Rows are read in whole blocks, so the blank one also pads the last.
        let (blank, longest) =
            (logs.len(), groups.iter().map(|&(size, _)| size).fold(1, usize::max));
        logs.resize(blank + longest.next_multiple_of(BLOCK), 0.0);
        let weight = |&log: &f32| (full_power * f64::from(log)).exp() as f32;
        let weights =
            (full_power * depth <= DEEPEST_PRODUCT).then(|| logs.iter().map(weight).collect());
        let is_narrow = weights.is_some() && longest.max(most_rows) <= narrow::MOST;
        let finds_rises =
            weights.is_some() && logs.iter().any(|&log| full_power * f64::from(log) < -LEAST_DEPTH);
        let (blank, narrow) = (blank as u32, OnceLock::new());
        Self {
            wiring,
            groups,
            links,
            logs,
            weights,
            full_power,
            blank,
            finds_rises,
            is_narrow,
            narrow,
        }
    }

    /// Redraws every variable of each state, whose logs are first multiplied by its entry in `powers`.
    pub fn sweep<const N: usize>(
        &self,
        states: &mut [[u32; N]],
        powers: [f64; N],
        (room, noise, width): (&mut Room, &mut Thresholds, Width),
    ) -> Swept<N> {
        let (rows, mut tally) = (self.rows(powers), Tally::new());
        let (narrow, mut words) = (self.narrow_for(N, &rows), [[0; LANES]; LANES_AT_ONCE / LANES]);
        for batch @ (_, sites) in self.batches(N) {
            let words = &mut words[..(N * sites.len()).div_ceil(LANES)];
            noise.fill_words(words.as_flattened_mut());
            if let Some(wired) = narrow {
                let task =
                    Task::Redraw(states.as_flattened_mut().as_chunks_mut().0, words, &mut tally);
                width.on_bytes(Kernel { wired, batch, task });
                continue;
            }
            // Lanes with no variable have equal weights, and with the least word they keep the value 0.
            words.as_flattened_mut()[N * sites.len()..].fill(0);
            self.weigh(batch, states, &rows, (room, width));
            let mut values = [[0; LANES]; LANES_AT_ONCE / LANES];
            for (site, values) in sites.iter().zip(values.as_flattened_mut().as_chunks_mut().0) {
                *values = states[site.variable as usize];
            }
            width.on_bytes(Redraw {
                columns: &mut room.columns,
                words,
                values: &mut values,
                tally: &mut tally,
            });
            for (site, &values) in sites.iter().zip(values.as_flattened().as_chunks().0) {
                states[site.variable as usize] = values;
            }
        }
        room.sweeps = (room.sweeps + 1) % SWEEPS_BETWEEN_SUMS;
        let has_rises = self.finds_rises && room.sweeps > 0 && matches!(rows, Rows::Weights(_));
        let rises = has_rises.then(|| tally.rises()).flatten();
        Swept {
            changes: tally.changes(),
            rises: rises.map(|rises| rises.map(|rise| rise / self.full_power)),
        }
    }

    /// Visits every variable with the chances of its values at full power, given the others: a row for each value, with
    /// an entry for each state.
    #[inline]
    pub fn read<const N: usize>(
        &self,
        states: &[[u32; N]],
        (room, width): (&mut Room, Width),
        mut visit: impl FnMut(usize, &[[f32; N]]),
    ) {
        let (rows, mut chances) = (self.rows([self.full_power; N]), Vec::new());
        for batch @ (size, sites) in self.batches(N) {
            match self.narrow_for(N, &rows) {
                Some(wired) => {
                    let task = Task::Write(states.as_flattened().as_chunks().0, &mut room.columns);
                    width.on_bytes(Kernel { wired, batch, task });
                }
                None => self.weigh(batch, states, &rows, (room, width)),
            }
            room.columns.normalise(width);
            chances.resize(size, [0.0; N]);
            for (place, site) in sites.iter().enumerate() {
                room.columns.copy(place, &mut chances);
                visit(site.variable as usize, &chances);
            }
        }
    }

    /// The variables that are redrawn together in this many states.
    fn batches(&self, states: usize) -> impl Iterator<Item = Batch<'_>> {
        self.groups.iter().flat_map(move |(size, sites)| {
            sites.chunks(LANES_AT_ONCE / states).map(|sites| (*size, sites))
        })
    }

    #[inline(always)]
    fn span(site: &Site) -> Range<usize> {
        site.links.start as usize..site.links.end as usize
    }

    fn rows<const N: usize>(&self, powers: [f64; N]) -> Rows<'_> {
        match &self.weights {
            Some(weights) if powers == [self.full_power; N] => Rows::Weights(weights),
            // A larger power could overflow, and would give the same chances.
            _ => Rows::Logs(
                &self.logs,
                std::array::from_fn(|lane| powers[lane % N].min(1e30) as f32),
            ),
        }
    }

    fn narrow_for(&self, states: usize, rows: &Rows<'_>) -> Option<narrow::Wired<'_, W>> {
        (states == LANES && matches!(rows, Rows::Weights(_))).then(|| self.narrow())?
    }

    /// Fills the columns with the weights of a batch's values.
    #[inline(never)]
    fn weigh<const N: usize>(
        &self,
        (size, sites): Batch<'_>,
        states: &[[u32; N]],
        rows: &Rows<'_>,
        (Room { starts, degrees, columns, .. }, width): (&mut Room, Width),
    ) {
        degrees.clear();
        degrees.extend(sites.chunks(LANES / N).map(|sites| sites[sites.len() - 1].links.len()));
        let links = degrees.iter().sum();
        starts.resize(starts.len().max(links), [0; LANES]);
        let (starts, degrees, all_links) = (&mut starts[..links], &degrees[..], &self.links[..]);
        let filled = &mut *starts;
        width.on_arrays(
            #[inline(always)]
            move || {
                let starts = filled;
                if N < LANES {
                    starts.as_flattened_mut().fill(self.blank);
                }
                let mut first = 0;
                for (sites, degree) in sites.chunks(LANES / N).zip(degrees) {
                    for (site, lanes) in sites.iter().zip(0..LANES / N) {
                        for (starts, link) in
                            starts[first..].iter_mut().zip(&all_links[Self::span(site)])
                        {
                            let [start, step] = self.wiring.table(link, size);
                            let mut rows = self.wiring.row(link, states);
                            rows.iter_mut()
                                .for_each(|row| *row = start.wrapping_add(row.wrapping_mul(step)));
                            starts.as_chunks_mut().0[lanes] = rows;
                        }
                    }
                    first += degree;
                }
            },
        );
        columns.fill(rows, (starts, degrees), size, width);
    }

    /// The nominal nanoseconds of a sweep for each of this many states, if finding one link's row takes `finding`.
    pub fn cost(&self, states: usize, finding: f64) -> f64 {
        let cost = |(size, sites): Batch<'_>| {
            let links = sites.iter().map(|site| site.links.len()).sum::<usize>() as f64;
            let lanes = (states * sites.len()).next_multiple_of(LANES) as f64;
            let each = lane_cost(size, links / sites.len() as f64, self.is_narrow && states > 1);
            (40.0 + finding * links + lanes * each) / states as f64
        };
        self.batches(states).map(cost).sum()
    }
}

/// The nominal nanoseconds of redrawing one lane with this many values and links, once its rows are found.
pub(crate) fn lane_cost(size: usize, links: f64, is_narrow: bool) -> f64 {
    match is_narrow {
        true => 0.5 + size as f64 * (0.1 + 0.06 * links),
        false => 0.5 + 0.1 * size as f64 + (1.0 + 0.5 * links) * size.div_ceil(BLOCK) as f64,
    }
}
