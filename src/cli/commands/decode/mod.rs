//! `decode`.

mod worker;

use std::process::ExitCode;

use clap::Args;

use super::filter::{BUFFER_BYTES, Ends, Input};
use crate::Link;
use crate::cli::chain::Chain;
use crate::cli::destination::Destination;
use crate::cli::options::{DecoderOptions, LinkOptions, SnrOptions};
use crate::cli::output::{Failure, Result, note, warn};
use crate::error::error;
use crate::link::stream::Deframer;
use worker::{InputFormat, MAX_EXAMINED, Part, Worker};

/// The failed frames that are named on standard error.
const MAX_NAMED: usize = 20;

#[derive(Clone, Copy)]
enum InputScale {
    Given(f32),
    Auto,
}

fn input_scale(text: &str) -> crate::Result<InputScale> {
    if text.trim().eq_ignore_ascii_case("auto") {
        return Ok(InputScale::Auto);
    }
    text.parse().map(InputScale::Given).map_err(|_| error!(Parameter, "give a number, or auto"))
}

#[derive(Args)]
pub struct Decode {
    #[command(flatten)]
    ends: Ends,
    /// What the input holds. Only samples need --snr, and not those of DVB-S2's constellations
    #[arg(long, value_enum, default_value = "samples")]
    input_format: InputFormat,
    /// The input value that stands for an LLR of 1, or auto to find it in each frame
    #[arg(long, value_name = "X|auto", value_parser = input_scale)]
    input_scale: Option<InputScale>,
    /// Decode frames on so many threads, and write them in order; 0 is one for each CPU
    #[arg(long, value_name = "N", default_value = "1", value_parser = clap::value_parser!(u16).range(..=4096))]
    threads: u16,
    #[command(flatten)]
    link: LinkOptions,
    #[command(flatten)]
    snr: SnrOptions,
    #[command(flatten)]
    decoder: DecoderOptions,
}

impl Decode {
    pub fn run(self) -> Result<ExitCode> {
        let config = match self.input_scale {
            None => self.decoder.config()?,
            Some(InputScale::Given(scale)) => self.decoder.config()?.input_scale(scale),
            Some(InputScale::Auto) => self.decoder.config()?.auto_input_scale(),
        };
        let chain = Chain::new(&self.link, config.backend)?;
        let (link, format) = (chain.link()?, self.input_format);
        let is_estimated = link.modulation().is_dvb() && self.snr.values(chain.rate())?.is_empty();
        let channel =
            (format.has_samples() && !is_estimated).then(|| link.channel(self.snr.single(chain.rate())?));
        let signal = channel.transpose()?.map(|channel| channel.signal());
        let worker = Worker::new(link.receiver(config)?, format, signal);
        self.ends.filter(|input, output| self.decode_all(link, worker, input, output))
    }

    fn decode_all(
        &self,
        link: &Link,
        mut worker: Worker,
        input: Input,
        output: &mut Destination,
    ) -> Result<ExitCode> {
        let (mut deframer, mut content) =
            ((!self.ends.raw).then(|| Deframer::new(link.data_bits())), Vec::new());
        let (mut examiner, mut tally) = (worker.clone(), Tally::default());
        let threads = match self.threads {
            0 => std::thread::available_parallelism().map_or(1, usize::from),
            count => count.into(),
        };
        // Only frames in lanes need a batch. Fewer at a time stay in the cache.
        let limit = if link.code().lift() == 1 { BUFFER_BYTES } else { BUFFER_BYTES / 2 };
        let sizes = [self.input_format.sizes(link).iter().product(), limit];
        let work = move |bytes: &[u8], _| Ok(worker.decode(bytes)?);
        let streamed = input.frames_on(threads, sizes, work, |mut part| {
            tally.count(&part, &mut examiner)?;
            if let Some(stream) = &mut deframer {
                link.whiten(&mut part.data);
                content.clear();
                let mut frames = part.data.chunks(link.data_bytes()).zip(&part.statuses);
                let pushed =
                    frames.try_for_each(|(frame, status)| stream.push(frame, status.ok, &mut content));
                // What is no stream has no rest to write.
                pushed.inspect_err(|_| deframer = None)?;
            }
            output.write_part(if deframer.is_some() { &content } else { &part.data }, tally.has_good())?;
            let nan = |position| error!(Data, "NaN at position {position} of frame {}", tally.frames);
            part.nan.map_or(Ok(()), |position| Err(nan(position).into()))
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
                let advice = examiner.advice(frame, status)?;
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
