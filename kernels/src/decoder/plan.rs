//! The addresses of one pass over a lifted graph, worked out ahead.
//!
//! A column's posteriors live in a slot, rotated as the last layer that wrote them saw them. The
//! next layer reads them with unaligned loads and writes them, aligned, to a spare slot. A slot
//! repeats its first vector after lane `lift`, so that a load never wraps. The last write of a pass
//! goes to the column's home slot, so every pass uses the same addresses.

use std::collections::BTreeMap;
use std::ops::Range;

use super::Graph;

/// All offsets count elements from the start of the slots, and leave room for a whole vector.
pub(super) struct Plan {
    /// Vectors in a column.
    pub vectors: usize,
    /// Elements in a slot. Column `c` is at home in slot `c`.
    pub stride: usize,
    pub slots: usize,
    pub layers: Vec<Layer>,
    /// By layer, vector and edge: where a pass reads.
    pub reads: Vec<u32>,
    /// By layer and edge: the slot that a pass writes.
    pub writes: Vec<u32>,
    /// Like `reads`, between passes.
    pub home_reads: Vec<u32>,
    pub merges: Vec<Merge>,
    /// By column: the lane that its home slot holds first.
    pub rotations: Vec<usize>,
}

pub(super) struct Layer {
    pub edges: Range<usize>,
    pub merges: Range<usize>,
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
struct Place {
    slot: usize,
    rotation: usize,
}

impl Place {
    fn seen_from(self, shift: usize, lift: usize) -> View {
        View { slot: self.slot, lane: (shift + lift - self.rotation) % lift }
    }
}

impl Plan {
    pub fn new(graph: &Graph, lanes: usize) -> Self {
        let (lift, columns) = (graph.lift(), graph.columns());
        let stride = (lift + lanes).next_multiple_of(lanes);
        let (mut last_layer, mut rotations) = (vec![0; columns], vec![0; columns]);
        for (index, layer) in graph.layers().enumerate() {
            for edge in layer.iter().rev() {
                last_layer[edge.column as usize] = index;
                rotations[edge.column as usize] = edge.shift as usize;
            }
        }
        let homes: Vec<Place> =
            (0..columns).map(|c| Place { slot: c * stride, rotation: rotations[c] }).collect();
        let mut plan = Self {
            vectors: lift.div_ceil(lanes),
            stride,
            slots: columns,
            layers: Vec::new(),
            reads: Vec::new(),
            writes: Vec::new(),
            home_reads: Vec::new(),
            merges: Vec::new(),
            rotations,
        };
        let mut places = homes.clone();
        // A stack, so that a layer writes to the slots that are still in the cache.
        let mut spare = Vec::new();

        for (index, layer) in graph.layers().enumerate() {
            for (table, places) in [(&mut plan.reads, &places), (&mut plan.home_reads, &homes)] {
                for start in (0..lift).step_by(lanes) {
                    table.extend(layer.iter().map(|edge| {
                        let view = places[edge.column as usize].seen_from(edge.shift as usize, lift);
                        (view.slot + (view.lane + start) % lift) as u32
                    }));
                }
            }

            let mut blocks = BTreeMap::<usize, Vec<usize>>::new();
            for (i, edge) in layer.iter().enumerate() {
                blocks.entry(edge.column as usize).or_default().push(i);
            }
            let (first_edge, first_merge) = (plan.writes.len(), plan.merges.len());
            plan.writes.resize(first_edge + layer.len(), 0);
            let mut released = Vec::new();
            for (column, diagonals) in blocks {
                let (old, home) = (places[column], homes[column].slot);
                let goes_home = last_layer[column] == index;
                let mut new = old;
                for (nth, &i) in diagonals.iter().enumerate() {
                    let slot = if goes_home && diagonals.len() == 1 { home } else { plan.take(&mut spare) };
                    plan.writes[first_edge + i] = slot as u32;
                    let written = Place { slot, rotation: layer[i].shift as usize };
                    if nth == 0 {
                        new = written;
                        continue;
                    }
                    let to = if goes_home && nth + 1 == diagonals.len() { home } else { new.slot };
                    plan.merges.push(Merge {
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
            plan.layers
                .push(Layer { edges: first_edge..plan.writes.len(), merges: first_merge..plan.merges.len() });
        }
        assert!(u32::try_from(plan.slots * stride).is_ok(), "offsets must fit 32 bits");
        plan
    }

    fn take(&mut self, spare: &mut Vec<usize>) -> usize {
        spare.pop().unwrap_or_else(|| {
            self.slots += 1;
            (self.slots - 1) * self.stride
        })
    }
}
