//! From data to codewords.

use parshape_kernels::bits;
use parshape_kernels::bits::sliced::FRAMES;

use super::matching::Matching;
use super::transmit_order::{self, TransmitOrder};
use super::{Coder, Inner, Link};
use crate::error::{Result, check_length, whole_frames};

/// The sending end of a [`Link`], with its own working memory.
///
/// ```
/// use parshape::{Code, Link};
///
/// let link = Link::builder(&Code::builtin("wimax-576-1/2")?).build()?;
/// let (data, mut codewords) = (vec![7; 3 * link.data_bytes()], vec![0; 3 * link.codeword_bytes()]);
/// link.transmitter().encode(&data, &mut codewords)?;
/// assert_eq!(codewords[0], 7);
/// # Ok::<(), parshape::Error>(())
/// ```
#[derive(Clone)]
pub struct Transmitter {
    pub(crate) link: Link,
    pub(super) pipeline: Pipeline,
}

crate::debug::debug_as!(Transmitter, "link" => |this| this.link);

impl Transmitter {
    pub(super) fn new(link: &Link) -> Self {
        Self { link: link.clone(), pipeline: Pipeline::new(&link.0) }
    }

    /// Sets aside all that [`Self::encode`] needs, for any number of frames. From then on it neither allocates,
    /// locks nor plans. A clone must be prepared again.
    pub fn prepare(&mut self) {
        // A group of frames and a single one take different ways.
        for frames in [FRAMES, 1] {
            let (data, mut sent) =
                (vec![0; frames * self.link.data_bytes()], vec![0; frames * self.link.codeword_bytes()]);
            self.pipeline.encode(&self.link.0, &data, &mut sent);
        }
    }

    /// Encodes whole frames of [`Link::data_bytes`] into codewords of [`Link::codeword_bytes`].
    /// Several frames a call are faster than one.
    ///
    /// # Errors
    /// If a slice has the wrong length.
    pub fn encode(&mut self, data: &[u8], codewords: &mut [u8]) -> Result<()> {
        let frames = whole_frames("data bytes", data.len(), self.link.data_bytes())?;
        check_length("codeword bytes", codewords.len(), frames, self.link.codeword_bytes())?;
        self.pipeline.encode(&self.link.0, data, codewords);
        Ok(())
    }
}

/// The blocks from the data to the bits that are sent, in a row.
#[derive(Clone)]
pub(super) struct Pipeline {
    matching: Option<Matching>,
    coder: Coder,
    message: Vec<u64>,
    /// Those of a group of frames.
    pub messages: Vec<u8>,
    codewords: Vec<u8>,
    order: transmit_order::Scratch,
}

impl Pipeline {
    pub fn new(link: &Inner) -> Self {
        let (messages, codewords, order) = Default::default();
        let message = bits::zeroed(link.coder.columns().len());
        Self {
            matching: link.matching.clone(),
            coder: link.coder.clone(),
            message,
            messages,
            codewords,
            order,
        }
    }

    pub fn encode(&mut self, link: &Inner, data: &[u8], sent: &mut [u8]) {
        let (n, sent_bytes) = (link.code.n(), link.classes.len().div_ceil(8));
        for (data, sent) in data.chunks(FRAMES * link.data_bytes()).zip(sent.chunks_mut(FRAMES * sent_bytes))
        {
            let is_message = link.matching.is_none() && link.outer.is_none();
            if !is_message {
                self.make_messages(link, data);
            }
            let messages = if is_message { data } else { &self.messages };
            if matches!(link.order, TransmitOrder::Plain) {
                self.coder.encode(messages, sent);
                continue;
            }
            self.codewords.resize(sent.len() / sent_bytes * n.div_ceil(8), 0);
            self.coder.encode(messages, &mut self.codewords);
            for (codeword, sent) in self.codewords.chunks(n.div_ceil(8)).zip(sent.chunks_mut(sent_bytes)) {
                link.backend.0.vectorise(
                    #[inline(always)]
                    || link.order.send(codeword, n, &mut self.order, sent),
                );
            }
        }
    }

    /// What the coder takes for whole frames of data.
    pub fn make_messages(&mut self, link: &Inner, data: &[u8]) -> &[u8] {
        let message_bytes = self.coder.columns().len().div_ceil(8);
        self.messages.resize(data.len() / link.data_bytes() * message_bytes, 0);
        let mut messages = self.messages.chunks_mut(message_bytes);
        let mut finish = |message: &mut [u64]| {
            link.outer.iter().for_each(|outer| outer.complete(message));
            bits::to_bytes(message, messages.next().unwrap_or_default());
        };
        if let Some(matching) = &mut self.matching {
            matching.encode(data, &mut self.message, finish);
        } else {
            for data in data.chunks(link.data_bytes()) {
                bits::from_bytes(data, link.data_bits, &mut self.message);
                finish(&mut self.message);
            }
        }
        &self.messages
    }
}
