//! Additive white Gaussian noise.

use parshape_kernels::signal::noise::{BLOCK, Gaussian};

use crate::Backend;
use crate::error::{Result, check_length, ensure};
use crate::mapping::{BitPriors, Block, Mapping, Modulation, Signal};

/// The SNRs that a channel takes, in dB. Beyond them `f32` samples and LLRs lose their meaning.
const SNR_RANGE: std::ops::RangeInclusive<f64> = -100.0..=100.0;

/// A [`Mapping`], and noise on its samples.
#[derive(Clone, Copy, Debug)]
pub struct Channel {
    mapping: Mapping,
    signal: Signal,
}

impl Channel {
    /// The channel whose SNR, E\[X²\]/σ², is `snr_db` when this share of the bits are ones.
    ///
    /// # Errors
    /// If the SNR or the share of ones is out of range, or the modulation needs a MODCOD.
    pub fn new(modulation: Modulation, snr_db: f64, ones_density: f64) -> Result<Self> {
        check_snr(snr_db)?;
        ensure!(
            (1e-9..=1.0).contains(&ones_density),
            Parameter,
            "a share of ones of {ones_density} is out of range"
        );
        Self::with_mapping(Mapping::new(modulation)?.with_ones_density(ones_density), snr_db)
    }

    /// The channel that gives a mapping an SNR of `snr_db`. For complex symbols, that is Es/N0.
    ///
    /// # Errors
    /// If the SNR is out of range.
    pub fn with_mapping(mapping: Mapping, snr_db: f64) -> Result<Self> {
        check_snr(snr_db)?;
        Ok(Self { mapping, signal: Signal::new(1.0, (mapping.power() / libm::exp10(snr_db / 10.0)).sqrt())? })
    }

    /// The same channel on another back end.
    #[must_use]
    pub fn with_backend(self, backend: Backend) -> Self {
        Self { mapping: self.mapping.with_backend(backend), ..self }
    }

    /// The standard deviation of the noise in one real sample.
    pub fn sigma(&self) -> f64 {
        self.signal.sigma()
    }

    /// What a demapper needs to know of this channel.
    pub fn signal(&self) -> Signal {
        self.signal
    }

    pub(crate) fn mapping(&self) -> &Mapping {
        &self.mapping
    }

    /// Sends the packed bits that fill `samples`. The noise depends on `seed` alone.
    ///
    /// # Errors
    /// If a slice has the wrong length.
    pub fn transmit(&self, bits: &[u8], seed: u64, samples: &mut [f32]) -> Result<()> {
        check_length("codeword bytes", bits.len(), 1, self.mapping.bits(samples.len())?.div_ceil(8))?;
        self.stream(bits, samples.len(), seed, |start, block| {
            samples[start..][..block.len()].copy_from_slice(block)
        });
        Ok(())
    }

    /// Turns samples of OOK, BPSK or QPSK into LLRs, ln p(y | 0) / p(y | 1), in place. They hold no priors.
    ///
    /// Other constellations have more LLRs than samples, and need [`Mapping::demap`]. Here they give
    /// NaN, which every decoder refuses.
    pub fn demodulate(&self, samples: &mut [f32]) {
        let [gain, bias] = self.mapping.llr_line(self.signal).unwrap_or([f32::NAN; 2]);
        samples.iter_mut().for_each(|sample| *sample = gain * *sample + bias);
    }

    /// Sends the bits of `count` samples, and hands those over block by block, each with its offset.
    #[inline]
    pub(crate) fn stream(
        &self,
        bits: &[u8],
        count: usize,
        seed: u64,
        mut take: impl FnMut(usize, &mut [f32]),
    ) {
        let (mut noise, mut samples) = (Gaussian::new(seed), Block([0.0; BLOCK]));
        let n = self.mapping.bits(count).unwrap_or(0);
        for start in (0..count).step_by(BLOCK) {
            let len = (count - start).min(BLOCK);
            noise.draw(self.mapping.backend().0, len, &mut samples.0);
            self.mapping.add_points(bits, n, start, self.sigma() as f32, &mut samples.0);
            take(start, &mut samples.0[..len]);
        }
    }

    /// Sends `n` bits straight into a quantiser's bytes. `None`, with nothing done, unless there are two levels.
    #[cfg(feature = "parallel")]
    pub(crate) fn send_bytes(
        &self,
        bits: &[u8],
        n: usize,
        seed: u64,
        priors: BitPriors,
        to: &mut crate::decoder::Quantiser,
    ) -> Option<()> {
        let (levels, [gain, bias], (out, scale, limit)) =
            (self.mapping.levels()?, self.mapping.llr_line(self.signal)?, to.bytes()?);
        let biases =
            priors.llrs.map(|prior| scale * (bias + if priors.classes.is_empty() { 0.0 } else { prior }));
        let path = parshape_kernels::signal::two_levels::Path {
            levels,
            sigma: self.sigma() as f32,
            gain: scale * gain,
            biases,
            limit,
        };
        let (backend, mut noise, Block(samples)) =
            (self.mapping.backend().0, Gaussian::new(seed), &mut Block([0.0; BLOCK]));
        for (start, out) in (0..).step_by(BLOCK).zip(out[..n].chunks_mut(BLOCK)) {
            noise.draw(backend, out.len(), samples);
            path.run(
                backend,
                &bits[start / 8..],
                priors.classes.get(start..).unwrap_or_default(),
                samples,
                out,
            );
        }
        Some(())
    }

    /// Sends `n` bits, and hands over their LLRs piece by piece, each with its place.
    pub(super) fn stream_llrs(
        &self,
        bits: &[u8],
        n: usize,
        seed: u64,
        priors: BitPriors,
        take: &mut dyn FnMut(usize, &[f32]),
    ) {
        // A whole demapper takes longer to set up than a short frame of two levels takes.
        if let Some(line) = self.mapping.llr_line(self.signal) {
            let Block(llrs) = &mut Block([0.0; BLOCK]);
            return self.stream(bits, n, seed, |start, samples| {
                priors.add_on(self.mapping.backend(), line, start, samples, &mut llrs[..samples.len()]);
                take(start, &llrs[..samples.len()]);
            });
        }
        let mut demapping = self.mapping.demapping(self.signal, n, priors);
        self.stream(bits, self.mapping.samples(n).unwrap_or(0), seed, |start, samples| {
            demapping.run(start, samples, &mut *take)
        });
    }
}

pub(crate) fn check_snr(snr_db: f64) -> Result<()> {
    let (low, high) = SNR_RANGE.into_inner();
    ensure!(SNR_RANGE.contains(&snr_db), Parameter, "the SNR must be from {low} to {high} dB, not {snr_db}");
    Ok(())
}
