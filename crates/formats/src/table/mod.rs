//! Named columns of numbers or text.

mod missing;
mod read;
mod retyping;

use std::collections::HashMap;

use crate::Error;
use crate::error::quote;
use crate::names::{fold, is_index_name, refuse_namesakes, rejoin, signed};
use crate::sheet::{Flaws, Origins, Typed};
pub use read::read_table;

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
    /// By the column's name.
    readings: HashMap<String, Reading>,
    typed: Option<Typed>,
}

/// What the reader found of a column.
#[derive(Debug, Clone, PartialEq)]
struct Reading {
    position: usize,
    flaws: Flaws,
}

/// One column of a [`Table`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Column {
    /// Its heading, or `column 1`, `column 2` and so on if the file gives none.
    pub name: String,
    /// Its cells, from the top.
    pub values: Values,
}

/// The cells of a [`Column`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Values {
    /// Finite numbers, with NaN for a missing cell and 1 and 0 for TRUE and FALSE.
    Numbers(Vec<f64>),
    /// Text, with `None` for a missing cell.
    Text(Vec<Option<String>>),
}

impl Column {
    /// A column of `values` under the heading `name`.
    pub fn new(name: impl Into<String>, values: Values) -> Self {
        Self { name: name.into(), values }
    }

    /// Whether its name is one for the labels of rows, such as `id`, `index` or `site_id`.
    pub fn is_named_as_index(&self) -> bool {
        is_index_name(&self.name)
    }

    fn len(&self) -> usize {
        match &self.values {
            Values::Numbers(cells) => cells.len(),
            Values::Text(cells) => cells.len(),
        }
    }

    /// The number of rows, which must be the same in all and above zero.
    pub(crate) fn common_length(columns: &[Self]) -> Result<usize, Error> {
        let rows = columns.first().map_or(0, Self::len);
        if let Some(odd) = columns.iter().find(|column| column.len() != rows) {
            let (name, length) = (quote(&odd.name), odd.len());
            return Err(Error::new(format!(
                "column {name} has {length} rows but the first has {rows}"
            )));
        }
        if rows == 0 { Err(Error::new("the table has no rows")) } else { Ok(rows) }
    }
}

impl Table {
    /// A table of columns in memory. `name` stands for it in errors.
    ///
    /// # Errors
    /// If there are no cells, lengths differ, a name repeats or a number is infinite.
    pub fn new(name: impl Into<String>, columns: Vec<Column>) -> Result<Self, Error> {
        let origins = Origins::in_memory(columns.first().map_or(0, Column::len));
        let (notes, readings, typed) = Default::default();
        Self { name: name.into(), columns, notes, origins, readings, typed }.checked()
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
                let error = Error::new(format!("no column is named {}", quote(name)));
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
        signed(&self.name, &self.notes)
    }

    /// The names in a list that was cut at every comma, with those mended that hold one.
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
                let found = cells.first().and_then(Option::as_deref).unwrap_or_default();
                Err(self.locate(Error::expected("a number", found), 0, column))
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
        let checked = Column::common_length(&self.columns).and(refuse_namesakes("columns", names));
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
