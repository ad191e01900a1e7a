//! A matrix with all its entries: text or CSV, with separators or without.

use super::Reading;
use super::lines::{Line, whole_number};
use crate::code::matrix::{Lists, Matrix, check_size};
use crate::error::Result;

/// Each entry, if it is 0 or 1. A line of one field has a digit for each.
fn entries<'a>(line: &'a Line) -> Box<dyn Iterator<Item = Option<bool>> + 'a> {
    let bit = |field: &str| match field {
        "True" | "TRUE" | "true" => Some(true),
        "False" | "FALSE" | "false" => Some(false),
        _ => whole_number(field).filter(|&number| number <= 1).map(|number| number == 1),
    };
    match line.count() {
        1 => Box::new(
            line.fields().flat_map(str::chars).map(|digit| digit.to_digit(2).map(|digit| digit == 1)),
        ),
        _ => Box::new(line.fields().map(bit)),
    }
}

/// Whether the first line gives the size of the others, either way round.
fn has_size_line(lines: &[Line]) -> bool {
    let size = [lines.len() - 1, lines.get(1).map_or(0, |line| entries(line).count())];
    lines[0].numbers().is_ok_and(|stated| size[1] > 2 && (stated == size || stated == [size[1], size[0]]))
}

/// Whether the rows, perhaps below a line of names, are their own number and then zeros and ones.
pub(super) fn has_row_numbers(lines: &[Line]) -> bool {
    let is_numbered = |rows: &[Line]| {
        let is_row = |(index, line): (usize, &Line)| {
            line.count() == rows[0].count()
                && line.fields().next().and_then(whole_number) == Some(index)
                && entries(line).skip(1).all(|entry| entry.is_some())
        };
        rows.len() > 2 && rows[0].count() > 4 && rows.iter().enumerate().all(is_row)
    };
    is_numbered(lines) || is_numbered(&lines[1..])
}

pub(super) fn is_likely(lines: &[Line]) -> bool {
    let is_binary = |line: &Line| entries(line).all(|entry| entry.is_some());
    // A line of names or column numbers above the rows gets its error from here too.
    let has_title = lines.len() > 2 && lines[0].count() > 3 && entries(&lines[1]).count() > 3;
    (is_binary(&lines[0]) || has_size_line(lines) || has_title) && lines[1..].iter().all(is_binary)
}

pub(super) fn parse(reading: &mut Reading) -> Result<Matrix> {
    let lines = &reading.lines[usize::from(has_size_line(reading.lines))..];
    let (width, mut rows) = (entries(&lines[0]).count(), Lists::new());
    check_size(lines.len(), width, 0)?;
    for line in lines {
        let row: Option<Vec<bool>> = entries(line).collect();
        let row = row.ok_or_else(|| {
            line.error("a dense matrix holds only 0 and 1, without names or numbers of rows and columns")
        })?;
        if row.len() != width {
            return Err(line.error(format_args!(
                "{} entries, but the first row has {width}; is the file cut off?",
                row.len()
            )));
        }
        rows.push((0..width as u32).filter(|&column| row[column as usize]));
        check_size(0, width, rows.total()).map_err(|error| line.locate(error))?;
    }
    reading.oriented(Matrix { columns: rows.transposed(width), rows })
}

impl Reading<'_> {
    /// A matrix as it is written, unless the user asks for its transpose.
    pub(super) fn oriented(&mut self, Matrix { rows, columns }: Matrix) -> Result<Matrix> {
        if self.header.transpose == Some(true) {
            check_size(0, rows.len(), 0)?;
            return Ok(Matrix { rows: columns, columns: rows });
        }
        if self.header.transpose.is_none() && rows.len() > columns.len() {
            self.warnings.push(format!(
                "read as {} checks on only {} bits; if each row is a bit, give --transpose yes",
                rows.len(),
                columns.len()
            ));
        }
        Ok(Matrix { rows, columns })
    }
}
