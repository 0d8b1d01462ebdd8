//! Rows of totals or averages, with which a spreadsheet often starts or ends.

use crate::Error;

/// The fewest nonzero cells that a total must sum. Two add up by design too often, as a parallelogram's sides do.
const LEAST_ADDENDS: usize = 3;
/// The fewest cells that an average must cover. Among fewer, one cell is the mean of the others by chance too often.
const LEAST_AVERAGED: f64 = 5.0;
/// The most rows of statistics that are looked for below the data. pandas' `describe` makes eight.
const MOST_BELOW: usize = 8;
/// The most rows of statistics that are looked for above the data.
const MOST_ABOVE: usize = 2;
/// The most columns that are examined, which bounds the time spent on a wide table.
const EXAMINED_COLUMNS: usize = 64;
/// The digits, summed over the columns, in which the first or last row must match the totals. Data match four digits by
/// chance about once in 10,000 times.
const LEAST_DIGITS: f64 = 4.0;
/// The digits that must match if several rows are candidates, which gives chance many more ways to match.
const LEAST_DIGITS_INSIDE: f64 = 6.0;

pub(crate) fn summary_refusal() -> Error {
    Error::new("this row holds the sum or the average of the other rows")
        .hint("delete it, or if it is data, move it to the middle")
}

/// The index of a row near either end that is the sum or the mean of the other rows.
pub(crate) fn summary_row(columns: &[&[f64]]) -> Option<usize> {
    let (rows, columns) = (columns.first()?.len(), &columns[..columns.len().min(EXAMINED_COLUMNS)]);
    // `row_at` counts rows from the end opposite the search, so each later split only adds to the running totals.
    let search = |most: usize, row_at: &dyn Fn(usize) -> usize| {
        let (mut totals, mut added) = (vec![Totals::default(); columns.len()], 0);
        (rows.saturating_sub(most).max(LEAST_ADDENDS)..rows).find_map(|end| {
            for (totals, cells) in totals.iter_mut().zip(columns) {
                (added..end).for_each(|place| totals.add(cells[row_at(place)]));
            }
            added = end;
            let needed = if end + 1 == rows { LEAST_DIGITS } else { LEAST_DIGITS_INSIDE };
            (end..rows).map(row_at).find(|&row| {
                let both = totals.iter().zip(columns);
                both.map(|(totals, cells)| totals.agreement(cells[row])).sum::<f64>() >= needed
            })
        })
    };
    search(MOST_BELOW, &|place| place).or_else(|| search(MOST_ABOVE, &|place| rows - 1 - place))
}

/// Running totals of the finite numbers in a column.
#[derive(Clone, Default)]
struct Totals {
    count: f64,
    /// The number of cells that are not 0.
    addends: usize,
    sum: f64,
    range: [f64; 2],
    /// The sum of each cell's distance from the running mean, as a measure of spread.
    distances: f64,
}

impl Totals {
    fn add(&mut self, cell: f64) {
        if cell.is_finite() {
            let [low, high] = if self.count == 0.0 { [cell; 2] } else { self.range };
            (self.count, self.sum) = (self.count + 1.0, self.sum + cell);
            self.range = [cell.min(low), cell.max(high)];
            self.addends += usize::from(cell != 0.0);
            self.distances += (cell - self.sum / self.count).abs();
        }
    }

    /// About the number of digits in which `value` is the sum or the mean. It is a little below 0
    /// if `value` is neither, and 0 if the column cannot tell.
    fn agreement(&self, value: f64) -> f64 {
        let (&Self { count, sum, range: [low, high], .. }, unit) = (self, last_place(value));
        let off = |exact: f64| (value - exact).abs() / unit;
        let choices = off(sum / count).max(self.distances / count / unit);
        // An experimental design puts points at 0 and at the centre of its range on purpose.
        let is_chosen = value == 0.0 || off(low.midpoint(high)) < 1e-6;
        // Below subtotals, a grand total is half of the sum.
        let is_grand = value > high && count > LEAST_AVERAGED && off(sum / 2.0) <= 0.5;
        if !value.is_finite() || is_chosen || self.addends < LEAST_ADDENDS || choices < 2.0 {
            0.0
        } else if value.abs() > 2.0 * high.max(-low) && off(sum) <= 0.5 * count.sqrt() {
            // Data seldom tower over the other rows, so one such column decides in the first or last row.
            (10.0 * count * choices / off(sum).max(1.0)).log10().min(LEAST_DIGITS_INSIDE - 0.1)
        } else if off(sum) <= 0.5
            || is_grand
            || (off(sum / count) <= 0.5 && count >= LEAST_AVERAGED)
        {
            // Numbers such as eighths show more digits than they have, so one column never decides.
            choices.log10().min(LEAST_DIGITS - 0.5)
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
