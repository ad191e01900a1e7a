//! The blocks of SE-SDM and SBE-SDM, and what each shaping bit does to them.

use std::ops::Range;

use parshape_kernels::bits;

use super::selection::pivot;
use crate::code::{Code, Matrix};
use crate::encoder::substitute;

/// The checks and the shaping bits of each block of `tau` pivots.
pub(super) fn merged_sections(
    code: &Code,
    columns: &[usize],
    tau: usize,
) -> Vec<(Range<usize>, Range<usize>)> {
    let pivot_of = |bit: usize| pivot(code, columns[bit]);
    let new_pivots = (0..columns.len()).filter(|&bit| bit == 0 || pivot_of(bit) != pivot_of(bit - 1));
    let mut starts: Vec<_> = new_pivots.step_by(tau).map(|bit| (pivot_of(bit).unwrap_or(0), bit)).collect();
    starts[0].0 = 0;
    starts.push((code.matrix().rows.len(), columns.len()));
    starts.windows(2).map(|pair| (pair[0].0..pair[1].0, pair[0].1..pair[1].1)).collect()
}

/// Works out the effects of shaping bits. Its words are zero between calls.
pub(super) struct Effects<'a> {
    matrix: &'a Matrix,
    syndrome: Vec<u64>,
    word: Vec<u64>,
}

impl<'a> Effects<'a> {
    pub fn new(code: &'a Code) -> Self {
        let matrix = code.matrix();
        Self { matrix, syndrome: bits::zeroed(matrix.rows.len()), word: bits::zeroed(code.columns()) }
    }

    /// For each column, the parity bits of its block that it flips.
    pub fn patterns(&mut self, columns: &[usize], block: &Range<usize>) -> Vec<Vec<u64>> {
        let Self { matrix, syndrome, word } = self;
        let first = matrix.first_parity();
        let pattern = |&column: &usize| {
            let inside =
                matrix.columns[column].iter().map(|&check| check as usize).filter(|&c| c < block.end);
            inside.for_each(|check| bits::add(syndrome, check, true));
            substitute(matrix, syndrome, block.clone(), word);
            let mut pattern = vec![0; block.len().div_ceil(64)];
            read_parity(word, first + block.start, block.len(), &mut pattern);
            syndrome[block.start / 64..=block.end / 64].fill(0);
            word[(first + block.start) / 64..=(first + block.end) / 64].fill(0);
            pattern
        };
        columns.iter().map(pattern).collect()
    }

    /// The checks of a column after its block.
    pub fn later_checks(&self, column: usize, block: &Range<usize>) -> impl Iterator<Item = u32> {
        self.matrix.columns[column].iter().copied().filter(|&check| check as usize >= block.end)
    }
}

/// Copies `count` bits from `start` on into exactly as many words as hold them.
pub(super) fn read_parity(word: &[u64], start: usize, count: usize, out: &mut [u64]) {
    for (i, out) in out.iter_mut().enumerate() {
        *out = bits::window(word, start + 64 * i) & bits::leading(count - 64 * i);
    }
}
