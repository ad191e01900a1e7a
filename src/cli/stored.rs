//! What the command's JSON files share: a mark, a version, and a layout that is easy to read.

use std::path::Path;

use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use super::destination::protect;
use crate::error::{Result, ensure, error};
use crate::text;

pub struct Format {
    /// The value of `format`.
    pub mark: &'static str,
    /// What such a file is called.
    pub noun: &'static str,
    pub version: u64,
}

impl Format {
    /// Whether a file says that it is of this format.
    pub fn marks(&self, path: &Path) -> bool {
        // A pipe can only be read once, and is taken for a result file.
        path.is_file()
            && json_of(path).is_ok_and(|value| value.is_ok_and(|value| value["format"] == self.mark))
    }
}

fn json_of(path: &Path) -> Result<serde_json::Result<Value>> {
    Ok(serde_json::from_str(&text::decode(&text::read_file(path)?)))
}

/// Reads a file, which the command then never overwrites. `check` sees what it holds.
pub fn read<T: DeserializeOwned>(
    path: &Path,
    format: &Format,
    check: impl FnOnce(T) -> Result<T>,
) -> Result<T> {
    protect(path);
    let (Format { mark, noun, version }, value) = (format, json_of(path)?);
    let broken = |cause: serde_json::Error| error!(Data, "not a parshape {noun} file: {cause}");
    let parse = || {
        let value = value.map_err(broken)?;
        ensure!(value["format"] == *mark, Data, "not a parshape {noun} file");
        ensure!(
            value["version"] == *version,
            Unsupported,
            "{noun} version {} needs a newer parshape",
            value["version"]
        );
        check(serde_json::from_value(value).map_err(broken)?)
    };
    parse().map_err(|error| error.at(path.display()))
}

/// One line for each member, and for each item of a list: easy to read, and to compare in version control.
pub fn to_text(format: &Format, members: Map<String, Value>) -> String {
    let head = [("format".to_owned(), format.mark.into()), ("version".to_owned(), format.version.into())];
    let lines = head.into_iter().chain(members).map(|(key, value)| match value {
        Value::Array(items) if !items.is_empty() => {
            let items = Vec::from_iter(items.iter().map(|item| format!("    {item}")));
            format!("  \"{key}\": [\n{}\n  ]", items.join(",\n"))
        }
        value => format!("  \"{key}\": {value}"),
    });
    format!("{{\n{}\n}}\n", Vec::from_iter(lines).join(",\n"))
}

/// Names the first place in which two values differ.
pub fn difference(place: &str, stored: &Value, wanted: &Value) -> String {
    let inner = match (stored, wanted) {
        (Value::Object(own), Value::Object(_)) => {
            let key = own.keys().find(|&key| stored[key] != wanted[key]);
            key.map(|key| difference(&format!("{place}.{key}"), &stored[key], &wanted[key]))
        }
        (Value::Array(own), Value::Array(_)) if stored[0].is_object() => {
            let index = (0..own.len()).find(|&i| stored[i] != wanted[i]);
            index.map(|i| difference(&format!("{place}[{i}]"), &stored[i], &wanted[i]))
        }
        _ => None,
    };
    inner.unwrap_or_else(|| format!("{place} is {stored} there, not {wanted}"))
}
