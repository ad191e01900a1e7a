//! The points of each constellation, by label.

use super::{Modcod, Modulation};

/// Each label's ring, and its angle in steps of 7.5°, from figures 10 to 12 of EN 302 307-1.
const PSK8: [(usize, u8); 8] = [(0, 6), (0, 0), (0, 24), (0, 30), (0, 12), (0, 42), (0, 18), (0, 36)];
#[rustfmt::skip]
const APSK16: [(usize, u8); 16] = [
    (1, 6), (1, 42), (1, 18), (1, 30), (1, 2), (1, 46), (1, 22), (1, 26),
    (1, 10), (1, 38), (1, 14), (1, 34), (0, 6), (0, 42), (0, 18), (0, 30),
];
#[rustfmt::skip]
const APSK32: [(usize, u8); 32] = [
    (1, 6), (1, 10), (1, 42), (1, 38), (1, 18), (1, 14), (1, 30), (1, 34),
    (2, 3), (2, 9), (2, 42), (2, 36), (2, 18), (2, 12), (2, 27), (2, 33),
    (1, 2), (0, 6), (1, 46), (0, 42), (1, 22), (0, 18), (1, 26), (0, 30),
    (2, 0), (2, 6), (2, 45), (2, 39), (2, 21), (2, 15), (2, 24), (2, 30),
];

/// Points at one distance from the origin.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Ring {
    pub radius: f64,
    /// Its share of all points, which is 0 for a ring that does not exist.
    pub share: f64,
}

/// The radii over the innermost, from tables 9 and 10.
#[allow(clippy::approx_constant)]
fn ratios(mode: Modcod) -> [f64; 3] {
    match (mode.modulation(), mode.rate) {
        (Modulation::Apsk16, "2/3") => [1.0, 3.15, 0.0],
        (Modulation::Apsk16, "3/4") => [1.0, 2.85, 0.0],
        (Modulation::Apsk16, "4/5") => [1.0, 2.75, 0.0],
        (Modulation::Apsk16, "5/6") => [1.0, 2.70, 0.0],
        (Modulation::Apsk16, "8/9") => [1.0, 2.60, 0.0],
        (Modulation::Apsk16, _) => [1.0, 2.57, 0.0],
        (Modulation::Apsk32, "3/4") => [1.0, 2.84, 5.27],
        (Modulation::Apsk32, "4/5") => [1.0, 2.72, 4.87],
        (Modulation::Apsk32, "5/6") => [1.0, 2.64, 4.64],
        (Modulation::Apsk32, "8/9") => [1.0, 2.54, 4.33],
        (Modulation::Apsk32, _) => [1.0, 2.53, 4.30],
        _ => [1.0, 0.0, 0.0],
    }
}

/// The rings and the points of a mode with more than two bits a symbol.
pub(super) fn dvb(mode: Modcod) -> ([Ring; 3], Vec<[f32; 2]>) {
    let places: &[(usize, u8)] = match mode.modulation() {
        Modulation::Apsk16 => &APSK16,
        Modulation::Apsk32 => &APSK32,
        _ => &PSK8,
    };
    let ratios = ratios(mode);
    let energy =
        places.iter().map(|&(ring, _)| ratios[ring] * ratios[ring]).sum::<f64>() / places.len() as f64;
    let rings = [0, 1, 2].map(|ring| Ring {
        radius: ratios[ring] / energy.sqrt(),
        share: places.iter().filter(|place| place.0 == ring).count() as f64 / places.len() as f64,
    });
    let point = |&(ring, steps): &(usize, u8)| {
        let (sine, cosine) = libm::sincos(f64::from(steps) * std::f64::consts::PI / 24.0);
        [cosine, sine].map(|part| (rings[ring].radius * part) as f32)
    };
    (rings, places.iter().map(point).collect())
}

/// The Gray code of an amplitude's index.
pub(crate) fn gray(index: usize) -> usize {
    index ^ index >> 1
}

/// Each level of ASK with the logarithm of its share. A label is the sign, 1 for minus, and then the
/// Gray code of the amplitude.
pub(super) fn ask(counts: &[usize]) -> Vec<[f32; 2]> {
    let (total, mut points) =
        (counts.iter().map(|&count| count as f64).sum::<f64>(), vec![[0.0; 2]; 2 * counts.len()]);
    for (index, &count) in counts.iter().enumerate() {
        let (amplitude, prior) = ((2 * index + 1) as f32, libm::log(count as f64 / total).max(-200.0) as f32);
        (points[gray(index)], points[counts.len() + gray(index)]) = ([amplitude, prior], [-amplitude, prior]);
    }
    points
}
