//! Benchmark files. docs/formats.md describes them.

mod machine;

use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

pub use machine::Machine;

use super::output::members;
use super::stored::{self, Format};
use crate::error::{Result, ensure};

pub const FORMAT: Format = Format { mark: "parshape-benchmark", noun: "benchmark", version: 1 };
/// The version of the set of work that is scored, and its parts.
const SCORE_VERSION: u32 = 1;
const SCORED_PARTS: usize = 4;

#[derive(Serialize, Deserialize)]
pub struct Benchmark {
    /// The version of parshape.
    pub program: String,
    pub machine: Machine,
    score_version: u32,
    pub measurements: Vec<Measurement>,
}

/// One stage of one link, on one back end and one number of threads.
#[derive(Serialize, Deserialize)]
pub struct Measurement {
    pub stage: String,
    pub link: String,
    pub backend: String,
    pub threads: usize,
    pub decoder: String,
    #[serde(rename = "scored")]
    pub is_scored: bool,
    /// The data bits, the coded bits and the symbols of a frame.
    pub sizes: [usize; 3],
    #[serde(rename = "ns_per_frame")]
    pub rounds: Rounds,
    pub latency_ns: Latency,
    pub mean_iterations: Option<f64>,
    pub frames: usize,
    pub frame_errors: usize,
    pub work: Work,
}

/// Two measurements can be compared if they agree on all of this.
#[derive(Serialize, Deserialize)]
pub struct Work {
    pub link: Map<String, Value>,
    /// What the operating point is called.
    pub axis: String,
    pub point: f64,
    /// As in a result file, or null for a stage that does not decode.
    pub decoder: Value,
    /// Of the stage's output for a fixed set of frames. It is the same on every CPU.
    pub digest: String,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Latency {
    pub median: f64,
    pub p99: f64,
    pub p999: f64,
    pub worst: f64,
}

/// A figure from each round. There is at least one.
#[derive(Clone, Serialize, Deserialize)]
pub struct Rounds(pub Vec<f64>);

/// The geometric mean of the scored stages' coded Mbit/s.
#[derive(Serialize)]
pub struct Score {
    pub version: u32,
    pub backend: String,
    pub threads: usize,
    #[serde(rename = "all_cores")]
    pub has_all_cores: bool,
    pub rounds: Rounds,
    /// Of the digests of its parts.
    pub digest: String,
}

impl Rounds {
    fn quantile(&self, share: f64) -> f64 {
        let mut sorted = self.0.clone();
        sorted.sort_by(f64::total_cmp);
        let place = share * (sorted.len() - 1) as f64;
        let [below, above] = [place.floor(), place.ceil()].map(|index| sorted[index as usize]);
        below + (above - below) * place.fract()
    }

    pub fn median(&self) -> f64 {
        self.quantile(0.5)
    }

    /// Half the interquartile range, over the median.
    pub fn spread(&self) -> f64 {
        (self.quantile(0.75) - self.quantile(0.25)) / 2.0 / self.median()
    }

    /// Whether the medians differ by more than the noise. Two runs drift apart more than the rounds of one do,
    /// so this takes three spreads, and never less than 3%.
    pub fn differs_from(&self, other: &Self) -> bool {
        let noise = (3.0 * self.spread().hypot(other.spread())).max(0.03);
        self.0.len().min(other.0.len()) >= 3 && (self.median() / other.median()).ln().abs() > noise
    }
}

impl Measurement {
    /// Each of its sizes for each nanosecond.
    pub fn per_ns(&self) -> [f64; 3] {
        self.sizes.map(|size| size as f64 / self.rounds.median())
    }
}

impl Score {
    pub fn cores(&self) -> &'static str {
        if self.has_all_cores { "all cores" } else { "one core" }
    }
}

impl Benchmark {
    pub fn new(machine: Machine, measurements: Vec<Measurement>) -> Self {
        Self {
            program: env!("CARGO_PKG_VERSION").to_owned(),
            machine,
            score_version: SCORE_VERSION,
            measurements,
        }
    }

    pub fn read(path: &Path) -> Result<Self> {
        stored::read(path, &FORMAT, |benchmark: Self| {
            ensure!(!benchmark.measurements.is_empty(), Data, "it holds no measurements");
            for Measurement { stage, rounds, sizes, .. } in &benchmark.measurements {
                let is_possible = !rounds.0.is_empty() && rounds.0.iter().all(|ns| (1e-3..1e15).contains(ns));
                ensure!(
                    is_possible && !sizes.contains(&0),
                    Data,
                    "the stage {stage:?} has impossible times or sizes"
                );
            }
            Ok(benchmark)
        })
    }

    pub fn to_text(&self) -> String {
        let mut all = members(json!(self));
        // They follow from the measurements, and are there for other readers.
        let scores = self.scores().into_iter().map(|score| {
            let mut facts =
                members(json!({ "score": score.rounds.median(), "spread": score.rounds.spread() }));
            facts.extend(members(json!(score)));
            facts
        });
        all.insert("scores".to_owned(), json!(Vec::from_iter(scores)));
        stored::to_text(&FORMAT, all)
    }

    /// For one core and for all, on each back end that has every scored stage.
    pub fn scores(&self) -> Vec<Score> {
        let mut backends = Vec::from_iter(self.measurements.iter().map(|one| &one.backend));
        backends.dedup();
        let score = |(backend, has_all_cores): (&String, bool)| {
            let threads = if has_all_cores { self.machine.cpus } else { 1 };
            let is_part =
                |one: &&Measurement| one.is_scored && one.backend == *backend && one.threads == threads;
            let parts = Vec::from_iter(self.measurements.iter().filter(is_part));
            let count =
                parts.iter().map(|part| part.rounds.0.len()).min().filter(|_| parts.len() == SCORED_PARTS)?;
            let of_round = |round: usize| {
                let speeds = parts.iter().map(|part| 1e3 * part.sizes[1] as f64 / part.rounds.0[round]);
                speeds.product::<f64>().powf(1.0 / SCORED_PARTS as f64)
            };
            let digests = String::from_iter(parts.iter().map(|part| part.work.digest.as_str()));
            let (rounds, digest) = (
                Rounds((0..count).map(of_round).collect()),
                format!("{:08x}", crc32fast::hash(digests.as_bytes())),
            );
            Some(Score {
                version: self.score_version,
                backend: backend.clone(),
                threads,
                has_all_cores,
                rounds,
                digest,
            })
        };
        backends
            .into_iter()
            .flat_map(|backend| [(backend, false), (backend, true)])
            .filter_map(score)
            .collect()
    }

    /// The values of a measurement that `--json` and CSV show.
    pub fn facts(&self, one: &Measurement) -> Map<String, Value> {
        let ([data, coded, symbols], Latency { median, p99, p999, worst }) = (one.per_ns(), one.latency_ns);
        let mut facts = members(json!({
            "stage": one.stage, "link": one.link, "cpu": self.machine.cpu, "backend": one.backend,
            "decoder": one.decoder, &one.work.axis: one.work.point, "threads": one.threads,
            "ns_per_frame": one.rounds.median(), "coded_gbps": coded, "data_gbps": data,
            "msymbols_per_second": 1e3 * symbols, "latency_median_ns": median, "latency_p99_ns": p99,
            "mean_iterations": one.mean_iterations, "frames": one.frames, "frame_errors": one.frame_errors,
            "latency_p999_ns": p999, "latency_worst_ns": worst, "spread": one.rounds.spread(),
            "rounds": one.rounds.0.len(), "digest": one.work.digest,
        }));
        for score in self.scores().iter().filter(|score| score.backend == one.backend) {
            facts.insert(format!("score_{}", score.cores().replace(' ', "_")), score.rounds.median().into());
        }
        facts
    }

    /// [`Self::facts`] with the whole decoder.
    pub fn line(&self, one: &Measurement) -> Value {
        let mut facts = self.facts(one);
        facts.insert("decoder_settings".to_owned(), one.work.decoder.clone());
        facts.into()
    }
}
