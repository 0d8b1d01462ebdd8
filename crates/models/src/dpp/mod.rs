//! Determinantal point processes.

mod cursor;
mod kernel;
mod locality;
mod precision;
mod rounding;

pub use cursor::DppCursor;
use ndarray::{Array2, ArrayView2};
use skewjump_core::groups::{Bits, Move, Space};
use skewjump_core::rand::seq::SliceRandom;
use skewjump_core::rand::{Rng, RngExt};
use skewjump_core::{Cursor, Error, Model, stream};

use self::kernel::Kernel;
use crate::linalg::symmetric_eigen;
use crate::schur::{Gram, members, pivots};

const MOST_TEMPERED_ITEMS: usize = 64;

/// Subsets S of m items with π(S) ∝ det L_S, which favours items that are unlike each other.
///
/// A move costs O(mk) for k chosen items. An item whose residual given the chosen ones is below
/// 10⁻¹⁰ of its diagonal entry cannot join them, so low-rank kernels work.
#[derive(Clone, Debug)]
pub struct Dpp {
    space: Bits,
    kernel: Kernel,
}

impl Dpp {
    /// The process with this kernel L, which must be symmetric and positive semi-definite up to
    /// the rounding that its digits show. Checking that takes O(m³).
    pub fn from_kernel(kernel: ArrayView2<f64>) -> Result<Self, Error> {
        Ok(Self { space: Bits::new(kernel.nrows()), kernel: Kernel::from_matrix(kernel)? })
    }

    /// The process on points, one to a row, with Lᵢⱼ = exp(−d²/2ℓ²). The kernel is never stored.
    pub fn from_points(points: ArrayView2<f64>, length_scale: f64) -> Result<Self, Error> {
        let kernel = Kernel::from_points(points, length_scale)?;
        Ok(Self { space: Bits::new(points.nrows()), kernel })
    }

    /// Points drawn uniformly from a square of this side, for [`Dpp::from_points`].
    #[doc(hidden)]
    pub fn uniform_points(count: usize, side: f64, seed: u64) -> Array2<f64> {
        let mut rng = stream(seed, crate::INSTANCE_STREAM);
        Array2::from_shape_simple_fn((count, 2), || side * rng.random::<f64>())
    }

    /// The number of items.
    pub fn items(&self) -> usize {
        self.space.generators()
    }

    /// How many of the kernel's eigenvalues were taken for rounding and set to zero. That is done
    /// only where it could matter.
    pub fn rounded_eigenvalues(&self) -> usize {
        self.kernel.rounding.eigenvalues
    }

    /// About the largest that one of [those](Dpp::rounded_eigenvalues) could be.
    pub fn rounding_level(&self) -> f64 {
        self.kernel.rounding.level
    }

    /// The points' dimension, if the process is on points.
    #[doc(hidden)]
    pub fn dimension(&self) -> Option<usize> {
        Some(self.kernel.dimension()).filter(|&dimension| dimension > 0)
    }

    /// The share of the mk entries that a move reads: below 1 for points that lie far apart.
    #[doc(hidden)]
    pub fn fill(&self) -> f64 {
        self.kernel.fill()
    }

    /// Each item's exact probability of inclusion, the diagonal of L(L + I)⁻¹. It takes O(m³) time
    /// and O(m²) memory.
    pub fn exact_inclusion(&self) -> Result<Vec<f64>, Error> {
        let matrix =
            Array2::from_shape_fn((self.items(), self.items()), |(i, j)| self.kernel.entry(i, j));
        let (values, vectors) = symmetric_eigen(&matrix)?;
        let shares = values.mapv(|value| value.max(0.0) / (1.0 + value.max(0.0)));
        Ok((&vectors * &vectors).dot(&shares).to_vec())
    }
}

impl Model for Dpp {
    type Space = Bits;
    type Cursor<'a> = DppCursor<'a>;

    fn space(&self) -> &Bits {
        &self.space
    }

    fn log_density(&self, state: &Vec<bool>) -> f64 {
        pivots(&self.kernel, &members(state), 0)
            .map_or(f64::NEG_INFINITY, |pivots| pivots.iter().map(|pivot| pivot.ln()).sum())
    }

    fn cursor(&self, start: Vec<bool>) -> Result<DppCursor<'_>, Error> {
        self.space.validate(&start)?;
        DppCursor::new(&self.kernel, start)
    }

    /// A uniform subset holds half of all items, which only a small process can afford.
    fn log_reference_mass(&self) -> Option<f64> {
        self.space.log_size().filter(|_| self.items() <= MOST_TEMPERED_ITEMS)
    }

    /// Offers each item once, under a kernel scaled at random so that sizes differ between starts.
    fn start(&self, rng: &mut impl Rng) -> Result<Vec<bool>, Error> {
        let mut cursor = self.cursor(vec![false; self.items()])?;
        let mut order: Vec<usize> = (0..self.items()).collect();
        order.shuffle(rng);
        let scale = rng.random_range(-2.0..0.0_f64).exp();
        for item in order {
            let odds = scale * cursor.ratio(item);
            if rng.random::<f64>() * (1.0 + odds) < odds {
                cursor.apply(Move::forward(item));
            }
        }
        Ok(cursor.state().clone())
    }
}
