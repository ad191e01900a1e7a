//! Standard output and standard error, without a panic when the reader has gone.

use std::fmt::Display;
use std::io::{ErrorKind, Write};
use std::path::Path;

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

/// Writes to a file, or to standard output without one.
pub fn write_text(path: Option<&Path>, text: &str) -> Result<()> {
    match path {
        Some(path) => std::fs::write(path, text).map_err(|error| Failure::writing(path.display(), error)),
        None => print(text.trim_end_matches('\n')),
    }
}

/// Replaces a file in one step, so that it is whole whenever the process ends.
pub fn replace_file(path: &Path, content: &str) -> crate::Result<()> {
    let mut temporary = path.as_os_str().to_owned();
    temporary.push(".saving");
    let written = std::fs::File::create(&temporary).and_then(|mut file| {
        file.write_all(content.as_bytes())?;
        file.sync_all()?;
        std::fs::rename(&temporary, path)
    });
    written.map_err(|error| {
        let _ = std::fs::remove_file(&temporary);
        Error::io(format_args!("cannot save {}", path.display()), error)
    })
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
            Value::Array(items) if items.len() > 8 => {
                format!("{}, {}, {}, … (--json lists all)", items[0], items[1], items[2])
            }
            other => other.to_string().replace('"', "").replace(',', ", ").replace(':', ": "),
        };
        print(format_args!("{:<20}{text}", key.replace('_', " ")))?;
    }
    Ok(())
}

/// The members of a `json!` object.
pub fn members(object: Value) -> Map<String, Value> {
    if let Value::Object(members) = object { members } else { Map::new() }
}

/// Text with a space for each control character.
pub fn one_line(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ")
}
