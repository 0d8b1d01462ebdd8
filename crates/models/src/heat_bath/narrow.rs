//! The heat bath of sixteen states at full power, where no table has more than eight rows or values. One value's weights
//! in all rows then fill a register, and a single shuffle looks them up for eight states.

use std::collections::HashMap;

use skewjump_core::{ByteKernel, ByteOps, LANES};

use super::columns::Columns;
use super::draw::Tally;
use super::replicas::Pack;
use super::{Batch, HeatBath, Site, Wiring};

/// The most rows of a table, and the most values of a variable.
pub(super) const MOST: usize = 8;

#[derive(Clone, Copy, Debug)]
#[repr(align(32))]
struct ByRow([f32; MOST]);

#[derive(Clone, Debug, Default)]
pub(super) struct Narrow {
    /// For each value of each table, its weight in each row.
    weights: Vec<ByRow>,
    /// Where each link's table begins in `weights`.
    tables: Vec<u32>,
}

/// A heat bath with its narrow tables.
pub(super) type Wired<'a, W> = (&'a HeatBath<W>, &'a Narrow);

impl<W: Wiring> HeatBath<W> {
    /// The narrow tables, if this kernel suits the model.
    pub(super) fn narrow(&self) -> Option<Wired<'_, W>> {
        let all = self.weights.as_ref().filter(|_| self.is_narrow)?;
        let build = || {
            let (mut narrow, mut places) = (Narrow::default(), HashMap::new());
            for (size, sites) in self.batches(1) {
                for link in sites.iter().flat_map(|site| &self.links[Self::span(site)]) {
                    let [start, step] = self.wiring.table(link, size).map(|length| length as usize);
                    // No state picks a row beyond the table's last, so those may hold anything.
                    let weight = |value, row| {
                        all.get(start + row * step + value).map_or(0.0, |&weight| weight)
                    };
                    let by_row = |value| ByRow(std::array::from_fn(|row| weight(value, row)));
                    narrow.tables.push(*places.entry(start).or_insert_with(|| {
                        narrow.weights.extend((0..size).map(by_row));
                        (narrow.weights.len() - size) as u32
                    }));
                }
            }
            narrow
        };
        Some((self, self.narrow.get_or_init(build)))
    }
}

/// What to do with a batch's weights.
pub(super) enum Task<'a> {
    /// Redraw its variables in this pack, by these random words.
    Redraw(&'a mut Pack, &'a [[u32; LANES]], &'a mut Tally),
    /// Write those of this pack into columns.
    Write(&'a Pack, &'a mut Columns),
}

pub(super) struct Kernel<'a, W: Wiring> {
    pub wired: Wired<'a, W>,
    pub batch: Batch<'a>,
    pub task: Task<'a>,
}

impl<W: Wiring> ByteKernel for Kernel<'_, W> {
    type Output = ();

    /// With the number of values as a constant, the weights stay in registers.
    #[inline(always)]
    fn run(self, ops: impl ByteOps) {
        match self.batch.0 {
            2 => self.run_on::<2>(ops),
            3 => self.run_on::<3>(ops),
            4 => self.run_on::<4>(ops),
            5 => self.run_on::<5>(ops),
            6 => self.run_on::<6>(ops),
            7 => self.run_on::<7>(ops),
            _ => self.run_on::<MOST>(ops),
        }
    }
}

impl<W: Wiring> Kernel<'_, W> {
    #[inline(always)]
    fn run_on<const SIZE: usize>(self, ops: impl ByteOps) {
        let Self { wired, batch: (_, sites), task } = self;
        match task {
            Task::Redraw(pack, words, tally) => {
                for (site, words) in sites.iter().zip(words) {
                    let weights = weights::<W, SIZE>(ops, wired, site, pack);
                    tally.redraw(
                        ops,
                        (SIZE, |value| weights[value]),
                        words,
                        &mut pack[site.variable as usize],
                    );
                }
            }
            Task::Write(pack, columns) => {
                columns.resize(SIZE, sites.len());
                for (site, columns) in sites.iter().zip(columns.groups()) {
                    let weights = weights::<W, SIZE>(ops, wired, site, pack);
                    columns[..SIZE]
                        .iter_mut()
                        .zip(weights)
                        .for_each(|(column, weights)| column.0 = weights);
                }
            }
        }
    }
}

#[inline(always)]
fn weights<W: Wiring, const SIZE: usize>(
    ops: impl ByteOps,
    (heat_bath, narrow): Wired<'_, W>,
    site: &Site,
    pack: &Pack,
) -> [[f32; LANES]; SIZE] {
    let (mut weights, span) = ([[1.0; LANES]; SIZE], HeatBath::<W>::span(site));
    for (link, &table) in heat_bath.links[span.clone()].iter().zip(&narrow.tables[span]) {
        let rows = heat_bath.wiring.row(link, pack);
        for (weights, by_row) in weights.iter_mut().zip(&narrow.weights[table as usize..][..SIZE]) {
            for (weights, &rows) in
                weights.as_chunks_mut::<8>().0.iter_mut().zip(rows.as_chunks().0)
            {
                let factors = ops.look_up(by_row.0, rows);
                (0..8).for_each(|lane| weights[lane] *= factors[lane]);
            }
        }
    }
    weights
}
