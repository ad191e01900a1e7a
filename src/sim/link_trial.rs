//! Random data through a whole link.

use parshape_kernels::bits::subset::Subset;
use parshape_kernels::bits::{self, Writer};

use super::{Experiment, Outcome, Trial};
use crate::channel::Channel;
use crate::decoder::{DecoderConfig, Inlet, Status};
use crate::error::Result;
use crate::link::{Link, Receiver, Transmitter};
use crate::random;

/// The [`Experiment`] that sends random data through a link and compares what comes back.
#[derive(Clone)]
pub struct LinkExperiment {
    receiver: Receiver,
    /// The message bits, as positions in a codeword and as columns of H.
    message: [Subset; 2],
}

impl LinkExperiment {
    /// Fails if a setting of the decoder is out of range.
    pub fn new(link: &Link, config: DecoderConfig) -> Result<Self> {
        Ok(Self { receiver: link.receiver(config)?, message: link.message_positions() })
    }
}

impl Experiment for LinkExperiment {
    fn trial(&self, snr_db: f64) -> Result<Box<dyn Trial + '_>> {
        let link = &self.receiver.link;
        let (frames, n) = (link.code().frames_per_batch(), link.n());
        Ok(Box::new(LinkTrial {
            link,
            message: &self.message,
            channel: link.channel(snr_db)?,
            transmitter: link.transmitter(),
            receiver: self.receiver.clone(),
            sent: vec![0; frames * link.data_bytes()],
            received: vec![0; frames * link.data_bytes()],
            codewords: vec![0; frames * link.codeword_bytes()],
            decisions: vec![0; frames * bits::words_for(link.code().info().end())],
            statuses: vec![Status::default(); frames],
            words: std::array::from_fn(|_| bits::zeroed(n.max(link.data_bits()))),
        }))
    }
}

struct LinkTrial<'a> {
    link: &'a Link,
    message: &'a [Subset; 2],
    channel: Channel,
    transmitter: Transmitter,
    receiver: Receiver,
    sent: Vec<u8>,
    received: Vec<u8>,
    codewords: Vec<u8>,
    decisions: Vec<u64>,
    statuses: Vec<Status>,
    words: [Vec<u64>; 3],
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
            let words = &mut self.words[0][..bits::words_for(link.data_bits())];
            random::fill(random::mix(seed, 0), link.data_bits(), words);
            bits::to_bytes(words, data);
        }
        self.transmitter.encode(sent, &mut self.codewords[..frames * codeword_bytes])?;

        // The noise goes straight into the decoder, and is drawn again for a second stage.
        let codeword = |frame: usize| &self.codewords[frame * codeword_bytes..][..codeword_bytes];
        let mut source = |frame: usize, inlet: &mut Inlet| {
            link.feed(&self.channel, codeword(frame), random::mix(seeds[frame], 1), inlet);
        };
        let stride = bits::words_for(link.code().info().end());
        self.receiver.run(&mut source, received, &mut self.statuses[..frames], &mut |frame, word| {
            self.decisions[frame * stride..][..stride].copy_from_slice(word);
        });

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
                gather(&self.message[0], whole, truth);
                gather(&self.message[1], &self.decisions[frame * stride..][..stride], guess);
                bits::xor(guess, truth);
                outcome.message_errors = bits::weight(guess) as u32;
            }
        }
        Ok(())
    }
}

fn gather(subset: &Subset, whole: &[u64], out: &mut [u64]) {
    let mut writer = Writer::new(out);
    subset.gather(whole, &mut writer);
    writer.finish();
}
