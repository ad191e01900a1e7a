//! From a word to its number: the sum of A(c, j) over its ones, rounded up.

use parshape_kernels::bits;

use super::binomial::{Binomials, FRACTION_BITS, Float};

/// The bytes that [`rank`] needs for a number below 2^`bits`.
pub(super) fn sum_bytes(bits: usize) -> usize {
    (bits + FRACTION_BITS as usize) / 8 + 32
}

/// Adds up the number of a word of the right weight in `sum`, least significant byte first and
/// with the fraction. Returns whether the number leads back to this word.
#[inline(always)]
pub(super) fn rank(table: &Binomials, n: usize, word: &[u64], sum: &mut [u8]) -> bool {
    // The ones from the end of the word, with their c and j.
    let ones = || {
        let words = word[..n.div_ceil(64)].iter().enumerate().rev();
        let positions = words.flat_map(|(i, &word)| {
            let rest = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
            rest.take_while(|&rest| rest != 0).map(move |rest| 64 * i + 63 - rest.trailing_zeros() as usize)
        });
        positions.map(|position| n - 1 - position).zip(1..).filter(|(c, j)| c >= j)
    };
    // Only the first few terms have a fraction. The sum starts with what rounds them up.
    let terms = ones().map(|(c, j)| table.get(c, j)).take_while(|term| term.exponent < FRACTION_BITS + 8);
    let fraction = terms.fold(0u64, |sum, term| {
        sum.wrapping_sub(u64::from(term.mantissa).checked_shl(term.exponent as u32).unwrap_or(0))
    });

    sum.fill(0);
    // The sum from bit `base` on. No later term reaches below that.
    let (mut window, mut base) = (fraction, 0);
    let (mut valid, mut j, mut previous) = (true, 0, 0);
    for (i, &bits) in word[..n.div_ceil(64)].iter().enumerate().rev() {
        let (mut rest, last_c) = (bits, n.wrapping_sub(64 * i + 64));
        while rest != 0 {
            let c = last_c.wrapping_add(rest.trailing_zeros() as usize);
            rest &= rest - 1;
            j += 1;
            if c >= j {
                let Float { mantissa, exponent } = table.get(c, j);
                let new_base = ((exponent - 3) & !7).max(base);
                sum[base as usize / 8..][..8].copy_from_slice(&window.to_le_bytes());
                window = window.checked_shr((new_base - base) as u32).unwrap_or(0);
                base = new_base;
                window = window.wrapping_add(u64::from(mantissa) << (exponent - base));
            }
            // The sum must stay below A(c + 1, j), or the matcher would have taken c + 1. After a
            // gap it is short of that by a share of j / n, far more than any rounding unless j is small.
            if c == previous + 1 || j <= n / 2048 + 4 {
                let next = table.get(c + 1, j);
                valid &= window >> (next.exponent - base).min(63) < u64::from(next.mantissa);
            }
            previous = c;
        }
    }
    sum[base as usize / 8..][..8].copy_from_slice(&window.to_le_bytes());
    valid
}

/// Writes the number in `sum` as `count` bits, most significant first. Returns whether it fits.
#[inline(always)]
pub(super) fn read_number(sum: &[u8], count: usize, data: &mut bits::Writer) -> bool {
    let integer = &sum[FRACTION_BITS as usize / 8..];
    let words = integer.as_chunks::<8>().0;
    let (top, top_bits) = (u64::from_le_bytes(words[count / 64]), count % 64);
    data.push(top << 1 << (63 - top_bits), top_bits);
    for &word in words[..count / 64].iter().rev() {
        data.push(u64::from_le_bytes(word), 64);
    }
    top >> top_bits == 0 && integer[count / 64 * 8 + 8..].iter().all(|&byte| byte == 0)
}
