//! `floor`.

use std::ops::ControlFlow;
use std::path::PathBuf;

use clap::Args;
use serde_json::{Value, json};

use super::progress_bar;
use crate::Backend;
use crate::cli::channel::snr_over_ebn0;
use crate::cli::destination::Destination;
use crate::cli::floors::{self, FloorFile, LOWER_BOUND, Predicted};
use crate::cli::options::ThreadOptions;
use crate::cli::output::{Result, note, one_line, print, warn};
use crate::cli::results::Results;
use crate::cli::values::{self, Decibels};
use crate::error::ensure;
use crate::sim::{Family, FamilyKind, Floor, LinkExperiment, round_snr};

#[derive(Args)]
pub struct Explain {
    /// Result files of one link and decoder, with any seeds
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// Predict a lower bound on the floor at these SNRs in dB, such as 7,8 or 7:0.5:9
    #[arg(long, value_name = "LIST", value_parser = values::decibels, allow_hyphen_values = true)]
    snr: Option<Decibels>,
    /// The frames of each prediction [default: until its relative error is 9%]
    #[arg(long, value_name = "N", value_parser = values::count, requires = "snr")]
    frames: Option<u64>,
    /// Save the families and predictions for `plot` and `export`; or, as FILE.svg, the subgraphs
    #[arg(short, long, visible_alias = "output", value_name = "FILE")]
    out: Option<PathBuf>,
    /// Draw the subgraph of each family
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    /// Print one JSON object for each family and each prediction
    #[arg(long)]
    json: bool,
    /// auto, avx512, avx2, neon or portable
    #[arg(long, default_value = "auto")]
    backend: Backend,
    #[command(flatten)]
    threads: ThreadOptions,
}

impl Explain {
    pub fn run(self) -> Result<()> {
        let files = self.files.iter().map(|path| Results::read(path)).collect::<crate::Result<Vec<_>>>()?;
        let first = &files[0];
        for (other, path) in files.iter().zip(&self.files) {
            let place = format!("{} does not go with {}", path.display(), self.files[0].display());
            other.check_same_experiment(first).map_err(|error| error.at(place))?;
        }
        let chain = first.chain(self.backend)?;
        let config = first.same_decoder(&chain, first.config()?.backend(self.backend));
        let mut floor = Floor::new(&LinkExperiment::new(chain.link()?, config)?.with_channel(chain.model)?);
        if self.snr.is_some() {
            floor.check_predictable()?;
        }
        ensure!(self.svg.is_none() || self.svg != self.out, Parameter, "--out and --svg name the same file");
        let open =
            |path: &Option<PathBuf>| path.as_deref().map(|path| Destination::new(Some(path))).transpose();
        let (out, svg, threads) = (open(&self.out)?, open(&self.svg)?, self.threads.pool()?);

        threads.install(|| examine(&mut floor, &files))?;
        self.show(&floor, &first.label)?;
        let mut predictions = Vec::new();
        self.snr.iter().flat_map(|snrs| &snrs.warnings).for_each(warn);
        for &snr_db in self.snr.iter().flat_map(|snrs| &snrs.values) {
            let found = threads.install(|| self.predict(&floor, snr_db, first.bits_per_sample()))?;
            self.show_prediction(&found, predictions.is_empty())?;
            predictions.push(found);
        }
        if let Some(warning) = floor.warning() {
            warn(warning);
        }

        let file = FloorFile {
            program: env!("CARGO_PKG_VERSION").to_owned(),
            label: first.label.clone(),
            link: first.link.clone(),
            decoder: first.decoder.clone(),
            failures: floor.failures(),
            waterfall_failures: floor.waterfall_failures(),
            coverage: floor.coverage(),
            warning: floor.warning(),
            families: floor.families().iter().map(floors::facts).collect(),
            predictions,
        };
        let is_drawing =
            self.out.iter().filter_map(|path| path.extension()).any(|end| end.eq_ignore_ascii_case("svg"));
        if let Some(out) = out {
            out.write_whole(if is_drawing { floor.svg() } else { file.to_text() }.into_bytes())?;
        }
        svg.map_or(Ok(()), |svg| svg.write_whole(floor.svg().into_bytes()))
    }

    fn show(&self, floor: &Floor, label: &str) -> Result<()> {
        if floor.decoded_frames() > 0 {
            warn(format_args!(
                "{} stored failures decode now: the file does not hold all settings of its decoder",
                floor.decoded_frames()
            ));
        }
        let on_codewords = floor.families().iter().filter(|family| family.kind == FamilyKind::Codeword);
        let (codewords, likelier) =
            on_codewords.fold((0, 0), |sums, f| (sums.0 + f.count, sums.1 + f.likelier));
        let summary = format!(
            "{}: {} failures on trapping sets, {codewords} on codewords ({likelier} likelier than the one sent, which \
             no decoder can avoid), {} in the waterfall; coverage {:.0}%",
            one_line(label),
            floor.failures() - codewords,
            floor.waterfall_failures(),
            (100.0 * floor.coverage()).floor()
        );
        if self.json {
            note(summary);
            return floor
                .families()
                .iter()
                .try_for_each(|family| print(Value::Object(floors::facts(family))));
        }
        print(format_args!("# {summary}"))?;
        print("kind          wrong bits  unsatisfied  count  likelier  kinds of bit; columns")?;
        floor.families().iter().try_for_each(|family| print(row(family)))
    }

    fn predict(&self, floor: &Floor, snr_db: f64, rate: f64) -> crate::Result<Predicted> {
        let bar = progress_bar(1000);
        let found = floor.predict_with(snr_db, self.frames, |so_far| {
            let by_error = (0.09 / so_far.relative_error).powi(2);
            let share = self.frames.map_or(by_error, |frames| so_far.frames as f64 / frames as f64);
            bar.set_position((1000.0 * share.min(1.0)) as u64);
            bar.set_message(format!(
                "{snr_db} dB: at least {:.1e} ± {:.0}% after {} frames",
                so_far.fer,
                100.0 * so_far.relative_error,
                so_far.frames
            ));
            ControlFlow::Continue(())
        });
        bar.finish_and_clear();
        Ok(Predicted::new(&found?, round_snr(snr_db - snr_over_ebn0(rate)), floor.warning()))
    }

    fn show_prediction(&self, found: &Predicted, is_first: bool) -> Result<()> {
        if self.json {
            return print(json!(found));
        }
        if is_first {
            print(format_args!(
                "\n# {LOWER_BOUND}, not a measurement: it lacks the sets that were never seen"
            ))?;
            print("  SNR dB  Eb/N0 dB  FER at least  BER at least  relative error  coverage    frames")?;
        }
        print(format_args!(
            "{:8.3}  {:8.3}  {:12.2e}  {:12.2e}  {:13.0}%  {:7.0}%  {:8}",
            found.snr_db,
            found.ebn0_db,
            found.predicted_fer,
            found.predicted_ber,
            100.0 * found.relative_error,
            (100.0 * found.coverage).floor(),
            found.sampled_frames
        ))
    }
}

fn examine(floor: &mut Floor, files: &[Results]) -> crate::Result<()> {
    let points =
        Vec::from_iter(files.iter().flat_map(|file| file.points.iter().map(|point| (file.seed, point))));
    let bar = progress_bar(points.len() as u64).with_message("decoding the failed frames again");
    for (seed, point) in bar.wrap_iter(points.into_iter()) {
        let frames = [&point.counts.failed_frames[..], &point.counts.small_failures].concat();
        floor.examine(seed, point.snr_db, &frames)?;
    }
    bar.finish_and_clear();
    Ok(())
}

fn row(family: &Family) -> String {
    let Family { kind, bits, unsatisfied, count, likelier, positions, .. } = family;
    let kinds = Vec::from_iter(floors::kinds(family).map(|(kind, count)| format!("{count} {kind}")));
    let positions = Vec::from_iter(positions.iter().map(usize::to_string));
    format!(
        "{kind:12}  {bits:10}  {unsatisfied:11}  {count:5}  {likelier:8}  {}; {}",
        kinds.join(", "),
        positions.join(" ")
    )
}
