//! Result files. docs/formats.md describes them.

mod fingerprint;
mod point;
mod store;

use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

pub use fingerprint::{decoder_name, fingerprint, warn_of_faults};
pub use point::Point;
pub use store::Store;

use super::chain::Chain;
use super::channel::{self, Axis};
use super::destination::RESULT_FORMAT;
use super::options::{DecoderOptions, LinkOptions, RunOptions};
use super::output::{members, plain};
use super::stored::{self, Format, difference};
use crate::error::{Result, ensure, error};
use crate::{Backend, ChannelModel, Code, CodeFormat, DecoderConfig, Modulation};

const FORMAT: Format = Format { mark: RESULT_FORMAT, noun: "result", version: 1 };

/// One curve, with all that it takes to go on with it.
#[derive(Clone, Serialize, Deserialize)]
pub struct Results {
    /// The version of parshape that last wrote the file.
    program: String,
    pub label: String,
    pub link: Map<String, Value>,
    pub decoder: Map<String, Value>,
    pub seed: u64,
    /// An SNR appears once for each shard that is not yet merged with all others.
    pub points: Vec<Point>,
    options: LinkOptions,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    decoder_options: Option<DecoderOptions>,
    /// The code itself, unless it is built in.
    code_file: Option<String>,
    /// As `link` has it.
    #[serde(skip)]
    pub model: ChannelModel,
}

impl Results {
    pub fn new(chain: &Chain, options: &LinkOptions, config: &DecoderConfig, run: &RunOptions) -> Self {
        let code = chain.link().ok().map(|link| link.code());
        let is_from_file = options.code.as_ref().is_some_and(|name| Path::new(name).exists());
        let formats = [CodeFormat::Table, CodeFormat::Qc, CodeFormat::Alist];
        let export =
            |code: &Code| formats.into_iter().find_map(|format| code.export_with_checksum(format).ok());
        Self {
            program: env!("CARGO_PKG_VERSION").to_owned(),
            label: run.label.clone().unwrap_or_else(|| chain.name()),
            link: chain.identity.clone(),
            decoder: fingerprint(chain, config),
            seed: run.seed,
            points: Vec::new(),
            options: LinkOptions {
                profile: None,
                code: code.map(|code| code.name().to_owned()),
                ..options.clone()
            },
            decoder_options: Some(DecoderOptions::of(config)),
            code_file: code.filter(|_| is_from_file).and_then(export),
            model: chain.model,
        }
    }

    pub fn read(path: &Path) -> Result<Self> {
        stored::read(path, &FORMAT, Self::checked)
    }

    fn checked(mut results: Self) -> Result<Self> {
        results.model = channel::from_keys(&results.link)?;
        results.model.check(results.modulation().unwrap_or_default())?;
        ensure!(results.rate() > 0.0 && results.n() > 0, Data, "the link has no n or no data_bits");
        for (index, point) in results.points.iter().enumerate() {
            results.model.check_point(point.snr_db)?;
            point.validate(results.axis())?;
            ensure!(
                !results.points[..index].iter().any(|p| p.overlaps(point)),
                Data,
                "two points share frames"
            );
        }
        Ok(results)
    }

    fn to_text(&self) -> String {
        let current = Self { program: env!("CARGO_PKG_VERSION").to_owned(), ..self.clone() };
        stored::to_text(&FORMAT, members(json!(current)))
    }

    /// With HARQ, the most transmissions of a block. Otherwise 0.
    pub fn transmissions(&self) -> usize {
        self.link.get("rv").and_then(Value::as_array).map_or(0, Vec::len)
    }

    /// What stands above the rows of its points.
    pub fn header(&self) -> String {
        let rates =
            String::from_iter((1..=self.transmissions()).map(|nth| format!("{:>10}", format!("BLER {nth}"))));
        let first = if self.axis() == Axis::SNR { "  SNR dB  Eb/N0 dB" } else { self.axis().head };
        format!(
            "{first}{}{}{rates}",
            point::TABLE_HEADER,
            if rates.is_empty() { "" } else { "  bits/symbol" }
        )
    }

    pub fn axis(&self) -> Axis {
        Axis::of(self.model.kind)
    }

    /// The values of one of its points that `--json` and CSV show.
    pub fn facts(&self, point: &Point) -> Map<String, Value> {
        point.facts(self)
    }

    /// One of its points under [`Self::header`], or as JSON.
    pub fn line(&self, point: &Point, is_json: bool) -> String {
        if is_json { Value::Object(self.facts(point)).to_string() } else { point.row(self) }
    }

    pub fn n(&self) -> usize {
        self.link.get("n").and_then(Value::as_u64).unwrap_or(0) as usize
    }

    pub fn data_bits(&self) -> usize {
        self.link.get("data_bits").and_then(Value::as_u64).unwrap_or(0) as usize
    }

    pub fn rate(&self) -> f64 {
        self.data_bits() as f64 / self.n() as f64
    }

    /// What tells this curve from another: the settings of its link and its decoder, as plain values.
    pub fn settings(&self) -> Map<String, Value> {
        let code = members(json!({ "code": self.options.code }));
        let link = self.link.clone().into_iter().filter(|(key, _)| !key.ends_with("_crc32"));
        let given = members(json!(self.decoder_options.clone().unwrap_or_default()));
        let given = given.into_iter().filter(|(key, _)| key != "no_early_stop");
        let mut all = Map::from_iter(code.into_iter().chain(link).chain(given));
        for (key, value) in self.decoder.iter().filter(|(key, _)| *key != fingerprint::PLANS) {
            all.insert(if key == "preset" { "decoder" } else { key }.to_owned(), value.clone());
        }
        all.insert("seed".to_owned(), self.seed.into());
        all.retain(|_, value| !value.is_null());
        for value in all.values_mut() {
            if let Value::Array(items) = value {
                *value = Vec::from_iter(items.iter().map(plain)).join("; ").into();
            }
        }
        all
    }

    /// The data bits for each real sample, which give Eb/N0.
    pub fn bits_per_sample(&self) -> f64 {
        let modulation = self.modulation().unwrap_or_default();
        self.rate() * (modulation.bits() as f64 / modulation.dimensions() as f64)
    }

    pub fn modulation(&self) -> Result<Modulation> {
        self.link.get("modulation").and_then(Value::as_str).unwrap_or_default().parse()
    }

    /// Builds the chain that the file describes.
    pub fn chain(&self, backend: Backend) -> Result<Chain> {
        let chain =
            Chain::with_code(&self.options, self.code_file.as_ref().map(Code::parse).transpose()?, backend)?
                .over(self.model)?;
        same_members("link", &self.link, &chain.identity)?;
        Ok(chain)
    }

    /// The decoder that the file was begun with. Files without plans do not hold the flags of a single stage.
    pub fn config(&self) -> Result<DecoderConfig> {
        let member = |key: &str| self.decoder.get(key).unwrap_or(&Value::Null);
        let earlier = || DecoderOptions {
            decoder: member("preset").as_str().and_then(|name| name.parse().ok()),
            iterations: member("iterations").as_u64().and_then(|count| count.try_into().ok()),
            no_early_stop: member("early_stop") == false,
            ..DecoderOptions::default()
        };
        self.decoder_options.clone().unwrap_or_else(earlier).config()
    }

    /// Names the differences, if `other` has another link or decoder.
    pub fn check_same_experiment(&self, other: &Self) -> Result<()> {
        let (own, wanted) = (self.model.kind, other.model.kind);
        ensure!(own == wanted, Parameter, "it holds another channel: {own} there, not {wanted}");
        same_members("link", &self.link, &other.link)?;
        let is_same = self.has_plans_of(other) || other.has_plans_of(self);
        let [own, wanted] = [self, other].map(|results| {
            let mut decoder = results.decoder.clone();
            decoder.retain(|key, _| !is_same || key != fingerprint::PLANS);
            decoder
        });
        let has_plans = [&own, &wanted].map(|decoder| decoder.contains_key(fingerprint::PLANS));
        let differ_otherwise =
            wanted.iter().any(|(key, value)| key != fingerprint::PLANS && own.get(key) != Some(value));
        ensure!(
            has_plans[0] == has_plans[1] || differ_otherwise,
            Parameter,
            "it holds another decoder: one is that of an earlier release, and the other is not"
        );
        same_members("decoder", &own, &wanted)
    }

    /// The same, with the seed.
    pub fn check_same_run(&self, other: &Self) -> Result<()> {
        self.check_same_experiment(other)?;
        ensure!(
            self.seed == other.seed,
            Parameter,
            "it has another seed: {} there, not {}",
            self.seed,
            other.seed
        );
        Ok(())
    }

    /// Adds points of the same run, and joins the shards that are complete.
    pub fn absorb(&mut self, points: Vec<Point>) -> Result<()> {
        for point in points {
            self.check_free(&point)?;
            self.points.push(point);
        }
        self.sort();
        self.points = self.points.chunk_by(|a, b| a.snr_db == b.snr_db).flat_map(Point::joined).collect();
        Ok(())
    }

    fn check_free(&self, point: &Point) -> Result<()> {
        let Some(other) = self.points.iter().find(|other| other.overlaps(point)) else { return Ok(()) };
        let ([a, of_a], [b, of_b]) = (other.shard, point.shard);
        Err(error!(
            Parameter,
            "at {}, shard {b}/{of_b} overlaps the frames of shard {a}/{of_a}",
            self.axis().words(point.snr_db)
        ))
    }

    /// The index of a shard's point, which is new if need be.
    pub fn point_index(&mut self, snr_db: f64, shard: [u64; 2]) -> Result<usize> {
        let find =
            |points: &[Point]| points.iter().position(|point| point.snr_db == snr_db && point.shard == shard);
        if find(&self.points).is_none() {
            let point = Point::new(snr_db, shard);
            self.check_free(&point)?;
            self.points.push(point);
            self.sort();
        }
        Ok(find(&self.points).unwrap_or(0))
    }

    fn sort(&mut self) {
        self.points.sort_by(|a, b| a.snr_db.total_cmp(&b.snr_db).then(a.shard.cmp(&b.shard)));
    }

    /// One point for each SNR with frames, ascending.
    pub fn curve(&self) -> Vec<Point> {
        let mut sorted = self.clone();
        sorted.sort();
        let sums = sorted.points.chunk_by(|a, b| a.snr_db == b.snr_db).map(Point::sum);
        sums.filter(|point| point.counts.frames > 0).collect()
    }
}

fn same_members(what: &str, stored: &Map<String, Value>, wanted: &Map<String, Value>) -> Result<()> {
    let keys = stored.keys().chain(wanted.keys().filter(|key| !stored.contains_key(*key)));
    let differences: Vec<String> = keys
        .map(|key| (key, stored.get(key).unwrap_or(&Value::Null), wanted.get(key).unwrap_or(&Value::Null)))
        .filter(|(_, stored, wanted)| stored != wanted)
        .map(|(key, stored, wanted)| difference(key, stored, wanted))
        .take(3)
        .collect();
    ensure!(differences.is_empty(), Parameter, "it holds another {what}: {}", differences.join("; "));
    Ok(())
}
