//! The weights of the values of many lanes, for tables of any shape. Each lane's rows are combined eight values at a
//! time, and then transposed into a *column* for each value, so that every later step treats all lanes alike.

use std::hint::black_box;

use skewjump_core::{ByteKernel, ByteOps, LANES, Lanes, Width, math};

use super::draw::Tally;

/// Rows are combined this many values and this many lanes at a time.
pub(super) const BLOCK: usize = 8;

/// The rows of all tables.
pub(super) enum Rows<'a> {
    Weights(&'a [f32]),
    /// The logs, with each lane's power.
    Logs(&'a [f32], [f32; LANES]),
}

#[derive(Clone, Debug, Default)]
pub(super) struct Columns {
    /// For each 16 lanes a column for each value, padded to whole blocks. Any beyond the first `used` are stale.
    all: Vec<Lanes<f32>>,
    used: usize,
    size: usize,
}

struct Combine<'a, const ARE_LOGS: bool> {
    rows: &'a [f32],
    links: (&'a [[u32; LANES]], &'a [usize]),
    columns: &'a mut [Lanes<f32>],
    stride: usize,
}

impl<const ARE_LOGS: bool> ByteKernel for Combine<'_, ARE_LOGS> {
    type Output = ();

    #[inline(always)]
    #[allow(unsafe_code)]
    fn run(self, ops: impl ByteOps) {
        let Self { rows, links: (mut rest, degrees), columns, stride } = self;
        assert!(
            rest.as_flattened().iter().copied().fold(0, u32::max) as usize + stride <= rows.len()
        );
        for (columns, &degree) in columns.chunks_exact_mut(stride).zip(degrees) {
            let links;
            (links, rest) = rest.split_at(degree);
            for (block, columns) in columns.as_chunks_mut::<BLOCK>().0.iter_mut().enumerate() {
                let rows = &rows[BLOCK * block..];
                for half in 0..LANES / BLOCK {
                    let mut square = [[if ARE_LOGS { 0.0 } else { 1.0 }; BLOCK]; BLOCK];
                    for starts in links {
                        for (all, &start) in
                            square.iter_mut().zip(&starts.as_chunks::<BLOCK>().0[half])
                        {
                            // SAFETY: by the assertion above, `stride` entries follow every start, and this block lies
                            // within those. A check here would double the instructions of the sweep's busiest loop.
                            let row = unsafe {
                                rows.get_unchecked(start as usize..start as usize + BLOCK)
                            };
                            for (all, entry) in all.iter_mut().zip(row) {
                                *all = if ARE_LOGS { *all + entry } else { *all * entry };
                            }
                        }
                    }
                    for (column, entries) in columns.iter_mut().zip(ops.transposed(square)) {
                        column.0.as_chunks_mut().0[half] = entries;
                    }
                }
            }
        }
    }
}

/// Replaces each lane's value with one that its random word picks.
pub(super) struct Redraw<'a> {
    pub columns: &'a mut Columns,
    pub words: &'a [[u32; LANES]],
    pub values: &'a mut [[u32; LANES]],
    pub tally: &'a mut Tally,
}

impl ByteKernel for Redraw<'_> {
    type Output = ();

    #[inline(always)]
    fn run(self, ops: impl ByteOps) {
        for ((columns, words), values) in self.columns.groups().zip(self.words).zip(self.values) {
            self.tally.redraw(ops, (columns.len(), |value| columns[value].0), words, values);
        }
    }
}

impl Columns {
    /// Gives each lane the weights of `size` values. `links` has where its rows begin, and how many each 16 lanes have.
    pub fn fill(
        &mut self,
        rows: &Rows<'_>,
        links: (&[[u32; LANES]], &[usize]),
        size: usize,
        width: Width,
    ) {
        let stride = size.next_multiple_of(BLOCK);
        self.resize(size, links.1.len());
        let columns = &mut self.all[..self.used];
        match *rows {
            Rows::Weights(rows) => {
                width.on_bytes(Combine::<false> { rows, links, columns, stride })
            }
            Rows::Logs(rows, powers) => {
                width.on_bytes(Combine::<true> { rows, links, columns, stride });
                self.exponentiate(powers, width);
            }
        }
    }

    /// Makes room for `size` values in this many groups of 16 lanes.
    pub fn resize(&mut self, size: usize, groups: usize) {
        (self.used, self.size) = (size.next_multiple_of(BLOCK) * groups, size);
        self.all.resize(self.all.len().max(self.used), Lanes::default());
    }

    /// The columns of each 16 lanes.
    #[inline(always)]
    pub fn groups(&mut self) -> impl Iterator<Item = &mut [Lanes<f32>]> {
        let size = self.size;
        self.all[..self.used]
            .chunks_exact_mut(size.next_multiple_of(BLOCK))
            .map(move |all| &mut all[..size])
    }

    /// Turns logs into weights at these powers, of which the largest in each lane is 1.
    fn exponentiate(&mut self, powers: [f32; LANES], width: Width) {
        width.on_arrays(
            #[inline(always)]
            || {
                for columns in self.groups() {
                    let peaks = fold(columns, |peak, log| if peak > log { peak } else { log });
                    for column in columns {
                        let logs = &mut black_box(column).0;
                        for lane in 0..LANES {
                            logs[lane] =
                                math::single_exp(powers[lane] * (logs[lane] - peaks[lane]));
                        }
                    }
                }
            },
        );
    }

    /// Turns the weights into chances.
    pub fn normalise(&mut self, width: Width) {
        width.on_arrays(
            #[inline(always)]
            || {
                for columns in self.groups() {
                    let totals = fold(columns, |total, weight| total + weight);
                    for column in columns {
                        black_box(column)
                            .0
                            .iter_mut()
                            .zip(totals)
                            .for_each(|(entry, total)| *entry /= total);
                    }
                }
            },
        );
    }

    /// Copies out the columns of the N lanes that begin at N times `place`.
    #[inline(always)]
    pub fn copy<const N: usize>(&self, place: usize, out: &mut [[f32; N]]) {
        let columns = &self.all[place / (LANES / N) * self.size.next_multiple_of(BLOCK)..];
        for (entries, column) in out.iter_mut().zip(columns) {
            *entries = column.0.as_chunks().0[place % (LANES / N)];
        }
    }
}

/// Reduces the columns lane by lane. Here and above, `black_box` keeps the compiler from vectorising across columns.
#[inline(always)]
fn fold(columns: &[Lanes<f32>], reduce: impl Fn(f32, f32) -> f32) -> [f32; LANES] {
    let mut all = columns[0].0;
    for column in &columns[1..] {
        all.iter_mut().zip(black_box(column).0).for_each(|(all, entry)| *all = reduce(*all, entry));
    }
    all
}
