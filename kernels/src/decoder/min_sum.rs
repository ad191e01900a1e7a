//! What all min-sum rules share: find the weakest inputs, then send one of two messages.

use super::update::{Edges, Series, Update};
use crate::vector::Vector;

/// A rule that sends one magnitude to the weakest input and another to all the others.
pub(super) trait TwoOutputs<V>: Copy {
    /// Those two magnitudes, from the three smallest that came in.
    fn outputs(self, smallest: [V; 3]) -> [V; 2];
}

/// The update of any rule with two outputs, with the magnitude that stands for a missing input.
#[derive(Clone, Copy)]
pub(super) struct MinSum<R, V>(pub R, pub V);

/// What a min-sum check keeps of the inputs so far.
struct Seen<V> {
    signs: V,
    /// The compiler drops the third for the rules that ignore it.
    smallest: [V; 3],
}

impl<V: Vector> Seen<V> {
    #[inline(always)]
    fn first(input: V, certain: V) -> Self {
        Self { signs: input, smallest: [input.abs(), certain, certain] }
    }

    /// Takes input `i`, from 1 on.
    #[inline(always)]
    fn take(&mut self, i: usize, input: V) {
        let [first, second, third] = self.smallest;
        let (first, larger) = (first.min(input.abs()), first.max(input.abs()));
        self.signs = self.signs.xor(input);
        self.smallest = match i {
            1 => [first, larger, third],
            2 => [first, second.min(larger), second.max(larger)],
            _ => [first, second.min(larger), third.min(second.max(larger))],
        };
    }

    /// Reads all inputs.
    ///
    /// # Safety
    /// As for [`Update::update`].
    #[inline(always)]
    unsafe fn all(edges: &impl Edges<V>, inputs: &mut [V], certain: V) -> Self {
        // SAFETY: every index is below the length of `inputs`, which is the degree.
        unsafe {
            inputs[0] = edges.input(0).opaque();
            let mut seen = Self::first(inputs[0], certain);
            for (i, input) in inputs.iter_mut().enumerate().skip(1) {
                *input = edges.input(i).opaque();
                seen.take(i, *input);
            }
            seen
        }
    }

    #[inline(always)]
    fn reply(self, rule: impl TwoOutputs<V>) -> Reply<V> {
        let [to_weakest, to_others] = rule.outputs(self.smallest);
        Reply {
            weakest: self.smallest[0],
            to_weakest: to_weakest.negate_where(self.signs),
            to_others: to_others.negate_where(self.signs),
        }
    }
}

/// The two messages of a min-sum check, each for a positive input.
struct Reply<V> {
    weakest: V,
    to_weakest: V,
    to_others: V,
}

impl<V: Vector> Reply<V> {
    #[inline(always)]
    fn to(&self, input: V) -> V {
        input.abs().select(self.weakest, self.to_weakest, self.to_others).negate_where(input)
    }

    /// # Safety
    /// As for [`Update::update`].
    #[inline(always)]
    unsafe fn send_all(&self, edges: &impl Edges<V>, inputs: &[V]) {
        for (i, &input) in inputs.iter().enumerate() {
            // With few registers, computing the magnitude again is cheaper than keeping it.
            let input = if 2 * inputs.len() + 8 > V::REGISTERS { input.opaque() } else { input };
            // SAFETY: `i` is below the length of `inputs`, which is the degree.
            unsafe { edges.send(i, input, self.to(input)) };
        }
    }
}

impl<V: Vector, R: TwoOutputs<V>> Update<V> for MinSum<R, V> {
    const UNROLL: bool = true;

    #[inline(always)]
    unsafe fn update(self, edges: &impl Edges<V>, inputs: &mut [V], _: &mut [V]) {
        let Self(rule, certain) = self;
        // SAFETY: the caller's promise.
        unsafe { Seen::all(edges, inputs, certain).reply(rule).send_all(edges, inputs) }
    }

    /// Reads each vector of checks while it answers the one before. A long check outlasts the CPU's
    /// window, so that the loads of one would otherwise never overlap the stores of another.
    #[inline(always)]
    unsafe fn update_many(self, mut edges: impl Series<V>, count: usize, inputs: &mut [V], _: &mut [V]) {
        let Self(rule, certain) = self;
        // SAFETY: the caller's promise; every index is below the length of `inputs`.
        unsafe {
            let mut reply = Seen::all(&edges, inputs, certain).reply(rule);
            for _ in 1..count {
                let next = edges.next(inputs.len());
                let old = std::mem::replace(&mut inputs[0], next.input(0).opaque());
                let mut seen = Seen::first(inputs[0], certain);
                edges.send(0, old, reply.to(old));
                for (i, input) in inputs.iter_mut().enumerate().skip(1) {
                    let old = std::mem::replace(input, next.input(i).opaque());
                    seen.take(i, *input);
                    edges.send(i, old, reply.to(old));
                }
                (edges, reply) = (next, seen.reply(rule));
            }
            reply.send_all(&edges, inputs);
        }
    }
}
