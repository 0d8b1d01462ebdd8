//! Named columns of numbers or text.

mod missing;
pub(crate) mod read;
mod retyping;

use std::collections::HashMap;

use crate::column::{Column, Values};
use crate::error::{Error, quote};
use crate::names::{fold, no_such_column, refuse_duplicates, rejoin, with_file_name};
use crate::sheet::{Flaws, Origins, RawText};

/// Columns of equal length under distinct names.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Table {
    /// What errors call the table.
    pub name: String,
    /// The columns in the file's order.
    pub columns: Vec<Column>,
    /// Assumptions and oddities that the user should be shown.
    pub notes: Vec<String>,
    origins: Origins,
    /// What the reader recorded about each column, by the column's name.
    readings: HashMap<String, Reading>,
    raw: Option<RawText>,
}

/// A column's position in the input, and the flaws that the reader saw in it.
#[derive(Debug, Clone, PartialEq)]
struct Reading {
    position: usize,
    flaws: Flaws,
}

impl Table {
    /// A table of columns in memory. `name` stands for it in errors.
    ///
    /// # Errors
    /// If there are no cells, lengths differ, a name repeats or a number is infinite.
    pub fn new(name: impl Into<String>, columns: Vec<Column>) -> Result<Self, Error> {
        let origins = Origins::in_memory(columns.first().map_or(0, Column::len));
        let (notes, readings, raw) = Default::default();
        Self { name: name.into(), columns, notes, origins, readings, raw }.checked()
    }

    /// The number of rows, without the header.
    pub fn rows(&self) -> usize {
        self.columns.first().map_or(0, Column::len)
    }

    /// The position of the column called `name`, whatever its case or padding.
    ///
    /// # Errors
    /// If no column has that name, with the nearest that does exist, or if two match equally.
    pub fn find(&self, name: &str) -> Result<usize, Error> {
        if let Some(exact) = self.columns.iter().position(|column| column.name == name.trim()) {
            return Ok(exact);
        }
        let wanted = fold(name);
        let names: Vec<String> = self.columns.iter().map(|column| fold(&column.name)).collect();
        let shown = |at: usize| quote(&self.columns[at].name);
        let mut matches = (0..names.len()).filter(|&at| names[at] == wanted);
        let error = match (matches.next(), matches.next()) {
            (Some(only), None) => return Ok(only),
            (Some(one), Some(other)) => {
                Error::new(format!("{} could be {} or {}", quote(name), shown(one), shown(other)))
                    .hint("spell it as the header does")
            }
            _ => {
                let error = no_such_column(name);
                let likeness = |at: &usize| strsim::jaro_winkler(&names[*at], &wanted);
                match (0..names.len()).rev().max_by(|a, b| likeness(a).total_cmp(&likeness(b))) {
                    Some(nearest) => error.hint(format!("the nearest is {}", shown(nearest))),
                    None => error,
                }
            }
        };
        Err(error.in_file(&self.name))
    }

    /// The notes, each after the name of the table's file.
    pub fn signed_notes(&self) -> Vec<String> {
        with_file_name(&self.name, &self.notes)
    }

    /// Rejoins the pieces of a list of column names that was split at every comma, where a name itself holds a comma.
    pub fn rejoin(&self, pieces: &[String]) -> Vec<String> {
        rejoin(pieces, self.columns.iter().map(|column| column.name.as_str()))
    }

    /// The numbers in the column at this position, from 0.
    ///
    /// # Errors
    /// If there is no such column, or it holds text or has a missing cell.
    pub fn numbers(&self, column: usize) -> Result<&[f64], Error> {
        let count = self.columns.len();
        if column >= count {
            let cause = format!("there is no column {column} (counting from 0) among {count}");
            return Err(Error::new(cause).in_file(&self.name));
        }
        self.require_clear(column)?;
        self.require_complete(&[column])?;
        match &self.columns[column].values {
            Values::Numbers(numbers) => Ok(numbers),
            Values::Text(cells) => {
                let first = cells.first().and_then(Option::as_deref).unwrap_or_default();
                Err(self.locate(Error::expected("a number", first), 0, column))
            }
        }
    }

    fn reading(&self, column: usize) -> Option<&Reading> {
        self.readings.get(&self.columns[column].name)
    }

    fn locate(&self, error: Error, row: usize, column: usize) -> Error {
        self.origins.locate(error.in_file(&self.name), row, quote(&self.columns[column].name))
    }

    fn checked(self) -> Result<Self, Error> {
        let names = self.columns.iter().map(|column| column.name.trim());
        let checked = Column::common_length(&self.columns).and(refuse_duplicates("columns", names));
        checked.map_err(|error| error.in_file(&self.name))?;
        for (at, column) in self.columns.iter().enumerate() {
            if let Values::Numbers(cells) = &column.values
                && let Some(row) = cells.iter().position(|value| value.is_infinite())
            {
                let error = Error::expected("a finite number", &cells[row].to_string());
                return Err(self.locate(error, row, at));
            }
        }
        Ok(self)
    }
}
