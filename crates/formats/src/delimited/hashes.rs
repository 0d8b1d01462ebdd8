//! Lines that start with `#`: comments, or rows whose first cell is like `#2 Main St` or `#NV`.

use std::collections::HashMap;

use super::dialect::sample;
use super::layout::Layout;
use super::rows::{Row, Rows, Separator, comment};
use crate::Error;
use crate::input::number::{is_missing, is_value, is_word};
use crate::input::{Line, Lines};

/// The shape of the data, by which a line that starts with `#` is judged to be a row or a comment.
pub(super) struct HashLines {
    separator: Separator,
    /// For each column, whether it mostly holds values.
    numeric: Vec<bool>,
    last_heading_line: usize,
    first_line: usize,
    /// Whether some row of data starts without `#`.
    has_plain_rows: bool,
}

impl HashLines {
    pub(super) fn new(lines: &Lines, separator: Separator, layout: &Layout) -> Self {
        let rows = sample(lines, separator);
        let is_numeric = |column: usize| {
            let data = rows.iter().skip(layout.rows_before_data);
            let cells = data.filter_map(|row| row.cells.get(column));
            let words = cells.clone().filter(|cell| is_word(cell)).count();
            cells.filter(|cell| is_value(cell) && !is_missing(cell)).count() > words
        };
        let &Layout { width, last_heading_line, first_line, .. } = layout;
        let numeric = (0..width).map(is_numeric).collect();
        let has_plain_rows = rows.len() > layout.rows_before_data;
        Self { separator, numeric, last_heading_line, first_line, has_plain_rows }
    }

    /// The rows of `lines`, including each line that starts with `#` but has the shape of the data.
    pub(super) fn rows<'a>(
        &self,
        lines: Lines<'a>,
    ) -> impl Iterator<Item = Result<Row<'a>, Error>> {
        let mut rows = Rows::new(lines, self.separator);
        std::iter::from_fn(move || rows.next_with(|line| self.as_row(line)))
    }

    /// The cells of a line that starts with `#`, if it has the shape of the data.
    fn as_row<'a>(&self, line: Line<'a>) -> Option<Row<'a>> {
        comment(line.text).filter(|_| line.number > self.last_heading_line)?;
        let (row, width) = (Rows::split_alone(line, self.separator)?, self.numeric.len());
        let fits = row.cells.len() >= width && row.used() <= width;
        (fits && self.is_data(&row, line.number < self.first_line)).then_some(row)
    }

    fn is_data(&self, row: &Row, is_above_data: bool) -> bool {
        // Count the values and the words that the row has in numeric columns other than the first.
        let cells = (1..self.numeric.len()).filter(|&at| self.numeric[at]).map(|at| &row.cells[at]);
        let values = cells.clone().filter(|cell| is_value(cell)).count();
        let words = cells.filter(|cell| is_word(cell)).count();
        // The tab that indents the `#` may end an empty cell.
        let Some(first) = row.cells[0].strip_prefix('#') else {
            return values > 0 && !is_above_data;
        };
        let has_numbers = self.numeric[1..].contains(&true);
        if self.numeric[0] {
            // Only a spreadsheet's error stands among numbers: `#NV`, `#SPILL!` or `####`.
            let is_error = !first.is_empty()
                && !first.contains(|c: char| c.is_lowercase() || c.is_whitespace())
                && !is_value(first.trim_start_matches('#'));
            let is_plain = first == "NV" || first.ends_with(['!', '?']) || first.contains('/');
            is_error && words == 0 && (values > 0 || is_plain)
        } else if self.separator == Separator::Blanks && first.is_empty() {
            false
        } else if is_above_data {
            values > 0 && words == 0
        } else {
            values > 0 || (!has_numbers && row.used() > 1)
        }
    }

    /// Refuses a line that may as well be a row as a row that was commented out. The `#` is part of a
    /// name before a digit, in a tag that recurs, and where every row has one.
    pub(super) fn refuse_unclear(&self, lines: Lines) -> Result<(), Error> {
        let mut tags = HashMap::new();
        for row in lines.filter_map(|line| self.as_row(line)) {
            let Some(name) = row.cells[0].strip_prefix('#') else { continue };
            if self.has_plain_rows && !self.numeric[0] && !name.starts_with(char::is_numeric) {
                let is_tag = !name.starts_with(' ');
                tags.entry(name.to_owned())
                    .and_modify(|line: &mut Option<_>| *line = line.filter(|_| !is_tag))
                    .or_insert(Some(row.line));
            }
        }
        let Some(line) = tags.into_values().flatten().min() else { return Ok(()) };
        let error = Error::new("this line starts with `#`, so it may be a comment or a row");
        let hint = "delete it, or if it is a row, put its first cell in double quotes";
        Err(error.at_line(line).hint(hint))
    }
}
