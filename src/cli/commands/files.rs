//! `merge` and `export`.

use std::path::PathBuf;

use clap::Args;
use serde_json::{Value, json};

use crate::cli::benchmarks::{self, Benchmark};
use crate::cli::destination::Destination;
use crate::cli::floors::{self, FloorFile};
use crate::cli::output::{Result, members, one_line, print};
use crate::cli::results::{Results, Store};
use crate::error::{ensure, error};

#[derive(Args)]
pub struct Merge {
    /// Result files of one link, decoder and seed
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// The merged file: a new one, or one of the inputs
    #[arg(short, long, visible_alias = "output", value_name = "FILE")]
    out: Option<PathBuf>,
    /// Print one JSON object for each point
    #[arg(long)]
    json: bool,
}

impl Merge {
    pub fn run(self) -> Result<()> {
        let store = self.out.as_deref().map(Store::open).transpose()?;
        let mut merged = Results::read(&self.files[0])?;
        for path in &self.files[1..] {
            let other = Results::read(path)?;
            let place = format!("{} does not go with {}", path.display(), self.files[0].display());
            other
                .check_same_run(&merged)
                .and_then(|()| merged.absorb(other.points))
                .map_err(|e| e.at(place))?;
        }
        if let Some(store) = store {
            let is_input = self.files.iter().any(|file| store.is_at(file));
            ensure!(
                is_input || store.load()?.is_none(),
                Parameter,
                "the output already holds results; list it as an input too"
            );
            store.save(&merged)?;
        }
        if !self.json {
            print(merged.header())?;
        }
        merged.curve().iter().try_for_each(|point| print(merged.line(point, self.json)))
    }
}

#[derive(Args)]
pub struct Export {
    /// Result files, or files of `floor --out` or `bench --out`
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// The CSV file [default: standard output]
    #[arg(short, long, visible_alias = "out", value_name = "FILE")]
    output: Option<PathBuf>,
    /// The CSV always has the BER; this flag is taken for symmetry with `plot`
    #[arg(long, hide = true)]
    ber: bool,
}

impl Export {
    pub fn run(self) -> Result<()> {
        let (mut rows, mut keys) = (Vec::new(), Vec::<String>::new());
        for path in &self.files {
            if benchmarks::FORMAT.marks(path) {
                let (benchmark, label) = (Benchmark::read(path)?, path.display().to_string());
                rows.extend(benchmark.measurements.iter().map(|one| (label.clone(), benchmark.facts(one))));
                continue;
            }
            if floors::FORMAT.marks(path) {
                let file = FloorFile::read(path)?;
                rows.extend(file.predictions.iter().map(|one| (file.label.clone(), members(json!(one)))));
                continue;
            }
            let results = Results::read(path)?;
            for point in results.curve() {
                let mut facts = results.facts(&point);
                facts.shift_remove("failed_frames");
                let throughput = facts.shift_remove_entry("throughput");
                facts.extend(results.settings().into_iter().chain(throughput));
                if let Some(Value::Array(rates)) = facts.shift_remove("bler") {
                    facts.extend(rates.into_iter().zip(1..).map(|(rate, nth)| (format!("bler_{nth}"), rate)));
                }
                rows.push((results.label.clone(), facts));
            }
        }
        for (_, facts) in &rows {
            keys.extend(Vec::from_iter(facts.keys().filter(|key| !keys.contains(key)).cloned()));
        }
        // A file has empty cells in the columns that only others have.
        let cells = rows.iter().map(|(label, facts)| {
            let values = keys.iter().map(|key| match facts.get(key) {
                None | Some(Value::Null) => String::new(),
                Some(Value::String(text)) => as_text(text),
                Some(other) => other.to_string(),
            });
            Vec::from_iter(std::iter::once(as_text(label)).chain(values))
        });
        let header = (!rows.is_empty()).then(|| {
            Vec::from_iter(["label"].into_iter().chain(keys.iter().map(String::as_str)).map(as_text))
        });
        let mut writer = csv::Writer::from_writer(Vec::new());
        header
            .into_iter()
            .chain(cells)
            .try_for_each(|row| writer.write_record(row))
            .map_err(|cause| error!(Io, "{cause}"))?;
        let bytes = writer.into_inner().map_err(|cause| error!(Io, "{cause}"))?;
        Destination::new(self.output.as_deref())?.write_whole(bytes)
    }
}

/// A spreadsheet would run a cell that starts like a formula.
fn as_text(label: &str) -> String {
    let label = one_line(label);
    if label.trim_start().starts_with(['=', '+', '-', '@']) { format!("'{label}") } else { label }
}
