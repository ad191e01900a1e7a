//! Standard output and standard error, without a panic when the reader has gone.

use std::fmt::Display;
use std::io::{ErrorKind, Write};
use std::sync::{Mutex, PoisonError};

use serde_json::{Map, Value};

use crate::Error;

/// Why a command ended early.
pub enum Failure {
    Error(Error),
    /// The reader of the output has all that it wants.
    ClosedPipe,
}

pub type Result<T> = std::result::Result<T, Failure>;

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

impl Failure {
    pub fn writing(place: impl Display, error: std::io::Error) -> Self {
        if error.kind() == ErrorKind::BrokenPipe { Self::ClosedPipe } else { Error::io(place, error).into() }
    }
}

/// Writes a line of results.
pub fn print(line: impl Display) -> Result<()> {
    writeln!(std::io::stdout(), "{line}").map_err(|error| Failure::writing("standard output", error))
}

/// Writes a line to standard error. There is nowhere to report it if that fails.
pub fn note(line: impl Display) {
    let _ = writeln!(std::io::stderr(), "{line}");
}

/// Writes a warning, unless it has been written before.
pub fn warn(text: impl Display) {
    static SAID: Mutex<Vec<String>> = Mutex::new(Vec::new());
    let (text, mut said) = (one_line(&text.to_string()), SAID.lock().unwrap_or_else(PoisonError::into_inner));
    if !said.contains(&text) {
        note(format_args!("warning: {text}"));
        said.push(text);
    }
}

/// Prints named values as one JSON object, or one to a line with long lists cut short.
pub fn print_facts(facts: Map<String, Value>, json: bool) -> Result<()> {
    if json {
        return print(Value::Object(facts));
    }
    for (key, value) in facts.into_iter().filter(|(_, value)| !value.is_null()) {
        let text = match value {
            Value::String(text) => one_line(&text),
            Value::Number(number) if number.is_f64() => format!("{:.4}", number.as_f64().unwrap_or_default()),
            Value::Array(items) if key.ends_with("positions") && !items.is_empty() => ranges(&items),
            Value::Array(items) if items.len() > 32 => {
                format!("{}, {}, {}, … (--json lists all)", items[0], items[1], items[2])
            }
            other => other.to_string().replace('"', "").replace(',', ", ").replace(':', ": "),
        };
        print(format_args!("{:<20}{text}", key.replace('_', " ")))?;
    }
    Ok(())
}

/// Numbers with their runs joined, such as `0-71, 80`.
fn ranges(numbers: &[Value]) -> String {
    let runs = numbers.chunk_by(|a, b| a.as_u64().map(|a| a + 1) == b.as_u64()).map(|run| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    });
    let mut runs: Vec<String> = runs.take(9).collect();
    if runs.len() > 8 {
        runs.splice(6.., ["… (--json lists all)".to_owned()]);
    }
    runs.join(", ")
}

/// The members of a `json!` object.
pub fn members(object: Value) -> Map<String, Value> {
    if let Value::Object(members) = object { members } else { Map::new() }
}

/// Text with a space for each control character.
pub fn one_line(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ")
}

/// A value without the quotes of JSON.
pub fn plain(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}
