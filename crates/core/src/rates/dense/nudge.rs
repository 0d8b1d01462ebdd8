//! Where a move shifts every log ratio only a little, a *nudge* updates each rate by a cubic, with no exponential.
//! Every block is still computed afresh once in `PERIOD` events, which bounds the added relative error by 3·10⁻⁶.

use super::{BLOCK_ROWS, DenseTable, Sides, add_to_sums};
use crate::formula::{Formula, Kernel, SATURATION};
use crate::row_update::{add_row, prefetch_ahead};
use crate::{LANES, RowUpdate};

/// Events between two fresh computations of a block.
const PERIOD: usize = 16;
/// Largest shift in a log ratio that the cubic follows to within rounding.
const LARGEST_SHIFT: f32 = 0.035;
/// Largest size of log ratio in a block that may be nudged: it cannot drift to `SATURATION` within one period.
const LARGEST_TAME: f32 = SATURATION as f32 - PERIOD as f32 * LARGEST_SHIFT;
/// Fewest blocks worth nudging. In a smaller table, too large a share is computed afresh anyway.
const FEWEST_BLOCKS: usize = 3;

pub(super) struct Nudge<'a> {
    pub table: &'a mut DenseTable<f32>,
    pub sides: Sides<'a>,
    pub update: RowUpdate<'a>,
}

impl Nudge<'_> {
    pub fn suits(table: &DenseTable<f32>, update: &RowUpdate) -> bool {
        update.largest * update.scale <= LARGEST_SHIFT && table.block_sums.len() >= FEWEST_BLOCKS
    }

    #[inline(always)]
    fn pass<const TWO_SIDED: bool>(self, formula: impl Formula) {
        let Self { table, sides: (sides, _), mut update } = self;
        table.turn = (table.turn + 1) % PERIOD;
        let (moved, sign) = (update.generator / (BLOCK_ROWS * LANES), (update.negate | 1) as f32);
        for block in 0..table.block_sums.len() {
            let rows = block * BLOCK_ROWS..update.row.len().min((block + 1) * BLOCK_ROWS);
            if block == moved || block % PERIOD == table.turn || !table.is_tame[block] {
                table.store_block::<TWO_SIDED>(block, sides.as_chunks().0, &mut update, formula);
                let fields = update.fields[rows].iter().flat_map(|lanes| lanes.0);
                let largest = fields.fold(0, |largest, field| field.unsigned_abs().max(largest));
                table.is_tame[block] = largest as f32 * update.scale <= LARGEST_TAME;
                continue;
            }
            let (mut sums, factor) = ([[0.0; LANES]; 2], sign * update.scale);
            let inputs = update.row[rows.clone()].iter().zip(&update.signs[rows.clone()]);
            let rates = &mut table.rows.rows_mut()[rows.clone()];
            let outputs = update.fields[rows.clone()].iter_mut().zip(rates);
            for (index, ((row, &signs), (fields, rates))) in rows.zip(inputs.zip(outputs)) {
                prefetch_ahead(update.row, index);
                let (terms, mut signed) = (row.0, rates.0);
                fields.0 = add_row(fields.0, terms, update.negate);
                for lane in 0..LANES {
                    let shift = terms[lane].wrapping_mul(signs[lane].into()) as f32 * factor;
                    signed[lane] = formula.nudged(signed[lane], shift);
                }
                rates.0 = signed;
                add_to_sums::<f32, TWO_SIDED>(&mut sums, signed);
            }
            table.block_sums[block] = sums;
        }
        table.sum_blocks::<TWO_SIDED>();
    }
}

impl Kernel for Nudge<'_> {
    #[inline(always)]
    fn run<F: Formula>(self, formula: F) {
        match self.sides {
            _ if !F::CAN_NUDGE => unreachable!("this balancing function is never nudged"),
            (_, true) => self.pass::<true>(formula),
            (_, false) => self.pass::<false>(formula),
        }
    }
}
