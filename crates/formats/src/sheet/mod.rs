//! Typed columns from a file or a data frame: what tables, matrices, points and draws are made from.

mod dress;
mod field;
mod footer;
mod frame;
mod text;
mod typing;

use crate::Error;
use crate::delimited::Shape;
use crate::error::quote;
use crate::input::{Accept, Content, Text};
pub(crate) use dress::note_on_units;
pub(crate) use field::{Field, Flaws, missing};
pub(crate) use footer::{Footer, is_footer_label};

/// It has at least one row and one column.
pub(crate) struct Sheet {
    pub(crate) fields: Vec<Field>,
    /// The labels in a first column that the header gives no name, or a frame's index.
    pub(crate) index: Option<Vec<String>>,
    pub(crate) origins: Origins,
    pub(crate) has_header: bool,
    pub(crate) header_line: Option<usize>,
    may_have_footer: bool,
}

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
        if self.from_file {
            error.at_line(self.number(row))
        } else {
            error.at_row(self.number(row))
        }
    }

    pub(crate) fn locate(&self, error: Error, row: usize, column: String) -> Error {
        self.locate_row(error, row).in_column(column)
    }
}

impl Sheet {
    /// Of delimited text, a workbook or a frame.
    pub(crate) fn read(content: Content, notes: &mut Vec<String>) -> Result<Self, Error> {
        match content {
            Content::File(file) => {
                Self::of_text(&Text::of(file, notes)?, Accept::Finite, Shape::Any, notes)
            }
            Content::Frame(frame) => Self::of_frame(frame),
        }
    }

    pub(crate) fn rows(&self) -> usize {
        self.origins.numbers.len()
    }

    /// Whether an index names the rows. A frame's row numbers give way to a column of labels.
    pub(crate) fn has_index(&self) -> bool {
        self.index.as_ref().is_some_and(|labels| {
            self.origins.from_file || !labels.iter().all(|label| label.parse::<u64>().is_ok())
        })
    }

    /// Removes the column that names the rows, and returns the names.
    pub(crate) fn take_labels(&mut self, position: usize, notes: &mut Vec<String>) -> Vec<String> {
        let field = self.fields.remove(position);
        if !field.is_text() {
            notes.push(format!("took column {} as row labels", quote(&field.name)));
        }
        if !self.has_header {
            let first = quote(&field.label(0));
            notes.push(format!("found no header, so the row named {first} was read as data"));
        }
        field.labels(self.rows())
    }

    /// Refuses the topmost slip in a column of numbers.
    pub(crate) fn refuse_slips(&self) -> Result<(), Error> {
        let numeric = self.fields.iter().filter(|field| !field.is_text());
        let slips = numeric.filter_map(|field| field.flaws.slip.as_ref());
        slips.min_by_key(|slip| slip.line()).map_or(Ok(()), |slip| Err(slip.clone()))
    }
}

/// Whether a nameless first column labels the rows. Fractions are measurements without a heading.
fn may_be_index(numbers: Option<&[f64]>) -> bool {
    numbers.is_none_or(|cells| !cells.iter().any(|value| value.fract().abs() > 0.0))
}
