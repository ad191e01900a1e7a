//! The mutual information of constellations with more than two levels, in bits a symbol.

use std::f64::consts::{LN_2, TAU};

use crate::{Mapping, Modcod, Modulation, Result};

/// The noise on a grid, each point with its probability. For a Gaussian, equal steps converge fast.
fn noise(step: f64) -> impl Iterator<Item = (f64, f64)> + Clone {
    let count = (6.0 / step) as i32;
    (-count..=count)
        .map(move |i| f64::from(i) * step)
        .map(move |x| (x, step * libm::exp(-x * x / 2.0) / TAU.sqrt()))
}

/// For points of the plane over σ, each with its share.
fn information(points: &[([f64; 2], f64)], noise: &[([f64; 2], f64)]) -> f64 {
    let mut nats = 0.0;
    for &([x, y], share) in points.iter().filter(|point| point.1 > 1e-12) {
        let offsets = points.iter().map(|&([a, b], share)| (x - a, y - b, share));
        let near = Vec::from_iter(offsets.filter(|(dx, dy, _)| dx * dx + dy * dy < 200.0));
        for &([u, v], weight) in noise {
            let ratios =
                near.iter().map(|(dx, dy, share)| share * (-dx * (dx / 2.0 + u) - dy * (dy / 2.0 + v)).exp());
            nats -= share * weight * ratios.sum::<f64>().ln();
        }
    }
    (nats / LN_2).max(0.0)
}

/// For levels with these symmetric shares, `spacing` deviations apart: the output's entropy less the noise's.
fn line_information(shares: &[f64], spacing: f64) -> f64 {
    const STEP: f64 = 0.4;
    const REACH: f64 = 7.0;
    // Further apart, the levels are never confused.
    let (spacing, middle) = (spacing.clamp(1e-9, 2.0 * REACH), (shares.len() - 1) as f64 / 2.0);
    let term = |y: f64| {
        let [first, last] = [-REACH, REACH].map(|reach| (middle + (y + reach) / spacing).min(2.0 * middle));
        let likelihood = |i: usize| shares[i] * (-(y - (i as f64 - middle) * spacing).powi(2) / 2.0).exp();
        let density = (first.ceil() as usize..=last as usize).map(likelihood).sum::<f64>() / TAU.sqrt();
        if density > 0.0 { -density * density.ln() } else { 0.0 }
    };
    let steps = 0..((middle * spacing + REACH) / STEP) as usize;
    let entropy = 2.0 * STEP * steps.map(|i| term((i as f64 + 0.5) * STEP)).sum::<f64>();
    ((entropy - (TAU.ln() + 1.0) / 2.0) / LN_2).max(0.0)
}

/// ASK or QAM, with equal shares or with the best Maxwell–Boltzmann distribution. It is the mean
/// over `fades`: gains on the power, each with its weight.
pub fn ask(modulation: Modulation, is_uniform: bool, snr_db: f64, fades: &[(f64, f64)]) -> f64 {
    let levels = 1 << (modulation.bits() / modulation.dimensions());
    // `steepness` is the logarithm of how much rarer the outermost level is than the middle.
    let at = |steepness: f64| {
        let amplitudes = (0..levels).map(|i| f64::from(2 * i + 1 - levels) / f64::from(levels));
        let weights = Vec::from_iter(amplitudes.map(|x| (x, (-steepness * x * x).exp())));
        let total: f64 = weights.iter().map(|(_, weight)| weight).sum();
        let power: f64 = weights.iter().map(|(x, weight)| x * x * weight / total).sum();
        let shares = Vec::from_iter(weights.iter().map(|(_, weight)| weight / total));
        let faded = |&(fade, share): &(f64, f64)| {
            let gain = (fade * libm::exp10(snr_db / 10.0) / power).sqrt();
            share * line_information(&shares, 2.0 * gain / f64::from(levels))
        };
        fades.iter().map(faded).sum::<f64>()
    };
    let (mut low, mut high) = (0.0, 12.0);
    for _ in 0..if is_uniform { 0 } else { 11 } {
        let (a, b) = (low + 0.45 * (high - low), high - 0.45 * (high - low));
        (low, high) = if at(a) >= at(b) { (low, b) } else { (a, high) };
    }
    modulation.dimensions() as f64 * at(low)
}

/// 8PSK or APSK, with the rings of the mode that is nearest to this rate.
pub fn dvb(modulation: Modulation, rate: f64, snr_db: f64) -> Result<f64> {
    let (mapping, bits) = (Mapping::dvbs2(Modcod::near_rate(modulation, rate)?)?, modulation.bits());
    let (gain, mut points) = ((libm::exp10(snr_db / 10.0) / mapping.power()).sqrt(), Vec::new());
    for label in 0..1u8 << bits {
        let mut symbol = [0.0; 2];
        mapping.map(&[label << (8 - bits)], &mut symbol)?;
        points.push((symbol.map(|part| gain * f64::from(part)), 1.0 / f64::from(1 << bits)));
    }
    let plane = noise(0.6).flat_map(|(u, a)| noise(0.6).map(move |(v, b)| ([u, v], a * b)));
    Ok(information(&points, &Vec::from_iter(plane)))
}
