//! Whether a row names the columns or holds data.

use std::collections::BTreeSet;

use super::numbered::{self, count_from};
use super::rows::Row;
use crate::Error;
use crate::input::number::{integer, is_fraction, is_number, is_value, is_word, rises};

pub(super) fn has_no_values(row: &Row) -> bool {
    !row.cells.iter().any(|cell| is_value(cell))
}

pub(super) fn is_header(row: &Row, below: &[Row]) -> bool {
    if has_no_values(row) {
        return true;
    }
    // Numbers head the columns if they leave room for row names, and count, repeat or rise like those names.
    let has_corner = row.cells[0].is_empty();
    if has_corner || is_one_short_of_row_names(row, below) {
        let names = || row.filled().skip(usize::from(has_corner));
        let labels = || below.iter().map(|row| &*row.cells[0]);
        let distinct = BTreeSet::from_iter(names());
        let repeats_rows = names().zip(labels()).all(|(name, label)| label == name)
            || (distinct.len() == below.len() && distinct == labels().collect());
        let above_words = labels().all(is_word);
        let rank = |cell| integer(cell).map_or(f64::NAN, |whole| whole as f64);
        let is_pivot =
            rises(&Vec::from_iter(names().map(rank))) && rises(&Vec::from_iter(labels().map(rank)));
        // Fractions after an empty cell are data with a gap, and a symmetric matrix repeats them.
        let are_labels =
            (row.starts_quoted || repeats_rows || is_pivot) && !names().any(is_fraction);
        if count_from(0, names())
            || count_from(1, names())
            || (!below.is_empty() && (are_labels || (has_corner && above_words)))
        {
            return true;
        }
    }
    let names_a_column_of_values = |(column, cell): (usize, &str)| {
        is_word(cell)
            && cell.starts_with(|c: char| !c.is_ascii_digit() && c != '-')
            && below
                .first()
                .and_then(|row| row.cells.get(column))
                .is_some_and(|cell| is_value(cell))
    };
    // A word among fractions is a typo in the first row of data.
    !row.cells.iter().any(|cell| is_fraction(cell))
        && row.cells.iter().map(AsRef::as_ref).enumerate().any(names_a_column_of_values)
}

/// Whether the header lacks a name for a first column of row names, as R's `write.table` writes it. Row names are
/// quoted, or are words, or count the rows.
pub(super) fn is_one_short_of_row_names(header: &Row, rows: &[Row]) -> bool {
    let starts = || rows.iter().map(|row| row.cells[0].as_ref());
    rows.iter().map(Row::used).max() == Some(header.used() + 1)
        && rows.iter().all(|row| row.cells.len() > header.used())
        && (starts().all(is_word)
            || rows.iter().all(|row| row.starts_quoted)
            || count_from(1, starts())
            || (rows.len() > 1 && count_from(0, starts())))
}

/// Whether the first row of a list of pairs is a header. A row whose labels recur below it is data with a typo.
pub(super) fn is_pairs_header(first: &Row, below: &[Row]) -> Result<bool, Error> {
    let is_name = |(at, cell): (usize, &str)| {
        if !is_value(cell) {
            return !below.iter().any(|row| row.cells.get(at).is_some_and(|other| other == cell));
        }
        // pandas heads the values of a Series with 0, and words above numeric labels must be names.
        let has_numeric_labels = || below.iter().all(|row| is_number(&row.cells[0]));
        !below.is_empty() && at == 2 && (cell == "0" || has_numeric_labels())
    };
    let is_numbered = first.used() == 3 && count_from(0, first.filled());
    Ok(first.filled().enumerate().filter(|(_, cell)| !cell.is_empty()).all(is_name)
        || (is_numbered && numbered::is_pairs_header(first, below)?))
}
