use rand::{Rng, RngExt};
use skewjump_groups::{Move, Space};

use crate::starts::{distant_start, random_allowed_state};
use crate::{Cursor, Error, Model};

/// A model made of a space and a closure for log π.
///
/// Each log ratio costs one call of the closure. Write a [`Cursor`] when that is too slow.
#[derive(Clone, Debug)]
pub struct Density<S: Space, F> {
    space: S,
    log_density: F,
    start: Option<S::State>,
}

impl<S: Space, F: Fn(&S::State) -> f64 + Sync> Density<S, F> {
    /// The distribution proportional to `exp(log_density(state))`.
    pub fn new(space: S, log_density: F) -> Self {
        Self { space, log_density, start: None }
    }

    /// Starts each chain a short random walk away from this allowed state. Use it when random
    /// states are forbidden or far from the bulk of π.
    #[must_use]
    pub fn starting_near(mut self, state: S::State) -> Self {
        self.start = Some(state);
        self
    }
}

impl<S: Space, F: Fn(&S::State) -> f64 + Sync> Model for Density<S, F> {
    type Space = S;
    type Cursor<'a>
        = DensityCursor<'a, Self>
    where
        Self: 'a;

    fn space(&self) -> &S {
        &self.space
    }

    fn log_density(&self, state: &S::State) -> f64 {
        (self.log_density)(state)
    }

    fn cursor(&self, start: S::State) -> Result<Self::Cursor<'_>, Error> {
        DensityCursor::new(self, start)
    }

    fn start(&self, rng: &mut impl Rng) -> Result<S::State, Error> {
        let Some(start) = &self.start else { return random_allowed_state(self, rng) };
        let mut cursor = self.cursor(start.clone())?;
        let generators = self.space.generators();
        for _ in 0..4 * generators {
            let step = Move { generator: rng.random_range(0..generators), inverse: rng.random() };
            if cursor.log_ratio(step).is_finite() {
                cursor.apply(step);
            }
        }
        Ok(cursor.state)
    }

    fn fresh_start(&self, number: u32, rng: &mut impl Rng) -> Result<S::State, Error> {
        distant_start(self, number, rng)
    }
}

/// A cursor for any model that computes every log ratio from scratch.
pub struct DensityCursor<'a, M: Model> {
    model: &'a M,
    state: crate::State<M>,
    log_density: f64,
}

impl<'a, M: Model> DensityCursor<'a, M> {
    /// A cursor at `start`, or an error if that is invalid or forbidden.
    pub fn new(model: &'a M, start: crate::State<M>) -> Result<Self, Error> {
        Ok(Self { model, log_density: model.check_start(&start)?, state: start })
    }
}

impl<M: Model> Clone for DensityCursor<'_, M> {
    fn clone(&self) -> Self {
        Self { state: self.state.clone(), ..*self }
    }
}

impl<M: Model> Cursor for DensityCursor<'_, M> {
    type State = crate::State<M>;

    fn state(&self) -> &Self::State {
        &self.state
    }

    fn log_density(&self) -> f64 {
        self.log_density
    }

    fn log_ratio(&mut self, step: Move) -> f64 {
        let space = self.model.space();
        space.apply(&mut self.state, step);
        let there = self.model.log_density(&self.state);
        space.apply(&mut self.state, step.reversed());
        // A bounded balancing function would otherwise hide an infinite density.
        if there == f64::INFINITY { f64::NAN } else { there - self.log_density }
    }

    fn apply(&mut self, step: Move) {
        self.model.space().apply(&mut self.state, step);
        self.log_density = self.model.log_density(&self.state);
    }
}
