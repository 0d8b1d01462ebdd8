use skewjump_core::groups::Move;
use skewjump_core::{Choices, Cursor, Updated};

use super::LatticeGaussian;
use crate::vector::{add_multiple, dot};

/// The number of moves per coordinate between rebuilds of the caches, at which rebuilding is a small share of the work.
const MOVES_PER_COORDINATE: usize = 128;

/// A point v of a [`LatticeGaussian`], with the dot product of v − c and every basis vector.
#[derive(Clone, Debug)]
pub struct LatticeCursor<'a> {
    model: &'a LatticeGaussian,
    state: Vec<i64>,
    products: Vec<f64>,
    squared_norm: f64,
    moves_to_rebuild: usize,
}

impl<'a> LatticeCursor<'a> {
    pub(super) fn new(model: &'a LatticeGaussian, state: Vec<i64>) -> Self {
        let products = vec![0.0; state.len()];
        let mut cursor = Self { model, state, products, squared_norm: 0.0, moves_to_rebuild: 0 };
        cursor.rebuild();
        cursor
    }

    /// ‖v − c‖².
    #[inline]
    pub fn squared_norm(&self) -> f64 {
        self.squared_norm
    }

    #[cold]
    fn rebuild(&mut self) {
        let offset = self.model.offset(&self.state);
        for (product, row) in self.products.iter_mut().zip(&self.model.rows) {
            *product = dot(row, &offset);
        }
        self.squared_norm = dot(&offset, &offset);
        self.moves_to_rebuild = MOVES_PER_COORDINATE * offset.len();
    }

    #[inline]
    fn growth(&self, step: Move) -> f64 {
        let row = step.generator;
        self.model.squared_lengths[row] + 2.0 * step.sign() as f64 * self.products[row]
    }
}

impl Cursor for LatticeCursor<'_> {
    type State = Vec<i64>;

    #[inline]
    fn state(&self) -> &Vec<i64> {
        &self.state
    }

    #[inline]
    fn log_density(&self) -> f64 {
        -self.model.sharpness * self.squared_norm
    }

    #[inline]
    fn log_ratio(&mut self, step: Move) -> f64 {
        -self.model.sharpness * self.growth(step)
    }

    #[inline]
    fn log_ratios(&mut self, inverse: bool, out: &mut [f64]) {
        let (factor, sharpness) = (if inverse { -2.0 } else { 2.0 }, self.model.sharpness);
        let terms = self.model.squared_lengths.iter().zip(&self.products);
        for (log_ratio, (length, product)) in out.iter_mut().zip(terms) {
            *log_ratio = -sharpness * (length + factor * product);
        }
    }

    #[inline]
    fn apply(&mut self, step: Move) {
        let before = self.squared_norm;
        self.squared_norm = (before + self.growth(step)).max(0.0);
        self.state[step.generator] += step.sign();
        add_multiple(&mut self.products, step.sign() as f64, &self.model.gram[step.generator]);
        self.moves_to_rebuild -= 1;
        // A long fall cancels most digits of the norm, and a narrow target then never moves again.
        if self.moves_to_rebuild == 0 || self.squared_norm < 1e-6 * before {
            self.rebuild();
        }
    }

    /// Offers one of Klein's draws, by Metropolis' rule.
    fn update(
        &mut self,
        _: usize,
        power: f64,
        choices: &mut impl Choices,
        _: &mut Vec<Move>,
    ) -> Updated {
        let Some(rng) = choices.generator().filter(|_| power > 0.0) else {
            return Updated::new(false);
        };
        let (offer, log_weight) = self.model.klein_draw(power, rng);
        let ratio = (log_weight - self.model.log_weight(&self.state, power)).exp();
        let is_taken = offer != self.state && choices.chance(ratio);
        if is_taken {
            self.state = offer;
            self.rebuild();
        }
        Updated::new(is_taken)
    }
}
