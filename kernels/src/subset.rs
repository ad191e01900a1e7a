//! A fixed set of bit positions, to gather bits from and to scatter them to.

use crate::bits::{self, Writer, leading, single};

/// An ascending set of positions.
#[derive(Clone, Debug)]
pub struct Subset {
    len: usize,
    end: usize,
    /// For each word up to the last member. Empty if the set is `0..len`.
    words: Vec<Word>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Word {
    members: u64,
    count: usize,
    /// Stage `s` moves these bits up by `1 << s`. After six stages the members lead the word.
    moves: [u64; 6],
}

impl Subset {
    /// The set of these positions, which must ascend.
    pub fn new(positions: impl IntoIterator<Item = usize>) -> Self {
        let (mut len, mut end, mut words) = (0, 0, Vec::<Word>::new());
        for position in positions {
            assert!(position >= end, "positions must ascend");
            words.resize(position / 64 + 1, Word::default());
            let word = &mut words[position / 64];
            let distance = position % 64 - word.count;
            for stage in (0..6).filter(|stage| distance >> stage & 1 == 1) {
                word.moves[stage] |= single(position - distance % (1 << stage));
            }
            word.members |= single(position);
            word.count += 1;
            (len, end) = (len + 1, position + 1);
        }
        Self { len, end, words: if len == end { Vec::new() } else { words } }
    }

    /// The number of members.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there is no member.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// One more than the last member.
    pub fn end(&self) -> usize {
        self.end
    }

    /// Whether `position` is a member.
    pub fn contains(&self, position: usize) -> bool {
        position < self.end && self.words.get(position / 64).is_none_or(|w| w.members & single(position) != 0)
    }

    /// The members, ascending.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = usize> + Clone {
        (0..self.end).filter(|&position| self.contains(position))
    }

    /// Appends the members' bits of `whole` to `out`.
    #[inline(always)]
    pub fn gather(&self, whole: &[u64], out: &mut Writer) {
        if self.words.is_empty() {
            return out.copy(whole, 0, self.len);
        }
        for (word, &bits) in self.words.iter().zip(whole) {
            let mut bits = bits & word.members;
            for (stage, moves) in word.moves.iter().enumerate() {
                bits = bits & !moves | (bits & moves) << (1 << stage);
            }
            out.push(bits, word.count);
        }
    }

    /// Adds the bits of `packed` from `start` on to the members' bits of `whole`, modulo 2.
    #[inline(always)]
    pub fn scatter(&self, packed: &[u64], mut start: usize, whole: &mut [u64]) {
        if self.words.is_empty() {
            let pairs = packed[start / 64..].iter().zip(&packed[start / 64 + 1..]);
            for (out, (&first, &second)) in whole[..self.len / 64].iter_mut().zip(pairs) {
                *out ^= bits::funnel(first, second, start % 64);
            }
            let last = bits::window(packed, start + self.len / 64 * 64);
            whole[self.len / 64] ^= last & leading(self.len % 64);
        }
        for (word, out) in self.words.iter().zip(whole) {
            let mut bits = bits::window(packed, start);
            for (stage, moves) in word.moves.iter().enumerate().rev() {
                bits = bits & !moves | bits >> (1 << stage) & moves;
            }
            *out ^= bits & word.members;
            start += word.count;
        }
    }
}
