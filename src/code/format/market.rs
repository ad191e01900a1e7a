//! The Matrix Market exchange format, which SciPy, MATLAB and Julia write, and Octave's sparse text, which has
//! the same entries.

use super::Reading;
use super::foreign::not_binary;
use super::lines::{Line, cut_off};
use crate::code::matrix::{Lists, Matrix, check_size};
use crate::error::{Result, ensure, error};

/// The first line that names the format, in lower case.
fn banner(text: &str) -> Option<String> {
    let comments =
        text.lines().map(str::trim).take_while(|line| line.is_empty() || line.starts_with(['%', '#']));
    comments.map(str::to_lowercase).find(|line| line.trim_start_matches('%').starts_with("matrixmarket"))
}

/// The value of a line such as `# rows: 3`, with which Octave starts a variable.
fn octave_field<'a>(text: &'a str, key: &str) -> Option<&'a str> {
    let comments = text.lines().map(str::trim).take_while(|line| line.is_empty() || line.starts_with('#'));
    let mut fields = comments.filter_map(|line| line.trim_start_matches('#').split_once(':'));
    fields.find(|(name, _)| name.trim() == key).map(|(_, value)| value.trim())
}

pub(super) fn is_likely(text: &str) -> bool {
    banner(text).is_some() || octave_field(text, "type").is_some_and(|kind| kind.starts_with("sparse"))
}

pub(super) fn parse(reading: &mut Reading) -> Result<Matrix> {
    if banner(reading.text).is_none() && is_likely(reading.text) {
        let size = |key| {
            let size = octave_field(reading.text, key).and_then(|value| value.parse().ok());
            size.ok_or_else(|| error!(Data, "this sparse matrix of Octave lacks its line \"# {key}: N\""))
        };
        let sizes = [size("rows")?, size("columns")?, size("nnz")?];
        check_size(sizes[0], sizes[1], 0)?;
        return read_entries(reading, 0, sizes, ["coordinate", "integer", "general"]);
    }
    let banner = banner(reading.text).ok_or_else(|| error!(Data, "line 1: expected %%MatrixMarket"))?;
    let words: Vec<&str> = banner.split_whitespace().skip(1).collect();
    let ["matrix", layout @ ("coordinate" | "array"), field, symmetry @ ("general" | "symmetric")] =
        words[..]
    else {
        return Err(error!(
            Unsupported,
            "line 1: expected a matrix, coordinate or array, and general or symmetric"
        ));
    };
    ensure!(field != "complex", Unsupported, "line 1: a complex matrix is not binary");
    let (size, is_symmetric) = (&reading.lines[0], symmetry == "symmetric");
    let [m, n, count] = if layout == "coordinate" {
        size.exactly("the numbers of rows, columns and entries")?
    } else {
        let [m, n] = size.exactly("the numbers of rows and columns")?;
        [m, n, if is_symmetric { n.saturating_mul(n.saturating_add(1)) / 2 } else { m.saturating_mul(n) }]
    };
    check_size(m, n, 0).map_err(|error| size.locate(error))?;
    if is_symmetric && m != n {
        return Err(size.error("a symmetric matrix is square"));
    }
    read_entries(reading, 1, [m, n, count], [layout, field, symmetry])
}

/// Reads the lines from `first` on, for a banner of these words.
fn read_entries(
    reading: &mut Reading,
    first: usize,
    [m, n, count]: [usize; 3],
    [layout, field, symmetry]: [&str; 3],
) -> Result<Matrix> {
    let (entries, is_symmetric) = (&reading.lines[first..], symmetry == "symmetric");
    if let Some(line) = entries.get(count) {
        return Err(line.error(format_args!("more than the {count} entries of the header")));
    }
    if entries.len() < count {
        return Err(cut_off(reading.lines, format_args!("entry {} of {count}", entries.len() + 1)));
    }

    // An array goes down the columns, from the diagonal on if it is symmetric.
    let mut places =
        (1..=n).flat_map(|column| (if is_symmetric { column } else { 1 }..=m).map(move |row| [row, column]));
    let mut ones = Vec::new();
    for (index, line) in entries.iter().enumerate() {
        let [row, column, value] = match (layout, field) {
            ("array", _) => {
                let ([row, column], [value]) =
                    (places.next().unwrap_or_default(), line.exactly("one value")?);
                [row, column, value]
            }
            (_, "pattern") => line.exactly("a row and a column").map(|[row, column]| [row, column, 1])?,
            _ => line.exactly("a row, a column and a value")?,
        };
        check_entry(line, [row, column, value], [m, n])?;
        let both = [(column - 1, row - 1, index), (row - 1, column - 1, index)];
        ones.extend_from_slice(&both[..value * (1 + usize::from(is_symmetric && row != column))]);
    }
    check_size(m, n, ones.len())?;
    ones.sort_unstable();
    if let Some(pair) = ones.windows(2).find(|pair| (pair[0].0, pair[0].1) == (pair[1].0, pair[1].1)) {
        return Err(
            entries[pair[1].2].error(format_args!("repeats the entry of line {}", entries[pair[0].2].number))
        );
    }
    let (mut columns, mut ones) = (Lists::new(), ones.into_iter().peekable());
    for column in 0..n {
        columns.push(std::iter::from_fn(|| ones.next_if(|one| one.0 == column)).map(|one| one.1 as u32));
    }
    reading.oriented(Matrix::from_columns(m, &columns))
}

fn check_entry(line: &Line, [row, column, value]: [usize; 3], [m, n]: [usize; 2]) -> Result<()> {
    if !(1..=m).contains(&row) || !(1..=n).contains(&column) {
        return Err(
            line.error(format_args!("row {row}, column {column} is not within {m} × {n}, counted from 1"))
        );
    }
    if value > 1 { Err(not_binary(line, format_args!("an entry is {value}"))) } else { Ok(()) }
}
