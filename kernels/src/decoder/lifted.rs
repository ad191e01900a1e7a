//! One frame at a time, with the lanes of a circulant in the lanes of the vectors.
//!
//! The unsafe accesses rest on one invariant: a [`Plan`] only holds offsets that leave room for a
//! vector in `slots * stride` elements, and that is the length of `State::slots`.

use super::layer::{self, BUNDLE, Checks};
use super::mapper_node::MapperNode;
use super::mapper_step::MapperStep;
use super::node::Node;
use super::plan::{Direct, Layer, Merge, OpenEnd, Pass, Plan, Variant, View};
use super::update::{Update, WithRule};
use super::{Graph, Job, Outcome, Settings, check, layout};
use crate::vector::{Bundle, Element, Lanewise, Vector};

#[inline(always)]
pub(super) fn decode<V: Vector>(node: Node<V>, mapper: Option<MapperNode<V>>, job: Job<'_, V::Element>) {
    let frame_len = job.frame_len();
    let Job { graph, settings, scratch, frames, .. } = job;
    let (wanted, first_parity) = (frames.wanted(), graph.plain_columns() * graph.lift());
    let may_be_direct =
        graph.has_accumulator() && wanted <= first_parity && settings.hides_saturation::<V::Element>();
    let [llrs] = scratch.frame.split([frame_len]);
    let mut step = None;
    if let Some(mapper) = mapper {
        assert!(graph.has_accumulator() && wanted <= first_parity);
        step = Some(MapperStep::new(mapper, 1, &mut scratch.mapper));
    }

    while let Some(frame) = frames.next(llrs) {
        if let Some(step) = &mut step {
            let slots = step.slots.len() - V::LANES;
            step.slots[..slots].copy_from_slice(&llrs[first_parity..][..slots]);
            step.price(1);
        }
        let llrs = &mut llrs[..graph.bits()];
        if step.is_some() {
            llrs[first_parity..].fill(V::Element::wrap(0));
        }
        let plan = graph.plan(Variant {
            lanes: V::LANES,
            direct_accumulator: step.is_some()
                || may_be_direct && is_within(&llrs[first_parity..], settings.limit),
            alternate: settings.alternate && graph.has_accumulator(),
        });
        let check = graph.max_degree() * V::LANES;
        let [slots, messages, zeros, working] = scratch.work.split([
            plan.slots * plan.stride,
            plan.stored_edges * plan.vectors * V::LANES,
            check * plan.vectors,
            check * 2 * BUNDLE,
        ]);
        zeros.fill(V::Element::wrap(0));
        layout::load::<V>(graph, plan, llrs, slots);
        let pass = &plan.passes[0];
        let mut state = State { graph, plan, pass, node, slots, messages, zeros, working, suspect: 0 };
        let outcome = state.iterate(settings, &mut step);
        layout::unload(graph, plan.stride, &state.pass.rotations, state.slots, llrs, wanted);
        frames.finish(frame, &llrs[..wanted], outcome);
    }
}

#[inline(always)]
fn is_within<T: Element>(llrs: &[T], limit: i32) -> bool {
    let (mut lowest, mut highest) = (T::default(), T::default());
    for &llr in llrs {
        (lowest, highest) = (lowest.min(llr), highest.max(llr));
    }
    -limit <= lowest.into() && highest.into() <= limit
}

struct State<'a, V: Vector> {
    graph: &'a Graph,
    plan: &'a Plan,
    /// The current pass, or the last one.
    pass: &'a Pass,
    node: Node<V>,
    slots: &'a mut [V::Element],
    /// One vector for each entry of `pass.reads`.
    messages: &'a mut [V::Element],
    /// The old messages of any layer in the first pass, which saves clearing `messages`.
    zeros: &'a [V::Element],
    working: &'a mut [V::Element],
    /// The layer that failed the last syndrome test: the likeliest to fail the next.
    suspect: usize,
}

struct Sweep<'a, 'b, V: Vector> {
    state: &'a mut State<'b, V>,
    first: bool,
}

impl<V: Vector> WithRule for Sweep<'_, '_, V> {
    #[inline(always)]
    fn run<R: Update>(self) {
        let Self { state, first } = self;
        let (plan, pass, lift) = (state.plan, state.pass, state.graph.lift());
        for run in &pass.runs {
            // The edge that is missing in lane 0 reads a certain 0, and its update is undone.
            let kept = match plan.open_end {
                OpenEnd::Stored(edge) if run.is_first => {
                    let read = &mut state.slots[pass.reads[edge] as usize];
                    let slot = pass.writes[edge] as usize;
                    Some(([slot, slot + lift], std::mem::replace(read, V::Element::MAX)))
                }
                OpenEnd::Direct(Direct { input, llr, output }) if run.is_first => {
                    state.slots[input as usize] = V::Element::MAX;
                    Some(([output as usize + lift; 2], state.slots[llr as usize + lift]))
                }
                _ => None,
            };
            state.update::<R>(&run.layers, first);
            if let Some((places, value)) = kept {
                places.into_iter().for_each(|place| state.slots[place] = value);
            }
            for merge in &pass.merges[run.merges.clone()] {
                state.merge(merge);
            }
        }
    }
}

impl<V: Vector> State<'_, V> {
    #[inline(always)]
    fn iterate(&mut self, settings: &Settings, mapper: &mut Option<MapperStep<V>>) -> Outcome {
        let mut iterations = 0;
        loop {
            self.pass = &self.plan.passes[iterations as usize % self.plan.passes.len()];
            if let Some(step) = mapper {
                step.run_lifted(self.node.zero, self.plan, self.slots);
            }
            check::apply(settings.rule, Sweep { state: self, first: iterations == 0 });
            iterations += 1;
            let last = iterations >= settings.iterations;
            let converged = (last || settings.early_stop) && self.converged();
            if last || converged {
                return Outcome { converged, iterations };
            }
        }
    }

    #[inline(always)]
    fn update<R: Update>(&mut self, layers: &[Layer], first: bool) {
        let (slots, messages) = (self.slots.as_mut_ptr(), self.messages.as_mut_ptr());
        let checks = Checks {
            slots,
            lanes: slots,
            stored: layers[0].stored.len(),
            reads: self.pass.reads.as_ptr(),
            reads_by_edge: self.pass.reads_by_edge.as_ptr(),
            vectors: self.plan.vectors,
            writes: self.pass.writes.as_ptr(),
            direct: Default::default(),
            old_messages: if first { self.zeros.as_ptr() } else { messages },
            messages,
        };
        // SAFETY: these are the tables of the layers' plan, and `zeros` is as long as the largest
        // layer's messages; the module's invariant.
        unsafe { layer::update::<V, R>(&self.node, &checks, layers, self.graph.lift(), self.working) }
    }

    #[inline(always)]
    fn merge(&mut self, merge: &Merge) {
        let (lift, slots) = (self.graph.lift(), self.slots.as_mut_ptr());
        let offset = |view: View, start: usize| {
            let lane = view.lane + start;
            view.slot + lane.min(lane.wrapping_sub(lift))
        };
        let Merge { to, first, second, old } = *merge;
        // SAFETY: each access starts at most at lane `lift` of a slot; the module's invariant.
        unsafe {
            for vector in 0..self.plan.vectors {
                let start = vector * V::LANES;
                let change =
                    V::load(slots.add(offset(second, start))).sub(V::load(slots.add(offset(old, start))));
                V::load(slots.add(first + start)).add(change).store(slots.add(to + start));
            }
            V::load(slots.add(to)).store(slots.add(to + lift));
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
        let last = self.plan.vectors - 1;
        let (mut weakest, mut weakest_last) = (self.node.one, self.node.one);
        for &home in &self.plan.stored_homes {
            // SAFETY: the module's invariant.
            unsafe {
                for vector in 0..last {
                    weakest = weakest.min(self.load(home + vector * V::LANES).abs());
                }
                weakest_last = weakest_last.min(self.load(home + last * V::LANES).abs());
            }
        }
        let undecided = weakest_last.sub(self.node.one).negative_lanes() & self.real_lanes(last);
        undecided | weakest.sub(self.node.one).negative_lanes() == 0
    }

    /// Whether a layer's checks are even, and the bits of its direct edges decided.
    #[inline(always)]
    fn satisfies(&self, index: usize) -> bool {
        let (vectors, mut failed) = (self.plan.vectors, 0);
        for first in (0..vectors - vectors % BUNDLE).step_by(BUNDLE) {
            failed |= self.failed_lanes::<BUNDLE>(index, first);
        }
        for first in vectors - vectors % BUNDLE..vectors {
            failed |= self.failed_lanes::<1>(index, first);
        }
        failed == 0
    }

    /// The lanes in which any of `N` vectors of a layer's checks fails, from vector `first` on.
    #[inline(always)]
    fn failed_lanes<const N: usize>(&self, index: usize, first: usize) -> u64 {
        let (plan, layer, node) = (self.plan, &self.plan.layers[index], self.node.bundled::<N>());
        let (mut signs, mut weakest, lane) = (node.zero, node.one, first * V::LANES);
        // SAFETY: `home_reads` has `vectors` offsets for each edge; the module's invariant.
        unsafe {
            for edge in layer.stored.clone() {
                let reads = self.pass.home_reads.as_ptr().add(edge * plan.vectors + first);
                for (nth, signs) in signs.0.iter_mut().enumerate() {
                    *signs = signs.xor(self.load(*reads.add(nth) as usize));
                }
            }
            for &Direct { input, llr, output } in &layer.direct[..layer.direct_edges] {
                let at = |slot: u32| self.slots.as_ptr().add(slot as usize + lane).cast::<Bundle<V, N>>();
                let message = at(output).read_unaligned().difference(at(llr).read_unaligned());
                let posterior = at(input).read_unaligned().add(message);
                (signs, weakest) = (signs.xor(posterior), weakest.min(posterior.abs()));
            }
        }
        let mut open_sign = match plan.open_end {
            OpenEnd::Stored(edge) if index == 0 && first == 0 => {
                u64::from(self.slots[self.pass.home_reads[edge * plan.vectors] as usize].into() < 0)
            }
            _ => 0,
        };
        let mut failed = 0;
        for (nth, wrong) in signs.or(weakest.sub(node.one)).0.into_iter().enumerate() {
            let real_lanes = if nth + 1 < N { u64::MAX } else { self.real_lanes(first + nth) };
            failed |= (wrong.negative_lanes() ^ std::mem::take(&mut open_sign)) & real_lanes;
        }
        failed
    }

    /// # Safety
    /// The slots hold a whole vector from `offset` on.
    #[inline(always)]
    unsafe fn load(&self, offset: usize) -> V {
        // SAFETY: the caller's promise; `node` shows that the CPU has the instructions.
        unsafe { V::load(self.slots.as_ptr().add(offset)) }
    }

    /// One bit for each lane of a vector that lies within the lift.
    #[inline(always)]
    fn real_lanes(&self, vector: usize) -> u64 {
        u64::MAX >> 64usize.saturating_sub(self.graph.lift() - vector * V::LANES)
    }
}
