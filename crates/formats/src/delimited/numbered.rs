//! A first row `0,1,2`, which is pandas' default header but can also be data.

use super::rows::{Row, Separator};
use crate::Error;
use crate::input::number::integer;

/// Whether the cells are `start`, `start + 1` and so on, in plain digits.
pub(super) fn count_from<'a>(start: usize, cells: impl Iterator<Item = &'a str>) -> bool {
    (start..).zip(cells).all(|(number, cell)| cell == number.to_string())
}

/// Settles a `row` that counts from 0, given the first rows `below` it and the number of all.
pub(super) fn is_header(
    row: &Row,
    below: &[Row],
    rows_below: usize,
    separator: Separator,
    notes: &mut Vec<String>,
) -> Result<bool, Error> {
    let (width, line) = (row.used(), row.line);
    let cells = || below.iter().flat_map(|row| &row.cells[..row.used()]);
    let all_floats = cells().all(|cell| cell.contains(['.', ',', 'e']));
    // A program that writes 2.0 for two would have written 0.0 in a row of data.
    let pads_floats = cells().any(|cell| cell.ends_with(".0") && integer(cell).is_some());
    // Bits and small points often start so, and pandas seldom separates by blanks.
    let is_plain_pair = separator == Separator::Blanks && width <= 2;
    let is_header = if below.is_empty() {
        return Ok(false);
    } else if all_floats && (pads_floats || width > 2) {
        true
    } else if rows_below + 1 == width || is_plain_pair {
        false
    } else if all_floats || (rows_below == width && width > 2) {
        true
    } else if width == 1 {
        false
    } else {
        return Err(Error::new("this row counts from 0, so it may be pandas' header or data")
            .at_line(line)
            .hint("delete it if it is a header; write its 0 as 0e0 if it is data"));
    };
    if is_header {
        notes.push(format!("took line {line}, which counts from 0, as pandas' header"));
    } else if all_floats || !is_plain_pair {
        notes.push(format!("read line {line} as data; if it is pandas' header, delete it"));
    }
    Ok(is_header)
}
