//! The binary symmetric channel and the binary erasure channel.

use parshape_kernels::signal::noise::{BLOCK, Gaussian};

use super::slots::{CERTAIN, Law, Slots};

/// A sample is the level that was sent, or else the other level or the middle between them.
pub(super) struct Binary {
    /// By bit: its level, and what a hit makes of it.
    outcomes: [[f32; 2]; 2],
    /// A hit is a random word of 31 bits below this.
    hits: u32,
    /// The LLR of the level of a zero.
    llr: f32,
}

impl Binary {
    pub fn symmetric([zero, one]: [f32; 2], probability: f64) -> Self {
        let llr = (libm::log((1.0 - probability) / probability) as f32).min(CERTAIN);
        Self { outcomes: [[zero, one], [one, zero]], llr, ..Self::erasing([zero, one], probability) }
    }

    pub fn erasing([zero, one]: [f32; 2], probability: f64) -> Self {
        let (middle, hits) = ((zero + one) / 2.0, (probability * f64::from(1u32 << 31)).round() as u32);
        Self { outcomes: [[zero, middle], [one, middle]], hits, llr: CERTAIN }
    }
}

impl Law for Binary {
    fn draw(&self, slots: &Slots, random: &mut Gaussian, samples: &mut [f32; BLOCK]) {
        slots.backend.0.vectorise(
            #[inline(always)]
            || {
                let words = random.words(slots.backend.0);
                slots.visit(
                    &[self.outcomes],
                    #[inline(always)]
                    |slot, [kept, hit]| samples[slot] = if words[slot] >> 1 < self.hits { hit } else { kept },
                );
            },
        );
    }

    fn demap(&self, slots: &Slots, samples: &mut [f32; BLOCK]) {
        let [[zero, _], [one, _]] = self.outcomes;
        let (middle, gain) = ((zero + one) / 2.0, 2.0 * self.llr / (zero - one));
        slots.backend.0.vectorise(
            #[inline(always)]
            || samples.iter_mut().for_each(|sample| *sample = gain * (*sample - middle) + 0.0),
        );
    }

    fn first_misfit(&self, samples: &[f32]) -> Option<(usize, String)> {
        let ([[zero, hit], [one, _]], known) = (self.outcomes, self.outcomes.as_flattened());
        let place = samples.iter().position(|sample| !sample.is_nan() && !known.contains(sample))?;
        let erasure = if hit == one { String::new() } else { format!(", or {hit} for an erasure") };
        Some((place, format!("a sample of this channel is {zero} or {one}{erasure}")))
    }
}
