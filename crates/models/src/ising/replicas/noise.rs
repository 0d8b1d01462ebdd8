//! Random bytes, a row at a time.

use skewjump_core::rand::Rng;
use skewjump_core::{BYTES, ByteOps, Bytes};

/// Four of Doty-Humphrey's SFC64 generators. Every bit of their output is good, and a step takes nine instructions.
#[derive(Clone, Copy, Debug)]
pub(super) struct Noise([Bytes; 4]);

impl Noise {
    pub fn new(rng: &mut impl Rng) -> Self {
        Self([(); 4].map(|()| {
            let mut seed = [0; BYTES];
            rng.fill_bytes(&mut seed);
            Bytes(seed.map(u8::cast_signed))
        }))
    }

    #[inline(always)]
    pub fn next(&mut self, ops: impl ByteOps) -> Bytes {
        let [a, b, c, counter] = self.0;
        let output = ops.add_words(ops.add_words(a, counter), b);
        let rotated = ops.xor(ops.shift_left::<24>(c), ops.shift_right::<40>(c));
        self.0 = [
            ops.xor(b, ops.shift_right::<11>(b)),
            ops.add_words(c, ops.shift_left::<3>(c)),
            ops.add_words(rotated, output),
            ops.add_words(counter, ops.shift_right::<63>(ops.repeat(-1))),
        ];
        output
    }
}
