//! A block interleaver of 2, 4, 6, 8 or 10 rows: bits one way, and their LLRs back.

use crate::Backend;
use crate::bits::{self, Writer};
use crate::vector::{Words, with_words};

/// The words of each row that go side by side, and those that go through one step before the next begins.
const LANES: usize = 8;
const GROUP: usize = 4 * LANES;

macro_rules! by_rows {
    ($rows:expr, $function:ident $arguments:tt) => {
        match $rows {
            2 => $function::<2, 32> $arguments,
            4 => $function::<4, 16> $arguments,
            6 => $function::<6, 8> $arguments,
            8 => $function::<8, 8> $arguments,
            10 => $function::<10, 4> $arguments,
            rows => panic!("no interleaver has {rows} rows"),
        }
    };
}

/// The words from one row of `columns` bits to the next.
pub fn stride(columns: usize) -> usize {
    bits::words_for(columns).next_multiple_of(GROUP)
}

/// Appends the first bit of each row, then the second of each, and so on. The rows lie a [`stride`] apart,
/// and are zero after their bits.
pub fn interleave(backend: Backend, words: &[u64], [rows, columns]: [usize; 2], out: &mut Writer) {
    backend.vectorise(
        #[inline(always)]
        || by_rows!(rows, weave(words, columns, out)),
    );
}

/// `STEP` columns fit a word.
#[inline(always)]
fn weave<const ROWS: usize, const STEP: usize>(words: &[u64], columns: usize, out: &mut Writer) {
    let (stride, width) = (stride(columns), ROWS * STEP / 8);
    let (mut pieces, mut woven) = ([[0; GROUP]; 16], [0u64; 10 * GROUP + 2]);
    for first in (0..columns.div_ceil(64)).step_by(GROUP) {
        let count = (columns - 64 * first).min(64 * GROUP);
        let used = count.div_ceil(64).next_multiple_of(LANES).min(GROUP);
        let rows: [&[u64; GROUP]; ROWS] =
            std::array::from_fn(|row| &words[row * stride + first..].as_chunks().0[0]);
        for (nth, pieces) in pieces[..64 / STEP].iter_mut().enumerate() {
            for (word, piece) in pieces[..used].iter_mut().enumerate() {
                let mut sum = 0;
                for (row, words) in rows.iter().enumerate() {
                    sum |= spread::<ROWS, STEP>(words[word] << (STEP * nth) >> (64 - STEP))
                        << (63 - (STEP - 1) * ROWS - row);
                }
                *piece = sum.to_be();
            }
        }
        // A piece is whole bytes, and the next overwrites what it has to spare.
        let bytes: &mut [u8] = bytemuck::cast_slice_mut(&mut woven);
        for word in 0..count.div_ceil(64).min(GROUP) {
            for (nth, pieces) in pieces[..64 / STEP].iter().enumerate() {
                bytes[8 * ROWS * word + width * nth..][..8].copy_from_slice(&pieces[word].to_ne_bytes());
            }
        }
        woven[..ROWS * used].iter_mut().for_each(|word| *word = u64::from_be(*word));
        out.copy(&woven, 0, ROWS * count);
    }
}

/// Moves bit i of `STEP` bits to bit `ROWS` i, by halves.
#[inline(always)]
fn spread<const ROWS: usize, const STEP: usize>(mut bits: u64) -> u64 {
    let masks = const {
        let (mut masks, mut i) = ([0u64; 5], 0);
        while i < 5 * STEP {
            let (level, bit) = (i / STEP, i % STEP);
            masks[level] |= 1 << ((bit >> level << level) * ROWS + bit % (1 << level));
            i += 1;
        }
        masks
    };
    for level in (0..STEP.ilog2() as usize).rev() {
        bits = (bits | bits << ((ROWS - 1) << level)) & masks[level];
    }
    bits
}

/// Sorts LLRs that came column by column into their rows, one after another.
pub fn deinterleave(backend: Backend, llrs: &[i8], rows: usize, out: &mut [i8]) {
    assert!(llrs.len() == out.len() && llrs.len().is_multiple_of(rows));
    #[inline(always)]
    fn sort<const ROWS: usize, const STEP: usize>(backend: Backend, llrs: &[i8], out: &mut [i8]) {
        with_words!(backend, zero => unweave::<_, ROWS>(zero, llrs, out));
    }
    by_rows!(rows, sort(backend, llrs, out));
}

/// A perfect shuffle doubles each index, modulo the last. So four of them transpose 16 columns.
#[inline(always)]
fn unweave<V: Words, const ROWS: usize>(zero: V, llrs: &[i8], out: &mut [i8]) {
    let columns = llrs.len() / ROWS;
    let Some(last) = columns.checked_sub(V::LANES) else {
        return llrs.iter().enumerate().for_each(|(i, &llr)| out[i % ROWS * columns + i / ROWS] = llr);
    };
    for first in (0..columns).step_by(V::LANES) {
        let (first, mut vectors) = (first.min(last), [zero; ROWS]);
        let from = &llrs[first * ROWS..][..V::LANES * ROWS];
        for (i, vector) in vectors.iter_mut().enumerate() {
            // SAFETY: `from` was cut to end with the last piece of the last vector, and `zero` exists.
            *vector = unsafe { V::load_pieces(from.as_ptr().add(16 * i), 16 * ROWS) };
        }
        for _ in 0..4 {
            let before = vectors;
            for i in 0..ROWS / 2 {
                [vectors[2 * i], vectors[2 * i + 1]] = before[i].zip(before[i + ROWS / 2]);
            }
        }
        for (row, vector) in vectors.into_iter().enumerate() {
            vector.put(out, row * columns + first);
        }
    }
}
