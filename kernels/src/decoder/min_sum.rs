//! What all min-sum rules share: find the weakest inputs, then send one of two messages.

use super::node::Node;
use super::update::{Edges, Update, for_edges, unroll};
use crate::vector::{Lanewise, Vector};

/// A rule that sends one magnitude to the weakest input and another to all the others.
pub(super) trait TwoOutputs: Sized {
    /// See [`Update::UNROLL`].
    const UNROLL: bool;

    /// Those two magnitudes, from the three smallest that came in.
    fn outputs<V: Lanewise>(node: &Node<V>, smallest: [V; 3]) -> [V; 2];

    /// # Safety
    /// As for [`Update::update_unrolled`].
    #[inline(always)]
    unsafe fn update_unrolled<V: Vector, const DEGREE: usize>(
        node: &Node<V>,
        checks: impl Iterator<Item: Edges<V>>,
    ) {
        // SAFETY: the caller's promise.
        unsafe { update_in_a_row::<Self, V, DEGREE>(node, checks) }
    }
}

/// What a min-sum check keeps of the inputs so far.
struct Seen<V> {
    signs: V,
    /// The compiler drops the third for the rules that ignore it.
    smallest: [V; 3],
}

impl<V: Lanewise> Seen<V> {
    /// Takes an input. Inputs 0, 1 and 2 cost less if `i` says so, and the first starts afresh.
    #[inline(always)]
    fn take(&mut self, i: usize, input: V) {
        let [first, second, third] = self.smallest;
        let [first, larger] = first.sort(input.abs());
        let [middle, largest] = second.sort(larger);
        self.signs = if i == 0 { input } else { self.signs.xor(input) };
        self.smallest = match i {
            0 => [input.abs(), second, third],
            1 => [first, larger, third],
            2 => [first, middle, largest],
            _ => [first, middle, third.min(largest)],
        };
    }

    /// Before any of `degree` inputs. Those that a check lacks count as certain.
    #[inline(always)]
    fn nothing(node: &Node<V>, degree: usize) -> Self {
        let largest = node.zero.wrapping_sub(node.one);
        let [second, third] = [
            if degree < 2 { node.certain } else { largest },
            if degree < 3 { node.certain } else { largest },
        ];
        Self { signs: node.zero, smallest: [largest, second, third] }
    }

    #[inline(always)]
    fn reply<R: TwoOutputs>(&self, node: &Node<V>) -> Reply<V> {
        let [to_weakest, to_others] = R::outputs(node, self.smallest);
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

impl<V: Lanewise> Reply<V> {
    #[inline(always)]
    fn to(&self, input: V) -> V {
        input.abs().select(self.weakest, self.to_weakest, self.to_others).negate_where(input)
    }
}

impl<R: TwoOutputs> Update for R {
    const UNROLL: bool = <R as TwoOutputs>::UNROLL;

    #[inline(always)]
    unsafe fn update<V: Lanewise>(node: &Node<V>, edges: &impl Edges<V>, inputs: &mut [V], _: &mut [V]) {
        // SAFETY: the caller's promise; every index is below the length of `inputs`.
        unsafe {
            let mut seen = Seen::nothing(node, inputs.len());
            for_edges!(i in 0..inputs.len(), edges, {
                let input = edges.input(i).opaque();
                *inputs.get_unchecked_mut(i) = input;
                seen.take(usize::MAX, input);
            });
            let reply = seen.reply::<R>(node);
            for_edges!(i in 0..inputs.len(), edges, {
                let input = *inputs.get_unchecked(i);
                edges.send(i, input, reply.to(input));
            });
        }
    }

    /// Like [`update_in_a_row`], for any degree.
    #[inline(always)]
    unsafe fn update_all<V: Lanewise>(
        node: &Node<V>,
        mut checks: impl Iterator<Item: Edges<V>>,
        inputs: &mut [V],
        _: &mut [V],
    ) {
        let Some(mut edges) = checks.next() else { return };
        let mut seen = Seen::nothing(node, inputs.len());
        // SAFETY: the caller's promise; every index is below the length of `inputs`.
        unsafe {
            for_edges!(i in 0..inputs.len(), edges, {
                *inputs.get_unchecked_mut(i) = edges.input(i).opaque();
                seen.take(usize::MAX, *inputs.get_unchecked(i));
            });
            for next in checks {
                let reply = std::mem::replace(&mut seen, Seen::nothing(node, inputs.len())).reply::<R>(node);
                for_edges!(i in 0..inputs.len(), edges, {
                    let new = next.input(i).opaque();
                    let input = std::mem::replace(inputs.get_unchecked_mut(i), new);
                    seen.take(usize::MAX, new);
                    edges.send(i, input, reply.to(input));
                });
                edges = next;
            }
            let reply = seen.reply::<R>(node);
            for_edges!(i in 0..inputs.len(), edges, {
                let input = *inputs.get_unchecked(i);
                edges.send(i, input, reply.to(input));
            });
        }
    }

    #[inline(always)]
    unsafe fn update_unrolled<V: Vector, const DEGREE: usize>(
        node: &Node<V>,
        checks: impl Iterator<Item: Edges<V>>,
    ) {
        // SAFETY: the caller's promise.
        unsafe { <R as TwoOutputs>::update_unrolled::<V, DEGREE>(node, checks) }
    }
}

/// Each input of the next checks comes in as the message on that edge leaves the last ones. Loads,
/// arithmetic and stores then mix evenly, and none of them has to wait for a unit.
///
/// # Safety
/// As for [`Update::update_unrolled`].
#[inline(always)]
pub(super) unsafe fn update_in_a_row<R: TwoOutputs, V: Vector, const DEGREE: usize>(
    node: &Node<V>,
    mut checks: impl Iterator<Item: Edges<V>>,
) {
    let Some(mut edges) = checks.next() else { return };
    let (mut inputs, mut seen) = ([node.zero; DEGREE], Seen::nothing(node, DEGREE));
    // SAFETY: the caller's promise; every index is below the degree.
    unsafe {
        unroll!(i < DEGREE, {
            inputs[i] = edges.input(i).opaque();
            seen.take(i, inputs[i]);
        });
        for next in checks {
            let reply = seen.reply::<R>(node);
            unroll!(i < DEGREE, {
                let input = renewed::<V, DEGREE>(std::mem::replace(&mut inputs[i], next.input(i).opaque()));
                seen.take(i, inputs[i]);
                edges.send(i, input, reply.to(input));
            });
            edges = next;
        }
        let reply = seen.reply::<R>(node);
        unroll!(i < DEGREE, {
            let input = renewed::<V, DEGREE>(inputs[i]);
            edges.send(i, input, reply.to(input));
        });
    }
}

/// With few registers, computing a magnitude again is cheaper than keeping it.
#[inline(always)]
fn renewed<V: Vector, const DEGREE: usize>(input: V) -> V {
    if const { 2 * DEGREE + 10 > V::REGISTERS } { input.opaque() } else { input }
}
