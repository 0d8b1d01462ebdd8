//! Dense matrices and lattice bases.

mod brackets;
pub(crate) mod market;
mod npy;
mod sheet;

use ndarray::Array2;

use crate::delimited::Shape;
use crate::input::{Accept, Content, Frame, NPY_SIGNATURE, Text, limits};
use crate::sheet::Sheet;
use crate::{Column, Error, Source, Values};
pub(crate) use sheet::gather;

/// A matrix with at least one entry.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Matrix {
    /// The entries, in row-major order. A one-dimensional array is one column.
    pub values: Array2<f64>,
    /// The name of each row, if the file gives them.
    pub row_names: Option<Vec<String>>,
    /// The name of each column, if the file gives them.
    pub column_names: Option<Vec<String>>,
    /// Assumptions and oddities that the user should be shown.
    pub notes: Vec<String>,
}

/// Vectors that span a lattice. They may be dependent.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Basis {
    /// One vector a row.
    pub vectors: Array2<f64>,
    /// The vector that follows the basis in an fplll file, as long as a row.
    pub target: Option<Vec<f64>>,
    /// Assumptions and oddities that the user should be shown.
    pub notes: Vec<String>,
}

/// Reads finite numbers from delimited or bracketed text, xlsx, Matrix Market or `.npy`.
///
/// ```
/// use skewjump_formats::{Source, ndarray::array, read_matrix};
///
/// let matrix = read_matrix(Source::from_bytes("m.csv", ",a,b\nx,1,2\ny,3,4\n"))?;
/// assert_eq!(matrix.values, array![[1.0, 2.0], [3.0, 4.0]]);
/// assert_eq!(matrix.row_names.unwrap(), ["x", "y"]);
/// # Ok::<(), skewjump_formats::Error>(())
/// ```
///
/// # Errors
/// If the input is malformed, ambiguous or over a limit, or an entry is missing or not finite.
pub fn read_matrix(source: Source) -> Result<Matrix, Error> {
    read_as(source, Purpose::Matrix)
}

/// Reads a matrix of logarithms, in which minus infinity stands for a weight of zero.
///
/// # Errors
/// As [`read_matrix`], but for minus infinity.
pub fn read_log_matrix(source: Source) -> Result<Matrix, Error> {
    read_as(source, Purpose::Logarithms)
}

/// Reads a lattice basis, one vector a row, from an fplll file or any matrix.
///
/// # Errors
/// As [`read_matrix`], and if an integer is too large for an `f64` to hold exactly.
pub fn read_basis(source: Source) -> Result<Basis, Error> {
    let first_column = source.first_column;
    let ((matrix, target), notes) =
        source.parse(|content, notes| match parse(content, Purpose::Basis, notes)? {
            Parsed::Sheet(sheet) => {
                let is_from_file = sheet.origins.from_file;
                let matrix = sheet::to_matrix(sheet, Purpose::Basis, first_column, notes)?;
                // A frame's numbers are floats by now, so any that is this large may have been an integer.
                check_entries(&matrix.values, |value| {
                    if is_from_file { Ok(value) } else { Accept::ExactIntegers.integer(value) }
                })?;
                Ok((matrix, None))
            }
            Parsed::Array(values, target) => Ok((Matrix::unnamed(values), target)),
        })?;
    Ok(Basis { vectors: matrix.values, target, notes })
}

/// Reads a matrix that has to be square, such as a kernel. That settles whether a first row `0,1,2`
/// or a first column that counts the rows is data. The caller checks the shape.
///
/// # Errors
/// As [`read_matrix`].
pub fn read_square_matrix(source: Source) -> Result<Matrix, Error> {
    read_as(source, Purpose::Square)
}

fn check_entries(
    values: &Array2<f64>,
    check: impl Fn(f64) -> Result<f64, Error>,
) -> Result<(), Error> {
    values.indexed_iter().try_for_each(|(place, &value)| {
        check(value).map(drop).map_err(|error| error.at_entry(place))
    })
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    Matrix,
    Square,
    Logarithms,
    Basis,
}

fn read_as(source: Source, purpose: Purpose) -> Result<Matrix, Error> {
    let first_column = source.first_column;
    let (matrix, notes) = source.parse(|content, notes| match parse(content, purpose, notes)? {
        Parsed::Sheet(sheet) => sheet::to_matrix(sheet, purpose, first_column, notes),
        Parsed::Array(values, target) => without_target(values, target),
    })?;
    Ok(Matrix { notes, ..matrix })
}

/// Any kind of matrix or table, as columns.
pub(crate) fn read_sheet(content: Content, notes: &mut Vec<String>) -> Result<Sheet, Error> {
    match parse(content, Purpose::Matrix, notes)? {
        Parsed::Sheet(sheet) => Ok(sheet),
        Parsed::Array(values, target) => {
            Sheet::of_frame(without_target(values, target)?.into_frame())
        }
    }
}

fn without_target(values: Array2<f64>, target: Option<Vec<f64>>) -> Result<Matrix, Error> {
    match target {
        Some(_) => Err(Error::new("a vector follows the matrix").hint("remove it")),
        None => Ok(Matrix::unnamed(values)),
    }
}

enum Parsed {
    Sheet(Sheet),
    /// An array, and the target vector that may follow it in a file with brackets.
    Array(Array2<f64>, Option<Vec<f64>>),
}

fn parse(content: Content, purpose: Purpose, notes: &mut Vec<String>) -> Result<Parsed, Error> {
    let accept = match purpose {
        Purpose::Matrix | Purpose::Square => Accept::Finite,
        Purpose::Logarithms => Accept::Logarithms,
        Purpose::Basis => Accept::ExactIntegers,
    };
    let mut text = match content {
        Content::Frame(frame) => return Sheet::of_frame(frame).map(Parsed::Sheet),
        Content::File(file) if file.bytes.starts_with(NPY_SIGNATURE) => {
            return Ok(Parsed::Array(npy::parse(&file.bytes, accept)?, None));
        }
        Content::File(file) => Text::of(file, notes)?,
    };
    text.skip_title(opens_marked_matrix, notes);
    if market::is_marked(text.as_str()) {
        Ok(Parsed::Array(market::Market::open(&text)?.dense(accept, notes)?, None))
    } else if brackets::is_marked(&text) {
        brackets::parse(&text, accept).map(|(values, target)| Parsed::Array(values, target))
    } else {
        let shape = if purpose == Purpose::Square { Shape::Square } else { Shape::Any };
        Sheet::of_text(&text, accept, shape, notes).map(Parsed::Sheet)
    }
}

/// Whether a line is the first of a Matrix Market file or of rows in brackets.
pub(crate) fn opens_marked_matrix(line: &str) -> bool {
    let after_bracket = line.strip_prefix('[').map(str::trim_start);
    after_bracket.is_some_and(|rest| rest.is_empty() || rest.starts_with('['))
        || brackets::is_printed_row(line)
        || market::is_marked(line)
}

impl Matrix {
    /// A matrix in memory, without names. Its entries are checked by the reader that it is passed to.
    ///
    /// # Errors
    /// If it is empty or over the limit on entries.
    pub fn new(values: Array2<f64>) -> Result<Self, Error> {
        entry_count(values.nrows(), values.ncols())?;
        Ok(Self::unnamed(values))
    }

    fn unnamed(values: Array2<f64>) -> Self {
        Self { values, row_names: None, column_names: None, notes: Vec::new() }
    }

    fn into_frame(self) -> Frame {
        let mut names = self.column_names.into_iter().flatten();
        let columns = self.values.columns().into_iter().map(|cells| {
            Column::new(names.next().unwrap_or_default(), Values::Numbers(cells.to_vec()))
        });
        Frame { columns: columns.collect(), row_names: self.row_names, is_matrix: true }
    }
}

impl Source {
    /// Wraps a matrix, with its names and notes.
    pub fn from_matrix(name: impl Into<String>, mut matrix: Matrix) -> Self {
        let notes = std::mem::take(&mut matrix.notes);
        Self::new(name.into(), Content::Frame(matrix.into_frame())).with_notes(notes)
    }
}

/// The number of entries in a shape that a header claims, if that is within the limit.
fn entry_count(rows: usize, columns: usize) -> Result<usize, Error> {
    let (count, most) = (rows.saturating_mul(columns), limits::ENTRIES.most);
    let fault = match count {
        0 => "is empty".to_owned(),
        _ if count > most => format!("is over the limit of {most} entries, zeros included"),
        _ => return Ok(count),
    };
    Err(Error::new(format!("a {rows} x {columns} matrix {fault}")))
}
