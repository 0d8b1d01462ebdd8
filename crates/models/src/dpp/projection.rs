//! A draw from the process whose kernel projects onto some eigenvectors.
//!
//! Each item is drawn in proportion to what is left of its row outside the span of those before it.
//! Whole rows bound that, so rejection finds one in a few tries, however many items there are
//! (Barthelmé, Tremblay and Amblard, 2023).

use skewjump_core::{Choices, vectorized};

use super::spectrum::{Mixture, Spectrum};
use crate::vector::add_multiple;

/// Rejection gets one try for this many items. If all tries fail, every item is weighed.
const ITEMS_PER_TRY: usize = 4;
/// The number of `f64` values that the loops handle at once. Rows are padded to a multiple of it.
const WIDTH: usize = 8;

/// Draws some eigenvectors from the mixture, and then as many items. Returns the items in rising order.
pub(super) fn draw(mixture: &Mixture, choices: &mut impl Choices) -> Vec<usize> {
    let (spectrum, vectors) = (&*mixture.spectrum, &mixture.draw_vectors(choices));
    let (mut rest, mut items) = (Complement::new(spectrum, vectors), Vec::new());
    while items.len() < vectors.len() {
        let mut tries = (0..spectrum.items().div_ceil(ITEMS_PER_TRY)).filter_map(|_| {
            let vector = vectors[choices.uniform(vectors.len())];
            let item = choices.weighted(&spectrum.squares(vector));
            let (left, whole) = rest.project(item);
            (!items.contains(&item) && choices.chance(left / whole)).then_some(item)
        });
        let item = tries.next().unwrap_or_else(|| {
            let mut left: Vec<f64> =
                (0..spectrum.items()).map(|item| rest.project(item).0).collect();
            items.iter().for_each(|&item| left[item] = 0.0);
            let item = choices.weighted(&left[..]);
            rest.project(item);
            item
        });
        rest.remove_projected();
        items.push(item);
    }
    items.sort_unstable();
    items
}

/// An orthonormal basis of what the drawn rows do not span.
struct Complement<'a> {
    spectrum: &'a Spectrum,
    vectors: &'a [usize],
    dimension: usize,
    /// A row for each eigenvector, of which the first `dimension` entries count. The rest are zero.
    basis: Vec<f64>,
    /// The coordinates in `basis` of the row that was projected last, padded with zeros.
    projected: Vec<f64>,
}

impl<'a> Complement<'a> {
    fn new(spectrum: &'a Spectrum, vectors: &'a [usize]) -> Self {
        let (dimension, stride) = (vectors.len(), vectors.len().next_multiple_of(WIDTH));
        let mut basis = vec![0.0; dimension * stride];
        (0..dimension).for_each(|axis| basis[axis * stride + axis] = 1.0);
        Self { spectrum, vectors, dimension, basis, projected: vec![0.0; stride] }
    }

    /// The squared lengths of an item's row within the complement, and of the whole.
    fn project(&mut self, item: usize) -> (f64, f64) {
        skewjump_core::deadline::check();
        let (row, stride) = (self.spectrum.row(item), self.projected.len());
        let used = &mut self.projected[..self.dimension.next_multiple_of(WIDTH)];
        vectorized(
            #[inline(always)]
            || {
                for (block, out) in used.as_chunks_mut::<WIDTH>().0.iter_mut().enumerate() {
                    let mut sums = [0.0; WIDTH];
                    for (basis, &vector) in self.basis.chunks_exact(stride).zip(self.vectors) {
                        add_multiple(&mut sums, row[vector], &basis[block * WIDTH..][..WIDTH]);
                    }
                    *out = sums;
                }
            },
        );
        let whole = self.vectors.iter().map(|&vector| row[vector] * row[vector]).sum();
        (used.iter().map(|value| value * value).sum(), whole)
    }

    /// Reflects the last row's direction onto the last basis vector, and drops that.
    fn remove_projected(&mut self) {
        let (stride, last) = (self.projected.len(), self.dimension - 1);
        let normal = &mut self.projected[..self.dimension.next_multiple_of(WIDTH)];
        let length = normal.iter().map(|value| value * value).sum::<f64>().sqrt();
        normal[last] += length.copysign(normal[last]);
        let scale = (length * normal[last].abs()).recip();
        vectorized(
            #[inline(always)]
            || {
                for basis in self.basis.chunks_exact_mut(stride) {
                    let mut sums = [0.0; WIDTH];
                    for (a, b) in
                        normal.as_chunks::<WIDTH>().0.iter().zip(basis.as_chunks::<WIDTH>().0)
                    {
                        sums = std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]);
                    }
                    add_multiple(basis, -scale * sums.iter().sum::<f64>(), normal);
                    basis[last] = 0.0;
                }
            },
        );
        self.dimension = last;
    }
}
