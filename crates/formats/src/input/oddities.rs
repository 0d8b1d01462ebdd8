//! Cells of a sheet that are not read as they look.

use calamine::{DataRef, ExcelDateTime};

use super::number::could_group_thousands;
use crate::error::quote;

const RECALCULATE: &str = "recalculate the workbook in a spreadsheet program, and save it";

/// The first cell of each kind.
#[derive(Default)]
pub(super) struct Oddities {
    grouped: Option<(String, usize)>,
    time_span: Option<String>,
    unsaved_formula: Option<String>,
    zero_formula: Option<String>,
    has_computed_formula: bool,
}

/// A duration or a time of day, which a sheet holds as a number of days.
pub(super) fn is_time_span(time: &ExcelDateTime) -> bool {
    time.is_duration() || (0.0..1.0).contains(&time.as_f64())
}

impl Oddities {
    /// Rows and columns count from 0.
    pub(super) fn see(&mut self, value: &DataRef, is_formula: bool, row: usize, column: usize) {
        let mark = |first: &mut Option<String>| {
            first.get_or_insert_with(|| format!("{}{}", letters(column), row + 1));
        };
        match value {
            DataRef::Empty if is_formula => mark(&mut self.unsaved_formula),
            DataRef::Float(0.0) | DataRef::Int(0) if is_formula => mark(&mut self.zero_formula),
            _ => self.has_computed_formula |= is_formula,
        }
        let text = match value {
            DataRef::String(text) => text.trim(),
            DataRef::SharedString(text) => text.trim(),
            DataRef::DateTime(time) if is_time_span(time) => return mark(&mut self.time_span),
            _ => return,
        };
        if self.grouped.is_none() && could_group_thousands(text, '.') {
            self.grouped = Some((quote(text), row + 1));
        }
    }

    pub(super) fn notes(self) -> impl Iterator<Item = String> {
        // Some libraries write 0 for every formula, and leave the work to the spreadsheet.
        let zero_formula = self.zero_formula.filter(|_| !self.has_computed_formula);
        let notes = [
            self.grouped.map(|(text, row)| {
                format!("the point in text like {text} in row {row} was read as a decimal point")
            }),
            self.time_span.map(|cell| format!("times such as {cell} were read as numbers of days")),
            self.unsaved_formula.map(|cell| {
                format!(
                    "formulas such as {cell} have no saved value and were read as missing; \
                     {RECALCULATE}"
                )
            }),
            zero_formula.map(|cell| {
                format!("every formula, such as {cell}, has the saved value 0; {RECALCULATE}")
            }),
        ];
        notes.into_iter().flatten()
    }
}

fn letters(column: usize) -> String {
    let leading = if column < 26 { String::new() } else { letters(column / 26 - 1) };
    format!("{leading}{}", char::from(b'A' + (column % 26) as u8))
}
