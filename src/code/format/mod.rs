//! Code files. The formats are described in docs/codes.md.

mod alist;
mod dense;
mod foreign;
mod header;
mod lines;
mod market;
mod qc;
mod table;

use super::{CodeReader, Definition};
use crate::error::{Result, ensure, error};
use crate::names::named;
use crate::text;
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
    /// A base matrix without its first line, so that the lift must be given. It is only read.
    Base,
    /// Every entry as 0 or 1, a row to a line. It is only read.
    Dense,
    /// The Matrix Market exchange format, or Octave's sparse text. It is only read.
    MatrixMarket,
}

named!(
    CodeFormat,
    "code format",
    Alist = "alist",
    Qc = "qc",
    Table = "table" | "dvb",
    Base = "base",
    Dense = "dense",
    MatrixMarket = "matrix-market",
);

/// A file's content, and what has been guessed in reading it.
struct Reading<'a> {
    text: &'a str,
    lines: &'a [Line<'a>],
    header: &'a Header,
    warnings: Vec<String>,
}

/// The definition, and the guesses that went into it. What `given` says overrides the file's header.
pub(super) fn parse(bytes: &[u8], given: &CodeReader) -> Result<(Definition, Vec<String>)> {
    foreign::refuse_binary(bytes)?;
    let text = text::decode(bytes);
    let (mut header, lines) = (Header::parse(&text)?, lines::split(&text));
    ensure!(!lines.is_empty(), Data, "the file holds no numbers");
    header.check_seal(&lines)?;
    (header.format, header.lift) = (given.format.or(header.format), given.lift.or(header.lift));
    header.transpose = given.transpose.or(header.transpose);

    let read = |format: CodeFormat| {
        let mut reading = Reading { text: &text, lines: &lines, header: &header, warnings: Vec::new() };
        if matches!(format, CodeFormat::Base | CodeFormat::Dense) {
            foreign::refuse_lost_cells(&text, &lines)?;
            reading.warnings.extend(foreign::blank_last_column(&lines));
        }
        let definition = match format {
            CodeFormat::Alist => alist::parse(&mut reading)?.into(),
            CodeFormat::Qc => qc::parse(&mut reading)?,
            CodeFormat::Table => table::parse(&mut reading)?.into(),
            CodeFormat::Base => qc::parse_bare(&mut reading)?.into(),
            CodeFormat::Dense => dense::parse(&mut reading)?.into(),
            CodeFormat::MatrixMarket => market::parse(&mut reading)?.into(),
        };
        let has_lift = matches!(format, CodeFormat::Qc | CodeFormat::Table | CodeFormat::Base);
        ensure!(
            has_lift || given.lift.is_none(),
            Parameter,
            "a lift is given, but this {format} file has no use for one"
        );
        Ok((definition, reading.warnings))
    };
    let explain = |error| {
        if dense::has_row_numbers(&lines) || foreign::has_index_title(&lines) {
            foreign::indexed()
        } else {
            error
        }
    };
    let (format, second) =
        header.format.map_or_else(|| guess(&text, &lines, &header), |format| (format, None));
    let (mut definition, warnings): (Definition, _) = read(format)
        .or_else(|error| second.and_then(|second| read(second).ok()).ok_or_else(|| explain(error)))?;
    definition.punctured.extend(&header.punctured);
    definition.punctured.sort_unstable();
    definition.shortened = header.shortened;
    Ok((definition, warnings))
}

/// The likeliest format, whose error counts, and one to try if that fails.
fn guess(text: &str, lines: &[Line], header: &Header) -> (CodeFormat, Option<CodeFormat>) {
    use CodeFormat::{Alist, Base, Dense, MatrixMarket, Qc, Table};
    let (first, rest) = (&lines[0], &lines[1..]);
    let has_blank = lines.iter().any(Line::has_blank);
    let is_rectangle = rest.iter().all(|line| line.count() == first.count());
    match first.count() {
        _ if market::is_likely(text) => (MatrixMarket, None),
        _ if header.n.is_none() && header.lift.is_none() && dense::is_likely(lines) => (Dense, Some(Alist)),
        _ if first.has_blank() => (Base, None),
        // Only a table has a length, but the other formats ignore one.
        ..=2 if header.n.is_some() => (Alist, Some(Table)),
        3 if header.n.is_some() && !has_blank && !qc::has_its_size(lines) => (Table, None),
        ..=2 if is_rectangle && header.lift.is_some() => (Base, None),
        ..=2 => (Alist, Some(Table)),
        3 if is_rectangle && (has_blank || header.lift.is_some()) && !qc::has_its_size(lines) => (Base, None),
        // A table seldom has a row longer than its first.
        3 if rest.len() < 4 || has_blank || rest.iter().any(|line| line.count() > 3) => (Qc, Some(Table)),
        _ if has_blank => (Base, None),
        _ if is_rectangle
            && header.n.is_none()
            && header.lift.is_some_and(|lift| lift != table::DVB_LIFT) =>
        {
            (Base, None)
        }
        _ => (Table, (is_rectangle && header.n.is_none()).then_some(Base)),
    }
}

pub(super) fn write(definition: &Definition, format: CodeFormat, is_sealed: bool) -> Result<String> {
    let mut header = Header::default();
    (header.punctured, header.shortened) = (definition.punctured.clone(), definition.shortened.clone());
    let body = match format {
        CodeFormat::Alist => alist::write(&definition.matrix, &mut header),
        CodeFormat::Qc => qc::write(&definition.matrix, &mut header)?,
        CodeFormat::Table => table::write(&definition.matrix, &mut header)?,
        _ => {
            return Err(error!(Unsupported, "the format {format} is only read; write an alist, qc or table"));
        }
    };
    if is_sealed {
        header.seal(&lines::split(&body));
    }
    Ok(format!("{header}{body}"))
}
