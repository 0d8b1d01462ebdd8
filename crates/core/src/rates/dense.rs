//! The table for moves that change most rates.
//!
//! The weights form rows of sixteen lanes. Sums run down the lanes, first within each block of
//! rows and then over the blocks, so the pass that computes the rates needs only vertical adds.
//! A draw picks a lane, then a block, then a row.

use super::{Side, pairwise_sum};
use crate::choices::scan;
use crate::row_update::add_row;
use crate::vector::{Formula, Kernel, Real, Width};
use crate::{Balance, LANES, Lanes, RowUpdate, vectorized};

const BLOCK_ROWS: usize = 16;

/// Each generator's side as ±1 (0 for padding), and whether any may be down.
type Sides<'a> = (&'a [i8], bool);

#[derive(Clone, Debug)]
pub(super) struct DenseTable<T> {
    rows: Vec<Lanes<T>>,
    block_sums: Vec<[Lanes<T>; 2]>,
    lane_sums: [Lanes<T>; 2],
    totals: [f64; 2],
}

impl<T: Real> DenseTable<T> {
    pub fn new(slots: usize) -> Self {
        let (rows, zeros) = (slots / LANES, [T::default(); LANES]);
        Self {
            rows: vec![zeros; rows],
            block_sums: vec![[zeros; 2]; rows.div_ceil(BLOCK_ROWS)],
            lane_sums: [zeros; 2],
            totals: [0.0; 2],
        }
    }

    #[inline]
    pub fn total(&self, side: Side) -> f64 {
        self.totals[side as usize]
    }

    #[inline]
    pub fn signed(&self, generator: usize) -> f64 {
        self.rows.as_flattened()[generator].into()
    }

    #[inline]
    pub fn locate(&self, side: Side, point: f64) -> usize {
        let (lane, point) =
            scan(self.lane_sums[side as usize].iter().map(|&sum| sum.into()), point);
        let lane = lane % LANES;
        let (block, point) =
            scan(self.block_sums.iter().map(|sums| sums[side as usize][lane].into()), point);
        let first = block * BLOCK_ROWS;
        let rows = self.rows[first..].iter().take(BLOCK_ROWS);
        let (row, _) = scan(rows.map(|row| side.share(row[lane]).into()), point);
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
        let values = values.as_chunks().0;
        match balance {
            Some(balance) => width.run(balance, FromLogRatios { table: self, sides, values }),
            None => vectorized(
                #[inline(always)]
                || {
                    self.store(
                        sides,
                        #[inline(always)]
                        |row| narrowed(values[row]),
                    )
                },
            ),
        }
    }

    #[inline(always)]
    fn store(&mut self, (sides, two_sided): Sides, weights: impl FnMut(usize) -> Lanes<T>) {
        if two_sided {
            self.store_sides::<true>(sides.as_chunks().0, weights);
        } else {
            self.store_sides::<false>(sides.as_chunks().0, weights);
        }
    }

    #[inline(always)]
    fn store_sides<const TWO_SIDED: bool>(
        &mut self,
        sides: &[Lanes<i8>],
        mut weights: impl FnMut(usize) -> Lanes<T>,
    ) {
        let zeros = [T::default(); LANES];
        let blocks = self.rows.chunks_mut(BLOCK_ROWS).zip(sides.chunks(BLOCK_ROWS));
        for (block, ((rows, sides), sums)) in blocks.zip(&mut self.block_sums).enumerate() {
            let (mut up, mut down) = (zeros, zeros);
            for (index, (row, &sides)) in rows.iter_mut().zip(sides).enumerate() {
                let mut signed = weights(block * BLOCK_ROWS + index);
                for lane in 0..LANES {
                    signed[lane] = signed[lane] * T::from(sides[lane]);
                }
                *row = signed;
                for lane in 0..LANES {
                    if TWO_SIDED {
                        up[lane] = up[lane] + signed[lane].positive_part();
                        down[lane] = down[lane] + (-signed[lane]).positive_part();
                    } else {
                        up[lane] = up[lane] + signed[lane];
                    }
                }
            }
            *sums = [up, down];
        }
        for side in 0..=usize::from(TWO_SIDED) {
            let mut lane_sums = zeros;
            for sums in &self.block_sums {
                for lane in 0..LANES {
                    lane_sums[lane] = lane_sums[lane] + sums[side][lane];
                }
            }
            self.lane_sums[side] = lane_sums;
        }
        self.sum_lanes();
    }

    // Kept apart so that the compiler does not narrow the loops above to suit this reduction.
    #[inline(never)]
    fn sum_lanes(&mut self) {
        self.totals = self.lane_sums.map(|sums| pairwise_sum(sums).into());
    }
}

impl DenseTable<f32> {
    /// One pass that updates the fields, the rates and their sums.
    pub fn fill_from_row(
        &mut self,
        width: Width,
        balance: &Balance,
        sides: Sides,
        update: RowUpdate,
    ) {
        width.run(balance, FromRow { table: self, sides, update });
    }
}

#[inline(always)]
fn narrowed<T: Real>(values: Lanes<f64>) -> Lanes<T> {
    let mut narrow = [T::default(); LANES];
    for lane in 0..LANES {
        narrow[lane] = T::of(values[lane]);
    }
    narrow
}

struct FromLogRatios<'a, T> {
    table: &'a mut DenseTable<T>,
    sides: Sides<'a>,
    values: &'a [Lanes<f64>],
}

impl<T: Real> Kernel for FromLogRatios<'_, T> {
    #[inline(always)]
    fn run(self, formula: impl Formula) {
        self.table.store(
            self.sides,
            #[inline(always)]
            |row| T::rates(formula, narrowed(self.values[row])),
        );
    }
}

struct FromRow<'a, 'b> {
    table: &'a mut DenseTable<f32>,
    sides: Sides<'a>,
    update: RowUpdate<'b>,
}

impl Kernel for FromRow<'_, '_> {
    #[inline(always)]
    fn run(self, formula: impl Formula) {
        let RowUpdate { fields, row, negate, signs, scale } = self.update;
        self.table.store(
            self.sides,
            #[inline(always)]
            |index| {
                let (updated, signs) = (add_row(fields[index], row[index], negate), signs[index]);
                fields[index] = updated;
                let mut log_ratios = [0.0; LANES];
                for lane in 0..LANES {
                    log_ratios[lane] =
                        updated[lane].wrapping_mul(signs[lane].into()) as f32 * scale;
                }
                f32::rates(formula, log_ratios)
            },
        );
    }
}
