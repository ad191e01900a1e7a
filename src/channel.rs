//! Two-level signalling over additive white Gaussian noise.

use parshape_kernels::bits;
use parshape_kernels::channel::modulate;
use parshape_kernels::noise::{BLOCK, Gaussian};

use crate::Backend;
use crate::error::{Result, check_length, ensure};
use crate::names::named;

/// The SNRs that a channel takes, in dB. Beyond them `f32` samples and LLRs lose their meaning.
const SNR_RANGE: std::ops::RangeInclusive<f64> = -100.0..=100.0;

/// The levels of the two bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Modulation {
    /// On-off keying: 0 and 1.
    #[default]
    Ook,
    /// +1 for a zero and −1 for a one.
    Bpsk,
}

named!(Modulation, "modulation", Ook = "ook", Bpsk = "bpsk");

impl Modulation {
    fn levels(self) -> [f32; 2] {
        match self {
            Self::Ook => [0.0, 1.0],
            Self::Bpsk => [1.0, -1.0],
        }
    }
}

/// A modulation and a noise level.
#[derive(Clone, Copy, Debug)]
pub struct Channel {
    modulation: Modulation,
    sigma: f64,
    pub(crate) backend: Backend,
}

impl Channel {
    /// The channel whose SNR, E\[X²\]/σ², is `snr_db` when this share of the bits are ones.
    pub fn new(modulation: Modulation, snr_db: f64, ones_density: f64) -> Result<Self> {
        check_snr(snr_db)?;
        ensure!(
            (1e-9..=1.0).contains(&ones_density),
            Parameter,
            "a share of ones of {ones_density} is out of range"
        );
        let power = if modulation == Modulation::Ook { ones_density } else { 1.0 };
        Ok(Self {
            modulation,
            sigma: (power / libm::exp10(snr_db / 10.0)).sqrt(),
            backend: Backend::default(),
        })
    }

    /// The same channel on another back end.
    #[must_use]
    pub fn with_backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// The standard deviation of the noise.
    pub fn sigma(&self) -> f64 {
        self.sigma
    }

    /// Sends packed bits, one for each sample. The noise depends on `seed` alone.
    pub fn transmit(&self, bits: &[u8], seed: u64, samples: &mut [f32]) -> Result<()> {
        check_length("codeword bytes", bits.len(), 1, samples.len().div_ceil(8))?;
        let mut rest = samples;
        self.stream(bits, rest.len(), seed, |_, block| {
            let head = rest.split_off_mut(..block.len()).unwrap_or_default();
            head.copy_from_slice(block);
        });
        Ok(())
    }

    /// Turns samples into LLRs, ln p(y | 0) / p(y | 1), in place. They hold no priors.
    pub fn demodulate(&self, samples: &mut [f32]) {
        let [gain, bias] = self.llr_line();
        samples.iter_mut().for_each(|sample| *sample = gain * *sample + bias);
    }

    /// The gain and the bias that make an LLR of a sample.
    pub(crate) fn llr_line(&self) -> [f32; 2] {
        let ([zero, one], variance) = (self.modulation.levels().map(f64::from), self.sigma * self.sigma);
        [((zero - one) / variance) as f32, ((one * one - zero * zero) / (2.0 * variance)) as f32]
    }

    /// Sends `count` bits, and hands over the samples block by block, each with its offset.
    #[inline]
    pub(crate) fn stream(
        &self,
        bits: &[u8],
        count: usize,
        seed: u64,
        mut take: impl FnMut(usize, &mut [f32]),
    ) {
        #[repr(align(64))]
        struct Aligned([f32; BLOCK]);

        let (mut noise, mut samples) = (Gaussian::new(seed), Aligned([0.0; BLOCK]));
        for (bytes, start) in bits.chunks(BLOCK / 8).zip((0..count).step_by(BLOCK)) {
            self.fill(bytes, &mut noise, &mut samples.0);
            take(start, &mut samples.0[..(count - start).min(BLOCK)]);
        }
    }

    fn fill(&self, bytes: &[u8], noise: &mut Gaussian, samples: &mut [f32; BLOCK]) {
        self.backend.0.vectorise(
            #[inline(always)]
            || {
                let mut words = [0; bits::words_for(BLOCK)];
                match <&[u8; BLOCK / 8]>::try_from(bytes) {
                    Ok(whole) => bits::from_bytes(whole, BLOCK, &mut words),
                    Err(_) => bits::from_bytes(bytes, 8 * bytes.len(), &mut words),
                }
                noise.fill_first(8 * bytes.len(), samples);
                modulate(&words, self.modulation.levels(), self.sigma as f32, samples.as_chunks_mut().0);
            },
        );
    }
}

pub(crate) fn check_snr(snr_db: f64) -> Result<()> {
    let (low, high) = SNR_RANGE.into_inner();
    ensure!(SNR_RANGE.contains(&snr_db), Parameter, "the SNR must be from {low} to {high} dB, not {snr_db}");
    Ok(())
}
