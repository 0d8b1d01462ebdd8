//! The random decisions of a cluster update: in bulk, or one at a time for the exact checker.

use skewjump_core::Choices;
use skewjump_core::rand::Rng;
use skewjump_core::rand::rngs::Xoshiro256PlusPlus;

/// The number of edges or spins that are decided together: one for each bit of a word.
pub(super) const CHUNK: usize = u64::BITS as usize;
/// The probability 1, as a 31-bit fixed-point number.
pub(super) const WHOLE: f64 = (1_u32 << 31) as f64;

pub(super) trait Dice {
    /// A uniform word for each edge. It need be uniform only as far as a comparison with that edge's rule can tell.
    fn roll(&mut self, rules: &[u32; CHUNK]) -> [u32; CHUNK];
    /// A word whose lowest `count` bits are fair.
    fn toss(&mut self, count: usize) -> u64;
    fn chance(&mut self, probability: f64) -> bool;
}

/// Bulk decisions use Xoshiro, since the chain's ChaCha would cost as much as the rest of the update.
impl Dice for Xoshiro256PlusPlus {
    #[inline(always)]
    fn roll(&mut self, _: &[u32; CHUNK]) -> [u32; CHUNK] {
        let (mut rolls, mut rng) = ([0; CHUNK], self.clone());
        for pair in rolls.as_chunks_mut().0 {
            let bits = rng.next_u64();
            *pair = [bits as u32, (bits >> 32) as u32];
        }
        *self = rng;
        rolls
    }

    fn toss(&mut self, _: usize) -> u64 {
        self.next_u64()
    }

    fn chance(&mut self, probability: f64) -> bool {
        Choices::chance(self, probability)
    }
}

/// Dice that make one choice at a time, so that the exact checker can follow every branch.
pub(super) struct Followed<'a, C>(pub &'a mut C);

impl<C: Choices> Dice for Followed<'_, C> {
    fn roll(&mut self, rules: &[u32; CHUNK]) -> [u32; CHUNK] {
        rules.map(|rule| if self.chance(f64::from(rule >> 1) / WHOLE) { 0 } else { u32::MAX })
    }

    fn toss(&mut self, count: usize) -> u64 {
        (0..count).fold(0, |bits, _| bits << 1 | u64::from(self.chance(0.5)))
    }

    fn chance(&mut self, probability: f64) -> bool {
        self.0.chance(probability)
    }
}
