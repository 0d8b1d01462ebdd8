//! A command's data.

use std::ffi::OsString;
use std::path::PathBuf;

use ndarray::Array2;
use serde::Deserialize;
use skewjump_formats::{Decimal, Matrix, Source};

use crate::Error;

/// A path, or data that is in memory already. Flags and `serde` give a path.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(from = "PathBuf")]
#[non_exhaustive]
pub enum Input {
    /// Nothing yet. A command refuses to run on it.
    #[default]
    Absent,
    /// A file, or `-` for standard input.
    Path(PathBuf),
    /// The bytes of a file, or a data frame.
    Source(Source),
    /// A dense matrix.
    Matrix(Matrix),
    /// The rows and columns of a sparse matrix, and its entries as `(row, column, value)` from 0.
    Sparse((usize, usize), Vec<(usize, usize, f64)>),
}

impl From<PathBuf> for Input {
    fn from(path: PathBuf) -> Self {
        Self::Path(path)
    }
}

impl From<OsString> for Input {
    fn from(path: OsString) -> Self {
        Self::Path(path.into())
    }
}

impl Input {
    /// The name of the file, if this is one. A report is shared, so the folders are left out.
    pub(super) fn file_name(&self) -> Option<String> {
        match self {
            Self::Path(path) if path.as_os_str() == "-" => Some("standard input".to_owned()),
            Self::Path(path) => Some(path.file_name()?.display().to_string()),
            Self::Source(source) => Self::Path(source.name().into()).file_name(),
            _ => None,
        }
    }

    /// Makes the input a source that readers take. Errors call an array or an absent input by `name`.
    pub(super) fn open(
        self,
        name: &str,
        sheet: Option<&str>,
        decimal: Option<Decimal>,
    ) -> Result<Source, Error> {
        let source = match self {
            Self::Absent => return Err(Error::Usage(format!("nothing was given for {name}"))),
            Self::Path(path) => Source::open(path)?,
            Self::Source(source) => source,
            Self::Matrix(matrix) => Source::from_matrix(name, matrix),
            Self::Sparse(shape, entries) => Source::from_matrix(name, dense(name, shape, entries)?),
        };
        Ok(source.sheet(sheet).decimal(decimal))
    }

    /// Returns an array as it is, and reads a file or a data frame with `reader`.
    pub(super) fn matrix(
        self,
        name: &str,
        sheet: Option<&str>,
        decimal: Option<Decimal>,
        reader: impl FnOnce(Source) -> Result<Matrix, skewjump_formats::Error>,
    ) -> Result<Matrix, Error> {
        match self {
            Self::Matrix(matrix) => Ok(matrix),
            Self::Sparse(shape, entries) => dense(name, shape, entries),
            other => Ok(reader(other.open(name, sheet, decimal)?)?),
        }
    }
}

/// Refuses two inputs that are both `-`, since standard input can be read only once.
pub(super) fn refuse_shared_standard_input<'a>(
    inputs: impl IntoIterator<Item = &'a Input>,
) -> Result<(), Error> {
    let is_standard =
        |input: &&Input| matches!(input, Input::Path(path) if path.as_os_str() == "-");
    match inputs.into_iter().filter(is_standard).count() {
        0 | 1 => Ok(()),
        _ => Err(Error::Usage("only one of the files can be standard input".to_owned())),
    }
}

fn dense(
    name: &str,
    (rows, columns): (usize, usize),
    entries: Vec<(usize, usize, f64)>,
) -> Result<Matrix, Error> {
    skewjump_core::Error::require_memory(name, 8.0 * rows as f64 * columns as f64)?;
    let mut values = Array2::zeros((rows, columns));
    for (row, column, value) in entries {
        *values.get_mut((row, column)).ok_or_else(|| {
            Error::invalid(format!("the entry ({row}, {column}) lies outside {name}"))
        })? += value;
    }
    Ok(Matrix::new(values)?)
}
