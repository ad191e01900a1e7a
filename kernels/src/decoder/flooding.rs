//! The flooding schedule: all checks read the posteriors of the last iteration.
//!
//! Researchers compare with it. It needs about twice the iterations of the layered one, so it is written
//! plainly, and shows no [`PosteriorView`](super::PosteriorView).

use std::cell::Cell;

use super::node::Node;
use super::update::{Edges, Update, WithRule, registers};
use super::{Edge, Graph, Job, Outcome, area, check};
use crate::vector::{Element, Vector};

/// A vector of checks that reads from wherever `start` says, and only stores its messages.
struct Checks<'a, V: Vector, F> {
    zero: V,
    edges: &'a [Edge],
    posteriors: &'a [V::Element],
    start: F,
    /// One for each edge.
    messages: &'a [Cell<V>],
    /// Zero in the lanes that have no old messages.
    keep: V,
}

impl<V: Vector, F: Fn(Edge) -> usize> Edges<V> for Checks<'_, V, F> {
    #[inline(always)]
    fn alike(&self) -> usize {
        self.edges.len()
    }

    #[inline(always)]
    unsafe fn input(&self, i: usize) -> V {
        let posterior = self.zero.at(self.posteriors, (self.start)(self.edges[i]));
        posterior.saturating_sub(self.messages[i].get().and(self.keep))
    }

    #[inline(always)]
    unsafe fn send(&self, i: usize, _: V, message: V) {
        self.messages[i].set(message);
    }
}

impl<V: Vector, F: Fn(Edge) -> usize> Checks<'_, V, F> {
    #[inline(always)]
    fn update<R: Update>(&self, node: &Node<V>, inputs: &mut [V], spare: &mut [V]) {
        // SAFETY: both slices have the length of `edges`, and a graph has no empty layer.
        unsafe { R::update(node, self, &mut inputs[..self.edges.len()], &mut spare[..self.edges.len()]) }
    }
}

/// One iteration on frames in lanes. `sums` come as the channel's LLRs, and leave as the new posteriors.
pub(super) struct InLanes<'a, V: Vector> {
    pub node: Node<V>,
    pub graph: &'a Graph,
    pub posteriors: &'a [V::Element],
    pub sums: &'a mut [V::Element],
    pub messages: &'a mut [V::Element],
    pub keep: V,
    pub inputs: &'a mut [V],
    pub spare: &'a mut [V],
}

impl<V: Vector> WithRule for InLanes<'_, V> {
    #[inline(always)]
    fn run<R: Update>(self) {
        self.node.zero.call(
            #[inline(always)]
            move || {
                let Self { node, graph, posteriors, sums, messages, keep, inputs, spare } = self;
                let (zero, start) = (node.zero, |edge: Edge| edge.column as usize * V::LANES);
                let mut rest = cells(zero, messages);
                for edges in graph.layers() {
                    let messages = rest.split_off(..edges.len()).unwrap_or_default();
                    Checks { zero, edges, posteriors, start, messages, keep }
                        .update::<R>(&node, inputs, spare);
                    for (&edge, message) in edges.iter().zip(messages) {
                        zero.at(sums, start(edge)).saturating_add(message.get()).put(sums, start(edge));
                    }
                }
            },
        );
    }
}

#[inline(always)]
fn cells<V: Vector>(_proof: V, elements: &mut [V::Element]) -> &[Cell<V>] {
    // SAFETY: any bits are a valid vector or element, and `_proof` shows that the CPU has the instructions.
    // An arena's slices are aligned for every vector.
    Cell::from_mut(unsafe { elements.align_to_mut::<V>() }.1).as_slice_of_cells()
}

/// One frame of a graph with a lift. Each column stands twice in a row, so that a rotation is one load.
struct Lifted<'a, V: Vector> {
    node: Node<V>,
    graph: &'a Graph,
    stride: usize,
    posteriors: &'a mut [V::Element],
    /// By column and lane.
    sums: &'a mut [V::Element],
    /// By layer, vector and edge.
    messages: &'a mut [V::Element],
    /// One edge's messages, by lane.
    row: &'a mut [V::Element],
    working: &'a mut [V::Element],
}

#[inline(always)]
pub(super) fn decode<V: Vector>(node: Node<V>, job: Job<'_, V::Element>) {
    let Job { graph, settings, scratch, frames, .. } = job;
    let (lift, vectors) = (graph.lift(), graph.lift().div_ceil(V::LANES));
    let ([buffer, channel], stride) = (scratch.frame.split([graph.bits(); 2]), 2 * lift + V::LANES);
    let [posteriors, sums, messages, row, working] = scratch.work.split([
        area(graph.columns(), stride),
        graph.bits(),
        area(graph.edge_count(), vectors * V::LANES),
        vectors * V::LANES,
        area(graph.max_degree(), 2 * V::LANES),
    ]);
    let mut state = Lifted { node, graph, stride, posteriors, sums, messages, row, working };
    while let Some(frame) = frames.next(buffer) {
        for_each_bit(graph, |place, bit| channel[place] = buffer[bit]);
        state.messages.fill(V::Element::default());
        state.sums.copy_from_slice(channel);
        state.publish();
        let (most, mut outcome) =
            (settings.iterations.min(frames.budget(frame)), Outcome { converged: false, iterations: 0 });
        while outcome.iterations < most && !outcome.converged {
            state.sums.copy_from_slice(channel);
            check::apply::<V>(settings.rule, &mut state);
            state.publish();
            outcome.iterations += 1;
            outcome.converged = (settings.early_stop || outcome.iterations == most) && state.has_converged();
        }
        for_each_bit(graph, |place, bit| buffer[bit] = state.sums[place]);
        frames.finish(frame, &buffer[..frames.wanted()], outcome);
    }
}

/// Visits each bit's place by column and lane, and its place in a frame.
#[inline(always)]
fn for_each_bit(graph: &Graph, mut visit: impl FnMut(usize, usize)) {
    for column in 0..graph.columns() {
        let [first, second] = [0, 1].map(|lane| graph.bit(Edge { column: column as u32, shift: 0 }, lane));
        (0..graph.lift())
            .for_each(|lane| visit(column * graph.lift() + lane, first + lane * (second - first)));
    }
}

impl<V: Vector> Lifted<'_, V> {
    /// Makes the sums the posteriors.
    #[inline(always)]
    fn publish(&mut self) {
        let lift = self.graph.lift();
        for (slot, column) in self.posteriors.chunks_exact_mut(self.stride).zip(self.sums.chunks_exact(lift))
        {
            slot[..lift].copy_from_slice(column);
            slot[lift..2 * lift].copy_from_slice(column);
        }
    }

    /// Runs `work` on a layer, in which an accumulator's missing edge reads a certain 0.
    #[inline(always)]
    fn with_open_end<R>(&mut self, layer: usize, work: impl FnOnce(&mut Self) -> R) -> R {
        let last = (self.graph.columns() - 1) * self.stride + self.graph.lift() - 1;
        let kept = self.posteriors[last];
        if layer == 0 && self.graph.has_accumulator() {
            self.posteriors[last] = V::Element::MAX;
        }
        let result = work(self);
        self.posteriors[last] = kept;
        result
    }

    #[inline(always)]
    fn has_converged(&mut self) -> bool {
        let (graph, lift) = (self.graph, self.graph.lift());
        for (layer, edges) in graph.layers().enumerate() {
            let failed = self.with_open_end(
                layer,
                #[inline(always)]
                |this| {
                    let mut failed = 0;
                    for lane in (0..lift).step_by(V::LANES) {
                        let mut signs = this.node.zero;
                        for edge in edges {
                            let start = edge.column as usize * this.stride + edge.shift as usize + lane;
                            signs = signs.xor(signs.at(this.posteriors, start));
                        }
                        failed |= signs.negative_lanes() & u64::MAX >> 64usize.saturating_sub(lift - lane);
                    }
                    failed
                },
            );
            if failed != 0 {
                return false;
            }
        }
        !self.sums.contains(&V::Element::default())
    }

    #[inline(always)]
    fn update<R: Update>(&mut self, is_open: bool, edges: &[Edge], first_edge: usize) {
        let (zero, lift, stride, degree) = (self.node.zero, self.graph.lift(), self.stride, edges.len());
        let ([inputs, spare], width) = (registers(zero, self.working, degree), self.row.len());
        let all = cells(zero, &mut self.messages[first_edge * width..][..degree * width]);
        for (lane, messages) in (0..).step_by(V::LANES).zip(all.chunks_exact(degree)) {
            let start = |edge: Edge| edge.column as usize * stride + edge.shift as usize + lane;
            let checks =
                Checks { zero, edges, posteriors: &*self.posteriors, start, messages, keep: zero.filled(-1) };
            checks.update::<R>(&self.node, inputs, spare);
        }
        for (i, edge) in edges.iter().enumerate() {
            for (lane, message) in (0..).step_by(V::LANES).zip(all[i..].iter().step_by(degree)) {
                message.get().put(self.row, lane);
            }
            if is_open && i + 1 == degree {
                self.row[0] = V::Element::default();
                all[i].set(zero.at(self.row, 0));
            }
            let (wrapped, straight) =
                self.sums[edge.column as usize * lift..][..lift].split_at_mut(edge.shift as usize);
            let (early, late) = self.row.split_at(straight.len());
            add(straight, early);
            add(wrapped, late);
        }
    }
}

#[inline(always)]
fn add<T: Element>(sums: &mut [T], messages: &[T]) {
    for (sum, &message) in sums.iter_mut().zip(messages) {
        *sum = T::wrap(((*sum).into() + message.into()).clamp(-T::MAX.into() - 1, T::MAX.into()));
    }
}

impl<V: Vector> WithRule for &mut Lifted<'_, V> {
    #[inline(always)]
    fn run<R: Update>(self) {
        self.node.zero.call(
            #[inline(always)]
            move || {
                let (graph, mut first_edge) = (self.graph, 0);
                for (layer, edges) in graph.layers().enumerate() {
                    let is_open = layer == 0 && graph.has_accumulator();
                    self.with_open_end(
                        layer,
                        #[inline(always)]
                        |this| this.update::<R>(is_open, edges, first_edge),
                    );
                    first_edge += edges.len();
                }
            },
        );
    }
}
