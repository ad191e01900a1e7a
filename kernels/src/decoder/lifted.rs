//! One frame at a time, with the lanes of a circulant in the lanes of the vectors.
//!
//! The unsafe accesses rest on one invariant: a [`Plan`] only holds offsets that leave room for a
//! vector in `slots * stride` elements, and that is the length of `State::posteriors`.

use super::check::Node;
use super::plan::{Layer, Merge, Plan, View};
use super::update::{Edges, Series, Update, WithRule, registers};
use super::{Element, Graph, Job, Outcome, layout};
use crate::vector::Vector;

#[inline(always)]
pub(super) fn decode<V: Vector>(node: Node<V>, job: Job<'_, V::Element>) {
    let Job { graph, settings, scratch, frames } = job;
    let plan = graph.plan(V::LANES);
    let check = graph.max_degree() * V::LANES;
    let [llrs, posteriors, messages, zeros, working] = scratch.split([
        graph.bits(),
        plan.slots * plan.stride,
        plan.reads.len() * V::LANES,
        check * plan.vectors,
        check * 2,
    ]);
    zeros.fill(V::Element::wrap(0));
    let working = registers(node.zero, working);
    let mut state = State { graph, plan, node, posteriors, messages, zeros, working, suspect: 0 };

    while let Some(frame) = frames.next(llrs) {
        layout::load::<V>(graph, plan, llrs, state.posteriors);
        let mut outcome = Outcome { converged: false, iterations: 0 };
        loop {
            node.apply(Pass { state: &mut state, first: outcome.iterations == 0 });
            outcome.iterations += 1;
            let last = outcome.iterations >= settings.iterations;
            outcome.converged = (last || settings.early_stop) && state.converged();
            if last || outcome.converged {
                break;
            }
        }
        let wanted = frames.wanted();
        layout::unload(graph, plan, state.posteriors, llrs, wanted);
        frames.finish(frame, &llrs[..wanted], outcome);
    }
}

struct State<'a, V: Vector> {
    graph: &'a Graph,
    plan: &'a Plan,
    node: Node<V>,
    posteriors: &'a mut [V::Element],
    /// One vector for each entry of `plan.reads`.
    messages: &'a mut [V::Element],
    /// The old messages of any layer in the first pass, which saves clearing `messages`.
    zeros: &'a [V::Element],
    working: [&'a mut [V]; 2],
    /// The layer that failed the last syndrome test: the likeliest to fail the next.
    suspect: usize,
}

struct Pass<'a, 'b, V: Vector> {
    state: &'a mut State<'b, V>,
    first: bool,
}

impl<V: Vector> WithRule<V> for Pass<'_, '_, V> {
    #[inline(always)]
    fn run(self, rule: impl Update<V>) {
        let Self { state, first } = self;
        let (plan, lift) = (state.plan, state.graph.lift());
        // The edge that is missing in lane 0 reads a certain 0, and its update is undone.
        let mut open = state.graph.open_edge().map(|edge| {
            state.messages[edge * V::LANES] = V::Element::wrap(0);
            let read = &mut state.posteriors[plan.reads[edge] as usize];
            (plan.writes[edge] as usize, std::mem::replace(read, V::Element::MAX))
        });
        for layer in &plan.layers {
            state.update(rule, layer, first);
            if let Some((slot, posterior)) = open.take() {
                state.posteriors[slot] = posterior;
                state.posteriors[slot + lift] = posterior;
            }
            for merge in &plan.merges[layer.merges.clone()] {
                state.merge(merge);
            }
        }
    }
}

/// One vector of a layer's checks.
struct Checks<T> {
    posteriors: *mut T,
    /// `posteriors`, advanced to this vector's lanes.
    lanes: *mut T,
    reads: *const u32,
    writes: *const u32,
    old_messages: *const T,
    messages: *mut T,
}

impl<V: Vector> Edges<V> for Checks<V::Element> {
    #[inline(always)]
    unsafe fn input(&self, i: usize) -> V {
        // SAFETY: `State::update_with` points each table at `degree` entries; the module's invariant.
        unsafe {
            let posterior = V::load(self.posteriors.add(*self.reads.add(i) as usize));
            posterior.sub(V::load(self.old_messages.add(i * V::LANES)))
        }
    }

    #[inline(always)]
    unsafe fn output(&self, i: usize, message: V, posterior: V) {
        // SAFETY: as in `input`.
        unsafe {
            message.store(self.messages.add(i * V::LANES));
            posterior.store(self.lanes.add(*self.writes.add(i) as usize));
        }
    }
}

impl<V: Vector> Series<V> for Checks<V::Element> {
    #[inline(always)]
    fn next(&self, degree: usize) -> Self {
        Self {
            lanes: self.lanes.wrapping_add(V::LANES),
            reads: self.reads.wrapping_add(degree),
            old_messages: self.old_messages.wrapping_add(degree * V::LANES),
            messages: self.messages.wrapping_add(degree * V::LANES),
            ..*self
        }
    }
}

impl<V: Vector> State<'_, V> {
    #[inline(always)]
    fn update<R: Update<V>>(&mut self, rule: R, layer: &Layer, first: bool) {
        let degree = layer.edges.len();
        // With the degree known to the compiler, the inputs stay in registers.
        macro_rules! unrolled {
            ($($degree:literal)+) => {
                match degree {
                    $($degree => {
                        let [mut inputs, mut spare] = [[self.node.zero; $degree]; 2];
                        return self.update_with::<true>(rule, layer, first, &mut inputs, &mut spare);
                    })+
                    _ => {}
                }
            };
        }
        if const { R::UNROLL && size_of::<V::Element>() == 1 } {
            unrolled!(3 4 5 6 7 8 9 10 11 12 13 14);
        }
        let [inputs, spare] = std::mem::take(&mut self.working);
        self.update_with::<false>(rule, layer, first, &mut inputs[..degree], &mut spare[..degree]);
        self.working = [inputs, spare];
    }

    /// Updates a layer whose degree is the length of `inputs` and `spare`.
    #[inline(always)]
    fn update_with<const UNROLLED: bool>(
        &mut self,
        rule: impl Update<V>,
        layer: &Layer,
        first: bool,
        inputs: &mut [V],
        spare: &mut [V],
    ) {
        let (plan, degree, lift) = (self.plan, inputs.len(), self.graph.lift());
        let start = layer.edges.start * plan.vectors;
        let posteriors = self.posteriors.as_mut_ptr();
        // SAFETY: the layer owns `degree * vectors` reads and message vectors from `start` on, and
        // `degree` writes; `zeros` is as long as the largest layer's messages; the module's invariant.
        unsafe {
            let messages = self.messages.as_mut_ptr().add(start * V::LANES);
            let writes = plan.writes.as_ptr().add(layer.edges.start);
            let checks = Checks {
                posteriors,
                lanes: posteriors,
                reads: plan.reads.as_ptr().add(start),
                writes,
                old_messages: if first { self.zeros.as_ptr() } else { messages },
                messages,
            };
            if UNROLLED {
                rule.update_each(checks, plan.vectors, inputs, spare);
            } else {
                rule.update_many(checks, plan.vectors, inputs, spare);
            }
            for i in 0..degree {
                let slot = posteriors.add(*writes.add(i) as usize);
                V::load(slot).store(slot.add(lift));
            }
        }
    }

    #[inline(always)]
    fn merge(&mut self, merge: &Merge) {
        let (lift, posteriors) = (self.graph.lift(), self.posteriors.as_mut_ptr());
        let offset = |view: View, start: usize| {
            let lane = view.lane + start;
            view.slot + if lane < lift { lane } else { lane - lift }
        };
        // SAFETY: each access starts at most at lane `lift` of a slot; the module's invariant.
        unsafe {
            for start in (0..lift).step_by(V::LANES) {
                let second = V::load(posteriors.add(offset(merge.second, start)));
                let change = second.sub(V::load(posteriors.add(offset(merge.old, start))));
                let merged = V::load(posteriors.add(merge.first + start)).add(change);
                merged.store(posteriors.add(merge.to + start));
            }
            V::load(posteriors.add(merge.to)).store(posteriors.add(merge.to + lift));
        }
    }

    #[inline(always)]
    fn converged(&mut self) -> bool {
        let layers = self.plan.layers.len();
        for _ in 0..layers {
            if !self.satisfies(self.suspect) {
                return false;
            }
            self.suspect = if self.suspect + 1 == layers { 0 } else { self.suspect + 1 };
        }
        let mut weakest = self.node.one;
        for home in self.posteriors.chunks_exact(self.plan.stride).take(self.graph.columns()) {
            for lanes in home.chunks_exact(V::LANES).take(self.plan.vectors) {
                // SAFETY: the chunk is one vector long.
                weakest = weakest.min(unsafe { V::load(lanes.as_ptr()) }.abs());
            }
        }
        weakest.sub(self.node.one).negative_lanes() == 0
    }

    #[inline(always)]
    fn satisfies(&self, layer: usize) -> bool {
        let (plan, lift) = (self.plan, self.graph.lift());
        let edges = &plan.layers[layer].edges;
        let reads = &plan.home_reads[edges.start * plan.vectors..edges.end * plan.vectors];
        let mut open_sign = match self.graph.open_edge() {
            Some(edge) if layer == 0 => u64::from(self.posteriors[reads[edge] as usize].into() < 0),
            _ => 0,
        };
        let mut failed = 0;
        for (vector, reads) in reads.chunks_exact(edges.len()).enumerate() {
            let mut signs = self.node.zero;
            for &read in reads {
                // SAFETY: the module's invariant.
                signs = signs.xor(unsafe { V::load(self.posteriors.as_ptr().add(read as usize)) });
            }
            let real_lanes = u64::MAX >> 64usize.saturating_sub(lift - vector * V::LANES);
            failed |= (signs.negative_lanes() ^ std::mem::take(&mut open_sign)) & real_lanes;
        }
        failed == 0
    }
}
