//! Quasi-cyclic base matrices, as AFF3CT writes them.

use super::CodeFormat;
use super::header::Header;
use super::lines::{Line, cut_off, write_line};
use crate::code::Definition;
use crate::code::matrix::{MAX_ONES, Matrix, check_size};
use crate::code::structure::Structure;
use crate::error::{Result, ensure, error};

pub(super) fn parse(lines: &[Line]) -> Result<Definition> {
    let [mut columns, mut rows, lift] =
        lines[0].exactly("the block columns, block rows and lift of a base matrix")?;
    if columns < rows && lines.get(1).is_some_and(|line| line.count() == rows) {
        (columns, rows) = (rows, columns);
    }
    check_size(rows.saturating_mul(lift), columns.saturating_mul(lift), 0).map_err(|e| lines[0].locate(e))?;
    let entries = |line: &Line| {
        let entries = line.entries().collect::<Result<Vec<_>>>()?;
        if entries.len() != columns {
            return Err(line.error(format_args!("{} entries, but the header says {columns}", entries.len())));
        }
        Ok(entries)
    };

    let mut blocks = Vec::new();
    for row in 1..=rows {
        let line = lines.get(row).ok_or_else(|| cut_off(lines, format_args!("block row {row} of {rows}")))?;
        // The 5G tables give shifts beyond the lift, and mean them modulo the lift.
        blocks
            .push(entries(line)?.into_iter().enumerate().filter_map(|(c, s)| Some((c, s? % lift))).collect());
    }
    let mut definition = Definition::from(Matrix::lifted(lift, columns, &blocks)?);
    for (extra, line) in lines[rows + 1..].iter().enumerate() {
        let pattern = entries(line)?;
        if extra > 0 || pattern.iter().any(|entry| !matches!(entry, Some(0 | 1))) {
            return Err(line.error(format_args!(
                "only a puncturing pattern of 0 and 1 may follow the {rows} block rows"
            )));
        }
        definition.punctured =
            (0..columns * lift).filter(|column| pattern[column / lift] == Some(0)).collect();
    }
    Ok(definition)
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
