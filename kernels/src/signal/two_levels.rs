//! The steps from bits to a decoder's bytes for OOK, BPSK and QPSK, each on the back end's explicit vectors.
//! Each equals its plain form in [`llrs`].

use super::llrs;
use super::noise::BLOCK;
use crate::vector::floats::{Floats, with_floats};
use crate::{Backend, bits};

/// The values of one step of each loop.
const GROUP: usize = 32;

/// [`llrs::modulate`] for the first bits of `bytes`. Those that it lacks are zeros.
pub fn modulate(backend: Backend, bytes: &[u8], levels: [f32; 2], sigma: f32, samples: &mut [f32; BLOCK]) {
    #[inline(always)]
    fn explicit<V: Floats>(
        zero: V,
        bytes: &[u8; BLOCK / 8],
        levels: [f32; 2],
        sigma: f32,
        samples: &mut [f32; BLOCK],
    ) {
        /// For each sample of a group, its bit in four bytes that are read as a little-endian word.
        const MASKS: [u32; GROUP] = {
            let (mut masks, mut i) = ([0; GROUP], 0);
            while i < GROUP {
                masks[i] = 1 << (i ^ 7);
                i += 1;
            }
            masks
        };
        let (of_zero, of_one, sigma) = (zero.float(levels[0]), zero.float(levels[1]), zero.float(sigma));
        for (samples, &bytes) in samples.as_chunks_mut::<GROUP>().0.iter_mut().zip(bytes.as_chunks().0) {
            let word = zero.integer(u32::from_le_bytes(bytes));
            for i in (0..GROUP).step_by(V::LANES) {
                (word.choose(zero.at(&MASKS, i), of_zero, of_one) + sigma * zero.at(samples, i))
                    .put(samples, i);
            }
        }
    }
    let mut padded = [0; BLOCK / 8];
    let bytes = bytes.first_chunk().unwrap_or_else(|| {
        padded[..bytes.len()].copy_from_slice(bytes);
        &padded
    });
    with_floats!(backend, zero => explicit(zero, bytes, levels, sigma, samples), {
        let mut words = [0; bits::words_for(BLOCK)];
        bits::from_bytes(bytes, BLOCK, &mut words);
        llrs::modulate(&words, levels, sigma, samples.as_chunks_mut().0)
    });
}

/// [`llrs::demodulate`], for classes below 4.
pub fn demodulate(
    backend: Backend,
    classes: &[u8],
    gain: f32,
    biases: [f32; 4],
    samples: &[f32],
    llrs: &mut [f32],
) {
    #[inline(always)]
    fn explicit<V: Floats>(
        zero: V,
        classes: &[u8],
        gain: f32,
        biases: [f32; 4],
        samples: &[f32],
        llrs: &mut [f32],
    ) {
        let (table, factor, (groups, rest)) =
            (zero.at([biases; 2].as_flattened(), 0), zero.float(gain), llrs.as_chunks_mut::<GROUP>());
        let (done, inputs) =
            (groups.len() * GROUP, samples.as_chunks::<GROUP>().0.iter().zip(classes.as_chunks::<GROUP>().0));
        for (llrs, (samples, classes)) in groups.iter_mut().zip(inputs) {
            for i in (0..GROUP).step_by(V::LANES) {
                (factor * zero.at(samples, i) + table.lanes_by(&classes[i..])).put(llrs, i);
            }
        }
        llrs::demodulate(&classes[done..], gain, biases, &samples[done..], rest);
    }
    with_floats!(
        backend,
        zero => explicit(zero, classes, gain, biases, samples, llrs),
        llrs::demodulate(classes, gain, biases, samples, llrs)
    );
}

/// [`llrs::quantise`] from floats to as many bytes.
pub fn quantise(backend: Backend, llrs: &[f32], gain: f32, limit: i32, out: &mut [i8]) -> usize {
    #[inline(always)]
    fn explicit<V: Floats>(zero: V, llrs: &[f32], gain: f32, limit: i32, out: &mut [i8]) -> usize {
        let (factor, highest, lowest) =
            (zero.float(gain), zero.float(limit as f32), zero.float(-limit as f32));
        let ((groups, rest), mut kept) = (llrs.as_chunks::<GROUP>(), zero);
        for (llrs, out) in groups.iter().zip(out.as_chunks_mut::<GROUP>().0) {
            for first in (0..GROUP).step_by(4 * V::LANES) {
                let mut rounded = [zero; 4];
                for (nth, rounded) in rounded.iter_mut().enumerate() {
                    let scaled = zero.at(llrs, first + nth * V::LANES) * factor;
                    let inside = scaled.min(highest).max(lowest);
                    (kept, *rounded) = (kept.wrapping_sub(inside.equals(scaled)), inside.round());
                }
                V::pack(rounded).put(out, first);
            }
        }
        let (done, mut counts) = (groups.len() * GROUP, [0u32; 8]);
        kept.put(&mut counts, 0);
        done - counts.iter().sum::<u32>() as usize + llrs::quantise(rest, gain, limit, &mut out[done..])
    }
    let out = &mut out[..llrs.len()];
    with_floats!(backend, zero => explicit(zero, llrs, gain, limit, out), llrs::quantise(llrs, gain, limit, out))
}
