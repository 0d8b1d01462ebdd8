//! Refuses matrices that may not be the weights of a matching: lists of pairs, and tables with totals.

use std::collections::HashSet;

use ndarray::ArrayView2;
use skewjump_advice::Setting;
use skewjump_formats::{Matrix, is_weight_name};

use crate::Error;

/// What spreadsheets, pandas and R call a margin.
const TOTAL_WORDS: [&str; 5] = ["total", "totals", "sum", "all", "margin"];
/// A row or column that is named as a total may miss the sum by this share, since its addends were rounded.
const ROUNDING: f64 = 0.02;
/// An exact sum that is not named as a total counts as one only at these odds against a match by chance.
const LEAST_ODDS: f64 = 100.0;

pub(super) fn refuse_list(matrix: &Matrix) -> Result<(), Error> {
    if !looks_like_list(matrix) {
        return Ok(());
    }
    let (list, first_column) = (Setting::on("--list"), Setting::named("--first-column"));
    Err(Error::invalid(format!(
        "these three columns may be a matrix or a list of pairs; \
         pass {list} if it is a list, or {first_column} if it is a matrix"
    )))
}

/// Whether a matrix of three columns, its row names included, may be rows of `left,right,weight`.
fn looks_like_list(matrix: &Matrix) -> bool {
    let (values, rows) = (&matrix.values, matrix.values.nrows());
    let names = matrix.column_names.iter().flatten();
    let names_weights = names.filter(|name| is_weight_name(name)).count() == 1;
    match (values.ncols(), &matrix.row_names) {
        (2, Some(labels)) => names_weights || labels.iter().collect::<HashSet<_>>().len() < rows,
        (3, _) if rows > 3 && !names_weights => {
            let is_whole = |column| values.column(column).iter().all(|value| value.fract() == 0.0);
            let pairs = values.rows().into_iter().map(|row| [row[0], row[1]].map(f64::to_bits));
            let left = values.column(0).to_vec();
            let is_grouped = left.is_sorted() && !left.is_sorted_by(|a, b| a < b);
            let are_labels =
                is_whole(0) && is_whole(1) && pairs.collect::<HashSet<_>>().len() == rows;
            are_labels && (!is_whole(2) || is_grouped)
        }
        (columns, _) => columns == 3 && names_weights,
    }
}

/// Refuses a matrix whose first or last row or column is the sum of the others all the way across. The reader finds
/// only totals that agree in many digits, and a table of counts may have few.
pub(super) fn refuse_margin(matrix: &Matrix) -> Result<(), Error> {
    let Matrix { values, row_names, column_names, .. } = matrix;
    for (side, lines, names) in
        [("row", values.view(), row_names), ("column", values.t(), column_names)]
    {
        for end in [lines.nrows() - 1, 0] {
            let name = names.as_ref().map(|names| &names[end]);
            if is_margin(lines, end, name.is_some_and(|name| is_total_name(name))) {
                let quoted = name.map(|name| format!("`{}`", name.escape_debug()));
                let place = quoted.unwrap_or_else(|| (end + 1).to_string());
                return Err(Error::invalid(format!(
                    "{side} {place} of the weights holds the sum of the other {side}s; \
                     delete it, or if it is data, move it to the middle"
                )));
            }
        }
    }
    Ok(())
}

fn is_total_name(name: &str) -> bool {
    name.to_lowercase().split(|c: char| !c.is_alphabetic()).any(|word| TOTAL_WORDS.contains(&word))
}

fn is_margin(lines: ArrayView2<f64>, row: usize, is_named: bool) -> bool {
    let tolerance = if is_named { ROUNDING } else { 1e-12 };
    let mut has_addends = false;
    let is_sum = lines.columns().into_iter().all(|cells| {
        let (total, others) = (cells[row], cells.sum() - cells[row]);
        has_addends |= cells.iter().filter(|&&cell| cell != 0.0).count() > 2;
        (total - others).abs() <= tolerance * total.abs()
    });
    // A symmetric matrix, such as a multiplication table, may have rows that depend on each other.
    let is_unlikely =
        || lines.row(row).iter().map(|&total| odds(total)).product::<f64>() >= LEAST_ODDS;
    is_sum
        && (is_named || (has_addends && lines.ncols() > 1 && is_unlikely() && lines != lines.t()))
}

/// About the odds against a number matching this one: its digits as a whole number, plus 1.
fn odds(value: f64) -> f64 {
    let scientific = format!("{value:e}");
    let mantissa = scientific.chars().take_while(|&c| c != 'e');
    let digits: String = mantissa.filter(char::is_ascii_digit).collect();
    1.0 + digits.parse().unwrap_or(0.0)
}
