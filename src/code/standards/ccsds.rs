//! The codes of CCSDS: AR4JA and C2 for telemetry, and three short ones for telecommands.

use super::Table;
use crate::code::{Definition, Matrix};
use crate::error::Result;

const TABLES: &str = include_str!("ccsds.txt");
/// Each rate of AR4JA, with its information columns in the protograph.
const RATES: [(&str, usize); 3] = [("1/2", 2), ("2/3", 4), ("4/5", 8)];
const SIZES: [usize; 3] = [1024, 4096, 16384];
const COMMANDS: [usize; 3] = [128, 256, 512];
const C2_LIFT: usize = 511;
/// The frame of C2 drops so many zeros at its start, and has two at its end.
const C2_DROPPED: usize = 18;

pub(super) fn names() -> impl Iterator<Item = String> {
    let ar4ja = SIZES.into_iter().flat_map(|k| RATES.map(|(rate, _)| format!("ccsds-ar4ja-{k}-{rate}")));
    ar4ja.chain(["ccsds-c2".to_owned()]).chain(COMMANDS.map(|n| format!("ccsds-tc-{n}")))
}

pub(super) fn find(name: &str) -> Option<Result<Definition>> {
    names().find(|known| known == name)?;
    Some(match name.split('-').collect::<Vec<_>>()[1..] {
        ["ar4ja", k, rate] => ar4ja(k.parse().ok()?, RATES.iter().find(|known| known.0 == rate)?.1),
        ["tc", n] => circulants(&format!("tc-{n}"), n.parse::<usize>().ok()? / 8, 8).map(Definition::from),
        _ => c2(),
    })
}

fn rows(name: &str) -> Vec<Vec<usize>> {
    let table = Table::all(TABLES).filter(|table| table.name == name);
    table.flat_map(Table::rows).map(|row| row.flatten().collect()).collect()
}

fn circulants(name: &str, lift: usize, columns: usize) -> Result<Matrix> {
    let entries = rows(name);
    let diagonals = |entries: &[Vec<usize>]| {
        entries.iter().flat_map(|entry| entry[2..].iter().map(|&shift| (entry[1], shift))).collect()
    };
    Matrix::lifted(lift, columns, &Vec::from_iter(entries.chunk_by(|a, b| a[0] == b[0]).map(diagonals)))
}

/// A permutation of M bits moves each quarter to another and rotates it, so the lift is M / 4.
fn ar4ja(k: usize, info_columns: usize) -> Result<Definition> {
    let (size, permutations) = (k / info_columns, rows("permutations"));
    let (first, mut blocks) = (8 - info_columns, vec![Vec::new(); 12]);
    for entry in rows("protograph").iter().filter(|entry| entry[1] >= first) {
        for (quarter, &number) in
            (0..4).flat_map(|quarter| entry[2..].iter().map(move |number| (quarter, number)))
        {
            let (theta, phi) = match number.checked_sub(1).map(|index| &permutations[index]) {
                Some(row) => (row[0], row[1 + 7 * quarter + (size / 128).ilog2() as usize]),
                None => (0, 0),
            };
            blocks[4 * entry[0] + quarter].push((4 * (entry[1] - first) + (theta + quarter) % 4, phi));
        }
    }
    let matrix = Matrix::lifted(size / 4, 4 * (info_columns + 3), &blocks)?;
    Ok(Definition { punctured: (k + 2 * size..k + 3 * size).collect(), ..matrix.into() })
}

/// After the circulants come two long checks that choose the standard's codeword among four, and one for
/// each zero at the end.
fn c2() -> Result<Definition> {
    let core = circulants("c2", C2_LIFT, 16)?;
    let columns = core.columns.len();
    let sparse = core.rows.iter().map(|row| Vec::from_iter(row.iter().map(|&column| column as usize)));
    let whole = |blocks: Vec<usize>| {
        Vec::from_iter(blocks.into_iter().flat_map(|block| block * C2_LIFT..(block + 1) * C2_LIFT))
    };
    let checks =
        sparse.chain(rows("c2-parity").into_iter().map(whole)).chain([vec![columns], vec![columns + 1]]);
    Ok(Definition { shortened: (0..C2_DROPPED).collect(), ..Matrix::from_rows(columns + 2, checks)?.into() })
}
