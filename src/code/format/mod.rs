//! Code files. The formats are described in docs/codes.md.

mod alist;
mod header;
mod lines;
mod qc;
mod table;

use super::Definition;
use crate::error::{Result, error};
use crate::names::named;
use header::Header;
use lines::Line;

/// The ways to write a code down.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CodeFormat {
    /// MacKay's lists of the ones in each column and row.
    Alist,
    /// A quasi-cyclic base matrix: its size and lift, then a shift or −1 for each block.
    Qc,
    /// The parity address table of an IRA code, as DVB prints them.
    Table,
}

named!(CodeFormat, "code format", Alist = "alist", Qc = "qc", Table = "table" | "dvb");

pub(super) fn parse(text: &str) -> Result<Definition> {
    let header = Header::parse(text)?;
    let lines = lines::split(text);
    let first = lines.first().ok_or_else(|| error!(Data, "the file holds no numbers"))?;
    let mut definition = match header.format.unwrap_or_else(|| guess(first, &lines[1..])) {
        CodeFormat::Alist => alist::parse(&lines, &header)?.into(),
        CodeFormat::Qc => qc::parse(&lines)?,
        CodeFormat::Table => table::parse(&lines, &header)?.into(),
    };
    definition.punctured.extend(header.punctured);
    definition.punctured.sort_unstable();
    definition.shortened = header.shortened;
    Ok(definition)
}

/// An alist starts with two numbers and a base matrix with three. So may a table, but it never has
/// a row longer than its first, nor a negative number.
fn guess(first: &Line, rest: &[Line]) -> CodeFormat {
    match first.count() {
        ..=2 => CodeFormat::Alist,
        3 if rest.len() < 4 || rest.iter().any(|line| line.count() > 3 || line.text.contains('-')) => {
            CodeFormat::Qc
        }
        _ => CodeFormat::Table,
    }
}

pub(super) fn write(definition: &Definition, format: CodeFormat) -> Result<String> {
    let mut header = Header {
        punctured: definition.punctured.clone(),
        shortened: definition.shortened.clone(),
        ..Header::default()
    };
    let body = match format {
        CodeFormat::Alist => alist::write(&definition.matrix, &mut header),
        CodeFormat::Qc => qc::write(&definition.matrix, &mut header)?,
        CodeFormat::Table => table::write(&definition.matrix, &mut header)?,
    };
    Ok(format!("{header}{body}"))
}
