//! A data frame to a sheet, or to the text of one.

use std::fmt::Write;

use super::{Field, Flaws, Origins, Sheet, may_be_index};
use crate::error::quote;
use crate::input::{Frame, Text};
use crate::names::{given_name, normalize};
use crate::{Column, Error, Values};

impl Sheet {
    pub(crate) fn of_frame(frame: Frame) -> Result<Self, Error> {
        let Frame { columns, row_names: mut index, is_matrix } = frame;
        let rows = Column::common_length(&columns)?;
        if let Some(names) = index.as_ref().filter(|names| names.len() != rows) {
            return Err(Error::new(format!("there are {} names for {rows} rows", names.len())));
        }
        index.iter_mut().flatten().for_each(normalize);
        let field = |(position, Column { mut name, mut values })| {
            normalize(&mut name);
            if let Values::Text(cells) = &mut values {
                cells.iter_mut().flatten().for_each(normalize);
            }
            Field::new(position, given_name(&name), values, Flaws::default())
        };
        let mut fields: Vec<Field> = columns.into_iter().enumerate().map(field).collect();
        let has_header = fields.iter().any(|field| field.is_named);
        if has_header && !fields[0].is_named && may_be_index(fields[0].numbers()) {
            index = Some(fields.remove(0).labels(rows));
        }
        let origins = Origins::in_memory(rows);
        let sheet =
            Self { fields, index, origins, has_header, header_line: None, is_matrix, raw: None };
        Ok(sheet.mark_quantities())
    }

    /// The rows as tab-separated text without a header, in the form that a workbook is read into.
    pub(crate) fn to_text(&self) -> Result<Text, Error> {
        let mut text = String::new();
        for row in 0..self.rows() {
            for (position, field) in self.fields.iter().enumerate() {
                let (cell, tab) = (field.label(row), if position == 0 { "" } else { "\t" });
                if cell.is_empty() || cell.contains(['"', '\n', '\r']) {
                    let error = Error::expected("a label or a number", &cell);
                    return Err(self.origins.locate(error, row, quote(&field.name)));
                }
                let quotes = if field.is_text() { "\"" } else { "" };
                write!(text, "{tab}{quotes}{cell}{quotes}").expect("a string takes any text");
            }
            text.push('\n');
        }
        Text::new(text, true)
    }
}
