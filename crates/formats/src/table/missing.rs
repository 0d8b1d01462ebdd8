//! Missing cells. These methods panic on a position outside the table.

use super::{Column, Table, Values};
use crate::Error;

impl Column {
    /// Whether the cell in this row, from 0, is missing.
    #[doc(hidden)]
    pub fn is_missing(&self, row: usize) -> bool {
        match &self.values {
            Values::Numbers(cells) => cells[row].is_nan(),
            Values::Text(cells) => cells[row].is_none(),
        }
    }

    fn missing_rows(&self) -> impl Iterator<Item = usize> {
        (0..self.len()).filter(|&row| self.is_missing(row))
    }
}

impl Table {
    /// Checks that `columns` have no missing cell.
    ///
    /// # Errors
    /// Names the topmost missing cell.
    #[doc(hidden)]
    pub fn require_complete(&self, columns: &[usize]) -> Result<(), Error> {
        let first_gap = |&at: &usize| Some((self.columns[at].missing_rows().next()?, at));
        match columns.iter().filter_map(first_gap).min() {
            Some((row, at)) => Err(self.locate(Error::new("the value is missing"), row, at)),
            None => Ok(()),
        }
    }

    /// Removes each row that has a missing cell in one of `columns`, and returns how many went.
    #[doc(hidden)]
    pub fn drop_incomplete_rows(&mut self, columns: &[usize]) -> usize {
        fn retain<T>(cells: &mut Vec<T>, dropped: &[bool]) {
            let mut dropped = dropped.iter();
            cells.retain(|_| dropped.next() != Some(&true));
        }
        let mut dropped = vec![false; self.rows()];
        for row in columns.iter().flat_map(|&at| self.columns[at].missing_rows()) {
            dropped[row] = true;
        }
        retain(&mut self.origins, &dropped);
        for column in &mut self.columns {
            match &mut column.values {
                Values::Numbers(cells) => retain(cells, &dropped),
                Values::Text(cells) => retain(cells, &dropped),
            }
        }
        dropped.into_iter().filter(|&gone| gone).count()
    }
}
