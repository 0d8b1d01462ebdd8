//! Telling titles, the header and the data apart.

use super::dialect::{commonest, sample};
use super::header::{has_no_values, is_header, is_one_short_of_row_names, is_pairs_header};
use super::numbered::{self, count_from};
use super::rows::{Row, Rows, Separator, Shape, comment};
use super::title::{self, Widths};
use crate::Error;
use crate::input::{Lines, title_note};

/// Where the title, the header and the data of a delimited text are.
pub(super) struct Layout {
    /// One name a column, empty where the file gives none.
    pub(super) header: Option<Vec<String>>,
    pub(super) width: usize,
    /// The line of the first row below any title.
    pub(super) first_line: usize,
    /// The number of rows that the title and the header take.
    pub(super) rows_before_data: usize,
    /// The line of the last row of the title or header, or 0 if there is neither.
    pub(super) last_heading_line: usize,
}

impl Layout {
    pub(super) fn of(
        lines: &Lines,
        separator: Separator,
        shape: Shape,
        notes: &mut Vec<String>,
    ) -> Result<Self, Error> {
        let rows = sample(lines, separator);
        if rows.is_empty() {
            Rows::new(lines.clone(), separator).next().transpose()?;
            return Err(Error::new("the file holds only comments and empty rows"));
        }
        let (used, _) = commonest(rows.iter().map(Row::used));
        let (cells, _) = commonest(rows.iter().map(|row| row.cells.len()));
        let titles = title::count(&rows, Widths { used, cells }, separator);
        if titles > 0 {
            notes.push(title_note(rows[0].line, rows[titles].line));
        }
        let (first, below, first_line) = (&rows[titles], &rows[titles + 1..], rows[titles].line);
        let has_header = if shape == Shape::Pairs {
            is_pairs_header(first, below)?
        } else if is_header(first, below) {
            true
        } else if count_from(0, first.filled()) {
            let all = Rows::new(lines.clone(), separator).map_while(Result::ok).count();
            numbered::is_header(&rows[titles..], all - titles - 1, separator, shape, notes)?
        } else {
            false
        };

        let (width, header) = if has_header {
            let corner = is_one_short_of_row_names(first, below).then(String::new);
            let names = Vec::from_iter(corner.into_iter().chain(names(first)));
            (names.len(), Some(names))
        } else {
            let width =
                rows[titles..].iter().filter(|row| row.cells.len() == cells).map(Row::used).max();
            let width = width.unwrap_or(used).max(first.used());
            (width, commented_header(lines, separator, first.line, width))
        };
        if header.is_some() && !has_header {
            notes.push("took the column names from the comment above the data".to_owned());
        }
        let rows_before_data = titles + usize::from(has_header);
        let last_heading_line = rows[..rows_before_data].last().map_or(0, |row| row.line);
        Ok(Self { header, width, first_line, rows_before_data, last_heading_line })
    }
}

fn names(row: &Row) -> Vec<String> {
    row.filled().map(str::to_owned).collect()
}

/// The column names in the comment just above the data, where NumPy's `savetxt` writes its header.
fn commented_header(
    lines: &Lines,
    separator: Separator,
    data_line: usize,
    width: usize,
) -> Option<Vec<String>> {
    let above = lines.clone().take_while(|line| line.number < data_line);
    let text = comment(above.filter(|line| !line.text.trim().is_empty()).last()?.text)?;
    [separator, Separator::Blanks, Separator::Mark(',')].into_iter().find_map(|separator| {
        let row = Rows::new(Lines::new(text), separator).next()?.ok()?;
        let is_remark = row.cells.iter().any(|cell| cell.ends_with([':', '=']));
        (row.used() == width && has_no_values(&row) && !is_remark).then(|| names(&row))
    })
}
