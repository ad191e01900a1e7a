//! The arithmetic of a vector of checks, apart from any schedule.

use super::{Element, Rule, Settings};
use crate::vector::Vector;

/// The edges of a vector of checks.
pub(super) trait Edges<V> {
    /// The posterior of edge `i` less its old message.
    ///
    /// # Safety
    /// `i` is less than the degree.
    unsafe fn input(&self, i: usize) -> V;

    /// Stores the new message and posterior of edge `i`.
    ///
    /// # Safety
    /// `i` is less than the degree.
    unsafe fn output(&self, i: usize, message: V, posterior: V);
}

/// A check rule on vectors.
pub(super) trait Update<V>: Copy {
    /// Whether the rule is worth compiling once for each common degree.
    const UNROLL: bool = false;

    /// Updates all edges. `inputs` and `spare` are working memory.
    ///
    /// # Safety
    /// The length of both slices is the degree of `edges`, and at least 1.
    unsafe fn update(self, edges: &impl Edges<V>, inputs: &mut [V], spare: &mut [V]);
}

/// Work that is compiled once for each rule.
pub(super) trait WithRule<V> {
    fn run(self, rule: impl Update<V>);
}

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
            Rule::Offset(_) => work.run(MinSum(Offset(self))),
            Rule::Normalised(factor) => work.run(MinSum(Normalised(self, factor))),
            Rule::Corrected(_) => work.run(MinSum(Corrected(self))),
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

/// A rule that sends one magnitude to the weakest input and another to all the others.
trait TwoOutputs<V>: Copy {
    const UNROLL: bool;

    fn node(self) -> Node<V>;

    /// Adds a magnitude that is not the smallest to the summary of such magnitudes.
    fn fold(self, rest: V, magnitude: V) -> V;

    /// The magnitudes for the weakest input and for the others.
    fn outputs(self, weakest: V, rest: V) -> [V; 2];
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
    const UNROLL: bool = true;

    #[inline(always)]
    fn node(self) -> Node<V> {
        self.0
    }

    #[inline(always)]
    fn fold(self, rest: V, magnitude: V) -> V {
        rest.min(magnitude)
    }

    #[inline(always)]
    fn outputs(self, weakest: V, rest: V) -> [V; 2] {
        let Node { parameter: offset, limit, .. } = self.0;
        [rest.minus(offset).min(limit), weakest.minus(offset).min(limit)]
    }
}

impl<V: Vector> TwoOutputs<V> for Normalised<V> {
    const UNROLL: bool = false;

    #[inline(always)]
    fn node(self) -> Node<V> {
        self.0
    }

    #[inline(always)]
    fn fold(self, rest: V, magnitude: V) -> V {
        rest.min(magnitude)
    }

    #[inline(always)]
    fn outputs(self, weakest: V, rest: V) -> [V; 2] {
        let Self(Node { limit, .. }, factor) = self;
        [rest.min(limit).sixteenths(factor), weakest.min(limit).sixteenths(factor)]
    }
}

impl<V: Vector> TwoOutputs<V> for Corrected<V> {
    const UNROLL: bool = true;

    #[inline(always)]
    fn node(self) -> Node<V> {
        self.0
    }

    #[inline(always)]
    fn fold(self, rest: V, magnitude: V) -> V {
        self.0.combine(rest, magnitude)
    }

    #[inline(always)]
    fn outputs(self, weakest: V, rest: V) -> [V; 2] {
        [rest.min(self.0.limit), self.0.combine(rest, weakest).min(self.0.limit)]
    }
}

/// The update of any rule with two outputs.
#[derive(Clone, Copy)]
struct MinSum<R>(R);

impl<V: Vector, R: TwoOutputs<V>> Update<V> for MinSum<R> {
    const UNROLL: bool = R::UNROLL;

    #[inline(always)]
    unsafe fn update(self, edges: &impl Edges<V>, inputs: &mut [V], _: &mut [V]) {
        // SAFETY: every index is below the length of `inputs`, which is the degree.
        unsafe {
            inputs[0] = edges.input(0);
            let mut signs = inputs[0];
            let (mut weakest, mut rest) = (signs.abs(), self.0.node().certain);
            for (i, input) in inputs.iter_mut().enumerate().skip(1) {
                *input = edges.input(i);
                signs = signs.xor(*input);
                let larger = weakest.max(input.abs());
                weakest = weakest.min(input.abs());
                rest = if i == 1 { larger } else { self.0.fold(rest, larger) };
            }
            let [to_weakest, to_others] = self.0.outputs(weakest, rest);
            let (to_weakest, to_others) = (to_weakest.negate_where(signs), to_others.negate_where(signs));
            for (i, &input) in inputs.iter().enumerate() {
                let message = input.abs().select(weakest, to_weakest, to_others).negate_where(input);
                edges.output(i, message, input.add(message));
            }
        }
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
                *input = edges.input(i);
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
                edges.output(i, message, input.add(message));
                if i > 0 {
                    after = if i == last { input.abs() } else { node.combine(after, input.abs()) };
                }
            }
        }
    }
}

/// Working memory for [`Update::update`], from scratch of `2 * degree * LANES` elements.
#[inline(always)]
pub(super) fn registers<V: Vector>(_proof: V, scratch: &mut [V::Element]) -> [&mut [V]; 2] {
    // SAFETY: any bits are a valid vector, and `_proof` shows that the CPU has its instructions.
    let (_, vectors, _) = unsafe { scratch.align_to_mut::<V>() };
    let (inputs, spare) = vectors.split_at_mut(vectors.len() / 2);
    [inputs, spare]
}
