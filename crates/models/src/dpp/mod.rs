//! Determinantal point processes.

mod cursor;
mod kernel;
mod locality;
mod precision;
mod projection;
mod rounding;
mod spectrum;

use std::sync::Arc;

pub use cursor::DppCursor;
use ndarray::{Array2, ArrayView2};
use skewjump_advice::Setting;
use skewjump_core::groups::{Bits, Move, Space};
use skewjump_core::rand::seq::SliceRandom;
use skewjump_core::rand::{Rng, RngExt};
use skewjump_core::{Balance, Cursor, Error, Model, UpdateKind, stream};

use self::kernel::Kernel;
use self::rounding::Rounding;
use self::spectrum::{Mixture, Spectrum};
use crate::FixedSize;
use crate::basis::Vectors;
use crate::exchange::members;
use crate::schur::{Gram, pivots};

/// Above this many items there is no tempering, since a uniform subset holds half of all items.
const MOST_TEMPERED_ITEMS: usize = 64;
/// The flips for each member in a default run of the chain, with an allowance for the marginals,
/// which the spectrum gives exactly.
const FLIPS_IN_A_RUN: f64 = 4e4;
/// The flips for each member in a default run of the chain, with a smaller allowance for the marginals.
const FLIPS_FOR_MEANS: f64 = 1e4;
/// Rounding that hides eigenvalues below this changes the probabilities only in the second order.
const TOLERABLE_ROUNDING: f64 = 0.1;
/// A fixed size needs features if some member's residual is below this share of its diagonal entry.
const LEAST_SHARE: f64 = 1e-8;
/// Inner products resolve features whose eigenvalues are above this share of the largest.
const WELL_SCALED: f64 = 1e-5;
/// Finding the features of more items than this would take longer than a run.
const MOST_FACTORED_ITEMS: usize = 2000;

/// Subsets S of m items with π(S) ∝ det L_S, which favours items that are unlike each other.
///
/// A move costs O(mk) for k chosen items. An item cannot join others that it depends on, so low-rank
/// kernels work. Features may be in any units.
///
/// A process on features, or of a fixed size, finds the kernel's eigenvectors where that is cheaper
/// than a run of such moves. Its update `spectral` then draws a whole independent subset, in
/// O(k³) whatever m is.
///
/// ```
/// use skewjump_models::{Dpp, ndarray::array};
///
/// let features = array![[1.0, 0.0], [1.0, 0.0], [0.0, 1.0]];
/// let pairs = Dpp::from_features(features.view())?.with_size(2)?;
/// // The first two items are alike, so every pair has one of them and the third.
/// assert!((pairs.exact_inclusion().unwrap()[0] - 0.5).abs() < 1e-12);
/// # Ok::<(), skewjump_models::core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Dpp {
    space: Bits,
    kernel: Arc<Kernel>,
    /// The source of spectral draws. Within a [`FixedSize`], the draws have its size.
    mixture: Option<Arc<Mixture>>,
    has_fixed_size: bool,
}

impl Dpp {
    /// The process with this kernel L, which must be symmetric and positive semi-definite up to
    /// the rounding that its digits show. Checking that takes O(m³). If that rounding could change the
    /// answer, sampling fails; a [fixed size](Dpp::with_size) may need fewer digits.
    pub fn from_kernel(kernel: ArrayView2<f64>) -> Result<Self, Error> {
        Ok(Self::new(kernel.nrows(), Kernel::from_matrix(kernel)?))
    }

    /// The process on points, one to a row, with Lᵢⱼ = exp(−d²/2ℓ²). The kernel is never stored.
    pub fn from_points(points: ArrayView2<f64>, length_scale: f64) -> Result<Self, Error> {
        Ok(Self::new(points.nrows(), Kernel::from_points(points, length_scale)?))
    }

    /// The process with L = ΦΦᵀ, for a row of features Φ for each item. L is never formed.
    pub fn from_features(features: ArrayView2<f64>) -> Result<Self, Error> {
        let mut dpp = Self::new(features.nrows(), Kernel::from_features(features)?);
        let spectrum = dpp.spectrum_if_cheaper(features.nrows().min(features.ncols()))?;
        // In very different units, a feature's eigenvalue would pass for rounding.
        let kernel = Arc::make_mut(&mut dpp.kernel);
        let range = kernel.vectors.as_ref().map_or(f64::INFINITY, Vectors::range_of_axes);
        kernel.products_suffice =
            spectrum.as_ref().is_some_and(|spectrum| spectrum.is_within(WELL_SCALED))
                && range < WELL_SCALED.recip();
        Ok(Self { mixture: spectrum.and_then(Mixture::of_any_size).map(Arc::new), ..dpp })
    }

    fn new(items: usize, kernel: Kernel) -> Self {
        let (space, kernel) = (Bits::new(items), Arc::new(kernel));
        Self { space, kernel, mixture: None, has_fixed_size: false }
    }

    /// The distribution given that the subset has this size, known as a k-DPP. The size must not
    /// exceed the kernel's rank.
    pub fn with_size(self, size: usize) -> Result<FixedSize<Self>, Error> {
        let (items, flip_cost) = (self.items(), self.flip_cost(size as f64));
        let held = size.min(items) as f64 * items as f64 * self.kernel.fill();
        Error::require_memory(&format!("a chain that holds {size} of the items"), 16.0 * held)?;
        let refusal = |rank: usize| {
            Error::invalid(format!(
                "the size is {size}, but the kernel's rank is {rank}, to within rounding: no more \
                 items than that can be chosen together"
            ))
        };
        if let Some(resolved) = self.kernel.rounding.resolved.filter(|&resolved| size > resolved) {
            return Err(too_few_digits(&format!(
                "the size is {size}, but its rank is {resolved} to within rounding"
            )));
        }
        let sized = Self { has_fixed_size: true, ..self };
        let moved_by_flips = Self { mixture: None, ..sized.clone() };
        let fixed = FixedSize::new(moved_by_flips, vec![false; items], size, flip_cost)?;
        let is_precise =
            |fixed: &FixedSize<Self>| sized.least_share(&members(&fixed.greedy)) > LEAST_SHARE;
        if sized.kernel.vectors.is_none() && !fixed.as_ref().is_ok_and(is_precise) {
            return match fixed {
                Err(0) => Err(refusal(0)),
                _ if items <= MOST_FACTORED_ITEMS => {
                    Self { kernel: Arc::new(sized.kernel.factored()?), ..sized }.with_size(size)
                }
                Ok(_) => Err(too_few_digits(&format!("{size} of its items are all but dependent"))),
                Err(rank) => Err(refusal(rank)),
            };
        }
        let fixed = fixed.map_err(refusal)?;
        let Some(spectrum) = sized.spectrum_if_cheaper(size)? else { return Ok(fixed) };
        if spectrum.is_rounding(size) {
            return Err(refusal(spectrum.rank()));
        }
        Ok(match Mixture::of_size(spectrum, size) {
            Some(mixture) => fixed.moved_by(Self { mixture: Some(Arc::new(mixture)), ..sized }),
            None => fixed,
        })
    }

    /// The least share of an item's diagonal entry that those before it leave.
    fn least_share(&self, items: &[usize]) -> f64 {
        let Some(pivots) = pivots(&*self.kernel, items, 0) else { return 0.0 };
        let shares =
            pivots.iter().zip(items).map(|(pivot, &item)| pivot / self.kernel.diagonal()[item]);
        shares.fold(1.0, f64::min)
    }

    /// Refuses a free size if the kernel's rounding may hide eigenvalues that would add to it.
    fn require_resolved(&self) -> Result<(), Error> {
        let Rounding { level, resolved, .. } = self.kernel.rounding;
        if self.has_fixed_size || resolved.is_none() || level <= TOLERABLE_ROUNDING {
            return Ok(());
        }
        Err(too_few_digits(&format!(
            "its rounding hides any eigenvalue below {level:.0e}, and each above 1 adds an item to the subsets"
        )))
    }

    fn log_determinant(&self, items: &[usize]) -> f64 {
        pivots(&*self.kernel, items, 0).map_or(f64::NEG_INFINITY, |pivots| {
            pivots.iter().map(|pivot| pivot.ln() + self.kernel.log_unit).sum()
        })
    }

    fn spectrum_if_cheaper(&self, size: usize) -> Result<Option<Arc<Spectrum>>, Error> {
        if let Some(mixture) = &self.mixture {
            return Ok(Some(Arc::clone(&mixture.spectrum)));
        }
        let chain = FLIPS_IN_A_RUN * size as f64 * self.flip_cost(size as f64);
        let is_cheaper = Spectrum::cost(&self.kernel).is_some_and(|cost| cost < chain);
        is_cheaper.then(|| Spectrum::of(&self.kernel).map(Arc::new)).transpose()
    }

    /// The same process with its eigenvectors, and so with exact answers and the update `spectral`, if finding them and
    /// making a thousand draws takes less than a run of flips, and if finding them takes under `work` nanoseconds. `size` is that of a usual subset.
    pub fn solved_if_cheaper(&self, size: f64, work: f64) -> Result<Option<Self>, Error> {
        self.require_resolved()?;
        let drawing = 1e3 * Mixture::cost_at(size, &self.kernel);
        let chain = FLIPS_FOR_MEANS * size * self.flip_cost(size);
        if self.has_fixed_size
            || Spectrum::cost(&self.kernel).is_none_or(|cost| cost + drawing > chain || cost > work)
        {
            return Ok(None);
        }
        let mixture = Mixture::of_any_size(Arc::new(Spectrum::of(&self.kernel)?));
        Ok(mixture.map(|mixture| Self { mixture: Some(Arc::new(mixture)), ..self.clone() }))
    }

    /// Points drawn uniformly from a square of this side, for [`Dpp::from_points`].
    pub fn uniform_points(count: usize, side: f64, seed: u64) -> Array2<f64> {
        let mut rng = stream(seed, crate::INSTANCE_STREAM);
        Array2::from_shape_simple_fn((count, 2), || side * rng.random::<f64>())
    }

    /// The number of items.
    pub fn items(&self) -> usize {
        self.space.generators()
    }

    /// How many of the kernel's eigenvalues were taken for rounding and set aside. That is done
    /// only where it could matter.
    pub fn rounded_eigenvalues(&self) -> usize {
        self.kernel.rounding.eigenvalues
    }

    /// About the largest that an eigenvalue [taken for rounding](Dpp::rounded_eigenvalues) could be.
    pub fn rounding_level(&self) -> f64 {
        self.kernel.rounding.level
    }

    /// The points' dimension, if the process is on points.
    pub fn dimension(&self) -> Option<usize> {
        Some(self.kernel.dimension()).filter(|&dimension| dimension > 0)
    }

    /// The number of features, if the process was built [from features](Dpp::from_features).
    pub fn features(&self) -> Option<usize> {
        self.kernel.features()
    }

    /// A copy whose moves use the items' inner products, which round more coarsely than their vectors.
    /// It is `None` if they do so already.
    pub fn on_inner_products(&self) -> Option<Self> {
        self.kernel.vectors()?;
        let mut coarse = self.clone();
        Arc::make_mut(&mut coarse.kernel).products_suffice = true;
        Some(coarse)
    }

    /// Roughly what a flip costs with this many items chosen, in nanoseconds.
    #[doc(hidden)]
    pub fn flip_cost(&self, size: f64) -> f64 {
        self.kernel.flip_cost(size)
    }

    /// Each item's exact probability of inclusion, the diagonal of L(L + I)⁻¹. It takes O(m³) time
    /// and O(m²) memory, or O(md²) and O(md) with d features.
    pub fn exact_inclusion(&self) -> Result<Vec<f64>, Error> {
        self.require_resolved()?;
        Ok(match &self.mixture {
            Some(mixture) => mixture.spectrum.inclusion_at_any_size(),
            None => Spectrum::of(&self.kernel)?.inclusion_at_any_size(),
        })
    }

    /// log det(L + I), the log of the sum of all densities, if the eigenvalues were found.
    pub fn exact_log_z(&self) -> Option<f64> {
        Some(self.mixture.as_ref()?.spectrum.log_z_at_any_size())
    }

    /// A bound on the rounding error of the exact log Z and inclusion probabilities, if the eigenvalues were found. For
    /// the model within a [`FixedSize`], the bound is for that size.
    pub fn spectral_error(&self) -> Option<f64> {
        Some(self.mixture.as_ref()?.error)
    }

    /// Draws an independent subset, if the eigenvectors were found. Very seldom, rounding leaves its density zero.
    pub fn spectral_draw(&self, rng: &mut impl Rng) -> Option<Vec<bool>> {
        let items = projection::draw(self.mixture.as_ref()?, rng);
        let mut state = vec![false; self.items()];
        items.into_iter().for_each(|item| state[item] = true);
        Some(state)
    }
}

fn too_few_digits(cause: &str) -> Error {
    Error::invalid(format!(
        "the kernel has too few digits: {cause}; save it with more, or give the items' features \
         ({}) or points ({}), or a small size ({})",
        Setting::on("--features"),
        Setting::named("--length-scale"),
        Setting::named("--size")
    ))
}

impl FixedSize<Dpp> {
    /// Each item's exact probability of inclusion, if the eigenvectors were found.
    pub fn exact_inclusion(&self) -> Option<Vec<f64>> {
        Some(self.model().mixture.as_ref()?.inclusion())
    }

    /// The log of the sum of the densities of all subsets of the size, if the eigenvalues were found.
    pub fn exact_log_z(&self) -> Option<f64> {
        Some(self.model().mixture.as_ref()?.log_z)
    }
}

impl Model for Dpp {
    type Space = Bits;
    type Cursor<'a> = DppCursor<'a>;

    fn space(&self) -> &Bits {
        &self.space
    }

    fn log_density(&self, state: &Vec<bool>) -> f64 {
        self.log_determinant(&members(state))
    }

    fn cursor(&self, start: Vec<bool>) -> Result<DppCursor<'_>, Error> {
        self.space.validate(&start)?;
        DppCursor::new(self, start)
    }

    fn updates(&self) -> Vec<UpdateKind> {
        let spectral = self.mixture.iter().map(|mixture| {
            let kind = UpdateKind::new("spectral", mixture.cost(&self.kernel));
            if mixture.size().is_none() { kind.irreducible() } else { kind }
        });
        spectral.collect()
    }

    fn log_reference_mass(&self) -> Option<f64> {
        self.space.log_size().filter(|_| self.items() <= MOST_TEMPERED_ITEMS)
    }

    /// A spectral draw, where there are such. Otherwise each item is offered once, under a kernel that is scaled at
    /// random so that sizes differ between starts.
    fn start(&self, rng: &mut impl Rng) -> Result<Vec<bool>, Error> {
        let mut cursor = self.cursor(vec![false; self.items()])?;
        if self.mixture.as_ref().is_some_and(|mixture| mixture.size().is_none()) {
            cursor.update(0, 1.0, rng, &mut Vec::new());
            return Ok(cursor.state().clone());
        }
        let mut order: Vec<usize> = (0..self.items()).collect();
        order.shuffle(rng);
        let log_scale = rng.random_range(-2.0..0.0);
        for item in order {
            let log_odds = log_scale + cursor.log_ratio(Move::forward(item));
            if rng.random::<f64>() < Balance::Barker.rate(log_odds) {
                cursor.apply(Move::forward(item));
            }
        }
        Ok(cursor.state().clone())
    }
}
