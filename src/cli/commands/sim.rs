//! `sim`.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use clap::Args;
use indicatif::HumanDuration;

use super::{INTERRUPTED, catch_interrupt, progress_bar};
use crate::cli::chain::Chain;
use crate::cli::channel::{self, PointOptions};
use crate::cli::options::{DecoderOptions, LinkOptions, RunOptions, ThreadOptions};
use crate::cli::output::{Result, note, one_line, print};
use crate::cli::results::{Results, Store, warn_of_faults};
use crate::cli::{launcher, values};
use crate::error::ensure;
use crate::sim::pool::{Pool, Workers};
use crate::sim::{Counts, Experiment, Simulation};

const SAVE_EVERY: Duration = Duration::from_secs(1);

#[derive(Args)]
pub struct Sim {
    /// Save the results as they come. The same command goes on from them
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Stop after this long, such as 90s, 45m or 12h
    #[arg(long, value_parser = values::duration)]
    time: Option<Duration>,
    /// Run only the frames whose index is I modulo N, and 1/N of the errors; `merge` joins them
    #[arg(long, value_name = "I/N", value_parser = values::shard)]
    shard: Option<[u64; 2]>,
    /// Print one JSON object for each point
    #[arg(long)]
    json: bool,
    /// The results always have the BER; this flag is taken for symmetry with `plot`
    #[arg(long, hide = true)]
    ber: bool,
    #[command(flatten)]
    link: LinkOptions,
    #[command(flatten)]
    points: PointOptions,
    #[command(flatten)]
    limits: RunOptions,
    #[command(flatten)]
    decoder: DecoderOptions,
    #[command(flatten)]
    threads: ThreadOptions,
}

/// All that a rank needs before the first frame.
struct Setup {
    experiment: Box<dyn Experiment>,
    threads: rayon::ThreadPool,
    results: Results,
    snrs: Vec<f64>,
}

impl Sim {
    pub fn run(self) -> Result<ExitCode> {
        #[cfg(feature = "mpi")]
        if let Some(ranks) = crate::cli::ranks::Ranks::join()?.filter(|ranks| !ranks.is_alone()) {
            let setup = self.set_up();
            let digest = |results: &Results| {
                crc32fast::hash(format!("{:?}", (&results.link, &results.decoder)).as_bytes())
            };
            let agreed = ranks.agree(setup.as_ref().ok().map(|setup| digest(&setup.results)));
            let Setup { experiment, threads, results, snrs } = setup?;
            agreed?;
            let mut pool = Pool::new(&*experiment, &threads);
            if ranks.is_root() {
                return self.simulate(&mut ranks.lead(pool), results, &snrs);
            }
            // The root ends the job in good order.
            let _ = catch_interrupt();
            ranks.serve(&mut pool)?;
            return Ok(ExitCode::SUCCESS);
        }
        if self.shard.is_none() {
            launcher::refuse_repetition()?;
        }
        let Setup { experiment, threads, results, snrs } = self.set_up()?;
        self.simulate(&mut Pool::new(&*experiment, &threads), results, &snrs)
    }

    fn shard(&self) -> [u64; 2] {
        self.shard.unwrap_or([0, 1])
    }

    fn set_up(&self) -> Result<Setup> {
        ensure!(self.limits.frames > 0, Parameter, "--frames must be at least 1");
        // `resume` reports a file that cannot be read.
        let stored =
            self.out.as_deref().filter(|path| path.is_file()).and_then(|path| Results::read(path).ok());
        let config = self.decoder.config()?;
        let chain = Chain::new(&self.link, config.backend)?.over(self.points.channel.model())?;
        let config = stored.map_or(config, |stored| stored.same_decoder(&chain, config));
        warn_of_faults(&chain, &config);
        Ok(Setup {
            snrs: self.points.required(&chain.model, chain.rate())?,
            experiment: chain.experiment(config)?,
            threads: self.threads.pool()?,
            results: Results::new(&chain, &self.link, &config, &self.limits),
        })
    }

    /// The file of `--out` with what it holds of this run, and a point for each SNR.
    fn resume(&self, mut results: Results, snrs: &[f64]) -> crate::Result<(Option<Store>, Results)> {
        let store = self.out.as_deref().map(Store::open).transpose()?;
        let in_file = |error: crate::Error| error.at(self.out.clone().unwrap_or_default().display());
        if let Some(stored) = store.as_ref().map(Store::load).transpose()?.flatten() {
            stored.check_same_run(&results).map_err(in_file)?;
            results = stored;
            results.label = self.limits.label.clone().unwrap_or(results.label);
        }
        for &snr in snrs {
            results.point_index(snr, self.shard()).map_err(in_file)?;
        }
        Ok((store, results))
    }

    fn simulate(&self, workers: &mut dyn Workers, results: Results, snrs: &[f64]) -> Result<ExitCode> {
        let (store, mut results) = self.resume(results, snrs)?;
        let save = |results: &Results| store.as_ref().map_or(Ok(()), |store| store.save(results));
        let interrupted = catch_interrupt();
        save(&results)?;
        let mut simulation =
            Simulation::default().frames(self.limits.frames).errors(self.limits.errors).seed(results.seed);
        simulation.shard = self.shard();
        if !self.json {
            let (label, preset) =
                (one_line(&results.label), results.decoder["preset"].as_str().unwrap_or_default());
            print(format_args!(
                "# {label}; modulation {}{}, decoder {preset}, back end {}, {} threads",
                results.modulation()?,
                channel::remarks(&results.model),
                self.decoder.backend(),
                workers.width()
            ))?;
            print(results.header())?;
        }

        let start = Instant::now();
        let time_left = || self.time.unwrap_or(Duration::MAX).saturating_sub(start.elapsed());
        for (nth, &snr) in snrs.iter().enumerate() {
            let (index, place) = (results.point_index(snr, self.shard())?, results.axis().words(snr));
            let (before, bar) = (results.points[index].clone(), progress_bar(1));
            let (mut counts, mut saved, began, mut last_save) =
                (before.counts.clone(), Ok(()), Instant::now(), Instant::now());
            simulation.advance(workers, snr, &mut counts, &mut |counts: &Counts| {
                results.points[index].counts.clone_from(counts);
                results.points[index].seconds = before.seconds + began.elapsed().as_secs_f64();
                if last_save.elapsed() >= SAVE_EVERY {
                    (saved, last_save) = (save(&results), Instant::now());
                }
                let (left, done) = (simulation.frames_left(counts), counts.frames - before.counts.frames);
                let seconds = (began.elapsed().as_secs_f64() * left as f64 / done as f64).min(1e9);
                bar.set_length(counts.frames.saturating_add(left));
                bar.set_position(counts.frames);
                bar.set_message(format!(
                    "{place}, point {} of {}: {} errors in {} frames, about {} left",
                    nth + 1,
                    snrs.len(),
                    counts.frame_errors,
                    counts.frames,
                    HumanDuration(Duration::from_secs_f64(seconds).min(time_left()))
                ));
                let stop = saved.is_err() || interrupted() || time_left().is_zero();
                if stop { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            })?;
            bar.finish_and_clear();
            saved.and_then(|()| save(&results))?;

            print(results.line(&results.points[index], self.json))?;
            let unfinished = simulation.frames_left(&counts) > 0 || nth + 1 < snrs.len();
            if unfinished && (interrupted() || time_left().is_zero()) {
                let cause = if interrupted() { "interrupted" } else { "time is up" };
                let advice = if store.is_some() {
                    "the same command goes on from here"
                } else {
                    "with --out, a run can go on later"
                };
                note(format_args!("{cause} at {place}; {advice}"));
                return Ok(if interrupted() { INTERRUPTED.into() } else { ExitCode::SUCCESS });
            }
        }
        Ok(ExitCode::SUCCESS)
    }
}
