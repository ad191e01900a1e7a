//! What is decoded: a graph, where its LLRs come from, and what is wanted of it.

use parshape_kernels::decoder::{Graph, Mapper};

use super::Schedule;
use crate::code::Code;

/// The block columns of a 5G code block that are never sent.
const PUNCTURED: usize = 2;
/// No check of 5G has more edges.
const MAX_BLOCK_DEGREE: usize = 19;

#[derive(Clone, Copy)]
pub(crate) struct Target<'a> {
    pub tanner: Tanner<'a>,
    /// Its slots are sent in place of the parity bits.
    pub mapper: Option<&'a Mapper>,
    /// The data bits for each LLR.
    pub rate: f64,
    pub input: Input,
    /// The table that a demapper may look LLRs up in: its cells, and its steps of the SNR in a dB.
    pub demapper_table: Option<[usize; 2]>,
    pub output: Output,
}

#[derive(Clone, Copy)]
pub(crate) enum Tanner<'a> {
    Code(&'a Code),
    Block(&'a Block<'a>),
}

/// A code block of 5G: a graph without a matrix. Its LLRs start at the third block column.
pub(crate) struct Block<'a> {
    /// Its layers are in their order already.
    pub graph: &'a Graph,
    /// The layers whose parity bits were sent. The others pass no messages.
    pub layers: &'a [u8],
    /// One that has most of the information bits.
    pub core_layer: usize,
    /// The LLRs of a frame.
    pub n: usize,
    pub sizes: Sizes,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Input {
    /// A caller's LLRs, whose scale may be wrong.
    Llrs,
    /// Samples, whose SNR may be stated or estimated wrongly.
    Samples,
    /// From a simulator, which knows its channel.
    Exact,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Output {
    /// The posteriors, or the whole codeword.
    Posteriors,
    /// The signs of the information bits.
    Data,
    /// The same, for a BCH code.
    OuterCode { length: usize, parity_bits: usize, errors: usize },
    /// The same, for a CRC.
    Crc,
}

/// Counts of bits and checks.
#[derive(Clone, Copy)]
pub(crate) struct Sizes {
    /// The bits that are in checks; of those, the ones that are known, and the ones that were received.
    pub bits: usize,
    pub known: usize,
    pub received: usize,
    pub checks: usize,
    pub info: usize,
}

/// What the presets choose their arithmetic by.
pub(crate) struct Shape {
    pub edges: usize,
    pub checks: usize,
}

impl<'a> Target<'a> {
    /// A code alone, from a caller's LLRs.
    pub fn new(code: &'a Code, output: Output) -> Self {
        Self::of(Tanner::Code(code), code.k() as f64 / code.n() as f64, output)
    }

    pub fn of(tanner: Tanner<'a>, rate: f64, output: Output) -> Self {
        Self { tanner, mapper: None, rate, input: Input::Llrs, demapper_table: None, output }
    }

    pub fn code(&self) -> Option<&'a Code> {
        if let Tanner::Code(code) = self.tanner { Some(code) } else { None }
    }

    pub fn graph(&self) -> &'a Graph {
        match self.tanner {
            Tanner::Code(code) => code.graph(),
            Tanner::Block(block) => block.graph,
        }
    }

    /// The graph that decodes so many frames fastest.
    pub fn graph_for(&self, schedule: Schedule, frames: usize) -> &'a Graph {
        let Some(code) = self.code() else { return self.graph() };
        let by_degree = code.by_degree().filter(|_| schedule == Schedule::ByDegree);
        by_degree.map_or(code.graphs(), |order| &order.graphs).for_frames(frames)
    }

    /// The LLRs of a frame.
    pub fn n(&self) -> usize {
        match (self.tanner, self.mapper) {
            (Tanner::Code(code), Some(mapper)) => code.n() - code.checks().len() + mapper.slots(),
            (Tanner::Code(code), None) => code.n(),
            (Tanner::Block(block), _) => block.n,
        }
    }

    /// The columns of the matrix.
    pub fn columns(&self) -> usize {
        self.code().map_or(self.graph().bits(), Code::columns)
    }

    /// The checks that a column is in.
    pub fn degree(&self, column: u32) -> usize {
        let (graph, block) = (self.graph(), column / self.graph().lift() as u32);
        let in_graph = || graph.layers().flatten().filter(|edge| edge.column == block).count();
        self.code().map_or_else(in_graph, |code| code.matrix().columns[column as usize].len())
    }

    /// The elements that [`Self::spread`] needs.
    pub fn room(&self) -> usize {
        self.graph().bits() + self.code().map_or(0, |code| self.n().saturating_sub(code.n()))
    }

    pub fn sizes(&self) -> Sizes {
        match self.tanner {
            Tanner::Block(block) => block.sizes,
            Tanner::Code(code) => Sizes {
                bits: code.graph().bits(),
                // A trimmed graph's last bits come as known.
                known: code.definition().shortened.len() + code.graph().bits() - code.columns(),
                received: code.n(),
                checks: code.checks().len(),
                info: code.k(),
            },
        }
    }

    pub fn shape(&self) -> Shape {
        let graph = self.graph();
        match self.tanner {
            Tanner::Code(code) => Shape { edges: code.matrix().rows.total(), checks: code.checks().len() },
            Tanner::Block(Block { layers, sizes, .. }) => {
                let edges: usize = layers.iter().map(|&layer| graph.layer(layer.into()).len()).sum();
                Shape { edges: edges * graph.lift(), checks: sizes.checks }
            }
        }
    }

    /// How many layers pass messages.
    pub fn layers(&self) -> usize {
        if let Tanner::Block(block) = self.tanner { block.layers.len() } else { self.graph().layer_count() }
    }

    /// The `nth` of them.
    pub fn layer(&self, nth: usize) -> usize {
        if let Tanner::Block(block) = self.tanner { block.layers[nth].into() } else { nth }
    }

    /// Visits the columns of every `step`th check, in the order of the layers.
    pub fn for_each_check(&self, step: usize, mut visit: impl FnMut(&[u32])) {
        let graph = self.graph();
        if let Some(code) = self.code() {
            let rows = &code.matrix().rows;
            let stride = if graph.has_accumulator() { graph.layer_count() } else { 1 };
            let order = (0..stride).flat_map(|layer| (layer..rows.len()).step_by(stride));
            return order.step_by(step).for_each(|row| visit(&rows[row]));
        }
        let (lift, mut columns) = (graph.lift() as u32, [0; MAX_BLOCK_DEGREE]);
        for edges in graph.layers() {
            for lane in (0..lift).step_by(step) {
                for (column, edge) in columns.iter_mut().zip(edges) {
                    let place = lane + edge.shift;
                    *column = edge.column * lift + place.min(place.wrapping_sub(lift));
                }
                visit(&columns[..edges.len()]);
            }
        }
    }

    /// The block column at which a frame's LLRs start, if they are whole columns of `graph` in a row.
    pub fn first_column(&self, graph: &Graph) -> Option<usize> {
        let Some(code) = self.code() else { return Some(PUNCTURED) };
        let (first, lift) = (code.sent().end() - code.n(), graph.lift());
        let is_whole = lift > 1
            && code.sent().runs().nth(1).is_none()
            && code.definition().shortened.is_empty()
            && [first, code.n()].iter().all(|bits| bits.is_multiple_of(lift))
            && (!graph.has_accumulator() || code.n() == code.columns());
        is_whole.then_some(first / lift)
    }

    /// Moves the LLRs of the sent bits to their columns. Punctured bits are unknown, shortened ones 0,
    /// and so are those that a graph leaves without edges.
    pub fn spread<T: Copy + Default>(&self, llrs: &mut [T], certain: T) {
        let Some(code) = self.code() else {
            let first = PUNCTURED * self.graph().lift();
            llrs.copy_within(..self.n(), first);
            llrs[..first].fill(T::default());
            return llrs[first + self.n()..].fill(T::default());
        };
        if code.n() < code.columns() {
            let (mut left, mut end) = (code.n(), code.columns());
            if self.mapper.is_some() {
                (left, end) = (code.n() - code.checks().len(), code.matrix().first_parity());
                llrs.copy_within(left..self.n(), end);
            }
            let last = end;
            for run in code.sent().runs().rev().filter(|run| run.start < last) {
                let run = run.start..run.end.min(last);
                left -= run.len();
                llrs.copy_within(left..left + run.len(), run.start);
                llrs[run.end..end].fill(T::default());
                end = run.start;
            }
            llrs[..end].fill(T::default());
            code.definition().shortened.iter().for_each(|&column| llrs[column] = certain);
        }
        if code.graphs().is_trimmed {
            llrs[code.columns() / code.lift() * code.lift()..].fill(certain);
        }
    }
}
