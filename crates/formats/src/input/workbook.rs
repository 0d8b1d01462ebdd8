//! An xlsx workbook to tab-separated text, so that one set of rules finds headers and types.

use std::fmt::{Display, Write};
use std::io::Cursor;
use std::panic;

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};

use super::limits::{self, Limit};
use super::number::could_group_thousands;
use super::{Text, archive, memory};
use crate::Error;
use crate::error::quote;

pub(super) const SIGNATURE: &[u8] = b"PK\x03\x04";

/// The cells of a row from column `first` to column `last`, joined by tabs.
struct SheetRow {
    index: usize,
    first: usize,
    last: usize,
    text: String,
}

/// The first visible sheet that holds anything. Line n of the text is row n of the sheet.
pub(super) fn first_sheet(bytes: Vec<u8>) -> Result<Text, Error> {
    // calamine trusts some of the indices and dates that it reads.
    panic::catch_unwind(|| read_first_sheet(bytes))
        .unwrap_or_else(|_| Err(unreadable("it is damaged")))
}

fn read_first_sheet(bytes: Vec<u8>) -> Result<Text, Error> {
    archive::check(&bytes)?;
    // One shared string can stand in any number of cells.
    let limit = limits::unpacked(bytes.len());
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(unreadable)?;
    let names: Vec<String> = (workbook.sheets_metadata().iter())
        .filter(|sheet| sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible)
        .map(|sheet| sheet.name.clone())
        .collect();
    for name in &names {
        let mut notes = Vec::new();
        let rows = read_rows(&mut workbook, name, limit, &mut notes)?;
        if !rows.is_empty() {
            let note = format!("read only the sheet {} of {} sheets", quote(name), names.len());
            notes.extend((names.len() > 1).then_some(note));
            return Text::of_sheet(join(&rows)?, notes);
        }
    }
    Err(Error::new("the workbook is empty"))
}

pub(super) fn unreadable(cause: impl Display) -> Error {
    Error::new(format!("cannot read this zip archive as an xlsx workbook: {cause}"))
        .hint("unpack it, or save it again as xlsx or CSV")
}

/// Goes cell by cell, since a whole range would be allocated from its corners alone.
fn read_rows(
    workbook: &mut Xlsx<Cursor<Vec<u8>>>,
    name: &str,
    limit: Limit,
    notes: &mut Vec<String>,
) -> Result<Vec<SheetRow>, Error> {
    let mut cells = workbook.worksheet_cells_reader(name).map_err(unreadable)?;
    let mut rows: Vec<SheetRow> = Vec::new();
    let (mut spelled, mut bytes) = (String::new(), 0);
    while let Some(cell) = cells.next_cell().map_err(unreadable)? {
        spelled.clear();
        spell(cell.get_value(), &mut spelled);
        if spelled.is_empty() {
            continue;
        }
        let (index, column) = (cell.get_position().0 as usize, cell.get_position().1 as usize);
        limits::COLUMNS.check(column)?;
        limits::SHEET_ROWS.check(index + 1)?;
        let typed = spelled.strip_prefix('"').map(|text| text.trim_end_matches('"'));
        if let Some(text) =
            typed.filter(|text| notes.is_empty() && could_group_thousands(text, '.'))
        {
            let (text, row) = (quote(text), index + 1);
            notes.push(format!(
                "the point in text like {text} in row {row} was read as a decimal point"
            ));
        }
        bytes += spelled.len();
        match rows.last_mut() {
            Some(row) if (index, column) <= (row.index, row.last) => {
                return Err(Error::new("the sheet's cells are out of order").at_line(index + 1));
            }
            Some(row) if row.index == index => {
                bytes += column - row.last;
                row.text
                    .try_reserve(column - row.last + spelled.len())
                    .map_err(memory::exhausted)?;
                row.text.extend(std::iter::repeat_n('\t', column - row.last));
                row.text.push_str(&spelled);
                row.last = column;
            }
            _ => {
                let mut text = String::new();
                text.try_reserve(spelled.len()).map_err(memory::exhausted)?;
                text.push_str(&spelled);
                rows.push(SheetRow { index, first: column, last: column, text });
            }
        }
        limit.check(bytes)?;
    }
    Ok(rows)
}

fn spell(value: &DataRef, out: &mut String) {
    let mut quoted = |text: &str| match text.trim() {
        "" => Ok(()),
        text => write!(out, "\"{}\"", text.replace('"', "\"\"").replace(['\r', '\n'], " ")),
    };
    let written = match value {
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            quoted(text)
        }
        DataRef::SharedString(text) => quoted(text),
        DataRef::Int(number) => write!(out, "{number}"),
        DataRef::Float(number) => write!(out, "{number}"),
        DataRef::Bool(truth) => write!(out, "{truth}"),
        DataRef::DateTime(time) if time.is_duration() => write!(out, "{} days", time.as_f64()),
        // As text, so that a number which the spreadsheet turned into a date is noticed.
        DataRef::DateTime(time) => {
            let (year, month, day, hour, minute, second, _) = time.to_ymd_hms_milli();
            write!(out, "{year}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}")
        }
        DataRef::Error(_) => write!(out, "#N/A"),
        DataRef::Empty => Ok(()),
    };
    written.expect("a string takes any text");
}

fn join(rows: &[SheetRow]) -> Result<String, Error> {
    let (first, last) = rows
        .iter()
        .fold((usize::MAX, 0), |(first, last), row| (first.min(row.first), last.max(row.last)));
    limits::ENTRIES.check(rows.len().saturating_mul(last + 1 - first))?;
    let (mut text, mut line) = (String::new(), 0);
    let padded = |row: &SheetRow| row.first - first + row.text.len() + last - row.last;
    let size = rows.iter().map(padded).sum::<usize>() + rows.last().map_or(0, |row| row.index);
    text.try_reserve_exact(size).map_err(memory::exhausted)?;
    for row in rows {
        text.extend(std::iter::repeat_n('\n', row.index - line));
        text.extend(std::iter::repeat_n('\t', row.first - first));
        text.push_str(&row.text);
        text.extend(std::iter::repeat_n('\t', last - row.last));
        line = row.index;
    }
    Ok(text)
}
