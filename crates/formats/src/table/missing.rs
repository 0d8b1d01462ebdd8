//! Missing cells. These methods panic on a position outside the table.

use super::Table;
use crate::sheet::missing;
use crate::{Error, Values};

impl Table {
    /// Checks that `columns` have no missing cell.
    ///
    /// # Errors
    /// Names the topmost missing cell.
    pub fn require_complete(&self, columns: &[usize]) -> Result<(), Error> {
        let first_gap = |&at: &usize| Some((self.columns[at].missing_rows().next()?, at));
        let Some((row, at)) = columns.iter().filter_map(first_gap).min() else { return Ok(()) };
        let spelling =
            self.reading(at).and_then(|read| read.flaws.spelling(self.origins.number(row)));
        let error = match (&self.columns[at].values, spelling) {
            (Values::Text(_), Some(_)) => missing(spelling).hint("if that is a value, rename it"),
            _ => missing(None),
        };
        Err(self.locate(error, row, at))
    }

    /// Checks that the reader skipped no empty row, for a caller whose results go by row.
    ///
    /// # Errors
    /// Names the first such row.
    pub fn require_no_empty_row(&self) -> Result<(), Error> {
        let Some(raw) = &self.raw else { return Ok(()) };
        let Some(line) = raw.empty_row(&self.origins)? else { return Ok(()) };
        let hint = "fill it in or delete it, so that each result belongs to the row of its number";
        Err(Error::new("this row is empty").at_line(line).hint(hint).in_file(&self.name))
    }

    /// Removes each row that has a missing cell in one of `columns`, and returns how many went.
    pub fn drop_incomplete_rows(&mut self, columns: &[usize]) -> usize {
        fn retain<T>(cells: &mut Vec<T>, dropped: &[bool]) {
            let mut dropped = dropped.iter();
            cells.retain(|_| dropped.next() != Some(&true));
        }
        let mut dropped = vec![false; self.rows()];
        for row in columns.iter().flat_map(|&at| self.columns[at].missing_rows()) {
            dropped[row] = true;
        }
        retain(&mut self.origins.numbers, &dropped);
        for column in &mut self.columns {
            match &mut column.values {
                Values::Numbers(cells) => retain(cells, &dropped),
                Values::Text(cells) => retain(cells, &dropped),
            }
        }
        dropped.into_iter().filter(|&gone| gone).count()
    }
}
