//! Observers of every state that a chain passes through.

use skewjump_core::{Cursor, Observer};
use skewjump_samplers::tempering::TemperedCursor;

use crate::{Target, TargetCursor};

/// Keeps the likeliest state.
pub(super) struct BestSeen<S> {
    pub state: S,
    pub log_density: f64,
    /// The events that pay for one copy of the state. A long climb improves on the best at every event, and copying
    /// each state would take quadratic time.
    price: usize,
    credit: usize,
}

impl<S: Clone> BestSeen<S> {
    pub fn new(cursor: &impl Cursor<State = S>, price: usize) -> Self {
        Self { state: cursor.state().clone(), log_density: cursor.log_density(), price, credit: 0 }
    }
}

impl<C: Cursor<State: Clone>> Observer<TemperedCursor<C>> for BestSeen<C::State> {
    #[inline]
    fn hold(&mut self, cursor: &TemperedCursor<C>, _: f64) {
        self.credit += 1;
        if cursor.inner.log_density() > self.log_density && self.credit >= self.price {
            self.credit -= self.price;
            self.log_density = cursor.inner.log_density();
            self.state.clone_from(cursor.state());
        }
    }
}

/// Integrates the headline statistics over process time.
pub(super) struct Integrals<'a, T> {
    target: &'a T,
    /// Weights are in scans, since process time can be astronomically long.
    scans_per_time: f64,
    values: Vec<f64>,
    /// The total weight, followed by the integral of each statistic.
    pub sums: Vec<f64>,
}

impl<'a, T: Target> Integrals<'a, T> {
    pub fn new(target: &'a T, statistics: usize, duration: f64) -> Self {
        Self {
            target,
            scans_per_time: duration.recip(),
            values: vec![0.0; statistics],
            sums: vec![0.0; statistics + 1],
        }
    }

    #[inline]
    pub fn add(&mut self, cursor: &TargetCursor<'_, T>, weight: f64) {
        let weight = weight * self.scans_per_time;
        self.target.statistics(cursor, &mut self.values);
        self.sums[0] += weight;
        for (sum, value) in self.sums[1..].iter_mut().zip(&self.values) {
            *sum += weight * value;
        }
    }
}
