//! Which numbers may be weights.

use skewjump_core::Error;

/// Keeps sums of log weights, and the squares of those, finite.
const LARGEST_LOG_WEIGHT: f64 = 1e100;

/// The log weight of an entry, which is either that already or the weight.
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
