//! Variables of one class that share no table.

use super::class::{Class, Sight};
use crate::factors::Factors;

pub(super) const BATCH: usize = 256;
/// The step along a row of a chequerboard.
const STEP: usize = 2;
/// The rows that are found at once.
const WINDOW: usize = 8;

#[derive(Clone, Debug)]
pub(super) struct Batch {
    pub variables: Vec<u32>,
    /// The lengths of its *stretches*, in which each variable's neighbours lie a step beyond those
    /// of the one before. Their rows are found in vectors.
    lengths: Vec<u32>,
    /// The neighbours of the first of each stretch.
    neighbours: Vec<u32>,
}

impl Batch {
    pub fn new(factors: &Factors, variables: &[u32], sight: &mut Sight) -> Self {
        let (mut lengths, mut neighbours) = (Vec::<u32>::new(), Vec::new());
        for &variable in variables {
            sight.of(factors, variable as usize);
            let firsts = neighbours.iter().rev().zip(sight.neighbours.iter().rev());
            let follows = |length: &&mut u32| {
                firsts.clone().all(|(&first, &own)| {
                    own == first + STEP as u32 * **length
                        && own as usize + STEP <= factors.sizes.len()
                })
            };
            match lengths.last_mut().filter(follows) {
                Some(length) => *length += 1,
                None => {
                    lengths.push(1);
                    neighbours.extend(&sight.neighbours);
                }
            }
        }
        Self { variables: variables.to_vec(), lengths, neighbours }
    }

    /// In nominal nanoseconds.
    pub fn cost(&self) -> f64 {
        30.0 + 3.0 * self.variables.len() as f64 + 1.5 * self.neighbours.len() as f64
    }

    /// Writes the first entry of each variable's row.
    #[inline(always)]
    pub fn find_rows(&self, class: &Class, state: &[u32], firsts: &mut [u32; BATCH]) {
        let (mut rest, mut neighbours) = (&mut firsts[..], &self.neighbours[..]);
        for &length in &self.lengths {
            let (own, near);
            (own, rest) = rest.split_at_mut(length as usize);
            (near, neighbours) = neighbours.split_at(class.multiples.len());
            let terms = near.iter().map(|&own| own as usize).zip(&class.multiples);
            if own.len() < WINDOW {
                for (place, first) in own.iter_mut().enumerate() {
                    *first = terms
                        .clone()
                        .map(|(near, multiple)| state[near + STEP * place] * multiple)
                        .sum();
                }
                continue;
            }
            // The last window may overlap the one before.
            for place in
                (0..own.len()).step_by(WINDOW).map(|place| place.min(length as usize - WINDOW))
            {
                let mut sums = [0; STEP * WINDOW];
                for (near, multiple) in terms.clone() {
                    let values = &state[near + STEP * place..][..STEP * WINDOW];
                    sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += value * multiple);
                }
                own[place..place + WINDOW]
                    .copy_from_slice(&std::array::from_fn::<_, WINDOW, _>(|own| sums[STEP * own]));
            }
        }
    }
}
