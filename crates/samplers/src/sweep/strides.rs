//! A sweep with weights and compounds.

use skewjump_core::groups::{Move, Shape};
use skewjump_core::{Balance, Choices, Cursor, Error};

use super::Sweep;
use crate::Generators;
use crate::generators::goes_at_once;

impl<C: Cursor> Sweep<C> {
    /// Makes the sweep try the compounds too, and skip generators of weight zero. For a closure, each attempt is then a
    /// slice sample within as many strides as the weight, whatever the balancing function. A sweep by variables or in
    /// bulk ignores the generators.
    pub fn set_generators(&mut self, generators: &Generators) -> Result<(), Error> {
        let (weights, compounds) = generators.fitted(self.generators)?;
        let longest = if goes_at_once(&mut self.cursor) { Shape::LONGEST_STRIDE } else { 1 };
        let reach = |weight: f64| weight.round().clamp(1.0, longest as f64) as usize;
        self.reaches = weights.iter().map(|&w| if w > 0.0 { reach(w) } else { 0 }).collect();
        for reach in self.reaches[self.generators..].iter_mut().filter(|_| !self.commutes) {
            *reach = 1.min(*reach);
        }
        (self.compounds, self.parts, self.part) = (compounds.to_vec(), 1, 0);
        Ok(())
    }

    /// Tries a generator or a compound, or any multiple of it that is within its reach.
    pub(super) fn try_stride(&mut self, generator: usize, choices: &mut impl Choices) -> bool {
        match (self.reaches[generator], generator.checked_sub(self.generators)) {
            (0, _) => false,
            (1, None) => self.try_step(Move { generator, inverse: choices.chance(0.5) }, choices),
            (1, Some(number)) => {
                let inverse = choices.chance(0.5);
                let log_ratio = self.compounds[number].log_ratio(&mut self.cursor, inverse);
                let is_taken = self.accepts(log_ratio, choices);
                if is_taken {
                    self.compounds[number].apply(&mut self.cursor, inverse);
                }
                is_taken
            }
            (reach, _) => self.slice(generator, reach, choices),
        }
    }

    /// Neal's slice sampler, on a window of multiples that is placed at random around the state. The window
    /// shrinks at each refusal, so a reach that suits a wide mode also serves a narrow one.
    fn slice(&mut self, generator: usize, reach: usize, choices: &mut impl Choices) -> bool {
        let mut lowest = -(choices.uniform(reach + 1) as i64);
        let mut highest = lowest + reach as i64;
        // The slice's level is never drawn. It is uniform above the greatest ratio that was refused.
        let mut refused = 0.0;
        while lowest < highest {
            let place = lowest + choices.uniform((highest - lowest) as usize) as i64;
            let multiple = if place < 0 { place } else { place + 1 };
            let log_ratio = self.log_ratio_of_multiple(generator, multiple);
            let ratio = Balance::Metropolis.rate(log_ratio);
            self.met_nan |= ratio.is_nan();
            if ratio > refused && choices.chance((ratio - refused) / (1.0 - refused)) {
                self.cursor.apply_at_once(&self.strides);
                return true;
            }
            refused = ratio.max(refused);
            *(if multiple < 0 { &mut lowest } else { &mut highest }) = multiple - multiple.signum();
        }
        false
    }

    /// The log ratio of a multiple of a generator or compound. Its strides are left in `self.strides`, ready to apply.
    fn log_ratio_of_multiple(&mut self, generator: usize, multiple: i64) -> f64 {
        self.strides.clear();
        match generator.checked_sub(self.generators) {
            None => self.strides.push((generator, multiple)),
            Some(number) => {
                let strides = self.compounds[number].strides(false).iter();
                self.strides.extend(strides.map(|&(place, times)| (place, multiple * times)));
            }
        }
        self.cursor.log_ratio_at_once(&self.strides).unwrap_or(f64::NEG_INFINITY)
    }
}
