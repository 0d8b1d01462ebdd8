//! Kernels of low rank that were saved with few digits. Their rounding has eigenvalues of its own:
//! negative ones, and positive ones that a large kernel makes as likely as real ones.
//!
//! Such eigenvalues are taken as zero. If the real ones stop far above them, the rank is low and nothing
//! is lost. Otherwise real ones lie among them, and an answer that would depend on those is refused.

use std::ops::Range;

use ndarray::{Array2, ArrayView2, Axis};
use skewjump_advice::Setting;
use skewjump_core::Error;

use super::precision::Precision;
use crate::linalg::{first_bad_pivot, symmetric_eigen};
use crate::vector::magnitude;

/// Kernels computed in single precision, or saved with six digits, are off by this share.
const ROUNDING: f64 = 1e-6;
/// The range of the entries' errors, as shares of the diagonal, in a kernel of single precision or about six digits.
const SINGLE_PRECISION_ERRORS: Range<f64> = 1e-9..1e-5;
/// Taking an eigenvalue or a residual below this as zero changes no probability by more than this.
pub(super) const HARMLESS: f64 = 1e-4;
/// Negative eigenvalues this small, on a unit diagonal, come from double precision alone.
const DOUBLE_PRECISION_NOISE: f64 = 1e-11;
/// Errors of up to ε in a matrix of n rows have eigenvalues of about this times ε√n.
const TYPICAL: f64 = 1.5;
/// Errors of up to ε in a matrix of n rows surely have eigenvalues below this times ε√n.
const UTMOST: f64 = 3.0;
/// An eigenvalue of double precision is off by up to this share of the largest.
const SOLVER_NOISE: f64 = 16.0 * f64::EPSILON;
/// Inner products resolve a kernel whose eigenvalues, on a unit diagonal, are all above this.
const WELL_CONDITIONED: f64 = 1e-7;
/// An eigenvalue this many times the rounding is known to a few percent.
pub(super) const RESOLVED: f64 = 10.0;
/// Real eigenvalues that rounding hides are allowed for if they hold this share of the trace.
const TELLING_SHARE: f64 = 1e-4;
/// Rounding makes eigenvalues of both signs alike. Errors of arithmetic make none above this times the most negative.
const ARITHMETIC_MARGIN: f64 = 3.0;
/// Errors of printing, which are more regular, make no eigenvalue above this times the size of the most negative.
const PRINTING_MARGIN: f64 = 1.25;
/// A step down to the rounding by this factor shows a low rank, if it is the largest step.
const CLIFF: f64 = 100.0;
/// Up to this level of rounding by arithmetic, a step down by the factor [`RESOLVED`] is enough to show a low rank.
const SLIGHT: f64 = 10.0;

/// The eigenvalues that were taken as zero.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Rounding {
    pub eigenvalues: usize,
    /// About the largest that an eigenvalue taken as zero could be.
    pub level: f64,
    /// The number of eigenvalues that stand well above `level`, or `None` if the rank is plainly low.
    pub resolved: Option<usize>,
}

/// The symmetric, positive semi-definite kernel that a square matrix stands for.
pub(super) fn without_rounding(matrix: ArrayView2<f64>) -> Result<(Array2<f64>, Rounding), Error> {
    let roots: Vec<f64> = matrix.diag().iter().map(|value| value.abs().sqrt()).collect();
    // Items with no weight are judged on the scale of the others.
    let largest = roots.iter().copied().fold(f64::MIN_POSITIVE.sqrt(), f64::max);
    let roots: Vec<f64> = roots.iter().map(|&root| root.max(ROUNDING.powi(3) * largest)).collect();
    let (precision, spread) = (Precision::of(matrix, &roots), (roots.len() as f64).sqrt());
    let scales = match precision {
        Some(Precision { is_relative: false, .. }) => vec![1.0; roots.len()],
        _ => roots.clone(),
    };
    let error = precision.map_or(0.0, |precision| precision.error);
    let kernel = symmetric(matrix, |i, j| {
        (10.0 * ROUNDING * roots[i] * roots[j]).max(2.5 * error * scales[i] * scales[j])
    })?;

    let first_row_below = |bound: f64| first_row_below(&kernel, &roots, bound);
    let Some(row) = first_row_below(-2.0 * ROUNDING * spread)? else {
        let is_floating = precision.is_some_and(|precision| precision.is_relative)
            && SINGLE_PRECISION_ERRORS.contains(&error);
        let noise = if is_floating { UTMOST * error * spread } else { 0.0 };
        let is_harmless = ROUNDING * spread * largest * largest <= HARMLESS;
        if is_harmless || first_row_below(noise - DOUBLE_PRECISION_NOISE * spread)?.is_none() {
            return Ok((kernel, Rounding::default()));
        }
        return Ok(ScaledSpectrum::of(&kernel, &roots)?.cleaned(noise, ARITHMETIC_MARGIN));
    };
    if precision.is_some() {
        let spectrum = ScaledSpectrum::of(&kernel, &scales)?;
        if spectrum.deficit() <= error * spread * spread.min(UTMOST) {
            return Ok(spectrum.cleaned(TYPICAL * error * spread, PRINTING_MARGIN));
        }
    }
    Err(Error::invalid(format!(
        "the kernel is not positive semi-definite: its rows and columns up to row {} have a \
         negative eigenvalue, by more than rounding explains; give a matrix of inner products, or \
         points with a length scale ({})",
        row + 1,
        Setting::named("--length-scale")
    )))
}

pub(super) fn is_nearly_singular(kernel: &Array2<f64>) -> Result<bool, Error> {
    Ok(first_row_below(kernel, &roots_of(kernel), WELL_CONDITIONED)?.is_some())
}

/// A row of features for each item, whose inner products are the kernel but for the rounding of its arithmetic.
pub(super) fn as_features(kernel: &Array2<f64>) -> Result<(Array2<f64>, Rounding), Error> {
    let roots = roots_of(kernel);
    let spectrum = ScaledSpectrum::of(kernel, &roots)?;
    let (kept, rounding) =
        spectrum.above(SOLVER_NOISE * magnitude(&spectrum.values), ARITHMETIC_MARGIN);
    let mut features = spectrum.factor(&kept);
    for (mut row, square) in features.rows_mut().into_iter().zip(kernel.diag()) {
        row *= square.max(0.0).sqrt();
    }
    Ok((features, rounding))
}

/// The square roots of the diagonal, with 1 for an item with no weight.
fn roots_of(kernel: &Array2<f64>) -> Vec<f64> {
    kernel.diag().iter().map(|&value| if value > 0.0 { value.sqrt() } else { 1.0 }).collect()
}

/// The first row up to which the kernel, on a unit diagonal, has an eigenvalue below the bound.
fn first_row_below(
    kernel: &Array2<f64>,
    roots: &[f64],
    bound: f64,
) -> Result<Option<usize>, Error> {
    let mut shifted = divided(kernel, roots);
    shifted.diag_mut().mapv_inplace(|entry| entry - bound);
    first_bad_pivot(shifted)
}

fn symmetric(
    matrix: ArrayView2<f64>,
    tolerance: impl Fn(usize, usize) -> f64,
) -> Result<Array2<f64>, Error> {
    for ((i, j), &value) in matrix.indexed_iter() {
        let mirrored = matrix[[j, i]];
        if (value - mirrored).abs() > tolerance(i, j) {
            let (row, column) = (i + 1, j + 1);
            return Err(Error::invalid(format!(
                "the kernel is not symmetric: row {row}, column {column} is {value}, but row \
                 {column}, column {row} is {mirrored}"
            )));
        }
    }
    Ok(Array2::from_shape_fn(matrix.dim(), |(i, j)| 0.5 * matrix[[i, j]] + 0.5 * matrix[[j, i]]))
}

fn divided(kernel: &Array2<f64>, scales: &[f64]) -> Array2<f64> {
    Array2::from_shape_fn(kernel.dim(), |(i, j)| kernel[[i, j]] / scales[i] / scales[j])
}

/// The spectrum of a kernel whose rows and columns are scaled so that all entries have like errors.
struct ScaledSpectrum<'a> {
    values: Vec<f64>,
    vectors: Array2<f64>,
    scales: &'a [f64],
}

impl<'a> ScaledSpectrum<'a> {
    fn of(kernel: &Array2<f64>, scales: &'a [f64]) -> Result<Self, Error> {
        let (values, vectors) = symmetric_eigen(divided(kernel, scales))?;
        Ok(Self { values: values.to_vec(), vectors, scales })
    }

    fn deficit(&self) -> f64 {
        -self.values.iter().copied().fold(0.0, f64::min)
    }

    /// The eigenvalues that stand above both the noise and what the deficit shows of it, with zeros
    /// for the others.
    fn above(&self, noise: f64, margin: f64) -> (Vec<f64>, Rounding) {
        let (size, least) = (self.values.len(), noise.max(margin * self.deficit()));
        let (real, hidden): (Vec<f64>, Vec<f64>) =
            self.values.iter().partition(|&&value| value > least);
        let lowest = real.iter().copied().fold(f64::INFINITY, f64::min);
        let (step, spread) = (lowest / magnitude(&hidden), magnitude(&real) / lowest);
        let resolved = real.iter().filter(|&&value| value > RESOLVED * least).count();
        let level =
            least * self.scales.iter().map(|scale| scale * scale / size as f64).sum::<f64>();
        let kept = self.values.iter().map(|&value| if value > least { value } else { 0.0 });
        // One eigenvalue alone may be that of a feature in large units, which hides all the others.
        let is_cliff = real.len() > 1 && step > CLIFF.max(spread);
        let is_slight = margin == ARITHMETIC_MARGIN && level <= SLIGHT && step > RESOLVED;
        let resolved = (!(hidden.is_empty() || is_cliff || is_slight)).then_some(resolved);
        (kept.collect(), Rounding { eigenvalues: hidden.len(), level, resolved })
    }

    /// The eigenvectors of the positive values, each times the root of its value.
    fn factor(&self, values: &[f64]) -> Array2<f64> {
        let places: Vec<usize> = (0..values.len()).filter(|&place| values[place] > 0.0).collect();
        let mut factor = self.vectors.select(Axis(1), &places);
        for (mut column, place) in factor.columns_mut().into_iter().zip(places) {
            column *= values[place].sqrt();
        }
        factor
    }

    /// The kernel of the eigenvalues that are [above](Self::above) the rounding.
    fn cleaned(&self, noise: f64, margin: f64) -> (Array2<f64>, Rounding) {
        let (mut kept, rounding) = self.above(noise, margin);
        // Rounding cancels in the sum of the dropped eigenvalues, so that sum is the real weight that was lost. Small
        // eigenvalues act through their sum alone, and may as well share it evenly.
        let trace: f64 = self.values.iter().sum();
        let lost = trace - kept.iter().sum::<f64>();
        if rounding.resolved.is_some() && lost > TELLING_SHARE * trace {
            let hidden = kept.iter_mut().filter(|value| **value == 0.0);
            hidden.for_each(|value| *value = lost / rounding.eigenvalues as f64);
        }
        let factor = self.factor(&kept);
        let clean = factor.dot(&factor.t());
        let entry = |(i, j): (usize, usize)| {
            clean[[i.min(j), i.max(j)]] * (self.scales[i] * self.scales[j])
        };
        (Array2::from_shape_fn(clean.dim(), entry), rounding)
    }
}
