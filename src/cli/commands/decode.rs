//! `decode`.

use std::process::ExitCode;

use clap::{Args, ValueEnum};

use super::filter::{BUFFER_BYTES, Ends, Input};
use crate::cli::chain::Chain;
use crate::cli::destination::Destination;
use crate::cli::options::{DecoderOptions, LinkOptions, SnrOptions};
use crate::cli::output::{Failure, Result, note, warn};
use crate::error::{ensure, error};
use crate::link::stream::Deframer;
use crate::{Receiver, Signal, Status};

/// The failed frames that are named on standard error.
const MAX_NAMED: usize = 20;
/// The most frames whose LLRs are examined for the cause of a failure.
const MAX_EXAMINED: usize = 3;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum InputFormat {
    /// Little-endian f32, as `channel` writes them; I and then Q for complex symbols
    Samples,
    /// The channel's LLRs as little-endian f32; positive means 0
    LlrF32,
    /// The same as signed bytes, times 4 unless --input-scale says otherwise
    LlrI8,
}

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
        let channel = (format == InputFormat::Samples && !is_estimated)
            .then(|| link.channel(self.snr.single(chain.rate())?));
        let (values, integers, data, statuses, tally) = Default::default();
        let signal = channel.transpose()?.map(|channel| channel.signal());
        let frames = Frames {
            receiver: link.receiver(config)?,
            format,
            signal,
            values,
            integers,
            data,
            statuses,
            tally,
        };
        self.ends.filter(|input, output| frames.decode_all(self.ends.raw, input, output))
    }
}

/// A receiver with its buffers.
struct Frames {
    receiver: Receiver,
    format: InputFormat,
    signal: Option<Signal>,
    values: Vec<f32>,
    integers: Vec<i8>,
    data: Vec<u8>,
    statuses: Vec<Status>,
    tally: Tally,
}

#[derive(Default)]
struct Tally {
    frames: usize,
    failures: usize,
    named: Vec<String>,
    examined: usize,
}

impl Frames {
    fn decode_all(mut self, is_raw: bool, input: Input, output: &mut Destination) -> Result<ExitCode> {
        let link = self.receiver.link.clone();
        let (mut deframer, mut content) = ((!is_raw).then(|| Deframer::new(link.data_bits())), Vec::new());
        let per_frame = if self.format == InputFormat::Samples { link.samples() } else { link.n() };
        let size = if self.format == InputFormat::LlrI8 { per_frame } else { 4 * per_frame };
        let streamed = input.frames(size, BUFFER_BYTES, |bytes, first| {
            let nan = self.decode(bytes, per_frame)?;
            self.count()?;
            let Some(deframer) = &mut deframer else {
                return finish_part(output, &self.data, nan, first, per_frame);
            };
            link.whiten(&mut self.data);
            content.clear();
            for (frame, status) in self.data.chunks(link.data_bytes()).zip(&self.statuses) {
                deframer.push(frame, status.ok, &mut content)?;
            }
            finish_part(output, &content, nan, first, per_frame)
        });

        // Even after an error, all that was decoded is written.
        content.clear();
        let intact = deframer.map_or(Ok(true), |deframer| deframer.finish(&mut content));
        output.write(&content)?;
        let Tally { frames, failures, named, .. } = self.tally;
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

    /// Decodes the frames before the first NaN, and returns its index if there is one.
    fn decode(&mut self, bytes: &[u8], per_frame: usize) -> crate::Result<Option<usize>> {
        let Self { receiver, values, integers, data, statuses, .. } = self;
        values.clear();
        integers.clear();
        match self.format {
            InputFormat::LlrI8 => integers.extend(bytes.iter().map(|&byte| byte as i8)),
            _ => values.extend(bytes.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes))),
        }
        let nan = values.iter().position(|value| value.is_nan());
        let count = nan.unwrap_or(values.len() + integers.len()) / per_frame;
        values.truncate(count * per_frame);
        data.resize(count * receiver.link.data_bytes(), 0);
        statuses.resize(count, Status::default());
        match self.format {
            InputFormat::Samples => receiver.decode_symbols(values, self.signal, data, statuses),
            InputFormat::LlrF32 => receiver.decode(values, data, statuses),
            InputFormat::LlrI8 => receiver.decode(integers, data, statuses),
        }?;
        Ok(nan)
    }

    /// Counts the frames just decoded, and says what seems wrong with the first that had trouble.
    fn count(&mut self) -> crate::Result<()> {
        let (tally, n) = (&mut self.tally, self.receiver.link.n());
        for (index, status) in self.statuses.iter().enumerate() {
            if (!status.ok || status.rescaled) && tally.examined < MAX_EXAMINED {
                let advice = match self.format {
                    InputFormat::Samples => (!status.ok && 10 * status.saturated >= n).then(|| {
                        format!(
                            "{}% of the LLRs are saturated; check --snr and the level of the samples",
                            100 * status.saturated / n
                        )
                    }),
                    InputFormat::LlrF32 => self.receiver.advice(&self.values[index * n..][..n])?,
                    InputFormat::LlrI8 => self.receiver.advice(&self.integers[index * n..][..n])?,
                };
                tally.examined += if advice.is_some() { MAX_EXAMINED } else { 1 };
                let fate = if status.ok { "decoded only at another scale" } else { "failed" };
                advice
                    .into_iter()
                    .for_each(|advice| warn(format_args!("frame {} {fate}: {advice}", tally.frames)));
            }
            tally.named.extend((!status.ok && tally.failures < MAX_NAMED).then(|| tally.frames.to_string()));
            (tally.frames, tally.failures) = (tally.frames + 1, tally.failures + usize::from(!status.ok));
        }
        Ok(())
    }
}

/// Writes what some frames gave, from frame `first` on, and then reports a NaN that followed them.
fn finish_part(
    output: &mut Destination,
    content: &[u8],
    nan: Option<usize>,
    first: usize,
    per_frame: usize,
) -> Result<()> {
    output.write(content)?;
    let index = nan.unwrap_or(0);
    ensure!(
        nan.is_none(),
        Data,
        "NaN at position {} of frame {}",
        index % per_frame,
        first + index / per_frame
    );
    Ok(())
}
