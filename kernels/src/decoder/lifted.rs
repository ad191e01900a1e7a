//! One frame at a time, with the lanes of a circulant in the lanes of the vectors.
//!
//! The unsafe accesses rest on one invariant: a [`Plan`] only holds offsets that leave room for a
//! vector in `slots * stride` elements, and that is the length of `State::slots`.

use super::layer::{self, BUNDLE, Checks};
use super::mapper_node::MapperNode;
use super::mapper_step::MapperStep;
use super::node::Node;
use super::plan::{Direct, Iteration, Layer, Merge, OpenEnd, Plan, Variant, View};
use super::update::{Update, WithRule};
use super::view::LiftedView;
use super::{Frames, Graph, Job, Lent, Next, Outcome, Settings, area, check, layout};
use crate::vector::{Element, Vector};

#[inline(always)]
pub(super) fn decode<V: Vector>(node: Node<V>, mapper: Option<MapperNode<V>>, job: Job<'_, V::Element>) {
    let frame_len = job.frame_len();
    let Job { graph, settings, scratch, frames, .. } = job;
    let (wanted, first_parity) = (frames.wanted(), graph.plain_columns() * graph.lift());
    let may_be_direct =
        graph.has_accumulator() && wanted <= first_parity && settings.hides_saturation::<V::Element>();
    let [buffer] = scratch.frame.split([frame_len]);
    let mut step = None;
    if let Some(mapper) = mapper {
        assert!(graph.has_accumulator());
        step = Some(MapperStep::new(mapper, 1, &mut scratch.mapper));
    }

    while let Some(frame) = frames.next(buffer) {
        let lent = frames.lent();
        if let Some(step) = &mut step {
            let slots = step.slots.len() - V::LANES;
            step.slots[..slots].copy_from_slice(&buffer[first_parity..][..slots]);
            step.price(1);
            buffer[first_parity..graph.bits()].fill(V::Element::wrap(0));
        }
        let buffer = &mut buffer[..graph.bits()];
        let plan = graph.plan(Variant {
            lanes: V::LANES,
            direct_accumulator: step.is_some()
                || may_be_direct && (lent.is_some() || is_within(&buffer[first_parity..], settings.limit)),
            alternate: settings.alternate && graph.has_accumulator(),
        });
        let check = area(graph.max_degree(), V::LANES);
        let [slots, messages, zeros, working] = scratch.work.split([
            area(plan.slots, plan.stride),
            area(plan.stored_edges, plan.vectors * V::LANES),
            area(check, plan.vectors),
            area(check, 2 * BUNDLE),
        ]);
        zeros.fill(V::Element::wrap(0));
        node.zero.call(
            #[inline(always)]
            || match lent {
                Some(Lent { first_column, llrs }) => {
                    let limit = node.limit;
                    layout::load(
                        node.zero,
                        (graph, plan),
                        (first_column, llrs),
                        slots,
                        #[inline(always)]
                        |llrs: V| llrs.clip(limit),
                    )
                }
                None => layout::load(
                    node.zero,
                    (graph, plan),
                    (0, buffer),
                    slots,
                    #[inline(always)]
                    |llrs| llrs,
                ),
            },
        );
        step.iter().for_each(|_| MapperStep::<V>::start_lifted(plan, slots));
        let mut state =
            State { graph, plan, iteration: &plan.first_iteration, node, slots, messages, zeros, working };
        if let Some(outcome) = state.iterate(*settings, &mut step, (frame, buffer), frames) {
            node.zero.call(
                #[inline(always)]
                || layout::unload(node.zero, (graph, plan, state.iteration), state.slots, buffer, wanted),
            );
            frames.finish(frame, &buffer[..wanted], outcome);
        }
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
    /// The current iteration, or the last one.
    iteration: &'a Iteration,
    node: Node<V>,
    slots: &'a mut [V::Element],
    /// One vector for each entry of `iteration.reads`.
    messages: &'a mut [V::Element],
    /// The old messages of any layer in the first iteration, which saves clearing `messages`.
    zeros: &'a [V::Element],
    working: &'a mut [V::Element],
}

struct Sweep<'a, 'b, V: Vector> {
    state: &'a mut State<'b, V>,
    first: bool,
}

impl<V: Vector> WithRule for Sweep<'_, '_, V> {
    #[inline(always)]
    fn run<R: Update>(self) {
        let Self { state, first } = self;
        let (plan, iteration, lift) = (state.plan, state.iteration, state.graph.lift());
        for run in &iteration.runs {
            // The edge that is missing in lane 0 reads a certain 0, and its update is undone.
            let kept = match plan.open_end {
                OpenEnd::Stored(edge) if run.is_first => {
                    let read = &mut state.slots[iteration.reads[edge] as usize];
                    let slot = iteration.writes[edge] as usize;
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
            for merge in &iteration.merges[run.merges.clone()] {
                state.merge(merge);
            }
        }
    }
}

impl<V: Vector> State<'_, V> {
    /// `None` if `frames` has taken the frame's decisions.
    #[inline(always)]
    fn iterate(
        &mut self,
        mut settings: Settings,
        mapper: &mut Option<MapperStep<V>>,
        (frame, llrs): (usize, &[V::Element]),
        frames: &mut dyn Frames<V::Element>,
    ) -> Option<Outcome> {
        let (mut iterations, mut suspect, wanted) = (0, 0, frames.wanted());
        let (most, plain) =
            (settings.iterations.min(frames.budget(frame)), self.graph.plain_columns() * self.graph.lift());
        loop {
            if let Some(step) = mapper {
                step.run_lifted(self.node.zero, self.plan, self.slots);
            }
            check::apply::<V>(settings.rule, Sweep { state: self, first: iterations == 0 });
            iterations += 1;
            let Self { graph, plan, iteration, .. } = *self;
            let view = LiftedView {
                graph,
                plan,
                iteration,
                node: &self.node,
                slots: self.slots,
                wanted: wanted.min(plain),
            };
            let next = frames.after_iteration(frame, iterations, llrs, &view);
            let is_last = iterations >= most || next == Next::Finish;
            if next == Next::Frame {
                return None;
            }
            if (is_last || settings.early_stop) && view.converged(&mut suspect) {
                let is_taken = wanted <= plain && frames.finish_with_signs(frame, iterations, &view);
                return (!is_taken).then_some(Outcome { converged: true, iterations });
            }
            if let Next::Rule(rule) = next {
                settings.rule = rule;
                self.node = check::node(self.node.zero, &settings);
            }
            if is_last {
                return Some(Outcome { converged: false, iterations });
            }
            self.iteration = &plan.iterations[iterations as usize % plan.iterations.len()];
        }
    }

    #[inline(always)]
    fn update<R: Update>(&mut self, layers: &[Layer], first: bool) {
        let (slots, messages) = (self.slots.as_mut_ptr(), self.messages.as_mut_ptr());
        let checks = Checks {
            slots,
            lanes: slots,
            stored: layers[0].stored.len(),
            reads: self.iteration.reads.as_ptr(),
            reads_by_edge: self.iteration.reads_by_edge.as_ptr(),
            vectors: self.plan.vectors,
            writes: self.iteration.writes.as_ptr(),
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
                let change = V::load(slots.add(offset(second, start)))
                    .saturating_sub(V::load(slots.add(offset(old, start))));
                V::load(slots.add(first + start)).saturating_add(change).store(slots.add(to + start));
            }
            V::load(slots.add(to)).store(slots.add(to + lift));
        }
    }
}
