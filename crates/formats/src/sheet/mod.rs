//! Typed columns from a file or a data frame: what tables, matrices, points and draws are made from.

mod field;
mod frame;
mod origins;
mod raw;
mod summary_rows;
mod text;
mod typing;
mod units;

use crate::error::quote;
use crate::{Error, Values};
pub(crate) use field::{Field, Flaws, missing};
pub(crate) use origins::Origins;
pub(crate) use raw::RawText;
pub(crate) use summary_rows::{summary_refusal, summary_row};
pub(crate) use typing::level;
pub(crate) use units::split_unit;

pub(crate) const INDEX_NOTE: &str = "left out the first column, which has no name, as row labels";

/// The columns of a table, each typed as numbers or text. There is at least one row and one column.
pub(crate) struct Sheet {
    pub(crate) fields: Vec<Field>,
    /// The labels in a first column that the header gives no name, or a frame's index.
    pub(crate) index: Option<Vec<String>>,
    pub(crate) origins: Origins,
    pub(crate) has_header: bool,
    pub(crate) header_line: Option<usize>,
    /// Whether the sheet was made from a matrix, in which every row and column is data.
    pub(crate) is_matrix: bool,
    pub(crate) raw: Option<RawText>,
}

impl Sheet {
    pub(crate) fn rows(&self) -> usize {
        self.origins.numbers.len()
    }

    /// Whether an index names the rows. A frame's row numbers give way to a column of labels.
    pub(crate) fn has_index(&self) -> bool {
        self.index.as_ref().is_some_and(|labels| {
            self.origins.from_file || !labels.iter().all(|label| label.parse::<u64>().is_ok())
        })
    }

    /// Removes the column that names the rows, and returns the names as they were typed.
    pub(crate) fn take_labels(
        &mut self,
        position: usize,
        notes: &mut Vec<String>,
    ) -> Result<Vec<String>, Error> {
        let field = self.fields.remove(position);
        if !field.is_text() {
            notes.push(format!("took column {} as row labels", quote(&field.name)));
        }
        if !self.has_header {
            notes.push("found no header, so the first row was read as data".to_owned());
        }
        match &self.raw {
            Some(raw) if !field.is_text() || field.flaws.gap.is_some() => {
                Ok(raw.cells(&[field.position], &self.origins)?.remove(0))
            }
            _ => Ok(field.labels(self.rows())),
        }
    }

    /// Refuses a row at either end that is the sum or the mean of the others.
    pub(crate) fn refuse_summary_row(&self) -> Result<(), Error> {
        let columns = self.fields.iter().filter(|_| !self.is_matrix).filter_map(Field::numbers);
        let row = summary_row(&Vec::from_iter(columns));
        row.map_or(Ok(()), |row| Err(self.origins.locate_row(summary_refusal(), row)))
    }

    /// Records an error for each column of text that is meant as numbers, such as `6 kg`, to be raised if it is used.
    fn mark_quantities(mut self) -> Self {
        for field in &mut self.fields {
            if let Values::Text(cells) = &field.values
                && let Some(row) = units::first_quantity(cells, !self.origins.from_file)
            {
                let cell = cells[row].as_deref().unwrap_or_default();
                let error = match split_unit(cell) {
                    Some(("", _)) => Error::new(format!(
                        "the column is text, but most of its values are numbers like {}",
                        quote(cell)
                    )),
                    _ => Error::expected("a number", cell),
                };
                field.flaws.error = Some(self.origins.locate(error, row, field.place()));
            }
        }
        self
    }
}

/// Whether a nameless first column labels the rows. Fractions are measurements without a heading.
fn may_be_index(numbers: Option<&[f64]>) -> bool {
    numbers.is_none_or(|cells| !cells.iter().any(|value| value.fract().abs() > 0.0))
}
