//! The kernel's eigenvectors, and the process as a mixture of projections onto some of them.

use std::sync::Arc;

use ndarray::{Array2, Axis};
use skewjump_core::math::log_sum;
use skewjump_core::{Choices, Error, Weights};

use super::kernel::Kernel;
use super::rounding::RESOLVED;
use crate::basis::ARITHMETIC_NOISE;
use crate::linalg::{left_singular_vectors, symmetric_eigen};
use crate::schur::Gram;
use crate::vector::magnitude;

/// Eigenvalues that decide a draw must be above this share of the largest, since each has an error of about 10⁻¹⁶ of
/// the largest. Where they come from features, the same holds of their square roots.
const RELIABLE: f64 = 1e-10;
/// The most entries of the eigenvectors, which are held some four times while they are found.
const MOST_ENTRIES: f64 = 1e8;

#[derive(Debug)]
pub(super) struct Spectrum {
    /// The positive eigenvalues, the largest first.
    values: Vec<f64>,
    /// Each eigenvector's probability of being taken, λ/(1 + λ), if the size is free.
    shares: Vec<f64>,
    /// The log of the unit of `values`.
    log_unit: f64,
    /// Eigenvalues up to this are too imprecise to decide a draw.
    least_reliable: f64,
    /// Whether the eigenvalues were found as the squares of singular values.
    is_from_roots: bool,
    /// Whether every eigenvalue that the solver returned is positive.
    is_full: bool,
    noise: f64,
    /// A row for each item, and a column for each eigenvalue.
    vectors: Array2<f64>,
    /// A row for each eigenvalue: the running sum of its vector's squares.
    cumulative: Array2<f64>,
}

impl Spectrum {
    /// The nanoseconds that finding the spectrum would take, or `None` if it needs too much memory.
    pub fn cost(kernel: &Kernel) -> Option<f64> {
        let items = kernel.diagonal().len() as f64;
        let width = kernel.vectors.as_ref().map_or(items, |vectors| vectors.width as f64);
        (items * width.min(items) <= MOST_ENTRIES).then(|| 0.5 * items * width * width.min(items))
    }

    pub fn of(kernel: &Kernel) -> Result<Self, Error> {
        let ((values, vectors), reliable) = match &kernel.vectors {
            Some(features) => {
                let shape = (kernel.diagonal().len(), features.width);
                let matrix = Array2::from_shape_fn(shape, |(item, axis)| features.of(item)[axis]);
                let (roots, vectors) = left_singular_vectors(matrix)?;
                ((roots.pow2(), vectors), RELIABLE * RELIABLE)
            }
            None => (symmetric_eigen(kernel.to_matrix())?, RELIABLE),
        };
        let mut order: Vec<usize> = (0..values.len()).filter(|&at| values[at] > 0.0).collect();
        order.sort_by(|&a, &b| values[b].total_cmp(&values[a]));
        let shape = (vectors.nrows(), order.len());
        let vectors = Array2::from_shape_fn(shape, |(item, place)| vectors[[item, order[place]]]);
        let mut cumulative = vectors.t().as_standard_layout().into_owned();
        cumulative.mapv_inplace(|entry| entry * entry);
        cumulative.accumulate_axis_inplace(Axis(1), |before, sum| *sum += before);
        let share = |&place: &usize| {
            let log_value = values[place].ln() + kernel.log_unit;
            (log_value - log_sum(0.0, log_value)).exp()
        };
        Ok(Self {
            log_unit: kernel.log_unit,
            least_reliable: reliable * magnitude(&values),
            is_from_roots: kernel.vectors.is_some(),
            is_full: order.len() == values.len(),
            noise: values.iter().fold(0.0, |most: f64, value| most.max(-RESOLVED * value)),
            values: order.iter().map(|&place| values[place]).collect(),
            shares: order.iter().map(share).collect(),
            vectors,
            cumulative,
        })
    }

    pub fn items(&self) -> usize {
        self.vectors.nrows()
    }

    /// The number of eigenvalues that stand clear of the input's rounding.
    pub fn rank(&self) -> usize {
        self.values.iter().filter(|&&value| value > self.noise).count()
    }

    /// Whether a subset of this size would owe its density to rounding in the input.
    pub fn is_rounding(&self, size: usize) -> bool {
        self.rank() < size && self.is_reliable(self.noise)
    }

    /// Whether each eigenvalue is either above this share of the largest, or rounding.
    pub fn is_within(&self, share: f64) -> bool {
        let is_clear = |&value: &f64| {
            value > share * self.values[0] || value < ARITHMETIC_NOISE.powi(2) * self.values[0]
        };
        self.values.iter().all(is_clear)
    }

    fn is_reliable(&self, value: f64) -> bool {
        self.values.is_empty() || value > self.least_reliable
    }

    /// A bound on the error of a probability, if eigenvalues down to this one decide it.
    fn error_at(&self, value: f64) -> f64 {
        let range = magnitude(&self.values) / value;
        let range = if self.is_from_roots { range.sqrt() } else { range };
        f64::EPSILON * self.values.len() as f64 * range
    }

    /// An item's entries in all the eigenvectors.
    #[inline]
    pub fn row(&self, item: usize) -> &[f64] {
        self.vectors.row(item).to_slice().expect("the vectors are stored by rows")
    }

    /// The squares of one eigenvector, to draw an item from.
    pub fn squares(&self, vector: usize) -> impl Weights {
        Running(self.cumulative.row(vector).to_slice().expect("the sums are stored by rows"))
    }

    pub fn inclusion_at_any_size(&self) -> Vec<f64> {
        self.inclusion(&self.shares)
    }

    pub fn log_z_at_any_size(&self) -> f64 {
        self.values.iter().fold(0.0, |sum, value| sum + log_sum(0.0, value.ln() + self.log_unit))
    }

    /// Each item's probability of inclusion, from each eigenvector's probability of being taken.
    fn inclusion(&self, shares: &[f64]) -> Vec<f64> {
        let of_item =
            |item| self.row(item).iter().zip(shares).map(|(entry, share)| share * entry * entry);
        (0..self.items()).map(|item| of_item(item).fold(0.0, |a, b| a + b).min(1.0)).collect()
    }
}

/// Weights as their running sum.
struct Running<'a>(&'a [f64]);

impl Weights for Running<'_> {
    fn count(&self) -> usize {
        self.0.len()
    }

    fn weight(&self, index: usize) -> f64 {
        self.0[index] - index.checked_sub(1).map_or(0.0, |before| self.0[before])
    }

    fn total(&self) -> f64 {
        self.0[self.0.len() - 1]
    }

    fn locate(&self, point: f64) -> usize {
        let point = point.min(self.total().next_down());
        self.0.partition_point(|&sum| sum <= point)
    }
}

/// The law of the eigenvectors that span a draw.
#[derive(Debug)]
pub(super) struct Mixture {
    pub spectrum: Arc<Spectrum>,
    /// For a fixed size, entry (v, r) is the chance of taking eigenvector v when r + 1 more are wanted. For a free size
    /// there is none, and the eigenvectors are taken independently.
    chances: Option<Array2<f64>>,
    pub log_z: f64,
    /// A bound on the error of `log_z`, and of each item's probability.
    pub error: f64,
}

impl Mixture {
    /// The mixture for a free size, or `None` if the eigenvalues are not precise enough.
    pub fn of_any_size(spectrum: Arc<Spectrum>) -> Option<Self> {
        let least = spectrum.values.last().filter(|_| spectrum.is_full).unwrap_or(&0.0);
        let decisive = least.max((-spectrum.log_unit).exp()).max(f64::MIN_POSITIVE);
        let (log_z, error) = (spectrum.log_z_at_any_size(), spectrum.error_at(decisive));
        spectrum.is_reliable(decisive).then_some(Self { spectrum, chances: None, log_z, error })
    }

    /// The mixture for a fixed size, or `None` if the eigenvalues are not precise enough. The sums over subsets of the
    /// eigenvalues are kept as logs, since they may lie far outside the range of a float.
    pub fn of_size(spectrum: Arc<Spectrum>, size: usize) -> Option<Self> {
        let decisive =
            spectrum.values.get(size - 1).filter(|&&value| spectrum.is_reliable(value))?;
        let error = spectrum.error_at(*decisive);
        let mut chances = Array2::zeros((spectrum.values.len(), size));
        // `sums[k]` is the log of the sum of the products of k eigenvalues, among those from the current one on.
        let mut sums = vec![f64::NEG_INFINITY; size + 1];
        sums[0] = 0.0;
        for (place, value) in spectrum.values.iter().enumerate().rev() {
            for rest in (0..size.min(spectrum.values.len() - place)).rev() {
                let (with, without) = (value.ln() + sums[rest], sums[rest + 1]);
                sums[rest + 1] = log_sum(with, without);
                chances[[place, rest]] = (with - sums[rest + 1]).exp();
            }
        }
        let log_z = sums[size] + size as f64 * spectrum.log_unit;
        Some(Self { spectrum, chances: Some(chances), log_z, error })
    }

    pub fn size(&self) -> Option<usize> {
        self.chances.as_ref().map(Array2::ncols)
    }

    /// Each eigenvector's probability of being taken.
    fn shares(&self) -> Vec<f64> {
        let Some(chances) = &self.chances else {
            return self.spectrum.shares.clone();
        };
        // `wanted[k]` is the probability that k + 1 eigenvectors are still wanted.
        let mut wanted = vec![0.0; chances.ncols()];
        wanted[chances.ncols() - 1] = 1.0;
        let share = |chances: ndarray::ArrayView1<f64>| {
            let taken: Vec<f64> = wanted.iter().zip(chances).map(|(a, b)| a * b).collect();
            for (rest, chance) in wanted.iter_mut().enumerate() {
                *chance += taken.get(rest + 1).unwrap_or(&0.0) - taken[rest];
            }
            taken.iter().sum()
        };
        chances.rows().into_iter().map(share).collect()
    }

    pub fn inclusion(&self) -> Vec<f64> {
        self.spectrum.inclusion(&self.shares())
    }

    /// The nanoseconds of one draw and its density.
    pub fn cost(&self, kernel: &Kernel) -> f64 {
        3.0 * self.spectrum.values.len() as f64
            + Self::cost_at(self.shares().iter().sum::<f64>() + 1.0, kernel)
    }

    /// The part of [`Mixture::cost`] that depends on the size of the subset.
    pub fn cost_at(size: f64, kernel: &Kernel) -> f64 {
        let entry = 8.0 + kernel.features().map_or(0.0, |count| 0.15 * count as f64);
        let per_item = 100.0 * size.ln_1p() + size * (entry + 4.0 * size.ln_1p() + 0.5 * size);
        200.0 + size * per_item
    }

    /// Draws the eigenvectors that span one subset.
    pub fn draw_vectors(&self, choices: &mut impl Choices) -> Vec<usize> {
        let mut taken = Vec::new();
        for (vector, &share) in self.spectrum.shares.iter().enumerate() {
            let chance = match &self.chances {
                Some(chances) if taken.len() == chances.ncols() => break,
                Some(chances) => chances[[vector, chances.ncols() - taken.len() - 1]],
                None => share,
            };
            taken.extend(choices.chance(chance).then_some(vector));
        }
        taken
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn running_sums_locate_by_their_steps() {
        crate::odds::assert_locates_by_weight(&super::Running(&[0.0, 0.1, 0.1, 0.7, 0.9, 0.9]));
    }
}
