//! Telling a column of numbers with a typo in it from a column of text.

use super::field::Flaws;
use crate::Error;
use crate::delimited::{Delimited, Row};
use crate::input::number::{boolean, is_any_number, is_missing};
use crate::input::{Accept, memory};

/// A column read as numbers, and the evidence that it is something else.
#[derive(Default)]
pub(super) struct ColumnScan {
    /// The value of each cell, or NaN where the cell is not a number.
    pub(super) values: Vec<f64>,
    numbers: usize,
    words: usize,
    /// The refusal of the first cell like `1,500` in a file with decimal points, or the reverse.
    thousands: Option<Error>,
    flaws: Flaws,
}

impl ColumnScan {
    pub(super) fn new(table: &Delimited) -> Result<Self, Error> {
        Ok(Self { values: memory::list_for(table.expected_rows)?, ..Self::default() })
    }

    pub(super) fn push(&mut self, table: &Delimited, row: &Row, column: usize, accept: Accept) {
        let cell = &row.cells[column];
        let value = match (!cell.is_empty()).then(|| table.accepted(cell, accept)) {
            None => None,
            Some(Ok(value)) => Some(value),
            Some(Err(_)) if is_missing(cell) => {
                self.flaws.gap.get_or_insert_with(|| (row.line, cell.to_string()));
                None
            }
            Some(Err(error)) => {
                let thousands = table.notation.as_thousands(cell);
                let first =
                    if thousands.is_some() { &mut self.thousands } else { &mut self.flaws.error };
                first.get_or_insert_with(|| table.locate(error, row, column));
                self.words += usize::from(!is_any_number(cell));
                thousands
            }
        };
        self.flaws.is_logical |= self.numbers == 0 && boolean(cell).is_some();
        self.numbers += usize::from(value.is_some());
        self.values.push(value.unwrap_or(f64::NAN));
    }

    pub(super) fn is_text(&self) -> bool {
        self.words > self.numbers
    }

    /// The column's numbers, which are empty for a column of text, and its flaws.
    pub(super) fn finish(self) -> (Vec<f64>, Flaws) {
        if self.is_text() {
            return (Vec::new(), Flaws { error: None, ..self.flaws });
        }
        // Among fractions, `1,500` may as well be one with the wrong mark.
        let unclear =
            self.thousands.filter(|_| self.values.iter().any(|value| value.fract().abs() > 0.0));
        (self.values, Flaws { error: self.flaws.error.or(unclear), ..self.flaws })
    }
}

/// A cell of a text column, unless it is missing. The word `None` is kept, since it is more likely a category.
pub(crate) fn level(cell: &str) -> Option<String> {
    let is_gap = cell.is_empty() || (is_missing(cell) && !cell.eq_ignore_ascii_case("none"));
    (!is_gap).then(|| cell.to_owned())
}
