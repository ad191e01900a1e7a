//! The block rows that a code block needs, planned for the encoder or the decoder when they are first met.

use std::collections::BTreeMap;
use std::sync::Arc;

use parshape_kernels::bits::subset::Subset;
use parshape_kernels::decoder::{Edge, Graph};
use parshape_kernels::encoder::whole_bytes::Bytewise;

use super::{RateMatcher, Transmission};
use crate::code::nr::{BaseGraph, CORE_ROWS};
use crate::code::{ByDegree, Substitution};
use crate::decoder::{Block, Sizes};

/// So many plans are kept, of at most 100 kB each.
const KEPT: usize = 512;
/// A prepared codec plans only these numbers of rows, and takes the next one up. A row whose parity was not sent
/// passes no messages, so the bits stay the same. Planning every number would take four times the memory, by estimate.
const LADDER: [u32; 12] = [4, 5, 6, 7, 9, 11, 14, 17, 22, 28, 36, 46];

/// Some block rows of a lifted graph.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Rows {
    graph: BaseGraph,
    lift: usize,
    /// A bit for each, from the least significant.
    mask: u64,
}

impl Rows {
    /// Those that every code has.
    pub fn core(matcher: &RateMatcher) -> Self {
        Self { graph: matcher.graph, lift: matcher.lift(), mask: (1 << CORE_ROWS) - 1 }
    }

    /// The whole base graph.
    pub fn all(matcher: &RateMatcher) -> Self {
        Self { mask: (1 << matcher.graph.rows) - 1, ..Self::core(matcher) }
    }

    /// `None` unless the rows exist, and include the core.
    pub fn from_mask(matcher: &RateMatcher, mask: u64) -> Option<Self> {
        let (core, all) = (Self::core(matcher), Self::all(matcher));
        (mask & all.mask | core.mask == mask).then_some(Self { mask, ..core })
    }

    pub fn mask(&self) -> u64 {
        self.mask
    }

    /// With the rows whose parity is among `count` bits of a transmission.
    pub fn with(mut self, matcher: &RateMatcher, sent: &Transmission, count: usize) -> Self {
        let row = |bit: usize| (bit / self.lift + 2).saturating_sub(self.graph.info_columns);
        for run in matcher.runs(sent.version, 0..count.min(matcher.used_bits())) {
            self.mask |= (2 << row(run.end - 1)) - (1 << row(run.start));
        }
        self
    }

    /// With all rows before its last.
    pub fn without_gaps(self) -> Self {
        Self { mask: (2 << self.mask.ilog2()) - 1, ..self }
    }

    /// The first rows, as many as the next step of the ladder.
    fn rounded_up(self) -> Self {
        let count = LADDER.into_iter().find(|&count| count > self.mask.ilog2()).unwrap_or(u32::MAX);
        Self { mask: (1 << count.min(self.graph.rows as u32)) - 1, ..self }
    }

    /// Each step of the ladder, the largest first.
    pub fn ladder(matcher: &RateMatcher) -> impl Iterator<Item = Self> + use<> {
        let core = Self::core(matcher);
        LADDER.into_iter().rev().map(move |count| Self { mask: (1 << count) - 1, ..core }.rounded_up())
    }

    fn key(&self) -> (usize, usize, u64) {
        (self.graph.rows, self.lift, self.mask)
    }

    pub fn count(&self) -> usize {
        self.mask.count_ones() as usize
    }

    /// The block columns up to the parity of its last row.
    fn columns(&self) -> usize {
        self.graph.info_columns + self.mask.ilog2() as usize + 1
    }

    /// The bits of the buffer that those hold.
    pub fn buffer_bits(&self) -> usize {
        (self.columns() - 2) * self.lift
    }

    /// Each with its number.
    fn layers(&self) -> Vec<(usize, Vec<Edge>)> {
        let edge = |(column, shift): (usize, usize)| Edge { column: column as u32, shift: shift as u32 };
        let rows =
            self.graph.blocks(self.lift).into_iter().enumerate().filter(|(row, _)| self.mask >> row & 1 == 1);
        rows.map(|(row, blocks)| (row, blocks.into_iter().map(edge).collect())).collect()
    }
}

/// Plans by their rows.
pub(super) struct Plans<P> {
    /// The last used first. A clone starts without them.
    recent: Vec<(Rows, P)>,
    /// Clones share these.
    prepared: BTreeMap<(usize, usize, u64), Arc<P>>,
}

impl<P> Plans<P> {
    /// A plan with at least these rows.
    pub fn get(&mut self, rows: Rows, make: impl FnOnce(Rows) -> P) -> (Rows, &P) {
        if let Some(plan) = self.prepared.get(&rows.rounded_up().key()) {
            return (rows.rounded_up(), plan);
        }
        match self.recent.iter().position(|(known, _)| *known == rows) {
            Some(place) => self.recent[..=place].rotate_right(1),
            None => {
                self.recent.truncate(KEPT - 1);
                self.recent.insert(0, (rows, make(rows)));
            }
        }
        (rows, &self.recent[0].1)
    }

    /// For a step of the ladder.
    pub fn prepare(&mut self, rows: Rows, make: impl FnOnce(Rows) -> P) -> &P {
        self.prepared.entry(rows.key()).or_insert_with(|| Arc::new(make(rows)))
    }
}

impl<P> Default for Plans<P> {
    fn default() -> Self {
        Self { recent: Vec::new(), prepared: BTreeMap::new() }
    }
}

impl<P> Clone for Plans<P> {
    fn clone(&self) -> Self {
        Self { recent: Vec::new(), prepared: self.prepared.clone() }
    }
}

pub(super) struct Decoding {
    pub graph: Graph,
    /// The row of each layer.
    rows: Vec<usize>,
}

impl Decoding {
    /// By degree, the order is that of [`Schedule::ByDegree`](crate::Schedule::ByDegree).
    pub fn new(rows: Rows, by_degree: bool) -> Self {
        let mut layers = rows.layers();
        if by_degree {
            layers.sort_by_key(|(_, edges)| ByDegree::rank(edges, |column| column < 2));
        }

        Self {
            rows: layers.iter().map(|(row, _)| *row).collect(),
            graph: Graph::new(rows.lift, rows.columns(), layers.into_iter().map(|(_, edges)| edges)),
        }
    }

    /// What the decoder needs of a code block that has had `received` LLRs, for these of the graph's rows.
    pub fn block<'a>(
        &'a self,
        matcher: &RateMatcher,
        rows: Rows,
        received: usize,
        layers: &'a mut [u8; 64],
    ) -> Block<'a> {
        let sent = (0..).zip(&self.rows).filter(|(_, row)| rows.mask >> **row & 1 == 1);
        layers.iter_mut().zip(sent).for_each(|(to, (layer, _))| *to = layer);
        let (info_columns, known) = (rows.graph.info_columns, matcher.filler_bits());
        let (checks, bits) = (rows.count() * rows.lift, (info_columns + rows.count()) * rows.lift);
        let received = received.min(bits - 2 * rows.lift - known);
        Block {
            graph: &self.graph,
            layers: &layers[..rows.count()],
            core_layer: self.rows.iter().position(|&row| row == 0).unwrap_or(0),
            n: rows.buffer_bits(),
            sizes: Sizes { bits, known, received, checks, info: matcher.info_bits() },
        }
    }
}

pub(super) enum Encoding {
    Bytes(Bytewise),
    Words(Box<Substitution>),
}

impl Encoding {
    /// For rows without gaps.
    pub fn new(rows: Rows) -> Self {
        let (info, all) = (rows.graph.info_columns * rows.lift, rows.columns() * rows.lift);
        let layers = Vec::from_iter(rows.layers().into_iter().map(|(_, edges)| edges));
        let is_parity = Vec::from_iter((0..all).map(|bit| bit >= info));
        let substitution =
            Substitution::new(rows.lift, &layers, &is_parity).expect("the gap of 5G is one column");
        let bytewise = substitution.bytewise(&Subset::new(0..info), &Subset::new(2 * rows.lift..all));
        bytewise.map_or_else(|| Self::Words(Box::new(substitution)), Self::Bytes)
    }
}
