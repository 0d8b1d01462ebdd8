//! The shapes in which `_inputs.py` hands over data.

use numpy::{PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use skewjump::commands::Input;
use skewjump::formats::{Column, Matrix, Source, Values};

use crate::error::raise;

#[derive(FromPyObject)]
pub enum Cells<'py> {
    Numbers(PyReadonlyArray1<'py, f64>),
    Text(Vec<Option<String>>),
}

#[derive(FromPyObject)]
pub enum SourceInput<'py> {
    /// The name and the content.
    File(String, PyBackedBytes),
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
            SourceInput::File(name, bytes) => Self::from_bytes(name, &*bytes),
            SourceInput::Frame(name, columns, index) => {
                Self::from_columns(name, columns.into_iter().map(column).collect(), index)
            }
        }
    }
}

#[derive(FromPyObject)]
enum Shape<'py> {
    Array(PyReadonlyArray2<'py, f64>),
    Source(SourceInput<'py>),
    Sparse((usize, usize), Entries<'py>),
    /// A source with notes on how it was prepared.
    Noted(SourceInput<'py>, Vec<String>),
}

/// Data that Python no longer holds, so that it can be read without the GIL.
pub struct Data(pub Input);

impl<'py> FromPyObject<'_, 'py> for Data {
    type Error = PyErr;

    fn extract(data: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        Ok(Self(match data.extract()? {
            Shape::Array(values) => {
                let values = values.as_array().as_standard_layout().into_owned();
                Input::Matrix(Matrix::new(values).map_err(raise)?)
            }
            Shape::Source(source) => Input::Source(source.into()),
            Shape::Sparse(shape, entries) => Input::Sparse(shape, entries.to_vec()),
            Shape::Noted(source, notes) => Input::Source(Source::from(source).with_notes(notes)),
        }))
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
        let Self(rows, columns, values) = self;
        let (rows, columns, values) = (rows.as_array(), columns.as_array(), values.as_array());
        rows.iter().zip(columns).zip(values).map(|((&i, &j), &value)| (i, j, value)).collect()
    }
}
