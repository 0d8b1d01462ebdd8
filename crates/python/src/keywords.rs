//! Keywords as the struct that describes a command.

use std::str::FromStr;

use pyo3::exceptions::{PyOverflowError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use pythonize::Depythonizer;
use serde::de::DeserializeOwned;
use serde_path_to_error::Segment;

use crate::error::raise;

/// `None` stands for a keyword's default. An error names the keyword.
pub fn parse<T: DeserializeOwned>(keywords: &Bound<'_, PyDict>) -> PyResult<T> {
    let py = keywords.py();
    let given = PyDict::new(py);
    for (name, value) in keywords.iter().filter(|(_, value)| !value.is_none()) {
        given.set_item(name, value)?;
    }
    let error = match serde_path_to_error::deserialize(&mut Depythonizer::from_object(&given)) {
        Ok(parsed) => return Ok(parsed),
        Err(error) => error,
    };
    let Some(Segment::Map { key: name }) = error.path().iter().next().cloned() else {
        return Err(PyTypeError::new_err(error.to_string()));
    };
    let cause = PyErr::from(error.into_inner());
    let reason = cause.value(py).to_string();
    Err(if reason.starts_with("unknown field") {
        PyTypeError::new_err(format!("`{name}`: there is no such option"))
    } else if cause.is_instance_of::<PyOverflowError>(py) {
        let value = given.as_any().get_item(&name)?;
        PyValueError::new_err(format!("{name} is {value}, which is negative or too large"))
    } else if cause.is_instance_of::<PyTypeError>(py) {
        PyTypeError::new_err(format!("`{name}`: {reason}"))
    } else {
        PyValueError::new_err(format!("`{name}`: {reason}"))
    })
}

/// A name that may be absent, as the type that the command line parses it into.
pub fn named<T: FromStr<Err: Into<skewjump::Error>>>(name: Option<&str>) -> PyResult<Option<T>> {
    name.map(str::parse).transpose().map_err(raise)
}
