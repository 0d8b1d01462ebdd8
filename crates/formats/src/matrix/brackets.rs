//! Rows in brackets, `[[1 0][3 2]]`, as fplll writes them and, with commas, Python and JSON. Sage
//! and Magma print them without the outer pair.

use ndarray::Array2;

use crate::Error;
use crate::delimited::comment;
use crate::input::number::{Decimal, is_number};
use crate::input::{Accept, Line, Text, limits, memory};

/// A bracket or a row's content, with its line.
type Token<'a> = (usize, &'a str);

pub(super) fn is_marked(text: &Text) -> bool {
    is_enclosed(text) || lines(text).next().is_some_and(|line| is_printed_row(line.text.trim()))
}

fn is_enclosed(text: &Text) -> bool {
    tokens(text).take(2).map(|(_, token)| token).eq(["[", "["])
}

/// Whether a line is numbers in one pair of brackets.
pub(super) fn is_printed_row(line: &str) -> bool {
    let inside =
        line.trim_end_matches(',').strip_prefix('[').and_then(|rest| rest.strip_suffix(']'));
    inside.is_some_and(|inside| {
        inside.contains(|c: char| c.is_ascii_digit())
            && inside.split([' ', '\t', ',']).all(|word| word.is_empty() || is_number(word))
    })
}

/// The matrix, and the vector that may follow it.
pub(super) fn parse(text: &Text, accept: Accept) -> Result<(Array2<f64>, Option<Vec<f64>>), Error> {
    let is_enclosed = is_enclosed(text);
    let mut tokens = tokens(text).skip(is_enclosed.into()).filter(|(_, token)| token.trim() != ",");
    let (mut values, mut rows, mut width) = (Vec::new(), 0, 0);
    loop {
        let Some(token) = tokens.next() else {
            if is_enclosed { return Err(unclosed()) } else { break }
        };
        match token {
            (_, "]") if is_enclosed => break,
            (line, "[") => {
                let row = vector(&mut tokens, accept)?;
                rows += 1;
                if rows == 1 {
                    width = row.len();
                    check_size(text, width)?;
                }
                check_length(&format!("row {rows}"), &row, width).map_err(|e| e.at_line(line))?;
                values.try_reserve(width).map_err(memory::exhausted)?;
                values.extend(row);
                limits::ENTRIES.check(values.len())?;
            }
            (line, other) => return Err(Error::expected("`[` or `]`", other).at_line(line)),
        }
    }
    let mut tokens = tokens.peekable();
    let mut target = None;
    if let Some((line, _)) = tokens.next_if(|&(_, token)| token == "[") {
        let vector = target.insert(vector(&mut tokens, accept)?);
        check_length("the target", vector, width).map_err(|error| error.at_line(line))?;
    }
    if let Some((line, extra)) = tokens.next() {
        return Err(Error::expected("the end of the file", extra).at_line(line));
    }
    Ok((Array2::from_shape_vec((rows, width), values).expect("rows are equally long"), target))
}

/// Judges the number of entries by the brackets, so as to refuse before they fill memory.
fn check_size(text: &Text, width: usize) -> Result<(), Error> {
    let bytes = text.as_str().as_bytes();
    // One bracket opens the matrix, and one may open the target.
    let rows = memchr::memchr_iter(b'[', bytes).count().saturating_sub(2);
    let entries = rows.saturating_mul(width).min(bytes.len() / 2);
    memory::afford(limits::ENTRIES.check(entries)?, size_of::<f64>())
}

fn lines(text: &Text) -> impl Iterator<Item = Line<'_>> {
    text.lines().filter(|line| comment(line.text).is_none() && !line.text.trim().is_empty())
}

fn tokens(text: &Text) -> impl Iterator<Item = Token<'_>> {
    lines(text).flat_map(|line| {
        (line.text.split_inclusive(['[', ']']))
            .flat_map(|piece| {
                let content = piece.trim_end_matches(['[', ']']);
                [content.trim(), &piece[content.len()..]]
            })
            .filter(|token| !token.is_empty())
            .map(move |token| (line.number, token))
    })
}

/// The numbers up to the closing bracket.
fn vector<'a>(
    tokens: &mut impl Iterator<Item = Token<'a>>,
    accept: Accept,
) -> Result<Vec<f64>, Error> {
    let mut numbers = Vec::new();
    loop {
        let (line, content) = tokens.next().ok_or_else(unclosed)?;
        if content == "]" {
            return Ok(numbers);
        }
        // Either commas or blanks separate, never both, so that the decimal commas of `1,5 2,5` are refused.
        let commas = content.contains(',');
        let separates = |c: char| if commas { c == ',' } else { c.is_whitespace() };
        for word in content.split_terminator(separates).filter(|word| commas || !word.is_empty()) {
            let number = accept.parse(word.trim(), Decimal::Point);
            let place = || (numbers.len() + 1).to_string();
            numbers.push(number.map_err(|e| e.at_line(line).in_column(place()))?);
            limits::COLUMNS.check_at(numbers.len(), line)?;
        }
    }
}

fn check_length(what: &str, vector: &[f64], width: usize) -> Result<(), Error> {
    match vector.len() {
        0 => Err(Error::new(format!("{what} is empty"))),
        length if length == width => Ok(()),
        length => Err(Error::new(format!("{what} has {length} entries but row 1 has {width}"))),
    }
}

fn unclosed() -> Error {
    Error::new("expected `]`, found the end of the file")
}
