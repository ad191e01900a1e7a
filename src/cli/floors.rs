//! Floor files, which `floor --out` writes. docs/formats.md describes them.

use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::output::members;
use super::stored::{self, Format};
use crate::error::{Result, ensure};
use crate::sim::{BitKind, Family, Prediction};

pub const FORMAT: Format = Format { mark: "parshape-floor", noun: "floor", version: 1 };
/// What every prediction is called, so that none looks like a measurement.
pub const LOWER_BOUND: &str = "predicted lower bound";

#[derive(Serialize, Deserialize)]
pub struct FloorFile {
    pub program: String,
    pub label: String,
    /// As in the result files.
    pub link: Map<String, Value>,
    pub decoder: Map<String, Value>,
    pub failures: u64,
    pub waterfall_failures: u64,
    pub coverage: f64,
    pub warning: Option<String>,
    pub families: Vec<Map<String, Value>>,
    pub predictions: Vec<Predicted>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Predicted {
    pub kind: String,
    pub snr_db: f64,
    pub ebn0_db: f64,
    pub predicted_fer: f64,
    pub predicted_ber: f64,
    pub relative_error: f64,
    pub coverage: f64,
    pub sampled_frames: u64,
    pub sampled_failures: u64,
    pub warning: Option<String>,
}

impl Predicted {
    pub fn new(found: &Prediction, ebn0_db: f64, warning: Option<String>) -> Self {
        Self {
            kind: LOWER_BOUND.to_owned(),
            snr_db: found.snr_db,
            ebn0_db,
            predicted_fer: found.fer,
            predicted_ber: found.ber,
            relative_error: found.relative_error,
            coverage: found.coverage,
            sampled_frames: found.frames,
            sampled_failures: found.failures,
            warning,
        }
    }
}

/// How many bits of each kind a family has, without the kinds that it lacks.
pub fn kinds(family: &Family) -> impl Iterator<Item = (BitKind, usize)> {
    let count = |kind| (kind, family.kinds.iter().filter(|&&own| own == kind).count());
    BitKind::ALL.into_iter().map(count).filter(|&(_, count)| count > 0)
}

pub fn facts(family: &Family) -> Map<String, Value> {
    members(json!({
        "kind": family.kind.to_string(),
        "bits": family.bits,
        "unsatisfied": family.unsatisfied,
        "count": family.count,
        "likelier": family.likelier,
        "positions": family.positions,
        "bit_kinds": Map::from_iter(kinds(family).map(|(kind, count)| (kind.to_string(), count.into()))),
    }))
}

impl FloorFile {
    pub fn read(path: &Path) -> Result<Self> {
        stored::read(path, &FORMAT, |file: Self| {
            for one in &file.predictions {
                let shares = [one.predicted_fer, one.predicted_ber, one.coverage, file.coverage];
                let is_possible = shares.iter().all(|share| (0.0..=2.0).contains(share))
                    && [one.snr_db, one.ebn0_db].iter().all(|db| db.abs() <= 1000.0);
                ensure!(is_possible, Data, "the prediction at {} dB has impossible values", one.snr_db);
            }
            Ok(file)
        })
    }

    pub fn to_text(&self) -> String {
        stored::to_text(&FORMAT, members(json!(self)))
    }
}
