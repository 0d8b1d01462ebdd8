//! The rows that count, and how often each does.

use skewjump_formats::{Table, Values};

use super::refusal;
use crate::Error;
use crate::text::rounded;

const LEAST_ROWS: usize = 3;

pub(super) struct Rows {
    /// The number that each had, counting from 1 below the header.
    pub numbers: Vec<usize>,
    pub weights: Vec<f64>,
}

impl Rows {
    /// Takes the others out of the table. The column of weights must be among those in use.
    pub fn keep(
        table: &mut Table,
        (in_use, weights): (&[usize], Option<usize>),
        drop_missing: bool,
        warnings: &mut Vec<String>,
    ) -> Result<Self, Error> {
        let all = table.rows();
        let mut numbers: Vec<usize> = (1..=all).collect();
        if let Some(column) = weights {
            let dropped = drop_weightless(table, column, &mut numbers)?;
            warnings.extend(
                (dropped > 0)
                    .then(|| format!("left out {dropped} of {all} rows for a weight of 0")),
            );
        }
        if drop_missing {
            let mut rows = 0..;
            let is_complete = |row| in_use.iter().all(|&own| !table.columns[own].is_missing(row));
            numbers.retain(|_| rows.next().is_some_and(is_complete));
            let dropped = table.drop_incomplete_rows(in_use);
            warnings.extend(
                (dropped > 0)
                    .then(|| format!("left out {dropped} of {all} rows for missing values")),
            );
        }
        table.require_complete(in_use).map_err(|cause| {
            Error::invalid(format!("{cause}; --drop-missing leaves such rows out"))
        })?;
        if numbers.len() < LEAST_ROWS {
            return Err(Error::invalid(format!(
                "{}: {} complete rows, expected at least {LEAST_ROWS}",
                table.name,
                numbers.len()
            )));
        }
        let Some(column) = weights else {
            return Ok(Self { weights: vec![1.0; numbers.len()], numbers });
        };
        let (weights, name) = (table.numbers(column)?.to_vec(), &table.columns[column].name);
        if weights.iter().any(|weight| weight.fract() != 0.0) {
            warnings.push(format!(
                "a weight is the number of times that its row was seen, so `{name}` makes {} rows count as {} \
                 observations: if the weights are only relative, scale them to add up to the number of rows",
                weights.len(),
                rounded(weights.iter().sum(), 6)
            ));
        }
        Ok(Self { numbers, weights })
    }
}

/// Refuses a negative weight, and drops the rows of weight 0 whatever else they hold. Returns their number.
fn drop_weightless(
    table: &mut Table,
    column: usize,
    numbers: &mut Vec<usize>,
) -> Result<usize, Error> {
    let Values::Numbers(weights) = &table.columns[column].values else { return Ok(0) };
    if let Some(row) = weights.iter().position(|&weight| weight < 0.0) {
        let cause =
            format!("is {} in data row {}, and a weight cannot be negative", weights[row], row + 1);
        return Err(refusal(table, column, &cause));
    }
    numbers.retain(|&number| weights[number - 1] != 0.0);
    let marks = weights.iter().map(|&weight| if weight == 0.0 { f64::NAN } else { 0.0 }).collect();
    table.columns.push(skewjump_formats::Column::new("", Values::Numbers(marks)));
    let dropped = table.drop_incomplete_rows(&[table.columns.len() - 1]);
    table.columns.pop();
    Ok(dropped)
}
