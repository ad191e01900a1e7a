//! One thread's share of `decode`: from the bytes of some frames to their data.

use clap::ValueEnum;

use crate::decoder::first_nan;
use crate::{Link, Receiver, Result, Signal, Status};

/// The most frames that are examined for the cause of a failure.
pub const MAX_EXAMINED: usize = 3;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum InputFormat {
    /// Little-endian f32, as `channel` writes them; I and then Q for complex symbols
    Samples,
    /// The channel's LLRs as little-endian f32; positive means 0
    LlrF32,
    /// The same as signed bytes, times 4 unless --input-scale says otherwise
    LlrI8,
}

impl InputFormat {
    pub fn has_samples(self) -> bool {
        self == Self::Samples
    }

    /// The values of a frame, and the bytes of a value.
    pub fn sizes(self, link: &Link) -> [usize; 2] {
        [if self.has_samples() { link.samples() } else { link.n() }, if self == Self::LlrI8 { 1 } else { 4 }]
    }
}

/// What some frames in a row gave.
pub struct Part {
    pub data: Vec<u8>,
    pub statuses: Vec<Status>,
    /// The first frames that had trouble, by their index here, as they came.
    pub troubled: Vec<(usize, Vec<u8>)>,
    /// The position of a NaN in the frame that follows them.
    pub nan: Option<usize>,
}

/// A receiver with its buffers.
#[derive(Clone)]
pub struct Worker {
    receiver: Receiver,
    format: InputFormat,
    signal: Option<Signal>,
    values: Vec<f32>,
    integers: Vec<i8>,
}

impl Worker {
    pub fn new(receiver: Receiver, format: InputFormat, signal: Option<Signal>) -> Self {
        Self { receiver, format, signal, values: Vec::new(), integers: Vec::new() }
    }

    fn load(&mut self, bytes: &[u8]) {
        self.values.clear();
        self.integers.clear();
        match self.format {
            InputFormat::LlrI8 => self.integers.extend(bytes.iter().map(|&byte| byte as i8)),
            _ => self.values.extend(bytes.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes))),
        }
    }

    /// Decodes the frames before the first NaN.
    pub fn decode(&mut self, bytes: &[u8]) -> Result<Part> {
        self.load(bytes);
        let Self { receiver, values, integers, .. } = self;
        let [per_frame, width] = self.format.sizes(&receiver.link);
        let nan = first_nan(values, receiver.link.mapping().backend());
        let count = nan.unwrap_or(bytes.len() / width) / per_frame;
        values.truncate(count * per_frame);
        let (mut data, mut statuses) =
            (vec![0; count * receiver.link.data_bytes()], vec![Status::default(); count]);
        match self.format {
            InputFormat::LlrF32 => receiver.decode(values, &mut data, &mut statuses),
            InputFormat::LlrI8 => receiver.decode(integers, &mut data, &mut statuses),
            _ => receiver.decode_symbols(values, self.signal, &mut data, &mut statuses),
        }?;
        let frames = bytes.chunks(per_frame * width).zip(&statuses).enumerate();
        let troubled = frames.filter(|(_, (_, status))| !status.ok || status.rescaled).take(MAX_EXAMINED);
        let troubled = troubled.map(|(index, (bytes, _))| (index, bytes.to_vec())).collect();
        Ok(Part { data, statuses, troubled, nan: nan.map(|index| index % per_frame) })
    }

    /// What seems wrong with a frame that had trouble.
    pub fn advice(&mut self, frame: &[u8], status: Status) -> Result<Option<String>> {
        self.load(frame);
        let n = self.receiver.link.n();
        match self.format {
            InputFormat::LlrF32 => self.receiver.advice(&self.values),
            InputFormat::LlrI8 => self.receiver.advice(&self.integers),
            _ => Ok((!status.ok && 10 * status.saturated >= n).then(|| {
                format!(
                    "{}% of the LLRs are saturated; check --snr and the level of the samples",
                    100 * status.saturated / n
                )
            })),
        }
    }
}
