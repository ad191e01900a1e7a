//! `replay`.

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use crate::DecoderConfig;
use crate::cli::chain::Chain;
use crate::cli::channel::{Axis, PointOptions};
use crate::cli::destination::{Destination, resolve};
use crate::cli::options::{DecoderOptions, LinkOptions};
use crate::cli::output::{Result, note, print};
use crate::cli::results::Results;
use crate::cli::values;
use crate::error::ensure;
use crate::sim::replay::Replayer;
use crate::sim::{LinkExperiment, Outcome, frame_seed};

#[derive(Args)]
pub struct Replay {
    /// A result file, which gives the link, the seed, the iterations and the failed frames
    #[arg(conflicts_with_all = ["LinkOptions", "ChannelOptions", "seed"])]
    file: Option<PathBuf>,
    /// The indices of the frames [default: those that failed in the file]
    #[arg(long, value_name = "I,J", value_delimiter = ',', value_parser = values::count, required_unless_present = "file")]
    frame: Vec<u64>,
    /// The seed of the simulation
    #[arg(long, value_name = "N", value_parser = values::count, default_value = "0")]
    seed: u64,
    /// Print one JSON object for each frame
    #[arg(long)]
    json: bool,
    /// Write the channel's LLRs of the frames, as little-endian f32
    #[arg(long, value_name = "FILE")]
    llrs: Option<PathBuf>,
    /// Write the decoder's decisions on the bits sent, packed as `encode` does
    #[arg(long, value_name = "FILE")]
    decisions: Option<PathBuf>,
    /// Write the codewords that were sent, in the same way
    #[arg(long, value_name = "FILE")]
    codewords: Option<PathBuf>,
    #[command(flatten)]
    link: LinkOptions,
    #[command(flatten)]
    points: PointOptions,
    #[command(flatten)]
    decoder: DecoderOptions,
}

impl Replay {
    pub fn run(mut self) -> Result<()> {
        let (results, backend) =
            (self.file.as_deref().map(Results::read).transpose()?, self.decoder.backend());
        let chain = results.as_ref().map_or_else(
            || Chain::new(&self.link, backend)?.over(self.points.channel.model()),
            |results| results.chain(backend),
        )?;
        let mut frames: Vec<(f64, Vec<u64>)> = Vec::new();
        let mut config = self.decoder.config()?;
        if let Some(results) = &results {
            let stored = results.decoder.get("iterations").and_then(|count| count.as_u64()?.try_into().ok());
            (self.decoder.iterations, self.seed) = (self.decoder.iterations.or(stored), results.seed);
            config = results.same_decoder(&chain, self.decoder.config()?);
        }
        if let Some(results) = results.filter(|_| self.frame.is_empty()) {
            let snrs = self.points.values(&chain.model, chain.rate())?;
            let points =
                results.curve().into_iter().filter(|point| snrs.is_empty() || snrs.contains(&point.snr_db));
            frames.extend(points.map(|point| (point.snr_db, point.counts.failed_frames)));
            let what = if results.axis() == Axis::SNR { "SNR" } else { "point" };
            ensure!(!frames.is_empty(), Parameter, "the file has no frames at that {what}");
        } else {
            frames.push((self.points.single(&chain.model, chain.rate())?, self.frame.clone()));
        }

        self.write_frames(&chain, config, &frames)?;
        let (experiment, axis) = (chain.experiment(config)?, Axis::of(chain.model.kind));
        if !self.json {
            print(format_args!(
                "{}       frame  wrong data bits  wrong message bits  iterations  converged",
                axis.head
            ))?;
        }
        let (mut replayed, mut failed) = (0, 0);
        for (snr_db, indices) in frames {
            let mut trial = experiment.trial(snr_db)?;
            for frame in indices {
                let mut outcome = [Outcome::default()];
                trial.run(&[frame_seed(self.seed, snr_db, frame)], &mut outcome)?;
                let [Outcome { bit_errors, message_errors, iterations, converged, .. }] = outcome;
                (replayed, failed) = (replayed + 1, failed + u32::from(bit_errors > 0));
                print(if self.json {
                    json!({
                        axis.key: snr_db, "frame": frame, "frame_error": bit_errors > 0, "bit_errors": bit_errors,
                        "message_errors": message_errors, "iterations": iterations, "converged": converged,
                    })
                    .to_string()
                } else {
                    format!(
                        "{}  {frame:10}  {bit_errors:15}  {message_errors:18}  {iterations:10}  {converged:>9}",
                        axis.cell(snr_db)
                    )
                })?;
            }
        }
        note(format_args!("{failed} of {replayed} frames fail with this decoder"));
        Ok(())
    }

    fn write_frames(&self, chain: &Chain, config: DecoderConfig, frames: &[(f64, Vec<u64>)]) -> Result<()> {
        let paths = [&self.llrs, &self.decisions, &self.codewords];
        let given = Vec::from_iter(paths.into_iter().flatten().map(|path| resolve(path)));
        if given.is_empty() {
            return Ok(());
        }
        let are_apart = (1..given.len()).all(|nth| !given[..nth].contains(&given[nth]));
        ensure!(are_apart, Parameter, "--llrs, --decisions and --codewords each need a file of their own");
        let experiment = LinkExperiment::new(chain.link()?, config)?.with_channel(chain.model)?;
        let mut contents: [Vec<u8>; 3] = Default::default();
        for (point, indices) in frames {
            let mut replayer = Replayer::new(&experiment, *point, 1.0)?;
            for &frame in indices {
                let sent = replayer.send(frame_seed(self.seed, *point, frame))?;
                let decisions = replayer.receive(&sent).decisions;
                contents[0].extend(sent.llrs.iter().flat_map(|llr| llr.to_le_bytes()));
                contents[1].extend(replayer.link.bits_sent(&decisions));
                contents[2].extend(sent.bits);
            }
        }
        let mut wanted = paths.into_iter().zip(contents).filter(|(path, _)| path.is_some());
        wanted.try_for_each(|(path, content)| Destination::new(path.as_deref())?.write_whole(content))
    }
}
