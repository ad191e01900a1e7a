//! What `bench` times.

use std::time::{Duration, Instant};

use crate::error::Result;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Stage {
    /// Data to constant-composition words
    Match,
    /// Shaping and parity, from packed bits to packed bits
    Encode,
    /// The whole transmitter, from data to the bits that are sent
    Transmit,
    /// Mapping, noise, demapping, priors and i8 LLRs
    Channel,
    /// Samples to i8 LLRs in the order of the codeword, with DVB-S2's gain and noise estimated
    Demap,
    /// A transport block's i8 LLRs into its soft buffer: descrambling, deinterleaving and combining
    Recover,
    /// i8 LLRs in the standard's order to packed information bits
    Decode,
    /// The outer code's decoder, on a word without errors
    Bch,
    /// The same with as many errors as it corrects
    BchErrors,
    /// Words back to data
    Dematch,
    /// The whole receiver, from samples to data; for a transport block, from i8 LLRs
    Receive,
    /// The whole chain, on fresh random data, as in `sim`
    Link,
}

impl std::fmt::Display for Stage {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.pad(clap::ValueEnum::to_possible_value(self).as_ref().map_or("", |value| value.get_name()))
    }
}

impl Stage {
    /// Whether noise may make its output wrong.
    pub fn is_noisy(self) -> bool {
        matches!(self, Self::Decode | Self::Receive | Self::Link)
    }
}

/// Frames at every point of a chain.
pub trait Load: Sync {
    fn has(&self, stage: Stage) -> bool;

    /// The frames in one timed call.
    fn frames_per_call(&self, _: Stage) -> usize {
        1
    }

    /// The frames that the calls go through.
    fn frames_in_turn(&self, stage: Stage) -> usize;

    fn worker(&self, stage: Stage) -> Result<Box<dyn Timed + '_>>;
}

/// One thread's state for a stage.
pub trait Timed {
    /// Runs `count` frames from `first` on in one call.
    fn run(&mut self, first: usize, count: usize) -> Result<()>;

    /// The wrong frames and the iterations of the last call.
    fn check(&mut self, first: usize, count: usize) -> (usize, u64);

    /// Adds what the last call wrote to a digest.
    fn hash(&self, first: usize, count: usize, digest: &mut crc32fast::Hasher);
}

/// What one thread measured.
#[derive(Default)]
pub struct Timing {
    pub frames: usize,
    pub wrong: usize,
    pub iterations: u64,
    pub busy: Duration,
    /// The first calls' times.
    pub calls: Vec<Duration>,
    pub worst: Duration,
}

/// Repeats calls of `count` frames for a while, after one to warm up. Checking is not timed.
pub fn time_calls(load: &dyn Load, stage: Stage, count: usize, limit: Duration) -> Result<Timing> {
    const MAX_CALLS_KEPT: usize = 1 << 16;
    let (mut worker, mut timing) = (load.worker(stage)?, Timing::default());
    worker.run(0, count)?;
    let start = Instant::now();
    for first in (0..load.frames_in_turn(stage)).step_by(count).cycle() {
        let before = Instant::now();
        worker.run(first, count)?;
        let time = before.elapsed();
        let (wrong, iterations) = worker.check(first, count);
        timing.calls.extend((timing.calls.len() < MAX_CALLS_KEPT).then_some(time));
        timing = Timing {
            frames: timing.frames + count,
            wrong: timing.wrong + wrong,
            iterations: timing.iterations + iterations,
            busy: timing.busy + time,
            worst: timing.worst.max(time),
            ..timing
        };
        if start.elapsed() >= limit {
            break;
        }
    }
    Ok(timing)
}

/// Of a stage's output and its iterations, for each frame once.
pub fn digest(load: &dyn Load, stage: Stage) -> Result<u32> {
    let (mut worker, mut digest, count) =
        (load.worker(stage)?, crc32fast::Hasher::new(), load.frames_per_call(stage));
    for first in (0..load.frames_in_turn(stage)).step_by(count) {
        worker.run(first, count)?;
        worker.hash(first, count, &mut digest);
        let (wrong, iterations) = worker.check(first, count);
        digest.update([wrong as u64, iterations].map(u64::to_le_bytes).as_flattened());
    }
    Ok(digest.finalize())
}
