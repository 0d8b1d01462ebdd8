//! Delimited text as spreadsheets, R, pandas and NumPy write it.

mod dialect;
mod hashes;
mod header;
mod layout;
mod numbered;
mod rows;
mod title;

use crate::error::{Error, quote};
use crate::input::{Accept, Lines, Notation, Text, limits, line_endings, memory, number};
use crate::names::given_name;
use hashes::HashLines;
use layout::Layout;
use rows::Separator;
pub(crate) use rows::{Row, Shape, comment};

/// A rectangle of cells under an optional header. Rows are split as they are asked for.
pub(crate) struct Delimited<'a> {
    lines: Lines<'a>,
    hashes: HashLines,
    layout: Layout,
    pub(crate) notation: Notation,
    pub(crate) expected_rows: usize,
}

impl<'a> Delimited<'a> {
    /// Works out the separator, the header and the decimal mark, and notes what it assumed.
    pub(crate) fn sniff(
        text: &'a Text,
        shape: Shape,
        notes: &mut Vec<String>,
    ) -> Result<Self, Error> {
        if text.is_json() {
            return Err(Error::new("expected a table, found JSON").hint("save the table as CSV"));
        }
        let mut lines = text.lines();
        let separator = if text.is_sheet() {
            Separator::Mark('\t')
        } else {
            dialect::separator(&mut lines, text.decimal)
        };
        if separator == Separator::Absent {
            dialect::check_undivided(text)?;
        }
        let layout = Layout::of(&lines, separator, shape, notes)?;
        let expected_rows = expected_rows(text, &layout)?;
        let hashes = HashLines::new(&lines, separator, &layout);
        hashes.refuse_unclear(lines.clone())?;
        let data =
            || hashes.rows(lines.clone()).skip(layout.rows_before_data).map_while(Result::ok);
        let cells = data().map(|row| (row.line, row.cells));
        let notation = Notation::of(text.decimal, cells, separator == Separator::Mark(';'))?;

        // Nobody writes a whole number as `07`, but the digits after a decimal comma are often so.
        let is_padded = |row: &Row| {
            row.cells.last().is_some_and(|cell| cell.len() > 1 && cell.starts_with('0'))
        };
        if (separator == Separator::Mark(',') && layout.header.is_none() && text.decimal.is_none())
            && data().all(|row| row.cells.len() == 2 && number::is_number(&row.cells.join(",")))
            && let Some(row) = data().find(is_padded)
        {
            let error = Error::new("the comma may mark decimals or separate two columns");
            let remedy = "with comma for one column, or point for two";
            return Err(error.at_line(row.line).settled_by("--decimal", remedy));
        }
        Ok(Self { lines, hashes, layout, notation, expected_rows })
    }

    pub(crate) fn width(&self) -> usize {
        self.layout.width
    }

    pub(crate) fn has_header(&self) -> bool {
        self.layout.header.is_some()
    }

    /// The line of the header, or of the data if a comment above it gives the names.
    pub(crate) fn header_line(&self) -> Option<usize> {
        self.has_header().then_some(self.layout.first_line)
    }

    /// The name of a column, if the file gives it one.
    pub(crate) fn name(&self, column: usize) -> Option<&str> {
        given_name(&self.layout.header.as_ref()?[column])
    }

    /// The columns with a name or some content, leaving out the gaps of a spreadsheet.
    pub(crate) fn occupied_columns(&self) -> Result<Vec<usize>, Error> {
        let mut gaps: Vec<usize> =
            (0..self.width()).filter(|&at| self.name(at).is_none()).collect();
        let mut rows = self.rows();
        while !gaps.is_empty()
            && let Some(row) = rows.next().transpose()?
        {
            gaps.retain(|&at| row.cells[at].is_empty());
        }
        Ok((0..self.width()).filter(|at| gaps.binary_search(at).is_err()).collect())
    }

    /// The rows of data, each of exactly `width` cells.
    pub(crate) fn rows(&self) -> impl Iterator<Item = Result<Row<'a>, Error>> {
        let width = self.width();
        let rows = self.hashes.rows(self.lines.clone()).skip(self.layout.rows_before_data);
        rows.zip(1usize..).map(move |(row, count)| {
            let mut row = row?;
            limits::ENTRIES.check_at(count.saturating_mul(width), row.line)?;
            if row.cells.len() < width || row.used() > width {
                let cause = format!("expected {width} cells in each row, found {}", row.used());
                let error = Error::new(cause).at_line(row.line);
                let hint = "name every column in the header, or put `#` before a title";
                let is_header_short = count == 1 && self.has_header() && row.used() > width;
                return Err(if is_header_short { error.hint(hint) } else { error });
            }
            row.cells.truncate(width);
            Ok(row)
        })
    }

    /// A cell as a number, with TRUE and FALSE as 1 and 0. The caller adds the place to an error.
    pub(crate) fn accepted(&self, cell: &str, accept: Accept) -> Result<f64, Error> {
        number::boolean(cell)
            .map_or_else(|| self.notation.number(cell, accept), |truth| Ok(truth.into()))
    }

    /// Places an error at a cell.
    pub(crate) fn locate(&self, error: Error, row: &Row, column: usize) -> Error {
        let place = self.name(column).map_or_else(|| (column + 1).to_string(), quote);
        error.at_line(row.line).in_column(place)
    }
}

/// Estimates the number of rows from the number of lines, and checks that so many cells fit the limit and the memory.
fn expected_rows(text: &Text, layout: &Layout) -> Result<usize, Error> {
    let (bytes, width) = (text.as_str().as_bytes(), layout.width);
    let rows = line_endings(bytes).saturating_sub(layout.rows_before_data);
    // A cell takes at least its separator.
    let cells = rows.saturating_mul(width).min(bytes.len());
    memory::afford(limits::ENTRIES.check(cells)?, size_of::<f64>())?;
    Ok(cells / width.max(1) + 1)
}
