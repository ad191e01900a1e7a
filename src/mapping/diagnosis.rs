//! What seems wrong with a frame's samples. Each guess is tried by decoding, so none of this is quick.

use super::{Mapping, Modulation, Signal};
use crate::decoder::Diagnosis;

/// Whether a frame of these samples decodes.
pub(crate) type Decodes<'a> = dyn FnMut(&[f32], Option<Signal>) -> bool + 'a;

/// Integers that are read as floats are huge or tiny.
pub(crate) fn look_like_integers(values: &[f32]) -> bool {
    let is_odd = |value: &&f32| value.is_finite() && **value != 0.0 && !(1e-18..1e18).contains(&value.abs());
    4 * values.iter().filter(is_odd).count() > values.len()
}

impl Mapping {
    /// `is_centred` says that the mean of a true frame is 0.
    pub(crate) fn diagnose(
        &self,
        samples: &[f32],
        signal: Option<Signal>,
        is_centred: bool,
        decodes: &mut Decodes,
    ) -> Option<Diagnosis> {
        look_like_integers(samples)
            .then_some(Diagnosis::Integers)
            .or_else(|| self.offset(samples, signal, decodes).filter(|_| is_centred))
            .or_else(|| self.level(samples, signal?, decodes))
            .or_else(|| self.symmetry(samples, signal, decodes))
    }

    /// Whether samples that decode to nothing but `bit` are meant so. Silence with an offset decodes to one
    /// point too, so their mean must be where a given gain puts that point, within 3 dB.
    pub(crate) fn fits_one_point(&self, bit: bool, samples: &[f32], signal: Option<Signal>) -> bool {
        let Some(Signal { gain, sigma, finds_gain: false }) = signal else { return false };
        let (dimensions, mut point) = (self.modulation.dimensions(), [0.0; 2]);
        let label = &[if bit { 0xff } else { 0 }; 2][..self.modulation.bits().div_ceil(8)];
        let _ = self.map(label, &mut point[..dimensions]);
        let [x, y] = point.map(|part| gain * f64::from(part));
        let size = if x == 0.0 && y == 0.0 { gain } else { x.hypot(y) };
        let ([i, q], _) = self.mean_and_power(samples, 4.0 * (size + sigma));
        (i - x).hypot(q - y) <= 0.3 * size + 4.0 * sigma * dimensions as f64 / (samples.len() as f64).sqrt()
    }

    /// Of the symbols, without NaNs and infinities, and with each part clipped.
    fn mean_and_power(&self, samples: &[f32], clip: f64) -> ([f64; 2], f64) {
        let (dimensions, mut sums, mut power, mut count) = (self.modulation.dimensions(), [0.0; 2], 0.0, 0.0);
        for (index, &sample) in samples.iter().enumerate().filter(|(_, sample)| sample.is_finite()) {
            let sample = f64::from(sample).clamp(-clip, clip);
            sums[index % dimensions] += sample;
            (power, count) = (power + sample * sample, count + 1.0 / dimensions as f64);
        }
        (sums.map(|sum| sum / count), power / count)
    }

    fn offset(&self, samples: &[f32], signal: Option<Signal>, decodes: &mut Decodes) -> Option<Diagnosis> {
        let (([i, q], power), dimensions) =
            (self.mean_and_power(samples, f64::MAX), self.modulation.dimensions());
        let share = (i * i + q * q) / power;
        let centred =
            samples.iter().enumerate().map(|(index, sample)| sample - [i, q][index % dimensions] as f32);
        (share > 0.5 || share > 0.005 && decodes(&Vec::from_iter(centred), signal))
            .then_some(Diagnosis::Offset { i, q: (dimensions == 2).then_some(q), share })
    }

    fn level(&self, samples: &[f32], given: Signal, decodes: &mut Decodes) -> Option<Diagnosis> {
        let unknown = Signal::with_unknown_gain(given.sigma / given.gain).ok();
        if !given.finds_gain && decodes(samples, unknown) {
            return Some(Diagnosis::Level { gain: self.signal_of(samples, unknown)?.gain });
        }
        (self.modulation.is_dvb() && decodes(samples, None)).then_some(Diagnosis::WrongSnr)
    }

    /// A constellation looks the same in a mirror and after some turns, so a receiver may lock onto any of them.
    fn symmetry(&self, samples: &[f32], signal: Option<Signal>, decodes: &mut Decodes) -> Option<Diagnosis> {
        if self.modulation.dimensions() == 1 {
            let negated = Vec::from_iter(samples.iter().map(|sample| -sample));
            return decodes(&negated, signal).then_some(Diagnosis::Negated);
        }
        let steps = if self.modulation == Modulation::Psk8 { 8 } else { 4 };
        let guesses = [false, true]
            .into_iter()
            .flat_map(|is_inverted| (0..steps).map(move |step| (is_inverted, 360 * step / steps)));
        let (is_inverted, degrees) = guesses.skip(1).find(|&(is_inverted, degrees)| {
            let (sine, cosine) = libm::sincosf((degrees as f32).to_radians());
            let undo = |&[x, y]: &[f32; 2]| {
                let y = if is_inverted { -y } else { y };
                [x * cosine + y * sine, y * cosine - x * sine]
            };
            decodes(&Vec::from_iter(samples.as_chunks().0.iter().flat_map(undo)), signal)
        })?;
        Some(Diagnosis::Turned { degrees, is_inverted })
    }
}
