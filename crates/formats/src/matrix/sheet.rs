//! Matrices in delimited text, spreadsheets and data frames.

use ndarray::Array2;

use super::{Matrix, Purpose};
use crate::error::{Error, quote};
use crate::input::number::{is_number, rises};
use crate::input::{FirstColumn, memory};
use crate::names::{is_bare_index_name, is_index_name};
use crate::sheet::{Field, Sheet, summary_row};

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
    sheet.raw = None;
    // A row of totals often has gaps, and is the better cause to name.
    let matrix = gather(&sheet, &Vec::from_iter(&sheet.fields))
        .or_else(|error| sheet.refuse_summary_row().and(Err(error)))?;
    let values = &matrix.values;
    // A kernel of low rank and a lattice's generators may well depend on each other.
    if !(matches!(purpose, Purpose::Basis | Purpose::Square)
        || sheet.is_matrix
        || values == values.t())
    {
        sheet.refuse_summary_row()?;
        let rows: Vec<_> = values.rows().into_iter().filter_map(|row| row.to_slice()).collect();
        if let Some(column) = summary_row(&rows) {
            let error = Error::new("this column holds the sum or the average of the others");
            return Err(error.in_column(quote(&sheet.fields[column].name)).hint("delete it"));
        }
    }
    Ok(Matrix { row_names, ..matrix })
}

/// The given columns of a sheet as a matrix without row names.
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
    let errors = fields.iter().filter_map(|field| field.flaws.error.as_ref());
    if let Some(topmost) = errors.min_by_key(|error| error.line()) {
        return Err(topmost.clone());
    }
    let numbers = fields.iter().map(|field| field.complete(&sheet.origins));
    let has_corner = !sheet.has_header && sheet.origins.from_file && fields[0].values.is_missing(0);
    let hint = "if this row is a header, start every name with a letter";
    let advise = |error: Error| if has_corner { error.hint(hint) } else { error };
    let numbers: Vec<&[f64]> = numbers.collect::<Result<_, _>>().map_err(advise)?;
    let shape @ (rows, columns) = (sheet.rows(), numbers.len());
    memory::afford(rows * columns, size_of::<f64>())?;
    let values = Array2::from_shape_fn(shape, |(row, column)| numbers[column][row]);
    let column_names =
        sheet.has_header.then(|| fields.iter().map(|field| field.name.clone()).collect());
    Ok(Matrix { column_names, ..Matrix::unnamed(values) })
}

/// Whether the first column holds row labels: text, whole numbers under a heading like `id`, or numbers like the other
/// headings. Other whole numbers that stand out are refused, unless the matrix has to be square.
fn starts_with_labels(sheet: &Sheet, purpose: Purpose) -> Result<bool, Error> {
    let (first, others) = (&sheet.fields[0], &sheet.fields[1..]);
    let Some(cells) = first.numbers() else { return Ok(true) };
    // A frame's columns are numbered from the first, unless it has a name.
    let is_headed = !sheet.is_matrix && (sheet.origins.from_file || !is_number(&first.name));
    let headings: Option<Vec<f64>> = others.iter().map(|field| field.name.parse().ok()).collect();
    let (is_whole, has_spare) =
        (first.whole_numbers().is_some(), sheet.fields.len() != sheet.rows());
    let is_named = is_bare_index_name(&first.name) || (has_spare && is_index_name(&first.name));
    let is_pivot = |headings: Vec<f64>| {
        headings == cells
            || (is_whole && !is_number(&first.name) && rises(&headings) && rises(cells))
    };
    if (is_named && is_whole) || (is_headed && headings.is_some_and(is_pivot)) {
        return Ok(true);
    }
    let counts = has_spare && first.counts_rows() && (sheet.has_header || cells[0] <= 1.0);
    let is_apart = || {
        first.stem() != others[0].stem()
            && first.is_distinct(cells.len())
            && others.iter().all(|field| field.whole_numbers().is_none())
    };
    match purpose {
        _ if !is_headed || !is_whole || cells.len() < 3 || !(counts || is_apart()) => Ok(false),
        Purpose::Square => Ok(others.len() == sheet.rows()),
        _ => Err(Error::new("the whole numbers in the first column may be an index or data")
            .settled_by("--first-column", "with labels or data")),
    }
}
