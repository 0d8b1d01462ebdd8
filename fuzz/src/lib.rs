//! What must hold of anything that a reader accepts.

use skewjump_formats::{
    Error, Matrix, Source, read_basis, read_log_matrix, read_matrix, read_points,
};

/// The name under which every input is read.
const NAME: &str = "input";

/// The fuzzer's bytes as an input.
pub fn source(bytes: &[u8]) -> Source {
    Source::from_bytes(NAME, bytes)
}

/// What was read, if anything. A refusal must name the file.
pub fn accepted<T>(result: Result<T, Error>) -> Option<T> {
    result.inspect_err(|error| assert!(error.to_string().starts_with(NAME), "{error}")).ok()
}

/// Reads `bytes` as a matrix for each purpose.
pub fn check_matrices(bytes: &[u8]) {
    let plain = accepted(read_matrix(source(bytes)));
    if let Some(matrix) = &plain {
        check_matrix(matrix, f64::is_finite);
        // A few bytes of sparse Matrix Market can take seconds to read out.
        if matrix.values.len() > 100_000 {
            return;
        }
    }
    if let Some(logarithms) = accepted(read_log_matrix(source(bytes))) {
        check_matrix(&logarithms, |value| value < f64::INFINITY);
    }
    if let Some(points) = accepted(read_points(source(bytes))) {
        check_matrix(&points, f64::is_finite);
    }
    if let Some(basis) = accepted(read_basis(source(bytes))) {
        assert!(!basis.vectors.is_empty());
        assert!(basis.vectors.iter().chain(basis.target.iter().flatten()).all(|x| x.is_finite()));
        assert!(basis.target.is_none_or(|target| target.len() == basis.vectors.ncols()));
    }
}

fn check_matrix(matrix: &Matrix, allowed: impl Fn(f64) -> bool) {
    let (rows, columns) = matrix.values.dim();
    assert!(rows > 0 && columns > 0);
    let entries = matrix.values.as_slice().expect("row-major order");
    assert!(entries.iter().all(|&value| allowed(value)));
    assert!(matrix.row_names.as_ref().is_none_or(|names| names.len() == rows));
    assert!(matrix.column_names.as_ref().is_none_or(|names| names.len() == columns));
}
