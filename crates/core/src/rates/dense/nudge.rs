//! Where a move shifts every log ratio only a little, a short polynomial takes each rate to its new
//! value without an exponential. Every block is still computed afresh once in sixteen events, which
//! keeps a rate's relative error from growing by more than 3·10⁻⁶.

use super::{BLOCK_ROWS, DenseTable, Sides, add_to_sums};
use crate::row_update::{add_row, prefetch_ahead};
use crate::vector::{Formula, Kernel};
use crate::{LANES, RowUpdate};

const PERIOD: usize = 16;
/// The largest shift that a cubic follows to within rounding.
const SMALL: f32 = 0.035;
/// Beyond 40 the balancing functions change their form, and log ratios drift for a period.
const TAME: f32 = 40.0 - PERIOD as f32 * SMALL;
/// With fewer blocks, those that are computed afresh are too large a share.
const FEWEST_BLOCKS: usize = 3;

pub(super) struct Nudge<'a> {
    pub table: &'a mut DenseTable<f32>,
    pub sides: Sides<'a>,
    pub update: RowUpdate<'a>,
}

impl Nudge<'_> {
    pub fn suits(table: &DenseTable<f32>, update: &RowUpdate) -> bool {
        update.largest_shift() <= SMALL && table.block_sums.len() >= FEWEST_BLOCKS
    }

    #[inline(always)]
    fn pass<const TWO_SIDED: bool>(self, formula: impl Formula) {
        let Self { table, sides: (sides, _), mut update } = self;
        table.turn = (table.turn + 1) % PERIOD;
        let (own, sign) = (update.generator / (BLOCK_ROWS * LANES), (update.negate | 1) as f32);
        for block in 0..table.block_sums.len() {
            let rows = block * BLOCK_ROWS..update.row.len().min((block + 1) * BLOCK_ROWS);
            if block == own || block % PERIOD == table.turn || !table.is_tame[block] {
                table.store_block::<TWO_SIDED>(block, sides.as_chunks().0, &mut update, formula);
                let fields = update.fields[rows].iter().flat_map(|lanes| lanes.0);
                let largest = fields.fold(0, |largest, field| field.unsigned_abs().max(largest));
                table.is_tame[block] = largest as f32 * update.scale <= TAME;
                continue;
            }
            let (mut sums, factor) = ([[0.0; LANES]; 2], sign * update.scale);
            let inputs = update.row[rows.clone()].iter().zip(&update.signs[rows.clone()]);
            let outputs = update.fields[rows.clone()]
                .iter_mut()
                .zip(&mut table.rows.rows_mut()[rows.clone()]);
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
    fn run(self, formula: impl Formula) {
        match self.sides {
            _ if !formula.can_nudge() => unreachable!("this balancing function is never nudged"),
            (_, true) => self.pass::<true>(formula),
            (_, false) => self.pass::<false>(formula),
        }
    }
}
