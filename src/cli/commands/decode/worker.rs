//! One thread's share of `decode`: from the bytes of some frames to their data.

use clap::ValueEnum;

use super::blocks::Blocks;
use crate::cli::chain::Chain;
use crate::decoder::first_nan;
use crate::mapping::look_like_integers;
use crate::{DecoderConfig, Diagnosis, Medium, Receiver, Remedy, Result, SampleFormat, Signal, Status};

/// The most frames that are examined for the cause of a failure.
pub const MAX_EXAMINED: usize = 3;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum InputFormat {
    /// Little-endian f32, as `channel` writes them; I and then Q for complex symbols
    Samples,
    /// Samples as little-endian 16-bit integers, at any level
    SamplesI16,
    /// The same as signed bytes
    SamplesI8,
    /// The same as unsigned bytes, centred on 127.5
    SamplesU8,
    /// The channel's LLRs as little-endian f32; positive means 0
    LlrF32,
    /// The same as signed bytes, times 4 unless --input-scale says otherwise
    LlrI8,
}

impl InputFormat {
    pub fn has_samples(self) -> bool {
        !matches!(self, Self::LlrF32 | Self::LlrI8)
    }

    pub fn values(self) -> SampleFormat {
        match self {
            Self::Samples | Self::LlrF32 => SampleFormat::F32,
            Self::SamplesI16 => SampleFormat::I16,
            Self::SamplesI8 | Self::LlrI8 => SampleFormat::I8,
            Self::SamplesU8 => SampleFormat::U8,
        }
    }
}

/// What some frames in a row gave.
pub struct Part {
    pub data: Vec<u8>,
    pub statuses: Vec<Status>,
    /// The first frames that had trouble, by their index here, as they came.
    pub troubled: Vec<(usize, Vec<u8>)>,
    /// A value that ends the input, its position in the frame that follows them, and the way out.
    pub refused: Option<(f32, usize, String)>,
}

#[derive(Clone)]
enum End {
    Link(Box<Receiver>),
    Transport(Box<Blocks>),
}

/// A receiver with its buffers.
#[derive(Clone)]
pub struct Worker {
    end: End,
    config: DecoderConfig,
    /// The values of a frame, and the bytes of its data.
    sizes: [usize; 2],
    format: InputFormat,
    signal: Option<Signal>,
    /// For samples of another channel than AWGN, which it turns into LLRs.
    medium: Option<Medium>,
    values: Vec<f32>,
    integers: Vec<i8>,
}

impl Worker {
    pub fn new(
        chain: &Chain,
        config: DecoderConfig,
        format: InputFormat,
        signal: Option<Signal>,
        medium: Option<Medium>,
    ) -> Result<Self> {
        let config = if medium.is_some() { config.input_scale(1.0) } else { config };
        let ([data_bits, n], pieces) =
            (chain.sizes(), chain.harq().map_or(1, |harq| harq.transmissions.len()));
        let end = match chain.harq() {
            // The demapper's LLRs have their true scale.
            Some(harq) if format.has_samples() => {
                End::Transport(Box::new(Blocks::new(harq, config.input_scale(1.0))?))
            }
            Some(harq) => End::Transport(Box::new(Blocks::new(harq, config)?)),
            None => End::Link(Box::new(chain.link()?.receiver(config)?)),
        };
        let sizes = [
            pieces * if format.has_samples() { chain.mapping()?.samples(n)? } else { n },
            data_bits.div_ceil(8),
        ];
        Ok(Self { end, config, sizes, format, signal, medium, values: Vec::new(), integers: Vec::new() })
    }

    /// The bytes of a frame.
    pub fn frame_bytes(&self) -> usize {
        self.sizes[0] * self.format.values().bytes()
    }

    fn load(&mut self, bytes: &[u8]) -> Result<()> {
        if self.format == InputFormat::LlrI8 {
            self.integers.clear();
            self.integers.extend(bytes.iter().map(|&byte| byte as i8));
            return Ok(());
        }
        self.values.resize(bytes.len() / self.format.values().bytes(), 0.0);
        self.format.values().convert(bytes, &mut self.values)
    }

    /// Decodes the frames before the first value that is no sample, or a NaN that is not to be erased.
    pub fn decode(&mut self, bytes: &[u8]) -> Result<Part> {
        self.load(bytes)?;
        let Self { values, integers, config, .. } = self;
        let ([per_frame, data_bytes], width) = (self.sizes, self.format.values().bytes());
        let nan = if config.erases_nan { None } else { first_nan(values, config.backend) };
        let misfit = self
            .medium
            .as_ref()
            .and_then(|medium| medium.first_misfit(&values[..nan.unwrap_or(values.len())]));
        let refused = misfit.or_else(|| {
            let frame = &values[nan? / per_frame * per_frame..][..per_frame];
            let integers =
                (self.format.has_samples() && look_like_integers(frame)).then_some(Diagnosis::Integers);
            let way_out = Diagnosis::advice(integers.as_slice(), flags_for);
            Some((nan?, way_out.unwrap_or_else(|| "--erase-nan takes it as unknown".to_owned())))
        });
        let count = refused.as_ref().map_or(bytes.len() / width, |(index, _)| *index) / per_frame;
        let refused = refused.map(|(index, way_out)| (values[index], index % per_frame, way_out));
        values.truncate(count * per_frame);
        self.medium.iter().for_each(|medium| medium.demap_slots(values));
        let format = if self.medium.is_some() { InputFormat::LlrF32 } else { self.format };
        let (mut data, mut statuses) = (vec![0; count * data_bytes], vec![Status::default(); count]);
        match (&mut self.end, format) {
            (End::Link(receiver), InputFormat::LlrF32) => receiver.decode(values, &mut data, &mut statuses),
            (End::Link(receiver), InputFormat::LlrI8) => receiver.decode(integers, &mut data, &mut statuses),
            (End::Link(receiver), _) => {
                receiver.decode_symbols(values, self.signal, &mut data, &mut statuses)
            }
            (End::Transport(blocks), InputFormat::LlrF32) => blocks.decode(values, &mut data, &mut statuses),
            (End::Transport(blocks), InputFormat::LlrI8) => blocks.decode(integers, &mut data, &mut statuses),
            (End::Transport(blocks), _) => {
                blocks.decode_symbols(values, self.signal, &mut data, &mut statuses)
            }
        }?;
        let frames = bytes.chunks(per_frame * width).zip(&statuses).enumerate();
        let troubled = frames.filter(|(_, (_, status))| !status.ok || status.rescaled).take(MAX_EXAMINED);
        let troubled = troubled.map(|(index, (bytes, _))| (index, bytes.to_vec())).collect();
        Ok(Part { data, statuses, troubled, refused })
    }

    /// What seems wrong with a frame that had trouble.
    pub fn advice(&mut self, frame: &[u8]) -> Result<Option<String>> {
        self.load(frame)?;
        let found = match (&mut self.end, self.format) {
            _ if self.medium.is_some() => return Ok(None),
            (End::Link(receiver), InputFormat::LlrF32) => receiver.diagnose(&self.values),
            (End::Link(receiver), InputFormat::LlrI8) => receiver.diagnose(&self.integers),
            (End::Link(receiver), _) => receiver.diagnose_symbols(&self.values, self.signal),
            (End::Transport(blocks), InputFormat::LlrF32) => blocks.diagnose(&self.values),
            (End::Transport(blocks), InputFormat::LlrI8) => blocks.diagnose(&self.integers),
            (End::Transport(blocks), _) => Ok(blocks.diagnose_symbols(&self.values, self.signal)),
        };
        Ok(Diagnosis::advice(&found?, flags_for))
    }
}

/// A remedy in the command's words.
fn flags_for(remedy: Remedy) -> &'static str {
    match remedy {
        Remedy::SetInputScale => "give the value that stands for an LLR of 1 as --input-scale, or auto",
        Remedy::FindInputScale => "the given scale seems wrong, so try --input-scale auto",
        Remedy::FixInputScale => "the scale that was found may be wrong, so give it as --input-scale",
        Remedy::SetBitMapper => "give the same --bit-mapper at both ends",
        Remedy::SetRandomiser => "give --randomiser ccsds",
        Remedy::ReadIntegers => "--input-format takes samples-i16, samples-i8 and samples-u8",
        Remedy::SetGain => "give that as --gain, or auto",
        Remedy::EstimateNoise => "leave out --snr",
    }
}
