//! `tune`: the paper's grid search.

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::progress_bar;
use crate::cli::chain::load_code;
use crate::cli::channel::{self, Axis, ChannelOptions};
use crate::cli::destination::Destination;
use crate::cli::options::{DecoderOptions, ReadOptions, ThreadOptions};
use crate::cli::output::{Result, note, one_line, print};
use crate::cli::{profile, values};
use crate::error::{ensure, error};
use crate::lab::threshold::Threshold;
use crate::sim::round_snr;
use crate::{Link, Rate, Scheme};

/// The targets of shaping bits that are tried by default, for every hundred checks.
const DEFAULT_SHARES: [usize; 4] = [6, 9, 12, 16];

/// As in the paper.
pub const ITERATIONS: u32 = 100;

#[derive(Args)]
pub struct Tune {
    /// Data bits over n
    #[arg(long)]
    rate: Rate,
    /// The codes, built in or files [default: the six normal DVB-S2 codes above the rate]
    #[arg(long, visible_alias = "code", value_name = "A,B", value_delimiter = ',')]
    codes: Vec<String>,
    /// The targets of shaping bits [default: 6, 9, 12 and 16% of the checks]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    shaping_bits: Vec<usize>,
    /// The values of tau; 1 is SE-SDM
    #[arg(long, value_name = "A,B", value_delimiter = ',', default_value = "1,5")]
    tau: Vec<usize>,
    /// The target frame error rate
    #[arg(long, value_parser = values::number, default_value = "0.01")]
    fer: f64,
    /// The frame errors at each step of the search
    #[arg(long, value_name = "N", value_parser = values::count, default_value = "20")]
    errors: u64,
    /// The seed of the data and the noise
    #[arg(long, value_name = "N", value_parser = values::count, default_value = "0")]
    seed: u64,
    /// The file for the best link's profile [default: after the table]
    #[arg(short, long, visible_alias = "output", value_name = "FILE")]
    out: Option<PathBuf>,
    /// Print one JSON object for each link, best first
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    channel: ChannelOptions,
    #[command(flatten)]
    decoder: DecoderOptions,
    #[command(flatten)]
    threads: ThreadOptions,
}

struct Candidate {
    code: String,
    target: usize,
    tau: usize,
    link: Link,
}

impl Tune {
    pub fn run(mut self) -> Result<()> {
        ensure!((1e-7..=0.3).contains(&self.fer), Parameter, "--fer must be from 1e-7 to 0.3");
        ensure!(self.errors > 0, Parameter, "--errors must be at least 1");
        self.decoder.iterations = self.decoder.iterations.or(Some(ITERATIONS));
        let (config, threads, candidates) =
            (self.decoder.config()?, self.threads.pool()?, self.candidates()?);
        let destination = Destination::new(self.out.as_deref())?;
        let model = self.channel.model();
        let axis = Axis::of(model.kind);
        let search = Threshold {
            fer: self.fer,
            errors: self.errors,
            seed: self.seed,
            config,
            model,
            threads: &threads,
        };
        let (bar, mut ranking) = (progress_bar(candidates.len() as u64), Vec::new());
        for candidate in candidates {
            bar.set_message(format!(
                "{}, {} shaping bits, tau {}",
                candidate.code, candidate.target, candidate.tau
            ));
            ranking.push((search.snr(&candidate.link)?, candidate));
            bar.inc(1);
        }
        bar.finish_and_clear();
        ranking.sort_by(|a, b| a.0.total_cmp(&b.0));

        let (snr, best) = &ranking[0];
        ensure!(snr.is_finite(), Parameter, "no link reaches a frame error rate of {}", self.fer);
        let code =
            std::fs::canonicalize(&best.code).map_or(best.code.clone(), |path| path.display().to_string());
        let place = if model.kind.is_binary() {
            axis.words(round_snr(model.point_at(*snr)))
        } else {
            format!("{snr:.2} dB")
        };
        let keys = [
            ("description", format!("The best of a grid search: FER {} at {place}", self.fer).into()),
            ("code", code.into()),
            ("scheme", best.link.scheme().to_string().into()),
            ("rate", self.rate.to_string().into()),
            ("shaping_bits", (best.target as i64).into()),
            ("tau", (best.tau as i64).into()),
            ("iterations", i64::from(config.iterations).into()),
            (axis.flag, search.curve_around(*snr, &best.link).into()),
        ];
        let text = profile::write(keys.into_iter().chain(channel::keys(&model, best.link.n())));
        if self.out.is_some() {
            destination.write_whole(&text)?;
        }
        if !self.json {
            print(format_args!(
                "{}  code                  target  shaping bits  tau  share of ones",
                axis.head
            ))?;
        }
        for (snr_db, Candidate { code, target, tau, link }) in &ranking {
            let point = model.point_at(*snr_db);
            let (found, density) =
                (link.shaper().map_or(0, |shaper| shaper.positions().len()), link.ones_density());
            print(if self.json {
                json!({ axis.key: point, "code": code, "target": target, "shaping_bits": found, "tau": tau, "ones_density": density }).to_string()
            } else {
                format!(
                    "{}  {:<20}{target:8}{found:14}{tau:5}{density:15.4}",
                    axis.cell(point),
                    one_line(code)
                )
            })?;
        }
        if self.out.is_none() && !self.json { print(format_args!("\n{}", text.trim_end())) } else { Ok(()) }
    }

    fn candidates(&self) -> crate::Result<Vec<Candidate>> {
        let rates = ["1/4", "1/3", "2/5", "1/2", "3/5", "2/3", "3/4", "4/5", "5/6", "8/9", "9/10"];
        let higher =
            rates.iter().filter(|rate| rate.parse().is_ok_and(|rate: Rate| rate.value() > self.rate.value()));
        let standard: Vec<String> = higher.take(6).map(|rate| format!("dvbs2-{rate}")).collect();
        self.tau.iter().try_for_each(|&tau| crate::shaper::check_tau(tau))?;
        let (mut candidates, mut refusals) = (Vec::new(), Vec::new());
        for name in if self.codes.is_empty() { &standard } else { &self.codes } {
            let code = load_code(name, &ReadOptions::default())?;
            let shares = DEFAULT_SHARES.map(|share| (code.checks().len() * share).div_ceil(100));
            for &target in if self.shaping_bits.is_empty() { &shares[..] } else { &self.shaping_bits } {
                for &tau in &self.tau {
                    let builder =
                        Link::builder(&code).scheme(if tau == 1 { Scheme::Se } else { Scheme::Sbe });
                    match builder
                        .rate(self.rate)
                        .shaping_bits(target)
                        .tau(tau)
                        .backend(self.decoder.backend())
                        .build()
                    {
                        Ok(link) => candidates.push(Candidate { code: name.clone(), target, tau, link }),
                        Err(error) => refusals.push(error),
                    }
                }
            }
        }
        if candidates.is_empty() {
            return Err(refusals
                .pop()
                .unwrap_or_else(|| error!(Parameter, "no DVB-S2 code has a higher rate; give --codes")));
        }
        refusals.dedup_by_key(|error| error.to_string());
        refusals.iter().for_each(|error| note(format_args!("left out: {error}")));
        Ok(candidates)
    }
}
