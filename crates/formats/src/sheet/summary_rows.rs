//! Rows of totals or averages, with which a spreadsheet often starts or ends.

use super::{Field, Sheet};
use crate::Error;

/// Fewer numbers add up by design too often, as two corners of a parallelogram do to the third.
const LEAST_ADDENDS: usize = 3;
/// Likewise, the centre of a square is the mean of its four corners.
const LEAST_AVERAGED: f64 = 5.0;
/// A total or an average may have this many rows of other statistics below it.
const MOST_BELOW: usize = 4;
const EXAMINED_COLUMNS: usize = 64;
/// The digits in which a row must agree, over all its columns, so that data seldom do by chance.
const LEAST_DIGITS: f64 = 4.0;

impl Sheet {
    /// Refuses a row at either end that is the sum or the mean of the others.
    pub(crate) fn refuse_summary_row(&self) -> Result<(), Error> {
        let columns = self.fields.iter().filter_map(Field::numbers).take(EXAMINED_COLUMNS);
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

/// The first row, or one of the last, that is the sum or the mean of the others.
pub(crate) fn summary_row(columns: &[&[f64]]) -> Option<usize> {
    let rows = columns.first()?.len();
    let bottom = (rows.saturating_sub(MOST_BELOW + 1)..rows).map(|end| (0..end, end..rows));
    bottom.chain([(1..rows, 0..1)]).filter(|(data, _)| data.len() >= LEAST_ADDENDS).find_map(
        |(data, mut candidates)| {
            let totals: Vec<_> =
                columns.iter().map(|cells| Totals::of(&cells[data.clone()])).collect();
            // There are many more ways to match where other rows may be left out.
            let needed = LEAST_DIGITS + if data.len() + 1 == rows { 0.0 } else { 1.5 };
            candidates.find(|&row| {
                totals
                    .iter()
                    .zip(columns)
                    .map(|(totals, cells)| totals.agreement(cells[row]))
                    .sum::<f64>()
                    >= needed
            })
        },
    )
}

/// Of the numbers in a column.
struct Totals {
    count: f64,
    /// Whether enough of them are not 0.
    has_addends: bool,
    sum: f64,
    largest: f64,
    /// The mean distance from the mean.
    spread: f64,
}

impl Totals {
    fn of(cells: &[f64]) -> Self {
        let numbers = || cells.iter().filter(|cell| cell.is_finite());
        let add = |(count, sum, largest): (f64, f64, f64), cell: &f64| {
            (count + 1.0, sum + cell, largest.max(cell.abs()))
        };
        let (count, sum, largest) = numbers().fold((0.0, 0.0, 0.0), add);
        let mean = sum / count;
        let has_addends = numbers().filter(|&&cell| cell != 0.0).nth(LEAST_ADDENDS - 1).is_some();
        Self {
            count,
            has_addends,
            sum,
            largest,
            spread: numbers().map(|cell| (cell - mean).abs()).sum::<f64>() / count,
        }
    }

    /// About the number of digits in which `value` is the sum or the mean. It is a little below 0
    /// if `value` is neither, and 0 if the column cannot tell.
    fn agreement(&self, value: f64) -> f64 {
        let (unit, off_mean) = (last_place(value), (value - self.sum / self.count).abs());
        let (choices, off_sum) =
            (self.spread.max(off_mean) / unit, (value - self.sum).abs() / unit);
        if !value.is_finite() || value == 0.0 || !self.has_addends || choices < 2.0 {
            0.0
        } else if value.abs() > 2.0 * self.largest && off_sum <= 0.5 * self.count.sqrt() {
            // Data seldom tower over the other rows, whose rounding may explain a small difference.
            (10.0 * self.count * choices / off_sum.max(1.0)).log10()
        } else if off_sum <= 0.5 || (off_mean <= 0.5 * unit && self.count >= LEAST_AVERAGED) {
            choices.log10()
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
