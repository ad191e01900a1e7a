//! From data to codewords.

use parshape_kernels::bits::{self, Writer};
use parshape_kernels::sliced::FRAMES;

use super::{Coder, Inner, Link, scramble};
use crate::error::{Result, check_length, whole_frames};
use crate::matcher::Matcher;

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

    /// The message of the one frame that was last encoded, from this data.
    #[cfg(feature = "cli")]
    pub(crate) fn last_message<'a>(&'a self, data: &'a [u8]) -> &'a [u8] {
        if self.pipeline.matcher.is_some() { &self.pipeline.messages } else { data }
    }
}

/// The matcher and the coder in a row.
#[derive(Clone)]
pub(super) struct Pipeline {
    matcher: Option<Matcher>,
    coder: Coder,
    /// The frames of a group, on their way into the matcher and out of it.
    scrambled: Vec<u8>,
    messages: Vec<u8>,
    words: [Vec<u64>; 2],
}

impl Pipeline {
    pub fn new(link: &Inner) -> Self {
        Self {
            matcher: link.matcher.clone(),
            coder: link.coder.clone(),
            scrambled: Vec::new(),
            messages: Vec::new(),
            words: [link.data_bits, link.coder.columns().len()].map(bits::zeroed),
        }
    }

    pub fn encode(&mut self, link: &Inner, data: &[u8], codewords: &mut [u8]) {
        let Some(matcher) = &mut self.matcher else { return self.coder.encode(data, codewords) };
        let (data_bytes, message_bytes) = (link.data_bytes(), self.coder.columns().len().div_ceil(8));
        let [whole, message] = &mut self.words;
        for (data, codewords) in
            data.chunks(FRAMES * data_bytes).zip(codewords.chunks_mut(FRAMES * link.code.n().div_ceil(8)))
        {
            self.scrambled.resize(data.len(), 0);
            for (data, scrambled) in data.chunks(data_bytes).zip(self.scrambled.chunks_mut(data_bytes)) {
                bits::from_bytes(data, link.data_bits, whole);
                scramble(whole, link.data_bits);
                bits::to_bytes(whole, scrambled);
            }
            self.messages.resize(data.len() / data_bytes * message_bytes, 0);
            let mut frames = self.scrambled.chunks(data_bytes).zip(self.messages.chunks_mut(message_bytes));
            matcher.match_frames(&self.scrambled, data_bytes, |matched| {
                let Some((data, bytes)) = frames.next() else { return };
                let mut writer = Writer::new(message);
                writer.copy(matched, 0, link.matched.len());
                bits::from_bytes(data, link.data_bits, whole);
                writer.copy(whole, link.data_bits - link.plain.len(), link.plain.len());
                writer.finish();
                bits::to_bytes(message, bytes);
            });
            self.coder.encode(&self.messages, codewords);
        }
    }
}
