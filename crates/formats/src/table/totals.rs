//! The row of totals that a spreadsheet often ends with.

use super::{Column, Sheet, Values};
use crate::Error;
use crate::error::quote;

const LABELS: [&str; 5] = ["total", "totals", "grand total", "sum", "all"];
/// Relative to the sum, since the cells may have been rounded for display.
const TOLERANCE: f64 = 1e-2;

/// Refuses a last row that is labelled as a total and is one, since it would pass for data.
pub(super) fn refuse(sheet: &Sheet) -> Result<(), Error> {
    let [_, _, .., line] = sheet.lines[..] else { return Ok(()) };
    let texts = sheet.columns.iter().filter_map(|column| match &column.values {
        Values::Text(cells) => cells.last()?.as_ref(),
        Values::Numbers(_) => None,
    });
    let label = (sheet.index.iter().filter_map(|labels| labels.last()).chain(texts))
        .find(|text| LABELS.iter().any(|l| l.eq_ignore_ascii_case(text.trim_end_matches(':'))));
    let Some(label) = label else { return Ok(()) };
    // In a covariance matrix the total may be a variable like any other.
    let is_variable = sheet.columns.iter().any(|column| column.name == *label)
        && sheet.columns.len() - usize::from(sheet.index.is_none()) == sheet.lines.len();
    if is_variable || !sheet.columns.iter().any(ends_with_its_sum) {
        return Ok(());
    }
    Err(Error::new(format!("the row {} holds the sum of the rows above", quote(label)))
        .at_line(line)
        .hint("delete it, or rename it if it is data"))
}

fn ends_with_its_sum(column: &Column) -> bool {
    let Values::Numbers(cells) = &column.values else { return false };
    cells.split_last().is_some_and(|(last, above)| {
        let sum: f64 = above.iter().filter(|value| !value.is_nan()).sum();
        (last - sum).abs() < TOLERANCE * sum.abs()
    })
}
