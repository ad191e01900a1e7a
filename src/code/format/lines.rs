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
    pub fn fields(&self) -> impl Iterator<Item = &str> {
        let is_separator = |c: char| c.is_whitespace() || matches!(c, ',' | ';' | '"' | '[' | ']');
        self.text.split(is_separator).filter(|field| !field.is_empty())
    }

    pub fn count(&self) -> usize {
        self.fields().count()
    }

    /// The numbers, with `None` for −1 or a dash.
    pub fn entries(&self) -> impl Iterator<Item = Result<Option<usize>>> {
        self.fields().map(|field| {
            let start = || field.chars().take(24).collect::<String>();
            let number = || self.error(format_args!("{:?} is not a whole number in range", start()));
            if is_blank(field) { Ok(None) } else { whole_number(field).map(Some).ok_or_else(number) }
        })
    }

    /// Whether any entry stands for an empty block.
    pub fn has_blank(&self) -> bool {
        self.fields().any(is_blank)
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

/// −1 or a dash, with any dash that a document may have.
fn is_blank(field: &str) -> bool {
    let rest = field.trim_start_matches(['-', '−', '‐', '‑', '‒', '–', '—', '―', '﹣', '－']);
    rest.len() < field.len() && (rest.is_empty() || whole_number(rest) == Some(1))
}

/// Also as NumPy and MATLAB write them: `1.` or `1.000000e+00`. `1.000` may be a thousand.
pub(super) fn whole_number(field: &str) -> Option<usize> {
    field.parse().ok().or_else(|| {
        let may_be_grouped = !field.starts_with('0') && field.ends_with(".000");
        let number: f64 = field.parse().ok().filter(|_| !may_be_grouped)?;
        (number.fract() == 0.0 && (0.0..1e15).contains(&number)).then_some(number as usize)
    })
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
