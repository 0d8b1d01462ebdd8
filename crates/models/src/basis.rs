//! An orthonormal basis of some vectors, for where their inner products would lose too many digits.
//!
//! Inner products give what a subset leaves of a vector to 10⁻⁸ of its length at best. Subtracting
//! the vectors themselves gives it to 10⁻¹⁶, and tells a small difference from none.

use skewjump_core::vectorized;

use crate::triangle::Triangle;
use crate::vector::{add_multiple, dot, magnitude, rotate};

/// A bound on what arithmetic adds to a vector, as a share of its length.
pub(crate) const ARITHMETIC_NOISE: f64 = 1e-13;
/// A whole subset is refused only below this clearance, since a clearance depends on the order of the items.
const LEAST_CLEARANCE: f64 = 0.01;
/// The decimal digits that one pass of subtractions is sure to remove.
const DIGITS_PER_PASS: f64 = 14.0;
/// An axis that is smaller than this beside the largest would underflow when squared.
const SMALLEST_AXIS: f64 = 1e-120;

/// A vector for each item.
#[derive(Clone, Debug)]
pub(crate) struct Vectors {
    /// The vectors one after another, each of `width` numbers.
    pub values: Vec<f64>,
    pub width: usize,
    /// Empty, or for each item its entry on a further axis that no other item has.
    private: Vec<f64>,
    /// The length of each item's rounding error, with the axes stretched.
    pub noise: Vec<f64>,
    /// Empty, or for each axis the factor that makes it as large as the largest.
    stretches: Vec<f64>,
    passes: usize,
}

impl Vectors {
    /// Vectors whose errors have these lengths, and to whose squared lengths the ridges are added.
    pub fn with_noise(values: Vec<f64>, noise: &[f64], ridges: &[f64]) -> Self {
        let has_ridges = ridges.iter().any(|&ridge| ridge > 0.0);
        let private = ridges.iter().filter(|_| has_ridges).map(|ridge| ridge.sqrt()).collect();
        // An item with a ridge depends on no others.
        let noise = noise.iter().zip(ridges).map(|(noise, &ridge)| noise * f64::from(ridge == 0.0));
        let width = values.len() / ridges.len();
        Self { values, width, private, noise: noise.collect(), stretches: Vec::new(), passes: 2 }
    }

    /// Vectors whose axes may be in any units. Which vectors are independent does not depend on the units.
    pub fn in_any_units(values: Vec<f64>, width: usize) -> Self {
        let mut sizes = vec![0.0; width];
        for vector in values.chunks_exact(width) {
            sizes.iter_mut().zip(vector).for_each(|(size, value)| *size = value.abs().max(*size));
        }
        let largest = magnitude(&sizes);
        let stretch = |&size: &f64| {
            if size > 0.0 { (size / largest).max(SMALLEST_AXIS).recip() } else { 1.0 }
        };
        let stretches: Vec<f64> = sizes.iter().map(stretch).collect();
        let noise = values
            .chunks_exact(width)
            .map(|vector| ARITHMETIC_NOISE * stretched_square(vector, &stretches).sqrt());
        // What a pass leaves along a large axis must not swamp a small one.
        let passes = 2 + (magnitude(&stretches).log10() / DIGITS_PER_PASS).round() as usize;
        Self { noise: noise.collect(), values, width, private: Vec::new(), stretches, passes }
    }

    #[inline]
    pub fn of(&self, item: usize) -> &[f64] {
        &self.values[item * self.width..][..self.width]
    }

    /// The most items that can be independent.
    pub fn dimension(&self) -> usize {
        self.width + self.private.len()
    }

    /// The size of the largest axis over that of the smallest.
    pub fn range_of_axes(&self) -> f64 {
        magnitude(&self.stretches)
    }

    /// Writes each item's inner product with a vector that has the private axes too.
    pub fn products(&self, vector: &[f64], out: &mut [f64]) {
        let (shared, private) = vector.split_at(self.width);
        out.iter_mut().enumerate().for_each(|(item, value)| *value = dot(self.of(item), shared));
        for (value, (entry, other)) in out.iter_mut().zip(self.private.iter().zip(private)) {
            *value += entry * other;
        }
    }
}

fn stretched_square(vector: &[f64], stretches: &[f64]) -> f64 {
    vector.iter().zip(stretches).map(|(value, stretch)| (value * stretch).powi(2)).sum()
}

/// The span of a list of items.
#[derive(Clone, Debug, Default)]
pub(crate) struct Basis {
    pub items: Vec<usize>,
    pub directions: Vec<Vec<f64>>,
    /// Each item's coordinates along the directions: the Cholesky factor of their inner products.
    pub triangle: Triangle,
}

/// An item as its part within a span and the rest.
pub(crate) struct Projection {
    item: usize,
    pub coordinates: Vec<f64>,
    /// The part within the span, as a combination of the span's items.
    pub weights: Vec<f64>,
    pub rest: Vec<f64>,
    /// The squared length of the rest.
    pub square: f64,
    /// The squared length that `rest` would get from the rounding of the item and of the span's items alone.
    pub noise: f64,
    /// `square` over `noise`, with the axes stretched.
    clearance: f64,
}

impl Projection {
    /// Whether the item's part outside the span is only rounding.
    pub fn is_dependent(&self) -> bool {
        self.clearance <= 1.0
    }

    /// Whether the rest is so far below rounding that the items are dependent in any order.
    pub fn is_singular(&self) -> bool {
        self.clearance <= LEAST_CLEARANCE
    }

    /// The squared length of the rest, or zero if that is rounding.
    pub fn residual(&self) -> f64 {
        if self.is_dependent() { 0.0 } else { self.square }
    }
}

impl Basis {
    /// The basis of these items, or `None` if they are dependent.
    pub fn of(vectors: &Vectors, items: &[usize]) -> Option<Self> {
        let mut basis = Self::default();
        for &item in items {
            let projection = basis.project(vectors, item);
            basis.push((!projection.is_singular()).then_some(projection)?);
        }
        Some(basis)
    }

    pub fn project(&self, vectors: &Vectors, item: usize) -> Projection {
        skewjump_core::deadline::check();
        let mut rest = vectors.of(item).to_vec();
        rest.resize(vectors.dimension(), 0.0);
        if let Some(&entry) = vectors.private.get(item) {
            rest[vectors.width + item] = entry;
        }
        let mut coordinates = vec![0.0; self.items.len()];
        for _ in 0..vectors.passes {
            for (coordinate, direction) in coordinates.iter_mut().zip(&self.directions) {
                let along = dot(direction, &rest);
                *coordinate += along;
                vectorized(
                    #[inline(always)]
                    || add_multiple(&mut rest, -along, direction),
                );
            }
        }
        let mut weights = coordinates.clone();
        self.triangle.solve_transposed(&mut weights);
        let terms = self.items.iter().zip(&weights).chain([(&item, &1.0)]);
        let noise: f64 = terms.map(|(&term, weight)| (weight * vectors.noise[term]).powi(2)).sum();
        let square = dot(&rest, &rest);
        let clearance = match &vectors.stretches[..] {
            _ if square < f64::MIN_POSITIVE || self.items.len() >= rest.len() => 0.0,
            [] => square / noise,
            stretches => stretched_square(&rest, stretches) / noise,
        };
        Projection { item, coordinates, weights, rest, square, noise, clearance }
    }

    pub fn push(&mut self, Projection { item, coordinates, mut rest, square, .. }: Projection) {
        let height = square.max(f64::MIN_POSITIVE).sqrt();
        rest.iter_mut().for_each(|value| *value /= height);
        self.triangle.push_row(&coordinates, height);
        self.directions.push(rest);
        self.items.push(item);
    }

    /// Removes an item. `rotated` gets the place, cosine and sine of each direction that is rotated with the next.
    pub fn remove(&mut self, place: usize, mut rotated: impl FnMut(usize, f64, f64)) {
        self.triangle.remove(place, |first, cos, sin| {
            let (earlier, later) = self.directions.split_at_mut(first + 1);
            rotate(&mut earlier[first], &mut later[0], cos, sin);
            rotated(first, cos, sin);
        });
        self.directions.pop();
        self.items.remove(place);
    }

    /// For each item, the squared length of its part outside the span of the earlier items.
    pub fn pivots(&self) -> impl Iterator<Item = f64> {
        (0..self.items.len()).map(|place| self.triangle.row(place)[place].powi(2))
    }

    pub fn log_determinant(&self) -> f64 {
        self.pivots().map(f64::ln).sum()
    }

    /// A direction as a combination of the items up to its own.
    pub fn combination(&self, place: usize) -> Vec<f64> {
        skewjump_core::deadline::check();
        let mut weights = vec![0.0; place + 1];
        weights[place] = 1.0;
        self.triangle.solve_transposed(&mut weights);
        weights
    }
}
