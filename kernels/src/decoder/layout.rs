//! Moves a frame between the standard's order and the home slots of a [`Plan`].

use bytemuck::{cast, cast_slice, cast_slice_mut};
use wide::u8x16;

use super::Graph;
use super::plan::Plan;
use crate::vector::{Element, Vector};

/// Fills the slots as the last pass of the plan would leave them.
#[inline(always)]
pub(super) fn load<V: Vector>(graph: &Graph, plan: &Plan, llrs: &[V::Element], slots: &mut [V::Element]) {
    let (lift, plain) = (graph.lift(), graph.plain_columns());
    let (q, rotations) = (graph.columns() - plain, &plan.passes[plan.passes.len() - 1].rotations);
    transpose(&llrs[plain * lift..], q, &mut slots[plain * plan.stride..], plan.stride, [lift, q]);
    for (column, (slot, &rotation)) in slots.chunks_exact_mut(plan.stride).zip(rotations).enumerate() {
        if column < plain {
            let (head, tail) = llrs[column * lift..][..lift].split_at(rotation);
            slot[..tail.len()].copy_from_slice(tail);
            slot[tail.len()..lift].copy_from_slice(head);
        } else if rotation > 0 {
            slot[..lift].rotate_left(rotation);
        }
        slot.copy_within(..V::LANES, lift);
    }
    for &[from, to] in &plan.copies {
        slots.copy_within(from..from + lift, to);
    }
}

/// Writes at least the first `wanted` posteriors, from home slots with these rotations.
#[inline(always)]
pub(super) fn unload<T: Element>(
    graph: &Graph,
    stride: usize,
    rotations: &[usize],
    slots: &mut [T],
    out: &mut [T],
    wanted: usize,
) {
    let (lift, plain) = (graph.lift(), graph.plain_columns());
    let columns = out.chunks_exact_mut(lift).zip(slots.chunks_exact(stride)).zip(rotations);
    for ((column, slot), &rotation) in columns.take(plain.min(wanted.div_ceil(lift))) {
        column[rotation..].copy_from_slice(&slot[..lift - rotation]);
        column[..rotation].copy_from_slice(&slot[lift - rotation..lift]);
    }
    if wanted > plain * lift {
        let (q, parity) = (graph.columns() - plain, &mut slots[plain * stride..]);
        for (slot, &rotation) in parity.chunks_exact_mut(stride).zip(&rotations[plain..]) {
            slot[..lift].rotate_right(rotation);
        }
        transpose(parity, stride, &mut out[plain * lift..], q, [q, lift]);
    }
}

/// `to[c * to_stride + r] = from[r * from_stride + c]`.
#[inline(always)]
fn transpose<T: Element>(
    from: &[T],
    from_stride: usize,
    to: &mut [T],
    to_stride: usize,
    [rows, columns]: [usize; 2],
) {
    if size_of::<T>() > 1 || rows < 16 || columns < 16 {
        for c in 0..columns {
            for r in 0..rows {
                to[c * to_stride + r] = from[r * from_stride + c];
            }
        }
        return;
    }
    let (from, to): (&[u8], &mut [u8]) = (cast_slice(from), cast_slice_mut(to));
    // The last tile in each direction overlaps the one before it.
    for c in (0..columns).step_by(16).map(|c| c.min(columns - 16)) {
        for r in (0..rows).step_by(16).map(|r| r.min(rows - 16)) {
            let from = &from[r * from_stride + c..][..15 * from_stride + 16];
            let to = &mut to[c * to_stride + r..][..15 * to_stride + 16];
            let mut tile = [u8x16::splat(0); 16];
            for (i, row) in tile.iter_mut().enumerate() {
                // SAFETY: `from` was cut to hold 16 rows of 16 bytes.
                *row = unsafe { from.as_ptr().add(i * from_stride).cast::<u8x16>().read_unaligned() };
            }
            let tile = interleave(interleave(interleave(interleave(tile))));
            for (i, row) in tile.into_iter().enumerate() {
                // SAFETY: `to` was cut likewise.
                unsafe { to.as_mut_ptr().add(i * to_stride).cast::<[u8; 16]>().write(cast(row)) };
            }
        }
    }
}

/// A perfect shuffle of 256 bytes. Four of them are a transposition.
#[inline(always)]
fn interleave(tile: [u8x16; 16]) -> [u8x16; 16] {
    let mut next = tile;
    for i in 0..8 {
        next[2 * i] = tile[i].interleave_low(tile[i + 8]);
        next[2 * i + 1] = tile[i].interleave_high(tile[i + 8]);
    }
    next
}
