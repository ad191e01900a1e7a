//! From a word to its number: the sum of A(c, j) over its ones, rounded up.

use parshape_kernels::bits;

use super::binomial::{Binomials, FRACTION_BITS, Float, PRECISION};

/// The bytes that [`rank`] needs for a number below 2^`bits`.
pub(super) fn sum_bytes(bits: usize) -> usize {
    (bits + FRACTION_BITS as usize) / 8 + 32
}

/// Lists the c of each one of a word, from its end. `list` has room for 8 more than the weight.
#[inline(always)]
pub(super) fn list_ones(n: usize, word: &[u64], list: &mut [u32]) {
    let count = bits::list_ones(&word[..n.div_ceil(64)], list);
    list[..count].reverse();
    list[..count].iter_mut().for_each(|position| *position = n as u32 - 1 - *position);
}

/// Adds up the number of a word in `sum`, least significant byte first and with the fraction.
/// Returns whether the number leads back to this word.
#[inline(always)]
pub(super) fn rank(table: &Binomials, ones: &[u32], sum: &mut [u8]) -> bool {
    // Ones at the very end of the word add nothing.
    let idle = ones.iter().zip(0..).take_while(|&(&c, packed)| c == packed).count();
    let listed = &ones[idle..];
    let ones = || listed.iter().map(|&c| c as usize).zip(idle + 1..);
    // Only the first few terms have a fraction. The sum starts with what rounds them up.
    let terms = ones().map(|(c, j)| table.get(c, j)).take_while(|term| term.exponent < FRACTION_BITS + 8);
    let fraction = terms.fold(0u64, |sum, term| {
        sum.wrapping_sub(u64::from(term.mantissa).checked_shl(term.exponent as u32).unwrap_or(0))
    });

    if !(1..=idle).all(|j| is_below(table, j, j, fraction, 0)) {
        return false;
    }

    sum.fill(0);
    // The sum from bit `base` on. No later term reaches below that.
    let (mut window, mut base) = (fraction, 0);
    let margin = table.length() as u64 * ((1 << (32 - PRECISION)) + 1);
    // Short loops over a chunk: only two of them cannot be vectorised.
    const CHUNK: usize = 64;
    let [mut factorials, mut inverses, mut windows] = [[0; CHUNK]; 3];
    let (mut mantissas, mut exponents, mut bases) = ([0; CHUNK], [0; CHUNK], [0; CHUNK]);
    for (ones, first) in listed.chunks(CHUNK).zip((idle + 1..).step_by(CHUNK)) {
        table.list_factors(ones, first, &mut factorials, &mut inverses);

        for (i, &weight) in table.weights(first..first + ones.len()).iter().enumerate().take(CHUNK) {
            Float { mantissa: mantissas[i], exponent: exponents[i] } =
                Float::product([factorials[i], inverses[i], weight]);
        }
        for i in 0..ones.len().min(CHUNK) {
            let new_base = ((exponents[i] - 3) & !7).max(base);
            sum[base as usize / 8..][..8].copy_from_slice(&window.to_le_bytes());
            window = window.unbounded_shr((new_base - base) as u32);
            base = new_base;
            window = window.wrapping_add(u64::from(mantissas[i]) << (exponents[i] - base));
            (windows[i], bases[i]) = (window, base);
        }
        // The sum must stay below A(c + 1, j), or the matcher would have taken c + 1. That exceeds
        // A(c, j) by a share of j / (c + 1 − j), less at most the margin.
        let is_close = |i: usize| {
            let j = (first + i) as u32;
            let rest = (windows[i] >> (exponents[i] - bases[i])).wrapping_sub(mantissas[i].into());
            let used = u64::from(rest as u32) * u64::from(ones[i] + 1 - j);
            (rest >> 32 != 0) | (used + margin > u64::from(mantissas[i]) * u64::from(j))
        };
        let mut any = false;
        for i in 0..ones.len().min(CHUNK) {
            any |= is_close(i);
        }
        let fits = |i: usize| is_below(table, ones[i] as usize + 1, first + i, windows[i], bases[i]);
        if any && !(0..ones.len()).all(|i| !is_close(i) || fits(i)) {
            return false;
        }
    }
    sum[base as usize / 8..][..8].copy_from_slice(&window.to_le_bytes());
    true
}

#[cold]
fn is_below(table: &Binomials, c: usize, j: usize, window: u64, base: i32) -> bool {
    let Float { mantissa, exponent } = table.get(c, j);
    window >> (exponent - base).min(63) < u64::from(mantissa)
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
