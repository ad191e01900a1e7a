//! Where a schedule and a check rule meet: neither knows more of the other than these traits.

use super::node::Node;
use crate::vector::{Lanewise, Vector};

/// The edges of a vector of checks.
pub(super) trait Edges<V> {
    /// How many of the first edges are of one kind, at most the degree. A loop that is split there
    /// has no cases left in it.
    fn alike(&self) -> usize;

    /// What the bit of edge `i` tells the check: its posterior less the old message.
    ///
    /// # Safety
    /// `i` is less than the degree.
    unsafe fn input(&self, i: usize) -> V;

    /// Takes the check's answer to that input.
    ///
    /// # Safety
    /// `i` is less than the degree.
    unsafe fn send(&self, i: usize, input: V, message: V);
}

/// Runs a block for each edge in a range, in two loops that meet at [`Edges::alike`].
macro_rules! for_edges {
    ($i:ident in $range:expr, $edges:expr, $body:block) => {
        let (range, alike) = ($range, $edges.alike());
        for $i in range.start..range.end.min(alike) $body
        for $i in range.start.max(alike)..range.end $body
    };
}

/// Repeats a block for each edge below a constant degree. The compiler gives up on unrolling long loops.
macro_rules! unroll {
    ($i:ident < $degree:ident, $body:block) => {
        unroll!($i < $degree, $body, 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29)
    };
    ($i:ident < $degree:ident, $body:block, $($nth:literal)+) => {{
        const { assert!($degree <= [$($nth),+].len()) };
        $(if const { $nth < $degree } {
            let $i: usize = $nth;
            $body
        })+
    }};
}

pub(super) use {for_edges, unroll};

/// Adds a message to an input, and returns the message to store and the posterior. What is stored is
/// what the posterior took in: taking out more in the next iteration would let saturated posteriors collapse.
#[inline(always)]
pub(super) fn absorb<V: Lanewise>(input: V, message: V) -> [V; 2] {
    let posterior = input.saturating_add(message);
    [posterior.wrapping_sub(input), posterior]
}

/// A check rule on vectors.
pub(super) trait Update {
    /// Whether the rule is worth compiling once for each common degree.
    const UNROLL: bool = false;
    /// Whether it is one long chain of dependent operations, so that vectors should go side by side.
    const IN_BUNDLES: bool = false;

    /// Updates all edges. `inputs` and `spare` are working memory.
    ///
    /// # Safety
    /// The length of both slices is the degree of `edges`, and at least 1.
    unsafe fn update<V: Lanewise>(node: &Node<V>, edges: &impl Edges<V>, inputs: &mut [V], spare: &mut [V]);

    /// Updates vectors of checks that share no bit.
    ///
    /// # Safety
    /// As for [`Self::update`], for all `checks`.
    #[inline(always)]
    unsafe fn update_all<V: Lanewise>(
        node: &Node<V>,
        checks: impl Iterator<Item: Edges<V>>,
        inputs: &mut [V],
        spare: &mut [V],
    ) {
        for edges in checks {
            // SAFETY: the caller's promise.
            unsafe { Self::update(node, &edges, inputs, spare) }
        }
    }

    /// The same with the inputs in registers.
    ///
    /// # Safety
    /// All `checks` have this degree, and it is at least 3.
    #[inline(always)]
    unsafe fn update_unrolled<V: Vector, const DEGREE: usize>(
        node: &Node<V>,
        checks: impl Iterator<Item: Edges<V>>,
    ) {
        for edges in checks {
            // SAFETY: the caller's promise.
            unsafe { Self::update(node, &edges, &mut [node.zero; DEGREE], &mut [node.zero; DEGREE]) }
        }
    }
}

/// Work that is compiled once for each rule.
pub(super) trait WithRule {
    fn run<R: Update>(self);
}

/// Working memory for [`Update::update`], from scratch that holds `2 * degree` of `V`.
#[inline(always)]
pub(super) fn registers<V: Lanewise, T>(_proof: V, scratch: &mut [T], degree: usize) -> [&mut [V]; 2] {
    // SAFETY: any bits are a valid vector or element, and `_proof` shows that the CPU has the instructions.
    let (_, vectors, _) = unsafe { scratch.align_to_mut::<V>() };
    let (inputs, spare) = vectors[..2 * degree].split_at_mut(degree);
    [inputs, spare]
}
