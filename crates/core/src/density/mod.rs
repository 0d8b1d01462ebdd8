mod cursor;
mod memo;

use rand::Rng;
use skewjump_groups::Space;

pub use self::cursor::DensityCursor;
use crate::model::{distant_start, random_allowed_state, wander};
use crate::{Cursor, Error, Model};

/// A model made of a space and a closure for log π.
///
/// Each log ratio costs one call of the closure. Write a [`Cursor`] when that is too slow. The
/// closure must give a state the same value every time.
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
        crate::deadline::check();
        (self.log_density)(state)
    }

    fn cursor(&self, start: S::State) -> Result<Self::Cursor<'_>, Error> {
        DensityCursor::new(self, start)
    }

    fn start(&self, rng: &mut impl Rng) -> Result<S::State, Error> {
        let Some(start) = &self.start else { return random_allowed_state(self, rng) };
        let mut cursor = self.cursor(start.clone())?;
        (0..4).for_each(|_| wander(&self.space, &mut cursor, rng));
        Ok(cursor.state().clone())
    }

    fn fresh_start(&self, number: u32, rng: &mut impl Rng) -> Result<S::State, Error> {
        distant_start(self, number, rng)
    }
}
