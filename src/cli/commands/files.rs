//! `merge` and `export`.

use std::path::PathBuf;

use clap::Args;

use crate::cli::destination::Destination;
use crate::cli::output::{Result, one_line, print};
use crate::cli::results::{Results, Store, TABLE_HEADER};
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
            print(TABLE_HEADER)?;
        }
        merged.curve().iter().try_for_each(|point| match self.json {
            true => print(serde_json::Value::Object(point.facts(merged.bits_per_sample()))),
            false => print(point.row(merged.bits_per_sample())),
        })
    }
}

#[derive(Args)]
pub struct Export {
    /// Result files
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// The CSV file [default: standard output]
    #[arg(short, long, visible_alias = "out", value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Export {
    pub fn run(self) -> Result<()> {
        let mut rows: Vec<Vec<String>> = Vec::new();
        for path in &self.files {
            let results = Results::read(path)?;
            for point in results.curve() {
                let mut facts = point.facts(results.bits_per_sample());
                facts.shift_remove("failed_frames");
                if rows.is_empty() {
                    rows.push(std::iter::once("label".to_owned()).chain(facts.keys().cloned()).collect());
                }
                rows.push(
                    std::iter::once(as_text(&results.label))
                        .chain(facts.values().map(ToString::to_string))
                        .collect(),
                );
            }
        }
        let mut writer = csv::Writer::from_writer(Vec::new());
        rows.iter().try_for_each(|row| writer.write_record(row)).map_err(|cause| error!(Io, "{cause}"))?;
        let bytes = writer.into_inner().map_err(|cause| error!(Io, "{cause}"))?;
        Destination::new(self.output.as_deref())?.write_whole(bytes)
    }
}

/// A spreadsheet would run a cell that starts like a formula.
fn as_text(label: &str) -> String {
    let label = one_line(label);
    if label.trim_start().starts_with(['=', '+', '-', '@']) { format!("'{label}") } else { label }
}
