//! `compare`.

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use crate::cli::benchmarks::{Benchmark, Measurement};
use crate::cli::output::{Result, one_line, print, warn};
use crate::cli::stored::difference;
use crate::error::ensure;

#[derive(Args)]
pub struct Compare {
    /// Files of `bench --out`. The first is the base of every ratio
    #[arg(required = true, num_args = 2.., value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Print one JSON object for each measurement of each later file
    #[arg(long)]
    json: bool,
}

/// A measurement or a score beside the base's.
#[derive(serde::Serialize)]
struct Row<'a> {
    link: &'a str,
    stage: &'a str,
    /// Of this file, and then of the base.
    backend: String,
    threads: usize,
    base_backend: String,
    base_threads: usize,
    /// In coded Mbit/s.
    speed: f64,
    base_speed: f64,
    ratio: f64,
    significant: bool,
}

impl Compare {
    pub fn run(self) -> Result<()> {
        let all = self.files.iter().map(|path| Benchmark::read(path)).collect::<crate::Result<Vec<_>>>()?;
        let names = Vec::from_iter(self.files.iter().map(|path| one_line(&path.display().to_string())));
        let tables = all.iter().zip(&names).skip(1).map(|(other, name)| {
            rows(&all[0], other, name)
                .map_err(|error| error.at(format_args!("{name} cannot be compared with {}", names[0])))
        });
        let tables = tables.collect::<crate::Result<Vec<_>>>()?;
        for (benchmark, name) in all.iter().zip(&names).filter(|_| !self.json) {
            print(format_args!("{name}: parshape {}, {}", one_line(&benchmark.program), benchmark.machine))?;
        }
        for (rows, name) in tables.iter().zip(&names[1..]) {
            if !self.json {
                print(format_args!("\n{name} over {}, in coded Mbit/s", names[0]))?;
                print(format_args!(
                    "{:<38}{:<11}{:<17}{:<9}{:>9}{:>9}{:>7}",
                    "link", "stage", "back end", "threads", "this", "base", "ratio"
                ))?;
            }
            for row in rows {
                let mut facts = json!(row);
                facts["file"] = name.as_str().into();
                print(if self.json { facts.to_string() } else { one_line(&row.text()) })?;
            }
        }
        Ok(())
    }
}

impl Row<'_> {
    fn text(&self) -> String {
        let Self { link, stage, speed, base_speed, ratio, .. } = self;
        let both = |own: String, base: String| if own == base { own } else { format!("{own}/{base}") };
        let backend = both(self.backend.clone(), self.base_backend.clone());
        let threads = both(self.threads.to_string(), self.base_threads.to_string());
        let verdict = match self.significant {
            true if *ratio > 1.0 => "faster",
            true => "slower",
            false => "within the noise",
        };
        format!(
            "{link:<38}{stage:<11}{backend:<17}{threads:<9}{speed:9.0}{base_speed:9.0}{ratio:7.2}  {verdict}"
        )
    }
}

fn rows<'a>(base: &Benchmark, other: &'a Benchmark, name: &str) -> crate::Result<Vec<Row<'a>>> {
    let mut rows = Vec::new();
    for own in &other.measurements {
        let Some(theirs) = counterpart(base, other, own) else { continue };
        let [work, wanted] = [own, theirs].map(|one| json!(one.work));
        ensure!(
            work == wanted,
            Parameter,
            "its {} of {} is other work: {}",
            own.stage,
            own.link,
            difference("work", &work, &wanted)
        );
        let [speed, base_speed] = [own, theirs].map(|one| 1e3 * one.per_ns()[1]);
        rows.push(Row {
            link: &own.link,
            stage: &own.stage,
            backend: own.backend.clone(),
            threads: own.threads,
            base_backend: theirs.backend.clone(),
            base_threads: theirs.threads,
            speed,
            base_speed,
            ratio: speed / base_speed,
            significant: own.rounds.differs_from(&theirs.rounds),
        });
    }
    ensure!(
        !rows.is_empty(),
        Parameter,
        "they did different work, with no stage, link and number of threads in common"
    );
    if rows.len() < other.measurements.len() {
        warn(format_args!(
            "{} measurements of {name} have no counterpart, and are left out",
            other.measurements.len() - rows.len()
        ));
    }
    let base_scores = base.scores();
    for own in other.scores() {
        let alike = base_scores
            .iter()
            .filter(|theirs| (theirs.version, theirs.has_all_cores) == (own.version, own.has_all_cores));
        let Some(theirs) = alike.min_by_key(|theirs| theirs.backend != own.backend) else { continue };
        let [speed, base_speed] = [&own, theirs].map(|score| score.rounds.median());
        rows.push(Row {
            link: own.cores(),
            stage: "score",
            threads: own.threads,
            base_backend: theirs.backend.clone(),
            base_threads: theirs.threads,
            speed,
            base_speed,
            ratio: speed / base_speed,
            significant: own.rounds.differs_from(&theirs.rounds),
            backend: own.backend,
        });
    }
    Ok(rows)
}

/// The base's measurement of the same stage and link. All cores go with all cores, and any other number of
/// threads with itself. It has the same back end if there is such a one, and otherwise the base's first.
fn counterpart<'a>(base: &'a Benchmark, other: &Benchmark, own: &Measurement) -> Option<&'a Measurement> {
    let has_all = |one: &Measurement, of: &Benchmark| one.threads > 1 && one.threads == of.machine.cpus;
    let are_all = |theirs: &Measurement| has_all(own, other) && has_all(theirs, base);
    let alike = base.measurements.iter().filter(|theirs| {
        theirs.stage == own.stage
            && (theirs.link == own.link || theirs.work.link == own.work.link)
            && (theirs.threads == own.threads || are_all(theirs))
    });
    alike.min_by_key(|theirs| (theirs.backend != own.backend, !are_all(theirs)))
}
