//! Runs numbered frames on the threads of one process.

use std::sync::Mutex;

use super::{Experiment, Outcome, Trial, frame_seed};
use crate::error::{Result, ensure, error};

const MAX_THREADS: usize = 4096;

/// The frames `first`, `first + step`, … of a seed at one SNR.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Frames {
    pub seed: u64,
    pub snr_db: f64,
    pub first: u64,
    pub step: u64,
}

impl Frames {
    pub fn index(&self, nth: usize) -> u64 {
        self.first.wrapping_add(self.step.wrapping_mul(nth as u64))
    }
}

/// Something that runs frames: threads, or ranks of threads.
pub(crate) trait Workers {
    /// The frames that run at the same time.
    fn width(&self) -> usize;

    /// Runs one frame for each outcome.
    fn run(&mut self, frames: Frames, outcomes: &mut [Outcome]) -> Result<()>;
}

pub(crate) struct Pool<'a> {
    experiment: &'a dyn Experiment,
    threads: &'a rayon::ThreadPool,
    /// By thread, for the SNR of the last run.
    trials: Vec<Mutex<Option<Box<dyn Trial + 'a>>>>,
    snr_db: f64,
}

/// Starts `count` threads, or one for each CPU if that is 0. Each calls `on_start` with its number.
pub(crate) fn start_threads(
    count: usize,
    on_start: impl Fn(usize) + Send + Sync + 'static,
) -> Result<rayon::ThreadPool> {
    ensure!(count <= MAX_THREADS, Parameter, "{count} threads are beyond the limit of {MAX_THREADS}");
    let builder = rayon::ThreadPoolBuilder::new().num_threads(count).start_handler(on_start);
    builder.build().map_err(|cause| error!(Unsupported, "cannot start {count} threads: {cause}"))
}

impl<'a> Pool<'a> {
    pub fn new(experiment: &'a dyn Experiment, threads: &'a rayon::ThreadPool) -> Self {
        let trials = (0..threads.current_num_threads()).map(|_| Mutex::new(None)).collect();
        Self { experiment, threads, trials, snr_db: f64::NAN }
    }
}

impl Workers for Pool<'_> {
    fn width(&self) -> usize {
        self.trials.len()
    }

    fn run(&mut self, frames: Frames, outcomes: &mut [Outcome]) -> Result<()> {
        // A panic in a trial reaches the caller through rayon, so a poisoned lock is never seen again.
        const UNPOISONED: &str = "no thread has panicked";
        let same_snr = std::mem::replace(&mut self.snr_db, frames.snr_db) == frames.snr_db;
        let (width, queue) = (self.width(), Mutex::new((0, outcomes)));
        let results = self.threads.broadcast(|thread| {
            let mut slot = self.trials[thread.index()].lock().expect(UNPOISONED);
            let trial = match slot.take().filter(|_| same_snr) {
                Some(trial) => slot.insert(trial),
                None => slot.insert(self.experiment.trial(frames.snr_db)?),
            };
            let (batch, mut seeds) = (trial.batch().max(1), Vec::new());
            loop {
                let (start, share) = {
                    let (taken, rest) = &mut *queue.lock().expect(UNPOISONED);
                    // Smaller shares towards the end let all threads finish together.
                    let count = (rest.len() / width).clamp(batch.div_ceil(8), batch).min(rest.len());
                    *taken += count;
                    (*taken - count, rest.split_off_mut(..count).unwrap_or_default())
                };
                if share.is_empty() {
                    return Ok(());
                }
                seeds.clear();
                seeds.extend(
                    (start..start + share.len())
                        .map(|i| frame_seed(frames.seed, frames.snr_db, frames.index(i))),
                );
                trial.run(&seeds, share)?;
            }
        });
        results.into_iter().collect()
    }
}
