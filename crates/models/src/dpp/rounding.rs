//! Kernels of low rank that were saved with few digits. Their rounding has eigenvalues of its own,
//! which a large kernel makes as likely as real ones.

use ndarray::Array2;
use skewjump_core::Error;

use crate::linalg::{first_bad_pivot, symmetric_eigen};

/// Negative eigenvalues this small, on a unit diagonal, come from double precision alone.
const EXACT: f64 = 1e-11;
/// Rounding makes eigenvalues of both signs alike, so none is much above the most negative.
const MARGIN: f64 = 3.0;

/// A kernel with a unit diagonal without the eigenvalues that are rounding, and their number, if it
/// has any.
pub(super) fn cleaned(normalised: &Array2<f64>) -> Result<Option<(Array2<f64>, usize)>, Error> {
    let mut padded = normalised.clone();
    padded.diag_mut().mapv_inplace(|entry| entry + EXACT * (normalised.nrows() as f64).sqrt());
    if first_bad_pivot(padded)?.is_none() {
        return Ok(None);
    }
    let (values, vectors) = symmetric_eigen(normalised)?;
    let noise = -MARGIN * values.iter().copied().fold(0.0, f64::min);
    let kept: Vec<usize> = (0..values.len()).filter(|&place| values[place] > noise).collect();
    let factor = Array2::from_shape_fn((values.len(), kept.len()), |(row, own)| {
        vectors[[row, kept[own]]] * values[kept[own]].sqrt()
    });
    Ok(Some((factor.dot(&factor.t()), values.len() - kept.len())))
}
