//! Lines of numbers, without comments, each with its place in the file.

use std::fmt::Write;

use crate::error::{Error, Result, error};

pub(super) struct Line<'a> {
    /// Counted from 1.
    pub number: usize,
    pub text: &'a str,
}

/// The lines that hold more than a comment.
pub(super) fn split(text: &str) -> Vec<Line<'_>> {
    let lines = text.lines().zip(1..).map(|(line, number)| {
        let end = line.find(['#', '%']).into_iter().chain(line.find("//")).min();
        Line { number, text: &line[..end.unwrap_or(line.len())] }
    });
    lines.filter(|line| line.fields().next().is_some()).collect()
}

impl Line<'_> {
    fn fields(&self) -> impl Iterator<Item = &str> {
        self.text.split(|c: char| c.is_whitespace() || c == ',' || c == ';').filter(|field| !field.is_empty())
    }

    pub fn count(&self) -> usize {
        self.fields().count()
    }

    /// The numbers, with `None` for −1 or a dash.
    pub fn entries(&self) -> impl Iterator<Item = Result<Option<usize>>> {
        self.fields().map(|field| match field {
            "-1" | "−1" | "-" => Ok(None),
            _ => field.parse().map(Some).map_err(|_| {
                let start: String = field.chars().take(24).collect();
                self.error(format_args!("{start:?} is not a whole number in range"))
            }),
        })
    }

    pub fn numbers(&self) -> Result<Vec<usize>> {
        self.entries()
            .map(|entry| entry?.ok_or_else(|| self.error("a number here cannot be negative")))
            .collect()
    }

    /// Exactly `N` numbers, which mean `what`.
    pub fn exactly<const N: usize>(&self, what: &str) -> Result<[usize; N]> {
        let found = self.count();
        self.numbers()?
            .try_into()
            .map_err(|_| self.error(format_args!("expected {what}, found {found} numbers")))
    }

    pub fn error(&self, cause: impl std::fmt::Display) -> Error {
        self.locate(error!(Data, "{cause}"))
    }

    pub fn locate(&self, error: Error) -> Error {
        error.at(format_args!("line {}", self.number))
    }
}

/// The error for a file that stops after `lines`.
pub(super) fn cut_off(lines: &[Line], missing: impl std::fmt::Display) -> Error {
    error!(
        Data,
        "line {}: the file is cut off here, before {missing}",
        lines.last().map_or(1, |line| line.number)
    )
}

pub(super) fn write_line<T: std::fmt::Display>(text: &mut String, items: impl IntoIterator<Item = T>) {
    for (i, item) in items.into_iter().enumerate() {
        // Writing to a string cannot fail.
        let _ = write!(text, "{}{item}", if i == 0 { "" } else { " " });
    }
    text.push('\n');
}
