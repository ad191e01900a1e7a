//! The layered fixed-point decoder.
//!
//! A [`Graph`] gives the schedule and [`Settings`] the arithmetic. Lifted graphs fill the vector
//! lanes from one frame; the others put one frame in each lane. Both equal [`mod@reference`].

mod check;
mod flooding;
mod frame_lanes;
mod frames;
mod graph;
mod layer;
mod layout;
mod lifted;
mod mapper;
mod mapper_node;
mod mapper_step;
mod min_sum;
mod node;
mod plan;
pub mod reference;
mod table_sum_product;
mod update;
mod view;

use bytemuck::{Pod, Zeroable};

pub use frames::{Frames, Lent, Next, Outcome, PosteriorView};
pub use graph::{Edge, Graph};
pub use mapper::{Mapped, Mapper, Strand};

use crate::backend::{Backend, Kind};
use crate::vector::{self, Element, Vector};

/// Frames in lanes hold a vector for each edge. Above this many edges, narrow vectors save memory.
const MAX_EDGES_IN_WIDE_LANES: usize = 1 << 19;

/// An element type that the decoder is compiled for.
pub trait Decodable: Element {
    /// Runs a job on a back end's vectors of this type.
    fn dispatch(backend: Backend, job: Job<'_, Self>);
}

macro_rules! decodable {
    ($element:ty, $vector:ident) => {
        impl Decodable for $element {
            fn dispatch(backend: Backend, job: Job<'_, Self>) {
                // SAFETY: each arm pairs a vector type with the features that the back end proves.
                unsafe {
                    match backend.kind() {
                        #[cfg(target_arch = "x86_64")]
                        Kind::Avx512 => job.run::<vector::avx512::$vector>(),
                        #[cfg(target_arch = "x86_64")]
                        Kind::Avx2 => job.run::<vector::avx2::$vector>(),
                        #[cfg(target_arch = "aarch64")]
                        Kind::Neon => job.run::<vector::neon::$vector>(),
                        Kind::Portable => job.run::<vector::portable::$vector>(),
                    }
                }
            }
        }
    };
}

decodable!(i8, I8);
decodable!(i16, I16);

/// How a check turns the magnitudes of its inputs into those of its messages.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    /// The smallest other magnitude, less an offset.
    Offset(u8),
    /// The smallest other magnitude, times so many sixteenths.
    Normalised(u8),
    /// Min-sum corrected by a table of ln(1 + e^−x): two outputs from the three weakest inputs.
    Corrected([u8; 16]),
    /// The same correction over all inputs, with an output for each.
    BoxPlus([u8; 16]),
    /// Sum-product as a sum, for `i8` only: the first table takes each magnitude to a term, and the second
    /// takes half the sum of the other terms back. It is coarse for strong inputs. No entry is above 63,
    /// and the second table ends in zero.
    TableSumProduct([[u8; 16]; 2]),
}

/// The arithmetic and the stop rule.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// The check rule. A table must not rise, and must end in zero.
    pub rule: Rule,
    /// The largest magnitude of a message, at most [`Element::MAX_LIMIT`].
    pub limit: i32,
    /// The most iterations over the graph. At least one is made.
    pub iterations: u32,
    /// Whether to stop after the first iteration that converges.
    pub early_stop: bool,
    /// Whether every second iteration over a graph with an accumulator takes the layers backwards.
    pub alternate: bool,
}

impl Settings {
    /// Whether no message can tell if the posterior of a bit in two checks has saturated. Once it
    /// has, the bit's inputs are at least `MAX - limit`, with or without the saturation.
    fn hides_saturation<T: Element>(&self) -> bool {
        let headroom = T::MAX.into() - 2 * self.limit;
        let needed = match self.rule {
            Rule::Offset(offset) => i32::from(offset),
            Rule::Normalised(_) => 0,
            // Two corrections, each as wide and as deep as the table.
            Rule::Corrected(table) => {
                let width = table.iter().take_while(|&&entry| entry > 0).count() as i32;
                2 * ((width << T::TABLE_SHIFT) + i32::from(table[0]))
            }
            Rule::BoxPlus(_) => self.limit,
            Rule::TableSumProduct(_) => 0,
        };
        headroom > needed.min(self.limit)
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
struct CacheLine([u8; 64]);

/// Working memory. It grows to fit the largest graph, and its contents never matter.
#[derive(Clone, Default)]
pub struct Scratch {
    frame: Arena,
    mapper: Arena,
    work: Arena,
}

/// The elements of so many rows. Unchecked accesses rest on such lengths, so one must never wrap.
fn area(rows: usize, width: usize) -> usize {
    rows.checked_mul(width).expect("the decoder's memory exceeds the address space")
}

#[derive(Clone, Default)]
struct Arena(Vec<CacheLine>);

impl Arena {
    /// Slices of these lengths, each on a cache line of its own.
    fn split<T: Element, const N: usize>(&mut self, lengths: [usize; N]) -> [&mut [T]; N] {
        let lines = lengths.map(|length| length.div_ceil(size_of::<CacheLine>() / size_of::<T>()));
        let total = lines.iter().sum();
        if self.0.len() < total {
            self.0 = vec![CacheLine::zeroed(); total];
        }
        let mut rest = self.0.as_mut_slice();
        std::array::from_fn(|i| {
            let (part, tail) = std::mem::take(&mut rest).split_at_mut(lines[i]);
            rest = tail;
            &mut bytemuck::cast_slice_mut(part)[..lengths[i]]
        })
    }
}

/// The arguments of [`decode`] on their way to a back end.
pub struct Job<'a, T> {
    graph: &'a Graph,
    mapped: Option<Mapped<'a>>,
    floods: bool,
    settings: &'a Settings,
    scratch: &'a mut Scratch,
    frames: &'a mut dyn Frames<T>,
}

impl<T: Element> Job<'_, T> {
    /// The LLRs of a frame, with room for its posteriors.
    fn frame_len(&self) -> usize {
        let slots = |Mapped { mapper, .. }| mapper.slots().saturating_sub(mapper.bits() * mapper.groups());
        self.graph.bits() + self.mapped.map_or(0, slots)
    }

    /// # Safety
    /// The CPU has the instructions of `V`.
    unsafe fn run<V: Vector<Element = T>>(self) {
        // SAFETY: the caller's promise.
        let proof = unsafe { V::splat(T::wrap(0)) };
        proof.call(
            #[inline(always)]
            || {
                let node = check::node(proof, self.settings);
                let mut mapper = None;
                if let Some(mapped) = self.mapped {
                    mapper = Some(mapper_node::MapperNode::new(proof, mapped, self.settings));
                }
                if self.graph.lift() == 1 {
                    frame_lanes::decode(node, mapper, self);
                } else if self.floods {
                    flooding::decode(node, self);
                } else {
                    lifted::decode(node, mapper, self);
                }
            },
        );
    }
}

/// Decodes all of `frames`.
pub fn decode<T: Decodable>(
    backend: Backend,
    graph: &Graph,
    settings: &Settings,
    scratch: &mut Scratch,
    frames: &mut dyn Frames<T>,
) {
    decode_mapped(backend, graph, None, settings, scratch, frames);
}

/// [`decode`], with a mapper on the parity bits of an IRA code.
pub fn decode_mapped<T: Decodable>(
    backend: Backend,
    graph: &Graph,
    mapped: Option<Mapped>,
    settings: &Settings,
    scratch: &mut Scratch,
    frames: &mut dyn Frames<T>,
) {
    Job { graph, mapped, floods: false, settings, scratch, frames }.start(backend);
}

/// [`decode`] with the flooding schedule. It takes no LLRs in place, and shows no posteriors between iterations.
pub fn decode_flooding<T: Decodable>(
    backend: Backend,
    graph: &Graph,
    settings: &Settings,
    scratch: &mut Scratch,
    frames: &mut dyn Frames<T>,
) {
    Job { graph, mapped: None, floods: true, settings, scratch, frames }.start(backend);
}

impl<T: Decodable> Job<'_, T> {
    fn start(self, backend: Backend) {
        let (lift, edges) = (self.graph.lift(), self.graph.edge_count());
        let backend =
            if lift == 1 && edges > MAX_EDGES_IN_WIDE_LANES { backend.narrowest() } else { backend };
        // Such a column fills three vectors of 256 bits better than two of 512.
        let backend =
            if (65..=96).contains(&(lift * size_of::<T>())) { backend.narrowed_to(256) } else { backend };
        T::dispatch(backend, self);
    }
}

#[cfg(test)]
mod tests {
    #[test]
    #[should_panic(expected = "address space")]
    fn a_length_never_wraps() {
        super::area(usize::MAX / 32 + 1, 32);
    }
}
