//! Rows of totals or averages, with which a spreadsheet often ends.
//!
//! Without a telling label, a row is one if it is too unlikely to match its columns by chance.

mod chance;
mod labels;

use super::{Field, Sheet};
use crate::error::quote;
use crate::input::number::is_number;
use crate::{Error, Values};
use chance::{Data, chance_of};
pub(crate) use labels::is_known as is_footer_label;

/// pandas' `describe` adds eight.
const MOST_FOOTERS: usize = 10;
const LEAST_LABELLED_DATA: usize = 2;
const LEAST_DATA: usize = 3;
const EXAMINED_COLUMNS: usize = 64;
/// Chances of a coincidence, below which a row is refused or draws a note.
const REFUSED_BELOW: f64 = 1e-4;
const NOTED_BELOW: f64 = 1e-2;

/// What becomes of a row that surely sums or averages those above.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Footer {
    Refused,
    /// Where a row may depend on the others, unless its label says otherwise.
    Noted,
}

impl Sheet {
    pub(crate) fn check_footer(
        &self,
        footer: Footer,
        notes: &mut Vec<String>,
    ) -> Result<(), Error> {
        let rows = self.rows();
        if !self.may_have_footer || rows < 3 || self.ends_with_a_variable() {
            return Ok(());
        }
        let refuse = |row: usize| {
            let name = self.labels(row).map(|label| label.1).find(|label| !is_number(label));
            let name =
                name.map_or("this row".to_owned(), |label| format!("the row {}", quote(label)));
            let error =
                Error::new(format!("{name} holds the sum or the average of the rows above"));
            Err(self
                .origins
                .locate_row(error.hint("delete it, or if it is data, move it to the top"), row))
        };
        let (mut row, mut chance) = (0, 1.0);
        for end in rows.saturating_sub(MOST_FOOTERS).max(LEAST_LABELLED_DATA)..rows {
            let columns: Vec<Data> =
                self.numeric().filter_map(|cells| Data::of(cells, end)).collect();
            // There are many ways for a row other than the last to match.
            let tries = if end + 1 == rows { 1.0 } else { MOST_FOOTERS.pow(2) as f64 };
            for candidate in end..rows {
                if self.is_labelled(&columns, candidate, end) {
                    return refuse(candidate);
                }
                let own = tries * chance_of(&columns, candidate, end);
                if own < chance && end >= LEAST_DATA {
                    (row, chance) = (candidate, own);
                }
            }
        }
        if chance < REFUSED_BELOW && footer == Footer::Refused {
            return refuse(row);
        }
        let suspect =
            (chance < NOTED_BELOW).then_some(row).or_else(|| self.starts_with_total().then_some(0));
        notes.extend(suspect.map(|row| {
            let place = self.origins.describe(row);
            format!("{place} was read as data, though it sums or averages the other rows")
        }));
        Ok(())
    }

    fn numeric(&self) -> impl Iterator<Item = &[f64]> {
        self.fields.iter().filter_map(Field::numbers).take(EXAMINED_COLUMNS)
    }

    /// Each with its column, or with none if it is the index.
    fn labels(&self, row: usize) -> impl Iterator<Item = (Option<&Field>, &str)> {
        let texts = self.fields.iter().filter_map(move |field| match &field.values {
            Values::Text(cells) => Some((Some(field), cells[row].as_deref()?)),
            Values::Numbers(_) => None,
        });
        self.index
            .iter()
            .map(move |labels| (None, labels[row].as_str()))
            .chain(texts.take(EXAMINED_COLUMNS))
    }

    /// In a covariance matrix the total may be a variable like any other.
    fn ends_with_a_variable(&self) -> bool {
        let is_heading = |(_, label)| self.fields.iter().any(|field| field.name == label);
        self.fields.iter().filter(|field| !field.is_text()).count() == self.rows()
            && self.labels(self.rows() - 1).any(is_heading)
    }

    /// Whether a row is set apart by its label, and is a sum or an average of the rows before `end`.
    fn is_labelled(&self, columns: &[Data], row: usize, end: usize) -> bool {
        self.labels(row).any(|(field, label)| {
            let is_telling = match (field, &self.index) {
                // `Average` may be a level like `Good`.
                (Some(field), _) => {
                    labels::is_known(label) && !(0..end).any(|other| field.is_same(other, row))
                }
                (None, index) => {
                    let is_odd = || {
                        !is_number(label)
                            && index.iter().flatten().take(end).all(|own| is_number(own))
                    };
                    labels::is_known(label) || is_odd()
                }
            };
            is_telling && labels::holds(label, columns, row)
        })
    }

    fn starts_with_total(&self) -> bool {
        self.labels(0).filter(|label| labels::is_known(label.1)).any(|(_, label)| {
            let reversed: Vec<Vec<f64>> =
                self.numeric().map(|cells| cells.iter().rev().copied().collect()).collect();
            let last = self.rows() - 1;
            labels::holds(
                label,
                &Vec::from_iter(reversed.iter().filter_map(|cells| Data::of(cells, last))),
                last,
            )
        })
    }
}
