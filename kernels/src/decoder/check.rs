//! The arithmetic of a vector of checks, apart from any schedule.

use super::{Element, Rule, Settings};
use crate::vector::Vector;

/// The edges of a vector of checks.
pub(super) trait Edges<V: Vector> {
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

    /// Adds a message to an input. What is stored as the message is what the posterior took in:
    /// taking out more in the next pass would let saturated posteriors collapse.
    ///
    /// # Safety
    /// `i` is less than the degree.
    #[inline(always)]
    unsafe fn send(&self, i: usize, input: V, message: V) {
        let posterior = input.add(message);
        // SAFETY: the caller's promise.
        unsafe { self.output(i, posterior.difference(input), posterior) }
    }
}

/// A check rule on vectors.
pub(super) trait Update<V: Vector>: Copy {
    /// Whether the rule is worth compiling once for each common degree.
    const UNROLL: bool = false;

    /// Updates all edges. `inputs` and `spare` are working memory.
    ///
    /// # Safety
    /// The length of both slices is the degree of `edges`, and at least 1.
    unsafe fn update(self, edges: &impl Edges<V>, inputs: &mut [V], spare: &mut [V]);
}

/// Work that is compiled once for each rule.
pub(super) trait WithRule<V: Vector> {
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

/// A rule that sends one magnitude to the weakest input and another to all the others.
trait TwoOutputs<V>: Copy {
    /// Those two magnitudes, from the three smallest that came in.
    fn outputs(self, smallest: [V; 3]) -> [V; 2];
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

/// The update of any rule with two outputs, with the magnitude that stands for a missing input.
#[derive(Clone, Copy)]
struct MinSum<R, V>(R, V);

impl<V: Vector, R: TwoOutputs<V>> Update<V> for MinSum<R, V> {
    const UNROLL: bool = true;

    #[inline(always)]
    unsafe fn update(self, edges: &impl Edges<V>, inputs: &mut [V], _: &mut [V]) {
        let Self(rule, certain) = self;
        // SAFETY: every index is below the length of `inputs`, which is the degree.
        unsafe {
            inputs[0] = edges.input(0).opaque();
            let mut signs = inputs[0];
            // The compiler drops `third` for the rules that ignore it.
            let (mut weakest, mut second, mut third) = (signs.abs(), certain, certain);
            for (i, input) in inputs.iter_mut().enumerate().skip(1) {
                *input = edges.input(i).opaque();
                signs = signs.xor(*input);
                let larger = weakest.max(input.abs());
                weakest = weakest.min(input.abs());
                (second, third) = match i {
                    1 => (larger, third),
                    2 => (second.min(larger), second.max(larger)),
                    _ => (second.min(larger), third.min(second.max(larger))),
                };
            }
            let [to_weakest, to_others] = rule.outputs([weakest, second, third]);
            let (to_weakest, to_others) = (to_weakest.negate_where(signs), to_others.negate_where(signs));
            for (i, &input) in inputs.iter().enumerate() {
                // With few registers, computing the magnitude again is cheaper than keeping it.
                let input = if 2 * inputs.len() + 8 > V::REGISTERS { input.opaque() } else { input };
                let message = input.abs().select(weakest, to_weakest, to_others).negate_where(input);
                edges.send(i, input, message);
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

/// Working memory for [`Update::update`], from scratch of `2 * degree * LANES` elements.
#[inline(always)]
pub(super) fn registers<V: Vector>(_proof: V, scratch: &mut [V::Element]) -> [&mut [V]; 2] {
    // SAFETY: any bits are a valid vector, and `_proof` shows that the CPU has its instructions.
    let (_, vectors, _) = unsafe { scratch.align_to_mut::<V>() };
    let (inputs, spare) = vectors.split_at_mut(vectors.len() / 2);
    [inputs, spare]
}
