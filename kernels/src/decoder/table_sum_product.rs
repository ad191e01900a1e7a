//! Sum-product in bytes: each input becomes a term ln coth(|x| / 2), and a message comes from the sum of
//! the other terms. Both ways are one table of 16 entries, which every back end has an instruction for.

use super::node::Node;
use super::update::{Edges, Update, for_edges, unroll};
use crate::vector::{Lanewise, Vector};

/// The terms are taken from this, stopping at zero. Even with the largest term put back, a rest of zero
/// stands for a sum that gives no message.
const BUDGET: i32 = 94;
/// Half of a rest is this much above its place in the reversed table.
const BASE: i32 = BUDGET / 2 - 15;

pub(super) struct TableSumProduct;

impl TableSumProduct {
    /// A node with this rule's constants. No message exceeds `limit`.
    #[inline(always)]
    pub fn node<V: Vector>(plain: Node<V>, [terms, back]: [[u8; 16]; 2], limit: i32) -> Node<V> {
        let own = [plain.zero.tabulated(terms), plain.zero.filled(BUDGET), plain.zero.filled(BASE)];
        Node { own, ..plain }.with_table(back.map(|entry| entry.min(limit as u8)))
    }
}

impl<V: Lanewise> Node<V> {
    #[inline(always)]
    fn budget(&self) -> V {
        self.own[1]
    }

    #[inline(always)]
    fn term(&self, input: V) -> V {
        let [terms, ..] = self.own;
        input.abs().min(self.reach).lookup(terms)
    }

    /// `rest` is what all terms have left of the budget.
    #[inline(always)]
    fn message(&self, rest: V, term: V, sign: V) -> V {
        let [.., base] = self.own;
        rest.mean(term).unsigned_saturating_sub(base).lookup(self.parameter).negate_where(sign)
    }
}

impl Update for TableSumProduct {
    const UNROLL: bool = true;

    #[inline(always)]
    unsafe fn update<V: Lanewise>(node: &Node<V>, edges: &impl Edges<V>, inputs: &mut [V], _: &mut [V]) {
        let (mut signs, mut rest) = (node.zero, node.budget());
        // SAFETY: the caller's promise; every index is below the length of `inputs`.
        unsafe {
            for_edges!(i in 0..inputs.len(), edges, {
                let input = edges.input(i).opaque();
                *inputs.get_unchecked_mut(i) = input;
                (signs, rest) = (signs.xor(input), rest.unsigned_saturating_sub(node.term(input)));
            });
            for_edges!(i in 0..inputs.len(), edges, {
                let input = *inputs.get_unchecked(i);
                edges.send(i, input, node.message(rest, node.term(input), signs.xor(input)));
            });
        }
    }

    #[inline(always)]
    unsafe fn update_unrolled<V: Vector, const DEGREE: usize>(
        node: &Node<V>,
        checks: impl Iterator<Item: Edges<V>>,
    ) {
        for edges in checks {
            let [mut inputs, mut terms] = [[node.zero; DEGREE]; 2];
            let (mut signs, mut rest) = (node.zero, node.budget());
            // SAFETY: the caller's promise; every index is below the degree.
            unsafe {
                unroll!(i < DEGREE, {
                    inputs[i] = edges.input(i).opaque();
                    terms[i] = node.term(inputs[i]);
                    (signs, rest) = (signs.xor(inputs[i]), rest.unsigned_saturating_sub(terms[i]));
                });
                unroll!(i < DEGREE, {
                    // Looking a term up again is cheaper than keeping it on the stack.
                    let is_kept = const { 2 * DEGREE + 8 <= V::REGISTERS };
                    let term = if is_kept { terms[i] } else { node.term(inputs[i].opaque()) };
                    edges.send(i, inputs[i], node.message(rest, term, signs.xor(inputs[i])));
                });
            }
        }
    }
}
