//! The photon counter.

use parshape_kernels::signal::alias::Alias;
use parshape_kernels::signal::noise::{BLOCK, Gaussian};

use super::ChannelModel;
use super::slots::{CERTAIN, Law, Slots};
use crate::error::{Result, error};

/// Counts that are so much rarer than the likeliest are left out.
const NEGLIGIBLE: f64 = 1e-12;
/// Up to here an `f32` holds every count.
const MAX_COUNT: f32 = (1 << 24) as f32;

/// The first count that occurs, and the probabilities from there on.
pub(super) fn distribution(mean: f64) -> (u32, Vec<f64>) {
    let (mode, is_seen) = (mean as u32, |weight: &f64| *weight > NEGLIGIBLE);
    let times = |weight: &mut f64, ratio: f64| {
        *weight *= ratio;
        Some(*weight)
    };
    let mut weights =
        Vec::from_iter((1..=mode).rev().map(|k| f64::from(k) / mean).scan(1.0, times).take_while(is_seen));
    let first = mode - weights.len() as u32;
    weights.reverse();
    weights.push(1.0);
    weights.extend((mode + 1..).map(|k| mean / f64::from(k)).scan(1.0, times).take_while(is_seen));
    let total: f64 = weights.iter().sum();
    (first, weights.iter().map(|weight| weight / total).collect())
}

/// The LLR of no photon, and what each photon takes from it. Without light in a dark slot, one decides.
pub(super) fn llr_line([dark, lit]: [f64; 2]) -> [f64; 2] {
    let step = if lit > dark { libm::log(lit / dark) } else { 0.0 };
    [lit - dark, step.min(lit - dark + f64::from(CERTAIN))]
}

pub(super) struct Counter {
    alias: Alias,
    /// By level and bit: the key of the distribution, and its first count.
    keys: Vec<[[u32; 2]; 2]>,
    lines: Vec<[[f32; 2]; 2]>,
}

impl Counter {
    /// `peaks` has the signal photons of a lit slot at each level.
    pub fn new(model: &ChannelModel, peaks: &[f64]) -> Result<Self> {
        let (mut alias, mut keys, mut lines) = (Alias::default(), Vec::new(), Vec::new());
        let mut last = [(f64::NAN, [0; 2]); 2];
        for means in peaks.iter().map(|&peak| model.means(peak)) {
            for (last, mean) in last.iter_mut().zip(means).filter(|(last, mean)| last.0 != *mean) {
                let (first, probabilities) = distribution(mean.min(MAX_COUNT.into()));
                let key = alias.push(&probabilities).filter(|_| mean < f64::from(MAX_COUNT) / 2.0);
                let key = key.ok_or_else(|| {
                    error!(
                        Parameter,
                        "so many photons cannot be counted with fading; the channel apd is the same there"
                    )
                })?;
                *last = (mean, [key, first]);
            }
            keys.push(last.map(|(_, key)| key));
            lines.push([llr_line(means).map(|value| value as f32); 2]);
        }
        Ok(Self { alias, keys, lines })
    }
}

impl Law for Counter {
    fn draw(&self, slots: &Slots, random: &mut Gaussian, samples: &mut [f32; BLOCK]) {
        slots.backend.0.vectorise(
            #[inline(always)]
            || {
                let mut keys = [0; BLOCK];
                slots.visit(
                    &self.keys,
                    #[inline(always)]
                    |slot, [key, first]| (keys[slot], samples[slot]) = (key, first as i32 as f32),
                );
                self.alias.draw(
                    &keys,
                    random.words(slots.backend.0),
                    #[inline(always)]
                    |slot, count| samples[slot] += count as i32 as f32,
                );
            },
        );
    }

    fn demap(&self, slots: &Slots, samples: &mut [f32; BLOCK]) {
        slots.backend.0.vectorise(
            #[inline(always)]
            || {
                slots.visit(
                    &self.lines,
                    #[inline(always)]
                    |slot, [start, step]| samples[slot] = start - step * samples[slot],
                )
            },
        );
    }

    fn first_misfit(&self, samples: &[f32]) -> Option<(usize, String)> {
        let misfits = |&x: &f32| !(x.is_nan() || (0.0..=MAX_COUNT).contains(&x) && x == x as i32 as f32);
        Some((
            samples.iter().position(misfits)?,
            "a count of photons is a whole number from 0 to 2^24".to_owned(),
        ))
    }
}
