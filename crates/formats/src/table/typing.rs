//! Telling a column of numbers with a slip in it from a column of text.

use crate::Error;
use crate::delimited::{Delimited, Row};
use crate::input::number::{is_missing, is_number};
use crate::input::{Accept, memory};

/// A column read as numbers, and the evidence that it is something else.
#[derive(Default)]
pub(super) struct Tally {
    /// NaN where the cell is no number.
    pub(super) values: Vec<f64>,
    pub(super) numbers: usize,
    /// Cells like `12%` or `1,234.5`, which can only have been meant as numbers.
    dressed_numbers: usize,
    words: usize,
    /// Why the first cell that is neither a number nor missing was not read.
    pub(super) fault: Option<Error>,
}

impl Tally {
    pub(super) fn new(table: &Delimited) -> Result<Self, Error> {
        Ok(Self { values: memory::list_for(table.expected_rows)?, ..Self::default() })
    }

    pub(super) fn push(&mut self, table: &Delimited, row: &Row, column: usize, accept: Accept) {
        let cell = &row.cells[column];
        if cell.is_empty() {
            return self.values.push(f64::NAN);
        }
        let value = table.accepted(cell, accept);
        self.values.push(value.as_ref().copied().unwrap_or(f64::NAN));
        match value {
            Ok(_) => self.numbers += 1,
            Err(_) if is_missing(cell) => {}
            Err(error) => {
                if is_dressed_number(cell) {
                    self.dressed_numbers += 1;
                } else {
                    self.words += 1;
                }
                self.fault.get_or_insert_with(|| table.locate(error, row, column));
            }
        }
    }

    pub(super) fn is_text(&self) -> bool {
        self.words > self.numbers + self.dressed_numbers
    }
}

/// A number with a currency or percent sign, accounting brackets or groups of thousands.
fn is_dressed_number(cell: &str) -> bool {
    let is_dress = |c: char| c.is_whitespace() || "$€£¥%()+-\u{2212}\u{2013}'".contains(c);
    let bare = cell.trim_matches(is_dress);
    let mut groups = bare.split([',', '.', ' ', '\'', '\u{2019}', '\u{a0}', '\u{202f}']);
    let digits = |group: &str| !group.is_empty() && group.bytes().all(|byte| byte.is_ascii_digit());
    // The inner groups of a date like 01.02.2024 are not three digits long.
    is_number(bare)
        || (groups.next().is_some_and(digits)
            && groups.next_back().is_some_and(digits)
            && groups.all(|group| group.len() == 3 && digits(group)))
}

/// A cell of a text column. There `None` is more likely a level than a gap.
pub(super) fn level(cell: &str) -> Option<String> {
    let is_gap = cell.is_empty() || (is_missing(cell) && !cell.eq_ignore_ascii_case("none"));
    (!is_gap).then(|| cell.to_owned())
}
