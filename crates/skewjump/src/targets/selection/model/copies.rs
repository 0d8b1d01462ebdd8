//! Free columns that duplicate each other under the g-prior.
//!
//! At most one is in, and the posterior is the same whichever it is. A chain can change between
//! them only through a model with none, which may be far too unlikely, so each measurement is
//! averaged over the choice instead.

use skewjump_core::rand::{Rng, RngExt};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Member {
    pub column: usize,
    pub unit: usize,
    /// The column over its magnitude is `mean + slope · u`, with one vector u for all members.
    pub mean: f64,
    pub slope: f64,
}

/// A set of columns that are equal up to scale and shift.
#[derive(Clone, Debug)]
pub(crate) struct Copies(pub Vec<Member>);

impl Copies {
    /// The unit that stands for all the copies in lists of models.
    pub fn first(&self) -> usize {
        self.0[0].unit
    }

    pub fn count(&self) -> f64 {
        self.0.len() as f64
    }

    /// Averages the units' inclusion and the columns' coefficients, which are in multiples of the
    /// response's magnitude over the column's. Returns the change that this makes to the intercept.
    pub fn share(&self, inclusion: &mut [f64], coefficients: &mut [f64]) -> f64 {
        let probability = self.0.iter().map(|member| inclusion[member.unit]).sum::<f64>();
        let effect: f64 =
            self.0.iter().map(|member| coefficients[member.column] * member.slope).sum();
        let mut shift = 0.0;
        for &Member { column, unit, mean, slope } in &self.0 {
            let coefficient = effect / (self.count() * slope);
            shift += (coefficients[column] - coefficient) * mean;
            (inclusion[unit], coefficients[column]) = (probability / self.count(), coefficient);
        }
        shift
    }

    /// Replaces whichever member is in by the first. Returns whether one is.
    pub fn merge(&self, state: &mut [bool]) -> bool {
        let any =
            self.0.iter().fold(false, |any, member| any | std::mem::take(&mut state[member.unit]));
        state[self.first()] = any;
        any
    }

    /// Replaces whichever member is in by a member chosen uniformly at random.
    pub fn shuffle(&self, state: &mut [bool], rng: &mut impl Rng) {
        if self.merge(state) {
            state.swap(self.first(), self.0[rng.random_range(0..self.0.len())].unit);
        }
    }
}
