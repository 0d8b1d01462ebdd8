//! Kernels of low rank that were saved with few digits. Their rounding has eigenvalues of its own:
//! negative ones, and positive ones that a large kernel makes as likely as real ones.

use ndarray::{Array2, ArrayView2};
use skewjump_advice::Setting;
use skewjump_core::Error;

use super::precision::Precision;
use crate::linalg::{first_bad_pivot, symmetric_eigen};

/// Kernels computed in single precision, or saved with six digits, are off by this share.
const ROUNDING: f64 = 1e-6;
/// Eigenvalues below this change no probability by more.
const HARMLESS: f64 = 1e-4;
/// Negative eigenvalues this small, on a unit diagonal, come from double precision alone.
const EXACT: f64 = 1e-11;
/// Errors of up to ε in n rows have eigenvalues of about this times ε√n, and surely under the next.
const TYPICAL: f64 = 1.5;
const UTMOST: f64 = 3.0;
/// Rounding makes eigenvalues of both signs alike, so none is much above the most negative. Errors
/// of arithmetic are less regular than those of printing.
const ARITHMETIC_MARGIN: f64 = 3.0;
const PRINTING_MARGIN: f64 = 1.25;

/// What was taken as zero.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Rounding {
    pub eigenvalues: usize,
    /// About the largest that they could be.
    pub level: f64,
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

    let first_row_below = |bound: f64| {
        let mut shifted = divided(&kernel, &roots);
        shifted.diag_mut().mapv_inplace(|entry| entry - bound);
        first_bad_pivot(shifted)
    };
    let Some(row) = first_row_below(-2.0 * ROUNDING * spread)? else {
        let is_floating =
            precision.is_some_and(|own| own.is_relative && own.error < 10.0 * ROUNDING);
        let noise = if is_floating { UTMOST * error * spread } else { 0.0 };
        let is_harmless = ROUNDING * spread * largest * largest <= HARMLESS;
        if is_harmless || first_row_below(noise - EXACT * spread)?.is_none() {
            return Ok((kernel, Rounding::default()));
        }
        return Ok(Spectrum::of(&kernel, &roots)?.above(noise, ARITHMETIC_MARGIN));
    };
    if precision.is_some() {
        let spectrum = Spectrum::of(&kernel, &scales)?;
        if spectrum.deficit() <= error * spread * spread.min(UTMOST) {
            return Ok(spectrum.above(TYPICAL * error * spread, PRINTING_MARGIN));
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

/// That of a kernel whose rows and columns are scaled so that all entries have like errors.
struct Spectrum<'a> {
    values: Vec<f64>,
    vectors: Array2<f64>,
    scales: &'a [f64],
}

impl<'a> Spectrum<'a> {
    fn of(kernel: &Array2<f64>, scales: &'a [f64]) -> Result<Self, Error> {
        let (values, vectors) = symmetric_eigen(&divided(kernel, scales))?;
        Ok(Self { values: values.to_vec(), vectors, scales })
    }

    fn deficit(&self) -> f64 {
        -self.values.iter().copied().fold(0.0, f64::min)
    }

    /// The kernel of the eigenvalues above both the noise and `margin` times the deficit.
    fn above(&self, noise: f64, margin: f64) -> (Array2<f64>, Rounding) {
        let (size, least) = (self.values.len(), noise.max(margin * self.deficit()));
        let kept: Vec<usize> = (0..size).filter(|&place| self.values[place] > least).collect();
        let factor = Array2::from_shape_fn((size, kept.len()), |(row, own)| {
            self.vectors[[row, kept[own]]] * self.values[kept[own]].sqrt()
        });
        let clean = factor.dot(&factor.t());
        let entry = |(i, j): (usize, usize)| {
            clean[[i.min(j), i.max(j)]] * (self.scales[i] * self.scales[j])
        };
        let level =
            least * self.scales.iter().map(|scale| scale * scale / size as f64).sum::<f64>();
        (
            Array2::from_shape_fn((size, size), entry),
            Rounding { eigenvalues: size - kept.len(), level },
        )
    }
}
