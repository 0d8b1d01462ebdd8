//! An xlsx workbook to tab-separated text, so that one set of rules finds headers and types.

use std::fmt::{self, Write};
use std::io::Cursor;
use std::panic::{self, AssertUnwindSafe};

use calamine::{DataRef, ExcelDateTime, Reader, Sheet, SheetType, SheetVisible, Xlsx};

use super::archive::{self, unreadable};
use super::limits::{self, Limit};
use super::number::{Decimal, could_group_thousands, is_number};
use super::{File, memory};
use crate::error::{Error, listed, quote};
use crate::names::fold;

/// Stands for a line break within a cell, since each row of the sheet has to stay one line.
pub(crate) const CELL_BREAK: &str = "\u{2028}";

type Workbook = Xlsx<Cursor<Vec<u8>>>;

/// The cells of a row from column `first` to column `last`, joined by tabs.
struct SheetRow {
    index: usize,
    first: usize,
    last: usize,
    text: String,
}

/// The text of the sheet that was asked for, or else of the only visible one with data. Line n is the sheet's row n.
pub(super) fn read(file: File, notes: &mut Vec<String>) -> Result<String, Error> {
    // calamine can panic on a damaged index or date.
    panic::catch_unwind(AssertUnwindSafe(|| read_sheet(file, notes)))
        .unwrap_or_else(|_| Err(unreadable("it is damaged")))
}

fn read_sheet(file: File, notes: &mut Vec<String>) -> Result<String, Error> {
    let File { mut bytes, sheet, decimal } = file;
    archive::align_times(&mut bytes);
    archive::check(&bytes)?;
    // One shared string can stand in any number of cells.
    let limit = limits::unpacked(bytes.len());
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(unreadable)?;
    let mut sheets = workbook.sheets_metadata().to_vec();
    sheets.retain(|sheet| sheet.typ == SheetType::WorkSheet);
    let visible = sheets.iter().filter(|sheet| sheet.visible == SheetVisible::Visible);
    let visible: Vec<&str> = visible.map(|sheet| sheet.name.as_str()).collect();
    let name = match &sheet {
        Some(wanted) => find(wanted, &sheets, &visible)?,
        None => only_sheet_of_data(&mut workbook, &visible)?,
    };
    notes.extend(
        (sheet.is_none() && visible.len() > 1).then(|| format!("read the sheet {}", quote(name))),
    );
    match &read_rows(&mut workbook, name, limit, decimal, notes)?[..] {
        [] if sheet.is_some() => Err(Error::new("that sheet is empty")),
        [] => Err(Error::new("the workbook is empty")),
        rows => join(rows),
    }
}

/// The only sheet that holds data. A sheet without two rows of numbers is taken for remarks, unless all are so.
fn only_sheet_of_data<'a>(workbook: &mut Workbook, names: &[&'a str]) -> Result<&'a str, Error> {
    let (mut filled, mut numeric) = (Vec::new(), Vec::new());
    for &name in names.iter().filter(|_| names.len() > 1) {
        let mut cells = workbook.worksheet_cells_reader(name).map_err(unreadable)?;
        let (mut spelled, mut row_of_numbers) = (String::new(), None);
        while let Some(cell) = cells.next_cell().map_err(unreadable)? {
            spelled.clear();
            spell(cell.get_value(), None, &mut spelled);
            filled.extend((!spelled.is_empty() && filled.last() != Some(&name)).then_some(name));
            let row = cell.get_position().0;
            if is_number(spelled.trim_matches('"')) && *row_of_numbers.get_or_insert(row) != row {
                numeric.push(name);
                break;
            }
        }
    }
    match if numeric.is_empty() { &filled[..] } else { &numeric[..] } {
        [] => names.first().copied().ok_or_else(|| Error::new("the workbook is empty")),
        [only] => Ok(only),
        several => Err(Error::new(format!("{} sheets hold data", several.len())).settled_by(
            "--sheet",
            &format!("with one of {}, once for each file", listed(several.iter().copied())),
        )),
    }
}

/// Finds a sheet by its name, or by its number among the visible sheets.
fn find<'a>(wanted: &str, sheets: &'a [Sheet], visible: &[&'a str]) -> Result<&'a str, Error> {
    let (mut names, folded) = (sheets.iter().map(|sheet| sheet.name.as_str()), fold(wanted));
    let numbered = || visible.get(wanted.parse::<usize>().ok()?.checked_sub(1)?).copied();
    names.find(|name| fold(name) == folded).or_else(numbered).ok_or_else(|| {
        Error::new(format!("no sheet is named {}", quote(wanted)))
            .settled_by("--sheet", &format!("with one of {}", listed(visible.iter().copied())))
    })
}

/// Reads a sheet cell by cell, since calamine would allocate a whole range from its two corners alone.
fn read_rows(
    workbook: &mut Workbook,
    name: &str,
    limit: Limit,
    decimal: Option<Decimal>,
    notes: &mut Vec<String>,
) -> Result<Vec<SheetRow>, Error> {
    let mut cells = workbook.worksheet_cells_reader(name).map_err(unreadable)?;
    let mut rows: Vec<SheetRow> = Vec::new();
    let (mut spelled, mut bytes) = (String::new(), 0);
    let (mut first_formula, mut is_calculated, mut has_times) = (None, false, false);
    while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(unreadable)? {
        let (index, column) = (cell.pos.0 as usize, cell.pos.1 as usize);
        spelled.clear();
        spell(&cell.value, decimal, &mut spelled);
        has_times |= matches!(&cell.value, DataRef::DateTime(time) if is_time_span(time));
        if cell.formula.is_some() {
            first_formula.get_or_insert(index + 1);
            is_calculated |= !["", "0"].contains(&spelled.as_str());
        }
        if spelled.is_empty() {
            continue;
        }
        limits::COLUMNS.check(column)?;
        limits::SHEET_ROWS.check(index + 1)?;
        if rows.last().is_some_and(|row| (index, column) <= (row.index, row.last)) {
            return Err(Error::new("the sheet's cells are out of order").at_line(index + 1));
        } else if rows.last().is_none_or(|row| row.index < index) {
            rows.push(SheetRow { index, first: column, last: column, text: String::new() });
        }
        let row = rows.last_mut().expect("the cell's row is there");
        let gap = column - std::mem::replace(&mut row.last, column);
        row.text.try_reserve(gap + spelled.len()).map_err(memory::exhausted)?;
        row.text.extend(std::iter::repeat_n('\t', gap));
        row.text.push_str(&spelled);
        bytes += gap + spelled.len();
        limit.check(bytes)?;
    }
    // Libraries that write workbooks leave formulas to the spreadsheet, and save nothing or 0 for each.
    if let Some(line) = first_formula.filter(|_| !is_calculated) {
        let advice = "recalculate the workbook in a spreadsheet program and save it, or save the sheet as CSV";
        return Err(Error::new("no formula has a saved value other than 0")
            .at_line(line)
            .hint(advice));
    }
    notes.extend(has_times.then(|| "times were read as numbers of days".to_owned()));
    Ok(rows)
}

/// Whether a cell is a duration or a time of day, which a sheet holds as a number of days. Values up to 2 count as
/// times past midnight, since no table has dates from the first days of 1900.
fn is_time_span(time: &ExcelDateTime) -> bool {
    time.is_duration() || (0.0..2.0).contains(&time.as_f64())
}

/// Writes a number with the stated decimal mark. `1.234` becomes `1.2340`, which cannot be taken for thousands.
fn spell_number(number: f64, decimal: Option<Decimal>, out: &mut String) -> fmt::Result {
    write!(out, "{number}")?;
    if could_group_thousands(out, '.') {
        out.push('0');
    }
    if decimal == Some(Decimal::Comma) {
        *out = out.replace('.', ",");
    }
    Ok(())
}

/// Writes one cell into an empty string.
fn spell(value: &DataRef, decimal: Option<Decimal>, out: &mut String) {
    let mut quoted = |text: &str| match text.trim() {
        "" => Ok(()),
        text => write!(
            out,
            "\"{}\"",
            text.replace('"', "\"\"").replace("\r\n", "\n").replace(['\r', '\n'], CELL_BREAK)
        ),
    };
    let written = match value {
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            quoted(text)
        }
        DataRef::SharedString(text) => quoted(text),
        DataRef::Int(number) => write!(out, "{number}"),
        DataRef::Float(number) => spell_number(*number, decimal, out),
        DataRef::Bool(truth) => write!(out, "{truth}"),
        DataRef::DateTime(time) if is_time_span(time) => spell_number(time.as_f64(), decimal, out),
        // A date is written as text, so that a number which the spreadsheet turned into a date is noticed.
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
    let first = rows.iter().map(|row| row.first).min().unwrap_or(0);
    let last = rows.iter().map(|row| row.last).max().unwrap_or(0);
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
