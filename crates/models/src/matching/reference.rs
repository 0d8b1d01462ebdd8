//! The reference distribution that tempering starts from, for a square matrix of weights.

use skewjump_core::groups::Space;
use skewjump_core::rand::Rng;
use skewjump_core::{Model, stream};

use super::uniform::Uniform;
use super::{Matching, connectivity, pinned};

/// A flat reference is kept if this many of [`MOST_DRAWS`] trial draws are allowed matchings.
const WANTED_DRAWS: usize = 8;
/// The number of trial draws after which a flat reference is given up.
const MOST_DRAWS: usize = 400;

#[derive(Clone, Debug)]
pub(super) enum Reference {
    /// Uniform among all permutations.
    Permutations,
    /// Mass 1 on every allowed matching, and far less on forbidden ones than all permutations would have.
    Allowed(Uniform),
    /// Near the optimum, with the log of its factor for each row that differs.
    Pinned(f64),
}

impl Reference {
    pub fn of(model: &Matching) -> Self {
        if model.forbidden_pairs == 0 {
            return Self::Permutations;
        }
        let uniform = Uniform::new(connectivity::takers(&model.log_weights, model.optimum()));
        // With few zero weights, a uniform permutation is allowed more often than a draw by Huber's method succeeds.
        let is_tighter = Some(uniform.log_bound()) < model.space.log_size();
        let flat = if is_tighter { Self::Allowed(uniform) } else { Self::Permutations };
        let mut rng = stream(0, 0);
        let draws = (0..MOST_DRAWS).filter_map(|_| flat.draw(model, &mut rng));
        let mut allowed = draws.filter(|state| model.log_density(state).is_finite());
        let is_usable = allowed.nth(WANTED_DRAWS - 1).is_some();
        let cycles = if is_usable { None } else { model.cycles() };
        cycles.map_or(flat, |cycles| Self::Pinned(pinned::pin(&cycles.pairs)))
    }

    pub fn pin(&self) -> f64 {
        if let Self::Pinned(pin) = self { *pin } else { 0.0 }
    }

    pub fn log_mass(&self, model: &Matching) -> Option<f64> {
        match self {
            Self::Permutations => model.space.log_size(),
            Self::Allowed(uniform) => Some(uniform.log_bound()),
            Self::Pinned(_) => Some(pinned::log_mass(&model.cycles()?.pairs)),
        }
    }

    /// Draws from the reference. Returns `None` for a draw that is not a permutation.
    pub fn draw(&self, model: &Matching, rng: &mut impl Rng) -> Option<Vec<usize>> {
        match self {
            Self::Permutations => Some(model.space.random_state(rng)),
            Self::Allowed(uniform) => uniform.draw(rng),
            Self::Pinned(_) => Some(pinned::draw(&model.cycles()?.pairs, model.optimum(), rng))
                .filter(|state| model.space.validate(state).is_ok()),
        }
    }
}
