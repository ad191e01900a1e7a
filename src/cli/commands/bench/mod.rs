//! `bench`.

mod blocks;
mod rounds;
mod stages;
mod table;
mod timed;

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, ValueEnum};

use crate::cli::benchmarks::{Benchmark, Machine};
use crate::cli::chain::Chain;
use crate::cli::channel::{Axis, PointOptions};
use crate::cli::destination::Destination;
use crate::cli::options::{DecoderOptions, LinkOptions, ThreadOptions};
use crate::cli::output::{Result, note, print};
use crate::cli::{profile, values};
use crate::error::{ensure, error};
use crate::lab::limits::Limits;
use crate::sim::{Experiment, HarqExperiment, Simulation};
use crate::{Backend, ChannelModel, DecoderConfig};
use rounds::{Job, Subject};
use timed::Stage;

/// A link of the standard benchmark.
struct Standard {
    profile: &'static str,
    snr_db: f64,
    stages: &'static [Stage],
    /// A change to any of these, or to its profile, needs a new version of the score.
    scored: Option<Stage>,
}

const fn coding(profile: &'static str, snr_db: f64, scored: Option<Stage>) -> Standard {
    Standard { profile, snr_db, stages: &[Stage::Encode, Stage::Decode], scored }
}

const STANDARD: [Standard; 7] = {
    use Stage::{Channel, Decode, Demap, Dematch, Encode, Link, Match, Receive, Transmit};
    let stages = &[Match, Encode, Transmit, Channel, Decode, Dematch, Link];
    [
        Standard { profile: "long-sbe", snr_db: -0.6, stages, scored: Some(Encode) },
        Standard {
            profile: "speed-receiver",
            snr_db: 8.91,
            stages: &[Demap, Receive],
            scored: Some(Receive),
        },
        coding("speed-1-2", 3.0, Some(Decode)),
        coding("speed-3-5", 4.0, None),
        coding("speed-3-4", 5.5, None),
        coding("speed-9-10", 7.5, None),
        coding("speed-5g", 1.0, Some(Decode)),
    ]
};

#[derive(Args)]
pub struct Bench {
    /// The stages to time [default: all]
    #[arg(long, value_enum, value_delimiter = ',')]
    stage: Vec<Stage>,
    /// The time for each measurement, over all its rounds
    #[arg(long, value_parser = values::duration, default_value = "0.5s")]
    time: Duration,
    /// The rounds. Each runs every measurement once, and the median counts
    #[arg(long, value_name = "N", default_value = "7", value_parser = clap::value_parser!(u32).range(1..=1000))]
    repeat: u32,
    /// The numbers of threads, such as 1,2,4; 0 is one for each CPU [default: 1, and all for the score]
    #[arg(long, value_name = "LIST", value_delimiter = ',', action = clap::ArgAction::Set)]
    threads: Vec<usize>,
    /// Pin each thread to a CPU of its own
    #[arg(long)]
    pin: bool,
    /// Save the measurements, for `compare`, `plot` and `export`
    #[arg(short, long, visible_alias = "output", value_name = "FILE")]
    out: Option<PathBuf>,
    /// Print one JSON object for each measurement
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    link: LinkOptions,
    #[command(flatten)]
    points: PointOptions,
    #[command(flatten)]
    decoder: DecoderOptions,
}

impl Bench {
    pub fn run(self) -> Result<()> {
        let has_link = self.link.code.is_some()
            || self.link.modcod.is_some()
            || self.link.scheme.is_some()
            || self.link.transport != Default::default();
        let (machine, mut subjects) = (Machine::this_one(), Vec::new());
        for &backend in &self.decoder.backend.0 {
            if has_link {
                // All back ends give the same bits, so one search serves them all.
                let point = subjects.first().map(|first: &Subject| first.point);
                subjects.push(self.given_link(backend, point)?);
            } else {
                subjects.extend(
                    STANDARD
                        .iter()
                        .map(|link| self.standard(link, backend))
                        .collect::<crate::Result<Vec<_>>>()?,
                );
            }
        }
        let destination = self.out.as_deref().map(|path| Destination::new(Some(path))).transpose()?;
        let jobs = self.jobs(&subjects, has_link, machine.cpus);
        ensure!(!jobs.is_empty(), Parameter, "this link has none of those stages");
        let threads = ThreadOptions { threads: None, pin: self.pin };
        let benchmark = Benchmark::new(machine, rounds::measure(&jobs, &threads, self.time, self.repeat)?);
        if let Some(destination) = destination {
            destination.write_whole(benchmark.to_text())?;
        }
        if self.json {
            return benchmark.measurements.iter().try_for_each(|one| print(benchmark.line(one)));
        }
        table::print_all(&benchmark, &jobs, self.repeat)
    }

    fn given_link(&self, backend: Backend, point: Option<f64>) -> crate::Result<Subject> {
        let config = self.decoder.config_on(backend)?;
        let chain = Chain::new(&self.link, backend)?.over(self.points.channel.model())?;
        let point = match (point, self.points.values(&chain.model, chain.rate())?.len()) {
            (Some(point), _) => point,
            (None, 0) => {
                let (point, axis) = (working_snr(&chain, config)?, Axis::of(chain.model.kind));
                note(format_args!(
                    "timing at {}, where this decoder starts to work; to compare decoders, give all the same --{}",
                    axis.words(point),
                    axis.flag
                ));
                point
            }
            _ => self.points.single(&chain.model, chain.rate())?,
        };
        Subject::new(chain, config, point, Stage::value_variants(), None)
    }

    fn standard(&self, standard: &Standard, backend: Backend) -> crate::Result<Subject> {
        ensure!(
            self.points.channel.model() == ChannelModel::default(),
            Parameter,
            "the standard benchmark runs over awgn; for another channel, give a link such as --profile long-photons"
        );
        let (link, own) = profile::options(standard.profile)?;
        let chain = Chain::new(&link, backend)?;
        let options = DecoderOptions {
            decoder: self.decoder.decoder.or(own.decoder),
            iterations: self.decoder.iterations.or(own.iterations),
            no_early_stop: self.decoder.no_early_stop || own.no_early_stop,
            ..self.decoder.clone()
        };
        let point =
            self.points.values(&chain.model, chain.rate())?.first().copied().unwrap_or(standard.snr_db);
        let config = options.config_on(backend)?;
        let is_unchanged = config == own.config_on(backend)? && point == standard.snr_db;
        Subject::new(chain, config, point, standard.stages, standard.scored.filter(|_| is_unchanged))
    }

    fn jobs<'a>(&self, subjects: &'a [Subject], has_link: bool, cpus: usize) -> Vec<Job<'a>> {
        let mut jobs = Vec::new();
        for subject in subjects {
            for stage in subject.stages().filter(|stage| self.stage.is_empty() || self.stage.contains(stage))
            {
                let mut counts =
                    Vec::from_iter(self.threads.iter().map(|&count| if count == 0 { cpus } else { count }));
                if counts.is_empty() {
                    let scales = !has_link && stage == Stage::Link;
                    let has_all = scales || subject.scored == Some(stage);
                    let is_wanted = |&count: &usize| {
                        count == 1 || has_all && count == cpus || scales && count.is_power_of_two()
                    };
                    counts.extend((1..=cpus).filter(is_wanted));
                }
                counts.sort_unstable();
                counts.dedup();
                jobs.extend(counts.into_iter().map(|threads| Job { subject, stage, threads }));
            }
        }
        jobs
    }
}

/// An operating point a quarter of a dB above the first at which a batch of frames decodes.
fn working_snr(chain: &Chain, config: DecoderConfig) -> crate::Result<f64> {
    let ([data_bits, n], config) = (chain.sizes(), config.early_stop(true));
    let (experiment, frames): (Box<dyn Experiment>, _) = match chain.harq() {
        Some(harq) => (
            Box::new(
                HarqExperiment::new(harq.block, &harq.transmissions[..1], config)?
                    .with_channel(chain.model)?,
            ),
            64,
        ),
        None => (chain.experiment(config)?, 2 * chain.link()?.code().frames_per_batch()),
    };
    let simulation = Simulation::default().frames(frames as u64).errors(1).threads(1);
    let rate = (data_bits as f64 / n as f64).min(0.99);
    let first = (4.0 * Limits::new(chain.model, chain.mapping()?.modulation())?.quality(None, rate)?).ceil();
    for step in 0..160 {
        let snr_db = (first + f64::from(step)) / 4.0;
        if simulation.run(&*experiment, chain.model.point_at(snr_db))?.frame_errors == 0 {
            return Ok(crate::sim::round_snr(chain.model.point_at(snr_db + 0.25)));
        }
    }
    Err(error!(
        Parameter,
        "this decoder fails at every SNR; give --{} to time it all the same",
        Axis::of(chain.model.kind).flag
    ))
}
