//! A frame's gain, where its SNR is known.

use super::estimate::typical;
use super::{Mapping, Shape, Signal};

const LANES: usize = 32;
/// The bins from one level of ASK to the next.
const BINS_A_STEP: usize = 16;
/// The bins that hold the largest constellation with its noise.
const BINS: usize = 40 * BINS_A_STEP;
/// So many gains are tried on either side of the first.
const TRIED: i32 = 24;

impl Mapping {
    /// `sigma` is the noise at a gain of 1. `None` for silence.
    pub(super) fn find_gain(&self, samples: &[f32], sigma: f64) -> Option<Signal> {
        let power = self.power + sigma * sigma;
        let peak = match self.shape {
            Shape::Line => f64::from(1 << self.label_bits()) * f64::from(self.nr_unit.unwrap_or(1.0)),
            _ => 1.3,
        };
        // The median says little of shaped OOK, whose ones are rare and may be far above it.
        let is_dark = matches!(self.shape, Shape::TwoLevels([0.0, _]));
        let (level, reach) = (typical(samples, 1)?, peak + 6.0 * sigma);
        let (mut limit, mut gain) = (if is_dark { 1e9 } else { 30.0 }, 0.0);
        for _ in 0..2 {
            let square = self.backend.0.vectorise(
                #[inline(always)]
                || mean_square(samples, 1.0 / level, limit),
            );
            gain = (square / power).sqrt();
            limit = (reach * gain) as f32;
        }
        gain *= f64::from(level);
        if self.shape == Shape::Line && self.label_bits() >= 3 && reach < 80.0 && gain.is_normal() {
            let (points, unit) =
                (&self.points[..1 << self.label_bits()], f64::from(self.nr_unit.unwrap_or(1.0)));
            gain = likeliest(points, samples, gain * unit, (sigma / unit).max(0.25)) / unit;
        }
        Some(Signal::known(gain, gain * sigma)).filter(|_| gain.is_normal())
    }
}

/// Of the samples that are within the limit, in a fixed order of lanes.
#[inline(always)]
fn mean_square(samples: &[f32], scale: f32, limit: f32) -> f64 {
    let (mut sums, mut counts) = ([0.0; LANES], [0u32; LANES]);
    for samples in samples.chunks(LANES) {
        for ((sum, count), &sample) in sums.iter_mut().zip(&mut counts).zip(samples) {
            let is_kept = (sample * scale).abs() <= limit;
            *sum += if is_kept { (sample * scale) * (sample * scale) } else { 0.0 };
            *count += u32::from(is_kept);
        }
    }
    f64::from(sums.iter().sum::<f32>()) / f64::from(counts.iter().sum::<u32>())
}

/// The power of a few thousand random points is half a percent off, which moves the outermost levels of a
/// large constellation by much of σ. So the gains around `first` are weighed by their likelihood.
fn likeliest(points: &[[f32; 2]], samples: &[f32], first: f64, sigma: f64) -> f64 {
    let (per_unit, mut counts) = (BINS_A_STEP as f64 / 2.0, [0u32; BINS]);
    let scale = (per_unit / first) as f32;
    for sample in samples {
        counts[((sample * scale).abs() as usize).min(BINS - 1)] += 1;
    }
    let middle = |bin: usize| (bin as f64 + 0.5) / per_unit;
    // Outliers are all alike unlikely.
    let logarithms: [f64; BINS] = std::array::from_fn(|bin| {
        let distances =
            points.iter().map(|&[level, prior]| ((middle(bin) - f64::from(level)) / sigma, prior));
        let near = distances.filter(|(distance, _)| distance.abs() < 6.0);
        libm::log(
            near.map(|(distance, prior)| libm::exp(f64::from(prior) - distance * distance / 2.0))
                .sum::<f64>()
                + 1e-9,
        )
    });
    let stretch =
        |nth: i32| 1.0 + f64::from(nth) * 2.0 / f64::from(TRIED) / (samples.len() as f64).sqrt().max(4.0);
    let likelihood = |nth: i32| {
        let term = |(bin, &count): (usize, &u32)| {
            let place = ((bin as f64 + 0.5) * stretch(nth) - 0.5).clamp(0.0, (BINS - 2) as f64);
            let (below, above) = (logarithms[place as usize], logarithms[place as usize + 1]);
            f64::from(count) * (below + (place - (place as usize) as f64) * (above - below))
        };
        let bins = counts[..BINS - 1].iter().enumerate().filter(|(_, count)| **count > 0);
        bins.map(term).sum::<f64>()
            + (samples.len() - counts[BINS - 1] as usize) as f64 * libm::log(stretch(nth))
    };
    let best = (-TRIED..=TRIED).map(|nth| (likelihood(nth), nth)).max_by(|a, b| a.0.total_cmp(&b.0));
    first / stretch(best.map_or(0, |(_, nth)| nth))
}
