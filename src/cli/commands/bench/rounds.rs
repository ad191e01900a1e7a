//! Interleaved rounds: each runs every measurement once, so that a slow spell of the machine hits all alike.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use serde_json::json;

use super::blocks::BlockLoad;
use super::stages::Workload;
use super::timed::{Load, Stage, Timing, digest, time_calls};
use crate::DecoderConfig;
use crate::cli::benchmarks::{Latency, Measurement, Rounds, Work};
use crate::cli::chain::Chain;
use crate::cli::channel::Axis;
use crate::cli::commands::progress_bar;
use crate::cli::options::ThreadOptions;
use crate::cli::output::{one_line, warn};
use crate::cli::results::{decoder_name, fingerprint};
use crate::error::{Result, ensure};

/// A link with its decoder, its operating point and its frames.
pub struct Subject {
    pub chain: Chain,
    pub config: DecoderConfig,
    pub point: f64,
    pub scored: Option<Stage>,
    stages: &'static [Stage],
    load: Box<dyn Load>,
}

impl Subject {
    pub fn new(
        chain: Chain,
        config: DecoderConfig,
        point: f64,
        stages: &'static [Stage],
        scored: Option<Stage>,
    ) -> Result<Self> {
        let load: Box<dyn Load> = match chain.harq() {
            Some(harq) => Box::new(BlockLoad::new(&chain, harq, config, point)?),
            None => Box::new(Workload::new(chain.link()?, config, chain.model, point)?),
        };
        Ok(Self { chain, config, point, scored, stages, load })
    }

    pub fn stages(&self) -> impl Iterator<Item = Stage> {
        self.stages.iter().copied().filter(|&stage| self.load.has(stage))
    }
}

pub struct Job<'a> {
    pub subject: &'a Subject,
    pub stage: Stage,
    pub threads: usize,
}

/// What the rounds of a job add up to.
#[derive(Default)]
struct Tally {
    ns_per_frame: Vec<f64>,
    frames: usize,
    wrong: usize,
    iterations: u64,
    /// Of calls with one frame.
    calls: Vec<Duration>,
    worst: Duration,
}

/// One measurement for each job.
pub fn measure(
    jobs: &[Job],
    threads: &ThreadOptions,
    time: Duration,
    rounds: u32,
) -> Result<Vec<Measurement>> {
    let counts = std::collections::BTreeSet::from_iter(jobs.iter().map(|job| job.threads));
    let pools = counts
        .into_iter()
        .map(|count| Ok((count, threads.start(count)?)))
        .collect::<Result<BTreeMap<_, _>>>()?;
    let bar = progress_bar(u64::from(rounds) * jobs.len() as u64);
    let (mut tallies, mut lost) = (Vec::from_iter(jobs.iter().map(|_| Tally::default())), Vec::new());
    for round in 1..=rounds {
        lost.extend(pools.values().next().map(time_lost));
        for (job, tally) in jobs.iter().zip(&mut tallies) {
            bar.set_message(format!(
                "round {round} of {rounds}: {}, {}",
                one_line(&job.subject.chain.name()),
                job.stage
            ));
            job.run(&pools[&job.threads], time / rounds, tally)?;
            bar.inc(1);
        }
    }
    bar.finish_and_clear();
    let all =
        jobs.iter().zip(tallies).map(|(job, tally)| job.measurement(tally)).collect::<Result<Vec<_>>>()?;
    let (lost, spread) =
        (Rounds(lost).median(), Rounds(all.iter().map(|one| one.rounds.spread()).collect()).median());
    if lost > 0.1 || spread > 0.05 {
        warn(format_args!(
            "the machine is too busy for these figures to hold: other work took {:.0}% of a thread's time, and the \
             rounds spread by {:.0}%; close other programs, or give more --time",
            100.0 * lost,
            100.0 * spread
        ));
    }
    Ok(all)
}

/// The share of a short while in which the threads of a pool did not run.
fn time_lost(pool: &rayon::ThreadPool) -> f64 {
    const WATCH: Duration = Duration::from_millis(30);
    const GAP: Duration = Duration::from_micros(200);
    let shares = pool.broadcast(|_| {
        let (start, mut before, mut lost) = (Instant::now(), Duration::ZERO, Duration::ZERO);
        while before < WATCH {
            let now = start.elapsed();
            lost += if now - before > GAP { now - before } else { Duration::ZERO };
            before = now;
        }
        lost.div_duration_f64(before)
    });
    shares.iter().sum::<f64>() / shares.len() as f64
}

impl Job<'_> {
    fn run(&self, pool: &rayon::ThreadPool, time: Duration, tally: &mut Tally) -> Result<()> {
        let (load, stage) = (&*self.subject.load, self.stage);
        let on_all = |count, limit| -> Result<Vec<Timing>> {
            pool.broadcast(|_| time_calls(load, stage, count, limit)).into_iter().collect()
        };
        let timings = on_all(load.frames_per_call(stage), time)?;
        let per_ns: f64 = timings.iter().map(|t| t.frames as f64 / t.busy.as_nanos().max(1) as f64).sum();
        tally.ns_per_frame.push(1.0 / per_ns);
        for timing in &timings {
            (tally.frames, tally.wrong) = (tally.frames + timing.frames, tally.wrong + timing.wrong);
            tally.iterations += timing.iterations;
        }
        ensure!(stage.is_noisy() || tally.wrong == 0, Data, "the stage {stage} gave a wrong output");
        for single in if load.frames_per_call(stage) > 1 { on_all(1, time / 2)? } else { timings } {
            tally.worst = tally.worst.max(single.worst);
            tally.calls.extend(single.calls);
        }
        Ok(())
    }

    fn measurement(&self, mut tally: Tally) -> Result<Measurement> {
        let (Subject { chain, config, point, load, scored, .. }, stage) = (self.subject, self.stage);
        tally.calls.sort_unstable();
        let at = |share: f64| tally.calls[(share * tally.calls.len() as f64) as usize].as_nanos() as f64;
        let [data_bits, coded_bits] = chain.sizes();
        Ok(Measurement {
            stage: stage.to_string(),
            link: one_line(&chain.name()),
            backend: config.backend.to_string(),
            threads: self.threads,
            decoder: decoder_name(chain, config),
            is_scored: *scored == Some(stage),
            sizes: [data_bits, coded_bits, coded_bits / chain.mapping()?.modulation().bits()],
            work: Work {
                link: chain.identity.clone(),
                axis: Axis::of(chain.model.kind).key.to_owned(),
                point: *point,
                decoder: json!(stage.is_noisy().then(|| fingerprint(chain, config))),
                digest: format!("{:08x}", digest(&**load, stage)?),
            },
            latency_ns: Latency {
                median: at(0.5),
                p99: at(0.99),
                p999: at(0.999),
                worst: tally.worst.as_nanos() as f64,
            },
            mean_iterations: stage.is_noisy().then(|| tally.iterations as f64 / tally.frames as f64),
            frames: tally.frames,
            frame_errors: tally.wrong,
            rounds: Rounds(tally.ns_per_frame),
        })
    }
}
