//! The line or position from which each row came, for messages.

use crate::Error;

/// Where each row came from: its line in a file, or else its first position, from 1.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Origins {
    pub(crate) numbers: Vec<usize>,
    pub(crate) from_file: bool,
}

impl Origins {
    pub(crate) fn in_memory(rows: usize) -> Self {
        Self { numbers: (1..=rows).collect(), from_file: false }
    }

    pub(crate) fn number(&self, row: usize) -> usize {
        self.numbers.get(row).copied().unwrap_or(row + 1)
    }

    pub(crate) fn describe(&self, row: usize) -> String {
        format!("{} {}", if self.from_file { "line" } else { "row" }, self.number(row))
    }

    pub(crate) fn locate_row(&self, error: Error, row: usize) -> Error {
        let place = if self.from_file { Error::at_line } else { Error::at_row };
        place(error, self.number(row))
    }

    pub(crate) fn locate(&self, error: Error, row: usize, column: String) -> Error {
        self.locate_row(error, row).in_column(column)
    }
}
