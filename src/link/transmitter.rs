//! From data to codewords.

use parshape_kernels::bits;

use super::{Inner, Link, scramble};
use crate::code::Encoder;
use crate::error::{Result, check_length, whole_frames};
use crate::matcher::{INTERLEAVED, Matcher};
use crate::shaper::Shaper;

/// The sending end of a [`Link`], with its own working memory.
#[derive(Clone)]
pub struct Transmitter {
    pub(crate) link: Link,
    pipeline: Pipeline,
}

impl Transmitter {
    pub(super) fn new(link: &Link) -> Self {
        Self { link: link.clone(), pipeline: Pipeline::new(&link.0) }
    }

    /// Encodes whole frames of [`Link::data_bytes`] into codewords of [`Link::codeword_bytes`].
    /// Several frames a call are faster than one.
    pub fn encode(&mut self, data: &[u8], codewords: &mut [u8]) -> Result<()> {
        let frames = whole_frames("data bytes", data.len(), self.link.data_bytes())?;
        check_length("codeword bytes", codewords.len(), frames, self.link.codeword_bytes())?;
        self.pipeline.encode(&self.link.0, data, codewords);
        Ok(())
    }

    /// The last codeword, with a bit for every column of H.
    #[cfg(feature = "cli")]
    pub(crate) fn last_word(&mut self) -> &[u64] {
        &self.pipeline.coder.encoder().word
    }
}

/// The matcher and the encoder in a row.
#[derive(Clone)]
pub(super) struct Pipeline {
    matcher: Option<Matcher>,
    coder: Coder,
    /// For each frame of a group, all its data.
    data: Vec<u64>,
    /// For each frame of a group, the data that goes through the matcher.
    matcher_input: Vec<u64>,
}

#[derive(Clone)]
enum Coder {
    Plain(Encoder),
    Shaped(Shaper),
}

impl Coder {
    fn encoder(&mut self) -> &mut Encoder {
        match self {
            Self::Plain(encoder) => encoder,
            Self::Shaped(shaper) => &mut shaper.encoder,
        }
    }

    fn finish(&mut self, codeword: &mut [u8]) {
        match self {
            Self::Plain(encoder) => encoder.complete(),
            Self::Shaped(shaper) => shaper.complete(),
        }
        self.encoder().write(codeword);
    }
}

impl Pipeline {
    pub fn new(link: &Inner) -> Self {
        let plain = || Coder::Plain(Encoder::new(&link.code).with_backend(link.backend));
        Self {
            matcher: link.matcher.clone(),
            coder: link.shaper.clone().map_or_else(plain, Coder::Shaped),
            data: vec![0; INTERLEAVED * bits::words_for(link.data_bits)],
            matcher_input: vec![0; INTERLEAVED * bits::words_for(link.data_bits)],
        }
    }

    pub fn encode(&mut self, link: &Inner, data: &[u8], codewords: &mut [u8]) {
        let (data_bytes, mut codewords) =
            (link.data_bytes(), codewords.chunks_mut(link.code.n().div_ceil(8)));
        let Some(matcher) = &mut self.matcher else {
            for (data, codeword) in data.chunks(data_bytes).zip(codewords) {
                self.coder.encoder().place(data, &link.plain);
                self.coder.finish(codeword);
            }
            return;
        };
        let matched_bits = matcher.data_bits();
        let (stride, input_stride) = (bits::words_for(link.data_bits), bits::words_for(matched_bits));
        for group in data.chunks(INTERLEAVED * data_bytes) {
            let buffers = self.data.chunks_mut(stride).zip(self.matcher_input.chunks_mut(input_stride));
            for (bytes, (data, input)) in group.chunks(data_bytes).zip(buffers) {
                bits::from_bytes(bytes, link.data_bits, data);
                scramble(data, link.data_bits);
                let mut writer = bits::Writer::new(input);
                writer.copy(data, 0, matched_bits);
                writer.finish();
            }
            let words = matcher.match_frames(&self.matcher_input[..group.len() / data_bytes * input_stride]);
            for ((matched, data), codeword) in words.zip(self.data.chunks(stride)).zip(&mut codewords) {
                let word = &mut self.coder.encoder().word;
                word.fill(0);
                link.matched.scatter(matched, 0, word);
                link.plain.scatter(data, matched_bits, word);
                self.coder.finish(codeword);
            }
        }
    }
}
