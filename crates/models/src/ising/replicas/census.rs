//! Counting the replicas in which a spin is up, or a pair differs.

use skewjump_core::{ByteKernel, ByteOps, Bytes};

pub(super) struct Census<'a> {
    pub places: &'a [u32],
    pub spins: &'a [Bytes],
    /// A bit for each replica that counts.
    pub lanes: u32,
    pub pairs: &'a [(usize, usize)],
    /// The counts to add to: of up spins by variable, and of differing spins by pair.
    pub counts: [&'a mut [f64]; 2],
}

impl ByteKernel for Census<'_> {
    type Output = ();

    #[inline(always)]
    fn run(self, ops: impl ByteOps) {
        let Self { places, spins, lanes, pairs, counts: [ones, unlike] } = self;
        for (count, &place) in ones.iter_mut().zip(places) {
            *count += f64::from((ops.bits(spins[place as usize]) & lanes).count_ones());
        }
        for (count, &(first, second)) in unlike.iter_mut().zip(pairs) {
            let differing = ops.xor(spins[places[first] as usize], spins[places[second] as usize]);
            *count += f64::from((ops.bits(differing) & lanes).count_ones());
        }
    }
}
