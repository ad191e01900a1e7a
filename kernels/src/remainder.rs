//! The remainder of a long binary polynomial, 64 coefficients a step.

use crate::{Backend, bits};

/// The highest degree of a divisor.
pub const MAX_DEGREE: usize = 64 * LONG;
const TINY: usize = 1;
const SHORT: usize = 3;
const LONG: usize = 12;

/// Coefficients from the highest on, most significant first, with a spare word.
pub type Remainder = [u64; LONG + 1];

#[derive(Clone, Copy)]
struct Entry<const WORDS: usize>([u64; WORDS]);

/// By the place of a byte in a word and by its value: what it leaves when it is shifted out.
type Table<const WORDS: usize> = Vec<[Entry<WORDS>; 256]>;

/// A polynomial to divide by.
pub struct Divisor(Tables);

enum Tables {
    Tiny(Folding<TINY>),
    Short(Folding<SHORT>),
    Long(Table<LONG>),
}

/// With x^256, x^320, x^384 and x^448 modulo the divisor, least significant word first.
struct Folding<const WORDS: usize>(Table<WORDS>, [[u64; WORDS]; 4]);

impl<const WORDS: usize> Folding<WORDS> {
    fn new(degree: usize, lower: &Remainder) -> Self {
        let table = table(lower);
        let powers = [0, 1, 2, 3].map(|i| {
            let mut word = [0; 9];
            word[0] = bits::single(0);
            let (rest, mut aligned) = (divide(&table, &word, 257 + 64 * i - degree), [0; SHORT + 1]);
            bits::add_range(&rest, 0, &mut aligned, 64 * WORDS - degree..64 * WORDS);
            std::array::from_fn(|word| aligned[WORDS - 1 - word])
        });
        Self(table, powers)
    }

    fn remainder(&self, backend: Backend, words: &[u64], count: usize) -> Remainder {
        match fold(backend, &self.1, words, count) {
            Some(folded) => divide(&self.0, &folded, 256),
            None => divide(&self.0, words, count),
        }
    }
}

impl Divisor {
    /// `lower` has the `degree` coefficients after the leading one.
    pub fn new(degree: usize, lower: &Remainder) -> Self {
        assert!(degree <= MAX_DEGREE);
        Self(match degree.div_ceil(64) {
            ..=TINY => Tables::Tiny(Folding::new(degree, lower)),
            2..=SHORT => Tables::Short(Folding::new(degree, lower)),
            _ => Tables::Long(table(lower)),
        })
    }

    /// The remainder of the first `count` bits, followed by as many zeros as the degree.
    pub fn remainder(&self, backend: Backend, words: &[u64], count: usize) -> Remainder {
        match &self.0 {
            Tables::Tiny(folding) => folding.remainder(backend, words, count),
            Tables::Short(folding) => folding.remainder(backend, words, count),
            Tables::Long(table) => divide(table, words, count),
        }
    }
}

#[cfg(not(target_arch = "x86_64"))]
fn fold<const WORDS: usize>(_: Backend, _: &[[u64; WORDS]; 4], _: &[u64], _: usize) -> Option<[u64; 6]> {
    None
}

/// 256 bits with the same remainder, if the CPU multiplies without carries.
#[cfg(target_arch = "x86_64")]
fn fold<const WORDS: usize>(
    backend: Backend,
    powers: &[[u64; WORDS]; 4],
    words: &[u64],
    count: usize,
) -> Option<[u64; 6]> {
    use std::arch::x86_64::*;

    #[target_feature(enable = "pclmulqdq,avx2,bmi2")]
    fn with_products<const WORDS: usize>(
        powers: &[[u64; WORDS]; 4],
        words: &[u64],
        count: usize,
    ) -> [u64; 6] {
        let pair = |high: u64, low: u64| _mm_set_epi64x(high as i64, low as i64);
        let mut head = [0; 6];
        bits::add_range(words, 0, &mut head, 256 - count % 256..256);
        let (mut high, mut low, shift) = (pair(head[0], head[1]), pair(head[2], head[3]), count % 64);
        let factors: [[_; WORDS]; 2] =
            [0, 2].map(|i| std::array::from_fn(|word| pair(powers[i + 1][word], powers[i][word])));
        for next in words[count % 256 / 64..].windows(5).step_by(4).take(count / 256) {
            let mut sums = [_mm_setzero_si128(); SHORT];
            for (half, factors) in [low, high].into_iter().zip(&factors) {
                for (sum, &factor) in sums.iter_mut().zip(factors) {
                    let products = _mm_xor_si128(
                        _mm_clmulepi64_si128::<0x00>(half, factor),
                        _mm_clmulepi64_si128::<0x11>(half, factor),
                    );
                    *sum = _mm_xor_si128(*sum, products);
                }
            }
            let word = |i: usize| bits::funnel(next[i], next[i + 1], shift);
            low = _mm_xor_si128(_mm_xor_si128(pair(word(2), word(3)), sums[0]), _mm_slli_si128::<8>(sums[1]));
            high =
                _mm_xor_si128(_mm_xor_si128(pair(word(0), word(1)), sums[2]), _mm_srli_si128::<8>(sums[1]));
        }
        let [first, second, third, fourth]: [u64; 4] = bytemuck::cast([low, high]);
        [fourth, third, second, first, 0, 0]
    }

    let is_there = backend != Backend::PORTABLE && is_x86_feature_detected!("pclmulqdq");
    // SAFETY: that was detected just now, and both other back ends of x86-64 have AVX2 and BMI2.
    is_there.then(|| unsafe { with_products(powers, words, count) })
}

fn table<const WORDS: usize>(lower: &Remainder) -> Table<WORDS> {
    let (mut table, mut power) = (vec![[Entry([0; WORDS]); 256]; 8], *lower);
    for bit in 0..64 {
        for (_, entry) in table[bit / 8].iter_mut().enumerate().filter(|(byte, _)| byte >> (bit % 8) & 1 == 1)
        {
            bits::xor(&mut entry.0, &power);
        }
        let overflows = bits::get(&power, 0);
        for i in 0..LONG {
            power[i] = bits::funnel(power[i], power[i + 1], 1) ^ if overflows { lower[i] } else { 0 };
        }
    }
    table
}

#[inline(always)]
fn divide<const WORDS: usize>(table: &Table<WORDS>, words: &[u64], count: usize) -> Remainder {
    let (table, head, mut sum) = (&table[..8], count % 64, [0; WORDS]);
    // Zeros in front change nothing, so the odd bits go first.
    let mut next = words[0] >> 1 >> (63 - head);
    for following in
        words[..=count / 64].windows(2).map(|pair| bits::funnel(pair[0], pair[1], head)).chain([0])
    {
        let bytes = (sum[0] ^ std::mem::replace(&mut next, following)).to_le_bytes();
        let mut added = [0; WORDS];
        for (entries, byte) in table.iter().zip(bytes) {
            bits::xor(&mut added, &entries[usize::from(byte)].0);
        }
        bits::xor(&mut added, &sum[1..]);
        sum = added;
    }
    std::array::from_fn(|i| sum.get(i).copied().unwrap_or(0))
}
