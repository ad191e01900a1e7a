//! [`Equations`] on columns of whole bytes, straight from a packed message to a packed codeword.
//!
//! Each column has a slot that holds it twice, so that a rotation is a read from the right byte on
//! and a shift within the bytes.

use std::ops::Range;

use crate::Backend;
use crate::encoder::block_rows::Equations;
use crate::vector::{Words, with_words};

/// The bytes of the widest vector.
const LINE: usize = 64;

/// A systematic encoder whose information bits are the first ones.
pub struct Bytewise {
    /// The bytes of a column, and those from one slot to the next.
    column: usize,
    stride: usize,
    slots: usize,
    sums: Vec<Sum>,
    /// The bytes of the slots that make the codeword.
    sent: Vec<Range<usize>>,
    /// The bits of its last byte.
    last: u8,
}

struct Sum {
    target: usize,
    terms: Vec<Term>,
    /// Whether a later sum reads it, so that it needs its second copy.
    is_read: bool,
}

struct Term {
    start: u32,
    /// How far each byte moves up, and the byte after it down.
    shifts: [u32; 2],
    /// The bits that the first of the two gives.
    upper: u64,
}

/// Working memory, for one [`Bytewise`] only: its shortened bits stay zero.
#[derive(Clone, Default)]
pub struct Slots(Vec<Line>);

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
struct Line([u8; LINE]);

impl Bytewise {
    /// `None` unless the columns, the information and the runs of `sent` bits are whole bytes; the
    /// last run may end anywhere. A column is zero until an equation gives it.
    pub fn new(stages: [&Equations; 2], info_bits: usize, sent: &[Range<usize>]) -> Option<Self> {
        let (lift, end) = (stages[0].lift(), sent.last()?.end);
        let cuts = sent.iter().flat_map(|run| [run.start, run.end]).filter(|&cut| cut != end);
        cuts.chain([lift, info_bits]).all(|bits| bits.is_multiple_of(8)).then_some(())?;
        let column = lift / 8;
        let stride = (column + column.next_multiple_of(LINE)).next_multiple_of(LINE);
        let equations = || stages.into_iter().flat_map(Equations::iter);
        let slots =
            equations().map(|(target, _)| target + 1).fold(end.max(info_bits).div_ceil(lift), usize::max);

        let (mut sums, mut given_by) = (Vec::<Sum>::new(), vec![None; slots]);
        for (target, edges) in equations() {
            let mut terms = Vec::new();
            for edge in edges {
                let (slot, shift) = (edge.column as usize, edge.shift % 8);
                match given_by.get(slot).copied().flatten() {
                    Some::<usize>(sum) => sums[sum].is_read = true,
                    None if slot * lift < info_bits => {}
                    None => continue,
                }
                terms.push(Term {
                    start: (slot * stride) as u32 + edge.shift / 8,
                    shifts: [shift, 8 - shift],
                    upper: u64::from_ne_bytes([0xff << shift; 8]),
                });
            }
            given_by[target] = Some(sums.len());
            sums.push(Sum { target: target * stride, terms, is_read: false });
        }

        let mut pieces = Vec::<Range<usize>>::new();
        for byte in sent.iter().flat_map(|run| run.start / 8..run.end.div_ceil(8)) {
            let place = byte / column * stride + byte % column;
            match pieces.last_mut().filter(|piece| piece.end == place) {
                Some(piece) => piece.end += 1,
                None => pieces.push(place..place + 1),
            }
        }
        Some(Self { column, stride, slots, sums, sent: pieces, last: 0xff << (end.wrapping_neg() % 8) })
    }

    /// Encodes one frame.
    pub fn encode(&self, backend: Backend, info: &[u8], Slots(lines): &mut Slots, codeword: &mut [u8]) {
        lines.resize(self.slots * self.stride / LINE, Line([0; LINE]));
        let slots = bytemuck::cast_slice_mut(lines);
        with_words!(backend.narrowed_to(8 * self.column), zero => {
            self.load(zero, info, slots);
            self.solve(zero, slots);
            self.unload(zero, slots, codeword);
        });
    }

    #[inline(always)]
    fn load<V: Words>(&self, zero: V, mut info: &[u8], slots: &mut [u8]) {
        for slot in slots.chunks_exact_mut(self.stride).take(info.len().div_ceil(self.column)) {
            let count = self.column.min(info.len());
            if count < self.column {
                // A vector would write past the information.
                slot[..count].copy_from_slice(info);
                return slot.copy_within(..count, self.column);
            }
            copy(zero, info, slot, count);
            copy(zero, info, &mut slot[count..], count);
            info = &info[count..];
        }
    }

    #[inline(always)]
    fn solve<V: Words>(&self, zero: V, slots: &mut [u8]) {
        let vectors = self.column.div_ceil(V::LANES);
        for Sum { target, terms, is_read } in &self.sums {
            // Backwards, so that the second copy overwrites the spare lanes of the first.
            for vector in (0..vectors).rev() {
                let (slots, mut sum) = (&mut slots[vector * V::LANES..], zero);
                for &Term { start, shifts: [up, down], upper } in terms {
                    let bytes = &slots[start as usize..start as usize + V::LANES + 1];
                    let own = zero.read_bytes(bytes).shift_left(up);
                    let next = zero.read_bytes(&bytes[1..]).shift_right(down);
                    sum = sum.xor(next.xor(own.xor(next).and(zero.repeat(upper))));
                }
                sum.write_bytes(&mut slots[*target..]);
                if *is_read {
                    sum.write_bytes(&mut slots[target + self.column..]);
                }
            }
        }
    }

    #[inline(always)]
    fn unload<V: Words>(&self, zero: V, slots: &[u8], codeword: &mut [u8]) {
        let mut end = 0;
        for piece in &self.sent {
            copy(zero, &slots[piece.start..], &mut codeword[end..], piece.len());
            end += piece.len();
        }
        codeword[end - 1] &= self.last;
    }
}

/// Copies at least `count` bytes: one vector, if that is enough and both slices have room for it.
#[inline(always)]
fn copy<V: Words>(zero: V, from: &[u8], to: &mut [u8], count: usize) {
    if count <= V::LANES && from.len() >= V::LANES && to.len() >= V::LANES {
        zero.read_bytes(from).write_bytes(to);
    } else {
        to[..count].copy_from_slice(&from[..count]);
    }
}
