//! A first row `0,1,2`, which is pandas' default header but can also be data.
//!
//! The first of these rules that fits decides:
//!
//! 1. The row is a header above a column of words, or above floats from which its whole numbers stand out.
//! 2. The row is data if the matrix is square with it, and is symmetric or has to be square.
//! 3. The row is a header if the matrix is square without it, and is symmetric and over 2 wide or has to be square.
//! 4. The row is data if it is 2 wide, separated by blanks, and has integers below it.
//! 5. Any other file is refused.

use super::rows::{Row, Separator, Shape};
use crate::Error;
use crate::input::number::{integer, is_number, is_word};

/// The length in characters from which a number is taken to be written by a program, since nobody types so many.
const MACHINE_DIGITS: usize = 15;

/// Whether the cells are `start`, `start + 1` and so on, in plain digits.
pub(super) fn count_from<'a>(start: usize, cells: impl Iterator<Item = &'a str>) -> bool {
    (start..).zip(cells).all(|(number, cell)| cell == number.to_string())
}

/// Whether a first row that counts from 0 is a header. `rows` is a sample from that row on, and `rows_below` counts all
/// the rows below it in the file.
pub(super) fn is_header(
    rows: &[Row],
    rows_below: usize,
    separator: Separator,
    shape: Shape,
    notes: &mut Vec<String>,
) -> Result<bool, Error> {
    let (width, line, below) = (rows[0].used(), rows[0].line, &rows[1..]);
    let (square_with, square_without) = (rows_below + 1 == width, rows_below == width);
    let cells = || below.iter().flat_map(Row::filled).filter(|cell| is_number(cell));
    let all_floats = cells().all(|cell| cell.contains(['.', ',', 'e', 'E']));
    // A program that writes 2.0 for two would have written 0.0 in a row of data.
    let pads_floats = cells().any(|cell| cell.ends_with(".0") && integer(cell).is_some());
    let is_computed = width > 1 && cells().any(|cell| cell.len() >= MACHINE_DIGITS);
    let stands_out = all_floats && (pads_floats || is_computed || (width > 2 && !square_with));

    let is_header = if below.is_empty() {
        return Ok(false);
    } else if stands_out || (0..width).any(|column| holds_words(below, column)) {
        true
    } else if square_with && (shape == Shape::Square || is_symmetric(rows)) {
        false
    } else if square_without && (shape == Shape::Square || (width > 2 && is_symmetric(below))) {
        true
    } else if separator == Separator::Blanks && width == 2 && !all_floats {
        // Rows of bits and small points often start with `0 1`, and pandas seldom separates by blanks.
        return Ok(false);
    } else {
        return Err(ambiguity(line));
    };
    notes.push(if is_header {
        format!("took line {line}, which counts from 0, as pandas' header")
    } else {
        format!("read line {line}, which counts from 0, as data, since that gives a square matrix")
    });
    Ok(is_header)
}

/// Whether a first row `0,1,2` in a list of pairs is pandas' default header.
pub(super) fn is_pairs_header(first: &Row, below: &[Row]) -> Result<bool, Error> {
    let mut weights = below.iter().filter_map(|row| row.cells.get(2));
    match below {
        [] => Ok(false),
        _ if holds_words(below, 0) || holds_words(below, 1) => Ok(true),
        _ if weights.any(|weight| weight.ends_with(".0") || weight.len() > MACHINE_DIGITS) => {
            Err(ambiguity(first.line))
        }
        _ => Ok(false),
    }
}

fn holds_words(rows: &[Row], column: usize) -> bool {
    rows.iter().all(|row| row.cells.get(column).is_some_and(|cell| is_word(cell)))
}

fn ambiguity(line: usize) -> Error {
    Error::new("this row counts from 0, so it may be pandas' header or data")
        .at_line(line)
        .hint("if it is a header, delete it; if it is data, put column names above it")
}

/// Whether the leading square block of cells mirrors itself.
fn is_symmetric(rows: &[Row]) -> bool {
    (0..rows.len()).all(|i| (0..i).all(|j| rows[i].cells.get(j) == rows[j].cells.get(i)))
}
