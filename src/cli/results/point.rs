//! The counts of one shard at one SNR, and how they are shown.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::Results;
use crate::cli::channel::{Axis, snr_over_ebn0};
use crate::cli::output::members;
use crate::error::{Result, ensure};
use crate::link::rate::gcd;
use crate::sim::Counts;

/// What follows the columns of the operating point.
pub(super) const TABLE_HEADER: &str = "      frames   errors       FER         95% interval  undetected  few-bit  iterations  frames/s       BER";

#[derive(Clone, Serialize, Deserialize)]
pub struct Point {
    /// The operating point, on any channel.
    pub snr_db: f64,
    /// `[I, N]`: the counts are those of the first frames whose index is I modulo N.
    pub shard: [u64; 2],
    pub seconds: f64,
    #[serde(flatten, with = "StoredCounts")]
    pub counts: Counts,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Counts")]
struct StoredCounts {
    frames: u64,
    frame_errors: u64,
    bit_errors: u64,
    undetected_errors: u64,
    few_bit_errors: u64,
    iterations: u64,
    failed_frames: Vec<u64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    small_failures: Vec<u64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    transmissions: Vec<[u64; 2]>,
}

impl Point {
    pub fn new(snr_db: f64, shard: [u64; 2]) -> Self {
        Self { snr_db, shard, seconds: 0.0, counts: Counts::default() }
    }

    pub(super) fn validate(&self, axis: Axis) -> Result<()> {
        let (counts, [index, of]) = (&self.counts, self.shard);
        let possible = index < of
            && of <= 1 << 20
            && counts.frame_errors <= counts.frames
            && counts.frames < 1 << 43
            && counts.transmissions.as_flattened().iter().all(|&count| count <= counts.frames);
        ensure!(possible, Data, "the point at {} has impossible counts", axis.words(self.snr_db));
        Ok(())
    }

    pub(super) fn overlaps(&self, other: &Self) -> bool {
        let period = gcd(self.shard[1], other.shard[1]);
        self.snr_db == other.snr_db && self.shard[0] % period == other.shard[0] % period
    }

    /// The total of shards of one SNR.
    pub(super) fn sum(shards: &[Self]) -> Self {
        let total = |field: fn(&Counts) -> u64| {
            shards.iter().fold(0u64, |sum, s| sum.saturating_add(field(&s.counts)))
        };
        let first = |field: fn(&Counts) -> &[u64], limit: usize| {
            let mut frames = Vec::from_iter(shards.iter().flat_map(|s| field(&s.counts)).copied());
            frames.sort_unstable();
            frames.truncate(limit);
            frames
        };
        let mut transmissions =
            vec![[0u64; 2]; shards.iter().map(|s| s.counts.transmissions.len()).max().unwrap_or(0)];
        for shard in shards {
            let pairs =
                transmissions.as_flattened_mut().iter_mut().zip(shard.counts.transmissions.as_flattened());
            pairs.for_each(|(sum, count)| *sum = sum.saturating_add(*count));
        }
        let counts = Counts {
            frames: total(|counts| counts.frames),
            frame_errors: total(|counts| counts.frame_errors),
            bit_errors: total(|counts| counts.bit_errors),
            undetected_errors: total(|counts| counts.undetected_errors),
            few_bit_errors: total(|counts| counts.few_bit_errors),
            iterations: total(|counts| counts.iterations),
            failed_frames: first(|counts| &counts.failed_frames, Counts::MAX_FAILED_FRAMES),
            small_failures: first(|counts| &counts.small_failures, Counts::MAX_SMALL_FAILURES),
            transmissions,
        };
        Self {
            snr_db: shards[0].snr_db,
            shard: [0, 1],
            seconds: shards.iter().map(|s| s.seconds).sum(),
            counts,
        }
    }

    /// One point if the shards together are the frames 0, 1, 2, … without a gap, or else themselves.
    pub(super) fn joined(shards: &[Self]) -> Vec<Self> {
        let sum = Self::sum(shards);
        let has_its_share =
            |s: &Self| s.counts.frames == sum.counts.frames.saturating_sub(s.shard[0]).div_ceil(s.shard[1]);
        if shards.iter().all(has_its_share) { vec![sum] } else { shards.to_vec() }
    }

    fn frames_per_second(&self) -> f64 {
        self.counts.frames as f64 / self.seconds.max(1e-9)
    }

    pub(super) fn facts(&self, results: &Results) -> Map<String, Value> {
        let (axis, rate) = (results.axis(), results.bits_per_sample());
        let (counts, (low, high)) = (&self.counts, self.counts.fer_interval());
        let mut facts = members(json!({
            axis.key: self.snr_db,
            "ebn0_db": crate::sim::round_snr(self.snr_db - snr_over_ebn0(rate)),
            "frames": counts.frames,
            "frame_errors": counts.frame_errors,
            "bit_errors": counts.bit_errors,
            "undetected_errors": counts.undetected_errors,
            "few_bit_errors": counts.few_bit_errors,
            "fer": counts.fer(),
            "fer_low": low,
            "fer_high": high,
            "mean_iterations": counts.mean_iterations(),
            "frames_per_second": self.frames_per_second(),
            "ber": counts.ber(results.data_bits()),
            "failed_frames": counts.failed_frames,
        }));
        if axis != Axis::SNR {
            facts.shift_remove("ebn0_db");
        }
        if let Some((rates, throughput)) = self.harq(rate) {
            facts.extend(members(json!({ "bler": rates, "throughput": throughput })));
        }
        facts
    }

    /// With HARQ: the block error rate after each transmission, and the decoded data bits for each symbol sent.
    fn harq(&self, rate: f64) -> Option<(Vec<f64>, f64)> {
        let Counts { frames, frame_errors, transmissions, .. } = &self.counts;
        let sent: u64 = transmissions.iter().map(|[sent, _]| sent).sum();
        let rates = transmissions.iter().map(|&[_, wrong]| wrong as f64 / *frames as f64).collect();
        (sent > 0).then(|| (rates, 2.0 * rate * (frames - frame_errors) as f64 / sent as f64))
    }

    /// With HARQ: the point as it stood after a transmission, counted from 0.
    pub fn after(&self, transmission: usize) -> Option<Self> {
        let frame_errors = self.counts.transmissions.get(transmission)?[1];
        Some(Self { counts: Counts { frame_errors, ..self.counts.clone() }, ..self.clone() })
    }

    /// A row under [`TABLE_HEADER`].
    pub(super) fn row(&self, results: &Results) -> String {
        let (axis, rate) = (results.axis(), results.bits_per_sample());
        let (counts, (low, high)) = (&self.counts, self.counts.fer_interval());
        let harq = self.harq(rate).map(|(rates, throughput)| {
            format!(
                "  {throughput:11.3}{}",
                String::from_iter(rates.iter().map(|rate| format!("  {rate:8.2e}")))
            )
        });
        let ebn0 = (axis == Axis::SNR).then(|| format!("  {:8.3}", self.snr_db - snr_over_ebn0(rate)));
        format!(
            "{}{}  {:10}  {:7}  {:8.2e}  {:>19}  {:10}  {:7}  {:10.1}  {:8.0}  {:8.2e}{}",
            axis.cell(self.snr_db),
            ebn0.unwrap_or_default(),
            counts.frames,
            counts.frame_errors,
            counts.fer(),
            format!("{low:.1e} to {high:.1e}"),
            counts.undetected_errors,
            counts.few_bit_errors,
            counts.mean_iterations(),
            self.frames_per_second(),
            counts.ber(results.data_bits()),
            harq.unwrap_or_default()
        )
    }
}
