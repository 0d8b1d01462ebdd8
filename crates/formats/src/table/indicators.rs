//! Text columns as numbers.

use std::collections::{BTreeMap, BTreeSet};

use super::{Table, Values};
use crate::Error;
use crate::error::quote;
use crate::input::limits;

/// Up to this many levels are believable however few the rows.
const FEW_LEVELS: usize = 20;

impl Table {
    /// A numeric column as itself, or a text column as 0/1 columns named `name=level`.
    ///
    /// The first level in sorted order is the baseline and gets no column, so text with one level
    /// gives none.
    ///
    /// # Errors
    /// If a cell is missing, the column is [unclear](Self::require_clear), or it names rows and not groups: it has over 20 levels, and
    /// more than one for every two rows.
    ///
    /// # Panics
    /// If there is no such column.
    pub fn indicators(&self, column: usize) -> Result<Vec<(String, Vec<f64>)>, Error> {
        self.require_clear(column)?;
        self.require_complete(&[column])?;
        let name = &self.columns[column].name;
        let cells = match &self.columns[column].values {
            Values::Numbers(numbers) => return Ok(vec![(name.clone(), numbers.clone())]),
            Values::Text(cells) => cells,
        };
        let levels: BTreeSet<&String> = cells.iter().flatten().collect();
        let (count, rows) = (levels.len(), cells.len());
        if count > FEW_LEVELS.max(rows / 2) || count.saturating_mul(rows) > limits::ENTRIES.most {
            let cause = format!(
                "column {} is text with {count} different values in {rows} rows, \
                 too many for indicators",
                quote(name)
            );
            return Err(Error::new(cause)
                .settled_by("--drop", "if it is a label or a date")
                .in_file(&self.name));
        }
        let mut indicators: BTreeMap<&String, Vec<f64>> =
            levels.into_iter().skip(1).map(|level| (level, vec![0.0; rows])).collect();
        for (row, level) in cells.iter().flatten().enumerate() {
            if let Some(indicator) = indicators.get_mut(level) {
                indicator[row] = 1.0;
            }
        }
        Ok(indicators.into_iter().map(|(level, ones)| (format!("{name}={level}"), ones)).collect())
    }
}
