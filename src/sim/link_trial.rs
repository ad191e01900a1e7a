//! Random data through a whole link.

use parshape_kernels::bits::sliced::FRAMES;
use parshape_kernels::bits::subset::Subset;
use parshape_kernels::bits::{self, Writer};

use super::{Experiment, Outcome, Trial};
use crate::channel::{ChannelModel, Medium};
use crate::decoder::{DecoderConfig, Input, Quantiser, Status};
use crate::error::Result;
use crate::link::{FrontEnd, Link, Receiver, Transmitter, Witness};
use crate::random;

/// The [`Experiment`] that sends random data through a link and compares what comes back.
#[derive(Clone)]
pub struct LinkExperiment {
    pub(super) receiver: Receiver,
    /// The message bits, as positions in a codeword and as columns of H.
    message: [Subset; 2],
    pub(super) model: ChannelModel,
}

impl LinkExperiment {
    /// The experiment on AWGN.
    ///
    /// # Errors
    /// If a setting of the decoder is out of range.
    pub fn new(link: &Link, config: DecoderConfig) -> Result<Self> {
        Ok(Self {
            receiver: link.receiver(config)?,
            message: link.message_positions(),
            model: ChannelModel::default(),
        })
    }

    /// The same over another channel than AWGN. What a simulation calls the SNR is then its operating point.
    ///
    /// # Errors
    /// If the model does not suit the modulation.
    pub fn with_channel(self, model: ChannelModel) -> Result<Self> {
        model.check(self.receiver.link.modulation())?;
        Ok(Self { model, ..self })
    }
}

impl std::fmt::Debug for LinkExperiment {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "LinkExperiment({:?}, {:?})", self.receiver.link, self.model)
    }
}

impl Experiment for LinkExperiment {
    fn trial(&self, snr_db: f64) -> Result<Box<dyn Trial + '_>> {
        let link = &self.receiver.link;
        let (frames, n) = (link.code().frames_per_batch(), link.n());
        Ok(Box::new(LinkTrial {
            link,
            message: &self.message,
            medium: link.medium(self.model, snr_db)?,
            transmitter: link.transmitter(),
            receiver: self.receiver.clone(),
            sent: vec![0; frames * link.data_bytes()],
            received: vec![0; frames * link.data_bytes()],
            codewords: vec![0; frames * link.codeword_bytes()],
            decisions: vec![0; frames * bits::words_for(link.code().info().end())],
            statuses: vec![Status::default(); frames],
            words: std::array::from_fn(|_| bits::zeroed(n.max(link.data_bits()))),
            messages: Vec::new(),
            bytes: Vec::new(),
        }))
    }
}

struct LinkTrial<'a> {
    link: &'a Link,
    message: &'a [Subset; 2],
    medium: Medium,
    transmitter: Transmitter,
    receiver: Receiver,
    sent: Vec<u8>,
    received: Vec<u8>,
    codewords: Vec<u8>,
    decisions: Vec<u64>,
    statuses: Vec<Status>,
    words: [Vec<u64>; 3],
    messages: Vec<u8>,
    bytes: Vec<u8>,
}

impl Trial for LinkTrial<'_> {
    fn batch(&self) -> usize {
        self.statuses.len()
    }

    fn run(&mut self, seeds: &[u64], outcomes: &mut [Outcome]) -> Result<()> {
        let (link, frames) = (self.link, seeds.len());
        crate::error::ensure!(frames <= self.batch(), Length, "{frames} frames are more than a batch");
        let (data_bytes, codeword_bytes, n) = (link.data_bytes(), link.codeword_bytes(), link.n());
        let (sent, received) =
            (&mut self.sent[..frames * data_bytes], &mut self.received[..frames * data_bytes]);
        for (&seed, data) in seeds.iter().zip(sent.chunks_mut(data_bytes)) {
            draw_data(seed, link.data_bits(), &mut self.words[0], data);
        }
        self.messages.clear();
        let codewords = self.codewords[..frames * codeword_bytes].chunks_mut(FRAMES * codeword_bytes);
        for (data, codewords) in sent.chunks(FRAMES * data_bytes).zip(codewords) {
            self.transmitter.encode(data, codewords)?;
            self.messages.extend_from_slice(self.transmitter.last_messages());
        }

        // The noise goes straight into the decoder, and is drawn again for a second stage.
        let codeword = |frame: usize| &self.codewords[frame * codeword_bytes..][..codeword_bytes];
        let source = |front_end: &mut FrontEnd, frame: usize, quantiser: &mut Quantiser| {
            front_end.send(&self.medium, codeword(frame), noise_seed(seeds[frame]), quantiser);
        };
        let (stride, messages) = (bits::words_for(link.code().info().end()), &self.messages);
        let mut sender =
            Sender { frames, sent, messages, decisions: &mut self.decisions, message: &mut self.bytes };
        self.receiver.run(
            (Input::Exact, self.medium.plain().is_some()),
            source,
            received,
            &mut self.statuses[..frames],
            &mut sender,
        );

        let pairs = sent.chunks(data_bytes).zip(received.chunks(data_bytes));
        for (frame, ((sent, received), outcome)) in pairs.zip(outcomes).enumerate() {
            let Status { ok, converged, iterations, .. } = self.statuses[frame];
            // An error that the outer code reports is not undetected.
            let converged = if link.outer().is_some() { ok } else { converged };
            *outcome = Outcome { converged, iterations, ..Outcome::default() };
            if sent != received {
                outcome.bit_errors = sent.iter().zip(received).map(|(a, b)| (a ^ b).count_ones()).sum();
                let [whole, truth, guess] = &mut self.words;
                bits::from_bytes(codeword(frame), n, whole);
                link.derandomise(whole);
                gather(&self.message[0], whole, truth);
                gather(&self.message[1], &self.decisions[frame * stride..][..stride], guess);
                bits::xor(guess, truth);
                outcome.message_errors = bits::weight(guess) as u32;
            }
        }
        Ok(())
    }
}

/// What a batch sent, and where its decisions are kept.
struct Sender<'a> {
    frames: usize,
    sent: &'a [u8],
    messages: &'a [u8],
    decisions: &'a mut [u64],
    message: &'a mut Vec<u8>,
}

impl Witness for Sender<'_> {
    fn see(&mut self, frame: usize, word: &[u64]) {
        self.decisions[frame * word.len()..][..word.len()].copy_from_slice(word);
    }

    fn data_of(&mut self, frame: usize, message: &[u64]) -> Option<&[u8]> {
        let [sent, right] = [self.sent, self.messages]
            .map(|all| &all[all.len() / self.frames * frame..][..all.len() / self.frames]);
        self.message.resize(right.len(), 0);
        bits::to_bytes(message, self.message);
        (self.message == right).then_some(sent)
    }
}

/// The data of the frame with this seed. `words` is working memory.
pub(super) fn draw_data(seed: u64, count: usize, words: &mut [u64], data: &mut [u8]) {
    let words = &mut words[..bits::words_for(count)];
    random::fill(random::mix(seed, 0), count, words);
    bits::to_bytes(words, data);
}

pub(super) fn noise_seed(frame_seed: u64) -> u64 {
    random::mix(frame_seed, 1)
}

fn gather(subset: &Subset, whole: &[u64], out: &mut [u64]) {
    let mut writer = Writer::new(out);
    subset.gather(whole, &mut writer);
    writer.finish();
}
