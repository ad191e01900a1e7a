//! Moves a frame between the standard's order and the slots of a [`Plan`].

use super::Graph;
use super::plan::{Direct, Iteration, OpenEnd, Place, Plan};
use crate::bits::leading;
use crate::vector::{Element, Vector};

/// Fills the slots for the first iteration. `llrs` are whole columns from `first` on, and all others are zero.
/// `take` may change each vector on its way.
#[inline(always)]
pub(super) fn load<V: Vector>(
    zero: V,
    (graph, plan): (&Graph, &Plan),
    (first, llrs): (usize, &[V::Element]),
    slots: &mut [V::Element],
    take: impl Fn(V) -> V,
) {
    let (lift, plain) = (graph.lift(), graph.plain_columns());
    if graph.has_accumulator() {
        spread_parity(zero, (graph, plan), llrs, slots, &take);
    }
    let (sent, slot_of) =
        (first..plain.min(first + llrs.len() / lift), |start: &Place| start.slot..start.slot + plan.stride);
    for start in plan.starts[..sent.start].iter().chain(&plan.starts[sent.end..plain]) {
        slots[slot_of(start)].fill(V::Element::wrap(0));
    }
    for (column, start) in llrs.chunks_exact(lift).zip(&plan.starts[sent]) {
        if lift >= V::LANES && start.rotation == 0 {
            // SAFETY: the column fills a vector, and a slot has room for one more after it.
            unsafe { copy(column, slots[slot_of(start)].as_mut_ptr(), &take) };
        } else {
            let slot = &mut slots[slot_of(start)];
            slot[..lift].copy_from_slice(column);
            (0..lift).step_by(V::LANES).for_each(
                #[inline(always)]
                |lane| take(zero.at(slot, lane)).put(slot, lane),
            );
            settle(zero, slot, lift, start.rotation);
        }
    }
    if let OpenEnd::Stored(_) = plan.open_end {
        for start in &plan.starts[plain..] {
            settle(zero, &mut slots[slot_of(start)], lift, start.rotation);
        }
    }
    if let OpenEnd::Direct(Direct { input, llr, .. }) = plan.open_end {
        slots.copy_within(llr as usize + 1..=llr as usize + lift, input as usize + 1);
    }
}

/// Copies a column, and its first vector again after it.
///
/// # Safety
/// The CPU has the instructions, the column is at least a vector long, and the slot a vector longer.
#[inline(always)]
unsafe fn copy<V: Vector>(column: &[V::Element], slot: *mut V::Element, take: &impl Fn(V) -> V) {
    let (from, last, mut lane) = (column.as_ptr(), column.len() - V::LANES, 0);
    // SAFETY: the caller's promise.
    unsafe {
        while lane < last {
            take(V::load(from.add(lane))).opaque().store(slot.add(lane));
            lane += V::LANES;
        }
        take(V::load(from.add(last))).store(slot.add(last));
        take(V::load(from)).store(slot.add(column.len()));
    }
}

/// Rotates the column in a slot, and repeats its first vector.
#[inline(always)]
fn settle<V: Vector>(zero: V, slot: &mut [V::Element], lift: usize, rotation: usize) {
    if rotation > 0 {
        slot[..lift].rotate_left(rotation);
    }
    zero.at(slot, 0).put(slot, lift);
}

/// The elements of a piece of 16 bytes: the side of the squares that are transposed.
const fn side<T>() -> usize {
    16 / size_of::<T>()
}

/// Transposes the square in each piece of the first [`side`] vectors, by perfect shuffles.
#[inline(always)]
fn transpose<V: Vector>(rows: [V; 16]) -> [V; 16] {
    #[inline(always)]
    fn shuffle<V: Vector>(rows: [V; 16]) -> [V; 16] {
        let (mut next, half) = (rows, side::<V::Element>() / 2);
        for i in 0..half {
            [next[2 * i], next[2 * i + 1]] = rows[i].zip(rows[i + half]);
        }
        next
    }
    let rows = shuffle(shuffle(shuffle(rows)));
    if side::<V::Element>() == 16 { shuffle(rows) } else { rows }
}

/// The starts of steps that cover a length. The last overlaps the one before it.
#[inline(always)]
fn steps(length: usize, step: usize) -> impl Iterator<Item = usize> {
    (0..length).step_by(step).map(move |start| start.min(length - step))
}

/// Takes the parity bits, with which `llrs` ends, from the order of their checks to that of the layers.
#[inline(always)]
fn spread_parity<V: Vector>(
    zero: V,
    (graph, plan): (&Graph, &Plan),
    llrs: &[V::Element],
    slots: &mut [V::Element],
    take: &impl Fn(V) -> V,
) {
    let (lift, side, q) = (graph.lift(), side::<V::Element>(), graph.columns() - graph.plain_columns());
    let slots = &mut slots[graph.plain_columns() * plan.stride..][..q * plan.stride];
    // With few layers, a square starts early, and its first rows are dropped.
    let early = side.saturating_sub(q);
    let Some(start) = (llrs.len() - q * lift).checked_sub(early).filter(|_| lift >= V::LANES) else {
        for (layer, slot) in slots.chunks_exact_mut(plan.stride).enumerate() {
            let column = llrs[llrs.len() - q * lift + layer..].iter().step_by(q);
            slot.iter_mut().zip(column).for_each(|(to, &from)| *to = from);
            (0..lift).step_by(V::LANES).for_each(|lane| take(zero.at(slot, lane)).put(slot, lane));
        }
        return;
    };
    for layer in steps(q + early, side) {
        for lane in steps(lift, V::LANES) {
            let (from, mut rows) =
                (&llrs[start + lane * q + layer..][..(V::LANES - 1) * q + side], [zero; 16]);
            for (i, row) in rows[..side].iter_mut().enumerate() {
                // SAFETY: `from` was cut to end with the last piece of the last row.
                *row = unsafe { V::load_pieces(from.as_ptr().add(i * q), side * q) };
            }
            let to = slots[layer * plan.stride + lane..][..(side - early - 1) * plan.stride + V::LANES]
                .as_mut_ptr();
            for (i, &row) in transpose(rows)[..side].iter().enumerate().filter(|&(i, _)| i >= early) {
                // SAFETY: `to` was cut likewise.
                unsafe { take(row).store(to.add((i - early) * plan.stride)) };
            }
        }
    }
}

/// Writes at least the first `wanted` posteriors after an iteration.
#[inline(always)]
pub(super) fn unload<V: Vector>(
    zero: V,
    (graph, plan, iteration): (&Graph, &Plan, &Iteration),
    slots: &mut [V::Element],
    out: &mut [V::Element],
    wanted: usize,
) {
    let (lift, plain, stride) = (graph.lift(), graph.plain_columns(), plan.stride);
    let columns = out.chunks_exact_mut(lift).zip(slots.chunks_exact(stride)).zip(&iteration.rotations);
    for ((column, slot), &rotation) in columns.take(plain.min(wanted.div_ceil(lift))) {
        column[rotation..].copy_from_slice(&slot[..lift - rotation]);
        column[..rotation].copy_from_slice(&slot[lift - rotation..lift]);
    }
    if wanted > plain * lift {
        // A direct accumulator keeps no posteriors. They go where its LLRs were.
        let chain = plan.layers.iter().filter(|_| matches!(plan.open_end, OpenEnd::Direct(_)));
        for Direct { input, llr, output } in chain.map(|layer| layer.direct[0]) {
            for lane in (0..lift).step_by(V::LANES) {
                let [input, llr, output] = [input, llr, output].map(|slot| slot as usize + lane);
                let from_checks = zero.at(slots, output).wrapping_sub(zero.at(slots, llr));
                zero.at(slots, input).saturating_add(from_checks).put(slots, llr);
            }
        }
        let parity = &mut slots[plain * stride..];
        for (slot, &rotation) in parity.chunks_exact_mut(stride).zip(&iteration.rotations[plain..]) {
            slot[..lift].rotate_right(rotation);
        }
        collect_parity(zero, [graph.columns() - plain, lift, stride], parity, &mut out[plain * lift..]);
    }
}

/// The way back from [`spread_parity`].
#[inline(always)]
fn collect_parity<V: Vector>(
    zero: V,
    [q, lift, stride]: [usize; 3],
    slots: &[V::Element],
    out: &mut [V::Element],
) {
    let (side, mut pieces) = (side::<V::Element>(), [V::Element::wrap(0); 64]);
    if q < side || lift < V::LANES {
        for (lane, out) in out.chunks_exact_mut(q).take(lift).enumerate() {
            out.iter_mut().zip(slots[lane..].iter().step_by(stride)).for_each(|(to, &from)| *to = from);
        }
        return;
    }
    for layer in steps(q, side) {
        for lane in steps(lift, V::LANES) {
            let mut rows = [zero; 16];
            for (i, row) in rows[..side].iter_mut().enumerate() {
                *row = zero.at(slots, (layer + i) * stride + lane);
            }
            for (i, row) in transpose(rows)[..side].iter().enumerate() {
                row.put(&mut pieces, 0);
                for first in (0..V::LANES).step_by(side) {
                    out[(lane + first + i) * q + layer..][..side].copy_from_slice(&pieces[first..][..side]);
                }
            }
        }
    }
}

/// Sets a bit for each of the first `wanted` posteriors that is negative, and clears the rest of `words`.
/// None of them is in an accumulator.
#[inline(always)]
pub(super) fn decide<V: Vector>(
    _proof: V,
    (graph, plan, iteration): (&Graph, &Plan, &Iteration),
    slots: &[V::Element],
    wanted: usize,
    words: &mut [u64],
) {
    // The signs come least significant first, and are turned round together at the end.
    let (lift, bytes) = (graph.lift(), bytemuck::cast_slice_mut::<_, u8>(&mut words[..wanted / 64 + 2]));
    let (mut first, to) = (0, bytes.as_mut_ptr());
    for (slot, &rotation) in slots.chunks_exact(plan.stride).zip(&iteration.rotations) {
        let (mut lane, mut position, end, used) =
            (lift - rotation, first, wanted.min(first + lift), first % 8);
        // SAFETY: a slot has room for a vector at any lane, and `bytes` has 9 from any wanted bit on.
        unsafe {
            let mut spill = if used == 0 { 0 } else { *to.add(first / 8) & !(0xff << used) };
            while position < end {
                lane = lane.min(lane.wrapping_sub(lift));
                let signs = V::load(slot.as_ptr().add(lane)).negative_lanes();
                let at = to.add(position / 8);
                if used == 0 {
                    at.cast::<u64>().write_unaligned(signs.to_le());
                } else {
                    at.cast::<u64>().write_unaligned((signs << used | u64::from(spill)).to_le());
                    spill = (signs >> (V::LANES - used)) as u8;
                    *at.add(V::LANES / 8) = spill;
                }
                (lane, position) = (lane + V::LANES, position + V::LANES);
            }
        }
        first += lift;
        if first >= wanted {
            break;
        }
    }
    words.iter_mut().for_each(|word| *word = u64::from_le(*word).reverse_bits());
    words[wanted / 64] &= leading(wanted % 64);
    words[wanted / 64 + 1..].fill(0);
}
