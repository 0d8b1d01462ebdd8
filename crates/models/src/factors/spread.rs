//! The probabilities of a block's values, from its last bucket back to its first.

use skewjump_core::vectorized;

use super::block::Block;
use super::columns::weigh;
use super::sums::{Sources, Workspace, part};
use super::{Factors, Heat};

impl Block {
    /// Takes sums at full power, with their `peaks`. Adds to the probability of each value, whose
    /// place among all is `place(slot)` and on, and returns each bucket's part of the entropy.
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
            let (operands, columns) =
                (part(&self.operands, &bucket.operands), bucket.columns as usize);
            let own = Some(std::mem::take(&mut shares[slot])).filter(|own| !own.is_empty());
            let (mut own, message) =
                (own.unwrap_or_else(|| vec![1.0]), part(messages, &bucket.message));
            // Rounding would else compound from bucket to bucket.
            let scale = own.iter().sum::<f64>().recip();
            own.iter_mut().for_each(|share| *share *= scale);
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
                                    weigh(row, (&message[first..], peaks[slot]), &own[first..]);
                                (*sum, *entropy) = (*sum + mass, *entropy + surprise);
                            }
                            for operand in operands {
                                let Some(sender) = operand.sender else { continue };
                                let shares =
                                    &mut shares[sender as usize][self.offset(operand, values)..];
                                let offsets = &self.offsets[operand.offsets as usize..];
                                cells
                                    .iter()
                                    .zip(offsets)
                                    .for_each(|(cell, &own)| shares[own as usize] += cell);
                            }
                        },
                    );
                },
            );
        }
        entropies
    }
}
