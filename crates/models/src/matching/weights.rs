//! Which numbers may be weights.

use skewjump_core::Error;

/// The largest size of a log weight. It keeps sums of log weights, and their squares, finite.
const LARGEST_LOG_WEIGHT: f64 = 1e100;

/// Checks an entry and returns its log weight. `is_log` says whether the entry is a log weight already.
pub(super) fn log_of(
    (row, column): (usize, usize),
    value: f64,
    is_log: bool,
) -> Result<f64, Error> {
    let (name, expected) = match is_log {
        true if value.abs() <= LARGEST_LOG_WEIGHT || value == f64::NEG_INFINITY => {
            return Ok(value);
        }
        false if value.is_finite() && value >= 0.0 => return Ok(value.ln()),
        true => ("log weight", format!("-inf or a number within ±{LARGEST_LOG_WEIGHT:e}")),
        false => ("weight", "a finite number, 0 or more".to_owned()),
    };
    Err(Error::invalid(format!(
        "the {name} in row {row}, column {column} (counting from 0) is {value:?}, expected {expected}"
    )))
}
