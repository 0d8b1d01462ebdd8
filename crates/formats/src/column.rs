//! A named column of numbers or text, as tables and data frames hold it.

use crate::error::{Error, quote};
use crate::names::is_index_name;

/// One column of a [`Table`](crate::Table).
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Column {
    /// The column's heading, or `column 1`, `column 2` and so on if the file gives none.
    pub name: String,
    /// The column's cells, from the top.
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

impl Values {
    pub(crate) fn is_missing(&self, row: usize) -> bool {
        match self {
            Self::Numbers(cells) => cells[row].is_nan(),
            Self::Text(cells) => cells[row].is_none(),
        }
    }
}

impl Column {
    /// A column of `values` under the heading `name`.
    pub fn new(name: impl Into<String>, values: Values) -> Self {
        Self { name: name.into(), values }
    }

    /// Whether the column has a name that is usual for row labels, such as `id`, `index` or `site_id`.
    pub fn is_named_as_index(&self) -> bool {
        is_index_name(&self.name)
    }

    /// Whether the cell in this row, counted from 0, is missing.
    pub fn is_missing(&self, row: usize) -> bool {
        self.values.is_missing(row)
    }

    pub(crate) fn missing_rows(&self) -> impl Iterator<Item = usize> {
        (0..self.len()).filter(|&row| self.is_missing(row))
    }

    pub(crate) fn len(&self) -> usize {
        match &self.values {
            Values::Numbers(cells) => cells.len(),
            Values::Text(cells) => cells.len(),
        }
    }

    /// The number of rows, which must be the same in all columns and above zero.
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
