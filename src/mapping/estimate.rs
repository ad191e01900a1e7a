//! A frame's gain and noise, from its own symbols.
//!
//! Only their distances from the origin count. For one ring the second and fourth moments are enough.
//! With several, those are too noisy, and the distances are fitted to the rings by expectation–maximisation.
//! Symbols that are zero, or far stronger than the noise can make them, are left out.

use super::Signal;
use super::constellation::Ring;
use crate::Backend;

/// No mode of DVB-S2 works at a lower Es/N0, so a lower estimate is an error of the estimate.
const LOWEST_SNR: f64 = 0.35;
const BINS: usize = 64;
/// The distance at the end of the bins, over the root of the mean energy.
const REACH: f32 = 2.0;
/// About so many symbols go into the bins, and give the moments at a high SNR.
const FEW: usize = 4096;
/// Above this share of noise, the moments need four times as many.
const NOISY: f64 = 0.17;
const LANES: usize = 32;
const RUN: usize = 4 * LANES;
const STEPS: usize = 6;
/// At first, an energy above so many times the typical one is an outlier. Then it is one that lies so many
/// deviations beyond the outermost ring.
const FAR_ABOVE_TYPICAL: f32 = 20.0;
const FAR_BEYOND_RING: f64 = 5.0;

/// `None` for silence, and for infinite samples.
pub(super) fn estimate(backend: Backend, rings: &[Ring; 3], symbols: &[[f32; 2]]) -> Option<Signal> {
    let scale = 1.0 / typical(symbols.as_flattened(), 2)?;
    let (has_rings, outermost) =
        (rings[1].share > 0.0, rings.iter().map(|ring| ring.radius).fold(1.0, f64::max));
    // QPSK, which has no rings here, is mostly noisy.
    let mut count = if rings[0].share > 0.0 { FEW } else { 4 * FEW };
    let (mut limit, mut signal) = (FAR_ABOVE_TYPICAL, None);
    for _ in 0..4 {
        let ([second, fourth], largest) = backend.0.vectorise(
            #[inline(always)]
            || moments(symbols, count, scale, limit),
        )?;
        // The share of the energy that is noise.
        let noise = if has_rings {
            let scale = scale / second.sqrt() as f32;
            backend.0.vectorise(
                #[inline(always)]
                || fit_rings(rings, symbols, scale),
            )
        } else {
            1.0 - (2.0 - fourth / second / second).clamp(0.0, 1.0).sqrt()
        };
        let noise = noise.clamp(1e-6, 1.0 / (1.0 + LOWEST_SNR));
        let (gain, sigma) = (((1.0 - noise) * second).sqrt(), (noise * second / 2.0).sqrt());
        signal = Some(Signal::known(gain / f64::from(scale), sigma / f64::from(scale)));
        let (reach, needs_more) =
            (gain * (outermost + 0.1) + FAR_BEYOND_RING * sigma, noise > NOISY && count == FEW);
        if largest <= (reach * reach) as f32 && !needs_more {
            break;
        }
        (limit, count) = (limit.min((reach * reach) as f32), if needs_more { 4 * FEW } else { count });
    }
    signal
}

/// The median magnitude of some symbols that are not zero, of one or two samples each.
pub(super) fn typical(samples: &[f32], dimensions: usize) -> Option<f32> {
    let (symbols, mut found, mut count) = (samples.chunks_exact(dimensions), [0.0; 63], 0);
    let spaced = symbols.clone().step_by(symbols.len().div_ceil(found.len()) | 1);
    for symbol in spaced.take(found.len()) {
        found[count] = symbol.iter().map(|&x| f64::from(x) * f64::from(x)).sum();
        count += usize::from(found[count] > 0.0);
    }
    let (_, median, _) = found[..count.max(1)].select_nth_unstable_by(count / 2, f64::total_cmp);
    Some(median.sqrt() as f32).filter(|level| level.is_normal() && level.recip().is_normal())
}

/// At most about `count` symbols, in runs that are spread over the frame.
#[inline(always)]
fn sample(symbols: &[[f32; 2]], count: usize) -> impl Iterator<Item = &[[f32; 2]]> {
    symbols.chunks(RUN).step_by(symbols.len().div_ceil(count + count / 3).max(1))
}

#[inline(always)]
fn energies(symbols: &[[f32; 2]], scale: f32) -> [f32; RUN] {
    let mut energies = [0.0; RUN];
    for (energy, &[x, y]) in energies.iter_mut().zip(symbols) {
        *energy = (x * scale) * (x * scale) + (y * scale) * (y * scale);
    }
    energies
}

/// The first two moments of the energies up to `limit`, and the largest of those. The order of the lanes is
/// fixed, so that every back end gives the same bits.
#[inline(always)]
fn moments(symbols: &[[f32; 2]], count: usize, scale: f32, limit: f32) -> Option<([f64; 2], f32)> {
    let ([mut seconds, mut fourths, mut largest], mut counts) = ([[0.0; LANES]; 3], [0u32; LANES]);
    for symbols in sample(symbols, count) {
        for energies in energies(symbols, scale).as_chunks::<LANES>().0 {
            for i in 0..LANES {
                let energy = if energies[i] <= limit { energies[i] } else { 0.0 };
                (seconds[i], fourths[i]) = (seconds[i] + energy, fourths[i] + energy * energy);
                counts[i] += u32::from(energy > 0.0);
                largest[i] = if energy > largest[i] { energy } else { largest[i] };
            }
        }
    }
    let count = Some(counts.iter().sum::<u32>()).filter(|&count| count > 0)?;
    let means = [seconds, fourths].map(|sums| f64::from(sums.iter().sum::<f32>()) / f64::from(count));
    Some((means, largest.into_iter().fold(0.0, f32::max)))
}

/// `scale` brings the symbols to a mean energy of 1.
#[inline(always)]
fn fit_rings(rings: &[Ring; 3], symbols: &[[f32; 2]], scale: f32) -> f64 {
    const WIDTH: f32 = REACH / BINS as f32;
    // Neighbours count in different places, so that they need not wait for each other.
    let mut counts = [[0u32; BINS]; 2];
    for symbols in sample(symbols, FEW) {
        let mut bins = [0; RUN];
        for (bin, energy) in bins.iter_mut().zip(energies(symbols, scale / WIDTH)) {
            // Adding this leaves the nearest integer in the low bits.
            *bin = (if energy < 63.0 * 63.0 { energy.sqrt() } else { 0.0 } + (3 << 22) as f32).to_bits();
        }
        for &[even, odd] in bins.as_chunks().0 {
            counts[0][even as usize % BINS] += 1;
            counts[1][odd as usize % BINS] += 1;
        }
    }
    // The first bin has the zeros and the outliers.
    let counts: [f32; BINS] =
        std::array::from_fn(|bin| if bin == 0 { 0.0 } else { (counts[0][bin] + counts[1][bin]) as f32 });
    let (total, mut noise) = (counts.iter().sum::<f32>().max(1.0), 0.06f32);
    for _ in 0..STEPS {
        let (mut squares, mut weights) = ([0.0; BINS], [1e-37; BINS]);
        for &Ring { radius, share } in rings {
            // Far from the origin, Rice's density is a Gaussian's over the root of the radius.
            let (centre, share) =
                (radius as f32 * (1.0 - noise).sqrt(), (share / radius.max(0.1).sqrt()) as f32);
            for (bin, (squares, weights)) in (0i32..).zip(squares.iter_mut().zip(&mut weights)) {
                let square = (bin as f32 * WIDTH - centre) * (bin as f32 * WIDTH - centre);
                let weight = share * decay(square / noise);
                (*squares, *weights) = (*squares + weight * square, *weights + weight);
            }
        }
        let sum: f32 = (0..BINS).map(|bin| counts[bin] * squares[bin] / weights[bin]).sum();
        noise = (2.0 * sum / total).clamp(1e-3, 0.5);
    }
    noise.into()
}

/// About e^−x, without ever reaching zero.
#[inline(always)]
fn decay(x: f32) -> f32 {
    let x = if x < 500.0 { x } else { 500.0 };
    let eighth = 1.0 + x / 8.0 * (1.0 + x / 16.0);
    let quarter = eighth * eighth;
    1.0 / ((quarter * quarter) * (quarter * quarter))
}
