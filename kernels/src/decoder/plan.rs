//! The addresses of the iterations over a lifted graph, worked out ahead.
//!
//! A column's posteriors live in a slot, rotated as the last layer that wrote them saw them. The
//! next layer reads them with unaligned loads and writes them, aligned, to a spare slot. A slot
//! repeats its first vector after lane `lift`, so that a load never wraps. The last write of an iteration
//! goes to the column's home slot, so every iteration in one direction uses the same addresses.
//!
//! The first iteration has addresses of its own, and finds the LLRs as a plain copy leaves them.
//!
//! A bit in one or two checks needs no posterior: what it tells one check is its LLR plus the
//! message of the other. Its edges are *direct*, and keep those sums in slots of their own.

use std::collections::BTreeMap;
use std::ops::Range;

use super::{Edge, Graph, area};

/// What tells the plans of a graph apart.
#[derive(Clone, Copy)]
pub(super) struct Variant {
    /// 8, 16, 32 or 64.
    pub lanes: usize,
    /// Whether the edges of the accumulator are direct.
    pub direct_accumulator: bool,
    /// Whether every second iteration goes backwards.
    pub alternate: bool,
}

impl Variant {
    pub const COUNT: usize = 16;

    pub fn index(self) -> usize {
        4 * (self.lanes.ilog2() as usize - 3)
            + 2 * usize::from(self.direct_accumulator)
            + usize::from(self.alternate)
    }
}

/// All offsets count elements from the start of the slots, and leave room for a whole vector.
pub(super) struct Plan {
    /// Vectors in a column.
    pub vectors: usize,
    /// Elements in a slot. Column `c` is at home in slot `c`.
    pub stride: usize,
    pub slots: usize,
    /// In the graph's order.
    pub layers: Vec<Layer>,
    pub first_iteration: Iteration,
    /// By column: where the first iteration expects its LLRs.
    pub starts: Vec<Place>,
    /// They take turns, as if the first iteration had been the first of them.
    pub iterations: Vec<Iteration>,
    /// The edges that are not direct.
    pub stored_edges: usize,
    /// The home slots that hold posteriors.
    pub stored_homes: Vec<usize>,
    pub open_end: OpenEnd,
}

#[derive(Clone)]
pub(super) struct Layer {
    /// The edges that are not direct, counted over all layers.
    pub stored: Range<usize>,
    /// How many of `direct` follow them.
    pub direct_edges: usize,
    pub direct: [Direct; 2],
}

/// The slots of a direct edge, each from the lane of the layer's first check on.
#[derive(Clone, Copy, Default)]
#[repr(align(16))]
pub(super) struct Direct {
    /// What the bits tell this layer.
    pub input: u32,
    pub llr: u32,
    /// The LLRs plus this layer's messages.
    pub output: u32,
}

/// How the last edge of layer 0 is left out in lane 0.
#[derive(Clone, Copy)]
pub(super) enum OpenEnd {
    None,
    /// It has this number among the stored edges.
    Stored(usize),
    Direct(Direct),
}

#[derive(Default)]
pub(super) struct Iteration {
    /// The layers in this iteration's order.
    pub runs: Vec<Run>,
    /// By layer, vector and stored edge: where the iteration reads.
    pub reads: Vec<u32>,
    /// The same by stored edge and vector.
    pub reads_by_edge: Vec<u32>,
    /// By stored edge: the slot that the iteration writes.
    pub writes: Vec<u32>,
    /// Like `reads_by_edge`, after the iteration.
    pub home_reads: Vec<u32>,
    pub merges: Vec<Merge>,
    /// By column: the lane that its home slot holds first after the iteration.
    pub rotations: Vec<usize>,
}

/// Layers with as many edges of each kind, and nothing to do between them.
pub(super) struct Run {
    pub layers: Vec<Layer>,
    /// Whether it is layer 0, which goes alone for the sake of its [`OpenEnd`].
    pub is_first: bool,
    /// Those that follow the last layer.
    pub merges: Range<usize>,
}

impl Iteration {
    fn append(&mut self, index: usize, layer: &Layer, merges: Range<usize>) {
        let shape = |layer: &Layer| (layer.stored.len(), layer.direct_edges);
        match self.runs.last_mut() {
            Some(run)
                if index > 0
                    && !run.is_first
                    && run.merges.is_empty()
                    && shape(&run.layers[0]) == shape(layer) =>
            {
                run.layers.push(layer.clone());
                run.merges = merges;
            }
            _ => self.runs.push(Run { layers: vec![layer.clone()], is_first: index == 0, merges }),
        }
    }
}

/// Joins the updates of two diagonals of one block: `to = first + (second − old)`.
pub(super) struct Merge {
    pub to: usize,
    pub first: usize,
    pub second: View,
    pub old: View,
}

/// A slot, read from `lane` on.
#[derive(Clone, Copy)]
pub(super) struct View {
    pub slot: usize,
    pub lane: usize,
}

/// A column in a slot, starting with its lane `rotation`.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub slot: usize,
    pub rotation: usize,
}

impl Place {
    fn seen_from(self, shift: usize, lift: usize) -> View {
        View { slot: self.slot, lane: (shift + lift - self.rotation) % lift }
    }
}

impl Plan {
    pub fn new(graph: &Graph, variant: Variant) -> Self {
        let vectors = graph.lift().div_ceil(variant.lanes);
        let mut plan = Self {
            vectors,
            stride: (vectors + 1) * variant.lanes,
            slots: graph.columns(),
            layers: Vec::new(),
            first_iteration: Iteration::default(),
            starts: Vec::new(),
            iterations: Vec::new(),
            stored_edges: 0,
            stored_homes: Vec::new(),
            open_end: OpenEnd::None,
        };
        let fixed_rotations = plan.find_direct_edges(graph, variant);
        let stored: Vec<&[Edge]> =
            graph.layers().zip(&plan.layers).map(|(edges, layer)| &edges[..layer.stored.len()]).collect();
        let mut orders = vec![Vec::from_iter(0..stored.len())];
        orders.extend(variant.alternate.then(|| (0..stored.len()).rev().collect()));
        let rotations_after = |order: &[usize]| {
            let mut rotations = fixed_rotations.clone();
            for edge in order.iter().flat_map(|&layer| stored[layer].iter().rev()) {
                rotations[edge.column as usize] = edge.shift as usize;
            }
            rotations
        };
        // A stack, so that a layer writes to the slots that are still in the cache.
        let mut spare = Vec::new();
        for (order, previous) in orders.iter().zip(orders.iter().rev()) {
            let rotations = [rotations_after(previous), rotations_after(order)];
            let iteration = plan.route(graph.lift(), &stored, order, rotations, &mut spare);
            plan.iterations.push(iteration);
        }
        // A layer can only write a column back to the slot that it read if it does not rotate it.
        let (mut rotations, mut met_in) = (rotations_after(&orders[0]), vec![None; graph.columns()]);
        for (layer, edge) in (0..).zip(&stored).flat_map(|(i, edges)| edges.iter().map(move |edge| (i, edge)))
        {
            if *met_in[edge.column as usize].get_or_insert(layer) != layer {
                rotations[edge.column as usize] = 0;
            }
        }
        plan.starts.iter_mut().zip(&rotations).for_each(|(start, &rotation)| start.rotation = rotation);
        plan.first_iteration = plan.route(
            graph.lift(),
            &stored,
            &orders[0],
            [rotations, rotations_after(&orders[0])],
            &mut spare,
        );
        // No layer has yet told a parity bit anything, but for layer 0, which meets the last column.
        let layers = plan.first_iteration.runs.iter_mut().flat_map(|run| &mut run.layers);
        layers.rev().skip(1).for_each(|layer| layer.direct[0].input = layer.direct[0].llr);
        assert!(u32::try_from(area(plan.slots, plan.stride)).is_ok(), "offsets must fit 32 bits");
        for iteration in plan.iterations.iter_mut().chain([&mut plan.first_iteration]) {
            // A prepared transport decoder keeps thousands of plans.
            for offsets in [
                &mut iteration.reads,
                &mut iteration.reads_by_edge,
                &mut iteration.writes,
                &mut iteration.home_reads,
            ] {
                offsets.shrink_to_fit();
            }
            iteration.runs.iter_mut().for_each(|run| run.layers.shrink_to_fit());
            iteration.runs.shrink_to_fit();
        }
        debug_assert!(plan.is_within_its_slots(variant.lanes), "an offset leaves no room for its vector");
        plan
    }

    /// What the unchecked accesses of an iteration rest on.
    fn is_within_its_slots(&self, lanes: usize) -> bool {
        let fits = |offset: usize, width: usize| offset + width <= self.slots * self.stride;
        self.iterations.iter().chain([&self.first_iteration]).all(|iteration| {
            let reads = iteration.reads.iter().chain(&iteration.reads_by_edge).chain(&iteration.home_reads);
            let layers = iteration.runs.iter().flat_map(|run| &run.layers);
            let mut direct = layers.flat_map(|layer| &layer.direct[..layer.direct_edges]);
            let mut merged = iteration.merges.iter().flat_map(|m| [m.to, m.first, m.second.slot, m.old.slot]);
            reads.copied().all(|read| fits(read as usize, lanes))
                && iteration.writes.iter().all(|&slot| fits(slot as usize, self.stride))
                && direct.all(|d| {
                    [d.input, d.llr, d.output].iter().all(|&start| fits(start as usize, self.vectors * lanes))
                })
                && merged.all(|slot| fits(slot, self.stride))
        })
    }

    /// Fills in the layers. Returns the rotation of each column that no stored edge meets.
    fn find_direct_edges(&mut self, graph: &Graph, variant: Variant) -> Vec<usize> {
        let (stride, plain) = (self.stride, graph.plain_columns());
        let (mut degrees, mut rotations) = (vec![0u32; graph.columns()], vec![0; graph.columns()]);
        graph.layers().flatten().for_each(|edge| degrees[edge.column as usize] += 1);
        self.starts.extend((0..graph.columns()).map(|column| Place { slot: column * stride, rotation: 0 }));
        let mut has_posterior = vec![true; graph.columns()];
        // By parity column: its edge in its own layer, and that in the next.
        let mut chain = Vec::new();
        for column in (plain..graph.columns()).filter(|_| variant.direct_accumulator) {
            let llr = (column * stride) as u32;
            let [to_next, to_own] = [(); 2].map(|()| self.take(&mut Vec::new()) as u32);
            chain.push([
                Direct { input: to_own, llr, output: to_next },
                Direct { input: to_next, llr, output: to_own },
            ]);
            has_posterior[column] = false;
        }
        for (index, edges) in graph.layers().enumerate() {
            let (mut direct, last) = (Vec::new(), edges[edges.len() - 1]);
            if let Some([_, Direct { input, llr, output }]) = chain.last().filter(|_| index == 0) {
                // Layer 0 meets the last parity column one lane late.
                direct = vec![chain[0][0], Direct { input: input - 1, llr: llr - 1, output: output - 1 }];
                self.open_end = OpenEnd::Direct(direct[1]);
            } else if !chain.is_empty() {
                direct = vec![chain[index][0], chain[index - 1][1]];
            } else if degrees[last.column as usize] == 1 {
                let (column, home) = (last.column as usize, last.column * stride as u32);
                self.starts[column].slot = self.take(&mut Vec::new());
                let llr = self.starts[column].slot as u32;
                direct.push(Direct { input: llr, llr, output: home });
                (has_posterior[column], rotations[column]) = (false, last.shift as usize);
            } else if index == 0 && graph.has_accumulator() {
                self.open_end = OpenEnd::Stored(edges.len() - 1);
            }
            let stored = self.stored_edges..self.stored_edges + edges.len() - direct.len();
            self.stored_edges = stored.end;
            let padded = [0, 1].map(|i| direct.get(i).copied().unwrap_or_default());
            self.layers.push(Layer { stored, direct_edges: direct.len(), direct: padded });
        }
        self.stored_homes = (0..graph.columns()).filter(|&c| has_posterior[c]).map(|c| c * stride).collect();
        rotations
    }

    /// The iteration over the stored edges that takes the columns from one set of rotations to another.
    fn route(
        &mut self,
        lift: usize,
        stored: &[&[Edge]],
        order: &[usize],
        [before, after]: [Vec<usize>; 2],
        spare: &mut Vec<usize>,
    ) -> Iteration {
        let (stride, vectors) = (self.stride, self.vectors);
        let at_home = |rotations: &[usize]| -> Vec<Place> {
            rotations.iter().enumerate().map(|(c, &rotation)| Place { slot: c * stride, rotation }).collect()
        };
        let (mut places, homes) = (at_home(&before), at_home(&after));
        let mut last_layer = vec![0; homes.len()];
        for &index in order {
            stored[index].iter().for_each(|edge| last_layer[edge.column as usize] = index);
        }
        let mut iteration = Iteration {
            runs: Vec::new(),
            reads: vec![0; self.stored_edges * vectors],
            reads_by_edge: vec![0; self.stored_edges * vectors],
            writes: vec![0; self.stored_edges],
            home_reads: vec![0; self.stored_edges * vectors],
            merges: Vec::new(),
            rotations: after,
        };

        for &index in order {
            let (layer, first_edge) = (stored[index], self.layers[index].stored.start);
            for (i, edge) in layer.iter().enumerate() {
                for (vector, start) in (0..lift).step_by(stride / (vectors + 1)).enumerate() {
                    let [now, at_home] = [&places, &homes].map(|places| {
                        let view = places[edge.column as usize].seen_from(edge.shift as usize, lift);
                        (view.slot + (view.lane + start) % lift) as u32
                    });
                    iteration.reads[first_edge * vectors + vector * layer.len() + i] = now;
                    iteration.reads_by_edge[(first_edge + i) * vectors + vector] = now;
                    iteration.home_reads[(first_edge + i) * vectors + vector] = at_home;
                }
            }

            let mut blocks = BTreeMap::<usize, Vec<usize>>::new();
            for (i, edge) in layer.iter().enumerate() {
                blocks.entry(edge.column as usize).or_default().push(i);
            }
            let (first_merge, mut released) = (iteration.merges.len(), Vec::new());
            for (column, diagonals) in blocks {
                let (old, home) = (places[column], homes[column].slot);
                let goes_home = last_layer[column] == index;
                let mut new = old;
                for (nth, &i) in diagonals.iter().enumerate() {
                    let slot = if goes_home && diagonals.len() == 1 { home } else { self.take(spare) };
                    iteration.writes[first_edge + i] = slot as u32;
                    let written = Place { slot, rotation: layer[i].shift as usize };
                    if nth == 0 {
                        new = written;
                        continue;
                    }
                    let to = if goes_home && nth + 1 == diagonals.len() { home } else { new.slot };
                    iteration.merges.push(Merge {
                        to,
                        first: new.slot,
                        second: written.seen_from(new.rotation, lift),
                        old: old.seen_from(new.rotation, lift),
                    });
                    released.push(slot);
                    released.extend((to != new.slot).then_some(new.slot));
                    new.slot = to;
                }
                released.extend((old.slot != home).then_some(old.slot));
                places[column] = new;
            }
            spare.extend(released);
            iteration.append(index, &self.layers[index], first_merge..iteration.merges.len());
        }
        iteration
    }

    fn take(&mut self, spare: &mut Vec<usize>) -> usize {
        spare.pop().unwrap_or_else(|| {
            self.slots += 1;
            (self.slots - 1) * self.stride
        })
    }
}
