//! Matrices in delimited text, spreadsheets and data frames.

use strum::{EnumString, VariantNames};

use ndarray::Array2;
use skewjump_advice::Setting;

use super::{Matrix, Purpose};
use crate::Error;
use crate::error::{quote, unknown};
use crate::input::memory;
use crate::input::number::is_number;
use crate::names::{is_bare_index_name, is_index_name};
use crate::sheet::{Field, Sheet, missing};

/// What the first column of a matrix holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, EnumString, VariantNames)]
#[strum(serialize_all = "lowercase", ascii_case_insensitive)]
#[strum(parse_err_ty = Error, parse_err_fn = unknown::<Self>)]
pub enum FirstColumn {
    /// The names of the rows.
    Labels,
    /// Entries, like the other columns.
    Data,
}

pub(super) fn to_matrix(
    mut sheet: Sheet,
    purpose: Purpose,
    first_column: Option<FirstColumn>,
    notes: &mut Vec<String>,
) -> Result<Matrix, Error> {
    let has_labels = match first_column {
        _ if sheet.has_index() || sheet.fields.len() < 2 => false,
        Some(stated) => stated == FirstColumn::Labels,
        None => starts_with_labels(&sheet, purpose)?,
    };
    let row_names =
        if has_labels { Some(sheet.take_labels(0, notes)?) } else { sheet.index.take() };
    sheet.typed = None;
    // A kernel of low rank and a lattice's generators may well have dependent rows.
    let summary = sheet.refuse_summary_row();
    let matrix = gather(&sheet, &sheet.fields.iter().collect::<Vec<_>>());
    let is_symmetric =
        |matrix: &Matrix| purpose == Purpose::Square || matrix.values == matrix.values.t();
    match purpose == Purpose::Basis
        || matrix.as_ref().is_ok_and(|matrix| summary.is_ok() || is_symmetric(matrix))
    {
        true => Ok(Matrix { row_names, ..matrix? }),
        false => summary.and(matrix),
    }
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
    let slips = fields.iter().filter_map(|field| field.flaws.slip.as_ref());
    if let Some(topmost) = slips.min_by_key(|slip| slip.line()) {
        return Err(topmost.clone());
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

/// Labels are text, whole numbers under a heading like `id`, or the numbers that head the other columns.
/// A column that only counts the rows is refused, unless the matrix has to be square.
fn starts_with_labels(sheet: &Sheet, purpose: Purpose) -> Result<bool, Error> {
    let (first, others) = (&sheet.fields[0], &sheet.fields[1..]);
    let Some(cells) = first.numbers() else { return Ok(true) };
    // A frame's columns are numbered from the first, unless it has a name.
    let is_headed = sheet.origins.from_file || !is_number(&first.name);
    let headings = others.iter().map(|field| field.name.parse().ok());
    let has_spare = sheet.fields.len() != sheet.rows();
    let is_named = (is_bare_index_name(&first.name) || (has_spare && is_index_name(&first.name)))
        && first.whole_numbers().is_some();
    if is_named || (is_headed && headings.eq(cells.iter().copied().map(Some))) {
        return Ok(true);
    }
    let counts = cells.len() > 2 && first.counts_rows() && [0.0, 1.0].contains(&cells[0]);
    match purpose {
        _ if !counts || !has_spare || !is_headed || sheet.is_matrix => Ok(false),
        Purpose::Square => Ok(others.len() == sheet.rows()),
        _ => {
            let [labels, data] = ["labels", "data"].map(|word| Setting::to("--first-column", word));
            Err(Error::new("the first column counts the rows, so it may be an index or data")
                .settled_by(labels, &format!("or {data}")))
        }
    }
}
