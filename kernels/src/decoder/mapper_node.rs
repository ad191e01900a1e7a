//! The arithmetic of the mapper's node, on vectors of groups.
//!
//! It works with costs, which are magnitudes: what a word's slots and bits contradict adds up.

use super::Settings;
use super::mapper::{Mapped, Mapper};
use super::node::Node;
use crate::vector::{Element, Lanewise, Vector};

#[derive(Clone, Copy)]
pub(super) struct MapperNode<'a, V> {
    pub mapper: &'a Mapper,
    node: Node<V>,
    /// No word costs more than this over the best one.
    cap: V,
    /// Every cost starts from here, so that the corrections cannot take it below zero.
    bias: V,
}

impl<'a, V: Vector> MapperNode<'a, V> {
    /// `zero` shows that the CPU has the instructions.
    #[inline(always)]
    pub fn new(zero: V, Mapped { mapper, table }: Mapped<'a>, settings: &Settings) -> Self {
        let (limit, most) = (Mapper::limit::<V::Element>(settings), V::Element::MAX.into());
        Self {
            mapper,
            node: Node::new(zero, limit).with_table(table),
            cap: zero.filled((3 * limit).min(most)),
            bias: zero.filled((4 * i32::from(table[0])).min(most)),
        }
    }

    /// Writes the cost of each word for `vectors` vectors of groups. Slot `i` of those groups starts at
    /// `slots[i * stride]`, with room for whole vectors.
    #[inline(always)]
    pub fn price(&self, slots: &[V::Element], stride: usize, vectors: usize, costs: &mut [V::Element]) {
        let (words, zero) = (self.mapper.words(), self.node.zero);
        for (vector, costs) in costs.chunks_exact_mut(words.len() * V::LANES).take(vectors).enumerate() {
            let mut sums = [zero; 1 << Mapper::MAX_BITS];
            for slot in 0..self.mapper.width() {
                let llr = zero.at(slots, slot * stride + vector * V::LANES);
                let by_value = split(llr, llr.abs());
                for (sum, word) in sums.iter_mut().zip(words) {
                    *sum = sum.unsigned_saturating_add(if word >> slot & 1 == 0 {
                        by_value[0]
                    } else {
                        by_value[1]
                    });
                }
            }
            let mut least = sums[0];
            for &sum in &sums[..words.len()] {
                least = least.min(sum);
            }
            for (label, sum) in sums[..words.len()].iter().enumerate() {
                sum.unsigned_saturating_sub(least)
                    .min(self.cap)
                    .unsigned_saturating_add(self.bias)
                    .put(costs, label * V::LANES);
            }
        }
    }

    /// Turns the inputs into the messages. Those of label bit `i` start at `values[i * stride]`.
    #[inline(always)]
    pub fn answer(&self, costs: &[V::Element], values: &mut [V::Element], stride: usize) {
        let this = *self;
        self.node.zero.call(
            #[inline(always)]
            move || match this.mapper.bits() {
                1 => this.answer_with::<1, 2>(costs, values, stride),
                2 => this.answer_with::<2, 4>(costs, values, stride),
                3 => this.answer_with::<3, 8>(costs, values, stride),
                _ => this.answer_with::<4, 16>(costs, values, stride),
            },
        );
    }

    #[inline(always)]
    fn answer_with<const BITS: usize, const WORDS: usize>(
        &self,
        costs: &[V::Element],
        values: &mut [V::Element],
        stride: usize,
    ) {
        let Node { zero, limit, .. } = self.node;
        for (start, costs) in (0..stride).step_by(V::LANES).zip(costs.chunks_exact(WORDS * V::LANES)) {
            let (mut own, mut sums) = ([[zero; 2]; BITS], [zero; WORDS]);
            for (bit, own) in own.iter_mut().enumerate() {
                let input = zero.at(values, bit * stride + start);
                *own = split(input, input.abs().min(limit));
            }
            for (label, sum) in sums.iter_mut().enumerate() {
                *sum = zero.at(costs, label * V::LANES);
                for bit in (0..BITS).rev() {
                    *sum = sum.unsigned_saturating_add(own[bit][label >> bit & 1]);
                }
            }
            // Once a bit has its message, the words that differ only in it are merged.
            for (bit, own) in own.iter().enumerate() {
                let mut by_value = [sums[0], sums[1]];
                for pair in 0..WORDS / 2 {
                    if pair < WORDS >> (bit + 1) {
                        let both = [sums[2 * pair], sums[2 * pair + 1]];
                        if pair > 0 {
                            by_value = [
                                self.node.merge(by_value[0], both[0]),
                                self.node.merge(by_value[1], both[1]),
                            ];
                        }
                        sums[pair] = self.node.merge(both[0], both[1]);
                    }
                }
                let (if_zero, if_one) = (
                    by_value[0].unsigned_saturating_sub(own[0]),
                    by_value[1].unsigned_saturating_sub(own[1]),
                );
                let message = if_one
                    .unsigned_saturating_sub(if_zero)
                    .min(limit)
                    .wrapping_sub(if_zero.unsigned_saturating_sub(if_one).min(limit));
                message.put(values, bit * stride + start);
            }
        }
    }
}

/// The cost of a 0 and of a 1, for an LLR of this sign and magnitude.
#[inline(always)]
fn split<V: Lanewise>(sign: V, magnitude: V) -> [V; 2] {
    let of_one = magnitude.negate_where(sign).saturating_add(magnitude).min(magnitude);
    [magnitude.wrapping_sub(of_one), of_one]
}
