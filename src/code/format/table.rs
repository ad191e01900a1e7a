//! Parity address tables, as the DVB standards print them.

use super::header::Header;
use super::lines::{Line, write_line};
use super::{CodeFormat, Reading};
use crate::code::matrix::Matrix;
use crate::code::standards;
use crate::code::structure::Structure;
use crate::error::{Result, ensure, error};

pub(super) const DVB_LIFT: usize = 360;
const DVB_LENGTHS: [usize; 3] = [16200, 32400, 64800];

pub(super) fn parse(reading: &mut Reading) -> Result<Matrix> {
    let Reading { lines, header, .. } = *reading;
    ensure!(header.transpose != Some(true), Parameter, "an address table cannot be transposed");
    let table = lines.iter().map(Line::numbers).collect::<Result<Vec<_>>>()?;
    let lift = header.lift.unwrap_or(DVB_LIFT);
    let k = table.len().saturating_mul(lift);
    let n = header.n.map_or_else(|| standard_length(&table, k), Ok)?;
    ensure!(k < n, Data, "{} rows of {lift} bits leave no parity bits in n = {n}", table.len());
    ensure!(lift > 0 && n % lift == 0, Data, "the lift {lift} does not divide n = {n}");
    for (line, row) in lines.iter().zip(&table) {
        let mut sorted = row.clone();
        sorted.sort_unstable();
        if let Some(address) = sorted.last().filter(|&&address| address >= n - k) {
            return Err(
                line.error(format_args!("address {address} is out of range: there are {} checks", n - k))
            );
        }
        if let Some(pair) = sorted.windows(2).find(|pair| pair[0] == pair[1]) {
            return Err(line.error(format_args!("address {} appears twice", pair[0])));
        }
    }
    let nearest = standards::nearest_dvb_table(n, &table).filter(|_| lift == DVB_LIFT);
    reading.warnings.extend(match nearest {
        Some((_, None)) => None,
        Some((name, Some(row))) => Some(match lines.get(row) {
            Some(line) => {
                format!("the table is nearly that of {name}, but first differs on line {}", line.number)
            }
            None => format!("the table is only the first {row} rows of {name}; is the file cut off?"),
        }),
        None if header.n.is_none() => Some(format!(
            "read as an address table with n = {n}; a line \"#parshape n LENGTH\" gives another length"
        )),
        None => {
            let largest = table.iter().flatten().max().filter(|&&largest| largest < (n - k) / 2);
            largest.map(|largest| {
                format!("the addresses end at {largest} of {} checks; is n = {n} right?", n - k)
            })
        }
    });
    Matrix::from_addresses(n, lift, &table)
}

/// A bare table has the DVB length whose checks its addresses fill. Its layers must have the same
/// degree, or nearly so if a standard has a code of that size. A table cut short fails that.
fn standard_length(table: &[Vec<usize>], k: usize) -> Result<usize> {
    let largest = table.iter().flatten().copied().max().unwrap_or(0);
    let fits =
        |&n: &usize| {
            let m = n.saturating_sub(k);
            if largest >= m || largest < m / 4 * 3 || !m.is_multiple_of(DVB_LIFT) {
                return false;
            }
            let mut degrees = vec![0usize; m / DVB_LIFT];
            table.iter().flatten().for_each(|address| degrees[address % (m / DVB_LIFT)] += 1);
            degrees.iter().max().zip(degrees.iter().min()).is_some_and(|(most, least)| {
                most - least <= if standards::has_dvb_code(n, k) { 4 } else { 0 }
            })
        };
    DVB_LENGTHS.into_iter().find(fits).ok_or_else(|| {
        error!(
            Data,
            "line 1: these {} rows are no alist, and as an address table they fit no DVB length. If it is one and no \
             row is missing, give its true length in a line \"#parshape n LENGTH\"; a base matrix needs --lift",
            table.len()
        )
    })
}

pub(super) fn write(matrix: &Matrix, header: &mut Header) -> Result<String> {
    let k = matrix.first_parity();
    ensure!(
        matrix.has_accumulator() && matrix.columns.iter().all(|column| !column.is_empty()),
        Unsupported,
        "only an IRA code with every bit in a check has an address table; use the alist format"
    );
    let lift = Structure::find(matrix, 2).filter(|found| found.dvb_order).map_or(1, |found| found.lift);
    (header.format, header.n, header.lift) =
        (Some(CodeFormat::Table), Some(matrix.columns.len()), Some(lift));
    let mut text = String::new();
    for column in (0..k).step_by(lift) {
        write_line(&mut text, &matrix.columns[column]);
    }
    Ok(text)
}
