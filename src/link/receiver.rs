//! From LLRs or samples to data.

use parshape_kernels::bits::{self, Writer};
use parshape_kernels::channel::demodulate;
use parshape_kernels::noise::BLOCK;

use super::{Inner, Link, Scheme, scramble};
use crate::channel::Channel;
use crate::decoder::{DecoderConfig, Engine, Inlet, Llr, Source, Status, check_input, slice_source};
use crate::error::{Result, check_length};
use crate::matcher::Matcher;

/// The receiving end of a [`Link`], with its own working memory.
///
/// Frames are laid end to end, one for each status. A frame that fails keeps its place: it holds
/// the decoder's best guess, or zeros if the matcher does not know the word.
#[derive(Clone)]
pub struct Receiver {
    pub(crate) link: Link,
    pub(crate) engine: Engine,
    matcher: Option<Matcher>,
    word: Vec<u64>,
    matched: Vec<u64>,
    data: Vec<u64>,
}

impl Receiver {
    pub(super) fn new(link: &Link, config: DecoderConfig) -> Result<Self> {
        config.validate()?;
        Ok(Self {
            link: link.clone(),
            engine: Engine::new(config),
            matcher: link.0.matcher.clone(),
            word: bits::zeroed(link.code().info().end()),
            matched: bits::zeroed(link.0.matched.len()),
            data: bits::zeroed(link.data_bits()),
        })
    }

    /// Decodes from the channel's LLRs, ln p(y | 0) / p(y | 1). It adds the link's priors itself.
    pub fn decode<L: Llr>(&mut self, llrs: &[L], data: &mut [u8], statuses: &mut [Status]) -> Result<()> {
        let config = self.engine.config;
        if self.link.scheme() != Scheme::Uniform {
            return self.decode_line(
                llrs,
                [1.0 / config.input_scale.unwrap_or(L::SCALE), 0.0],
                data,
                statuses,
            );
        }
        let mut source = slice_source(&config, self.link.code(), llrs, statuses.len())?;
        check_length("data bytes", data.len(), statuses.len(), self.link.data_bytes())?;
        self.run(&mut source, data, statuses, &mut |_, _| ());
        Ok(())
    }

    /// Decodes from the samples of a channel.
    pub fn decode_samples(
        &mut self,
        channel: &Channel,
        samples: &[f32],
        data: &mut [u8],
        statuses: &mut [Status],
    ) -> Result<()> {
        self.decode_line(samples, channel.llr_line(), data, statuses)
    }

    /// Decodes from values that a gain and a bias turn into the channel's LLRs.
    fn decode_line<L: Llr>(
        &mut self,
        values: &[L],
        line: [f32; 2],
        data: &mut [u8],
        statuses: &mut [Status],
    ) -> Result<()> {
        let link = self.link.clone();
        check_input(&self.engine.config, link.code(), values, statuses.len())?;
        check_length("data bytes", data.len(), statuses.len(), link.data_bytes())?;
        let (n, mut block) = (link.code().n(), [0.0; BLOCK]);
        let mut source = |frame: usize, inlet: &mut Inlet| {
            for (index, values) in values[frame * n..][..n].chunks(BLOCK).enumerate() {
                block.iter_mut().zip(values).for_each(|(out, &value)| *out = value.into());
                link.feed(line, index * BLOCK, &mut block[..values.len()], inlet);
            }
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
        let (link, bytes) = (&*self.link.0, self.link.data_bytes());
        self.engine.run(
            &link.code,
            statuses.len(),
            link.code.info().end(),
            source,
            &mut |frame, decoded, status| {
                decoded.decide(link.backend, &mut self.word);
                inspect(frame, &self.word);
                let known =
                    extract(link, self.matcher.as_mut(), &self.word, &mut self.matched, &mut self.data);
                bits::to_bytes(&self.data, &mut data[frame * bytes..][..bytes]);
                statuses[frame] = Status { ok: status.converged && known, ..status };
                statuses[frame].ok
            },
        );
    }
}

/// Writes the data of a decided word. Returns whether any data gives that word.
fn extract(
    link: &Inner,
    matcher: Option<&mut Matcher>,
    word: &[u64],
    matched: &mut [u64],
    data: &mut [u64],
) -> bool {
    if let Some(matcher) = matcher {
        link.backend.0.vectorise(
            #[inline(always)]
            || {
                let mut writer = Writer::new(matched);
                link.matched.gather(word, &mut writer);
                writer.finish();
            },
        );
        if !matcher.dematch(matched, data) {
            return false;
        }
    }
    let mut writer = Writer::after(data, link.data_bits - link.plain.len());
    link.plain.gather(word, &mut writer);
    writer.finish();
    if link.matcher.is_some() {
        scramble(data, link.data_bits);
    }
    true
}

impl Link {
    /// Turns values from position `start` on into LLRs with priors, and hands them to the decoder.
    pub(crate) fn feed(&self, [gain, bias]: [f32; 2], start: usize, values: &mut [f32], inlet: &mut Inlet) {
        let biases = self.0.priors.llrs.map(|prior| bias + prior);
        self.0.backend.0.vectorise(
            #[inline(always)]
            || demodulate(&self.0.classes[start..], gain, biases, values),
        );
        inlet.write(start, values, 1.0);
    }
}
