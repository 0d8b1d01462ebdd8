//! Set-up factorisations: `faer` by default, the system's LAPACK with the feature `lapack`.

use ndarray::{Array1, Array2};
use skewjump_core::Error;

pub(crate) use self::backend::{first_bad_pivot, triangular_factor};
use crate::vector::{magnitude, power_of_two_below};

/// Eigenvalues or singular values, and a matrix with the vector of each as a column.
type Decomposition = (Array1<f64>, Array2<f64>);

fn failure(cause: impl std::fmt::Debug) -> Error {
    Error::invalid(format!("a matrix factorisation failed: {cause:?}"))
}

pub(crate) fn symmetric_eigen(matrix: Array2<f64>) -> Result<Decomposition, Error> {
    at_unit_size(matrix, backend::symmetric_eigen)
}

pub(crate) fn left_singular_vectors(matrix: Array2<f64>) -> Result<Decomposition, Error> {
    at_unit_size(matrix, backend::left_singular_vectors)
}

/// Solves at a scale where the largest entry is near 1, which the solvers' tolerances assume.
fn at_unit_size(
    mut matrix: Array2<f64>,
    solve: fn(&Array2<f64>) -> Result<Decomposition, Error>,
) -> Result<Decomposition, Error> {
    let unit = power_of_two_below(magnitude(&matrix));
    matrix /= unit;
    solve(&matrix).map(|(values, vectors)| (values * unit, vectors))
}

/// The squared distance of `response` from the span of the columns, and the span's dimension.
pub(crate) fn least_squares(columns: Array2<f64>, response: &[f64]) -> Result<(f64, usize), Error> {
    let (values, vectors) = left_singular_vectors(columns)?;
    let negligible = 1e-12 * values.iter().copied().fold(0.0, f64::max);
    let (mut residual, mut rank) = (Array1::from(response.to_vec()), 0);
    let pairs = vectors.columns().into_iter().zip(&values);
    for (vector, _) in pairs.filter(|&(_, &value)| value > negligible) {
        let along = vector.dot(&residual);
        residual.scaled_add(-along, &vector);
        rank += 1;
    }
    Ok((residual.dot(&residual), rank))
}

#[cfg(not(feature = "lapack"))]
mod backend {
    use faer::diag::DiagRef;
    use faer::linalg::solvers::LltError;
    use faer::{Mat, MatRef, Side};

    use super::{Array2, Decomposition, Error, failure};

    fn to_faer(matrix: &Array2<f64>) -> Mat<f64> {
        Mat::from_fn(matrix.nrows(), matrix.ncols(), |i, j| matrix[[i, j]])
    }

    fn spectrum(values: DiagRef<f64>, vectors: MatRef<f64>) -> Decomposition {
        let values = values.column_vector().iter().copied().collect();
        (values, Array2::from_shape_fn(vectors.shape(), |(i, j)| vectors[(i, j)]))
    }

    pub fn symmetric_eigen(matrix: &Array2<f64>) -> Result<Decomposition, Error> {
        let eigen = to_faer(matrix).self_adjoint_eigen(Side::Lower).map_err(failure)?;
        Ok(spectrum(eigen.S(), eigen.U()))
    }

    pub fn left_singular_vectors(matrix: &Array2<f64>) -> Result<Decomposition, Error> {
        let svd = to_faer(matrix).thin_svd().map_err(failure)?;
        Ok(spectrum(svd.S(), svd.U()))
    }

    /// R, where these columns are QR.
    pub fn triangular_factor(columns: &[&[f64]]) -> Result<Array2<f64>, Error> {
        let factors = Mat::from_fn(columns[0].len(), columns.len(), |i, j| columns[j][i]).qr();
        let triangle = factors.thin_R();
        Ok(Array2::from_shape_fn(triangle.shape(), |(i, j)| triangle[(i, j)]))
    }

    /// The row at which a Cholesky factorisation fails, if it does.
    pub fn first_bad_pivot(matrix: Array2<f64>) -> Result<Option<usize>, Error> {
        let copy = to_faer(&matrix);
        drop(matrix);
        Ok(copy.llt(Side::Lower).err().map(|LltError::NonPositivePivot { index }| index))
    }
}

#[cfg(feature = "lapack")]
mod backend {
    use ndarray::s;
    use ndarray_linalg::{Cholesky, Eigh, JobSvd, QR, SVDDC, UPLO};

    use super::{Array2, Decomposition, Error, failure};

    pub fn symmetric_eigen(matrix: &Array2<f64>) -> Result<Decomposition, Error> {
        matrix.eigh(UPLO::Lower).map_err(failure)
    }

    pub fn left_singular_vectors(matrix: &Array2<f64>) -> Result<Decomposition, Error> {
        let (vectors, values, _) = matrix.svddc(JobSvd::Some).map_err(failure)?;
        Ok((values, vectors.ok_or_else(|| failure("no singular vectors"))?))
    }

    /// R, where these columns are QR.
    pub fn triangular_factor(columns: &[&[f64]]) -> Result<Array2<f64>, Error> {
        let matrix =
            Array2::from_shape_fn((columns[0].len(), columns.len()), |(i, j)| columns[j][i]);
        Ok(matrix.qr().map_err(failure)?.1)
    }

    /// The row at which a Cholesky factorisation fails, if it does.
    pub fn first_bad_pivot(matrix: Array2<f64>) -> Result<Option<usize>, Error> {
        let factors =
            |size: usize| matrix.slice(s![..size, ..size]).to_owned().cholesky(UPLO::Lower).is_ok();
        let sizes: Vec<usize> = (1..=matrix.nrows()).collect();
        Ok((!factors(matrix.nrows())).then(|| sizes.partition_point(|&size| factors(size))))
    }
}
