//! From LLRs or samples to data.

use parshape_kernels::bits;
use parshape_kernels::signal::noise::BLOCK;

use super::Link;
use super::matching::Matching;
use crate::channel::Channel;
use crate::decoder::{DecoderConfig, Engine, Inlet, Llr, Sink, Source, Status, Target, advice, check_input};
use crate::error::{Result, check_length};
use crate::mapping::{Mapping, Signal};

/// The receiving end of a [`Link`], with its own working memory.
///
/// Frames are laid end to end, one for each status. A frame that fails keeps its place: it holds
/// the decoder's best guess, or zeros if the matcher does not know the word.
#[derive(Clone)]
pub struct Receiver {
    pub(crate) link: Link,
    pub(super) engine: Engine,
    matching: Option<Matching>,
    word: Vec<u64>,
    message: Vec<u64>,
}

impl Receiver {
    pub(super) fn new(link: &Link, config: DecoderConfig) -> Result<Self> {
        config.validate()?;
        Ok(Self {
            link: link.clone(),
            engine: Engine::new(config),
            matching: link.0.matching.clone(),
            word: bits::zeroed(link.code().info().end()),
            message: bits::zeroed(link.0.coder.columns().len()),
        })
    }

    /// Decodes from the channel's LLRs, ln p(y | 0) / p(y | 1), in the order of the codeword. It adds
    /// the priors of two levels itself; those of amplitudes are in what [`Mapping::demap`] gives.
    pub fn decode<L: Llr>(&mut self, llrs: &[L], data: &mut [u8], statuses: &mut [Status]) -> Result<()> {
        let link = self.link.clone();
        check_input(&self.engine.config, link.n(), llrs, statuses.len())?;
        check_length("data bytes", data.len(), statuses.len(), link.data_bytes())?;
        let write = |llrs: &[L], unit: f32, inlet: &mut Inlet| link.feed_llrs(llrs, unit, inlet);
        self.finish(data, statuses, &mut |_, _| (), |engine, target, wanted, sink| {
            engine.run_on(target, llrs, wanted, write, sink)
        });
        Ok(())
    }

    /// For a frame that failed or was [rescaled](Status::rescaled): what seems wrong with its LLRs, such
    /// as their scale or their sign. It takes longer than decoding.
    pub fn advice<L: Llr>(&self, llrs: &[L]) -> Result<Option<String>> {
        let config = &self.engine.config;
        check_input(config, self.link.n(), llrs, 1)?;
        let mut other = self.link.receiver(config.input_scale(1.0))?;
        let (mut data, mut status) = (vec![0; self.link.data_bytes()], [Status::default()]);
        Ok(advice(config, self.link.target(), llrs, |llrs| {
            other.decode(llrs, &mut data, &mut status).is_ok() && status[0].ok
        }))
    }

    /// Decodes from the samples of a channel.
    pub fn decode_samples(
        &mut self,
        channel: &Channel,
        samples: &[f32],
        data: &mut [u8],
        statuses: &mut [Status],
    ) -> Result<()> {
        self.demap_and_decode(channel.mapping(), Some(channel.signal()), samples, data, statuses)
    }

    /// Decodes from [`Link::samples`] samples a frame. Without a signal, it [estimates](Mapping::estimate)
    /// each frame's own.
    pub fn decode_symbols(
        &mut self,
        samples: &[f32],
        signal: Option<Signal>,
        data: &mut [u8],
        statuses: &mut [Status],
    ) -> Result<()> {
        self.demap_and_decode(self.link.clone().mapping(), signal, samples, data, statuses)
    }

    fn demap_and_decode(
        &mut self,
        mapping: &Mapping,
        signal: Option<Signal>,
        samples: &[f32],
        data: &mut [u8],
        statuses: &mut [Status],
    ) -> Result<()> {
        let link = self.link.clone();
        let count = mapping.samples(link.n())?;
        check_length("samples", samples.len(), statuses.len(), count)?;
        mapping.check_samples(samples, count, signal)?;
        check_length("data bytes", data.len(), statuses.len(), link.data_bytes())?;
        let mut source = |frame: usize, inlet: &mut Inlet| {
            let take = |start: usize, llrs: &[f32]| link.0.wire.receive(start, llrs, 1.0, inlet);
            mapping.demap_frame(
                &samples[frame * count..][..count],
                signal,
                link.n(),
                link.0.bit_priors(),
                take,
            );
        };
        self.run(&mut source, data, statuses, &mut |_, _| ());
        Ok(())
    }

    /// Decodes from any source. `inspect` sees each frame's decisions, by column of H.
    pub(crate) fn run(
        &mut self,
        source: &mut Source,
        data: &mut [u8],
        statuses: &mut [Status],
        inspect: &mut dyn FnMut(usize, &[u64]),
    ) {
        let frames = statuses.len();
        self.finish(data, statuses, inspect, |engine, target, wanted, sink| {
            engine.run(target, frames, wanted, source, sink)
        });
    }

    /// Has `decode` run the engine, and takes each of its frames through the outer code and the matcher.
    fn finish(
        &mut self,
        data: &mut [u8],
        statuses: &mut [Status],
        inspect: &mut dyn FnMut(usize, &[u64]),
        decode: impl FnOnce(&mut Engine, Target, usize, &mut Sink),
    ) {
        let (link, bytes) = (&*self.link.0, self.link.data_bytes());
        decode(
            &mut self.engine,
            self.link.target(),
            link.code.info().end(),
            &mut |frame, decoded, mut status| {
                decoded.decide(link.backend, &mut self.word);
                inspect(frame, &self.word);
                link.backend.0.vectorise(
                    #[inline(always)]
                    || link.coder.gather(&self.word, &mut self.message),
                );
                if let Some(outer) = &link.outer {
                    let is_worth_trying =
                        status.converged || decoded.is_nearly_decided(link.code.info(), outer.errors());
                    let corrected = is_worth_trying.then(|| outer.correct(&mut self.message, outer.errors(), std::iter::empty())).flatten();
                    (status.ok, status.corrected) = (corrected.is_some(), corrected.unwrap_or(0));
                }
                let data = &mut data[frame * bytes..][..bytes];
                if let Some(matching) = &mut self.matching {
                    status.ok &= matching.decode(&self.message, data);
                } else {
                    self.message[link.data_bits / 64] &= bits::leading(link.data_bits % 64);
                    bits::to_bytes(&self.message, data);
                }
                statuses[frame] = status;
                status.ok
            },
        );
    }
}

impl Link {
    /// Hands a frame of the channel's LLRs to the decoder, with the priors.
    fn feed_llrs<L: Llr>(&self, llrs: &[L], unit: f32, inlet: &mut Inlet) {
        let (priors, wire) = (self.0.bit_priors(), &self.0.wire);
        if priors.classes.is_empty() {
            return wire.receive(0, llrs, unit, inlet);
        }
        let mut block = [0.0; BLOCK];
        for (index, llrs) in llrs.chunks(BLOCK).enumerate() {
            let block = &mut block[..llrs.len()];
            self.0.backend.0.vectorise(
                #[inline(always)]
                || priors.add([1.0 / unit, 0.0], index * BLOCK, llrs, block),
            );
            wire.receive(index * BLOCK, block, 1.0, inlet);
        }
    }
}
