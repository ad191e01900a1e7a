//! The scale of LLRs, from the LLRs.
//!
//! On a Gaussian channel, an LLR of mean m has the variance 2 m. So the shape of the magnitudes gives
//! the SNR, and that gives what their size should be. Clipping is part of the model.

use std::f64::consts::{FRAC_1_SQRT_2, PI};

use super::Llr;
use crate::Backend;

/// Mean over deviation. A higher SNR is taken for this one, so that a few wrong bits stay within
/// the reach of the decoder's messages.
const CLEAREST: f64 = 2.3;
/// With more than this share clipped, only the signs are left.
const HARD: f64 = 0.9;
const STEPS: u32 = 1 << 10;
/// From here on, a magnitude stands for a bit that is known, and says nothing of the scale.
pub(crate) const CERTAIN: f32 = 1e30;

/// The value that stands for an LLR of 1, in a frame that carries `rate` bits in each.
pub(crate) fn estimate<L: Llr>(llrs: &[L], rate: f64, backend: Backend) -> f32 {
    let marked = marker_level(llrs);
    let Some((clip, [first, second, clipped], known)) = backend.0.vectorise(
        #[inline(always)]
        || moments(llrs, marked),
    ) else {
        return 1.0;
    };
    // Known bits leave the others less to carry.
    let rate = ((rate - known) / (1.0 - known)).max(0.0);
    if clipped > HARD {
        return (f64::from(clip) / hard_llr(rate)) as f32;
    }
    // Below Shannon's limit nothing decodes, and there the estimate is at its worst.
    let dimmest = (libm::exp2(2.0 * rate) - 1.0).sqrt().clamp(0.1, CLEAREST);
    let clip_at = |mean: f64| bisect(1e-3, 200.0, |clip| folded(mean, clip)[0] < first);
    let mean = bisect(dimmest, CLEAREST, |mean| folded(mean, clip_at(mean))[1] < second);
    (f64::from(clip) / clip_at(mean) / (2.0 * mean)) as f32
}

/// The magnitude from which LLRs mark bits as known: the end of a gap above the channel's own.
fn marker_level<L: Llr>(llrs: &[L]) -> f32 {
    /// A bin is a quarter of an octave.
    const SHIFT: u32 = 21;
    let mut counts = [0u16; 1 << (31 - SHIFT)];
    for &llr in llrs.chunks(64).step_by(llrs.len().div_ceil(4096).max(1)).flatten() {
        counts[(llr.into().abs().to_bits() >> SHIFT) as usize % counts.len()] += 1;
    }
    let mut used = counts.iter().enumerate().skip(1).filter(|&(_, &count)| count > 0).peekable();
    let (total, mut below) = (used.clone().map(|(_, &count)| u32::from(count)).sum::<u32>(), 0);
    while let (Some((bin, &count)), Some(&(next, _))) = (used.next(), used.peek()) {
        below += u32::from(count);
        // Coarse or clipped LLRs have gaps too, but no tail before them.
        let is_gap = next - bin > 12 || next - bin > 4 && 100 * u32::from(count) < below && below > 500;
        if is_gap && 10 * below >= total && below > 50 {
            return f32::from_bits((next as u32 - 1) << SHIFT).min(CERTAIN);
        }
    }
    CERTAIN
}

/// A level to clip at; the mean, the mean square and the share at that level, of the magnitudes over it;
/// and the share of bits that are `marked` as known, and left out.
/// The sums are integers, so they are the same on every back end.
#[inline(always)]
fn moments<L: Llr>(llrs: &[L], marked: f32) -> Option<(f32, [f64; 3], f64)> {
    // The bits of a magnitude are about its logarithm, whose mean a few huge values cannot spoil.
    let (mut largest, mut logarithms, mut count, mut certain) = (0, 0u64, 0u32, 0u32);
    for &llr in llrs {
        let is_certain = llr.into().abs() >= marked;
        let bits = if is_certain { 0 } else { llr.into().abs().to_bits() };
        certain += u32::from(is_certain);
        (largest, logarithms, count) =
            (largest.max(bits), logarithms + u64::from(bits), count + u32::from(bits != 0));
    }
    if marked == CERTAIN && f64::from(certain) > HARD * f64::from(certain + count) {
        return Some((CERTAIN, [1.0; 3], 0.0));
    }
    let typical = f32::from_bits(logarithms.checked_div(count.into())? as u32);
    // Just below the largest, so that −128 and 127 both count as clipped.
    let clip = (0.98 * f32::from_bits(largest)).min(8.0 * typical).max(1e-30);
    let (gain, mut sums, mut block) = (STEPS as f32 / clip, [0u64; 3], [0i16; 1024]);
    for llrs in llrs.chunks(block.len()) {
        sums[2] += parshape_kernels::signal::llrs::quantise(llrs, gain, STEPS as i32, &mut block) as u64;
        let (mut first, mut second) = (0u32, 0u32);
        for &step in &block[..llrs.len()] {
            let step = u32::from(step.unsigned_abs());
            (first, second) = (first + step, second + step * step);
        }
        (sums[0], sums[1]) = (sums[0] + u64::from(first), sums[1] + u64::from(second));
    }
    let units = [STEPS, STEPS * STEPS, 1];
    let (certain, all) = (f64::from(certain), llrs.len() as f64);
    Some((
        clip,
        [0, 1, 2].map(|i| (sums[i] as f64 / f64::from(units[i]) - certain) / (all - certain)),
        certain / all,
    ))
}

/// The first two moments of min(|x|, clip) / clip, for a Gaussian of this mean and a deviation of 1.
fn folded(mean: f64, clip: f64) -> [f64; 2] {
    let density = |x: f64| libm::exp(-x * x / 2.0) / (2.0 * PI).sqrt();
    let above = |x: f64| libm::erfc(x * FRAC_1_SQRT_2) / 2.0;
    [mean, -mean].into_iter().fold([0.0; 2], |[first, second], mean| {
        let (beyond, at_zero, at_clip) = (above(clip - mean), density(mean), density(clip - mean));
        let within = above(-mean) - beyond;
        let squares = (mean * mean + 1.0) * within + mean * at_zero - (clip + mean) * at_clip;
        [
            first + beyond + (mean * within + at_zero - at_clip) / clip,
            second + beyond + squares / (clip * clip),
        ]
    })
}

/// The LLR of a hard decision that is wrong a little less often than this rate could ever bear.
fn hard_llr(rate: f64) -> f64 {
    let entropy = |p: f64| -p * libm::log2(p) - (1.0 - p) * libm::log2(1.0 - p);
    let wrong = 0.85 * bisect(1e-3, 0.5, |p| entropy(p) > 1.0 - rate);
    libm::log((1.0 - wrong) / wrong)
}

/// Where `is_above` turns true, to about four digits.
fn bisect(mut low: f64, mut high: f64, is_above: impl Fn(f64) -> bool) -> f64 {
    while high > 1.0003 * low {
        let middle = (low * high).sqrt();
        (low, high) = if is_above(middle) { (low, middle) } else { (middle, high) };
    }
    high
}
