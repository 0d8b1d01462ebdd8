//! Cells as they were written in the file, for columns that turn out to hold labels.

use super::origins::Origins;
use crate::delimited::{Delimited, Shape};
use crate::input::{Text, memory};
use crate::{Decimal, Error};

/// The text of a sheet. Splitting it again on request spares columns of numbers from being held as text too.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct RawText {
    pub(crate) text: Text,
    pub(super) shape: Shape,
    pub(crate) decimal: Decimal,
}

impl RawText {
    /// The cells of these columns of the file, in the rows that `origins` still has.
    pub(crate) fn cells(
        &self,
        columns: &[usize],
        origins: &Origins,
    ) -> Result<Vec<Vec<String>>, Error> {
        let mut cells = vec![Vec::new(); columns.len()];
        if columns.is_empty() {
            return Ok(cells);
        }
        memory::afford(origins.numbers.len() * columns.len(), memory::SHORT_STRING)?;
        for row in self.delimited()?.rows() {
            let row = row?;
            if origins.numbers.binary_search(&row.line).is_ok() {
                for (cells, &at) in cells.iter_mut().zip(columns) {
                    cells.push(row.cells[at].to_string());
                }
            }
        }
        Ok(cells)
    }

    fn delimited(&self) -> Result<Delimited<'_>, Error> {
        Delimited::sniff(&self.text, self.shape, &mut Vec::new())
    }

    /// The line of the first row without content among the data. A blank line is a row only in a
    /// workbook or a single column, since elsewhere a row has separators.
    pub(crate) fn empty_row(&self, origins: &Origins) -> Result<Option<usize>, Error> {
        let table = self.delimited()?;
        let has_blank_rows = self.text.is_sheet() || table.width() == 1;
        let (first, last) =
            (origins.number(0), origins.number(origins.numbers.len().saturating_sub(1)));
        let data = self.text.lines().take(last).skip(table.header_line().unwrap_or(first));
        let mut empty =
            data.filter(|line| line.text.chars().all(|c| c.is_whitespace() || ",;\"".contains(c)));
        let is_row = |text: &str, number| {
            !text.trim_matches(' ').is_empty() || (has_blank_rows && number > first)
        };
        Ok(empty.find(|line| is_row(line.text, line.number)).map(|line| line.number))
    }
}
