//! One column of a sheet.

use std::collections::HashSet;

use super::origins::Origins;
use crate::error::quote;
use crate::input::number::is_number;
use crate::{Error, Values};

/// A column of a sheet. Its flaws are reported only if the column is used.
pub(crate) struct Field {
    /// The heading, or `column 1`, `column 2` and so on where the input gives none.
    pub(crate) name: String,
    pub(crate) is_named: bool,
    /// The index of the column in the input, from 0.
    pub(crate) position: usize,
    pub(crate) values: Values,
    pub(crate) flaws: Flaws,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Flaws {
    /// The error to raise if the column is used: a typo among numbers, numbers with a unit, or categories that differ
    /// only in case.
    pub(crate) error: Option<Error>,
    /// The line and the spelling, such as `NA`, of the first missing cell that is not empty.
    pub(crate) gap: Option<(usize, String)>,
    /// Whether the first number was typed as TRUE or FALSE.
    pub(crate) is_logical: bool,
}

impl Flaws {
    /// How the missing cell on line `origin` is spelled, if that is known.
    pub(crate) fn spelling(&self, origin: usize) -> Option<&str> {
        self.gap.as_ref().filter(|(at, _)| *at == origin).map(|(_, text)| text.as_str())
    }
}

impl Field {
    pub(super) fn new(position: usize, name: Option<&str>, values: Values, flaws: Flaws) -> Self {
        let is_named = name.is_some();
        let name = name.map_or_else(|| format!("column {}", position + 1), str::to_owned);
        Self { name, is_named, position, values, flaws }
    }

    /// The cells of a column of numbers, with NaN for each that is missing or unreadable.
    pub(crate) fn numbers(&self) -> Option<&[f64]> {
        match &self.values {
            Values::Numbers(cells) => Some(cells),
            Values::Text(_) => None,
        }
    }

    pub(crate) fn is_text(&self) -> bool {
        self.numbers().is_none()
    }

    /// The column's numbers, if all are whole.
    pub(crate) fn whole_numbers(&self) -> Option<&[f64]> {
        self.numbers().filter(|cells| cells.iter().all(|cell| cell.fract() == 0.0))
    }

    /// Whether the column holds whole numbers that rise by one from row to row.
    pub(crate) fn counts_rows(&self) -> bool {
        self.whole_numbers().is_some_and(|cells| cells.windows(2).all(|two| two[1] == two[0] + 1.0))
    }

    /// A hashable key that is the same for equal cells.
    pub(crate) fn key(&self, row: usize) -> (u64, Option<&str>) {
        match &self.values {
            Values::Numbers(cells) => (cells[row].to_bits(), None),
            Values::Text(cells) => (0, cells[row].as_deref()),
        }
    }

    /// The name without its trailing digits: `dim` for both `dim1` and `dim2`.
    pub(crate) fn stem(&self) -> &str {
        self.name.trim_end_matches(|c: char| c.is_ascii_digit())
    }

    /// Whether no cell repeats among the first `rows` rows.
    pub(crate) fn is_distinct(&self, rows: usize) -> bool {
        (0..rows).map(|row| self.key(row)).collect::<HashSet<_>>().len() == rows
    }

    /// A cell as text, for use as a label.
    pub(crate) fn label(&self, row: usize) -> String {
        match &self.values {
            Values::Numbers(cells) if cells[row].is_nan() => String::new(),
            Values::Numbers(cells) => (cells[row] + 0.0).to_string(),
            // A missing cell gets the spelling of the first one in the column, since `NA` may be Namibia.
            Values::Text(cells) => (cells[row].clone())
                .or_else(|| self.flaws.gap.as_ref().map(|(_, spelling)| spelling.clone()))
                .unwrap_or_default(),
        }
    }

    pub(crate) fn labels(&self, rows: usize) -> Vec<String> {
        (0..rows).map(|row| self.label(row)).collect()
    }

    pub(super) fn place(&self) -> String {
        match self.name.strip_prefix("column ").filter(|_| !self.is_named) {
            Some(number) => number.to_owned(),
            None => quote(&self.name),
        }
    }

    /// The column's numbers, or an error for a cell that is missing or is not a number.
    pub(crate) fn complete(&self, origins: &Origins) -> Result<&[f64], Error> {
        if let Some(error) = &self.flaws.error {
            return Err(error.clone());
        }
        let spelled = |row| self.flaws.spelling(origins.number(row));
        let (row, error) = match &self.values {
            Values::Numbers(cells) => match cells.iter().position(|value| value.is_nan()) {
                Some(row) => (row, missing(spelled(row).or((!origins.from_file).then_some("NaN")))),
                None => return Ok(cells),
            },
            Values::Text(cells) => {
                let word = |cell: &Option<String>| !cell.as_deref().is_some_and(is_number);
                let row = cells.iter().position(word).unwrap_or(0);
                let error = Error::expected("a number", cells[row].as_deref().unwrap_or_default());
                (row, if origins.from_file { error } else { error.hint("the column holds text") })
            }
        };
        Err(origins.locate(error, row, self.place()))
    }
}

pub(crate) fn missing(spelling: Option<&str>) -> Error {
    Error::new(match spelling {
        Some(spelling) => format!("the value is missing ({})", quote(spelling)),
        None => "the value is missing".to_owned(),
    })
}
