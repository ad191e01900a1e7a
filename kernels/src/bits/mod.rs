//! Bits in 64-bit words, most significant first. Unused bits of the last word are zero.

pub mod deposit;
pub mod sliced;
pub mod subset;
pub(crate) mod tile;

use crate::Backend;
use crate::Element;

/// Words enough for `bits` bits, and a spare one for the unaligned accesses here.
pub fn zeroed(bits: usize) -> Vec<u64> {
    vec![0; words_for(bits)]
}

/// The length of [`zeroed`].
pub const fn words_for(bits: usize) -> usize {
    bits / 64 + 2
}

/// A word with bit `index % 64` alone set.
#[inline(always)]
pub const fn single(index: usize) -> u64 {
    1 << 63 >> (index % 64)
}

/// A word with its first `count` bits set, or all if there are fewer.
#[inline(always)]
pub const fn leading(count: usize) -> u64 {
    if count >= 64 { u64::MAX } else { !(u64::MAX >> count) }
}

/// Whether a bit is set.
#[inline(always)]
pub fn get(words: &[u64], index: usize) -> bool {
    words[index / 64] & single(index) != 0
}

/// Adds `bit` to the bit at `index`, modulo 2.
#[inline(always)]
pub fn add(words: &mut [u64], index: usize, bit: bool) {
    words[index / 64] ^= u64::from(bit) << (63 - index % 64);
}

/// Adds `other` to `words`, modulo 2.
#[inline(always)]
pub fn xor(words: &mut [u64], other: &[u64]) {
    for (word, other) in words.iter_mut().zip(other) {
        *word ^= other;
    }
}

/// Adds the bits of `from` from `start` on to a range of `to`, modulo 2.
#[inline(always)]
pub fn add_range(from: &[u64], start: usize, to: &mut [u64], range: std::ops::Range<usize>) {
    let head = (range.start.wrapping_neg() % 64).min(range.len());
    to[range.start / 64] ^= (window(from, start) & leading(head)) >> (range.start % 64);
    let (start, first, count) = (start + head, (range.start + head) / 64, range.len() - head);
    let pairs = from[start / 64..].iter().zip(&from[start / 64 + 1..]);
    for (word, (&a, &b)) in to[first..][..count / 64].iter_mut().zip(pairs) {
        *word ^= funnel(a, b, start % 64);
    }
    to[first + count / 64] ^= window(from, start + count / 64 * 64) & leading(count % 64);
}

/// The number of set bits.
#[inline(always)]
pub fn weight(words: &[u64]) -> usize {
    words.iter().map(|word| word.count_ones() as usize).sum()
}

/// The indices of the set bits, ascending.
#[inline(always)]
pub fn ones(words: &[u64]) -> impl Iterator<Item = usize> {
    words.iter().enumerate().flat_map(|(i, word)| {
        let rest = std::iter::successors(Some(word.reverse_bits()), |rest| Some(rest & rest.wrapping_sub(1)));
        rest.take_while(|&rest| rest != 0).map(move |rest| 64 * i + rest.trailing_zeros() as usize)
    })
}

/// Lists [`ones`] without a branch, and returns how many there are. `list` has room for 8 more.
#[inline(always)]
pub fn list_ones(words: &[u64], list: &mut [u32]) -> usize {
    /// By byte: the indices of its set bits.
    static PLACES: [[u8; 8]; 256] = {
        let (mut table, mut i) = ([[0; 8]; 256], 0usize);
        while i < 8 * 256 {
            let (byte, place) = (i / 8, i % 8);
            if byte & 0x80 >> place != 0 {
                table[byte][(byte >> (8 - place)).count_ones() as usize] = place as u8;
            }
            i += 1;
        }
        table
    };
    let mut count = 0;
    for (index, word) in words.iter().enumerate() {
        for (nth, byte) in word.to_be_bytes().into_iter().enumerate() {
            let (start, places) = ((64 * index + 8 * nth) as u32, PLACES[usize::from(byte)]);
            list[count..count + 8]
                .iter_mut()
                .zip(places)
                .for_each(|(entry, place)| *entry = start + u32::from(place));
            count += byte.count_ones() as usize;
        }
    }
    count
}

/// The 64 bits from `start` on.
#[inline(always)]
pub fn window(words: &[u64], start: usize) -> u64 {
    funnel(words[start / 64], words[start / 64 + 1], start % 64)
}

/// The 64 bits that start `shift < 64` bits into two words.
#[inline(always)]
pub(crate) fn funnel(first: u64, second: u64, shift: usize) -> u64 {
    first << shift | second >> 1 >> (63 - shift)
}

/// The running sum modulo 2 of a word's bits: the accumulator, from state 0.
#[inline(always)]
pub fn running_sum(mut word: u64) -> u64 {
    word ^= word >> 1;
    word ^= word >> 2;
    word ^= word >> 4;
    word ^= word >> 8;
    word ^= word >> 16;
    word ^ word >> 32
}

/// Runs the accumulator over the first `count` bits, in place.
#[inline(always)]
pub fn accumulate(words: &mut [u64], count: usize) {
    let words = &mut words[..=count / 64];
    for word in words.iter_mut() {
        *word = running_sum(*word);
    }
    let mut state = 0;
    for word in words.iter_mut() {
        let flips = (*word & 1).wrapping_neg();
        *word ^= state;
        state ^= flips;
    }
    words[count / 64] &= leading(count % 64);
}

/// Appends bits to words. All up to the end of the last word touched is written at once.
pub struct Writer<'a> {
    words: &'a mut [u64],
    position: usize,
    current: u64,
}

impl<'a> Writer<'a> {
    /// Starts at the first bit.
    #[inline(always)]
    pub fn new(words: &'a mut [u64]) -> Self {
        Self { words, position: 0, current: 0 }
    }

    /// Keeps the first `position` bits, and starts after them.
    #[inline(always)]
    pub fn after(words: &'a mut [u64], position: usize) -> Self {
        let current = words[position / 64] & leading(position % 64);
        Self { words, position, current }
    }

    /// Appends the first `count <= 64` bits of a word whose other bits are zero.
    #[inline(always)]
    pub fn push(&mut self, word: u64, count: usize) {
        let used = self.position % 64;
        let filled = self.current | word >> used;
        self.words[self.position / 64] = filled;
        let spill = word << 1 << (63 - used);
        self.current = std::hint::select_unpredictable(used + count >= 64, spill, filled);
        self.position += count;
    }

    /// Appends `count` bits of `from`, from `start` on.
    #[inline(always)]
    pub fn copy(&mut self, from: &[u64], start: usize, count: usize) {
        let (whole, used, first) = (count / 64, self.position % 64, self.position / 64);
        if whole > 0 {
            // The first word fills the current one; the rest is a loop that vectorises.
            self.words[first] = self.current | window(from, start) >> used;
            let next = start + 64 - used;
            let pairs = from[next / 64..].iter().zip(&from[next / 64 + 1..]);
            for (word, (&a, &b)) in self.words[first + 1..first + whole].iter_mut().zip(pairs) {
                *word = funnel(a, b, next % 64);
            }
            self.current = window(from, start + 64 * whole - used) & leading(used);
            self.position += 64 * whole;
        }
        self.push(window(from, start + 64 * whole) & leading(count % 64), count % 64);
    }

    /// Writes the last word, and clears those after it.
    #[inline(always)]
    pub fn finish(self) {
        self.words[self.position / 64] = self.current;
        self.words[self.position / 64 + 1..].fill(0);
    }
}

/// Reads `count` bits from exactly as many bytes as hold them, and clears the rest of `words`.
#[inline(always)]
pub fn from_bytes(bytes: &[u8], count: usize, words: &mut [u64]) {
    let (whole, rest) = bytes.as_chunks::<8>();
    for (word, bytes) in words.iter_mut().zip(whole) {
        *word = u64::from_be_bytes(*bytes);
    }
    let mut last = [0; 8];
    last[..rest.len()].copy_from_slice(rest);
    words[whole.len()] = u64::from_be_bytes(last);
    words[count / 64] &= leading(count % 64);
    words[count / 64 + 1..].fill(0);
}

/// Fills `bytes` from the start of `words`.
#[inline(always)]
pub fn to_bytes(words: &[u64], bytes: &mut [u8]) {
    let (whole, rest) = bytes.as_chunks_mut::<8>();
    for (bytes, word) in whole.iter_mut().zip(words) {
        *bytes = word.to_be_bytes();
    }
    let count = rest.len();
    rest.copy_from_slice(&words[whole.len()].to_be_bytes()[..count]);
}

/// Sets one bit for each negative LLR, and clears the rest of `words`.
pub fn from_signs<T: Element>(backend: Backend, llrs: &[T], words: &mut [u64]) {
    let (whole, rest) = llrs.as_chunks::<64>();
    backend.vectorise(
        #[inline(always)]
        || {
            for (word, llrs) in words.iter_mut().zip(whole) {
                let mut signs = [0; 64];
                for (sign, &llr) in signs.iter_mut().zip(llrs) {
                    *sign = (llr.into() >> (8 * size_of::<T>() - 8)) as i8;
                }
                let mut mask = 0;
                for (i, part) in bytemuck::cast::<_, [wide::i8x16; 4]>(signs).into_iter().enumerate() {
                    mask |= u64::from(part.to_bitmask()) << (16 * i);
                }
                *word = mask.reverse_bits();
            }
        },
    );
    words[whole.len()..].fill(0);
    for (i, &llr) in rest.iter().enumerate() {
        add(words, 64 * whole.len() + i, llr.into() < 0);
    }
}
