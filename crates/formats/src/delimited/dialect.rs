//! Finding the separator.

use std::collections::BTreeMap;

use super::rows::{Row, Rows, Separator};
use crate::Error;
use crate::input::number::{Decimal, is_number};
use crate::input::{Lines, Text, limits};

const COMMA: Separator = Separator::Mark(',');
const SEMICOLON: Separator = Separator::Mark(';');
const TAB: Separator = Separator::Mark('\t');

/// The first rows, as far as they can be split.
pub(super) fn sample<'a>(lines: &Lines<'a>, separator: Separator) -> Vec<Row<'a>> {
    Rows::new(lines.clone(), separator).map_while(Result::ok).take(Lines::SAMPLED).collect()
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
pub(super) fn separator(lines: &mut Lines, decimal: Option<Decimal>) -> Separator {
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
        let is_padding =
            separator == TAB && rows.last().is_some_and(|row| row.cells[0].ends_with([',', ';']));
        if width > 1 && !is_padding { count } else { 0 }
    };
    // The later separator wins a tie. The comma comes first, since it is the likeliest to stand inside a cell.
    let counts = [COMMA, SEMICOLON, TAB].map(|separator| (separator, agreeing_rows(separator)));
    let [_, _, (_, tab_rows)] = counts;
    match counts.into_iter().filter(|&(_, count)| count > 0).max_by_key(|&(_, count)| count) {
        Some((COMMA, _)) if is_one_column(lines, decimal) => Separator::Absent,
        Some((COMMA | TAB, _)) if blanks_separate_more(lines, tab_rows > 0) => Separator::Blanks,
        Some((separator, _)) => separator,
        None if agreeing_rows(Separator::Blanks) > 0 => Separator::Blanks,
        None => Separator::Absent,
    }
}

/// Whether the commas in rows like `1,5` are decimal: the caller says so, or one name stands right above them.
fn is_one_column(lines: &Lines, decimal: Option<Decimal>) -> bool {
    let rows = sample(lines, Separator::Absent);
    let mut heading = rows.iter().map(|row| &row.cells[0]).take_while(|cell| !is_number(cell));
    let names = heading.clone().count();
    let is_double_spaced = || rows[names..].is_sorted_by(|a, b| b.line > a.line + 1);
    let is_named =
        || names > 0 && (rows[names].line == rows[names - 1].line + 1 || is_double_spaced());
    names < rows.len()
        && decimal.map_or_else(is_named, |stated| stated == Decimal::Comma)
        && heading.all(|name| !name.contains(','))
        && rows[names..].iter().all(|row| is_number(&row.cells[0]))
}

/// Whether blanks are the true separator, as in `1,5 2,5` or in numbers set apart by a mix of tabs and spaces.
fn blanks_separate_more(lines: &Lines, has_tabs: bool) -> bool {
    let is_intact = |cell: &str| is_number(cell) && !cell.starts_with(',') && !cell.ends_with(',');
    let all_numbers = |row: &Row| row.cells.iter().all(|cell| is_intact(cell));
    let rows = sample(lines, Separator::Blanks);
    let (width, count) = commonest(rows.iter().map(|row| row.cells.len()));
    let wider = !has_tabs || sample(lines, TAB).iter().all(|row| row.cells.len() < width);
    width > 1 && wider && count + 1 >= rows.len() && rows.last().is_some_and(all_numbers)
}

/// Checks the limit on columns for a text that seems to have one column, as it also does if it is too wide to split.
pub(super) fn check_undivided(text: &Text) -> Result<(), Error> {
    let most = limits::COLUMNS.most;
    for line in text.lines().take(Lines::SAMPLED).filter(|line| line.text.len() >= most) {
        let marks = b",;\t".map(|mark| memchr::memchr_iter(mark, line.text.as_bytes()).count() + 1);
        let words = line.text.split_whitespace().take(most + 1).count();
        let cells = marks.into_iter().fold(words, usize::max);
        limits::COLUMNS.check_at(cells, line.number)?;
    }
    Ok(())
}
