//! Any channel at one operating point.

use std::sync::Arc;

use parshape_kernels::signal::noise::{BLOCK, Gaussian};

use super::apd::Diode;
use super::binary::Binary;
use super::fading::{Faded, Fades};
use super::model::MAX_PHOTONS;
use super::poisson::Counter;
use super::slots::{Law, Slots};
use super::{Channel, ChannelKind, ChannelModel};
use crate::decoder::refuse_nan;
use crate::error::{Result, check_length, ensure, error};
use crate::mapping::{BitPriors, Block, Mapping};

#[derive(Clone)]
enum Body {
    Plain(Arc<Channel>),
    Faded(Arc<Faded>),
    Slots(Arc<dyn Law>),
}

/// A [`ChannelModel`] at one operating point, with the mapping of what it carries. It holds tables, so keep
/// it for many frames.
///
/// A photon counter's samples are counts. Those of the BSC and the BEC are the mapping's two levels, and an
/// erasure is the middle between them. An LLR that would be infinite is ±100 or beyond.
///
/// ```
/// use parshape::{ChannelKind, ChannelModel, Mapping, Medium, Modulation};
///
/// let erasures = Medium::new(ChannelModel::new(ChannelKind::Bec), Mapping::new(Modulation::Bpsk)?, 0.5, 0.3)?;
/// let mut llrs = [0.0; 800];
/// erasures.add_noise(&[0; 100], 1, &mut llrs)?;
/// assert!(llrs.contains(&0.0) && llrs.iter().all(|&llr| llr >= 0.0));
/// # Ok::<(), parshape::Error>(())
/// ```
#[derive(Clone)]
pub struct Medium {
    mapping: Mapping,
    body: Body,
    /// With fading, the real samples that share a gain.
    period: Option<usize>,
}

crate::debug::debug_as!(Medium, "modulation" => |this| this.mapping.modulation());

impl Medium {
    /// [`ChannelKind`] says what `point` is. For light, the data bits of a symbol turn it into photons a slot.
    ///
    /// # Errors
    /// If the model does not suit the modulation, or a value is out of range.
    pub fn new(model: ChannelModel, mapping: Mapping, bits_per_symbol: f64, point: f64) -> Result<Self> {
        model.check(mapping.modulation())?;
        model.check_point(point)?;
        let gains = model.fading.map_or(vec![1.0], |fading| fading.gains());
        let peaks = || {
            let peak = model.peak(point, bits_per_symbol, mapping.power());
            ensure!(
                peak > 0.0 && peak <= MAX_PHOTONS,
                Parameter,
                "at {point} dB a lit slot has {peak:.1e} photons, and must have above 0 and at most {MAX_PHOTONS:e}"
            );
            Ok(Vec::from_iter(gains.iter().map(|gain| gain * peak)))
        };
        let (gaussian, levels) =
            (|| Channel::with_mapping(mapping, point), mapping.levels().unwrap_or_default());
        let body = match model.kind {
            ChannelKind::Awgn if model.is_plain() => Body::Plain(Arc::new(gaussian()?)),
            ChannelKind::Awgn => Body::Faded(Arc::new(Faded::new(gaussian()?, &gains))),
            ChannelKind::Poisson => Body::Slots(Arc::new(Counter::new(&model, &peaks()?)?)),
            ChannelKind::Apd => Body::Slots(Arc::new(Diode::new(&model, &peaks()?))),
            ChannelKind::Bsc => Body::Slots(Arc::new(Binary::symmetric(levels, point))),
            ChannelKind::Bec => Body::Slots(Arc::new(Binary::erasing(levels, point))),
        };
        let period = model.fade_length.unwrap_or(1).saturating_mul(mapping.modulation().dimensions());
        Ok(Self { mapping, body, period: model.fading.map(|_| period) })
    }

    /// The seed that [`Link::send`](crate::Link::send) and `parshape channel` give each frame of a batch.
    pub fn frame_seed(seed: u64, frame: u64) -> u64 {
        crate::random::mix(seed, frame)
    }

    /// The channel, if it is AWGN without fading.
    pub(crate) fn plain(&self) -> Option<&Channel> {
        if let Body::Plain(channel) = &self.body { Some(channel) } else { None }
    }

    /// Sends one frame of packed bits, and gives the channel's LLRs, without the priors of two levels.
    /// Noise and gains depend on `seed` alone.
    ///
    /// # Errors
    /// If a slice has the wrong length.
    pub fn add_noise(&self, bits: &[u8], seed: u64, llrs: &mut [f32]) -> Result<()> {
        self.mapping.samples(llrs.len())?;
        check_length("codeword bytes", bits.len(), 1, llrs.len().div_ceil(8))?;
        self.stream_llrs(bits, llrs.len(), seed, BitPriors::NONE, &mut |start, part| {
            llrs[start..][..part.len()].copy_from_slice(part)
        });
        Ok(())
    }

    /// The same, but it gives the samples. It refuses fading, as they would lack their gains.
    ///
    /// # Errors
    /// If a slice has the wrong length, or the channel fades.
    pub fn transmit(&self, bits: &[u8], seed: u64, samples: &mut [f32]) -> Result<()> {
        self.check_unfaded()?;
        let Body::Slots(law) = &self.body else {
            return self.plain().map_or(Ok(()), |channel| channel.transmit(bits, seed, samples));
        };
        check_length("codeword bytes", bits.len(), 1, self.mapping.bits(samples.len())?.div_ceil(8))?;
        self.stream(&**law, (bits, samples.len()), seed, |start, _, block| {
            samples[start..].iter_mut().zip(block).for_each(|(sample, drawn)| *sample = *drawn);
        });
        Ok(())
    }

    /// Turns one frame's samples into the channel's LLRs. It refuses fading, and a value that this channel
    /// never gives.
    ///
    /// # Errors
    /// If a slice has the wrong length, the channel fades, or it never gives one of the samples.
    pub fn demap(&self, samples: &[f32], llrs: &mut [f32]) -> Result<()> {
        self.check_unfaded()?;
        if let Some(channel) = self.plain() {
            return self.mapping.demap(samples, Some(channel.signal()), llrs);
        }
        check_length("LLRs", llrs.len(), 1, samples.len())?;
        refuse_nan(samples, samples.len(), self.mapping.backend())?;
        if let Some((place, rule)) = self.first_misfit(samples) {
            return Err(error!(Data, "{} at position {place}; {rule}", samples[place]));
        }
        llrs.copy_from_slice(samples);
        self.demap_slots(llrs);
        Ok(())
    }

    pub(crate) fn check_unfaded(&self) -> Result<()> {
        ensure!(
            self.period.is_none(),
            Unsupported,
            "samples do not carry the gains of fading, so it is only simulated, or gives LLRs"
        );
        Ok(())
    }

    /// The place of the first value that is no sample of this channel and no NaN, and what a sample is.
    pub(crate) fn first_misfit(&self, samples: &[f32]) -> Option<(usize, String)> {
        if let Body::Slots(law) = &self.body { law.first_misfit(samples) } else { None }
    }

    /// For a channel other than AWGN: turns samples that have been checked into LLRs. A NaN stays one.
    pub(crate) fn demap_slots(&self, samples: &mut [f32]) {
        let Body::Slots(law) = &self.body else { return };
        let (slots, mut block) = (Slots::new(self.mapping.backend()), Block([0.0; BLOCK]));
        for part in samples.chunks_mut(BLOCK) {
            block.0[..part.len()].copy_from_slice(part);
            law.demap(&slots, &mut block.0);
            part.copy_from_slice(&block.0[..part.len()]);
        }
    }

    /// Sends `n` bits, and hands over their LLRs with the priors piece by piece, each with its place.
    pub(crate) fn stream_llrs(
        &self,
        bits: &[u8],
        n: usize,
        seed: u64,
        priors: BitPriors,
        take: &mut dyn FnMut(usize, &[f32]),
    ) {
        let backend = self.mapping.backend();
        match &self.body {
            Body::Plain(channel) => channel.stream_llrs(bits, n, seed, priors, take),
            Body::Faded(faded) => {
                let fades = Fades::new(seed, self.period.unwrap_or(1), backend);
                faded.stream_llrs((bits, n), (seed, fades), priors, take)
            }
            Body::Slots(law) => {
                let mut llrs = Block([0.0; BLOCK]);
                self.stream(&**law, (bits, n), seed, |start, slots, samples| {
                    let llrs = &mut llrs.0[..BLOCK.min(n - start)];
                    law.demap(slots, samples);
                    priors.add_on(backend, [1.0, 0.0], start, samples, llrs);
                    take(start, llrs);
                });
            }
        }
    }

    /// Sends `n` bits, and hands over their samples block by block.
    fn stream(
        &self,
        law: &dyn Law,
        (bits, n): (&[u8], usize),
        seed: u64,
        mut take: impl FnMut(usize, &Slots, &mut [f32; BLOCK]),
    ) {
        let backend = self.mapping.backend();
        let (mut random, mut slots, mut samples) =
            (Gaussian::new(seed), Slots::new(backend), Block([0.0; BLOCK]));
        let mut fades = self.period.map(|period| Fades::new(seed, period, backend));
        for start in (0..n).step_by(BLOCK) {
            slots.load(&bits[start / 8..], fades.as_mut().map(Fades::next_block));
            law.draw(&slots, &mut random, &mut samples.0);
            take(start, &slots, &mut samples.0);
        }
    }
}
