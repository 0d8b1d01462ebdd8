//! A sweep with weights and compounds.

use skewjump_core::groups::Move;
use skewjump_core::{Choices, Cursor, Error};

use super::Sweep;
use crate::Generators;
use crate::generators::goes_at_once;

const LONGEST_STRIDE: f64 = (1 << 20) as f64;

impl<C: Cursor> Sweep<C> {
    /// Also tries the compounds, and leaves out what has no weight. For a closure, each attempt is then
    /// a stride of any length up to the weight. A sweep of variables, or in bulk, is left as it is.
    pub fn set_generators(&mut self, generators: &Generators) -> Result<(), Error> {
        let (weights, compounds) = generators.fitted(self.generators)?;
        let longest = if goes_at_once(&mut self.cursor) { LONGEST_STRIDE } else { 1.0 };
        let reach =
            |&weight: &f64| if weight > 0.0 { weight.round().clamp(1.0, longest) } else { 0.0 };
        self.reaches = weights.iter().map(|weight| reach(weight) as usize).collect();
        self.compounds = compounds.to_vec();
        Ok(())
    }

    /// Tries a random multiple of a generator or a compound.
    pub(super) fn try_stride(&mut self, generator: usize, choices: &mut impl Choices) -> bool {
        if self.reaches[generator] == 0 {
            return false;
        }
        let choice = choices.uniform(2 * self.reaches[generator]);
        let (multiple, inverse) = (1 + choice as i64 / 2, choice % 2 == 1);
        self.strides.clear();
        match (generator.checked_sub(self.generators), multiple) {
            (None, 1) => return self.try_step(Move { generator, inverse }, choices),
            (Some(number), 1) => {
                let log_ratio = self.compounds[number].log_ratio(&mut self.cursor, inverse);
                let is_taken = self.accepts(log_ratio, choices);
                if is_taken {
                    self.compounds[number].apply(&mut self.cursor, inverse);
                }
                return is_taken;
            }
            (None, _) => self.strides.push((generator, if inverse { -multiple } else { multiple })),
            (Some(number), _) => {
                let strides = self.compounds[number].strides(inverse).iter();
                self.strides.extend(strides.map(|&(own, times)| (own, multiple * times)));
            }
        }
        let log_ratio = self.cursor.log_ratio_at_once(&self.strides).unwrap_or(f64::NEG_INFINITY);
        let is_taken = self.accepts(log_ratio, choices);
        if is_taken {
            self.cursor.apply_at_once(&self.strides);
        }
        is_taken
    }
}
