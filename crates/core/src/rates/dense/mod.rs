//! The table for moves that change most rates.
//!
//! The weights form rows of sixteen lanes. Sums run down the lanes, first within each block of
//! rows and then over the blocks, so the pass that computes the rates needs only vertical adds.
//! A draw picks a lane, then a block, then a row.

mod nudge;

use self::nudge::Nudge;
use super::{Side, pairwise_sum};
use crate::choices::scan;
use crate::formula::{Formula, Kernel, Unchanged};
use crate::row_update::{PREFETCH_DISTANCE, add_row, prefetch_ahead};
use crate::vector::{Real, Width, each, prefetch};
use crate::{Aligned, Balance, LANES, RowUpdate, vectorized};

/// Rows in a block: few enough that the block stays in the nearest cache while its rates are computed.
const BLOCK_ROWS: usize = 16;

/// Each generator's side as ±1 (0 for padding), and whether any may be down.
type Sides<'a> = (&'a [i8], bool);

#[derive(Clone, Debug)]
pub(super) struct DenseTable<T> {
    rows: Aligned<T>,
    block_sums: Vec<[[T; LANES]; 2]>,
    lane_sums: [[T; LANES]; 2],
    totals: [f64; 2],
    /// Whether each block's log ratios are small enough to be nudged.
    is_tame: Vec<bool>,
    /// Counts nudges modulo their period, to pick the blocks that are computed afresh.
    turn: usize,
}

impl<T: Real> DenseTable<T> {
    pub fn new(slots: usize) -> Self {
        let (rows, zeros) = (slots / LANES, [T::default(); LANES]);
        Self {
            rows: Aligned::zeros(slots),
            block_sums: vec![[zeros; 2]; rows.div_ceil(BLOCK_ROWS)],
            lane_sums: [zeros; 2],
            totals: [0.0; 2],
            is_tame: vec![false; rows.div_ceil(BLOCK_ROWS)],
            turn: 0,
        }
    }

    #[inline]
    pub fn total(&self, side: Side) -> f64 {
        self.totals[side as usize]
    }

    #[inline]
    pub fn signed(&self, generator: usize) -> f64 {
        self.rows[generator].into()
    }

    #[inline]
    pub fn locate(&self, side: Side, point: f64) -> usize {
        let (lane, point) =
            scan(self.lane_sums[side as usize].iter().map(|&sum| sum.into()), point);
        let lane = lane % LANES;
        let (block, point) =
            scan(self.block_sums.iter().map(|sums| sums[side as usize][lane].into()), point);
        let first = block * BLOCK_ROWS;
        let rows = self.rows.rows()[first..].iter().take(BLOCK_ROWS);
        let (row, _) = scan(rows.map(|row| side.share(row.0[lane]).into()), point);
        (first + row) * LANES + lane
    }

    /// Fills the table from log ratios, or from ready weights if there is no `balance`.
    pub fn fill(
        &mut self,
        width: Width,
        balance: Option<&Balance>,
        sides: Sides,
        values: &mut [f64],
    ) {
        let pass = Pass { table: self, sides, source: values.as_chunks().0 };
        match balance {
            Some(balance) => width.run(balance, pass),
            None => vectorized(
                #[inline(always)]
                || pass.run(Unchanged),
            ),
        }
    }

    #[inline(always)]
    fn store<const TWO_SIDED: bool>(
        &mut self,
        sides: &[[i8; LANES]],
        mut source: impl Source<T>,
        formula: impl Formula,
    ) {
        for block in 0..self.block_sums.len() {
            self.store_block::<TWO_SIDED>(block, sides, &mut source, formula);
        }
        self.sum_blocks::<TWO_SIDED>();
    }

    /// A block goes through three short loops while it is in the nearest cache. One long loop
    /// would be slower: too few of its iterations would fit in the processor at once.
    #[inline(always)]
    fn store_block<const TWO_SIDED: bool>(
        &mut self,
        block: usize,
        sides: &[[i8; LANES]],
        source: &mut impl Source<T>,
        formula: impl Formula,
    ) {
        let (first, all) = (block * BLOCK_ROWS, self.rows.rows_mut());
        let end = all.len().min(first + BLOCK_ROWS);
        let (rows, mut sums) = (&mut all[first..end], [[T::default(); LANES]; 2]);
        for (index, row) in rows.iter_mut().enumerate() {
            row.0 = each(
                source.log_ratios(first + index),
                #[inline(always)]
                |value| formula.exponent(value),
            );
        }
        for (index, row) in rows.iter_mut().enumerate() {
            source.fetch_ahead(first + index);
            row.0 = each(
                row.0,
                #[inline(always)]
                |value| formula.power(value),
            );
        }
        for (row, &sides) in rows.iter_mut().zip(&sides[first..]) {
            let mut signed = row.0;
            for lane in 0..LANES {
                signed[lane] = formula.finish(signed[lane]) * T::from(sides[lane]);
            }
            row.0 = signed;
            add_to_sums::<T, TWO_SIDED>(&mut sums, signed);
        }
        (self.block_sums[block], self.is_tame[block]) = (sums, false);
    }

    #[inline(always)]
    fn sum_blocks<const TWO_SIDED: bool>(&mut self) {
        for side in 0..=usize::from(TWO_SIDED) {
            let mut lane_sums = [T::default(); LANES];
            for sums in &self.block_sums {
                for lane in 0..LANES {
                    lane_sums[lane] = lane_sums[lane] + sums[side][lane];
                }
            }
            self.lane_sums[side] = lane_sums;
        }
        self.sum_lanes();
    }

    // Never inlined, or the compiler would narrow the loops of `sum_blocks` to suit this reduction.
    #[inline(never)]
    fn sum_lanes(&mut self) {
        self.totals = self.lane_sums.map(|sums| pairwise_sum(sums).into());
    }
}

#[inline(always)]
fn add_to_sums<T: Real, const TWO_SIDED: bool>(
    [up, down]: &mut [[T; LANES]; 2],
    signed: [T; LANES],
) {
    for lane in 0..LANES {
        if TWO_SIDED {
            up[lane] = up[lane] + signed[lane].positive_part();
            down[lane] = down[lane] + (-signed[lane]).positive_part();
        } else {
            up[lane] = up[lane] + signed[lane];
        }
    }
}

impl DenseTable<f32> {
    /// One pass that updates the fields, the rates and their sums.
    pub fn fill_from_row<'a>(
        &'a mut self,
        width: Width,
        balance: &Balance,
        sides: Sides<'a>,
        update: RowUpdate<'a>,
    ) {
        update.row.iter().take(PREFETCH_DISTANCE).for_each(prefetch);
        if matches!(balance, Balance::Barker | Balance::Sqrt) && Nudge::suits(self, &update) {
            width.run(balance, Nudge { table: self, sides, update });
        } else {
            width.run(balance, Pass { table: self, sides, source: update });
        }
    }
}

/// Where a pass gets its log ratios, one row at a time and in order.
trait Source<T> {
    fn log_ratios(&mut self, index: usize) -> [T; LANES];

    #[inline(always)]
    fn fetch_ahead(&self, _index: usize) {}
}

impl<T: Real> Source<T> for &[[f64; LANES]] {
    #[inline(always)]
    fn log_ratios(&mut self, index: usize) -> [T; LANES] {
        each(self[index], T::of)
    }
}

impl Source<f32> for RowUpdate<'_> {
    #[inline(always)]
    fn log_ratios(&mut self, index: usize) -> [f32; LANES] {
        let fields = add_row(self.fields[index].0, self.row[index].0, self.negate);
        let signs = self.signs[index];
        self.fields[index].0 = fields;
        let mut log_ratios = [0.0; LANES];
        for lane in 0..LANES {
            log_ratios[lane] = fields[lane].wrapping_mul(signs[lane].into()) as f32 * self.scale;
        }
        log_ratios
    }

    #[inline(always)]
    fn fetch_ahead(&self, index: usize) {
        prefetch_ahead(self.row, index);
    }
}

struct Pass<'a, T, S> {
    table: &'a mut DenseTable<T>,
    sides: Sides<'a>,
    source: S,
}

impl<T: Real, S: Source<T>> Kernel for Pass<'_, T, S> {
    #[inline(always)]
    fn run<F: Formula>(self, formula: F) {
        match self.sides {
            (sides, true) => self.table.store::<true>(sides.as_chunks().0, self.source, formula),
            (sides, false) => self.table.store::<false>(sides.as_chunks().0, self.source, formula),
        }
    }
}
