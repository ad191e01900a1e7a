//! The stages of a link, each with its input and the right answer.

use parshape_kernels::bits;

use super::timed::{Load, Stage, Timed};
use crate::decoder::Quantiser;
use crate::error::{Result, ensure};
use crate::link::{Coder, FrontEnd, Matching};
use crate::sim::{Experiment, LinkExperiment, Outcome, Trial};
use crate::{
    Bch, Channel, ChannelModel, Decoder, DecoderConfig, Link, Medium, Receiver, Signal, Status, Transmitter,
    random,
};

/// A batch of frames at every point of the chain.
pub struct Workload {
    link: Link,
    config: DecoderConfig,
    snr_db: f64,
    frames: usize,
    channel: Medium,
    experiment: LinkExperiment,
    data: Vec<u8>,
    messages: Vec<u8>,
    /// The messages without the parity of an outer code: as long as they are, and cut short.
    unprotected: [Vec<u8>; 2],
    damaged: Vec<u8>,
    codewords: Vec<u8>,
    sent: Vec<u8>,
    samples: Vec<f32>,
    /// With the channel known, and as the demapper alone gives them.
    llrs: [Vec<i8>; 2],
    info: Vec<u8>,
}

/// One thread's state for any stage.
struct Worker<'a> {
    load: &'a Workload,
    stage: Stage,
    matching: Option<Matching>,
    coder: Coder,
    transmitter: Transmitter,
    decoder: Decoder,
    outer: Option<Bch>,
    front_end: FrontEnd,
    receiver: Receiver,
    trial: Box<dyn Trial + 'a>,
    message: Vec<u64>,
    bytes: Vec<u8>,
    llrs: Vec<i8>,
    statuses: Vec<Status>,
    seeds: Vec<u64>,
    outcomes: Vec<Outcome>,
}

/// The given bits of `whole`, packed.
fn pick(whole: &[u8], positions: impl Iterator<Item = usize>) -> Vec<u8> {
    let bits: Vec<u8> = positions.map(|position| whole[position / 8] >> (7 - position % 8) & 1).collect();
    bits.chunks(8)
        .map(|byte| byte.iter().zip((0..8u32).rev()).map(|(bit, shift)| bit << shift).sum::<u8>())
        .collect()
}

impl Workload {
    pub fn new(link: &Link, config: DecoderConfig, model: ChannelModel, snr_db: f64) -> Result<Self> {
        let (data, messages, unprotected, damaged, codewords, sent, samples, llrs, info) = Default::default();
        let (frames, channel, experiment) = (
            link.code().frames_per_batch(),
            link.medium(model, snr_db)?,
            LinkExperiment::new(link, config)?.with_channel(model)?,
        );
        let link = link.clone();
        let mut load = Self {
            link,
            config,
            snr_db,
            frames,
            channel,
            experiment,
            data,
            messages,
            unprotected,
            damaged,
            codewords,
            sent,
            samples,
            llrs,
            info,
        };
        // One frame at a time, so that the answers do not come from the paths for batches.
        let (mut transmitter, mut coder) = (load.link.transmitter(), load.link.coder());
        for index in 0..frames as u64 {
            load.add_frame(index, &mut transmitter, &mut coder)?;
        }
        Ok(load)
    }

    fn add_frame(&mut self, index: u64, transmitter: &mut Transmitter, coder: &mut Coder) -> Result<()> {
        let (link, code) = (&self.link, self.link.code());
        let (mut words, mut data, mut sent) =
            (bits::zeroed(link.data_bits()), vec![0; link.data_bytes()], vec![0; link.codeword_bytes()]);
        random::fill(random::mix(0, index), link.data_bits(), &mut words);
        bits::to_bytes(&words, &mut data);
        transmitter.encode(&data, &mut sent)?;

        let (mut message, mut word) = (link.messages(&data), vec![0; code.columns().div_ceil(8)]);
        bits::to_bytes(coder.word(&message), &mut word);
        let is_even =
            |check: &[u32]| check.iter().fold(0, |sum, &c| sum ^ word[c as usize / 8] << (c % 8)) < 0x80;
        ensure!(code.matrix().rows.iter().all(is_even), Data, "the encoder gave a word that fails a check");
        self.info.extend(pick(&word, code.info().iter()));
        self.codewords.extend(pick(&word, code.sent().iter()));
        self.messages.extend(&message);
        let unprotected = pick(&message, 0..link.outer().map_or(coder.columns().len(), Bch::data_bits));
        self.unprotected[0].extend(unprotected.iter().chain(std::iter::repeat(&0)).take(message.len()));
        self.unprotected[1].extend(unprotected);
        if let Some(outer) = link.outer() {
            let share = outer.length() / outer.errors();
            for place in
                (0..outer.errors()).map(|nth| nth * share + random::mix(index, nth as u64) as usize % share)
            {
                message[place / 8] ^= 0x80 >> (place % 8);
            }
            self.damaged.extend(message);
        }

        let mut llrs = vec![0; link.n()];
        let (mut front_end, backend) = (FrontEnd::new(link), self.config.backend);
        front_end.send(&self.channel, &sent, index, &mut Quantiser::i8(&mut llrs, backend));
        self.llrs[0].extend(&llrs);
        if self.has(Stage::Demap) {
            let mut samples = vec![0.0; link.samples()];
            self.channel.transmit(&sent, index, &mut samples)?;
            front_end.receive(
                link.mapping(),
                &samples,
                self.signal(),
                &mut Quantiser::i8(&mut llrs, backend),
            );
            self.llrs[1].extend(llrs);
            self.samples.extend(samples);
        }
        self.data.extend(data);
        self.sent.extend(sent);
        Ok(())
    }

    /// What a receiver is told. It estimates the signal of DVB-S2's constellations.
    fn signal(&self) -> Option<Signal> {
        self.channel.plain().filter(|_| !self.link.modulation().is_dvb()).map(Channel::signal)
    }

    /// Some frames of a batch.
    fn part<'a, T>(&self, all: &'a [T], first: usize, count: usize) -> &'a [T] {
        &all[all.len() / self.frames * first..][..all.len() / self.frames * count]
    }

    /// The right output of a stage, if it is bytes.
    fn expected(&self, stage: Stage) -> &[u8] {
        match stage {
            Stage::Match => &self.unprotected[0],
            Stage::Encode => &self.codewords,
            Stage::Transmit => &self.sent,
            Stage::Decode => &self.info,
            Stage::Bch | Stage::BchErrors => &self.unprotected[1],
            Stage::Dematch | Stage::Receive => &self.data,
            Stage::Channel | Stage::Demap | Stage::Recover | Stage::Link => &[],
        }
    }
}

impl Load for Workload {
    fn has(&self, stage: Stage) -> bool {
        let is_shaped = self.link.scheme() != crate::Scheme::Uniform;
        match stage {
            Stage::Match | Stage::Dematch => is_shaped,
            Stage::Transmit => is_shaped || self.link.outer().is_some(),
            Stage::Demap | Stage::Receive => {
                self.link.modulation().bits() > 1 && self.channel.plain().is_some()
            }
            Stage::Bch | Stage::BchErrors => self.link.outer().is_some(),
            Stage::Encode | Stage::Channel | Stage::Decode | Stage::Link => true,
            Stage::Recover => false,
        }
    }

    /// One is enough wherever it fills the vectors.
    fn frames_per_call(&self, stage: Stage) -> usize {
        let in_lanes = match stage {
            Stage::Match | Stage::Transmit | Stage::Link => true,
            Stage::Encode => self.link.shaper().is_some() || self.link.code().lift() == 1,
            Stage::Decode | Stage::Receive => self.link.code().lift() == 1,
            Stage::Channel
            | Stage::Demap
            | Stage::Bch
            | Stage::BchErrors
            | Stage::Dematch
            | Stage::Recover => false,
        };
        if in_lanes { self.frames } else { 1 }
    }

    /// A receiver's symbols have just been written, so they are few
    /// enough to be in the cache, as the LLRs are.
    fn frames_in_turn(&self, stage: Stage) -> usize {
        let is_from_symbols =
            matches!(stage, Stage::Demap | Stage::Receive) && self.frames_per_call(stage) == 1;
        if is_from_symbols { self.frames / 8 } else { self.frames }
    }

    fn worker(&self, stage: Stage) -> Result<Box<dyn Timed + '_>> {
        Ok(Box::new(Worker {
            load: self,
            stage,
            matching: self.link.matching(),
            coder: self.link.coder(),
            transmitter: self.link.transmitter(),
            decoder: Decoder::new(self.config)?,
            outer: self.link.outer().cloned(),
            front_end: FrontEnd::new(&self.link),
            receiver: self.link.receiver(self.config)?,
            trial: self.experiment.trial(self.snr_db)?,
            message: bits::zeroed(self.link.code().k()),
            bytes: vec![0; self.expected(stage).len()],
            llrs: vec![0; self.link.n()],
            statuses: vec![Status::default(); self.frames],
            seeds: (0..self.frames as u64).collect(),
            outcomes: vec![Outcome::default(); self.frames],
        }))
    }
}

impl Timed for Worker<'_> {
    fn run(&mut self, first: usize, count: usize) -> Result<()> {
        let (load, link, size) = (self.load, &self.load.link, self.bytes.len() / self.load.frames);
        let (out, statuses) =
            (&mut self.bytes[size * first..][..size * count], &mut self.statuses[first..][..count]);
        let of = |all| load.part::<u8>(all, first, count);
        let samples = load.part(&load.samples, first, count);
        let quantiser = &mut Quantiser::i8(&mut self.llrs, load.config.backend);
        match (self.stage, &mut self.matching, &mut self.outer) {
            (Stage::Match, Some(matching), _) => {
                let mut messages = out.chunks_mut(size);
                matching.encode(of(&load.data), &mut self.message, |message| {
                    bits::to_bytes(message, messages.next().unwrap_or_default())
                });
            }
            (Stage::Dematch, Some(matching), _) => {
                bits::from_bytes(of(&load.messages), self.coder.columns().len(), &mut self.message);
                matching.decode(&self.message, out);
            }
            (Stage::Bch, _, Some(outer)) => _ = outer.decode(of(&load.messages), out)?,
            (Stage::BchErrors, _, Some(outer)) => _ = outer.decode(of(&load.damaged), out)?,
            (Stage::Match | Stage::Dematch | Stage::Bch | Stage::BchErrors | Stage::Recover, ..) => {}
            (Stage::Encode, ..) => self.coder.encode(of(&load.messages), out),
            (Stage::Transmit, ..) => self.transmitter.encode(of(&load.data), out)?,
            (Stage::Channel, ..) => {
                self.front_end.send(&load.channel, of(&load.sent), first as u64, quantiser)
            }
            (Stage::Demap, ..) => self.front_end.receive(link.mapping(), samples, load.signal(), quantiser),
            (Stage::Decode, ..) => {
                link.decode_info(&mut self.decoder, load.part(&load.llrs[0], first, count), out, statuses)?
            }
            (Stage::Receive, ..) => self.receiver.decode_symbols(samples, load.signal(), out, statuses)?,
            (Stage::Link, ..) => {
                let seeds = &mut self.seeds[first..][..count];
                seeds.iter_mut().for_each(|seed| *seed += load.frames as u64);
                self.trial.run(seeds, &mut self.outcomes[first..][..count])?;
            }
        }
        Ok(())
    }

    fn hash(&self, first: usize, count: usize, digest: &mut crc32fast::Hasher) {
        digest.update(self.load.part(&self.bytes, first, count));
        digest.update(&Vec::from_iter(self.llrs.iter().map(|&llr| llr as u8)));
        self.outcomes[first..][..count]
            .iter()
            .for_each(|outcome| digest.update(&outcome.bit_errors.to_le_bytes()));
    }

    fn check(&mut self, first: usize, count: usize) -> (usize, u64) {
        let (load, range) = (self.load, first..first + count);
        let is_wrong = |&index: &usize| match self.stage {
            Stage::Channel => self.llrs != load.part(&load.llrs[0], index, 1),
            Stage::Demap => self.llrs != load.part(&load.llrs[1], index, 1),
            Stage::Link => self.outcomes[index].bit_errors > 0,
            stage => load.part(&self.bytes, index, 1) != load.part(load.expected(stage), index, 1),
        };
        let iterations = range
            .clone()
            .map(|index| u64::from(self.statuses[index].iterations + self.outcomes[index].iterations));
        (range.filter(is_wrong).count(), iterations.sum())
    }
}
