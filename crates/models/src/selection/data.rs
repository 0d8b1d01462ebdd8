//! The numbers that a regression is built from.

use skewjump_core::Error;

use super::scale::{Scale, normalise};

/// The fewest observations that can fit an intercept, one coefficient and the noise.
const LEAST_OBSERVATIONS: f64 = 3.0;
/// With more observations than this, rounding in the log likelihood would decide between models.
const MOST_OBSERVATIONS: f64 = 1e12;

#[derive(Clone, Debug)]
pub(super) struct Data {
    pub columns: Vec<Vec<f64>>,
    pub response: Vec<f64>,
    pub weights: Vec<f64>,
}

impl Data {
    pub fn new(columns: Vec<Vec<f64>>, response: Vec<f64>) -> Self {
        Self { weights: vec![1.0; response.len()], columns, response }
    }

    pub fn observations(&self) -> f64 {
        self.weights.iter().sum()
    }

    /// Errors number rows and columns from 1.
    pub fn validate(&self) -> Result<(), Error> {
        let (count, rows) = (self.columns.len(), self.response.len());
        if count == 0 || rows < 3 {
            return Err(Error::invalid(format!(
                "there are {count} columns and {rows} rows, expected at least 1 and 3"
            )));
        }
        let all = self.columns.iter().chain([&self.response, &self.weights]);
        for (column, values) in all.enumerate() {
            if values.len() != rows {
                let (name, length) = (name(column, count), values.len());
                return Err(Error::invalid(format!("{name} has {length} rows, expected {rows}")));
            }
            if let Some(row) = values.iter().position(|value| !value.is_finite()) {
                let place = format!("row {} of {}", row + 1, name(column, count));
                Error::require_finite(&place, values[row])?;
            }
        }
        if let Some(row) = self.weights.iter().position(|&weight| weight <= 0.0) {
            Error::require_positive(&format!("the weight of row {}", row + 1), self.weights[row])?;
        }
        if !(LEAST_OBSERVATIONS..=MOST_OBSERVATIONS).contains(&self.observations()) {
            return Err(Error::invalid(format!(
                "the weights add up to {:.3e} observations, expected {LEAST_OBSERVATIONS} to \
                 {MOST_OBSERVATIONS:e}: a weight is the number of times that its row was seen",
                self.observations()
            )));
        }
        if self.response.iter().all(|&value| value == self.response[0]) {
            return Err(Error::invalid("the response is constant: there is nothing to explain"));
        }
        Ok(())
    }
}

/// Brings each column to unit length. A column after the first `count` is the response.
pub(super) fn normalise_all(
    columns: &mut [Vec<f64>],
    count: usize,
    centered: bool,
    weights: &[f64],
) -> Result<Vec<Scale>, Error> {
    let scale = |(column, values): (usize, &mut Vec<f64>)| {
        let (scale, name) = (normalise(values, centered, weights), name(column, count));
        Error::require_finite(&format!("the length of {name}"), scale.length)?;
        if centered && scale.length == 0.0 {
            return Err(Error::invalid(format!("{name} is constant, which the intercept covers")));
        }
        Ok(scale)
    };
    columns.iter_mut().enumerate().map(scale).collect()
}

fn name(column: usize, count: usize) -> String {
    match column.checked_sub(count) {
        None => format!("column {}", column + 1),
        Some(0) => "the response".to_owned(),
        Some(_) => "the column of weights".to_owned(),
    }
}
