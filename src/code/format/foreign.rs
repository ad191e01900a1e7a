//! Files that hold a matrix, but not in a way that can be read here. Each error names the way out.

use super::lines::Line;
use crate::error::{Result, error};

const UNPACK: &str = "unpack it first";
const FROM_NUMPY: &str =
    "write the matrix with scipy.io.mmwrite or numpy.savetxt, or give it to Code.from_matrix in Python";
const FROM_MATLAB: &str = "write the matrix as text, with writematrix(full(double(H)), \"h.csv\")";

/// A file's first bytes, what it is, and the way out.
const KINDS: [(&[u8], &str, &str); 10] = [
    (b"\x1f\x8b", "compressed with gzip", "unpack it first, with gunzip"),
    (b"BZh", "compressed with bzip2", UNPACK),
    (b"\xfd7zXZ", "compressed with xz", UNPACK),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd", UNPACK),
    (b"PK\x03\x04", "a zip archive, such as an npz file or a spreadsheet", FROM_NUMPY),
    (b"\x93NUMPY", "a NumPy npy file", FROM_NUMPY),
    (b"MATLAB ", "a MATLAB mat file", FROM_MATLAB),
    (b"\x89HDF", "an HDF5 file, such as a MATLAB mat file", FROM_MATLAB),
    (b"Octave-1-", "an Octave mat file", "write the matrix as text, with csvwrite"),
    (b"%PDF-", "a PDF document", "copy the matrix into a text file"),
];

pub(super) fn refuse_binary(bytes: &[u8]) -> Result<()> {
    let found = KINDS.iter().find(|(start, ..)| bytes.starts_with(start));
    found.map_or(Ok(()), |(_, kind, advice)| Err(error!(Unsupported, "the file is {kind}; {advice}")))
}

/// An alist over GF(q) has q after its sizes, and then the two largest degrees.
pub(super) fn refuse_non_binary(lines: &[Line]) -> Result<()> {
    match (lines[0].numbers().as_deref(), lines.get(1).map(Line::count), lines.get(2).map(Line::count)) {
        (Ok(&[n, m, q]), Some(2), Some(degrees))
            if n > 2 && (degrees == n || degrees == m && m > 2) && q > 2 =>
        {
            Err(not_binary(&lines[0], format_args!("this is an alist over GF({q})")))
        }
        _ => Ok(()),
    }
}

pub(super) fn not_binary(line: &Line, evidence: impl std::fmt::Display) -> crate::Error {
    line.locate(error!(Unsupported, "{evidence}, so the code is not binary; give its binary image instead"))
}

/// A matrix without a stated size would lose a cell unnoticed: a spreadsheet's error reads as a comment,
/// and an empty cell as one more separator.
pub(super) fn refuse_lost_cells(text: &str, lines: &[Line]) -> Result<()> {
    const ERRORS: [&str; 7] = ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!"];
    for (line, number) in text.lines().zip(1..) {
        let comment = line.find('#').map_or("", |start| &line[start..]);
        if let Some(value) = ERRORS.iter().find(|value| comment.starts_with(*value)) {
            return Err(error!(Data, "line {number}: a cell holds the spreadsheet error {value}"));
        }
    }
    let has_empty_cell = |line: &&Line| {
        let cells = line.text.trim_end_matches(|c: char| c.is_whitespace() || c == ',' || c == ';');
        cells.split([',', ';']).any(|cell| matches!(cell.trim(), "" | "\"\""))
    };
    let found = lines.iter().find(has_empty_cell);
    found.map_or(Ok(()), |line| Err(line.error("a cell is empty; write 0 for no one, or -1 for no block")))
}

/// A column of empty cells at the end looks like a separator after each row, which many programs write.
pub(super) fn blank_last_column(lines: &[Line]) -> Option<String> {
    let ends_in = |separator: char, line: &Line| {
        let cells = line.text.trim_end_matches([' ', '\r']).trim_end_matches("\"\"").strip_suffix(separator);
        cells.is_some_and(|cells| cells.contains(separator) && !cells.ends_with(']'))
    };
    [',', ';', '\t'].into_iter().any(|separator| lines.iter().all(|line| ends_in(separator, line))).then(|| {
        format!(
            "every row ends in an empty cell, so the matrix is read as {} columns; if that cell is one more, write 0 or -1 in it",
            lines[lines.len() - 1].count()
        )
    })
}

/// Whether the first line numbers the columns, after an empty cell above the numbers of the rows.
pub(super) fn has_index_title(lines: &[Line]) -> bool {
    let is_numbered = lines[0]
        .numbers()
        .is_ok_and(|numbers| numbers.len() > 1 && numbers.iter().copied().eq(0..numbers.len()));
    is_numbered && lines.get(1).is_some_and(|row| row.count() == lines[0].count() + 1)
}

pub(super) fn indexed() -> crate::Error {
    error!(
        Data,
        "the matrix comes with the numbers of its rows, as pandas writes its index and header; write it with \
         to_csv(index=False, header=False)"
    )
}
