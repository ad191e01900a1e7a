//! Quasi-cyclic base matrices, as AFF3CT writes them.

use super::foreign::refuse_non_binary;
use super::header::Header;
use super::lines::{Line, cut_off, write_line};
use super::{CodeFormat, Reading};
use crate::code::Definition;
use crate::code::matrix::{MAX_ONES, Matrix, check_size};
use crate::code::structure::Structure;
use crate::error::{Result, ensure, error};

/// Whether the first of the lines gives the size of the others.
pub(super) fn has_its_size(lines: &[Line]) -> bool {
    let fits = |columns: usize, rows: usize| {
        lines[1..].iter().all(|line| line.count() == columns) && (lines.len() - 1).wrapping_sub(rows) <= 1
    };
    lines[0].exactly("").is_ok_and(|[first, second, _]| fits(first, second) || fits(second, first))
}

pub(super) fn parse(reading: &mut Reading) -> Result<Definition> {
    let Reading { lines, header, .. } = *reading;
    refuse_non_binary(lines)?;
    let [mut columns, mut rows, lift] =
        lines[0].exactly("the block columns, block rows and lift of a base matrix")?;
    // The length of the rows tells which number is which, so this is no guess.
    if columns < rows && lines.get(1).is_some_and(|line| line.count() == rows) {
        (columns, rows) = (rows, columns);
    }
    if let Some(given) = header.lift.filter(|&given| given != lift) {
        return Err(
            lines[0].error(format_args!("the file has the lift {lift}, not the {given} that is given"))
        );
    }
    check_size(rows.saturating_mul(lift), columns.saturating_mul(lift), 0).map_err(|e| lines[0].locate(e))?;
    let body = &lines[1..lines.len().min(rows + 1)];
    let matrix = expand(reading, body, [columns, lift], "the header says")?;
    if body.len() < rows {
        return Err(cut_off(lines, format_args!("block row {} of {rows}", body.len() + 1)));
    }
    let mut definition = Definition::from(matrix);
    for (extra, line) in lines[rows + 1..].iter().enumerate() {
        let pattern = entries(line, columns, "the header says")?;
        if extra > 0 || pattern.iter().any(|entry| !matches!(entry, Some(0 | 1))) {
            return Err(line.error(format_args!(
                "only a puncturing pattern of 0 and 1 may follow the {rows} block rows"
            )));
        }
        let advice = format!("if it is a block row, the first line must say {} rows", rows + 1);
        let sent = pattern.iter().filter(|&&entry| entry == Some(1)).count();
        if sent + rows <= columns && header.size.is_none() {
            return Err(line.error(format_args!(
                "as a puncturing pattern, this leaves no more bits than the data has; {advice}"
            )));
        }
        if line.number == lines[rows].number + 1 {
            reading.warnings.push(format!("line {} is read as a puncturing pattern; {advice}", line.number));
        }
        definition.punctured =
            (0..columns * lift).filter(|column| pattern[column / lift] == Some(0)).collect();
    }
    Ok(definition)
}

/// A base matrix without the line of its size.
pub(super) fn parse_bare(reading: &mut Reading) -> Result<Matrix> {
    let (lines, columns) = (reading.lines, reading.lines[0].count());
    let lift = reading.header.lift.ok_or_else(|| {
        error!(
            Data,
            "this is a base matrix without its lift; give --lift Z, or add the line \"#parshape lift Z\""
        )
    })?;
    ensure!(lift > 0, Parameter, "the lift must be at least 1");
    check_size(lines.len().saturating_mul(lift), columns.saturating_mul(lift), 0)?;
    if lines.iter().all(|line| line.entries().all(|entry| matches!(entry, Ok(Some(0 | 1))))) {
        reading.warnings.push("every 0 and 1 is read as a shift; an empty block is written as -1".to_owned());
    }
    expand(reading, lines, [columns, lift], "the first row has")
}

fn entries(line: &Line, columns: usize, source: &str) -> Result<Vec<Option<usize>>> {
    let entries = line.entries().collect::<Result<Vec<_>>>()?;
    if entries.len() != columns {
        return Err(line.error(format_args!("{} entries, but {source} {columns}", entries.len())));
    }
    Ok(entries)
}

fn expand(
    reading: &mut Reading,
    lines: &[Line],
    [columns, lift]: [usize; 2],
    source: &str,
) -> Result<Matrix> {
    let (mut blocks, mut largest) = (Vec::new(), 0);
    for line in lines {
        let entries = entries(line, columns, source)?;
        largest = entries.iter().flatten().fold(largest, |largest, &shift| largest.max(shift));
        // The 5G tables give shifts beyond the lift, and mean them modulo the lift.
        blocks.push(entries.into_iter().enumerate().filter_map(|(c, s)| Some((c, s? % lift))).collect());
    }
    if largest >= lift {
        reading.warnings.push(format!(
            "shifts up to {largest} are taken modulo the lift {lift}, as in 5G; WiMAX scales its shifts instead, \
             so write those out for this lift"
        ));
    }
    reading.oriented(Matrix::lifted(lift, columns, &blocks)?)
}

pub(super) fn write(matrix: &Matrix, header: &mut Header) -> Result<String> {
    let (n, m) = (matrix.columns.len(), matrix.rows.len());
    let has_single_diagonals = |structure: &Structure| {
        structure.layers.iter().all(|edges| edges.windows(2).all(|pair| pair[0].column != pair[1].column))
    };
    let lifts = (2..=m.min(n)).rev().filter(|lift| n % lift == 0 && m % lift == 0);
    let Structure { lift, layers, .. } = lifts
        .filter_map(|lift| Structure::with_lift(matrix, lift, false))
        .find(has_single_diagonals)
        .ok_or_else(|| {
            error!(
                Unsupported,
                "the matrix does not consist of shifted identity blocks; use the alist format"
            )
        })?;
    let columns = n / lift;
    ensure!(
        columns * layers.len() <= MAX_ONES,
        Unsupported,
        "the base matrix is too large; use the alist format"
    );
    if columns <= 3 {
        header.format = Some(CodeFormat::Qc);
    }
    let mut text = String::new();
    write_line(&mut text, [columns, layers.len(), lift]);
    for edges in layers {
        let mut shifts = vec![-1; columns];
        edges.iter().for_each(|edge| shifts[edge.column as usize] = i64::from(edge.shift));
        write_line(&mut text, shifts);
    }
    let whole_block = |run: &[usize]| {
        run.len() == lift && run[0].is_multiple_of(lift) && run[lift - 1] == run[0] + lift - 1
    };
    if !header.punctured.is_empty() && header.punctured.chunks(lift).all(whole_block) {
        let punctured = std::mem::take(&mut header.punctured);
        text.push('\n');
        write_line(&mut text, (0..columns).map(|c| u8::from(punctured.binary_search(&(c * lift)).is_err())));
    }
    Ok(text)
}
