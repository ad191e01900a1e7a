//! The arithmetic of a vector of checks, apart from any schedule.

use super::min_sum::{MinSum, TwoOutputs};
use super::update::{Edges, Update, WithRule};
use super::{Element, Rule, Settings};
use crate::vector::Vector;

/// The constants of a rule, in vectors.
#[derive(Clone, Copy)]
pub(super) struct Node<V> {
    rule: Rule,
    pub zero: V,
    pub one: V,
    /// The magnitude of an input that is certain.
    certain: V,
    limit: V,
    /// The offset or the table.
    parameter: V,
}

impl<V: Vector> Node<V> {
    /// # Safety
    /// The CPU has the instructions of `V`.
    #[inline(always)]
    pub unsafe fn new(settings: &Settings) -> Self {
        // SAFETY: the caller's promise.
        unsafe {
            Self {
                rule: settings.rule,
                zero: V::splat(V::Element::wrap(0)),
                one: V::splat(V::Element::wrap(1)),
                certain: V::splat(V::Element::MAX),
                limit: V::splat(V::Element::wrap(settings.limit)),
                parameter: match settings.rule {
                    Rule::Offset(x) | Rule::Normalised(x) => V::splat(V::Element::wrap(x.into())),
                    Rule::Corrected(table) | Rule::BoxPlus(table) => V::table(table),
                },
            }
        }
    }

    #[inline(always)]
    pub fn apply(self, work: impl WithRule<V>) {
        match self.rule {
            Rule::Offset(_) => work.run(MinSum(Offset(self), self.certain)),
            Rule::Normalised(factor) => work.run(MinSum(Normalised(self, factor), self.certain)),
            Rule::Corrected(_) => work.run(MinSum(Corrected(self), self.certain)),
            Rule::BoxPlus(_) => work.run(BoxPlus(self)),
        }
    }

    /// The magnitude of the box-plus of two LLRs, where `low <= high`.
    #[inline(always)]
    fn combine_sorted(self, low: V, high: V) -> V {
        let table = self.parameter;
        low.minus(high.minus(low).lookup(table).minus(high.plus(low).lookup(table)))
    }

    #[inline(always)]
    fn combine(self, a: V, b: V) -> V {
        self.combine_sorted(a.min(b), a.max(b))
    }
}

#[derive(Clone, Copy)]
struct Offset<V>(Node<V>);

#[derive(Clone, Copy)]
struct Normalised<V>(Node<V>, u8);

#[derive(Clone, Copy)]
struct Corrected<V>(Node<V>);

#[derive(Clone, Copy)]
struct BoxPlus<V>(Node<V>);

impl<V: Vector> TwoOutputs<V> for Offset<V> {
    #[inline(always)]
    fn outputs(self, [first, second, _]: [V; 3]) -> [V; 2] {
        let Node { parameter: offset, limit, .. } = self.0;
        [second.minus(offset).min(limit), first.minus(offset).min(limit)]
    }
}

impl<V: Vector> TwoOutputs<V> for Normalised<V> {
    #[inline(always)]
    fn outputs(self, [first, second, _]: [V; 3]) -> [V; 2] {
        let Self(Node { limit, .. }, factor) = self;
        [second.min(limit).sixteenths(factor), first.min(limit).sixteenths(factor)]
    }
}

impl<V: Vector> TwoOutputs<V> for Corrected<V> {
    #[inline(always)]
    fn outputs(self, [first, second, third]: [V; 3]) -> [V; 2] {
        let rest = self.0.combine_sorted(second, third);
        [rest.min(self.0.limit), self.0.combine(rest, first).min(self.0.limit)]
    }
}

impl<V: Vector> Update<V> for BoxPlus<V> {
    #[inline(always)]
    unsafe fn update(self, edges: &impl Edges<V>, inputs: &mut [V], before: &mut [V]) {
        let node = self.0;
        let last = inputs.len() - 1;
        // SAFETY: every index is below the length of `inputs`, which is the degree.
        unsafe {
            let (mut signs, mut so_far) = (node.zero, node.certain);
            for (i, (input, before)) in inputs.iter_mut().zip(&mut *before).enumerate() {
                *input = edges.input(i).opaque();
                signs = signs.xor(*input);
                *before = so_far;
                if i < last {
                    so_far = if i == 0 { input.abs() } else { node.combine(so_far, input.abs()) };
                }
            }
            let mut after = node.certain;
            for (i, (&input, &before)) in inputs.iter().zip(&*before).enumerate().rev() {
                let magnitude = match i {
                    0 => after,
                    _ if i == last => before,
                    _ => node.combine(before, after),
                };
                let message = magnitude.min(node.limit).negate_where(signs.xor(input));
                edges.send(i, input, message);
                if i > 0 {
                    after = if i == last { input.abs() } else { node.combine(after, input.abs()) };
                }
            }
        }
    }
}
