//! From bits to samples, from samples to LLRs, and from LLRs to integers.

use crate::vector::{Words, with_words};
use crate::{Backend, Element};

/// Turns unit noise into `levels[bit] + sigma * noise`, in place. `bits` covers every sample.
#[inline(always)]
pub fn modulate(bits: &[u64], levels: [f32; 2], sigma: f32, samples: &mut [[f32; 64]]) {
    for (samples, &word) in samples.iter_mut().zip(bits) {
        for (samples, half) in samples.chunks_exact_mut(32).zip([(word >> 32) as u32, word as u32]) {
            for (i, sample) in samples.iter_mut().enumerate() {
                *sample = if half & 1 << 31 >> i == 0 { levels[0] } else { levels[1] } + sigma * *sample;
            }
        }
    }
}

/// Writes `gain * sample + biases[class]`.
#[inline(always)]
pub fn demodulate<L: Copy + Into<f32>>(
    classes: &[u8],
    gain: f32,
    biases: [f32; 4],
    samples: &[L],
    llrs: &mut [f32],
) {
    let [first, second, third, fourth] = biases;
    for ((llr, &sample), &class) in llrs.iter_mut().zip(samples).zip(classes) {
        let low = std::hint::select_unpredictable(class == 0, first, second);
        let high = std::hint::select_unpredictable(class == 2, third, fourth);
        *llr = gain * sample.into() + std::hint::select_unpredictable(class < 2, low, high);
    }
}

/// Writes `llr * gain`, clipped to `±limit` and rounded with ties to even. Returns how many were
/// clipped. NaN counts as clipped, and gives `limit`.
#[inline(always)]
pub fn quantise<L: Copy + Into<f32>, T: Element>(llrs: &[L], gain: f32, limit: i32, out: &mut [T]) -> usize {
    /// Adding this leaves the nearest integer in the low bits.
    const ROUND: f32 = (3 << 22) as f32;
    let limit = limit as f32;
    let mut clipped = 0u32;
    for (out, &llr) in out.iter_mut().zip(llrs) {
        let scaled = llr.into() * gain;
        let below = if scaled < limit { scaled } else { limit };
        let inside = if below > -limit { below } else { -limit };
        clipped += u32::from(inside != scaled);
        *out = T::wrap((inside + ROUND).to_bits() as i32);
    }
    clipped as usize
}

/// [`quantise`] for integers that already have the right scale.
#[inline(always)]
pub fn clip<T: Element>(llrs: &[T], limit: i32, out: &mut [T]) -> usize {
    let limit = T::wrap(limit);
    let mut clipped = 0;
    // A counter for each lane, as narrow as the data; a block is too short to overflow it.
    for (out, llrs) in out.chunks_mut(64 * 255).zip(llrs.chunks(64 * 255)) {
        let ((whole, rest), (whole_in, rest_in)) = (out.as_chunks_mut::<64>(), llrs.as_chunks::<64>());
        let mut counts = [0u8; 64];
        for (out, llrs) in whole.iter_mut().zip(whole_in) {
            for i in 0..64 {
                out[i] = llrs[i].min(limit).max(-limit);
                counts[i] += u8::from(out[i] != llrs[i]);
            }
        }
        for (out, &llr) in rest.iter_mut().zip(rest_in) {
            *out = llr.min(limit).max(-limit);
            clipped += usize::from(*out != llr);
        }
        clipped += counts.iter().map(|&count| usize::from(count)).sum::<usize>();
    }
    clipped
}

/// How many values [`clip`] would change.
pub fn count_beyond(backend: Backend, llrs: &[i8], limit: u8) -> usize {
    #[inline(always)]
    fn count<V: Words>(zero: V, llrs: &[i8], limit: u8) -> usize {
        let [limits, ones] = [limit, 1].map(
            #[inline(always)]
            |byte| zero.repeat(u64::from_ne_bytes([byte; 8])),
        );
        let (whole, rest) = llrs.split_at(llrs.len() / V::LANES * V::LANES);
        let (mut total, mut lanes) =
            (rest.iter().filter(|llr| llr.unsigned_abs() > limit).count(), [0u8; 64]);
        for block in whole.chunks(255 * V::LANES) {
            let mut counts = zero;
            for llrs in block.chunks_exact(V::LANES) {
                counts = counts.unsigned_saturating_add(
                    zero.at(llrs, 0).abs().unsigned_saturating_sub(limits).min(ones),
                );
            }
            counts.write_bytes(&mut lanes);
            total += lanes.iter().map(|&count| u32::from(count)).sum::<u32>() as usize;
        }
        total
    }
    with_words!(backend, zero => count(zero, llrs, limit))
}

/// Negates each LLR whose bit is set, with the bits from `start` on. −128 becomes 127.
pub fn negate_where(backend: Backend, bits: &[u64], start: usize, llrs: &mut [i8]) {
    /// By lane: its byte of a word, and its bit of that.
    const PLACES: [[i8; 64]; 2] = {
        let (mut places, mut lane) = ([[0; 64]; 2], 0);
        while lane < 64 {
            (places[0][lane], places[1][lane]) = (7 - lane as i8 / 8, (0x80u8 >> (lane % 8)) as i8);
            lane += 1;
        }
        places
    };
    #[inline(always)]
    fn negate<V: Words>(zero: V, words: &[u64], start: usize, llrs: &mut [i8]) {
        let (bytes, bits, ones) = (zero.at(&PLACES[0], 0), zero.at(&PLACES[1], 0), zero.at(&[1; 64], 0));
        let (whole, rest) = llrs.split_at_mut(llrs.len() / V::LANES * V::LANES);
        for (nth, llrs) in whole.chunks_exact_mut(V::LANES).enumerate() {
            let word = zero.repeat(crate::bits::window(words, start + nth * V::LANES).to_le());
            let mask = zero.wrapping_sub(bytes.lookup(word).and(bits).min(ones));
            zero.at(llrs, 0).xor(mask).saturating_sub(mask).put(llrs, 0);
        }
        for (index, llr) in (start + whole.len()..).zip(rest) {
            *llr = if crate::bits::get(words, index) { llr.saturating_neg() } else { *llr };
        }
    }
    with_words!(backend, zero => negate(zero, bits, start, llrs));
}
