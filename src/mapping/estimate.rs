//! A frame's gain and noise, from its own symbols.
//!
//! Only their distances from the origin count. For one ring the second and fourth moments are enough.
//! With several, those are too noisy, and the distances are fitted to the rings by expectation–maximisation.

use super::Signal;
use super::constellation::Ring;
use crate::Backend;

/// No mode of DVB-S2 works at a lower Es/N0, so a lower estimate is an error of the estimate.
const LOWEST_SNR: f64 = 0.35;
const BINS: usize = 64;
/// The distance at the end of the bins, over the root of the mean energy.
const REACH: f32 = 2.0;
/// About so many symbols go into the bins.
const BINNED: usize = 4096;
const LANES: usize = 64;
const STEPS: usize = 6;

/// `None` for silence, and for infinite samples.
pub(super) fn estimate(backend: Backend, rings: &[Ring; 3], symbols: &[[f32; 2]]) -> Option<Signal> {
    backend.0.vectorise(
        #[inline(always)]
        || {
            let [second, fourth] = moments(symbols);
            (second.is_normal() && fourth.is_finite()).then_some(())?;
            // The share of the energy that is noise.
            let noise = if rings[1].share == 0.0 {
                1.0 - (2.0 - fourth / second / second).clamp(0.0, 1.0).sqrt()
            } else {
                fit_rings(rings, symbols, second.sqrt())
            };
            let noise = noise.clamp(1e-6, 1.0 / (1.0 + LOWEST_SNR));
            Some(Signal { gain: ((1.0 - noise) * second).sqrt(), sigma: (noise * second / 2.0).sqrt() })
        },
    )
}

/// At most about `count` symbols, in runs that are spread over the frame.
#[inline(always)]
fn sample(symbols: &[[f32; 2]], count: usize) -> impl Iterator<Item = &[[f32; 2]]> {
    symbols.chunks(LANES).step_by(symbols.len().div_ceil(count).max(1))
}

/// In a fixed order of lanes, so that every back end gives the same bits.
#[inline(always)]
fn moments(symbols: &[[f32; 2]]) -> [f64; 2] {
    // A rough level first keeps the fourth powers within the range of `f32`.
    let spaced = symbols.iter().step_by(symbols.len().div_ceil(16).max(1));
    let level = spaced.fold(0.0, |level: f32, &[x, y]| level.max(x.abs()).max(y.abs()));
    let scale = if level.is_normal() { 1.0 / level } else { 1.0 };
    let (mut seconds, mut fourths, mut count) = ([0.0; LANES], [0.0; LANES], 0);
    for symbols in sample(symbols, 4 * BINNED) {
        for ((second, fourth), &[x, y]) in seconds.iter_mut().zip(&mut fourths).zip(symbols) {
            let energy = (x * scale) * (x * scale) + (y * scale) * (y * scale);
            (*second, *fourth) = (*second + energy, *fourth + energy * energy);
        }
        count += symbols.len();
    }
    let [second, fourth] = [seconds, fourths].map(|sums| f64::from(sums.iter().sum::<f32>()) / count as f64);
    let square = f64::from(scale) * f64::from(scale);
    [second / square, fourth / square / square]
}

#[inline(always)]
fn fit_rings(rings: &[Ring; 3], symbols: &[[f32; 2]], root_energy: f64) -> f64 {
    const WIDTH: f32 = REACH / BINS as f32;
    let (mut counts, scale) = ([0u32; BINS], 1.0 / root_energy as f32 / WIDTH);
    for symbols in sample(symbols, BINNED) {
        let mut bins = [0; LANES];
        for (bin, &[x, y]) in bins.iter_mut().zip(symbols) {
            let distance = ((x * scale) * (x * scale) + (y * scale) * (y * scale)).sqrt();
            // Adding this leaves the nearest integer in the low bits.
            *bin = (if distance < 63.0 { distance } else { 63.0 } + (3 << 22) as f32).to_bits();
        }
        bins[..symbols.len()].iter().for_each(|&bin| counts[bin as usize % BINS] += 1);
    }
    let (total, mut noise) = (counts.iter().sum::<u32>() as f32, 0.06f32);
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
        let sum: f32 = (0..BINS).map(|bin| counts[bin] as f32 * squares[bin] / weights[bin]).sum();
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
