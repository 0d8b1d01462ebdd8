//! Matrices in delimited text and spreadsheets.

use ndarray::Array2;

use super::{Matrix, Purpose};
use crate::delimited::Shape;
use crate::error::quote;
use crate::input::number::is_number;
use crate::input::{Text, memory};
use crate::table::Sheet;
use crate::{Column, Error, Values};

/// Headings under which whole numbers label the rows.
const INDEX_NAMES: [&str; 7] = ["id", "index", "row", "rownames", "row.names", "name", "label"];

pub(super) fn parse(text: Text, purpose: Purpose) -> Result<Matrix, Error> {
    let shape = if purpose == Purpose::Couplings { Shape::Square } else { Shape::Any };
    let mut sheet = Sheet::read(&text, purpose.accept(), shape)?;
    drop(text);
    let row_names = sheet.index.take().or_else(|| take_row_names(&mut sheet, purpose));
    let Sheet { mut columns, lines, header_line, mut notes, .. } = sheet;
    if purpose == Purpose::Points && !columns.iter().all(is_text) {
        for column in columns.extract_if(.., |column| is_text(column)) {
            notes.push(format!("left out the text column {}", quote(&column.name)));
        }
    }

    let numbered = columns.iter().filter(|column| is_number(&column.name)).count();
    if let Some(word) = columns.iter().find(|column| !is_number(&column.name))
        && numbered > 0
        && let Some(line) = header_line
    {
        let word = quote(&word.name);
        return Err(Error::new(format!("the first row mixes numbers with the word {word}"))
            .at_line(line)
            .hint("correct it, or if the row is a header, start every name with a letter"));
    }

    let mut numbers = Vec::new();
    for Column { name, values } in &columns {
        let (row, error) = match values {
            Values::Numbers(cells) => match cells.iter().position(|value| value.is_nan()) {
                Some(row) => (row, Error::new("the value is missing")),
                None => {
                    numbers.push(cells);
                    continue;
                }
            },
            Values::Text(cells) => {
                let word = |cell: &Option<String>| !cell.as_deref().is_some_and(is_number);
                let row = cells.iter().position(word).unwrap_or(0);
                (row, Error::expected("a number", cells[row].as_deref().unwrap_or_default()))
            }
        };
        let column = name.strip_prefix("column ").map_or_else(|| quote(name), str::to_owned);
        return Err(error.at_cell(lines[row], column));
    }
    if row_names.is_none() && lines.len() > 2 && numbers.len() > 1 && counts_rows(numbers[0]) {
        // Points often lie on a grid, and a square matrix has no column to spare.
        let is_suspect = purpose != Purpose::Points && numbers.len() == lines.len() + 1;
        notes.extend(is_suspect.then(|| {
            "the first column counts the rows but was read as data; if it is an index, remove it"
                .to_owned()
        }));
    }
    let shape = (lines.len(), numbers.len());
    memory::afford(shape.0 * shape.1, size_of::<f64>())?;
    let values = Array2::from_shape_fn(shape, |(row, column)| numbers[column][row]);
    let column_names = header_line.map(|_| columns.into_iter().map(|column| column.name).collect());
    Ok(Matrix { values, row_names, column_names, notes })
}

fn is_text(column: &Column) -> bool {
    matches!(column.values, Values::Text(_))
}

fn counts_rows(cells: &[f64]) -> bool {
    (cells[0] == 0.0 || cells[0] == 1.0) && cells.windows(2).all(|two| two[1] == two[0] + 1.0)
}

/// Removes the column that labels the rows, if there is one.
fn take_row_names(sheet: &mut Sheet, purpose: Purpose) -> Option<Vec<String>> {
    let (first, others) = sheet.columns.split_first().filter(|(_, others)| !others.is_empty())?;
    let position = match &first.values {
        Values::Text(_) => 0,
        Values::Numbers(cells) if is_index(&first.name, cells, others) => {
            sheet.notes.push(format!("took column {} as row labels", quote(&first.name)));
            0
        }
        Values::Numbers(_) if purpose == Purpose::Points => {
            sheet.columns.iter().position(is_text)?
        }
        Values::Numbers(_) => return None,
    };
    let names: Vec<String> = match sheet.columns.remove(position).values {
        Values::Text(cells) => cells.into_iter().map(Option::unwrap_or_default).collect(),
        Values::Numbers(cells) => cells.iter().map(f64::to_string).collect(),
    };
    if sheet.header_line.is_none() {
        let first = quote(&names[0]);
        sheet.notes.push(format!("found no header, so the row named {first} was read as data"));
    }
    Some(names)
}

/// Whole numbers under a heading like `id`, or the same numbers that head the other columns.
fn is_index(name: &str, cells: &[f64], others: &[Column]) -> bool {
    let headings = others.iter().map(|column| column.name.parse().ok());
    let is_named = INDEX_NAMES.iter().any(|index| index.eq_ignore_ascii_case(name));
    (is_named && cells.iter().all(|cell| cell.fract() == 0.0))
        || headings.eq(cells.iter().copied().map(Some))
}
