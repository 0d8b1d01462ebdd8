//! Matrices in delimited text, spreadsheets and data frames.

use ndarray::Array2;

use super::{Matrix, Purpose};
use crate::Error;
use crate::error::quote;
use crate::input::memory;
use crate::input::number::is_number;
use crate::names::{is_bare_index_name, is_index_name};
use crate::sheet::{Field, Footer, Sheet, missing};

pub(super) fn to_matrix(
    mut sheet: Sheet,
    purpose: Purpose,
    notes: &mut Vec<String>,
) -> Result<Matrix, Error> {
    let (rows, numeric) = (sheet.rows(), sheet.fields.iter().filter(|f| !f.is_text()).count());
    // A kernel of low rank and a lattice's generators may well have dependent rows.
    let may_depend = rows == numeric || purpose == Purpose::Basis;
    sheet.check_footer(if may_depend { Footer::Noted } else { Footer::Refused }, notes)?;
    sheet.refuse_slips()?;
    let has_labels = !sheet.has_index() && starts_with_labels(&sheet);
    let row_names = match has_labels {
        true => Some(sheet.take_labels(0, notes)),
        false => sheet.index.take(),
    };
    // A square matrix has no column to spare.
    if row_names.is_none()
        && rows > 2
        && sheet.fields.len() == rows + 1
        && sheet.fields[0].counts_rows()
        && sheet.fields[0].numbers().is_some_and(|cells| [0.0, 1.0].contains(&cells[0]))
    {
        notes.push(
            "the first column counts the rows but was read as data; if it is an index, remove it"
                .to_owned(),
        );
    }
    Ok(Matrix { row_names, ..gather(&sheet, &sheet.fields.iter().collect::<Vec<_>>())? })
}

/// These of a sheet's columns as a matrix without row names.
pub(crate) fn gather(sheet: &Sheet, fields: &[&Field]) -> Result<Matrix, Error> {
    if let Some(word) = fields.iter().find(|field| !is_number(&field.name))
        && fields.iter().any(|field| is_number(&field.name))
        && let Some(line) = sheet.header_line
    {
        let word = quote(&word.name);
        return Err(Error::new(format!("the first row mixes numbers with the word {word}"))
            .at_line(line)
            .hint("correct it, or if the row is a header, start every name with a letter"));
    }
    let numbers = fields.iter().map(|field| field.complete(&sheet.origins, missing));
    let numbers: Vec<&[f64]> = numbers.collect::<Result<_, _>>()?;
    let shape = (sheet.rows(), numbers.len());
    memory::afford(shape.0 * shape.1, size_of::<f64>())?;
    let values = Array2::from_shape_fn(shape, |(row, column)| numbers[column][row]);
    let column_names =
        sheet.has_header.then(|| fields.iter().map(|field| field.name.clone()).collect());
    Ok(Matrix { column_names, ..Matrix::unnamed(values) })
}

/// Text, whole numbers under a heading like `id`, or the same numbers that head the other columns.
fn starts_with_labels(sheet: &Sheet) -> bool {
    let [first, others @ ..] = &sheet.fields[..] else { return false };
    let Some(cells) = first.numbers() else { return !others.is_empty() };
    // A frame's columns are numbered from the first, unless it has a name.
    let may_repeat = sheet.origins.from_file || !is_number(&first.name);
    let headings = others.iter().map(|field| field.name.parse().ok());
    let has_spare = sheet.fields.len() != sheet.rows();
    let is_named = (is_bare_index_name(&first.name) || (has_spare && is_index_name(&first.name)))
        && first.whole_numbers().is_some();
    !others.is_empty() && (is_named || (may_repeat && headings.eq(cells.iter().copied().map(Some))))
}
