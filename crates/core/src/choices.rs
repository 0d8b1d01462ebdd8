use rand::{Rng, RngExt};

/// The random decisions that a sampler makes within one event.
///
/// Any random number generator makes them. The exact checker instead follows every branch, which
/// is how it reads the transition rates off the code that really samples.
pub trait Choices {
    /// Returns true with the given probability.
    fn chance(&mut self, probability: f64) -> bool;

    /// Draws uniformly from `0..count`.
    fn uniform(&mut self, count: usize) -> usize;

    /// Draws an index in proportion to its weight. The total must be positive.
    fn weighted(&mut self, weights: &(impl Weights + ?Sized)) -> usize;

    /// The generator behind the decisions, for drawing real numbers. The exact checker has none: an
    /// update that needs one should then leave the state as it is.
    fn generator(&mut self) -> Option<&mut dyn Rng> {
        None
    }
}

impl<R: Rng> Choices for R {
    fn generator(&mut self) -> Option<&mut dyn Rng> {
        Some(self)
    }

    #[inline]
    fn chance(&mut self, probability: f64) -> bool {
        self.random::<f64>() < probability
    }

    #[inline]
    fn uniform(&mut self, count: usize) -> usize {
        self.random_range(0..count)
    }

    #[inline]
    fn weighted(&mut self, weights: &(impl Weights + ?Sized)) -> usize {
        weights.locate(self.random::<f64>() * weights.total())
    }
}

/// Non-negative weights to draw an index from.
pub trait Weights {
    /// The number of weights.
    fn count(&self) -> usize;

    /// The weight at an index.
    fn weight(&self, index: usize) -> f64;

    /// The sum of the weights.
    fn total(&self) -> f64;

    /// Lays the weights end to end, in any order, and returns the index whose interval holds `point`. Whatever the
    /// rounding, that index never has a weight of zero.
    fn locate(&self, point: f64) -> usize;
}

impl Weights for [f64] {
    fn count(&self) -> usize {
        self.len()
    }

    fn weight(&self, index: usize) -> f64 {
        self[index]
    }

    fn total(&self) -> f64 {
        self.iter().sum()
    }

    fn locate(&self, point: f64) -> usize {
        scan(self.iter().copied(), point).0
    }
}

/// Lays the weights end to end, and returns the index whose interval holds `point` and the offset into that interval.
/// The loop does not branch on the weights, since no predictor could guess where it ends.
#[inline(always)]
pub(crate) fn scan(weights: impl Iterator<Item = f64> + Clone, point: f64) -> (usize, f64) {
    let (mut index, mut passed, mut end) = (0, 0.0, 0.0);
    for weight in weights.clone() {
        end += weight;
        index += usize::from(end <= point);
        passed = std::hint::select_unpredictable(end <= point, end, passed);
    }
    if point < end { (index, point - passed) } else { last_positive(weights) }
}

/// The last positive weight and its index, for a point that rounding has pushed past the total.
#[cold]
fn last_positive(weights: impl Iterator<Item = f64>) -> (usize, f64) {
    weights.enumerate().filter(|&(_, weight)| weight > 0.0).last().unwrap_or((0, 0.0))
}
