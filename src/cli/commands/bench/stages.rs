//! The stages that `bench` times, each with its input and the right answer.

use crate::decoder::Inlet;
use crate::error::{Result, ensure};
use crate::link::Coder;
use crate::sim::{Experiment, LinkExperiment, Outcome, Trial};
use crate::{Channel, Decoder, DecoderConfig, Link, Status, Transmitter, random};
use parshape_kernels::bits;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Stage {
    /// Data to constant-composition words
    Match,
    /// Shaping and parity, from packed bits to packed bits
    Encode,
    /// Data to codewords: the two stages above, as `Transmitter` runs them
    Transmit,
    /// Modulation, noise, priors and i8 LLRs
    Channel,
    /// i8 LLRs in the standard's order to packed information bits
    Decode,
    /// Words back to data
    Dematch,
    /// All of them, on fresh random data, as in `sim`
    Link,
}

/// A batch of frames at every point of the chain.
pub struct Workload {
    link: Link,
    config: DecoderConfig,
    pub snr_db: f64,
    pub frames: usize,
    channel: Channel,
    experiment: LinkExperiment,
    data: Vec<u8>,
    /// The part of the data that the matcher takes.
    matched: Vec<u8>,
    words: Vec<u8>,
    messages: Vec<u8>,
    codewords: Vec<u8>,
    llrs: Vec<i8>,
    info: Vec<u8>,
}

/// One thread's state for any stage.
pub struct Worker<'a> {
    load: &'a Workload,
    stage: Stage,
    matcher: Option<crate::Matcher>,
    coder: Coder,
    transmitter: Transmitter,
    decoder: Decoder,
    trial: Box<dyn Trial + 'a>,
    bytes: Vec<u8>,
    llrs: Vec<i8>,
    statuses: Vec<Status>,
    seeds: Vec<u64>,
    outcomes: Vec<Outcome>,
}

/// Frame `index` of `frames` that are laid end to end.
fn frame<T>(all: &[T], frames: usize, index: usize) -> &[T] {
    &all[all.len() / frames * index..][..all.len() / frames]
}

fn random_frames(seed: u64, frames: usize, count: usize) -> Vec<u8> {
    let (mut bytes, mut words) = (vec![0; frames * count.div_ceil(8)], bits::zeroed(count));
    for (index, bytes) in bytes.chunks_mut(count.div_ceil(8)).enumerate() {
        random::fill(random::mix(seed, index as u64), count, &mut words);
        bits::to_bytes(&words, bytes);
    }
    bytes
}

/// The given bits of `whole`, packed.
fn pick(whole: &[u8], positions: impl Iterator<Item = usize>) -> Vec<u8> {
    let bits: Vec<u8> = positions.map(|position| whole[position / 8] >> (7 - position % 8) & 1).collect();
    bits.chunks(8).map(|byte| byte.iter().zip((0..8).rev()).map(|(bit, shift)| bit << shift).sum()).collect()
}

impl Workload {
    pub fn new(link: &Link, config: DecoderConfig, snr_db: f64) -> Result<Self> {
        let (code, frames) = (link.code(), link.code().frames_per_batch());
        let mut load = Self {
            link: link.clone(),
            config,
            snr_db,
            frames,
            channel: link.channel(snr_db)?,
            experiment: LinkExperiment::new(link, config)?,
            data: random_frames(0, frames, link.data_bits()),
            matched: link
                .matcher()
                .map_or(Vec::new(), |matcher| random_frames(1, frames, matcher.data_bits())),
            words: vec![0; frames * link.matcher().map_or(0, |matcher| matcher.length().div_ceil(8))],
            messages: Vec::new(),
            codewords: vec![0; frames * link.codeword_bytes()],
            llrs: vec![0; frames * code.n()],
            info: Vec::new(),
        };
        if let Some(matcher) = link.matcher() {
            matcher.clone().encode(&load.matched, &mut load.words)?;
        }
        // One frame at a time, so that the answers do not come from the path for batches.
        let (mut transmitter, mut coder) = (link.transmitter(), link.coder().clone());
        for (index, codeword) in load.codewords.chunks_mut(link.codeword_bytes()).enumerate() {
            transmitter.encode(frame(&load.data, frames, index), codeword)?;
            load.messages.extend(transmitter.last_message(frame(&load.data, frames, index)));
            let mut word = vec![0; code.columns().div_ceil(8)];
            bits::to_bytes(coder.word(frame(&load.messages, index + 1, index)), &mut word);
            let satisfied = code
                .checks()
                .all(|check| pick(&word, check).iter().fold(0, |sum, byte| sum ^ byte).count_ones() % 2 == 0);
            ensure!(satisfied, Data, "the encoder gave a word that fails a check");
            load.info.extend(pick(&word, code.info().iter()));
        }
        let mut llrs = std::mem::take(&mut load.llrs);
        llrs.chunks_mut(code.n()).enumerate().for_each(|(index, llrs)| load.send(index, llrs));
        Ok(Self { llrs, ..load })
    }

    fn send(&self, index: usize, llrs: &mut [i8]) {
        let (n, line) = (llrs.len(), self.channel.llr_line());
        let mut inlet = Inlet::i8(llrs, self.config.backend);
        let codeword = frame(&self.codewords, self.frames, index);
        self.channel.stream(codeword, n, index as u64, |start, samples| {
            self.link.feed(line, start, samples, &mut inlet)
        });
    }

    pub fn has(&self, stage: Stage) -> bool {
        self.link.matcher().is_some() || !matches!(stage, Stage::Match | Stage::Transmit | Stage::Dematch)
    }

    /// The frames in one timed call. One is enough wherever it fills the vectors.
    pub fn frames_per_call(&self, stage: Stage) -> usize {
        let in_lanes = match stage {
            Stage::Match | Stage::Transmit | Stage::Link => true,
            Stage::Encode => self.link.shaper().is_some() || self.link.code().lift() == 1,
            Stage::Decode => self.link.code().lift() == 1,
            Stage::Channel | Stage::Dematch => false,
        };
        if in_lanes { self.frames } else { 1 }
    }

    /// The right output of a stage, if it is bytes.
    fn expected(&self, stage: Stage) -> &[u8] {
        match stage {
            Stage::Match => &self.words,
            Stage::Encode | Stage::Transmit => &self.codewords,
            Stage::Decode => &self.info,
            Stage::Dematch => &self.matched,
            Stage::Channel | Stage::Link => &[],
        }
    }

    pub fn worker(&self, stage: Stage) -> Result<Worker<'_>> {
        Ok(Worker {
            load: self,
            stage,
            matcher: self.link.matcher().cloned(),
            coder: self.link.coder().clone(),
            transmitter: self.link.transmitter(),
            decoder: Decoder::new(self.config)?,
            trial: self.experiment.trial(self.snr_db)?,
            bytes: vec![0; self.expected(stage).len()],
            llrs: vec![0; self.link.code().n()],
            statuses: vec![Status::default(); self.frames],
            seeds: (0..self.frames as u64).collect(),
            outcomes: vec![Outcome::default(); self.frames],
        })
    }
}

impl Worker<'_> {
    /// Runs `count` frames from `first` on in one call.
    pub fn run(&mut self, first: usize, count: usize) -> Result<()> {
        let Workload { link, frames, .. } = self.load;
        let part = |len: usize| len / frames * first..len / frames * (first + count);
        let of = |all: &'_ Vec<u8>| part(all.len());
        let (range, load) = (of(&self.bytes), self.load);
        let out = &mut self.bytes[range];
        match (self.stage, &mut self.matcher) {
            (Stage::Match, Some(matcher)) => matcher.encode(&load.matched[of(&load.matched)], out),
            (Stage::Dematch, Some(matcher)) => matcher.decode(&load.words[of(&load.words)], out).map(drop),
            (Stage::Match | Stage::Dematch, None) => Ok(()),
            (Stage::Encode, _) => {
                self.coder.encode(&load.messages[of(&load.messages)], out);
                Ok(())
            }
            (Stage::Transmit, _) => self.transmitter.encode(&load.data[of(&load.data)], out),
            (Stage::Channel, ..) => {
                load.send(first, &mut self.llrs);
                Ok(())
            }
            (Stage::Decode, ..) => {
                let llrs = &load.llrs[part(load.llrs.len())];
                self.decoder.decode_frames(link.code(), llrs, out, &mut self.statuses[part(*frames)])
            }
            (Stage::Link, ..) => {
                let seeds = &mut self.seeds[part(*frames)];
                seeds.iter_mut().for_each(|seed| *seed += *frames as u64);
                self.trial.run(seeds, &mut self.outcomes[part(*frames)])
            }
        }
    }

    /// The wrong frames and the iterations of the last call.
    pub fn check(&self, first: usize, count: usize) -> (usize, u64) {
        let (load, range) = (self.load, first..first + count);
        let is_wrong = |&index: &usize| match self.stage {
            Stage::Channel => self.llrs != frame(&load.llrs, load.frames, index),
            Stage::Link => self.outcomes[index].bit_errors > 0,
            stage => {
                frame(&self.bytes, load.frames, index) != frame(load.expected(stage), load.frames, index)
            }
        };
        let iterations = range
            .clone()
            .map(|index| u64::from(self.statuses[index].iterations + self.outcomes[index].iterations));
        (range.filter(is_wrong).count(), iterations.sum())
    }
}
