//! Lines that start with `#`: comments, or rows whose first cell is like `#2 Main St` or `#NV`.

use std::rc::Rc;

use super::dialect::sample;
use super::layout::Layout;
use super::rows::{Row, Rows, Separator, comment};
use crate::input::number::{is_missing, is_value, is_word};
use crate::input::{Line, Lines};

pub(super) enum HashLine<'a> {
    Comment,
    /// A row that was commented out.
    Disabled,
    Data(Row<'a>),
}

/// The shape of the data, to hold such lines against.
#[derive(Debug, Clone)]
pub(super) struct Hashes {
    separator: Separator,
    /// For each column, whether it mostly holds values.
    numeric: Rc<[bool]>,
    last_heading_line: usize,
    first_line: usize,
}

impl Hashes {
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
        Self { separator, numeric, last_heading_line, first_line }
    }

    pub(super) fn judge<'a>(&self, line: Line<'a>) -> HashLine<'a> {
        let Some(text) = comment(line.text).filter(|_| line.number > self.last_heading_line) else {
            return HashLine::Comment;
        };
        let is_above_data = line.number < self.first_line;
        match self.shaped(line) {
            Some(row) if self.is_data(&row, is_above_data) => HashLine::Data(row),
            _ if is_above_data && !self.numeric.contains(&true) => HashLine::Comment,
            _ => match self.shaped(Line { text, ..line }) {
                Some(row) if self.is_disabled(&row) => HashLine::Disabled,
                _ => HashLine::Comment,
            },
        }
    }

    fn shaped<'a>(&self, line: Line<'a>) -> Option<Row<'a>> {
        let (row, width) = (Rows::split_alone(line, self.separator)?, self.numeric.len());
        (row.cells.len() >= width && row.used() <= width).then_some(row)
    }

    /// How many cells after the first are values where the data have values, and how many words.
    fn fit(&self, row: &Row) -> (usize, usize) {
        let cells =
            || (1..self.numeric.len()).filter(|&at| self.numeric[at]).map(|at| &row.cells[at]);
        (
            cells().filter(|cell| is_value(cell)).count(),
            cells().filter(|cell| is_word(cell)).count(),
        )
    }

    fn is_data(&self, row: &Row, is_above_data: bool) -> bool {
        let (values, words) = self.fit(row);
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

    fn is_disabled(&self, row: &Row) -> bool {
        let (values, words) = self.fit(row);
        words == 0 && (values > 0 || (self.numeric[0] && is_value(&row.cells[0])))
    }

    /// Says what became of the lines that could be either.
    pub(super) fn note(&self, lines: Lines, notes: &mut Vec<String>) {
        let (mut data, mut disabled) = (Counted::default(), Counted::default());
        for line in lines {
            match self.judge(line) {
                HashLine::Data(_) if !self.numeric[0] => data.add(line),
                HashLine::Disabled => disabled.add(line),
                _ => {}
            }
        }
        notes.extend(data.as_data());
        notes.extend(disabled.as_comments());
    }
}

/// Some lines that start with `#` and have the data's shape.
#[derive(Default)]
pub(crate) struct Counted(Option<(usize, usize)>);

impl Counted {
    pub(crate) fn add(&mut self, line: Line) {
        self.0.get_or_insert((line.number, 0)).1 += 1;
    }

    pub(crate) fn as_data(&self) -> Option<String> {
        Some(format!("read {} as data despite the leading `#`", self.lines()?))
    }

    pub(crate) fn as_comments(&self) -> Option<String> {
        Some(format!("skipped {} as commented out by `#`, despite the data's shape", self.lines()?))
    }

    fn lines(&self) -> Option<String> {
        Some(match self.0? {
            (first, 1) => format!("line {first}"),
            (first, count) => format!("line {first} and {} more", count - 1),
        })
    }
}
