use skewjump_core::groups::Move;
use skewjump_core::{Cursor, Error, math, vectorized};

use super::kernel::Kernel;
use crate::schur::{DEPENDENT, Gram, Schur, members};

/// A subset of a [`Dpp`](super::Dpp) with the Schur complement of its items.
#[derive(Clone, Debug)]
pub struct DppCursor<'a> {
    kernel: &'a Kernel,
    state: Vec<bool>,
    schur: Schur,
}

impl<'a> DppCursor<'a> {
    pub(super) fn new(kernel: &'a Kernel, state: Vec<bool>) -> Result<Self, Error> {
        let schur = Schur::new(kernel, &members(&state), None)?;
        Ok(Self { kernel, state, schur })
    }

    /// The number of chosen items.
    #[inline]
    pub fn size(&self) -> usize {
        self.schur.chosen().len()
    }

    /// Each item's probability of being in, given the others. Its mean is the item's probability
    /// of inclusion, with far less noise than the indicator has.
    pub fn conditional_inclusion(&mut self, out: &mut [f64]) {
        self.for_each_ratio(out, |ratio| ratio / (1.0 + ratio), |ratio| 1.0 / (1.0 + ratio));
    }

    #[inline]
    pub(super) fn ratio(&self, item: usize) -> f64 {
        match self.schur.place(item) {
            Some(place) => self.schur.precisions[place],
            None => joining_ratio(self.schur.residuals[item], self.kernel.diagonal()[item]),
        }
    }

    /// Writes a function of each item's density ratio: one for items out, one for those in.
    #[inline(always)]
    fn for_each_ratio(
        &self,
        out: &mut [f64],
        joining: impl Fn(f64) -> f64,
        leaving: impl Fn(f64) -> f64,
    ) {
        let residuals = self.schur.residuals.iter().zip(self.kernel.diagonal());
        vectorized(
            #[inline(always)]
            || {
                for (value, (&residual, &diagonal)) in out.iter_mut().zip(residuals) {
                    *value = joining(joining_ratio(residual, diagonal));
                }
                for (&item, &precision) in self.schur.chosen().iter().zip(&self.schur.precisions) {
                    out[item] = leaving(precision);
                }
            },
        );
    }
}

#[inline(always)]
fn joining_ratio(residual: f64, diagonal: f64) -> f64 {
    if residual > DEPENDENT * diagonal { residual } else { 0.0 }
}

impl Cursor for DppCursor<'_> {
    type State = Vec<bool>;

    fn state(&self) -> &Vec<bool> {
        &self.state
    }

    #[inline]
    fn log_density(&self) -> f64 {
        self.schur.log_determinant
    }

    #[inline]
    fn log_ratio(&mut self, step: Move) -> f64 {
        math::ln(self.ratio(step.generator))
    }

    fn log_ratios(&mut self, _inverse: bool, out: &mut [f64]) {
        self.for_each_ratio(out, math::ln, math::ln);
    }

    fn apply(&mut self, step: Move) {
        self.state[step.generator] ^= true;
        self.schur.toggle(self.kernel, step.generator);
    }
}
