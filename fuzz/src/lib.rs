//! What must hold of anything that a reader accepts.

use std::collections::HashSet;

use skewjump_formats::{
    Couplings, Error, Matrix, PointReader, SavedDraws, Source, read_basis, read_log_matrix,
    read_matrix,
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
    if let Some(points) = accepted(PointReader::new().read(source(bytes))) {
        check_matrix(&points, f64::is_finite);
    }
    if let Some(basis) = accepted(read_basis(source(bytes))) {
        assert!(!basis.vectors.is_empty());
        assert!(basis.vectors.iter().chain(basis.target.iter().flatten()).all(|x| x.is_finite()));
        assert!(basis.target.is_none_or(|target| target.len() == basis.vectors.ncols()));
    }
}

/// Asserts that a matrix is not empty, has only `allowed` entries, and has one name for each row and column if any.
pub fn check_matrix(matrix: &Matrix, allowed: impl Fn(f64) -> bool) {
    let (rows, columns) = matrix.values.dim();
    assert!(rows > 0 && columns > 0);
    let entries = matrix.values.as_slice().expect("row-major order");
    assert!(entries.iter().all(|&value| allowed(value)));
    assert!(matrix.row_names.as_ref().is_none_or(|names| names.len() == rows));
    assert!(matrix.column_names.as_ref().is_none_or(|names| names.len() == columns));
}

/// Asserts that a problem has distinct labels, indices within range, and a finite energy.
pub fn check_couplings(couplings: &Couplings) {
    let Couplings { labels, linear, quadratic, constant, objective, .. } = couplings;
    assert!(!labels.is_empty());
    assert_eq!(labels.len(), linear.len());
    if labels.len() < 1000 {
        assert_eq!(labels.iter().collect::<HashSet<_>>().len(), labels.len());
    }
    assert!(quadratic.iter().all(|&(i, j, _)| i != j && (i.max(j) as usize) < labels.len()));
    let terms = linear.iter().chain(quadratic.iter().map(|(_, _, value)| value)).chain([constant]);
    assert!(terms.map(|value| value.abs()).sum::<f64>().is_finite());
    assert!(objective.offset.is_finite() && objective.scale.is_normal());
}

/// Asserts that all quantities have equally many chains, and all chains the same length above zero.
pub fn check_draws(draws: &SavedDraws) {
    assert_eq!(draws.names.len(), draws.values.len());
    let (chains, length) = (draws.values[0].len(), draws.values[0][0].len());
    assert!(length > 0 && draws.values.iter().all(|quantity| quantity.len() == chains));
    for chain in draws.values.iter().flatten() {
        assert_eq!(chain.len(), length);
    }
}
