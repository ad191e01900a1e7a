//! Bits into the places that a mask has set, and out of them, for a mask that changes with every call.
//!
//! It is the method of [`Subset`](crate::bits::subset::Subset), with the moves worked out on the way.

use crate::bits::{self, Writer};

/// So many words go side by side.
const GROUP: usize = 32;

/// Stage `s` moves these bits up by `1 << s`: those with that bit set in their count of gaps before them.
#[inline(always)]
fn moves(mut mask: u64) -> [u64; 6] {
    let (mut gaps, mut moves) = (!mask >> 1, [0; 6]);
    for (stage, moved) in moves.iter_mut().enumerate() {
        let odd = bits::running_sum(gaps);
        *moved = odd & mask;
        mask = mask ^ *moved | *moved << (1 << stage);
        gaps &= !odd;
    }
    moves
}

/// Writes one word for each of `masks`, with the next bits of `packed` in its places.
#[inline(always)]
pub fn deposit(packed: &[u64], masks: &[u64], out: &mut [u64]) {
    let mut start = 0;
    for (word, mask) in out.iter_mut().zip(masks) {
        *word = bits::window(packed, start);
        start += mask.count_ones() as usize;
    }
    for (word, &mask) in out.iter_mut().zip(masks) {
        for (stage, moved) in moves(mask).into_iter().enumerate().rev() {
            *word = *word & !moved | *word >> (1 << stage) & moved;
        }
        *word &= mask;
    }
}

/// Appends the bits of `words` in the places of `masks`.
#[inline(always)]
pub fn extract(words: &[u64], masks: &[u64], out: &mut Writer) {
    for (words, masks) in words.chunks(GROUP).zip(masks.chunks(GROUP)) {
        let mut packed = [0; GROUP];
        for ((packed, &word), &mask) in packed.iter_mut().zip(words).zip(masks) {
            *packed = word & mask;
            for (stage, moved) in moves(mask).into_iter().enumerate() {
                *packed = *packed & !moved | (*packed & moved) << (1 << stage);
            }
        }
        for (&word, mask) in packed.iter().zip(masks) {
            out.push(word, mask.count_ones() as usize);
        }
    }
}
