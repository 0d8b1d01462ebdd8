//! Telling titles, the header and the data apart.

use super::dialect::{commonest, sample};
use super::numbered::{self, count_from};
use super::rows::{Row, Rows, Separator, comment};
use crate::Error;
use crate::error::quote;
use crate::input::Lines;
use crate::input::number::{boolean, integer, is_missing, is_number};

pub(super) struct Layout {
    /// One name a column, empty where the file gives none.
    pub(super) header: Option<Vec<String>>,
    pub(super) width: usize,
    /// The rows of title and header.
    pub(super) rows_before_data: usize,
}

impl Layout {
    pub(super) fn of(
        lines: &Lines,
        separator: Separator,
        notes: &mut Vec<String>,
    ) -> Result<Self, Error> {
        let rows = sample(lines, separator);
        if rows.is_empty() {
            Rows::new(lines.clone(), separator).next().transpose()?;
            return Err(Error::new("the file holds only comments and empty rows"));
        }
        let (used, _) = commonest(rows.iter().map(Row::used));
        let (cells, _) = commonest(rows.iter().map(|row| row.cells.len()));
        let titles =
            rows.windows(2).take_while(|two| is_title(&two[0], &two[1], used, cells)).count();
        // A title counts only above a header. Otherwise it may be a header that lost some names.
        let titles = if is_header(&rows[titles], &rows[titles + 1..]) { titles } else { 0 };
        let (first, below) = (&rows[titles], &rows[titles + 1..]);
        let has_header = if is_header(first, below) {
            notes.extend(note_on_numbers(first));
            true
        } else if count_from(0, first.filled()) {
            let rows_below = Rows::new(lines.clone(), separator).map_while(Result::ok).count() - 1;
            numbered::is_header(first, below, rows_below, separator, notes)?
        } else {
            false
        };
        if titles > 0 {
            notes.push(format!("skipped the title above the header on line {}", first.line));
        }

        if !has_header {
            let width = rows.iter().filter(|row| row.cells.len() == cells).map(Row::used).max();
            let width = width.unwrap_or(used).max(first.used());
            let header = commented_header(lines, separator, first.line, width);
            if header.is_some() {
                notes.push("took the column names from the comment above the data".to_owned());
            }
            return Ok(Self { header, width, rows_before_data: 0 });
        }
        let mut names = names(first);
        if is_one_short_of_row_names(first, below) {
            notes.push(
                "the header is one name short, so the first column names the rows".to_owned(),
            );
            names.insert(0, String::new());
        }
        Ok(Self { width: names.len(), header: Some(names), rows_before_data: titles + 1 })
    }
}

fn names(row: &Row) -> Vec<String> {
    row.filled().map(str::to_owned).collect()
}

fn note_on_numbers(header: &Row) -> Option<String> {
    let names = || header.filled().skip_while(|cell| cell.is_empty());
    let is_plainly_header = count_from(0, names()) || count_from(1, names());
    let name = quote(header.filled().find(|cell| is_number(cell)).filter(|_| !is_plainly_header)?);
    Some(format!("took line {} as the header, though {name} is a number", header.line))
}

fn is_value(cell: &str) -> bool {
    is_number(cell) || is_missing(cell) || boolean(cell).is_some()
}

fn is_word(cell: &str) -> bool {
    !cell.is_empty() && !is_value(cell)
}

fn is_fraction(cell: &str) -> bool {
    is_number(cell) && integer(cell).is_none()
}

fn has_no_values(row: &Row) -> bool {
    !row.cells.iter().any(|cell| is_value(cell))
}

/// `used` and `cells` are the usual widths of a row without and with its trailing empty cells.
fn is_title(row: &Row, next: &Row, used: usize, cells: usize) -> bool {
    let misfit = row.used() + 1 < used || row.used() > cells;
    let short_or_set_apart = row.used() < used || next.line > row.line + 1;
    let next_may_be_header = has_no_values(next) || next.cells[0].is_empty();
    row.cells.iter().any(|cell| is_word(cell))
        && (misfit || (short_or_set_apart && next_may_be_header))
}

fn is_header(row: &Row, below: &[Row]) -> bool {
    if has_no_values(row) {
        return true;
    }
    // Numbers head the columns if they leave room for row names, and count or repeat those names.
    let has_corner = row.cells[0].is_empty();
    if has_corner || is_one_short_of_row_names(row, below) {
        let names = || row.filled().skip(usize::from(has_corner));
        let repeats_rows = names().zip(below).all(|(name, row)| row.cells[0] == name);
        let above_words = below.iter().all(|row| is_word(&row.cells[0]));
        // Fractions after an empty cell are data with a gap, and a symmetric matrix repeats them.
        let are_labels = (row.starts_quoted || repeats_rows) && !names().any(is_fraction);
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
fn is_one_short_of_row_names(header: &Row, rows: &[Row]) -> bool {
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
        (row.used() == width && has_no_values(&row)).then(|| names(&row))
    })
}
