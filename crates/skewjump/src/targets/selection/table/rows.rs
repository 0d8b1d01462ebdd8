//! The rows that count, and how often each does.

use skewjump_advice::Setting;
use skewjump_formats::{Table, Values};

use super::recipe::{Recipe, WeightKind};
use super::refusal;
use crate::Error;
use crate::text::rounded;

/// With fewer rows, the intercept and any one column fit the response perfectly.
const LEAST_ROWS: usize = 3;

pub(crate) struct Rows {
    /// The number that each row had in the table, counting from 1 below the header.
    pub numbers: Vec<usize>,
    pub weights: Vec<f64>,
}

impl Rows {
    /// Removes rows of weight 0 from the table, and incomplete ones if the recipe says so. `in_use` lists the columns
    /// that must be complete, and includes that of the `weights`.
    pub fn keep(
        table: &mut Table,
        in_use: &[usize],
        weights: Option<usize>,
        recipe: &Recipe,
        warnings: &mut Vec<String>,
    ) -> Result<Self, Error> {
        let all = table.rows();
        let mut numbers: Vec<usize> = (1..=all).collect();
        let mut report = |dropped: usize, cause: &str| {
            if dropped > 0 {
                warnings.push(format!("left out {dropped} of {all} rows for {cause}"));
            }
        };
        if let Some(column) = weights {
            report(drop_weightless(table, column, &mut numbers)?, "a weight of 0");
        }
        if recipe.drop_missing {
            let mut rows = 0..;
            let is_complete = |row| in_use.iter().all(|&used| !table.columns[used].is_missing(row));
            numbers.retain(|_| rows.next().is_some_and(is_complete));
            report(table.drop_incomplete_rows(in_use), "missing values");
        }
        table.require_complete(in_use).map_err(|cause| {
            let option = Setting::on("--drop-missing");
            Error::invalid(format!("{cause}; {option} leaves such rows out"))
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
        let mut weights = table.numbers(column)?.to_vec();
        let (rows, total) = (weights.len() as f64, weights.iter().sum::<f64>());
        // Weights that add up to the number of rows mean the same either way.
        let is_clear =
            weights.iter().all(|weight| weight.fract() == 0.0) || (total / rows - 1.0).abs() < 1e-3;
        match recipe.weight_kind {
            Some(WeightKind::Relative) => {
                let mean: f64 = weights.iter().map(|weight| weight / rows).sum();
                weights.iter_mut().for_each(|weight| *weight /= mean);
            }
            None if !is_clear => {
                let [relative, counts] =
                    ["relative", "counts"].map(|kind| Setting::to("--weight-kind", kind));
                let cause = format!(
                    "has fractions, so it may not count observations: pass {relative} for survey weights or \
                     inverse variances, or {counts} to make the {rows} rows count as {}",
                    rounded(total, 6)
                );
                return Err(refusal(table, column, &cause));
            }
            _ => {}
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
