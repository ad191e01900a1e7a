//! Equations on columns of `lift` bits, each of the form: a column is a sum of rotated columns.

use std::ops::Range;

use crate::Backend;
use crate::bits::{Writer, leading, window};
use crate::decoder::Edge;
use crate::encoder::accumulator::{leading_lanes, read};
use crate::vector::{Words, with_words};

/// Equations that are solved in the order in which they were added.
pub struct Equations {
    lift: usize,
    /// For each equation, the column that it gives and the end of its terms.
    targets: Vec<(u32, u32)>,
    terms: Vec<Edge>,
}

/// How the columns of one frame lie in the working memory.
enum Layout {
    /// Each leads a word of its own.
    Narrow,
    /// Each is whole words, and is there twice, so that a rotation is one read.
    Doubled {
        stride: usize,
    },
    EndToEnd,
}

impl Equations {
    /// No equations yet.
    pub fn new(lift: usize) -> Self {
        Self { lift, targets: Vec::new(), terms: Vec::new() }
    }

    /// Adds an equation. No term is in the column `target`.
    pub fn push(&mut self, target: usize, terms: impl IntoIterator<Item = Edge>) {
        self.terms.extend(terms);
        self.targets.push((target as u32, self.terms.len() as u32));
    }

    fn layout(&self) -> Layout {
        match self.lift {
            ..=64 => Layout::Narrow,
            lift if lift.is_multiple_of(64) => {
                Layout::Doubled { stride: lift / 64 + (lift / 64).next_multiple_of(8) }
            }
            _ => Layout::EndToEnd,
        }
    }

    /// Copies a packed word of `count` bits to the working memory of [`Self::solve_packed`], which
    /// grows to hold `capacity` bits.
    pub fn load(&self, backend: Backend, word: &[u64], [count, capacity]: [usize; 2], memory: &mut Vec<u64>) {
        let (lift, words) = (self.lift, self.lift / 64);
        match self.layout() {
            Layout::Narrow => {
                memory.resize(capacity / lift, 0);
                for (column, slot) in memory[..count / lift].iter_mut().enumerate() {
                    *slot = window(word, column * lift) & leading(lift);
                }
            }
            Layout::Doubled { stride } => {
                memory.resize((capacity / lift + 1) * stride, 0);
                with_words!(backend, zero => {
                    for (start, slot) in (0..count / 64).step_by(words).zip(memory.chunks_exact_mut(stride)) {
                        copy(zero, &word[start..], slot, words);
                        copy(zero, &word[start..], &mut slot[words..], words);
                    }
                });
            }
            Layout::EndToEnd => {
                memory.resize(2 * self.margin() + capacity.div_ceil(64), 0);
                memory[self.margin()..][..count.div_ceil(64)].copy_from_slice(&word[..count.div_ceil(64)]);
            }
        }
    }

    /// Copies the bits of whole columns out of the working memory, to the start of `word`.
    pub fn unload(&self, backend: Backend, memory: &[u64], range: Range<usize>, word: &mut [u64]) {
        let (lift, words) = (self.lift, self.lift / 64);
        match self.layout() {
            Layout::Narrow => {
                let mut writer = Writer::new(word);
                memory[range.start / lift..range.end / lift].iter().for_each(|&bits| writer.push(bits, lift));
                writer.finish();
            }
            Layout::Doubled { stride } => {
                with_words!(backend, zero => {
                    let slots = memory[range.start / lift * stride..].chunks_exact(stride);
                    for (start, slot) in (0..range.len() / 64).step_by(words).zip(slots) {
                        copy(zero, slot, &mut word[start..], words);
                    }
                });
                word[range.len() / 64..].fill(0);
            }
            Layout::EndToEnd => {
                let mut writer = Writer::new(word);
                writer.copy(memory, 64 * self.margin() + range.start, range.len());
                writer.finish();
            }
        }
    }

    /// The room to read past both ends of columns that lie end to end.
    fn margin(&self) -> usize {
        self.lift / 64 + 12
    }

    pub(crate) fn lift(&self) -> usize {
        self.lift
    }

    #[inline(always)]
    pub(crate) fn iter(&self) -> impl Iterator<Item = (usize, &[Edge])> {
        let mut start = 0;
        self.targets.iter().map(
            #[inline(always)]
            move |&(target, end)| {
                (target as usize, &self.terms[std::mem::replace(&mut start, end as usize)..end as usize])
            },
        )
    }

    /// Solves them for frames [side by side](crate::bits::sliced).
    pub fn solve_sliced(&self, backend: Backend, slices: &mut [u64]) {
        let lift = self.lift;
        if lift == 1 {
            for (target, terms) in self.iter() {
                slices[target] = terms.iter().fold(0, |sum, term| sum ^ slices[term.column as usize]);
            }
            return;
        }
        backend.vectorise(
            #[inline(always)]
            || {
                for (target, terms) in self.iter() {
                    let (before, rest) = slices.split_at_mut(target * lift);
                    let (sum, after) = rest.split_at_mut(lift);
                    sum.fill(0);
                    for &Edge { column, shift } in terms {
                        let column = match (column as usize).checked_sub(target + 1) {
                            Some(later) => &after[later * lift..][..lift],
                            None => &before[column as usize * lift..][..lift],
                        };
                        let (head, tail) = column.split_at(shift as usize);
                        crate::bits::xor(sum, tail);
                        crate::bits::xor(&mut sum[tail.len()..], head);
                    }
                }
            },
        );
    }

    /// Solves them for one packed frame, after [`Self::load`].
    pub fn solve_packed(&self, backend: Backend, memory: &mut [u64]) {
        // A column starts at most so many bits into a word.
        let offset = 64 - (1 << self.lift.trailing_zeros().min(6));
        let backend = backend.narrowed_to(self.lift + offset);
        match self.layout() {
            Layout::Narrow => backend.vectorise(
                #[inline(always)]
                || self.solve_narrow(memory),
            ),
            Layout::Doubled { stride } => {
                with_words!(backend, zero => self.solve_doubled(zero, stride, memory))
            }
            Layout::EndToEnd => with_words!(backend, zero => self.solve_end_to_end(zero, memory)),
        }
    }

    #[inline(always)]
    fn solve_narrow(&self, memory: &mut [u64]) {
        for (target, terms) in self.iter() {
            let mut sum = 0;
            for &Edge { column, shift } in terms {
                let bits = memory[column as usize];
                // With a lift of 64 the second shift can wrap to none, and then both give the same.
                sum ^= bits << shift | bits.wrapping_shr(self.lift as u32 - shift);
            }
            memory[target] = sum & leading(self.lift);
        }
    }

    #[inline(always)]
    fn solve_doubled<V: Words>(&self, zero: V, stride: usize, memory: &mut [u64]) {
        let words = self.lift / 64;
        for (target, terms) in self.iter() {
            // Backwards, so that the second copy overwrites the spare lanes of the first.
            for first in (0..words.div_ceil(V::WORDS)).rev().map(|vector| vector * V::WORDS) {
                let mut sum = zero;
                for term in terms {
                    let start = 64 * (term.column as usize * stride + first) + term.shift as usize;
                    sum = sum.xor(read(zero, memory, start));
                }
                sum.write(&mut memory[target * stride + first..]);
                sum.write(&mut memory[target * stride + words + first..]);
            }
        }
    }

    /// The terms are read as the target lies in its words, so that the sum needs no shift.
    #[inline(always)]
    fn solve_end_to_end<V: Words>(&self, zero: V, padded: &mut [u64]) {
        let lift = self.lift;
        let origin = 64 * self.margin();
        for (target, terms) in self.iter() {
            let (first, offset) = ((origin + target * lift) / 64, target * lift % 64);
            for lane in (0..offset + lift).step_by(64 * V::WORDS) {
                let sum = rotated_sum(zero, padded, terms, [lift, origin, offset, lane]);
                let before = zero.read(leading_lanes(offset.saturating_sub(lane)));
                let within = zero.read(leading_lanes(offset + lift - lane)).xor(before);
                let old = zero.read(&padded[first + lane / 64..]);
                old.xor(old.xor(sum).and(within)).write(&mut padded[first + lane / 64..]);
            }
        }
    }
}

/// The sum of rotated columns of `lift` bits, of which the first starts at bit `origin`. Its lanes
/// follow `offset` lanes of no meaning, and the result is a vector of those from `first` on.
#[inline(always)]
fn rotated_sum<V: Words>(
    zero: V,
    padded: &[u64],
    edges: &[Edge],
    [lift, origin, offset, first]: [usize; 4],
) -> V {
    let mut sum = zero;
    for &Edge { column, shift } in edges {
        let (column, shift) = (column as usize, shift as usize);
        // Up to the end of the column the bits come from `start` on, and then from a lift earlier.
        let start = origin + first - offset + column * lift + shift;
        let (head, tail) = (read(zero, padded, start), read(zero, padded, start - lift));
        let in_head = zero.read(leading_lanes((lift + offset - shift).saturating_sub(first)));
        sum = sum.xor(tail).xor(head.xor(tail).and(in_head));
    }
    sum
}

/// Copies at least `words` words: whole vectors, where both slices have room for them.
#[inline(always)]
fn copy<V: Words>(zero: V, from: &[u64], to: &mut [u64], words: usize) {
    if from.len().min(to.len()) < words.next_multiple_of(V::WORDS) {
        return to[..words].copy_from_slice(&from[..words]);
    }
    for first in (0..words).step_by(V::WORDS) {
        zero.read(&from[first..]).write(&mut to[first..]);
    }
}
