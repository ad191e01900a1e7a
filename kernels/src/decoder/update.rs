//! Where a schedule and a check rule meet: neither knows more of the other than these traits.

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

/// Vectors of checks, one after another, of which none reads what another writes.
pub(super) trait Series<V: Vector>: Edges<V> {
    /// The vector after this one. It may lie past the end, and must not be used then.
    fn next(&self, degree: usize) -> Self;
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

    /// Updates `count` vectors of checks, in the way that suits a degree unknown to the compiler.
    ///
    /// # Safety
    /// As for [`Self::update`], and the series has `count` vectors, at least 1.
    #[inline(always)]
    unsafe fn update_many(self, edges: impl Series<V>, count: usize, inputs: &mut [V], spare: &mut [V]) {
        // SAFETY: the caller's promise.
        unsafe { self.update_each(edges, count, inputs, spare) }
    }

    /// Updates `count` vectors of checks in turn.
    ///
    /// # Safety
    /// As for [`Self::update_many`].
    #[inline(always)]
    unsafe fn update_each(self, mut edges: impl Series<V>, count: usize, inputs: &mut [V], spare: &mut [V]) {
        for _ in 0..count {
            // SAFETY: the caller's promise.
            unsafe { self.update(&edges, inputs, spare) };
            edges = edges.next(inputs.len());
        }
    }
}

/// Work that is compiled once for each rule.
pub(super) trait WithRule<V: Vector> {
    fn run(self, rule: impl Update<V>);
}

/// Working memory for [`Update::update`], from scratch of `2 * degree * LANES` elements.
#[inline(always)]
pub(super) fn registers<V: Vector>(_proof: V, scratch: &mut [V::Element]) -> [&mut [V]; 2] {
    // SAFETY: any bits are a valid vector, and `_proof` shows that the CPU has its instructions.
    let (_, vectors, _) = unsafe { scratch.align_to_mut::<V>() };
    let (inputs, spare) = vectors.split_at_mut(vectors.len() / 2);
    [inputs, spare]
}
