//! An xlsx workbook to tab-separated text, so that one set of rules finds headers and types.

use std::fmt::{Display, Write};
use std::io::Cursor;
use std::panic::{self, AssertUnwindSafe};

use calamine::{DataRef, Reader, Sheet, SheetType, SheetVisible, Xlsx};

use skewjump_advice::Setting;

use super::limits::{self, Limit};
use super::oddities::{Oddities, is_time_span};
use super::{File, Text, archive, memory};
use crate::Error;
use crate::error::{listed, quote};
use crate::names::fold;

pub(super) const SIGNATURE: &[u8] = b"PK\x03\x04";

/// The cells of a row from column `first` to column `last`, joined by tabs.
struct SheetRow {
    index: usize,
    first: usize,
    last: usize,
    text: String,
}

/// The sheet that was asked for, or else the first visible one that holds anything. Line n of the
/// text is row n of the sheet.
pub(super) fn read(file: File, notes: &mut Vec<String>) -> Result<Text, Error> {
    // calamine trusts some of the indices and dates that it reads.
    panic::catch_unwind(AssertUnwindSafe(|| read_sheet(file, notes)))
        .unwrap_or_else(|_| Err(unreadable("it is damaged")))
}

fn read_sheet(File { bytes, sheet }: File, notes: &mut Vec<String>) -> Result<Text, Error> {
    archive::check(&bytes)?;
    // One shared string can stand in any number of cells.
    let limit = limits::unpacked(bytes.len());
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(unreadable)?;
    let mut sheets = workbook.sheets_metadata().to_vec();
    sheets.retain(|sheet| sheet.typ == SheetType::WorkSheet);
    let visible = sheets.iter().filter(|sheet| sheet.visible == SheetVisible::Visible);
    let visible: Vec<&str> = visible.map(|sheet| sheet.name.as_str()).collect();
    let candidates = match &sheet {
        Some(wanted) => vec![find(wanted, &sheets, &visible)?],
        None => visible.clone(),
    };
    for name in candidates {
        let mut oddities = Oddities::default();
        let rows = read_rows(&mut workbook, name, limit, &mut oddities);
        notes.extend(oddities.notes());
        let rows = rows?;
        if rows.is_empty() {
            continue;
        }
        if sheet.is_none() && visible.len() > 1 {
            let (name, all) = (quote(name), listed(visible));
            notes.push(format!(
                "read only the sheet {name}; choose among {all} with {}",
                Setting::named("--sheet")
            ));
        }
        return Text::of_sheet(join(&rows)?);
    }
    Err(Error::new(if sheet.is_some() { "that sheet is empty" } else { "the workbook is empty" }))
}

/// A hidden sheet can be named, but has no number.
fn find<'a>(wanted: &str, sheets: &'a [Sheet], visible: &[&'a str]) -> Result<&'a str, Error> {
    let (mut names, folded) = (sheets.iter().map(|sheet| sheet.name.as_str()), fold(wanted));
    let numbered = || visible.get(wanted.parse::<usize>().ok()?.checked_sub(1)?).copied();
    names.find(|name| fold(name) == folded).or_else(numbered).ok_or_else(|| {
        Error::new(format!("no sheet is named {}", quote(wanted)))
            .settled_by("--sheet", &format!("with one of {}", listed(visible.iter().copied())))
    })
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
    oddities: &mut Oddities,
) -> Result<Vec<SheetRow>, Error> {
    let mut cells = workbook.worksheet_cells_reader(name).map_err(unreadable)?;
    let mut rows: Vec<SheetRow> = Vec::new();
    let (mut spelled, mut bytes) = (String::new(), 0);
    while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(unreadable)? {
        let (index, column) = (cell.pos.0 as usize, cell.pos.1 as usize);
        oddities.see(&cell.value, cell.formula.is_some(), index, column);
        spelled.clear();
        spell(&cell.value, &mut spelled);
        if spelled.is_empty() {
            continue;
        }
        limits::COLUMNS.check(column)?;
        limits::SHEET_ROWS.check(index + 1)?;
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
        DataRef::DateTime(time) if is_time_span(time) => write!(out, "{}", time.as_f64()),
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
