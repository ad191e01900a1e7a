//! The stages of a transport block's first transmission.

use parshape_kernels::bits;

use super::timed::{Load, Stage, Timed};
use crate::cli::chain::Chain;
use crate::cli::harq::Harq;
use crate::decoder::Quantiser;
use crate::error::Result;
use crate::mapping::BitPriors;
use crate::sim::{Experiment, HarqExperiment, Outcome, Trial};
use crate::{Code, DecoderConfig, Encoder, SoftBuffer, TransportDecoder, TransportEncoder, random};

/// Few enough to be in the cache, as a receiver's LLRs are.
const BLOCKS: usize = 2;

pub struct BlockLoad {
    harq: Harq,
    config: DecoderConfig,
    snr_db: f64,
    experiment: HarqExperiment,
    /// The bare code that sends as many bits of a code block, and one of its codewords.
    bare: Option<(Code, Vec<u8>)>,
    blocks: Vec<Block>,
}

struct Block {
    data: Vec<u8>,
    coded: Vec<u8>,
    llrs: Vec<i8>,
    /// Before it is decoded.
    soft: SoftBuffer,
    /// Whether that decodes, and in how many iterations.
    fate: (bool, u32),
}

impl BlockLoad {
    pub fn new(chain: &Chain, harq: &Harq, config: DecoderConfig, snr_db: f64) -> Result<Self> {
        let (block, sent, channel) = (&harq.block, &harq.transmissions[0], chain.medium(snr_db)?);
        let (mut decoder, mut blocks) = (TransportDecoder::new(config)?, Vec::new());
        for index in 0..(BLOCKS * (1 << 18) / sent.coded_bits()).clamp(BLOCKS, 64) as u64 {
            let (mut words, mut data) = (bits::zeroed(block.data_bits()), vec![0; block.data_bytes()]);
            let (mut coded, mut llrs, mut soft) =
                (vec![0; sent.coded_bytes()], vec![0; sent.coded_bits()], SoftBuffer::new());
            random::fill(random::mix(0, index), block.data_bits(), &mut words);
            bits::to_bytes(&words, &mut data);
            TransportEncoder::new().encode(block, sent, &data, &mut coded)?;
            let mut quantiser = Quantiser::i8(&mut llrs, config.backend);
            channel.stream_llrs(&coded, sent.coded_bits(), index, BitPriors::NONE, &mut |start, llrs| {
                quantiser.write(start, llrs, 1.0)
            });
            decoder.recover_only(block, sent, &llrs, &mut soft, &data)?;
            let fate = decoder.decode_only(block, &mut soft);
            blocks.push(Block { data, coded, llrs, soft, fate });
        }
        let matcher = block.rate_matcher();
        let (k, most) = (matcher.info_bits() + matcher.filler_bits(), matcher.used_bits());
        let n = (sent.coded_bits() / block.code_blocks() + matcher.filler_bits()).min(most);
        let bare = Code::builtin(&format!("5g-bg{}-{n}-{k}", matcher.base_graph())).ok().and_then(|code| {
            let mut codeword = vec![0; n.div_ceil(8)];
            Encoder::new(&code)
                .encode(&vec![0x5a; k.div_ceil(8)], &mut codeword)
                .ok()
                .map(|()| (code, codeword))
        });
        Ok(Self {
            harq: harq.clone(),
            config,
            snr_db,
            experiment: harq.experiment(config)?.with_channel(chain.model)?,
            bare,
            blocks,
        })
    }
}

impl Load for BlockLoad {
    fn has(&self, stage: Stage) -> bool {
        matches!(stage, Stage::Transmit | Stage::Recover | Stage::Decode | Stage::Receive | Stage::Link)
            || stage == Stage::Encode && self.bare.is_some()
    }

    fn frames_in_turn(&self, _: Stage) -> usize {
        self.blocks.len()
    }

    fn worker(&self, stage: Stage) -> Result<Box<dyn Timed + '_>> {
        let (backend, Block { data, coded, .. }) = (self.config.backend, &self.blocks[0]);
        let bare = self.bare.as_ref().map(|(code, codeword)| {
            (
                Encoder::new(code).with_backend(backend),
                vec![0x5a; code.k().div_ceil(8)],
                vec![0; codeword.len()],
            )
        });
        Ok(Box::new(Worker {
            load: self,
            stage,
            bare,
            encoder: TransportEncoder::new().with_backend(backend),
            decoder: TransportDecoder::new(self.config)?,
            trial: self.experiment.trial(self.snr_db)?,
            soft: self.blocks.iter().map(|block| block.soft.clone()).collect(),
            data: vec![0; data.len()],
            coded: vec![0; coded.len()],
            seed: 0,
            fate: (false, 0),
        }))
    }
}

struct Worker<'a> {
    load: &'a BlockLoad,
    stage: Stage,
    bare: Option<(Encoder, Vec<u8>, Vec<u8>)>,
    encoder: TransportEncoder,
    decoder: TransportDecoder,
    trial: Box<dyn Trial + 'a>,
    soft: Vec<SoftBuffer>,
    data: Vec<u8>,
    coded: Vec<u8>,
    seed: u64,
    fate: (bool, u32),
}

impl Timed for Worker<'_> {
    fn run(&mut self, first: usize, _: usize) -> Result<()> {
        let (block, sent) = (&self.load.harq.block, &self.load.harq.transmissions[0]);
        let Block { data, llrs, .. } = &self.load.blocks[first];
        if self.stage != Stage::Decode {
            self.soft[0].clear();
        }
        match (self.stage, &mut self.bare) {
            (Stage::Encode, Some((encoder, info, codeword))) => {
                (0..block.code_blocks()).try_for_each(|_| encoder.encode(info, codeword))?
            }
            (Stage::Transmit, _) => self.encoder.encode(block, sent, data, &mut self.coded)?,
            (Stage::Recover, _) => self.decoder.recover_only(block, sent, llrs, &mut self.soft[0], data)?,
            (Stage::Decode, _) => self.fate = self.decoder.decode_only(block, &mut self.soft[first]),
            (Stage::Receive, _) => {
                let status = self.decoder.decode(block, sent, llrs, &mut self.soft[0], &mut self.data)?;
                self.fate = (status.ok, status.iterations);
            }
            _ => {
                let mut outcome = [Outcome::default()];
                self.seed += 1;
                self.trial.run(&[self.seed], &mut outcome)?;
                self.fate = (outcome[0].bit_errors == 0, outcome[0].iterations);
            }
        }
        Ok(())
    }

    fn hash(&self, _: usize, _: usize, digest: &mut crc32fast::Hasher) {
        let bare = self.bare.as_ref().map_or(&[][..], |bare| &bare.2);
        [&self.data[..], &self.coded, bare].into_iter().for_each(|bytes| digest.update(bytes));
    }

    fn check(&mut self, first: usize, _: usize) -> (usize, u64) {
        let (block, right) = (&self.load.harq.block, &self.load.blocks[first]);
        let is_right = match self.stage {
            Stage::Encode => {
                self.bare.as_ref().map(|bare| &bare.2) == self.load.bare.as_ref().map(|bare| &bare.1)
            }
            Stage::Transmit => self.coded == right.coded,
            Stage::Recover => self.decoder.decode_only(block, &mut self.soft[0]) == right.fate,
            Stage::Receive => self.fate.0 && self.data == right.data,
            _ => self.fate.0,
        };
        (usize::from(!is_right), u64::from(self.fate.1).div_ceil(block.code_blocks() as u64))
    }
}
