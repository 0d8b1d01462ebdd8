//! The shapes in which `_inputs.py` hands over data.

use std::str::FromStr;

use numpy::{PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use skewjump::Error;
use skewjump::formats::{self, Column, Matrix, Source, Values};

use crate::error::raise;

#[derive(FromPyObject)]
pub enum Cells<'py> {
    Numbers(PyReadonlyArray1<'py, f64>),
    Text(Vec<Option<String>>),
}

#[derive(FromPyObject)]
pub enum SourceInput<'py> {
    /// The name, the content and the sheet.
    File(String, PyBackedBytes, Option<String>),
    /// The name, the columns and the index.
    Frame(String, Vec<(String, Cells<'py>)>, Option<Vec<String>>),
}

impl From<SourceInput<'_>> for Source {
    fn from(input: SourceInput<'_>) -> Self {
        let column = |(name, cells)| match cells {
            Cells::Numbers(values) => {
                Column::new(name, Values::Numbers(values.as_array().to_vec()))
            }
            Cells::Text(values) => Column::new(name, Values::Text(values)),
        };
        match input {
            SourceInput::File(name, bytes, sheet) => {
                Self::from_bytes(name, &*bytes).sheet(sheet.as_deref())
            }
            SourceInput::Frame(name, columns, index) => {
                Self::from_columns(name, columns.into_iter().map(column).collect(), index)
            }
        }
    }
}

#[derive(FromPyObject)]
pub enum MatrixInput<'py> {
    Array(PyReadonlyArray2<'py, f64>),
    Source(SourceInput<'py>),
}

/// Data that Python no longer holds, so that it can be read without the GIL.
pub enum Owned {
    Array(Matrix),
    Source(Source),
}

impl MatrixInput<'_> {
    pub fn owned(self) -> PyResult<Owned> {
        Ok(match self {
            Self::Array(values) => {
                let values = values.as_array().as_standard_layout().into_owned();
                Owned::Array(Matrix::new(values).map_err(raise)?)
            }
            Self::Source(input) => Owned::Source(input.into()),
        })
    }
}

impl Owned {
    pub fn read(
        self,
        reader: fn(Source) -> Result<Matrix, formats::Error>,
    ) -> Result<Matrix, Error> {
        match self {
            Self::Array(matrix) => Ok(matrix),
            Self::Source(source) => Ok(reader(source)?),
        }
    }

    /// `name` stands for an array in errors.
    pub fn into_source(self, name: &str) -> Source {
        match self {
            Self::Array(matrix) => Source::from_matrix(name, matrix),
            Self::Source(source) => source,
        }
    }
}

/// The rows, columns and values of a sparse matrix's entries.
#[derive(FromPyObject)]
pub struct Entries<'py>(
    PyReadonlyArray1<'py, usize>,
    PyReadonlyArray1<'py, usize>,
    PyReadonlyArray1<'py, f64>,
);

impl Entries<'_> {
    pub fn to_vec(&self) -> Vec<(usize, usize, f64)> {
        let (rows, columns, values) = (self.0.as_array(), self.1.as_array(), self.2.as_array());
        rows.iter().zip(columns).zip(values).map(|((&i, &j), &value)| (i, j, value)).collect()
    }
}

/// A name that may be absent, as the type that the command line parses it into.
pub fn named<T: FromStr<Err: Into<Error>>>(name: Option<&str>) -> PyResult<Option<T>> {
    name.map(str::parse).transpose().map_err(raise)
}
