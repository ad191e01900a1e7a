//! `bench`.

mod blocks;
mod stages;
mod timed;

use std::time::Duration;

use clap::{Args, ValueEnum};
use serde_json::json;

use crate::cli::chain::Chain;
use crate::cli::channel::{self, Axis, PointOptions};
use crate::cli::options::{DecoderOptions, LinkOptions, ThreadOptions};
use crate::cli::output::{Result, one_line, print};
use crate::cli::{profile, values};
use crate::error::{ensure, error};
use crate::lab::limits::Limits;
use crate::sim::{Experiment, HarqExperiment, Simulation};
use crate::{ChannelModel, DecoderConfig};
use blocks::BlockLoad;
use stages::Workload;
use timed::{Load, Stage, Timing, time_calls};

/// The standard benchmark: each profile with its SNR and its stages.
const STANDARD: [(&str, f64, &[Stage]); 7] = [
    (
        "long-sbe",
        -0.6,
        &[
            Stage::Match,
            Stage::Encode,
            Stage::Transmit,
            Stage::Channel,
            Stage::Decode,
            Stage::Dematch,
            Stage::Link,
        ],
    ),
    ("speed-receiver", 8.91, &[Stage::Demap, Stage::Receive]),
    ("speed-1-2", 3.0, &[Stage::Encode, Stage::Decode]),
    ("speed-3-5", 4.0, &[Stage::Encode, Stage::Decode]),
    ("speed-3-4", 5.5, &[Stage::Encode, Stage::Decode]),
    ("speed-9-10", 7.5, &[Stage::Encode, Stage::Decode]),
    ("speed-5g", 1.0, &[Stage::Encode, Stage::Decode]),
];

#[derive(Args)]
pub struct Bench {
    /// The stages to time [default: all]
    #[arg(long, value_enum, value_delimiter = ',')]
    stage: Vec<Stage>,
    /// The time for each measurement
    #[arg(long, value_parser = values::duration, default_value = "0.5s")]
    time: Duration,
    /// Print one JSON object for each measurement
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    link: LinkOptions,
    #[command(flatten)]
    points: PointOptions,
    #[command(flatten)]
    decoder: DecoderOptions,
    #[command(flatten)]
    threads: ThreadOptions,
}

impl Bench {
    pub fn run(self) -> Result<()> {
        let (given, threads) =
            (self.decoder.config()?, self.threads.start(self.threads.threads.unwrap_or(1))?);
        if self.link.code.is_some()
            || self.link.modcod.is_some()
            || self.link.scheme.is_some()
            || self.link.transport != Default::default()
        {
            let chain = Chain::new(&self.link, given.backend)?.over(self.points.channel.model())?;
            let snr_db = match self.points.values(&chain.model, chain.rate())?.len() {
                0 => working_snr(&chain, given)?,
                _ => self.points.single(&chain.model, chain.rate())?,
            };
            self.print_header()?;
            return self.measure_link(&chain, given, snr_db, Stage::value_variants(), &[&threads]);
        }

        ensure!(
            self.points.channel.model() == ChannelModel::default(),
            Parameter,
            "the standard benchmark runs over awgn; for another channel, give a link such as --profile long-photons"
        );
        self.print_header()?;
        let cpus = std::thread::available_parallelism().map_or(1, usize::from);
        for (name, snr_db, stages) in STANDARD {
            let (link, decoder) = profile::options(name)?;
            let chain = Chain::new(&link, given.backend)?;
            let config = DecoderOptions {
                decoder: self.decoder.decoder.or(decoder.decoder),
                iterations: self.decoder.iterations.or(decoder.iterations),
                no_early_stop: self.decoder.no_early_stop || decoder.no_early_stop,
                ..self.decoder.clone()
            };
            let scales = self.threads.threads.is_none() && stages.contains(&Stage::Link);
            let counts = (2..=cpus).filter(|&count| scales && (count.is_power_of_two() || count == cpus));
            let more = counts.map(|count| self.threads.start(count)).collect::<crate::Result<Vec<_>>>()?;
            let pools: Vec<_> = std::iter::once(&threads).chain(&more).collect();
            let snr_db = self.points.values(&chain.model, chain.rate())?.first().copied().unwrap_or(snr_db);
            self.measure_link(&chain, config.config()?, snr_db, stages, &pools)?;
        }
        Ok(())
    }

    fn print_header(&self) -> Result<()> {
        if self.json {
            return Ok(());
        }
        print(format_args!(
            "parshape {}, {}, back end {}",
            env!("CARGO_PKG_VERSION"),
            cpu_name(),
            self.decoder.backend
        ))?;
        for stage in Stage::value_variants().iter().filter_map(Stage::to_possible_value) {
            print(format_args!(
                "  {:<12}{}",
                stage.get_name(),
                stage.get_help().cloned().unwrap_or_default()
            ))?;
        }
        print(
            "Rates are means over all threads. Latency is that of a call with one frame. Every output is checked.",
        )
    }

    /// Times the stages on the first pool, and the whole link on the others too.
    fn measure_link(
        &self,
        chain: &Chain,
        config: DecoderConfig,
        snr_db: f64,
        stages: &[Stage],
        pools: &[&rayon::ThreadPool],
    ) -> Result<()> {
        let (modulation, [data_bits, n]) = (chain.mapping()?.modulation(), chain.sizes());
        let load: Box<dyn Load> = match chain.harq() {
            Some(harq) => Box::new(BlockLoad::new(chain, harq, config, snr_db)?),
            None => Box::new(Workload::new(chain.link()?, config, chain.model, snr_db)?),
        };
        let (name, bound) = (one_line(&chain.name()), if config.early_stop { "at most" } else { "exactly" });
        let axis = Axis::of(chain.model.kind);
        if !self.json {
            print(format_args!(
                "\n{name}, {modulation} at {}{}; {}, {bound} {} iterations",
                axis.words(snr_db),
                channel::remarks(&chain.model),
                config.preset,
                config.iterations
            ))?;
            print(
                "stage    threads    µs/frame  coded Gbit/s  data Gbit/s   median µs      99% µs  iterations",
            )?;
        }
        let wanted =
            |stage: &&Stage| load.has(**stage) && (self.stage.is_empty() || self.stage.contains(stage));
        for &stage in stages.iter().filter(wanted) {
            let stage_name =
                stage.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default();
            let mut single_rate = None;
            for pool in &pools[..if stage == Stage::Link { pools.len() } else { 1 }] {
                let time = |count, limit| {
                    pool.broadcast(|_| time_calls(&*load, stage, count, limit)).into_iter().collect()
                };
                let timings: crate::Result<Vec<Timing>> = time(load.frames_per_call(stage), self.time);
                let timings = timings?;
                let singles =
                    (load.frames_per_call(stage) > 1).then(|| time(1, self.time / 2)).transpose()?;
                let mut calls: Vec<_> =
                    singles.as_ref().unwrap_or(&timings).iter().flat_map(|t| &t.calls).collect();
                calls.sort_unstable();
                let [median, p99] =
                    [0.5, 0.99].map(|share| calls[(share * calls.len() as f64) as usize].as_nanos() as f64);

                let frames: usize = timings.iter().map(|timing| timing.frames).sum();
                let wrong: usize = timings.iter().map(|timing| timing.wrong).sum();
                let noisy = stage.is_noisy();
                ensure!(noisy || wrong == 0, Data, "the stage {stage_name} gave a wrong output");
                let iterations =
                    noisy.then(|| timings.iter().map(|t| t.iterations).sum::<u64>() as f64 / frames as f64);
                let per_ns: f64 =
                    timings.iter().map(|t| t.frames as f64 / t.busy.as_nanos().max(1) as f64).sum();
                let (coded, data) = (per_ns * n as f64, per_ns * data_bits as f64);
                let msymbols = 1e3 * coded / modulation.bits() as f64;
                let (threads, scaling) = (timings.len(), per_ns / *single_rate.get_or_insert(per_ns));
                if self.json {
                    print(json!({
                        "stage": stage_name, "link": name, "cpu": cpu_name(), "backend": config.backend.name(),
                        "decoder": config.preset.to_string(), axis.key: snr_db, "threads": threads,
                        "ns_per_frame": 1.0 / per_ns, "coded_gbps": coded, "data_gbps": data,
                        "msymbols_per_second": msymbols,
                        "latency_median_ns": median, "latency_p99_ns": p99,
                        "mean_iterations": iterations, "frames": frames, "frame_errors": wrong,
                    }))?;
                    continue;
                }
                let mut remarks = iterations.map_or(String::new(), |iterations| format!("{iterations:12.1}"));
                remarks.extend((stage == Stage::Receive).then(|| format!("  {msymbols:.1} Msymbol/s")));
                remarks.extend((scaling != 1.0).then(|| format!("  {scaling:.2} × one thread")));
                remarks.extend((wrong > 0).then(|| format!("  {wrong} of {frames} frames not decoded")));
                let [mean, median, p99] = [1.0 / per_ns, median, p99].map(|ns| ns / 1e3);
                print(format_args!(
                    "{stage_name:<11}{threads:5}{mean:12.2}{coded:14.3}{data:13.3}{median:12.2}{p99:12.2}{remarks}"
                ))?;
            }
        }
        Ok(())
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

fn cpu_name() -> String {
    let info = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let field = |key: &str| {
        let mut fields = info.lines().filter_map(|line| line.split_once(':'));
        fields.find(|(name, _)| name.trim() == key).map(|(_, value)| value.trim().to_owned())
    };
    let x86 = || {
        Some(format!("{} (family {}, model {})", field("model name")?, field("cpu family")?, field("model")?))
    };
    let arm =
        || Some(format!("ARM (implementer {}, part {})", field("CPU implementer")?, field("CPU part")?));
    let apple = || {
        let output =
            std::process::Command::new("sysctl").args(["-n", "machdep.cpu.brand_string"]).output().ok()?;
        output.status.success().then(|| String::from_utf8_lossy(&output.stdout).trim().to_owned())
    };
    let windows = || std::env::var("PROCESSOR_IDENTIFIER").ok();
    x86().or_else(arm).or_else(windows).or_else(apple).unwrap_or_else(|| std::env::consts::ARCH.to_owned())
}
