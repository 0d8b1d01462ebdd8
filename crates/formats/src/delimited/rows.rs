//! Lines to rows of cells. The `csv` crate takes neither runs of blanks nor padding before a quote.

use std::borrow::Cow;

use crate::Error;
use crate::input::{CELL_BREAK, Line, Lines, limits, number};

/// What the reader knows of the data's shape beforehand.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Shape {
    Any,
    Square,
    /// Any shape, with a draw in each row.
    Draws,
    /// Two labels, which may be anything, and a number.
    Pairs,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Separator {
    Mark(char),
    /// Any run of white space.
    Blanks,
    /// The file has one column.
    Absent,
}

impl Separator {
    fn matches(self, character: char) -> bool {
        match self {
            Self::Mark(mark) => character == mark,
            Self::Blanks => character.is_whitespace(),
            Self::Absent => false,
        }
    }

    fn skip_padding(self, text: &str) -> &str {
        text.trim_start_matches(|c: char| c.is_whitespace() && self != Self::Mark(c))
    }
}

/// The cells of one row, trimmed and without their quotes.
#[derive(Debug, Clone)]
pub(crate) struct Row<'a> {
    /// The line on which the row starts.
    pub(crate) line: usize,
    pub(crate) cells: Vec<Cow<'a, str>>,
    pub(super) starts_quoted: bool,
    /// Whether the separator fell inside what another separator would make a quoted cell.
    pub(super) cuts_quote: bool,
}

impl Row<'_> {
    /// The number of cells up to the last that is not empty.
    pub(super) fn used(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }

    /// The cells up to the last that is not empty.
    pub(super) fn filled(&self) -> impl Iterator<Item = &str> {
        self.cells[..self.used()].iter().map(AsRef::as_ref)
    }
}

/// The rows of a text, without comments and empty rows.
#[derive(Debug, Clone)]
pub(super) struct Rows<'a> {
    lines: Lines<'a>,
    separator: Separator,
}

impl<'a> Rows<'a> {
    pub(super) fn new(lines: Lines<'a>, separator: Separator) -> Self {
        Self { lines, separator }
    }

    /// The next row. A line that starts with `#` is skipped as a comment, unless `hash_row` makes a row of it.
    pub(super) fn next_with(
        &mut self,
        hash_row: impl Fn(Line<'a>) -> Option<Row<'a>>,
    ) -> Option<Result<Row<'a>, Error>> {
        loop {
            let line = self.lines.next()?;
            if comment(line.text).is_none() {
                match self.split(line) {
                    Ok(row) if row.used() == 0 => {}
                    row => return Some(row.map_err(|error| error.at_line(line.number))),
                }
            } else if let Some(row) = hash_row(line) {
                return Some(Ok(row));
            }
        }
    }

    /// Splits one line by itself, so that a quoted cell cannot run on to the next line.
    pub(super) fn split_alone(line: Line<'a>, separator: Separator) -> Option<Row<'a>> {
        Self::new(Lines::new(""), separator).split(line).ok()
    }

    /// Splits a line. R's `write.table` writes a quote inside a cell as `\"`, but a Windows path may end so too.
    fn split(&mut self, line: Line<'a>) -> Result<Row<'a>, Error> {
        if line.text.contains("\\\"")
            && let Ok(row) = Self::new(Lines::new(""), self.separator).split_as(line, true)
        {
            return Ok(row);
        }
        self.split_as(line, false)
    }

    fn split_as(&mut self, line: Line<'a>, backslashes: bool) -> Result<Row<'a>, Error> {
        let separator = self.separator;
        let mut rest = separator.skip_padding(line.text);
        let starts_quoted = rest.starts_with('"');
        let (mut cells, mut cuts_quote) = (Vec::new(), false);
        loop {
            let cell;
            (cell, rest) = match rest.strip_prefix('"') {
                Some(inside) => self.quoted(inside, backslashes)?,
                None => {
                    let end = rest.find(|c| separator.matches(c)).unwrap_or(rest.len());
                    cuts_quote |= end < rest.len() && leaves_quote_open(&rest[..end]);
                    (Cow::Borrowed(rest[..end].trim()), &rest[end..])
                }
            };
            cells.push(cell);
            limits::COLUMNS.check(cells.len())?;
            let next = separator.skip_padding(rest);
            if next.is_empty() {
                return Ok(Row { line: line.number, cells, starts_quoted, cuts_quote });
            }
            let gap = if separator == Separator::Blanks { rest } else { next };
            let after = gap.strip_prefix(|c| separator.matches(c));
            let after = after.ok_or_else(|| Error::expected("a separator after a quote", next))?;
            rest = separator.skip_padding(after);
        }
    }

    /// Reads to the closing quote, across lines if need be, and returns the cell and what follows.
    fn quoted(
        &mut self,
        mut rest: &'a str,
        backslashes: bool,
    ) -> Result<(Cow<'a, str>, &'a str), Error> {
        let mut cell = String::new();
        loop {
            let Some((inside, after)) = rest.split_once('"') else {
                cell.extend([rest, "\n"]);
                rest = self.lines.next().ok_or_else(|| Error::new("a quote is never closed"))?.text;
                continue;
            };
            if let Some(before) = inside.strip_suffix('\\').filter(|_| backslashes) {
                cell.extend([before, "\""]);
                rest = after;
                continue;
            }
            cell.push_str(inside);
            match after.strip_prefix('"') {
                Some(after_doubled) => rest = after_doubled,
                None => return Ok((Cow::Owned(cell.trim().replace(CELL_BREAK, "\n")), after)),
            }
            cell.push('"');
        }
    }
}

impl<'a> Iterator for Rows<'a> {
    type Item = Result<Row<'a>, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        self.next_with(|_| None)
    }
}

/// Whether an unquoted cell opens a quote that it does not close. A quote after a digit, as in `5" nail`, opens none.
fn leaves_quote_open(cell: &str) -> bool {
    cell.split_once('"').is_some_and(|(before, after)| {
        before.ends_with([' ', '\t', ',', ';']) && after.matches('"').count() % 2 == 0
    })
}

/// The text of a `#` comment. A row that starts with a spreadsheet's `#N/A` is data.
pub(crate) fn comment(line: &str) -> Option<&str> {
    let line = line.trim_start();
    let text = line.strip_prefix('#')?;
    let first_cell = line.split([',', ';', '\t', ' ']).next()?;
    (!number::is_missing(first_cell)).then_some(text)
}
