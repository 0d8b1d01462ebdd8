use skewjump_groups::{Move, Shape, Space};

use super::memo::Memo;
use crate::math::LARGEST_SUMMED_RATIO;
use crate::{Cursor, Error, Model, State, Stride, undoing};

/// A cursor for any model that computes every log ratio from scratch.
pub struct DensityCursor<'a, M: Model> {
    model: &'a M,
    state: State<M>,
    log_density: f64,
    memo: Memo,
}

impl<'a, M: Model> DensityCursor<'a, M> {
    /// A cursor at `start`, or an error if that is invalid or forbidden.
    pub fn new(model: &'a M, start: State<M>) -> Result<Self, Error> {
        Ok(Self { model, log_density: model.check_start(&start)?, state: start, memo: Memo::new() })
    }

    /// Lets `change` move the state. If it returns the log ratio of its move, that saves a call of the model.
    #[inline]
    #[doc(hidden)]
    pub fn move_by(&mut self, change: impl FnOnce(&mut State<M>) -> Option<f64>) {
        // A sum that passed through a huge penalty would have lost its digits.
        let known = change(&mut self.state)
            .filter(|ratio| ratio.is_nan() || ratio.abs() <= LARGEST_SUMMED_RATIO);
        self.memo.clear();
        self.log_density = match known {
            Some(log_ratio) => self.log_density + log_ratio,
            None => self.model.log_density(&self.state),
        };
    }

    /// Counts the steps of an involution modulo 2, so that a move and its inverse share one entry of the memo.
    #[inline]
    fn reduced(&self, (generator, times): Stride) -> Stride {
        (generator, if self.model.space().is_involutive() { times & 1 } else { times })
    }

    /// The log ratio to a log density. +∞ becomes NaN, since a bounded balancing function would hide it.
    #[inline]
    fn ratio_to(&self, there: f64) -> f64 {
        if there == f64::INFINITY { f64::NAN } else { there - self.log_density }
    }

    #[inline]
    fn stride(&mut self, strides: impl IntoIterator<Item = Stride>) {
        for (generator, times) in strides {
            self.model.space().apply_times(&mut self.state, generator, times);
        }
    }

    /// Calls `evaluate` on the state after these strides, which are made in place and undone.
    #[inline]
    fn visit<T>(&mut self, strides: &[Stride], evaluate: impl FnOnce(&M, &State<M>) -> T) -> T {
        self.stride(strides.iter().copied());
        let value = evaluate(self.model, &self.state);
        self.stride(undoing(strides));
        value
    }

    #[inline]
    fn log_density_after(&mut self, stride: Stride) -> f64 {
        let stride @ (generator, _) = self.reduced(stride);
        if let Some(there) = self.memo.get(stride) {
            return there;
        } else if self.model.space().is_idle(&self.state, generator) {
            return self.log_density;
        }
        let there = self.visit(&[stride], M::log_density);
        self.memo.set(stride, there);
        there
    }

    /// The log density after long strides on the integers. A model may fail beyond a forbidden value, where single
    /// steps never go. So a failure gives −∞ if bisection finds a forbidden value before it, or in a compound.
    fn log_density_far_along(&mut self, strides: &[Stride]) -> f64 {
        let mut tried = |strides: &[Stride]| {
            self.visit(strides, M::try_log_density).filter(|&there| there < f64::INFINITY)
        };
        let (generator, mut failing) = match (tried(strides), strides) {
            (Some(there), _) => return there,
            (None, &[stride]) => stride,
            (None, _) => return f64::NEG_INFINITY,
        };
        let mut allowed = 0;
        while failing.abs_diff(allowed) > 1 {
            let middle = i64::midpoint(allowed, failing);
            match tried(&[(generator, middle)]) {
                Some(f64::NEG_INFINITY) => return f64::NEG_INFINITY,
                Some(_) => allowed = middle,
                None => failing = middle,
            }
        }
        // No forbidden value was found on the way, so let the model report its failure.
        self.visit(&[(generator, failing)], M::log_density);
        f64::NAN
    }

    #[inline]
    fn make(&mut self, stride @ (generator, times): Stride) {
        let (there, back) = (self.log_density_after(stride), self.reduced((generator, -times)));
        self.stride([stride]);
        self.memo.clear();
        self.memo.set(back, std::mem::replace(&mut self.log_density, there));
    }
}

impl<M: Model> Clone for DensityCursor<'_, M> {
    fn clone(&self) -> Self {
        Self { state: self.state.clone(), ..*self }
    }
}

impl<M: Model> Cursor for DensityCursor<'_, M> {
    type State = State<M>;

    #[inline]
    fn state(&self) -> &Self::State {
        &self.state
    }

    #[inline]
    fn log_density(&self) -> f64 {
        self.log_density
    }

    #[inline]
    fn log_ratio(&mut self, step: Move) -> f64 {
        let there = self.log_density_after((step.generator, step.sign()));
        self.ratio_to(there)
    }

    #[inline]
    fn apply(&mut self, step: Move) {
        self.make((step.generator, step.sign()));
    }

    fn log_ratio_at_once(&mut self, strides: &[Stride]) -> Option<f64> {
        let is_line = matches!(self.model.space().shape(), Shape::Integers);
        let there = match *strides {
            [] => self.log_density,
            [stride @ (_, times)] if !is_line || times.abs() == 1 => self.log_density_after(stride),
            _ if !is_line => self.visit(strides, M::log_density),
            _ => self.log_density_far_along(strides),
        };
        if let &[stride] = strides {
            self.memo.set(self.reduced(stride), there);
        }
        Some(self.ratio_to(there))
    }

    fn apply_at_once(&mut self, strides: &[Stride]) {
        if let &[stride] = strides {
            return self.make(stride);
        }
        self.stride(strides.iter().copied());
        self.move_by(|_| None);
    }
}
