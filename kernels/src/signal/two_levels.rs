//! The steps from bits to a decoder's bytes for OOK, BPSK and QPSK, each on the back end's explicit vectors.
//! Each equals its plain form in [`llrs`].

use super::llrs;
use super::noise::BLOCK;
use crate::vector::floats::{Floats, with_floats};
use crate::{Backend, bits};

/// The values of one step of each loop.
const GROUP: usize = 32;

/// For each sample of a group, its bit in four bytes that are read as a little-endian word.
const MASKS: [u32; GROUP] = {
    let (mut masks, mut i) = ([0; GROUP], 0);
    while i < GROUP {
        masks[i] = 1 << (i ^ 7);
        i += 1;
    }
    masks
};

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
        let (of_zero, of_one, sigma) = (zero.float(levels[0]), zero.float(levels[1]), zero.float(sigma));
        for (samples, &bytes) in samples.as_chunks_mut::<GROUP>().0.iter_mut().zip(bytes.as_chunks().0) {
            let word = zero.integer(u32::from_le_bytes(bytes));
            for i in (0..GROUP).step_by(V::LANES) {
                (word.choose(zero.at(&MASKS, i), of_zero, of_one) + sigma * zero.at(samples, i))
                    .put(samples, i);
            }
        }
    }
    let mut room = [0; BLOCK / 8];
    let bytes = padded(bytes, &mut room);
    with_floats!(backend, zero => explicit(zero, bytes, levels, sigma, samples), modulate_plainly(bytes, levels, sigma, samples));
}

#[inline(always)]
fn padded<'a>(bytes: &'a [u8], room: &'a mut [u8; BLOCK / 8]) -> &'a [u8; BLOCK / 8] {
    bytes.first_chunk().unwrap_or_else(|| {
        room[..bytes.len()].copy_from_slice(bytes);
        room
    })
}

#[inline(always)]
fn modulate_plainly(bytes: &[u8; BLOCK / 8], levels: [f32; 2], sigma: f32, samples: &mut [f32; BLOCK]) {
    let mut words = [0; bits::words_for(BLOCK)];
    bits::from_bytes(bytes, BLOCK, &mut words);
    llrs::modulate(&words, levels, sigma, samples.as_chunks_mut().0);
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

/// All three steps at once, for a simulation. The gain and the biases include the quantiser's scale.
pub struct Path {
    /// As for [`modulate`].
    pub levels: [f32; 2],
    /// The same.
    pub sigma: f32,
    /// As for [`demodulate`].
    pub gain: f32,
    /// The same. Without classes, all bits have the first.
    pub biases: [f32; 4],
    /// As for [`quantise`].
    pub limit: i32,
}

impl Path {
    /// Takes a block of unit noise, which it may spoil, to the LLRs that fill `out`.
    pub fn run(
        &self,
        backend: Backend,
        bytes: &[u8],
        classes: &[u8],
        noise: &mut [f32; BLOCK],
        out: &mut [i8],
    ) {
        let mut room = [0; BLOCK / 8];
        let bytes = padded(bytes, &mut room);
        with_floats!(
            backend,
            zero => match classes {
                [] => self.run_vectors::<_, false>(zero, bytes, classes, noise, out),
                _ => self.run_vectors::<_, true>(zero, bytes, classes, noise, out),
            },
            self.run_plainly(bytes, classes, noise, out)
        );
    }

    #[inline(always)]
    fn run_plainly(&self, bytes: &[u8; BLOCK / 8], classes: &[u8], noise: &mut [f32; BLOCK], out: &mut [i8]) {
        modulate_plainly(bytes, self.levels, self.sigma, noise);
        if classes.is_empty() && self.biases[0] == 0.0 {
            llrs::quantise(&noise[..], self.gain, self.limit, out);
            return;
        }
        let (classes, mut floats) = (if classes.is_empty() { &[0; BLOCK] } else { classes }, [0.0; BLOCK]);
        llrs::demodulate(classes, self.gain, self.biases, &noise[..out.len()], &mut floats);
        llrs::quantise(&floats, 1.0, self.limit, out);
    }

    #[inline(always)]
    fn run_vectors<V: Floats, const HAS_CLASSES: bool>(
        &self,
        zero: V,
        bytes: &[u8; BLOCK / 8],
        classes: &[u8],
        noise: &[f32; BLOCK],
        out: &mut [i8],
    ) {
        let ((groups, rest), words, noise) =
            (out.as_chunks_mut::<GROUP>(), bytes.as_chunks().0, noise.as_chunks().0);
        let (whole, (classes, last)) = (
            groups.len(),
            classes[..if HAS_CLASSES { GROUP * groups.len() + rest.len() } else { 0 }].as_chunks(),
        );
        for (nth, ((out, &word), noise)) in groups.iter_mut().zip(words).zip(noise).enumerate() {
            self.run_group::<V, HAS_CLASSES>(
                zero,
                word,
                if HAS_CLASSES { &classes[nth] } else { &[0; GROUP] },
                noise,
                out,
            );
        }
        if !rest.is_empty() {
            let (mut classes, mut out) = ([0; GROUP], [0; GROUP]);
            classes[..last.len()].copy_from_slice(last);
            self.run_group::<V, HAS_CLASSES>(zero, words[whole], &classes, &noise[whole], &mut out);
            rest.copy_from_slice(&out[..rest.len()]);
        }
    }

    #[inline(always)]
    fn run_group<V: Floats, const HAS_CLASSES: bool>(
        &self,
        zero: V,
        word: [u8; 4],
        classes: &[u8; GROUP],
        noise: &[f32; GROUP],
        out: &mut [i8; GROUP],
    ) {
        let Self { levels: [of_zero, of_one], sigma, gain, biases, limit } = *self;
        let (word, table) = (zero.integer(u32::from_le_bytes(word)), zero.at([biases; 2].as_flattened(), 0));
        for first in (0..GROUP).step_by(4 * V::LANES) {
            let mut rounded = [zero; 4];
            for (i, rounded) in (first..).step_by(V::LANES).zip(&mut rounded) {
                let level = word.choose(zero.at(&MASKS, i), zero.float(of_zero), zero.float(of_one));
                let bias = if HAS_CLASSES { table.lanes_by(&classes[i..]) } else { zero.float(biases[0]) };
                let llr = zero.float(gain) * (level + zero.float(sigma) * zero.at(noise, i)) + bias;
                *rounded = llr.min(zero.float(limit as f32)).max(zero.float(-limit as f32)).round();
            }
            V::pack(rounded).put(out, first);
        }
    }
}
