//! Profiles, as plain values.

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use toml::Value;

use crate::convert::ParshapeError;

/// Each built-in profile's name and text.
#[pyfunction]
pub fn profiles() -> Vec<(&'static str, &'static str)> {
    parshape::PROFILES.to_vec()
}

/// Python reads TOML itself only from version 3.11 on.
#[pyfunction]
pub fn parse_profile(py: Python<'_>, text: &str) -> PyResult<Vec<(String, Py<PyAny>)>> {
    let table: toml::Table = text.parse().map_err(|cause: toml::de::Error| {
        let line =
            1 + text.bytes().take(cause.span().map_or(0, |span| span.start)).filter(|&b| b == b'\n').count();
        ParshapeError::new_err(format!("line {line}: {}", cause.message().trim()))
    })?;
    table.into_iter().map(|(key, value)| Ok((key.clone(), plain(py, &key, value)?))).collect()
}

fn plain(py: Python<'_>, key: &str, value: Value) -> PyResult<Py<PyAny>> {
    match value {
        Value::String(text) => text.trim().into_py_any(py),
        Value::Integer(number) => number.into_py_any(py),
        Value::Float(number) => number.into_py_any(py),
        Value::Boolean(flag) => flag.into_py_any(py),
        Value::Array(items) => {
            items.into_iter().map(|item| plain(py, key, item)).collect::<PyResult<Vec<_>>>()?.into_py_any(py)
        }
        _ => Err(ParshapeError::new_err(format!("{key} must be a number, a string or a list"))),
    }
}
