//! The avalanche photodiode: a Gaussian sample whose variance grows with the light.

use parshape_kernels::signal::noise::{BLOCK, Gaussian};

use super::ChannelModel;
use super::slots::{Law, Slots};

/// Beyond this, the square of a sample over its deviation may not fit an `f32`.
const MAX_SAMPLE: f32 = 1e15;

pub(super) struct Diode {
    /// By level and bit: the mean and the deviation.
    moments: Vec<[[f32; 2]; 2]>,
    /// By level, for both bits: the signal photons of a lit slot, and ln σ₁/σ₀.
    levels: Vec<[[f32; 2]; 2]>,
    /// The background, and the share of the signal that a dark slot gets.
    dark: [f32; 2],
    /// F and V.
    noise: [f32; 2],
}

impl Diode {
    /// `peaks` has the signal photons of a lit slot at each level.
    pub fn new(model: &ChannelModel, peaks: &[f64]) -> Self {
        let moments = |peak: f64| model.means(peak).map(|mean| [mean, model.variance(mean).sqrt()]);
        let level =
            |&peak: &f64| [[peak as f32, libm::log(moments(peak)[1][1] / moments(peak)[0][1]) as f32]; 2];
        Self {
            moments: peaks.iter().map(|&peak| moments(peak).map(|pair| pair.map(|x| x as f32))).collect(),
            levels: peaks.iter().map(level).collect(),
            dark: [model.background.unwrap_or(0.0), model.leak()].map(|x| x as f32),
            noise: [model.excess_noise.unwrap_or(1.0), model.thermal_noise.unwrap_or(0.0)].map(|x| x as f32),
        }
    }
}

impl Law for Diode {
    fn draw(&self, slots: &Slots, random: &mut Gaussian, samples: &mut [f32; BLOCK]) {
        slots.backend.0.vectorise(
            #[inline(always)]
            || {
                random.draw(slots.backend.0, BLOCK, samples);
                slots.visit(
                    &self.moments,
                    #[inline(always)]
                    |slot, [mean, deviation]| samples[slot] = mean + deviation * samples[slot],
                );
            },
        );
    }

    fn demap(&self, slots: &Slots, samples: &mut [f32; BLOCK]) {
        let ([background, leak], [excess, thermal]) = (self.dark, self.noise);
        slots.backend.0.vectorise(
            #[inline(always)]
            || {
                slots.visit(
                    &self.levels,
                    #[inline(always)]
                    |slot, [peak, ratio]| {
                        let (sample, dark, lit) =
                            (samples[slot], background + leak * peak, background + peak);
                        let surprise =
                            |mean: f32| (sample - mean) * (sample - mean) / (excess * mean + thermal);
                        samples[slot] = ratio + 0.5 * (surprise(lit) - surprise(dark));
                    },
                )
            },
        );
    }

    fn first_misfit(&self, samples: &[f32]) -> Option<(usize, String)> {
        let place = samples.iter().position(|sample| sample.abs() > MAX_SAMPLE)?;
        Some((place, format!("a photodiode's sample counts photons, up to {MAX_SAMPLE:e}")))
    }
}
