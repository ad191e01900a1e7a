//! Single frames of a simulation, with all that was sent and decided.

use parshape_kernels::bits;

use super::LinkExperiment;
use super::link_trial::{draw_data, noise_seed};
use crate::channel::Medium;
use crate::decoder::{Input, Quantiser, Status};
use crate::encoder::Encoder;
use crate::error::Result;
use crate::link::{FrontEnd, Link, Receiver, Transmitter, Witness};

/// An LLR that is as good as certain.
const CERTAIN: f32 = 20.0;

pub(crate) struct Sent {
    seed: u64,
    data: Vec<u8>,
    /// Packed, in the transmit order.
    pub bits: Vec<u8>,
    /// The channel's, without the priors of two levels.
    pub llrs: Vec<f32>,
}

impl Sent {
    /// +1 where a 0 was sent, and -1 where a 1 was.
    pub fn sign(&self, position: usize) -> f32 {
        1.0 - 2.0 * f32::from(self.bits[position / 8] >> (7 - position % 8) & 1)
    }
}

pub(crate) struct Received {
    /// In the user's data.
    pub bit_errors: u32,
    pub converged: bool,
    /// By column of H.
    pub decisions: Vec<u64>,
}

#[derive(Clone)]
pub(crate) struct Replayer {
    pub link: Link,
    medium: Medium,
    transmitter: Transmitter,
    receiver: Receiver,
    encoder: Encoder,
}

impl Witness for Vec<u64> {
    fn see(&mut self, _: usize, word: &[u64]) {
        word.clone_into(self);
    }
}

impl Replayer {
    /// Its decoder has this share of the experiment's iterations.
    pub fn new(experiment: &LinkExperiment, point: f64, share: f64) -> Result<Self> {
        let link = experiment.receiver.link.clone();
        Ok(Self {
            medium: link.medium(experiment.model, point)?,
            transmitter: link.transmitter(),
            receiver: experiment.receiver.of_all_columns(share),
            encoder: Encoder::new(link.code()),
            link,
        })
    }

    pub fn send(&mut self, seed: u64) -> Result<Sent> {
        let link = &self.link;
        let (mut data, mut bits) = (vec![0; link.data_bytes()], vec![0; link.codeword_bytes()]);
        draw_data(seed, link.data_bits(), &mut bits::zeroed(link.data_bits()), &mut data);
        self.transmitter.encode(&data, &mut bits)?;
        let mut llrs = vec![0.0; link.n()];
        self.medium.add_noise(&bits, noise_seed(seed), &mut llrs)?;
        Ok(Sent { seed, data, bits, llrs })
    }

    /// Decodes a frame exactly as its simulation did.
    pub fn receive(&mut self, sent: &Sent) -> Received {
        let medium = self.medium.clone();
        self.decode(sent, |front_end, quantiser| {
            front_end.send(&medium, &sent.bits, noise_seed(sent.seed), quantiser)
        })
    }

    /// Decodes a frame from other LLRs than its own.
    pub fn receive_llrs(&mut self, sent: &Sent, llrs: &[f32]) -> Received {
        let link = self.link.clone();
        self.decode(sent, |_, quantiser| link.feed_llrs(llrs, 1.0, quantiser))
    }

    /// The codeword that was sent, by column of H, with its punctured bits.
    pub fn codeword(&mut self, sent: &Sent) -> Vec<u64> {
        let noiseless = Vec::from_iter((0..sent.llrs.len()).map(|position| CERTAIN * sent.sign(position)));
        let decisions = self.receive_llrs(sent, &noiseless).decisions;
        self.encoder.complete_word(&decisions)
    }

    fn decode(&mut self, sent: &Sent, mut write: impl FnMut(&mut FrontEnd, &mut Quantiser)) -> Received {
        let (mut data, mut status, mut decisions) =
            (vec![0; sent.data.len()], [Status::default()], Vec::new());
        let source = |front_end: &mut FrontEnd, _, quantiser: &mut Quantiser| write(front_end, quantiser);
        let input = (Input::Exact, self.medium.plain().is_some());
        self.receiver.run(input, source, &mut data, &mut status, &mut decisions);
        let [Status { converged, .. }] = status;
        Received {
            bit_errors: data.iter().zip(&sent.data).map(|(a, b)| (a ^ b).count_ones()).sum(),
            converged,
            // Early termination may leave the last parity bits behind.
            decisions: if converged { self.encoder.complete_word(&decisions) } else { decisions },
        }
    }
}
