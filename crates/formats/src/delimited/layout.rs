//! Telling titles, the header and the data apart.

use std::collections::BTreeSet;

use super::Shape;
use super::dialect::{commonest, sample};
use super::numbered::{self, count_from};
use super::rows::{Row, Rows, Separator, comment};
use super::title::{self, Widths};
use crate::Error;
use crate::input::number::{integer, is_fraction, is_number, is_value, is_word, rises};
use crate::input::{Line, Lines};

pub(super) struct Layout {
    /// One name a column, empty where the file gives none.
    pub(super) header: Option<Vec<String>>,
    pub(super) width: usize,
    /// The line of the first row below any title.
    pub(super) first_line: usize,
    /// The rows of title and header.
    pub(super) rows_before_data: usize,
    /// The line of the last of those rows, or 0.
    pub(super) last_heading_line: usize,
}

impl Layout {
    pub(super) fn of(
        lines: &Lines,
        separator: Separator,
        shape: Shape,
        notes: &mut Vec<String>,
    ) -> Result<Self, Error> {
        let rows = sample(lines, separator);
        if rows.is_empty() {
            Rows::new(lines.clone(), separator).next().transpose()?;
            return Err(Error::new("the file holds only comments and empty rows"));
        }
        let (used, _) = commonest(rows.iter().map(Row::used));
        let (cells, _) = commonest(rows.iter().map(|row| row.cells.len()));
        let titles = title::count(&rows, Widths { used, cells }, separator);
        if titles > 0 {
            notes.push(Line { number: rows[0].line, text: "" }.note_as_title(rows[titles].line));
        }
        let (first, below, first_line) = (&rows[titles], &rows[titles + 1..], rows[titles].line);
        let has_header = if shape == Shape::Pairs {
            // A word where the others have their weight is more likely a slip, if its labels recur.
            let recurs = |(at, cell): (usize, &str)| {
                below.iter().any(|row| row.cells.get(at).is_some_and(|other| other == cell))
            };
            let is_pandas = first.used() == 3 && count_from(0, first.filled());
            let mut cells = first.filled().enumerate().filter(|(_, cell)| !cell.is_empty());
            // pandas heads the values of a Series with 0, and words are no labels among numbers.
            let is_name = |at, cell| {
                at == 2 && (cell == "0" || below.iter().all(|row| is_number(&row.cells[0])))
            };
            cells.all(|(at, cell)| {
                if is_value(cell) {
                    !below.is_empty() && is_name(at, cell)
                } else {
                    !recurs((at, cell))
                }
            }) || (is_pandas && is_pandas_header(first, below)?)
        } else if is_header(first, below) {
            true
        } else if count_from(0, first.filled()) {
            let all = Rows::new(lines.clone(), separator).map_while(Result::ok).count();
            numbered::is_header(&rows[titles..], all - titles - 1, separator, shape, notes)?
        } else {
            false
        };

        let (header, width) = if has_header {
            let corner = is_one_short_of_row_names(first, below).then(String::new);
            let names = Vec::from_iter(corner.into_iter().chain(names(first)));
            (Some(names.clone()), names.len())
        } else {
            let width =
                rows[titles..].iter().filter(|row| row.cells.len() == cells).map(Row::used).max();
            let width = width.unwrap_or(used).max(first.used());
            (commented_header(lines, separator, first.line, width), width)
        };
        if header.is_some() && !has_header {
            notes.push("took the column names from the comment above the data".to_owned());
        }
        let rows_before_data = titles + usize::from(has_header);
        let last_heading_line = rows[..rows_before_data].last().map_or(0, |row| row.line);
        Ok(Self { header, width, first_line, rows_before_data, last_heading_line })
    }
}

/// Whether a first pair `0,1,2` is pandas' default header.
fn is_pandas_header(first: &Row, below: &[Row]) -> Result<bool, Error> {
    let has_words =
        |at: usize| below.iter().all(|row| row.cells.get(at).is_some_and(|cell| is_word(cell)));
    let pads =
        |row: &Row| row.cells.get(2).is_some_and(|cell| cell.ends_with(".0") || cell.len() > 15);
    match below {
        [] => Ok(false),
        _ if has_words(0) || has_words(1) => Ok(true),
        _ if below.iter().any(pads) => Err(numbered::ambiguity(first.line)),
        _ => Ok(false),
    }
}

fn names(row: &Row) -> Vec<String> {
    row.filled().map(str::to_owned).collect()
}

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
    // A word among fractions is a slip in the first row of data.
    !row.cells.iter().any(|cell| is_fraction(cell))
        && row.cells.iter().map(AsRef::as_ref).enumerate().any(names_a_column_of_values)
}

/// R's `write.table` gives its row names no heading. They are quoted, or words, or a count.
pub(super) fn is_one_short_of_row_names(header: &Row, rows: &[Row]) -> bool {
    let starts = || rows.iter().map(|row| row.cells[0].as_ref());
    rows.iter().map(Row::used).max() == Some(header.used() + 1)
        && rows.iter().all(|row| row.cells.len() > header.used())
        && (starts().all(is_word)
            || rows.iter().all(|row| row.starts_quoted)
            || count_from(1, starts())
            || (rows.len() > 1 && count_from(0, starts())))
}

/// NumPy's `savetxt` writes its header as a comment.
fn commented_header(
    lines: &Lines,
    separator: Separator,
    data_line: usize,
    width: usize,
) -> Option<Vec<String>> {
    let above = lines.clone().take_while(|line| line.number < data_line);
    let text = comment(above.filter(|line| !line.text.trim().is_empty()).last()?.text)?;
    [separator, Separator::Blanks, Separator::Mark(',')].into_iter().find_map(|separator| {
        let row = Rows::new(Lines::new(text), separator).next()?.ok()?;
        let is_remark = row.cells.iter().any(|cell| cell.ends_with([':', '=']));
        (row.used() == width && has_no_values(&row) && !is_remark).then(|| names(&row))
    })
}
