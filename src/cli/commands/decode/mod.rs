//! `decode`.

mod blocks;
mod worker;

use std::process::ExitCode;

use clap::Args;

use super::filter::{BUFFER_BYTES, Ends, Input};
use crate::cli::chain::Chain;
use crate::cli::channel::PointOptions;
use crate::cli::destination::Destination;
use crate::cli::options::{DecoderOptions, LinkOptions};
use crate::cli::output::{Failure, Result, note, warn};
use crate::error::{ensure, error};
use crate::link::stream::Deframer;
use crate::{Channel, Medium, SampleFormat, Signal};
use worker::{InputFormat, MAX_EXAMINED, Part, Worker};

/// The failed frames that are named on standard error.
const MAX_NAMED: usize = 20;

#[derive(Clone, Copy)]
enum Level {
    Given(f32),
    Auto,
}

fn level(text: &str) -> crate::Result<Level> {
    if text.trim().eq_ignore_ascii_case("auto") {
        return Ok(Level::Auto);
    }
    text.parse().map(Level::Given).map_err(|_| error!(Parameter, "give a number, or auto"))
}

#[derive(Args)]
pub struct Decode {
    #[command(flatten)]
    ends: Ends,
    /// What the input holds. Only samples need --snr, and not those of DVB-S2's constellations
    #[arg(long, value_enum, default_value = "samples")]
    input_format: InputFormat,
    /// The input value that stands for an LLR of 1, or auto to find it in each frame
    #[arg(long, value_name = "X|auto", value_parser = level)]
    input_scale: Option<Level>,
    /// With --snr: the level of the samples over the mapping's own [default: 1, and auto for integers]
    #[arg(long, value_name = "X|auto", value_parser = level, allow_hyphen_values = true)]
    gain: Option<Level>,
    /// Take a NaN for a sample or an LLR that says nothing, and go on
    #[arg(long)]
    erase_nan: bool,
    /// Decode frames on so many threads, and write them in order; 0 is one for each CPU
    #[arg(long, value_name = "N", default_value = "1", value_parser = clap::value_parser!(u16).range(..=4096))]
    threads: u16,
    #[command(flatten)]
    link: LinkOptions,
    #[command(flatten)]
    points: PointOptions,
    #[command(flatten)]
    decoder: DecoderOptions,
}

impl Decode {
    pub fn run(self) -> Result<ExitCode> {
        let config = match self.input_scale {
            None => self.decoder.config()?,
            Some(Level::Given(scale)) => self.decoder.config()?.input_scale(scale),
            Some(Level::Auto) => self.decoder.config()?.auto_input_scale(),
        };
        let chain = Chain::new(&self.link, config.backend)?.over(self.points.channel.model())?;
        let medium = self.medium(&chain)?;
        let signal = if medium.is_some() { None } else { self.signal(&chain)? };
        self.warn_of_idle_flags(&chain, signal);
        let worker =
            Worker::new(&chain, config.erase_nan(self.erase_nan), self.input_format, signal, medium)?;
        self.ends.filter(|input, output| self.decode_all(&chain, worker, input, output))
    }

    /// The channel of the samples, unless it is plain AWGN.
    fn medium(&self, chain: &Chain) -> crate::Result<Option<Medium>> {
        if chain.model.is_plain() || !self.input_format.has_samples() {
            return Ok(None);
        }
        let kind = chain.model.kind;
        let medium = chain.medium(self.points.single(&chain.model, chain.rate())?)?;
        medium.check_unfaded()?;
        ensure!(
            self.gain.is_none(),
            Parameter,
            "the samples of {kind} have a level of their own, and take no --gain"
        );
        ensure!(
            self.input_format != InputFormat::SamplesU8,
            Parameter,
            "samples-u8 are centred on 127.5, unlike those of {kind}; give samples or samples-i16"
        );
        Ok(Some(medium))
    }

    /// `None` for LLRs, and where it is to be estimated.
    fn signal(&self, chain: &Chain) -> crate::Result<Option<Signal>> {
        let mapping = chain.mapping()?;
        // To an estimate, an offset alone is a strong signal, and its zeros pass the CRCs of a transport block.
        let is_estimated = mapping.modulation().is_dvb()
            && chain.harq().is_none()
            && self.points.values(&chain.model, chain.rate())?.is_empty();
        if is_estimated || !self.input_format.has_samples() {
            return Ok(None);
        }
        let sigma = Channel::with_mapping(mapping, self.points.single(&chain.model, chain.rate())?)?.sigma();
        let by_default =
            if self.input_format == InputFormat::Samples { Level::Given(1.0) } else { Level::Auto };
        match self.gain.unwrap_or(by_default) {
            Level::Given(gain) => Signal::new(gain.into(), f64::from(gain) * sigma),
            Level::Auto => Signal::with_unknown_gain(sigma),
        }
        .map(Some)
    }

    fn warn_of_idle_flags(&self, chain: &Chain, signal: Option<Signal>) {
        let (has_samples, flag) = (self.input_format.has_samples(), self.points.flag());
        let has_snr = matches!(flag, Some("snr" | "ebn0"));
        let has_channel =
            !chain.model.is_plain() && self.link.profile.is_none() || flag.is_some() && !has_snr;
        let idle = [
            (
                has_samples && self.input_scale.is_some(),
                "--input-scale has no effect on samples; their level is --gain",
            ),
            (
                !has_samples && self.gain.is_some(),
                "--gain has no effect on LLRs; their level is --input-scale",
            ),
            (!has_samples && has_snr, "--snr and --ebn0 have no effect on LLRs"),
            (!has_samples && has_channel, "the channel and its point have no effect on LLRs"),
            (
                has_samples && signal.is_none() && matches!(self.gain, Some(Level::Given(_))),
                "--gain has no effect without --snr; the gain and the noise are both estimated",
            ),
            (
                self.erase_nan && self.input_format.values() != SampleFormat::F32,
                "--erase-nan has no effect on integers",
            ),
        ];
        idle.into_iter().filter(|(applies, _)| *applies).for_each(|(_, text)| warn(text));
    }

    fn decode_all(
        &self,
        chain: &Chain,
        mut worker: Worker,
        input: Input,
        output: &mut Destination,
    ) -> Result<ExitCode> {
        let [data_bits, _] = chain.sizes();
        let (mut deframer, mut content) = ((!self.ends.raw).then(|| Deframer::new(data_bits)), Vec::new());
        let (mut examiner, mut tally) = (worker.clone(), Tally::default());
        let threads = match self.threads {
            0 => std::thread::available_parallelism().map_or(1, usize::from),
            count => count.into(),
        };
        // Only frames in lanes need a batch. Fewer at a time stay in the cache.
        let limit = if chain.link().is_ok_and(|link| link.code().lift() == 1) {
            BUFFER_BYTES
        } else {
            BUFFER_BYTES / 2
        };
        let sizes = [worker.frame_bytes(), limit];
        let work = move |bytes: &[u8], _| Ok(worker.decode(bytes)?);
        let streamed = input.frames_on(threads, sizes, work, |mut part| {
            tally.count(&part, &mut examiner)?;
            if let Some(stream) = &mut deframer {
                chain.whiten(&mut part.data);
                content.clear();
                let mut frames = part.data.chunks(data_bits.div_ceil(8)).zip(&part.statuses);
                let pushed =
                    frames.try_for_each(|(frame, status)| stream.push(frame, status.ok, &mut content));
                // What is no stream has no rest to write.
                pushed.inspect_err(|_| deframer = None)?;
            }
            output.write_part(if deframer.is_some() { &content } else { &part.data }, tally.has_good())?;
            let refusal = |(value, position, way_out)| {
                error!(Data, "{value} at position {position} of frame {}; {way_out}", tally.frames)
            };
            part.refused.map_or(Ok(()), |found| Err(refusal(found).into()))
        });

        // Even after an error, all that was decoded is written.
        content.clear();
        let intact = deframer.map_or(Ok(true), |deframer| deframer.finish(&mut content));
        output.write_part(&content, tally.has_good())?;
        let Tally { frames, failures, named, .. } = tally;
        if failures > 0 && !matches!(streamed, Err(Failure::ClosedPipe)) {
            let more = if failures > MAX_NAMED { ", …" } else { "" };
            note(format_args!("{failures} of {frames} frames failed: {}{more}", named.join(", ")));
        }
        streamed?;
        let intact = intact?;
        if !intact && failures == 0 {
            note("every frame decoded, but the content does not match its checksum");
        }
        Ok(if intact && failures == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
    }
}

#[derive(Default)]
struct Tally {
    frames: usize,
    failures: usize,
    named: Vec<String>,
    examined: usize,
}

impl Tally {
    fn has_good(&self) -> bool {
        self.failures < self.frames
    }

    /// Counts frames, and says what seems wrong with the first that had trouble.
    fn count(&mut self, part: &Part, examiner: &mut Worker) -> crate::Result<()> {
        for (index, frame) in &part.troubled {
            if self.examined < MAX_EXAMINED {
                let status = part.statuses[*index];
                let advice = examiner.advice(frame)?;
                self.examined += if advice.is_some() { MAX_EXAMINED } else { 1 };
                let fate = if status.ok { "decoded only at another scale" } else { "failed" };
                advice
                    .into_iter()
                    .for_each(|advice| warn(format_args!("frame {} {fate}: {advice}", self.frames + index)));
            }
        }
        for status in &part.statuses {
            self.named.extend((!status.ok && self.failures < MAX_NAMED).then(|| self.frames.to_string()));
            (self.frames, self.failures) = (self.frames + 1, self.failures + usize::from(!status.ok));
        }
        Ok(())
    }
}
