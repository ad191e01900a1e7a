//! From data to messages and back: the scrambler and the link's matcher.

use parshape_kernels::bits::{self, Writer};

use crate::matcher::{AmplitudeMatcher, Matcher};
use crate::random;

#[derive(Clone)]
pub(super) enum Kind {
    Bits(Matcher),
    Amplitudes(Box<AmplitudeMatcher>),
}

/// A message is the matcher's word, the rest of the data as it is, and zeros for an outer code.
#[derive(Clone)]
pub(crate) struct Matching {
    pub(super) kind: Kind,
    data_bits: usize,
    /// The bits of the matcher's word, and the data bits that follow it.
    sizes: [usize; 2],
    scrambled: Vec<u8>,
    words: [Vec<u64>; 2],
}

impl Matching {
    pub(super) fn new(kind: Kind, word_bits: usize, plain_bits: usize) -> Self {
        let matched_bits = match &kind {
            Kind::Bits(matcher) => matcher.data_bits(),
            Kind::Amplitudes(matcher) => matcher.data_bits(),
        };
        let data_bits = matched_bits + plain_bits;
        let words = [data_bits, word_bits].map(bits::zeroed);
        Self { kind, data_bits, sizes: [word_bits, plain_bits], scrambled: Vec::new(), words }
    }

    pub fn data_bits(&self) -> usize {
        self.data_bits
    }

    /// Builds the message of each frame in `message`, and hands it over.
    pub fn encode(&mut self, data: &[u8], message: &mut [u64], mut take: impl FnMut(&mut [u64])) {
        let (data_bits, [word_bits, plain_bits], whole) = (self.data_bits, self.sizes, &mut self.words[0]);
        let data_bytes = data_bits.div_ceil(8);
        self.scrambled.resize(data.len(), 0);
        for (data, scrambled) in data.chunks(data_bytes).zip(self.scrambled.chunks_mut(data_bytes)) {
            bits::from_bytes(data, data_bits, whole);
            scramble(whole, data_bits);
            bits::to_bytes(whole, scrambled);
        }
        let mut frames = self.scrambled.chunks(data_bytes);
        let join = |word: &[u64]| {
            bits::from_bytes(frames.next().unwrap_or_default(), data_bits, whole);
            let mut writer = Writer::new(message);
            writer.copy(word, 0, word_bits);
            writer.copy(whole, data_bits - plain_bits, plain_bits);
            writer.finish();
            take(message);
        };
        match &mut self.kind {
            Kind::Bits(matcher) => matcher.match_frames(&self.scrambled, [data_bytes, 0], join),
            Kind::Amplitudes(matcher) => matcher.match_frames(&self.scrambled, data_bytes, join),
        }
    }

    /// Writes the data of a message, or zeros if no data gives it. Returns whether any does.
    pub fn decode(&mut self, message: &[u64], data: &mut [u8]) -> bool {
        let ([word_bits, plain_bits], [whole, word]) = (self.sizes, &mut self.words);
        let mut writer = Writer::new(word);
        writer.copy(message, 0, word_bits);
        writer.finish();
        let known = match &mut self.kind {
            Kind::Bits(matcher) => matcher.dematch(word, whole),
            Kind::Amplitudes(matcher) => matcher.dematch(word, whole),
        };
        if !known {
            data.fill(0);
            return false;
        }
        let mut writer = Writer::after(whole, self.data_bits - plain_bits);
        writer.copy(message, word_bits, plain_bits);
        writer.finish();
        scramble(whole, self.data_bits);
        bits::to_bytes(whole, data);
        true
    }
}

/// Adds a fixed pseudo-random sequence to the data of a frame. Without it, a run of zeros in a file
/// would crowd the matcher's ones together, and the priors would be wrong for that frame.
pub(super) fn scramble(data: &mut [u64], count: usize) {
    for (index, word) in data[..=count / 64].iter_mut().enumerate() {
        *word ^= random::mix(0, index as u64) & bits::leading(count - 64 * index);
    }
}
