//! One frame in each lane, for graphs without a lift. A lane is refilled as soon as its frame ends.
//!
//! The unsafe accesses rest on one invariant: a [`Graph`] only holds columns below its column
//! count, and the posteriors are one vector for each column.

use super::mapper_node::MapperNode;
use super::mapper_step::MapperStep;
use super::node::Node;
use super::update::{Edges, Update, WithRule, absorb, registers};
use super::{Edge, Graph, Job, Outcome, area, check, flooding};
use crate::vector::{Element, Vector};

#[inline(always)]
pub(super) fn decode<V: Vector>(node: Node<V>, mapper: Option<MapperNode<V>>, job: Job<'_, V::Element>) {
    let frame_len = job.frame_len();
    let Job { graph, floods, settings, scratch, frames, .. } = job;
    let (mut step, mut first_parity) = (None, graph.bits());
    if let Some(node) = mapper {
        first_parity -= node.mapper.bits() * node.mapper.groups();
        step = Some(MapperStep::new(node, V::LANES, &mut scratch.mapper));
    }
    let [channel, mut sums] = scratch.frame.split([if floods { area(graph.bits(), V::LANES) } else { 0 }; 2]);
    let [llrs, mut posteriors, messages, keep, working] = scratch.work.split([
        frame_len,
        area(graph.bits(), V::LANES),
        area(graph.edge_count(), V::LANES),
        V::LANES,
        area(graph.max_degree(), 2 * V::LANES),
    ]);
    let [inputs, spare] = registers(node.zero, working, graph.max_degree());
    // By lane: the frame's number, its iterations so far, and the most that it gets.
    let mut lanes = [None::<(usize, u32, u32)>; 64];
    let lanes = &mut lanes[..V::LANES];
    let mut more = true;
    loop {
        for (i, lane) in lanes.iter_mut().enumerate() {
            keep[i] = V::Element::wrap(-i32::from(lane.is_some()));
            if lane.is_none() && more {
                *lane =
                    frames.next(llrs).map(|frame| (frame, 0, settings.iterations.min(frames.budget(frame))));
                more = lane.is_some();
                for (column, &llr) in channel.chunks_exact_mut(V::LANES).zip(&*llrs) {
                    column[i] = llr;
                }
                for (column, &llr) in posteriors.chunks_exact_mut(V::LANES).zip(&llrs[..first_parity]) {
                    column[i] = llr;
                }
                if let Some(step) = &mut step {
                    for (slot, &llr) in step.slots.chunks_exact_mut(V::LANES).zip(&llrs[first_parity..]) {
                        slot[i] = llr;
                    }
                }
            }
        }
        if lanes.iter().all(Option::is_none) {
            return;
        }

        // SAFETY: `keep` is one vector long, and `node` shows that the CPU has the instructions.
        let keep = unsafe { V::load(keep.as_ptr()) };
        if let Some(step) = &mut step {
            step.price(V::LANES);
            step.run_in_lanes(keep, &mut posteriors[first_parity * V::LANES..]);
        }
        if floods {
            sums.copy_from_slice(channel);
            check::apply::<V>(
                settings.rule,
                flooding::InLanes { node, graph, posteriors, sums, messages, keep, inputs, spare },
            );
            std::mem::swap(&mut posteriors, &mut sums);
        } else {
            check::apply::<V>(
                settings.rule,
                Iteration { node, graph, posteriors, messages, keep, inputs, spare },
            );
        }

        let mut failed = None;
        for (i, lane) in lanes.iter_mut().enumerate() {
            let Some((frame, iterations, most)) = lane else { continue };
            *iterations += 1;
            let last = *iterations >= *most;
            if !last && !settings.early_stop {
                continue;
            }
            if failed.is_none() {
                failed = Some(failed_lanes(node, graph, posteriors));
            }
            let converged = failed.is_some_and(|lanes| lanes >> i & 1 == 0);
            if last || converged {
                let out = &mut llrs[..frames.wanted()];
                for (out, column) in out.iter_mut().zip(posteriors.chunks_exact(V::LANES)) {
                    *out = column[i];
                }
                frames.finish(*frame, out, Outcome { converged, iterations: *iterations });
                *lane = None;
            }
        }
    }
}

struct Iteration<'a, V: Vector> {
    node: Node<V>,
    graph: &'a Graph,
    posteriors: &'a mut [V::Element],
    /// One vector for each edge.
    messages: &'a mut [V::Element],
    /// Zero in the lanes of new frames, which have no old messages.
    keep: V,
    inputs: &'a mut [V],
    spare: &'a mut [V],
}

impl<V: Vector> WithRule for Iteration<'_, V> {
    #[inline(always)]
    fn run<R: Update>(self) {
        self.node.zero.call(
            #[inline(always)]
            move || {
                let Self { node, graph, posteriors, messages, keep, inputs, spare } = self;
                let (posteriors, mut messages) = (posteriors.as_mut_ptr(), messages.as_mut_ptr());
                for edges in graph.layers() {
                    let check = Check { edges, posteriors, messages, keep };
                    // SAFETY: the slices have the length of `edges`, which is not empty, and the check
                    // owns the next `edges.len()` message vectors.
                    unsafe {
                        R::update(&node, &check, &mut inputs[..edges.len()], &mut spare[..edges.len()]);
                        messages = messages.add(edges.len() * V::LANES);
                    }
                }
            },
        );
    }
}

struct Check<'a, V: Vector> {
    edges: &'a [Edge],
    posteriors: *mut V::Element,
    messages: *mut V::Element,
    keep: V,
}

impl<V: Vector> Edges<V> for Check<'_, V> {
    #[inline(always)]
    fn alike(&self) -> usize {
        self.edges.len()
    }

    #[inline(always)]
    unsafe fn input(&self, i: usize) -> V {
        // SAFETY: `i` is below the degree; the module's invariant.
        unsafe {
            let column = self.edges.get_unchecked(i).column as usize;
            let old = V::load(self.messages.add(i * V::LANES)).and(self.keep);
            V::load(self.posteriors.add(column * V::LANES)).saturating_sub(old)
        }
    }

    #[inline(always)]
    unsafe fn send(&self, i: usize, input: V, message: V) {
        let [message, posterior] = absorb(input, message);
        // SAFETY: as in `input`.
        unsafe {
            let column = self.edges.get_unchecked(i).column as usize;
            message.store(self.messages.add(i * V::LANES));
            posterior.store(self.posteriors.add(column * V::LANES));
        }
    }
}

/// One bit for each lane that fails a check or has a posterior of zero.
#[inline(always)]
fn failed_lanes<V: Vector>(node: Node<V>, graph: &Graph, posteriors: &[V::Element]) -> u64 {
    let (mut failed, mut weakest) = (node.zero, node.one);
    // SAFETY: the module's invariant.
    unsafe {
        for edges in graph.layers() {
            let mut signs = node.zero;
            for edge in edges {
                signs = signs.xor(V::load(posteriors.as_ptr().add(edge.column as usize * V::LANES)));
            }
            failed = failed.or(signs);
        }
        for column in posteriors.chunks_exact(V::LANES) {
            weakest = weakest.min(V::load(column.as_ptr()).abs());
        }
    }
    failed.or(weakest.saturating_sub(node.one)).negative_lanes()
}
