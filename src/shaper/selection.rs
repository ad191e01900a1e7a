//! Which information bits become shaping bits. The choice is part of the wire format.

use crate::code::Code;
use crate::random::mix;

/// The first check of a column.
pub(super) fn pivot(code: &Code, column: usize) -> Option<usize> {
    code.matrix().columns[column].first().map(|&check| check as usize)
}

/// The paper's selection: `target` equal bins over the checks up to the last pivot, and from the
/// first pivot in each bin, one of its columns at random. Returns them in pivot order.
pub(super) fn by_pivot(code: &Code, target: usize) -> Vec<usize> {
    let mut candidates: Vec<(usize, usize)> =
        code.info().iter().filter_map(|c| Some((pivot(code, c)?, c))).collect();
    candidates.sort_unstable();
    let checks = candidates.last().map_or(1, |&(pivot, _)| pivot + 1);
    let bin = |pivot: usize| pivot as u128 * target as u128 / checks as u128;
    let bins = candidates.chunk_by(|a, b| bin(a.0) == bin(b.0));
    bins.map(|bin| {
        let pivot = bin[0].0;
        let sharing = bin.partition_point(|candidate| candidate.0 == pivot);
        bin[(mix(0, pivot as u64) % sharing as u64) as usize].1
    })
    .collect()
}

/// For codes without pivots: `target` information columns at equal distances. Punctured columns
/// cost no energy, so they are used if there are enough.
pub(crate) fn evenly(code: &Code, target: usize) -> Vec<usize> {
    let punctured: Vec<usize> = code.info().iter().filter(|&column| !code.sent().contains(column)).collect();
    let pool = if punctured.len() >= target { punctured } else { code.info_positions() };
    let count = target.min(pool.len());
    (0..count).map(|i| pool[i * pool.len() / count]).collect()
}
