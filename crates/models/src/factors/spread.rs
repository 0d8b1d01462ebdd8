//! The probabilities of a block's values, from its last bucket back to its first.

use skewjump_core::vectorized;

use super::block::Block;
use super::columns::weigh;
use super::sums::{Sources, Workspace, part};
use super::{Factors, Heat};

impl Block {
    /// Adds each value's probability to `out`, where a slot's values begin at `place(slot)`. Returns each bucket's part
    /// of the entropy. `space` must hold the sums at full power, which were lowered by `peaks`.
    pub(super) fn spread(
        &self,
        factors: &Factors,
        (space, peaks): (&mut Workspace, &[f64]),
        place: impl Fn(usize) -> usize,
        out: &mut [f64],
    ) -> Vec<f64> {
        let Workspace { values, messages, chunks, .. } = space;
        let sources = Sources { logs: &factors.logs, messages, heat: Heat::NONE };
        // The probability of each cell of a message, while it is needed.
        let (mut shares, mut entropies) = (vec![Vec::new(); self.len()], vec![0.0; self.len()]);
        for (slot, bucket) in self.buckets.iter().enumerate().rev() {
            let operands = part(&self.operands, &bucket.operands);
            let (columns, message) = (bucket.columns as usize, part(messages, &bucket.message));
            let received = Some(std::mem::take(&mut shares[slot])).filter(|list| !list.is_empty());
            let mut chances = received.unwrap_or_else(|| vec![1.0]);
            // Normalising keeps rounding from compounding from bucket to bucket.
            let scale = chances.iter().sum::<f64>().recip();
            chances.iter_mut().for_each(|chance| *chance *= scale);
            for sender in operands.iter().filter_map(|operand| operand.sender) {
                shares[sender as usize] = vec![0.0; self.buckets[sender as usize].message.len()];
            }
            let (out, entropy) = (&mut out[place(slot)..], &mut entropies[slot]);
            vectorized(
                #[inline(always)]
                || {
                    self.for_each_chunk(
                        bucket,
                        sources,
                        (values, chunks),
                        #[inline(always)]
                        |first, cells, values| {
                            for (row, sum) in cells.chunks_exact_mut(columns).zip(&mut *out) {
                                let [mass, surprise] =
                                    weigh(row, (&message[first..], peaks[slot]), &chances[first..]);
                                (*sum, *entropy) = (*sum + mass, *entropy + surprise);
                            }
                            for operand in operands {
                                let Some(sender) = operand.sender else { continue };
                                let shares =
                                    &mut shares[sender as usize][self.offset(operand, values)..];
                                let offsets = &self.offsets[operand.offsets as usize..];
                                for (cell, &offset) in cells.iter().zip(offsets) {
                                    shares[offset as usize] += cell;
                                }
                            }
                        },
                    );
                },
            );
        }
        entropies
    }
}
