//! The rows that count, and how often each does.

use skewjump_advice::Setting;
use skewjump_formats::{Table, Values};
use strum::{EnumString, VariantNames};

use super::design::Recipe;
use super::{refusal, unknown};
use crate::Error;
use crate::text::rounded;

const LEAST_ROWS: usize = 3;

/// What a row's weight means.
#[derive(Clone, Copy, Debug, PartialEq, Eq, EnumString, VariantNames)]
#[strum(serialize_all = "lowercase", ascii_case_insensitive)]
#[strum(parse_err_ty = skewjump_core::Error, parse_err_fn = unknown::<Self>)]
#[non_exhaustive]
pub enum WeightKind {
    /// The number of times that the row was observed.
    Counts,
    /// Its importance beside the other rows. The weights are scaled to add up to the number of rows.
    Relative,
}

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
        recipe: &Recipe,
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
        if recipe.drop_missing {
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
            Error::invalid(format!(
                "{cause}; {} leaves such rows out",
                Setting::on("--drop-missing")
            ))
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
