//! Rows of totals or averages, with which a spreadsheet often starts or ends.

use super::{Field, Sheet};
use crate::Error;

/// Fewer numbers add up by design too often, as the sides of a parallelogram do to its diagonal.
const LEAST_ADDENDS: usize = 3;
const LEAST_AVERAGED: f64 = 5.0;
/// The most rows of statistics below the data, as pandas' `describe` adds, and above them.
const MOST_BELOW: usize = 8;
const MOST_ABOVE: usize = 2;
const EXAMINED_COLUMNS: usize = 64;
/// The digits in which a row must agree, over all its columns, so that data seldom do by chance.
const LEAST_DIGITS: f64 = 4.0;
/// Numbers on a coarse grid, such as eighths, show more digits than they have, so a column counts for at most
/// the first of these. A towering sum counts for the second, which decides alone only at an end.
const MOST_DIGITS: [f64; 2] = [3.5, 5.9];

impl Sheet {
    /// Refuses a row at either end that is the sum or the mean of the others.
    pub(crate) fn refuse_summary_row(&self) -> Result<(), Error> {
        let columns = self.fields.iter().filter_map(Field::numbers);
        match summary_row(&columns.collect::<Vec<_>>()).filter(|_| !self.is_matrix) {
            Some(row) => Err(self.origins.locate_row(summary_refusal(), row)),
            None => Ok(()),
        }
    }
}

pub(crate) fn summary_refusal() -> Error {
    Error::new("this row holds the sum or the average of the other rows")
        .hint("delete it, or if it is data, move it to the middle")
}

/// A row near either end that is the sum or the mean of the others.
pub(crate) fn summary_row(columns: &[&[f64]]) -> Option<usize> {
    let (rows, columns) = (columns.first()?.len(), &columns[..columns.len().min(EXAMINED_COLUMNS)]);
    let bottom = (rows.saturating_sub(MOST_BELOW)..rows).map(|end| (0..end, end..rows));
    let top = (1..=MOST_ABOVE).map(|start| (start..rows, 0..start));
    let mut splits = bottom.chain(top).filter(|(data, _)| data.len() >= LEAST_ADDENDS);
    splits.find_map(|(data, mut candidates)| {
        let totals: Vec<_> = columns.iter().map(|cells| Totals::of(&cells[data.clone()])).collect();
        // There are many more ways to match where other rows may be left out.
        let needed = LEAST_DIGITS + if candidates.len() == 1 { 0.0 } else { 2.0 };
        let digits = |row| {
            totals
                .iter()
                .zip(columns)
                .map(move |(totals, cells): (_, &&[f64])| totals.agreement(cells[row]))
        };
        candidates.find(|&row| digits(row).sum::<f64>() >= needed)
    })
}

struct Totals {
    count: f64,
    /// Whether enough of them are not 0.
    has_addends: bool,
    sum: f64,
    range: [f64; 2],
    /// The mean distance from the mean.
    spread: f64,
}

impl Totals {
    fn of(cells: &[f64]) -> Self {
        let numbers = || cells.iter().copied().filter(|cell| cell.is_finite());
        let (mut count, mut sum, mut range) = (0.0, 0.0, [f64::MAX, f64::MIN]);
        for cell in numbers() {
            (count, sum, range) =
                (count + 1.0, sum + cell, [cell.min(range[0]), cell.max(range[1])]);
        }
        let mean = sum / count;
        let has_addends = numbers().filter(|&cell| cell != 0.0).nth(LEAST_ADDENDS - 1).is_some();
        let spread = numbers().map(|cell| (cell - mean).abs()).sum::<f64>() / count;
        Self { count, has_addends, sum, range, spread }
    }

    /// About the number of digits in which `value` is the sum or the mean. It is a little below 0
    /// if `value` is neither, and 0 if the column cannot tell.
    fn agreement(&self, value: f64) -> f64 {
        let (&Self { count, sum, range: [low, high], .. }, unit) = (self, last_place(value));
        let [off_mean, off_sum] = [sum / count, sum].map(|exact| (value - exact).abs() / unit);
        let choices = off_mean.max(self.spread / unit);
        // The centre of a symmetric design is its mean.
        let is_centre = (value - low.midpoint(high)).abs() < 1e-6 * unit;
        // Below subtotals, a grand total is half of the sum.
        let is_grand = value > high && count > LEAST_AVERAGED && (2.0 * value - sum).abs() <= unit;
        if !value.is_finite() || value == 0.0 || !self.has_addends || choices < 2.0 || is_centre {
            0.0
        } else if value.abs() > 2.0 * high.max(-low) && off_sum <= 0.5 * count.sqrt() {
            // Data seldom tower over the other rows, whose rounding may explain a small difference.
            (10.0 * count * choices / off_sum.max(1.0)).log10().min(MOST_DIGITS[1])
        } else if off_sum <= 0.5 || is_grand || (off_mean <= 0.5 && count >= LEAST_AVERAGED) {
            choices.log10().min(MOST_DIGITS[0])
        } else {
            0.5_f64.log10()
        }
    }
}

/// The value of a 1 in the last digit that is shown, or in the twelfth, beyond which sums differ by rounding.
fn last_place(value: f64) -> f64 {
    let decimals = value.to_string().split_once('.').map_or(0, |(_, fraction)| fraction.len());
    0.1_f64.powi(decimals as i32).max(1e-12 * value.abs())
}
