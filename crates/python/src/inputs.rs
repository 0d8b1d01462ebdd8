//! The shapes in which `_inputs.py` hands over data.

use std::str::FromStr;

use numpy::{PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use skewjump::Error;
use skewjump::formats::{self, Column, Matrix, Source, Table, Values};

use crate::error::raise;

type Names = Option<Vec<String>>;
type Reader<T> = fn(Source) -> Result<T, formats::Error>;

/// A file's name and content.
#[derive(FromPyObject)]
pub struct File(String, PyBackedBytes);

impl From<File> for Source {
    fn from(File(name, bytes): File) -> Self {
        Self::from_bytes(name, &*bytes)
    }
}

/// Data that Python no longer holds, so that it can be read without the GIL.
pub enum Owned<T> {
    File(Source),
    Ready(T),
}

impl<T> Owned<T> {
    pub fn read(self, reader: Reader<T>) -> Result<T, Error> {
        match self {
            Self::File(source) => Ok(reader(source)?),
            Self::Ready(value) => Ok(value),
        }
    }
}

#[derive(FromPyObject)]
pub enum MatrixInput<'py> {
    File(File),
    Array(PyReadonlyArray2<'py, f64>, Names, Names),
}

impl MatrixInput<'_> {
    pub fn owned(self) -> PyResult<Owned<Matrix>> {
        Ok(match self {
            Self::File(file) => Owned::File(file.into()),
            Self::Array(values, rows, columns) => {
                let values = values.as_array().as_standard_layout().into_owned();
                let named = Matrix::new(values)
                    .and_then(|matrix| matrix.with_row_names(rows)?.with_column_names(columns));
                Owned::Ready(named.map_err(raise)?)
            }
        })
    }
}

#[derive(FromPyObject)]
pub enum Cells<'py> {
    Numbers(PyReadonlyArray1<'py, f64>),
    Text(Vec<Option<String>>),
}

#[derive(FromPyObject)]
pub enum TableInput<'py> {
    File(File),
    Columns(Vec<(String, Cells<'py>)>),
}

impl TableInput<'_> {
    pub fn owned(self) -> PyResult<Owned<Table>> {
        let column = |(name, cells): (String, Cells<'_>)| match cells {
            Cells::Numbers(values) => {
                Column::new(name, Values::Numbers(values.as_array().to_vec()))
            }
            Cells::Text(values) => Column::new(name, Values::Text(values)),
        };
        Ok(match self {
            Self::File(file) => Owned::File(file.into()),
            Self::Columns(columns) => {
                let columns = columns.into_iter().map(column).collect();
                Owned::Ready(Table::new("the table", columns).map_err(raise)?)
            }
        })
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
