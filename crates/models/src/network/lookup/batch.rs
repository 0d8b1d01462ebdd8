//! Variables of one class that share no table, in consecutive slots.

use std::ops::Range;

use super::class::Sight;
use crate::factors::Factors;

pub(super) const BATCH: usize = 256;
/// The sums that are made at once. Lists of values and of sums are longer by this.
pub(super) const WINDOW: usize = 8;

/// For each variable of a batch, a number that stands for its neighbours' values.
pub(super) type Sums = [u32; BATCH + WINDOW];

#[derive(Clone, Debug)]
pub(super) struct Batch {
    pub class: usize,
    pub slots: Range<usize>,
    /// The lengths of its *stretches*, in which each variable's neighbours lie a slot beyond those
    /// of the one before, as along a row of a lattice.
    lengths: Vec<u32>,
    /// The slots of the neighbours of the first of each stretch.
    neighbours: Vec<u32>,
}

impl Batch {
    /// `slots` has that of every variable.
    pub fn new(
        factors: &Factors,
        (class, variables): (usize, &[u32]),
        slots: &[u32],
        sight: &mut Sight,
    ) -> Self {
        let (mut lengths, mut neighbours) = (Vec::<u32>::new(), Vec::<u32>::new());
        for &variable in variables {
            sight.of(factors, variable as usize);
            let own = sight.neighbours.iter().map(|&own| slots[own as usize]);
            let mut pairs = neighbours.iter().rev().zip(own.clone().rev());
            match lengths
                .last_mut()
                .filter(|length| pairs.all(|(first, own)| own == first + **length))
            {
                Some(length) => *length += 1,
                None => {
                    lengths.push(1);
                    neighbours.extend(own);
                }
            }
        }
        let first = slots[variables[0] as usize] as usize;
        Self { class, slots: first..first + variables.len(), lengths, neighbours }
    }

    /// The nominal nanoseconds of finding its sums.
    pub fn cost(&self) -> f64 {
        40.0 + 0.3 * self.slots.len() as f64 + 1.5 * self.neighbours.len() as f64
    }

    /// Sums a `term` of each neighbour's value and multiple. It may see values of other variables.
    #[inline(always)]
    pub fn sum(
        &self,
        multiples: &[u32],
        values: &[u32],
        term: impl Fn(u32, u32) -> u32,
        sums: &mut Sums,
    ) {
        let (mut first, mut rest) = (0, &self.neighbours[..]);
        for length in self.lengths.iter().map(|&own| own as usize) {
            let neighbours;
            (neighbours, rest) = rest.split_at(multiples.len());
            // What lies beyond a stretch is overwritten by the next.
            for place in (0..length).step_by(WINDOW) {
                let mut own = [0_u32; WINDOW];
                for (&neighbour, &multiple) in neighbours.iter().zip(multiples) {
                    let values = &values[neighbour as usize + place..][..WINDOW];
                    (0..WINDOW).for_each(|lane| {
                        own[lane] = own[lane].wrapping_add(term(values[lane], multiple))
                    });
                }
                sums[first + place..][..WINDOW].copy_from_slice(&own);
            }
            first += length;
        }
    }
}
