//! Monte Carlo simulation of frame error rates.
//!
//! A frame's randomness depends only on the seed, the SNR and the frame's index, and the stop rule
//! goes by frame order. So the counts are the same for any number of threads and any back end.

mod counts;
mod floor;
mod harq_trial;
mod link_trial;
pub(crate) mod pool;
pub(crate) mod replay;

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

pub use counts::{Counts, Outcome};
pub use floor::{BitKind, Family, FamilyKind, Floor, Prediction};
pub use harq_trial::HarqExperiment;
pub use link_trial::LinkExperiment;

use crate::error::Result;
use crate::random::mix;
use pool::{Frames, Pool, Workers};

/// How long the threads work between two looks at the counts.
const ROUND_TIME: Duration = Duration::from_millis(250);
const MAX_ROUND_FRAMES: u64 = 1 << 18;

/// A chain to simulate. Implement it to run a scheme of your own through the same harness.
///
/// Over a channel without an SNR, `snr_db` is the [operating point](crate::ChannelKind). Any point counts to a millionth.
pub trait Experiment: Sync {
    /// The working state of one thread at one SNR.
    ///
    /// # Errors
    /// If the operating point is out of range.
    fn trial(&self, snr_db: f64) -> Result<Box<dyn Trial + '_>>;
}

/// One thread's share of an [`Experiment`].
pub trait Trial: Send {
    /// The most frames for one call of [`Self::run`].
    fn batch(&self) -> usize {
        1
    }

    /// Sends one frame for each seed. An outcome must depend on nothing but its seed.
    ///
    /// # Errors
    /// If the operating point is out of range, the threads cannot start, or there are more seeds than a batch.
    fn run(&mut self, seeds: &[u64], outcomes: &mut [Outcome]) -> Result<()>;
}

/// The limits and the seed of a simulation. A point ends at whichever limit comes first.
///
/// ```
/// use parshape::sim::{LinkExperiment, Simulation};
/// use parshape::{Code, DecoderConfig, Link};
///
/// let link = Link::builder(&Code::builtin("wimax-576-1/2")?).build()?;
/// let experiment = LinkExperiment::new(&link, DecoderConfig::default())?;
/// let counts = Simulation::default().errors(20).run(&experiment, 4.5)?;
/// assert!(counts.ber(link.data_bits()) < counts.fer());
/// # Ok::<(), parshape::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Simulation {
    frames: u64,
    errors: u64,
    seed: u64,
    threads: usize,
    /// This run takes the frames whose index is `shard[0]` modulo `shard[1]`.
    pub(crate) shard: [u64; 2],
}

impl Default for Simulation {
    /// 10,000 frames or 100 errors, seed 0, and all CPUs.
    fn default() -> Self {
        Self { frames: 10_000, errors: 100, seed: 0, threads: 0, shard: [0, 1] }
    }
}

impl Simulation {
    /// The most frames.
    pub fn frames(self, frames: u64) -> Self {
        Self { frames, ..self }
    }

    /// The most frame errors, or 0 for no limit.
    pub fn errors(self, errors: u64) -> Self {
        Self { errors, ..self }
    }

    /// The seed of all randomness.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The threads, or 0 for one on each CPU.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Simulates one SNR.
    ///
    /// # Errors
    /// If the operating point is out of range, the threads cannot start, or there are more seeds than a batch.
    pub fn run(&self, experiment: &dyn Experiment, snr_db: f64) -> Result<Counts> {
        self.run_with(experiment, snr_db, |_| ControlFlow::Continue(()))
    }

    /// Simulates one SNR, and shows the counts to `watch` a few times a second. It may end the run.
    ///
    /// # Errors
    /// If [`Self::run`] would fail.
    pub fn run_with(
        &self,
        experiment: &dyn Experiment,
        snr_db: f64,
        mut watch: impl FnMut(&Counts) -> ControlFlow<()>,
    ) -> Result<Counts> {
        let (threads, mut counts) = (pool::start_threads(self.threads, |_| ())?, Counts::default());
        self.advance(&mut Pool::new(experiment, &threads), snr_db, &mut counts, &mut watch)?;
        Ok(counts)
    }

    /// This shard's frame limit and error limit.
    fn limits(&self) -> (u64, u64) {
        let [index, count] = self.shard;
        let errors = if self.errors == 0 { u64::MAX } else { self.errors.div_ceil(count) };
        (self.frames.saturating_sub(index).div_ceil(count), errors)
    }

    /// The frames that a point probably still needs, or 0 if it has ended.
    pub(crate) fn frames_left(&self, counts: &Counts) -> u64 {
        let (frames, errors) = self.limits();
        let per_error = (counts.frames / counts.frame_errors.max(1)).max(1);
        let to_errors = errors.saturating_sub(counts.frame_errors).saturating_mul(per_error);
        frames.saturating_sub(counts.frames).min(to_errors)
    }

    /// Goes on from `counts` until a limit is reached or `watch` breaks.
    pub(crate) fn advance(
        &self,
        workers: &mut dyn Workers,
        snr_db: f64,
        counts: &mut Counts,
        watch: &mut dyn FnMut(&Counts) -> ControlFlow<()>,
    ) -> Result<()> {
        let ([index, step], (frame_limit, error_limit)) = (self.shard, self.limits());
        let width = workers.width() as u64;
        let (mut round, mut outcomes) = (width, Vec::new());
        while self.frames_left(counts) > 0 {
            let count = round.min(self.frames_left(counts).max(width)).min(frame_limit - counts.frames);
            outcomes.resize(count as usize, Outcome::default());
            let frames = Frames {
                seed: self.seed,
                snr_db: round_snr(snr_db),
                first: index + step * counts.frames,
                step,
            };
            let start = Instant::now();
            workers.run(frames, &mut outcomes)?;
            let growth = ROUND_TIME.div_duration_f64(start.elapsed()).min(8.0);
            round = ((count as f64 * growth) as u64).min(MAX_ROUND_FRAMES).max(width);
            for (nth, &outcome) in outcomes.iter().enumerate() {
                if counts.frame_errors < error_limit {
                    counts.add(frames.index(nth), outcome);
                }
            }
            if watch(counts).is_break() {
                break;
            }
        }
        Ok(())
    }
}

/// SNRs count to a millionth of a dB, so that 0.1 + 0.2 is the same point as 0.3.
pub(crate) fn round_snr(snr_db: f64) -> f64 {
    (snr_db * 1e6).round() / 1e6 + 0.0
}

pub(crate) fn frame_seed(seed: u64, snr_db: f64, index: u64) -> u64 {
    mix(mix(mix(seed, 0), (snr_db * 1e6).round() as i64 as u64), index)
}
