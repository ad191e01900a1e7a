//! What the slots of a lifted graph tell between two iterations.
//!
//! The unsafe accesses rest on the invariant of [`lifted`](super::lifted).

use super::layer::BUNDLE;
use super::node::Node;
use super::plan::{Direct, Iteration, OpenEnd, Plan};
use super::{Graph, PosteriorView, layout};
use crate::vector::{Bundle, Element, Lanewise, Vector};

#[derive(Clone, Copy)]
pub(super) struct LiftedView<'a, V: Vector> {
    pub graph: &'a Graph,
    pub plan: &'a Plan,
    /// The last one.
    pub iteration: &'a Iteration,
    pub node: &'a Node<V>,
    pub slots: &'a [V::Element],
    pub wanted: usize,
}

impl<V: Vector> PosteriorView for LiftedView<'_, V> {
    fn unsatisfied_checks(&self, layer: usize) -> usize {
        self.node.zero.call(
            #[inline(always)]
            || self.failures::<false>(layer),
        )
    }

    fn weak(&self, columns: usize, bound: u8, bits: &mut [u32]) -> Option<usize> {
        let (zero, lift, Plan { stride, vectors, .. }) = (self.node.zero, self.graph.lift(), self.plan);
        zero.call(
            #[inline(always)]
            || {
                let (bound, mut count) = (zero.at(&[V::Element::wrap(bound.into()); 64], 0), 0);
                for (column, slot) in self.slots.chunks_exact(*stride).take(columns).enumerate() {
                    let vectors = slot.chunks_exact(V::LANES).take(*vectors);
                    let mut weakest = bound;
                    for vector in vectors.clone() {
                        weakest = weakest.min(zero.at(vector, 0).abs());
                    }
                    if weakest.wrapping_sub(bound).negative_lanes() == 0 {
                        continue;
                    }
                    for (nth, vector) in vectors.enumerate() {
                        let short = zero.at(vector, 0).abs().min(bound).wrapping_sub(bound);
                        let mut lanes = short.negative_lanes() & self.real_lanes(nth);
                        while lanes != 0 {
                            let lane = nth * V::LANES
                                + lanes.trailing_zeros() as usize
                                + self.iteration.rotations[column];
                            *bits.get_mut(count)? =
                                (column * lift + lane.min(lane.wrapping_sub(lift))) as u32;
                            (count, lanes) = (count + 1, lanes & (lanes - 1));
                        }
                    }
                }
                Some(count)
            },
        )
    }

    fn decide(&self, words: &mut [u64]) {
        let Self { graph, plan, iteration, node, slots, wanted } = *self;
        node.zero.call(
            #[inline(always)]
            || layout::decide(node.zero, (graph, plan, iteration), slots, wanted, words),
        );
    }
}

impl<V: Vector> LiftedView<'_, V> {
    /// `suspect` is the layer that failed the last test: the likeliest to fail this one.
    #[inline(always)]
    pub fn converged(&self, suspect: &mut usize) -> bool {
        let layers = self.plan.layers.len();
        for _ in 0..layers {
            if self.failures::<true>(*suspect) > 0 {
                return false;
            }
            *suspect = if *suspect + 1 == layers { 0 } else { *suspect + 1 };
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
        let undecided = weakest_last.saturating_sub(self.node.one).negative_lanes() & self.real_lanes(last);
        undecided | weakest.saturating_sub(self.node.one).negative_lanes() == 0
    }

    /// The unsatisfied checks of a layer. `STRICT` counts those with an undecided direct edge too, and only
    /// tells whether there are any.
    #[inline(always)]
    fn failures<const STRICT: bool>(&self, index: usize) -> usize {
        let (vectors, mut failed) = (self.plan.vectors, 0);
        let mut first = 0;
        while first + 2 * BUNDLE <= vectors {
            failed += self.failures_among::<STRICT, { 2 * BUNDLE }>(index, first);
            first += 2 * BUNDLE;
        }
        while first + 2 <= vectors {
            failed += self.failures_among::<STRICT, 2>(index, first);
            first += 2;
        }
        if first < vectors {
            failed += self.failures_among::<STRICT, 1>(index, first);
        }
        failed
    }

    /// The same for `N` vectors of checks, from vector `first` on.
    #[inline(always)]
    fn failures_among<const STRICT: bool, const N: usize>(&self, index: usize, first: usize) -> usize {
        let (plan, layer, node) = (self.plan, &self.plan.layers[index], self.node.bundled::<N>());
        let (mut signs, lane) = (node.zero, first * V::LANES);
        let mut undecided = node.zero;
        // SAFETY: `home_reads` has `vectors` offsets for each edge; the module's invariant.
        unsafe {
            for edge in layer.stored.clone() {
                let reads = self.iteration.home_reads.as_ptr().add(edge * plan.vectors + first);
                for (nth, signs) in signs.0.iter_mut().enumerate() {
                    *signs = signs.xor(self.load(*reads.add(nth) as usize));
                }
            }
            for (nth, &Direct { input, llr, output }) in layer.direct[..layer.direct_edges].iter().enumerate()
            {
                let at = |slot: u32| self.slots.as_ptr().add(slot as usize + lane).cast::<Bundle<V, N>>();
                // A bit with one check has its posterior as its output.
                let mut posterior = at(output).read_unaligned();
                if input != llr {
                    posterior = at(input)
                        .read_unaligned()
                        .saturating_add(posterior.wrapping_sub(at(llr).read_unaligned()));
                }
                signs = signs.xor(posterior);
                // Every such bit is the first direct edge of some layer.
                if STRICT && nth == 0 {
                    undecided = posterior.abs().min(node.one).saturating_sub(node.one);
                }
            }
        }
        let mut open_sign = match plan.open_end {
            OpenEnd::Stored(edge) if index == 0 && first == 0 => {
                u64::from(self.slots[self.iteration.home_reads[edge * plan.vectors] as usize].into() < 0)
            }
            _ => 0,
        };
        let mut failed = 0;
        for (nth, wrong) in signs.or(undecided).0.into_iter().enumerate() {
            let real_lanes = if nth + 1 < N { u64::MAX } else { self.real_lanes(first + nth) };
            let lanes = (wrong.negative_lanes() ^ std::mem::take(&mut open_sign)) & real_lanes;
            failed = if STRICT { failed | lanes } else { failed + u64::from(lanes.count_ones()) };
        }
        if STRICT { usize::from(failed != 0) } else { failed as usize }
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
