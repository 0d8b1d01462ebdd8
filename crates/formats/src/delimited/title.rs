//! Lines of text above a header or above the data.

use super::header::{has_no_values, is_header, is_one_short_of_row_names};
use super::rows::{Row, Separator};
use crate::input::number::{is_value, is_word};

/// The usual number of cells in a row.
#[derive(Clone, Copy)]
pub(super) struct Widths {
    /// The usual number of cells up to the last that is not empty.
    pub(super) used: usize,
    pub(super) cells: usize,
}

/// How many of the first `rows` are a title. At least one row is left.
pub(super) fn count(rows: &[Row], widths: Widths, separator: Separator) -> usize {
    let titles = rows.windows(2).take_while(|two| may_top_header(&two[0], &two[1], widths)).count();
    let above_header = if is_header(&rows[titles], &rows[titles + 1..]) { titles } else { 0 };
    above_header.max(above_data(rows, widths, separator))
}

fn may_top_header(row: &Row, next: &Row, Widths { used, cells }: Widths) -> bool {
    let misfit = row.used() + 1 < used || row.used() > cells;
    let short_or_set_apart = row.used() < used || next.line > row.line + 1;
    let next_may_be_header = has_no_values(next) || next.cells[0].is_empty();
    row.cells.iter().any(|cell| is_word(cell))
        && (misfit || (short_or_set_apart && next_may_be_header))
}

/// The rows of a title that stands right above the data. A header or a named row that lost cells must not pass for one.
fn above_data(rows: &[Row], Widths { used, cells }: Widths, separator: Separator) -> usize {
    let starts_text = |cell: &str| is_word(cell) && !cell.starts_with(|c: char| c.is_numeric());
    let is_text =
        |row: &&Row| !(used..=cells).contains(&row.used()) && starts_text(first_filled(row).1);
    let (titles, data) = rows.split_at(rows.iter().take_while(is_text).count());
    let (Some(last), Some(first)) = (titles.last(), data.first()) else { return 0 };

    let set_apart = first.line > last.line + 1;
    let (column, cell) = first_filled(first);
    let starts_with_value = is_value(cell) && !first.starts_quoted;
    if is_one_short_of_row_names(last, data) && !(set_apart && starts_with_value) {
        return 0;
    }
    let is_title = |row: &Row| {
        let is_phrase = separator == Separator::Blanks
            || row.filled().filter(|cell| !cell.is_empty()).count() == 1;
        (is_phrase && is_value(cell) && first_filled(row).0 <= column)
            || (set_apart && (is_value(cell) || has_no_values(row)))
    };
    if titles.iter().all(is_title) { titles.len() } else { 0 }
}

fn first_filled<'a>(row: &'a Row) -> (usize, &'a str) {
    row.filled().enumerate().find(|(_, cell)| !cell.is_empty()).unwrap_or_default()
}
