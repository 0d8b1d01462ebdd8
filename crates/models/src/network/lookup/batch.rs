//! Variables of one class that share no table, in consecutive slots.

use std::ops::Range;

use super::class::Sight;
use crate::factors::Factors;

/// The most variables in a batch.
pub(super) const BATCH: usize = 256;
/// The number of sums that are made in one vector. Lists of values and of sums are padded by this many entries.
pub(super) const WINDOW: usize = 8;

/// For each variable of a batch, a number that stands for its neighbours' values.
pub(super) type Sums = [u32; BATCH + WINDOW];

#[derive(Clone, Debug)]
pub(super) struct Batch {
    pub class: usize,
    pub slots: Range<usize>,
    /// The lengths of the batch's *stretches*. Within one, each variable's neighbours lie one slot beyond those of the
    /// variable before, as along a row of a lattice.
    lengths: Vec<u32>,
    /// The slots of the neighbours of each stretch's first variable.
    neighbours: Vec<u32>,
}

impl Batch {
    /// `slots` gives the slot of every variable of the network.
    pub fn new(
        factors: &Factors,
        (class, variables): (usize, &[u32]),
        slots: &[u32],
        sight: &mut Sight,
    ) -> Self {
        let (mut lengths, mut neighbours) = (Vec::<u32>::new(), Vec::<u32>::new());
        for &variable in variables {
            sight.of(factors, variable as usize);
            let around = sight.neighbours.iter().map(|&other| slots[other as usize]);
            let mut pairs = neighbours.iter().rev().zip(around.clone().rev());
            if let Some(length) = lengths.last_mut()
                && pairs.all(|(first, slot)| slot == first + *length)
            {
                *length += 1;
            } else {
                lengths.push(1);
                neighbours.extend(around);
            }
        }
        let first = slots[variables[0] as usize] as usize;
        Self { class, slots: first..first + variables.len(), lengths, neighbours }
    }

    /// The nominal nanoseconds of [`Batch::sum`].
    pub fn cost(&self) -> f64 {
        40.0 + 0.3 * self.slots.len() as f64 + 1.5 * self.neighbours.len() as f64
    }

    /// Sums `term(value, multiple)` over each variable's neighbours. `term` may also be called on padding.
    #[inline(always)]
    pub fn sum(
        &self,
        multiples: &[u32],
        values: &[u32],
        term: impl Fn(u32, u32) -> u32,
        sums: &mut Sums,
    ) {
        let (mut first, mut rest) = (0, &self.neighbours[..]);
        for length in self.lengths.iter().map(|&length| length as usize) {
            let neighbours;
            (neighbours, rest) = rest.split_at(multiples.len());
            // What lies beyond a stretch is overwritten by the next.
            for place in (0..length).step_by(WINDOW) {
                let mut window = [0_u32; WINDOW];
                for (&neighbour, &multiple) in neighbours.iter().zip(multiples) {
                    let values = &values[neighbour as usize + place..][..WINDOW];
                    (0..WINDOW).for_each(|lane| {
                        window[lane] = window[lane].wrapping_add(term(values[lane], multiple))
                    });
                }
                sums[first + place..][..WINDOW].copy_from_slice(&window);
            }
            first += length;
        }
    }
}
