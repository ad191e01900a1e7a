//! The rules of a vector of checks, apart from any schedule.

use super::min_sum::{self, TwoOutputs};
use super::node::Node;
use super::table_sum_product::TableSumProduct;
use super::update::{Edges, Update, WithRule, unroll};
use super::{Rule, Settings};
use crate::vector::{Lanewise, Vector};

/// The constants of a rule. `zero` shows that the CPU has the instructions.
#[inline(always)]
pub(super) fn node<V: Vector>(zero: V, &Settings { rule, limit, .. }: &Settings) -> Node<V> {
    let plain = Node::new(zero, limit);
    match rule {
        Rule::Offset(offset) => Node { parameter: zero.filled(offset.into()), ..plain },
        Rule::Normalised(factor) => Node { factor, ..plain },
        Rule::Corrected(table) | Rule::BoxPlus(table) => plain.with_table(table),
        Rule::TableSumProduct(tables) => TableSumProduct::node(plain, tables, limit),
    }
}

#[inline(always)]
pub(super) fn apply<V: Vector>(rule: Rule, work: impl WithRule) {
    match rule {
        Rule::Offset(_) => work.run::<Offset>(),
        Rule::Normalised(_) => work.run::<Normalised>(),
        Rule::Corrected(_) => work.run::<Corrected>(),
        Rule::BoxPlus(_) => work.run::<BoxPlus>(),
        Rule::TableSumProduct(_) => {
            assert!(size_of::<V::Element>() == 1, "table-based sum-product works in bytes");
            if const { size_of::<V::Element>() == 1 } {
                work.run::<TableSumProduct>();
            }
        }
    }
}

struct Offset;
struct Normalised;
struct Corrected;
struct BoxPlus;

impl TwoOutputs for Offset {
    const UNROLL: bool = true;

    #[inline(always)]
    fn outputs<V: Lanewise>(node: &Node<V>, [first, second, _]: [V; 3]) -> [V; 2] {
        [
            second.unsigned_saturating_sub(node.parameter).min(node.limit),
            first.unsigned_saturating_sub(node.parameter).min(node.limit),
        ]
    }

    #[inline(always)]
    unsafe fn update_unrolled<V: Vector, const DEGREE: usize>(
        node: &Node<V>,
        checks: impl Iterator<Item: Edges<V>>,
    ) {
        // SAFETY: the caller's promise.
        unsafe {
            if const { V::HAS_MASKS && DEGREE > 7 } {
                min_sum::update_in_a_row::<Self, V, DEGREE>(node, checks);
            } else {
                for edges in checks {
                    Self::update_by_minima::<V, DEGREE>(node, &edges);
                }
            }
        }
    }
}

impl Offset {
    /// The minima of all inputs before and after an edge need no comparison and no selection.
    ///
    /// # Safety
    /// `edges` has this degree.
    #[inline(always)]
    #[allow(unused_assignments)]
    unsafe fn update_by_minima<V: Vector, const DEGREE: usize>(node: &Node<V>, edges: &impl Edges<V>) {
        let [mut inputs, mut before] = [[node.zero; DEGREE]; 2];
        // Every output has the first of these minima in it, and so keeps the limit.
        let (mut signs, mut weakest) = (node.zero, node.limit.unsigned_saturating_add(node.parameter));
        // SAFETY: the caller's promise; every index is below the degree.
        unsafe {
            unroll!(i < DEGREE, {
                inputs[i] = edges.input(i).opaque();
                signs = if i == 0 { inputs[i] } else { signs.xor(inputs[i]) };
                before[i] = weakest;
                weakest = weakest.min(inputs[i].abs());
            });
            unroll!(done < DEGREE, {
                let i = DEGREE - 1 - done;
                // With few registers, computing a magnitude again is cheaper than keeping it.
                let is_crowded = 2 * DEGREE + i + 4 > V::REGISTERS && done >= 2;
                let input = if is_crowded { inputs[i].opaque() } else { inputs[i] };
                let others = if done == 0 { before[i] } else { before[i].min(weakest) };
                weakest = if done == 0 { input.abs() } else { weakest.min(input.abs()) };
                edges.send(
                    i,
                    input,
                    others.unsigned_saturating_sub(node.parameter).negate_where(signs.xor(input)),
                );
            });
        }
    }
}

impl TwoOutputs for Normalised {
    const UNROLL: bool = false;

    #[inline(always)]
    fn outputs<V: Lanewise>(node: &Node<V>, [first, second, _]: [V; 3]) -> [V; 2] {
        [second.min(node.limit).sixteenths(node.factor), first.min(node.limit).sixteenths(node.factor)]
    }
}

impl TwoOutputs for Corrected {
    const UNROLL: bool = true;

    #[inline(always)]
    fn outputs<V: Lanewise>(node: &Node<V>, [first, second, third]: [V; 3]) -> [V; 2] {
        let rest = node.combine_sorted([second, third]);
        [rest.min(node.limit), node.combine(rest, first).min(node.limit)]
    }
}

impl Update for BoxPlus {
    const IN_BUNDLES: bool = true;

    #[inline(always)]
    unsafe fn update<V: Lanewise>(node: &Node<V>, edges: &impl Edges<V>, inputs: &mut [V], before: &mut [V]) {
        let last = inputs.len() - 1;
        // SAFETY: every index is below the length of `inputs`, which is the degree.
        unsafe {
            let first = edges.input(0).opaque();
            if last == 0 {
                return edges.send(0, first, node.certain.min(node.limit));
            }
            let (mut signs, mut so_far) = (first, first.abs());
            for (i, (input, before)) in (1..last).zip(inputs.iter_mut().zip(&mut *before)) {
                (*input, *before) = (edges.input(i).opaque(), so_far);
                signs = signs.xor(*input);
                so_far = node.combine(so_far, input.abs());
            }
            let input = edges.input(last).opaque();
            signs = signs.xor(input);
            edges.send(last, input, so_far.min(node.limit).negate_where(signs.xor(input)));
            let mut after = input.abs();
            for (i, (&input, &before)) in (1..last).zip(inputs.iter().zip(&*before)).rev() {
                edges.send(
                    i,
                    input,
                    node.combine(before, after).min(node.limit).negate_where(signs.xor(input)),
                );
                after = node.combine(after, input.abs());
            }
            edges.send(0, first, after.min(node.limit).negate_where(signs.xor(first)));
        }
    }
}
