//! Random transport blocks, each sent until its CRCs hold.

use parshape_kernels::bits;

use super::{Experiment, Outcome, Trial};
use crate::channel::{ChannelModel, Medium};
use crate::decoder::{DecoderConfig, Input};
use crate::error::{Result, ensure};
use crate::random;
use crate::transport::{SoftBuffer, Transmission, TransportBlock, TransportDecoder, TransportEncoder};

const MAX_TRANSMISSIONS: usize = 32;

/// The [`Experiment`] of 5G transport blocks with HARQ. A frame is a block with all its transmissions, and an
/// error if it fails its CRCs or is wrong. The SNR is Es/N0.
#[derive(Clone)]
pub struct HarqExperiment {
    block: TransportBlock,
    transmissions: Vec<Transmission>,
    config: DecoderConfig,
    model: ChannelModel,
}

crate::debug::debug_as!(HarqExperiment, "block" => |this| this.block, "transmissions" => |this| this.transmissions);

impl HarqExperiment {
    /// The transmissions are made in their order, as long as the block has not passed.
    ///
    /// # Errors
    /// If there are not 1 to 32 transmissions, one does not suit the block, or a setting of the decoder is out
    /// of range.
    pub fn new(block: TransportBlock, transmissions: &[Transmission], config: DecoderConfig) -> Result<Self> {
        let count = transmissions.len();
        ensure!(
            (1..=MAX_TRANSMISSIONS).contains(&count),
            Parameter,
            "HARQ takes 1 to {MAX_TRANSMISSIONS} transmissions, not {count}"
        );
        transmissions.iter().try_for_each(|sent| sent.check(&block))?;
        config.validate()?;
        Ok(Self {
            block,
            transmissions: transmissions.to_vec(),
            config: DecoderConfig { input_scale: None, finds_scale: false, ..config },
            model: ChannelModel::default(),
        })
    }

    /// The same over another channel than AWGN. Each transmission fades on its own.
    ///
    /// # Errors
    /// If the model does not suit a modulation.
    pub fn with_channel(self, model: ChannelModel) -> Result<Self> {
        self.transmissions.iter().try_for_each(|sent| model.check(sent.mapping()?.modulation()))?;
        Ok(Self { model, ..self })
    }
}

impl Experiment for HarqExperiment {
    fn trial(&self, snr_db: f64) -> Result<Box<dyn Trial + '_>> {
        let channel = |sent: &Transmission| {
            let mapping = sent.mapping()?.with_backend(self.config.backend);
            let bits = self.block.data_bits() * mapping.modulation().bits();
            Medium::new(self.model, mapping, bits as f64 / sent.coded_bits() as f64, snr_db)
        };
        Ok(Box::new(HarqTrial {
            experiment: self,
            channels: self.transmissions.iter().map(channel).collect::<Result<_>>()?,
            encoder: TransportEncoder::new().with_backend(self.config.backend),
            decoder: TransportDecoder::with_input(self.config, Input::Exact)?,
            soft: SoftBuffer::new(),
            words: bits::zeroed(self.block.data_bits()),
            data: [(); 2].map(|()| vec![0; self.block.data_bytes()]),
            coded: Vec::new(),
            llrs: Vec::new(),
        }))
    }
}

struct HarqTrial<'a> {
    experiment: &'a HarqExperiment,
    channels: Vec<Medium>,
    encoder: TransportEncoder,
    decoder: TransportDecoder,
    soft: SoftBuffer,
    words: Vec<u64>,
    /// As sent, and as received.
    data: [Vec<u8>; 2],
    coded: Vec<u8>,
    llrs: Vec<f32>,
}

impl HarqTrial<'_> {
    fn send_block(&mut self, seed: u64) -> Result<Outcome> {
        let (HarqExperiment { block, transmissions, .. }, [data, received]) =
            (self.experiment, &mut self.data);
        random::fill(random::mix(seed, 0), block.data_bits(), &mut self.words);
        bits::to_bytes(&self.words, data);
        self.soft.clear();
        let mut outcome = Outcome { transmissions: [0, transmissions.len() as u16], ..Outcome::default() };
        for (sent, channel) in transmissions.iter().zip(&self.channels) {
            outcome.transmissions[0] += 1;
            self.coded.resize(sent.coded_bytes(), 0);
            self.llrs.resize(sent.coded_bits(), 0.0);
            self.encoder.encode(block, sent, data, &mut self.coded)?;
            channel.add_noise(
                &self.coded,
                random::mix(seed, outcome.transmissions[0].into()),
                &mut self.llrs,
            )?;
            let status = self.decoder.decode(block, sent, &self.llrs, &mut self.soft, received)?;
            (outcome.converged, outcome.iterations) =
                (status.ok, outcome.iterations.saturating_add(status.iterations));
            if status.ok {
                break;
            }
        }
        let wrong: u32 = data.iter().zip(received).map(|(a, b)| (a ^ *b).count_ones()).sum();
        Ok(Outcome { bit_errors: wrong.max((!outcome.converged).into()), message_errors: wrong, ..outcome })
    }
}

impl Trial for HarqTrial<'_> {
    fn run(&mut self, seeds: &[u64], outcomes: &mut [Outcome]) -> Result<()> {
        seeds
            .iter()
            .zip(outcomes)
            .try_for_each(|(&seed, outcome)| self.send_block(seed).map(|found| *outcome = found))
    }
}
