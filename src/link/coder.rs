//! From messages to codewords: the shaper or the plain encoder, on one frame or on many side by side.

use std::sync::Arc;

use parshape_kernels::bits::Writer;
use parshape_kernels::bits::sliced::{self, FRAMES};
use parshape_kernels::bits::subset::Subset;

use crate::encoder::Encoder;
use crate::shaper::Shaper;

/// Frames side by side cost the same however few they are. From about so many on, that is less.
const MIN_SLICED: usize = 10;

/// Clones share the layout.
#[derive(Clone)]
pub(crate) struct Coder {
    kind: Kind,
    layout: Arc<Layout>,
    slices: Vec<u64>,
}

#[derive(Clone)]
enum Kind {
    Plain(Encoder),
    Shaped(Shaper),
}

struct Layout {
    /// A message fills these columns, one set after another.
    parts: Vec<Subset>,
    /// The same, bit by bit.
    message: Vec<u32>,
    /// Whether a message is the code's information bits, as they come.
    is_in_order: bool,
    sent: Vec<u32>,
}

impl Coder {
    /// The shaper, if there is one, takes the place of the encoder.
    pub(super) fn new(encoder: Encoder, shaper: Option<Shaper>, parts: Vec<Subset>) -> Self {
        let mut message = Vec::new();
        for part in &parts {
            message.extend(part.iter().map(|column| column as u32));
        }
        let layout = Layout {
            is_in_order: message.len() == encoder.code().k() && message.is_sorted(),
            message,
            sent: encoder.code().sent().iter().map(|column| column as u32).collect(),
            parts,
        };
        let kind = shaper.map_or(Kind::Plain(encoder), Kind::Shaped);
        Self { kind, layout: Arc::new(layout), slices: Vec::new() }
    }

    /// The column of each bit of a message.
    pub fn columns(&self) -> &[u32] {
        &self.layout.message
    }

    /// The place of a column in a message, where that is quick to find.
    pub fn place_of(&self, column: u32) -> Option<usize> {
        let Layout { message, is_in_order, .. } = &*self.layout;
        let is_own_place = *is_in_order && message.last() == Some(&(message.len() as u32 - 1));
        if is_own_place {
            Some(column as usize).filter(|&place| place < message.len())
        } else {
            message.binary_search(&column).ok()
        }
    }

    /// Packs the message of a word that has a bit for every column.
    #[inline(always)]
    pub fn gather(&self, word: &[u64], message: &mut [u64]) {
        let mut writer = Writer::new(message);
        for part in &self.layout.parts {
            part.gather(word, &mut writer);
        }
        writer.finish();
    }

    /// Encodes whole frames.
    pub fn encode(&mut self, messages: &[u8], codewords: &mut [u8]) {
        let [message_bytes, codeword_bytes] =
            [&self.layout.message, &self.layout.sent].map(|c| c.len().div_ceil(8));
        for (messages, codewords) in
            messages.chunks(FRAMES * message_bytes).zip(codewords.chunks_mut(FRAMES * codeword_bytes))
        {
            if messages.len() >= MIN_SLICED * message_bytes && self.can_slice() {
                self.encode_sliced(messages, codewords);
                continue;
            }
            for (message, codeword) in
                messages.chunks(message_bytes).zip(codewords.chunks_mut(codeword_bytes))
            {
                self.encode_frame(message, codeword);
            }
        }
    }

    fn encode_frame(&mut self, message: &[u8], codeword: &mut [u8]) {
        match &mut self.kind {
            Kind::Plain(encoder) if self.layout.is_in_order => encoder.encode_frame(message, codeword),
            _ => {
                self.word(message);
                self.kind.encoder().write(codeword);
            }
        }
    }

    /// The word of one message, with a bit for every column of H.
    pub fn word(&mut self, message: &[u8]) -> &[u64] {
        self.kind.encoder().place(message, &self.layout.parts);
        match &mut self.kind {
            Kind::Plain(encoder) => encoder.complete(),
            Kind::Shaped(shaper) => shaper.complete(),
        }
        self.kind.encoder().word()
    }

    fn can_slice(&self) -> bool {
        match &self.kind {
            Kind::Plain(encoder) => encoder.can_slice(),
            Kind::Shaped(shaper) => shaper.can_slice(),
        }
    }

    fn encode_sliced(&mut self, messages: &[u8], codewords: &mut [u8]) {
        let (backend, columns) = (self.kind.encoder().backend().0, self.kind.encoder().code().columns());
        // Nothing ever writes the shortened columns, so they stay zero.
        self.slices.resize(columns.max(self.slices.len()), 0);
        sliced::spread(backend, messages, &self.layout.message, &mut self.slices);
        match &mut self.kind {
            Kind::Plain(encoder) => encoder.complete_sliced(&mut self.slices),
            Kind::Shaped(shaper) => shaper.complete_sliced(&mut self.slices),
        }
        sliced::collect(backend, &self.slices, &self.layout.sent, codewords);
    }
}

impl Kind {
    fn encoder(&mut self) -> &mut Encoder {
        match self {
            Self::Plain(encoder) => encoder,
            Self::Shaped(shaper) => shaper.encoder(),
        }
    }
}
