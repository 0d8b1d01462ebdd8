//! Telling a column of numbers with a slip in it from a column of text.

use super::Flaws;
use super::dress::{is_amount, is_dressed_number};
use crate::Error;
use crate::delimited::{Delimited, Row};
use crate::input::number::is_missing;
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
    /// The words that are money in a less common currency.
    amounts: usize,
    flaws: Flaws,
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
            Err(_) if is_missing(cell) => {
                self.flaws.gap.get_or_insert_with(|| (row.line, cell.to_string()));
            }
            Err(error) => {
                if is_dressed_number(cell) {
                    self.dressed_numbers += 1;
                } else {
                    self.words += 1;
                    self.amounts += usize::from(is_amount(cell));
                }
                self.flaws.slip.get_or_insert_with(|| table.locate(error, row, column));
            }
        }
    }

    pub(super) fn is_text(&self) -> bool {
        self.words > self.numbers + self.dressed_numbers
    }

    /// The numbers, of which text has none, and the flaws.
    pub(super) fn finish(self) -> (Vec<f64>, Flaws) {
        if !self.is_text() {
            return (self.values, self.flaws);
        }
        let is_money = 2 * self.amounts + self.numbers + self.dressed_numbers >= self.words;
        (Vec::new(), Flaws { slip: self.flaws.slip.filter(|_| is_money), ..self.flaws })
    }
}

/// A cell of a text column. There `None` is more likely a level than a gap.
pub(super) fn level(cell: &str) -> Option<String> {
    let is_gap = cell.is_empty() || (is_missing(cell) && !cell.eq_ignore_ascii_case("none"));
    (!is_gap).then(|| cell.to_owned())
}
