//! `encode`, `channel` and `decode`: filters that hold a few frames at a time.

use std::fs::File;
use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Args, ValueEnum};

use crate::cli::chain::Chain;
use crate::cli::destination::{Destination, protect};
use crate::cli::options::{DecoderOptions, LinkOptions, SnrOptions};
use crate::cli::output::{Failure, Result, note};
use crate::cli::values;
use crate::error::ensure;
use crate::link::stream::{Deframer, Framer};
use crate::{Backend, Error, Link, Status, random};

/// About how much input is held at a time.
const BUFFER_BYTES: usize = 1 << 21;
/// The failed frames that are named on standard error.
const MAX_NAMED: usize = 20;

#[derive(Args)]
struct Ends {
    /// The input [default: standard input]
    #[arg(short, long, value_name = "FILE")]
    input: Option<PathBuf>,
    /// The output [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Whole frames and nothing else: no length, no checksum
    #[arg(long)]
    raw: bool,
}

struct Input(Box<dyn Read>, String);

impl Ends {
    /// Runs a filter. Even after an error in its input, all that it wrote stands.
    fn filter<T>(&self, work: impl FnOnce(Input, &mut Destination) -> Result<T>) -> Result<T> {
        let [input, output] =
            [&self.input, &self.output].map(|path| path.as_deref().filter(|path| *path != Path::new("-")));
        let source = input.unwrap_or(Path::new("/dev/stdin"));
        protect(source);
        let mut output = Destination::new(output)?;
        ensure!(!source.is_dir(), Io, "{} is a folder", source.display());
        let name = |path: &Path| path.display().to_string();
        let input = match input {
            Some(path) => {
                Input(Box::new(File::open(path).map_err(|e| Error::io(path.display(), e))?), name(path))
            }
            None => Input(Box::new(std::io::stdin()), "standard input".to_owned()),
        };
        let result = work(input, &mut output);
        if result.is_ok() { output.finish() } else { output.salvage() }?;
        result
    }
}

impl Input {
    /// Hands over whole frames of `size` bytes as soon as they arrive, with the index of the first.
    fn frames(
        mut self,
        size: usize,
        limit: usize,
        mut take: impl FnMut(&[u8], usize) -> Result<()>,
    ) -> Result<()> {
        let (mut buffer, mut filled, mut done) = (vec![0; (limit / size).max(1) * size], 0, 0);
        loop {
            match self.0.read(&mut buffer[filled..]) {
                Ok(0) => break,
                Ok(count) => filled += count,
                Err(error) if error.kind() == ErrorKind::Interrupted => continue,
                Err(error) => return Err(Error::io(&self.1, error).into()),
            }
            let whole = filled / size * size;
            if whole > 0 {
                take(&buffer[..whole], done)?;
                buffer.copy_within(whole..filled, 0);
                (filled, done) = (filled - whole, done + whole / size);
            }
        }
        ensure!(filled == 0, Data, "{} is truncated: frame {done} has {filled} of its {size} bytes", self.1);
        Ok(())
    }
}

#[derive(Args)]
pub struct Encode {
    #[command(flatten)]
    ends: Ends,
    /// auto, avx512, avx2, neon or portable
    #[arg(long, default_value = "auto")]
    backend: Backend,
    #[command(flatten)]
    link: LinkOptions,
}

impl Encode {
    pub fn run(self) -> Result<()> {
        let chain = Chain::new(&self.link, self.backend)?;
        let link = chain.link()?;
        self.ends.filter(|input, output| self.encode(link, input, output))
    }

    fn encode(&self, link: &Link, input: Input, output: &mut Destination) -> Result<()> {
        let (mut transmitter, mut codewords, size) = (link.transmitter(), Vec::new(), link.data_bytes());
        let mut send = |data: &[u8]| {
            codewords.resize(data.len() / size * link.codeword_bytes(), 0);
            transmitter.encode(data, &mut codewords)?;
            output.write(&codewords)
        };
        let limit = (BUFFER_BYTES / link.codeword_bytes()).max(1) * link.data_bits().div_ceil(8);
        if self.ends.raw {
            let spare = 8 * size - link.data_bits();
            return input.frames(size, limit, |data, first| {
                let clean = data
                    .chunks(size)
                    .take_while(|frame| frame[size - 1].trailing_zeros() as usize >= spare)
                    .count();
                send(&data[..clean * size])?;
                ensure!(
                    clean * size == data.len(),
                    Data,
                    "frame {}: its {spare} spare bits are not zero, and would be lost",
                    first + clean
                );
                Ok(())
            });
        }
        let (mut framer, mut data) = (Framer::new(link.data_bits()), Vec::new());
        input.frames(1, limit, |content, _| {
            data.clear();
            framer.push(content, &mut data);
            send(&data)
        })?;
        data.clear();
        framer.finish(&mut data);
        send(&data)
    }
}

#[derive(Args)]
pub struct AddNoise {
    #[command(flatten)]
    ends: Ends,
    /// The seed of the noise
    #[arg(long, value_name = "N", value_parser = values::count, default_value = "0")]
    seed: u64,
    /// auto, avx512, avx2, neon or portable
    #[arg(long, default_value = "auto")]
    backend: Backend,
    #[command(flatten)]
    link: LinkOptions,
    #[command(flatten)]
    snr: SnrOptions,
}

impl AddNoise {
    pub fn run(self) -> Result<()> {
        let chain = Chain::new(&self.link, self.backend)?;
        let link = chain.link()?;
        let channel = link.channel(self.snr.single(chain.rate())?)?;
        let (mut samples, mut bytes) = (vec![0.0; link.code().n()], Vec::new());
        self.ends.filter(|input, output| {
            input.frames(link.codeword_bytes(), BUFFER_BYTES / 32, |codewords, first| {
                bytes.clear();
                for (codeword, frame) in codewords.chunks(link.codeword_bytes()).zip(first as u64..) {
                    channel.transmit(codeword, random::mix(self.seed, frame), &mut samples)?;
                    bytes.extend(samples.iter().flat_map(|sample| sample.to_le_bytes()));
                }
                output.write(&bytes)
            })
        })
    }
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum InputFormat {
    /// Little-endian f32, as `channel` writes them
    Samples,
    /// The channel's LLRs as little-endian f32; positive means 0
    LlrF32,
    /// The same as signed bytes, times 4 unless --input-scale says otherwise
    LlrI8,
}

#[derive(Args)]
pub struct Decode {
    #[command(flatten)]
    ends: Ends,
    /// What the input holds. Only samples need --snr
    #[arg(long, value_enum, default_value = "samples")]
    input_format: InputFormat,
    /// The input value that stands for an LLR of 1
    #[arg(long, value_name = "X")]
    input_scale: Option<f32>,
    #[command(flatten)]
    link: LinkOptions,
    #[command(flatten)]
    snr: SnrOptions,
    #[command(flatten)]
    decoder: DecoderOptions,
}

impl Decode {
    pub fn run(self) -> Result<ExitCode> {
        let config = crate::DecoderConfig { input_scale: self.input_scale, ..self.decoder.config()? };
        let chain = Chain::new(&self.link, config.backend)?;
        let (link, format) = (chain.link()?, self.input_format);
        let channel = (format == InputFormat::Samples)
            .then(|| link.channel(self.snr.single(chain.rate())?))
            .transpose()?;
        let receiver = link.receiver(config)?;
        self.ends.filter(|input, output| self.decode(receiver, channel, input, output))
    }

    fn decode(
        &self,
        mut receiver: crate::Receiver,
        channel: Option<crate::Channel>,
        input: Input,
        output: &mut Destination,
    ) -> Result<ExitCode> {
        let link = receiver.link.clone();
        let (format, n) = (self.input_format, link.code().n());
        let mut deframer = (!self.ends.raw).then(|| Deframer::new(link.data_bits()));
        let (mut values, mut integers, mut data, mut statuses, mut content) =
            (vec![], vec![], vec![], vec![], vec![]);
        let (mut frames, mut failures, mut named) = (0, 0, Vec::new());

        let size = if format == InputFormat::LlrI8 { n } else { 4 * n };
        let streamed = input.frames(size, BUFFER_BYTES, |bytes, first| {
            values.clear();
            if format != InputFormat::LlrI8 {
                values.extend(bytes.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes)));
            }
            // The frames before a NaN are still decoded.
            let nan = values.iter().position(|value| value.is_nan());
            let count = nan.map_or(bytes.len() / size, |index| index / n);
            data.resize(count * link.data_bytes(), 0);
            statuses.resize(count, Status::default());
            if format == InputFormat::LlrI8 {
                integers.clear();
                integers.extend(bytes.iter().map(|&byte| byte as i8));
                receiver.decode(&integers, &mut data, &mut statuses)?;
            } else if let Some(channel) = &channel {
                receiver.decode_samples(channel, &values[..count * n], &mut data, &mut statuses)?;
            } else {
                receiver.decode(&values[..count * n], &mut data, &mut statuses)?;
            }

            content.clear();
            for (frame, status) in data.chunks(link.data_bytes()).zip(&statuses) {
                named.extend((!status.ok && failures < MAX_NAMED).then(|| frames.to_string()));
                (frames, failures) = (frames + 1, failures + usize::from(!status.ok));
                match &mut deframer {
                    Some(deframer) => deframer.push(frame, status.ok, &mut content)?,
                    None => content.extend(frame),
                }
            }
            output.write(&content)?;
            ensure!(
                nan.is_none(),
                Data,
                "NaN at position {} of frame {}",
                nan.unwrap_or(0) % n,
                first + count
            );
            Ok(())
        });

        // Even after an error, all that was decoded is written.
        content.clear();
        let intact = deframer.map_or(Ok(true), |deframer| deframer.finish(&mut content));
        output.write(&content)?;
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
