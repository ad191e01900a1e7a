//! A benchmark as text.

use clap::ValueEnum;

use super::rounds::{Job, Subject};
use super::timed::Stage;
use crate::cli::benchmarks::{Benchmark, Latency, Measurement};
use crate::cli::channel::{self, Axis};
use crate::cli::output::{Result, print};

const HEAD: &str = "stage    threads    µs/frame  spread  coded Gbit/s  data Gbit/s  median µs     99%   99.9%   worst  iterations";

/// `jobs` are those of the measurements.
pub fn print_all(benchmark: &Benchmark, jobs: &[Job], rounds: u32) -> Result<()> {
    print(format_args!("parshape {}, {}", benchmark.program, benchmark.machine))?;
    let shown = Stage::value_variants().iter().filter(|&&stage| jobs.iter().any(|job| job.stage == stage));
    for stage in shown.filter_map(Stage::to_possible_value) {
        print(format_args!("  {:<12}{}", stage.get_name(), stage.get_help().cloned().unwrap_or_default()))?;
    }
    print(format_args!(
        "Rates are medians of {rounds} interleaved rounds, over all threads. The spread is half their interquartile \
         range.\nLatency is that of a call with one frame. Every output is checked."
    ))?;
    let all = Vec::from_iter(jobs.iter().zip(&benchmark.measurements));
    for link in all.chunk_by(|a, b| std::ptr::eq(a.0.subject, b.0.subject)) {
        let (Subject { chain, config, point, .. }, Measurement { link: name, decoder, backend, .. }) =
            (link[0].0.subject, link[0].1);
        print(format_args!(
            "\n{name}, {} at {}{}; {decoder}, {} {} iterations; back end {backend}\n{HEAD}",
            chain.mapping()?.modulation(),
            Axis::of(chain.model.kind).words(*point),
            channel::remarks(&chain.model),
            if config.early_stop { "at most" } else { "exactly" },
            config.iterations
        ))?;
        for stage in link.chunk_by(|a, b| a.0.stage == b.0.stage) {
            stage.iter().try_for_each(|(job, one)| print(row(job.stage, one, stage[0].1)))?;
        }
    }
    for (nth, score) in benchmark.scores().iter().enumerate() {
        print(format_args!(
            "{}score {}, {:>9}, {}: {:.0} ± {:.1}%",
            if nth == 0 { "\n" } else { "" },
            score.version,
            score.cores(),
            score.backend,
            score.rounds.median(),
            100.0 * score.rounds.spread()
        ))?;
    }
    Ok(())
}

/// `first` is the same stage on the fewest threads.
fn row(stage: Stage, one: &Measurement, first: &Measurement) -> String {
    let Measurement { stage: name, threads, frames, frame_errors, .. } = one;
    let ([data, coded, symbols], ns) = (one.per_ns(), one.rounds.median());
    let Latency { median, p99, p999, worst } = one.latency_ns;
    let [mean, median, p99, p999, worst] = [ns, median, p99, p999, worst].map(|ns| ns / 1e3);
    let mut row = format!(
        "{name:<11}{threads:5}{mean:12.2}{:7.1}%{coded:14.3}{data:13.3}{median:11.2}{p99:8.1}{p999:8.1}{worst:8.0}",
        100.0 * one.rounds.spread()
    );
    row.extend(one.mean_iterations.map(|iterations| format!("{iterations:12.1}")));
    row.extend((stage == Stage::Receive).then(|| format!("  {:.1} Msymbol/s", 1e3 * symbols)));
    let base =
        if first.threads == 1 { "one thread".to_owned() } else { format!("{} threads", first.threads) };
    row.extend((*threads > first.threads).then(|| format!("  {:.2} × {base}", first.rounds.median() / ns)));
    row.extend((*frame_errors > 0).then(|| format!("  {frame_errors} of {frames} frames not decoded")));
    row
}
