//! Finding the separator and the decimal mark.

use std::collections::BTreeMap;

use super::rows::{Row, Rows, Separator};
use crate::Error;
use crate::error::quote;
use crate::input::Lines;
use crate::input::number::{Decimal, could_group_thousands, is_number};

const COMMA: Separator = Separator::Mark(',');
const SEMICOLON: Separator = Separator::Mark(';');
const TAB: Separator = Separator::Mark('\t');

/// The first rows, as far as they can be split.
pub(super) fn sample<'a>(lines: &Lines<'a>, separator: Separator) -> Vec<Row<'a>> {
    const ROWS: usize = 50;
    Rows::new(lines.clone(), separator).map_while(Result::ok).take(ROWS).collect()
}

/// The commonest width, and how many rows have it. A tie goes to the width seen last.
pub(super) fn commonest(widths: impl Iterator<Item = usize>) -> (usize, usize) {
    let mut tally = BTreeMap::new();
    for (position, width) in widths.enumerate() {
        let (count, last) = tally.entry(width).or_insert((0, 0));
        (*count, *last) = (*count + 1, position);
    }
    let best = tally.into_iter().max_by_key(|&(_, rank)| rank);
    best.map_or((0, 0), |(width, (count, _))| (width, count))
}

/// Takes a spreadsheet's `sep=;` line off `lines`, or else judges by the first rows.
pub(super) fn separator(lines: &mut Lines) -> Separator {
    let declared = lines.clone().next().and_then(|line| {
        line.text.trim_matches(['"', ' ']).strip_prefix("sep=")?.parse::<char>().ok()
    });
    if let Some(mark) = declared {
        lines.next();
        return Separator::Mark(mark);
    }
    let agreeing_rows = |separator| {
        let mut rows = sample(lines, separator);
        rows.retain(|row| !row.cuts_quote);
        let (width, count) = commonest(rows.iter().map(|row| row.cells.len()));
        // In `1,<tab>2` the tab is padding.
        let is_padding = rows.last().is_some_and(|row| row.cells[0].ends_with([',', ';']));
        if width > 1 && !is_padding { count } else { 0 }
    };
    // The last wins a tie: a comma is the likeliest of these to stand inside a cell.
    let counts = [COMMA, SEMICOLON, TAB].map(|separator| (separator, agreeing_rows(separator)));
    match counts.into_iter().filter(|&(_, count)| count > 0).max_by_key(|&(_, count)| count) {
        Some((COMMA, _)) if is_one_named_column(lines) => Separator::Absent,
        Some((COMMA | TAB, _)) if blanks_separate_more(lines, counts[2].1 > 0) => Separator::Blanks,
        Some((separator, _)) => separator,
        None if agreeing_rows(Separator::Blanks) > 0 => Separator::Blanks,
        None => Separator::Absent,
    }
}

/// One name right above rows like `1,5`: the commas are decimal.
fn is_one_named_column(lines: &Lines) -> bool {
    let rows = sample(lines, Separator::Absent);
    let mut heading = rows.iter().map(|row| &row.cells[0]).take_while(|cell| !is_number(cell));
    let names = heading.clone().count();
    names > 0
        && names < rows.len()
        && (rows[names].line == rows[names - 1].line + 1 || is_double_spaced(&rows[names..]))
        && heading.all(|name| !name.contains(','))
        && rows[names..].iter().all(|row| is_number(&row.cells[0]))
}

fn is_double_spaced(rows: &[Row]) -> bool {
    rows.windows(2).all(|two| two[1].line > two[0].line + 1)
}

/// Rows like `1,5 2,5`, or numbers set apart by a mix of tabs and spaces.
fn blanks_separate_more(lines: &Lines, has_tabs: bool) -> bool {
    let all_numbers = |row: &Row| {
        row.cells
            .iter()
            .all(|cell| is_number(cell) && !cell.starts_with(',') && !cell.ends_with(','))
    };
    let rows = sample(lines, Separator::Blanks);
    let (width, count) = commonest(rows.iter().map(|row| row.cells.len()));
    let wider = !has_tabs || sample(lines, TAB).iter().all(|row| row.cells.len() < width);
    width > 1 && wider && count + 1 >= rows.len() && rows.last().is_some_and(all_numbers)
}

/// Judges by the first cell that can be read in one way only; later cells must then agree.
pub(super) fn decimal_mark<'a>(
    rows: impl Iterator<Item = Row<'a>>,
    separator: Separator,
    notes: &mut Vec<String>,
) -> Result<Decimal, Error> {
    let (mut doubtful_comma, mut doubtful_point) = (None, None);
    for row in rows {
        for (column, cell) in row.cells.iter().enumerate() {
            if could_group_thousands(cell, ',') {
                doubtful_comma.get_or_insert_with(|| (quote(cell), row.line, column + 1));
            } else if could_group_thousands(cell, '.') {
                doubtful_point.get_or_insert_with(|| quote(cell));
            } else if cell.contains('.') && is_number(cell) {
                return Ok(Decimal::Point);
            } else if cell.contains(',') && is_number(cell) {
                return Ok(Decimal::Comma);
            }
        }
    }
    match (doubtful_comma, doubtful_point) {
        (Some(_), None) if separator == SEMICOLON => Ok(Decimal::Comma),
        (Some((cell, line, column)), _) => {
            Err(Error::new(format!("the comma in {cell} may mark decimals or thousands"))
                .at_cell(line, column.to_string())
                .hint("write numbers with a decimal point and no thousands separator"))
        }
        (None, Some(cell)) if separator == SEMICOLON => {
            notes.push(format!("the point in numbers like {cell} was read as a decimal point"));
            Ok(Decimal::Point)
        }
        (None, _) => Ok(Decimal::Point),
    }
}
