//! The types of LLRs, and their way into and out of the decoder.

use parshape_kernels::bits;
use parshape_kernels::bits::subset::Subset;
use parshape_kernels::decoder::{Decodable, PosteriorView};
use parshape_kernels::signal::llrs::{clip, quantise};

use crate::Backend;
use crate::error::{Result, check_length, ensure};

/// A log-likelihood ratio, ln P(0)/P(1): positive means 0. It is `f32`, `i16` or `i8`.
pub trait Llr: Copy + Send + Sync + Into<f32> + sealed::Sealed {
    /// The value that stands for an LLR of 1: 1 for `f32`, 64 for `i16` and 4 for `i8`.
    const SCALE: f32;
}

mod sealed {
    pub trait Sealed: Sized {
        /// Rounds and saturates.
        fn from_f32(value: f32) -> Self;

        fn as_i8(_: &[Self]) -> Option<&[i8]> {
            None
        }

        /// The same values within ±`most` and with 0 for NaN, in `room` if they need any.
        fn within<'a>(llrs: &'a [Self], _most: f32, _room: &'a mut Vec<f32>) -> &'a [Self] {
            llrs
        }

        fn first_nan(_: &[Self], _: crate::Backend) -> Option<usize> {
            None
        }
    }
}

impl Llr for f32 {
    const SCALE: f32 = 1.0;
}

impl Llr for i16 {
    const SCALE: f32 = 64.0;
}

impl Llr for i8 {
    const SCALE: f32 = 4.0;
}

impl sealed::Sealed for f32 {
    fn from_f32(value: f32) -> Self {
        value
    }

    fn within<'a>(llrs: &'a [Self], most: f32, room: &'a mut Vec<f32>) -> &'a [Self] {
        room.clear();
        room.extend(llrs.iter().map(|llr| if llr.is_nan() { 0.0 } else { llr.clamp(-most, most) }));
        room
    }

    fn first_nan(llrs: &[Self], backend: Backend) -> Option<usize> {
        let any = backend.0.vectorise(
            #[inline(always)]
            || {
                let mut largest = 0;
                for llr in llrs {
                    largest = largest.max(llr.abs().to_bits());
                }
                largest > f32::INFINITY.to_bits()
            },
        );
        any.then(|| llrs.iter().position(|llr| llr.is_nan())).flatten()
    }
}

impl sealed::Sealed for i16 {
    fn from_f32(value: f32) -> Self {
        (value.round_ties_even() as Self).max(-Self::MAX)
    }
}

impl sealed::Sealed for i8 {
    fn from_f32(value: f32) -> Self {
        (value.round_ties_even() as Self).max(-Self::MAX)
    }

    fn as_i8(llrs: &[Self]) -> Option<&[i8]> {
        Some(llrs)
    }
}

/// Converts LLRs to another type at its [`Llr::SCALE`], rounding with ties to even. Returns how
/// many saturated. NaN is an error.
pub fn quantise_llrs<From: Llr, To: Llr>(llrs: &[From], out: &mut [To]) -> Result<usize> {
    check_length("quantised LLRs", out.len(), 1, llrs.len())?;
    refuse_nan(llrs, llrs.len(), Backend::default())?;
    let largest: f32 = To::from_f32(f32::INFINITY).into();
    let mut saturated = 0;
    for (out, &llr) in out.iter_mut().zip(llrs) {
        let scaled = llr.into() * (To::SCALE / From::SCALE);
        saturated += usize::from(scaled.abs() > largest);
        *out = To::from_f32(scaled);
    }
    Ok(saturated)
}

/// The LLRs, if they are bytes.
pub(crate) fn as_bytes<L: Llr>(llrs: &[L]) -> Option<&[i8]> {
    L::as_i8(llrs)
}

/// The place of the first NaN.
pub(crate) fn first_nan<L: Llr>(llrs: &[L], backend: Backend) -> Option<usize> {
    L::first_nan(llrs, backend)
}

/// Names the first NaN in frames of `n` values.
pub(crate) fn refuse_nan<L: Llr>(llrs: &[L], n: usize, backend: Backend) -> Result<()> {
    if let Some(index) = first_nan(llrs, backend) {
        ensure!(llrs.len() > n, Data, "NaN at position {index}");
        ensure!(false, Data, "NaN at position {} of frame {}", index % n, index / n);
    }
    Ok(())
}

/// The decoder's own buffer for a frame.
pub(super) enum Buffer<'a> {
    I8(&'a mut [i8]),
    I16(&'a mut [i16]),
    F32(&'a mut [f32]),
}

/// Takes a frame's LLRs piece by piece, and brings them to the decoder's type and scale.
pub(crate) struct Quantiser<'a> {
    buffer: Buffer<'a>,
    scale: f32,
    /// In the decoder's units.
    limit: i32,
    backend: Backend,
    pub(super) saturated: usize,
    /// Whether the LLRs may come from the demapper's table.
    pub takes_table: bool,
}

impl<'a> Quantiser<'a> {
    pub(super) fn new(buffer: Buffer<'a>, scale: f32, limit: i32, backend: Backend) -> Self {
        Self { buffer, scale, limit, backend, saturated: 0, takes_table: false }
    }

    /// Fills `llrs` at the scale and in the range of `i8`.
    pub fn i8(llrs: &'a mut [i8], backend: Backend) -> Self {
        Self { takes_table: true, ..Self::new(Buffer::I8(llrs), i8::SCALE, i8::MAX.into(), backend) }
    }

    /// Writes LLRs from position `start` on. A value of `unit` among them is an LLR of 1.
    pub fn write<L: Llr>(&mut self, start: usize, llrs: &[L], unit: f32) {
        self.write_scaled(start, llrs, self.scale / unit);
    }

    /// Whether [`Self::write_times`] gives the bits that writing the products would.
    pub fn scales_exactly(&self) -> bool {
        self.scale.to_bits().trailing_zeros() >= f32::MANTISSA_DIGITS - 1
    }

    /// Writes the LLRs that are `factor` times these values.
    pub fn write_times(&mut self, start: usize, values: &[f32], factor: f32) {
        self.write_scaled(start, values, self.scale * factor);
    }

    fn write_scaled<L: Llr>(&mut self, start: usize, llrs: &[L], gain: f32) {
        let limit = self.limit;
        self.saturated += self.backend.0.vectorise(
            #[inline(always)]
            || match (&mut self.buffer, L::as_i8(llrs)) {
                (Buffer::I8(out), Some(llrs)) if gain == 1.0 => {
                    clip(llrs, limit, &mut out[start..][..llrs.len()])
                }
                (Buffer::I8(out), _) => quantise(llrs, gain, limit, &mut out[start..]),
                (Buffer::I16(out), _) => quantise(llrs, gain, limit, &mut out[start..]),
                (Buffer::F32(out), _) => {
                    let mut saturated = 0;
                    for (out, &llr) in out[start..].iter_mut().zip(llrs) {
                        *out = (llr.into() * gain).clamp(-limit as f32, limit as f32);
                        saturated += usize::from(*out != llr.into() * gain);
                    }
                    saturated
                }
            },
        );
    }
}

/// A decoded frame's posteriors by column of H, with the value that stands for an LLR of 1.
#[derive(Clone, Copy)]
pub(crate) enum Posteriors<'a> {
    I8(&'a [i8], f32),
    I16(&'a [i16], f32),
    F32(&'a [f32]),
    /// Of a frame that has converged, for a sink that [wants data](super::Target::wants_data).
    Signs(&'a dyn PosteriorView),
    /// Of a frame that is nearly right, for an outer code, with the columns that are weakest. It goes on if
    /// the sink does not believe it.
    Early(&'a dyn PosteriorView, &'a [u32]),
}

impl Posteriors<'_> {
    /// Sets a bit for each negative posterior.
    pub fn decide(self, backend: Backend, words: &mut [u64]) {
        match self {
            Self::I8(llrs, _) => bits::from_signs(backend.0, llrs, words),
            Self::I16(llrs, _) => bits::from_signs(backend.0, llrs, words),
            Self::Signs(view) | Self::Early(view, _) => view.decide(words),
            Self::F32(llrs) => {
                words.fill(0);
                llrs.iter().enumerate().for_each(|(i, &llr)| bits::add(words, i, llr < 0.0));
            }
        }
    }

    /// Whether the decoder is sure of all but a few of the bits in these columns. Noise and silence
    /// leave many near zero, and an outer code must not take those decisions for a damaged word.
    pub fn is_nearly_decided(self, columns: &Subset, errors: usize) -> bool {
        fn count<T: Copy + Into<f32>>(llrs: &[T], columns: &Subset) -> usize {
            let sample =
                columns.iter().step_by(columns.len().div_ceil(512)).map(|column| llrs[column].into().abs());
            let (sum, count) = sample.fold((0.0, 0.0), |(sum, count), llr| (sum + llr, count + 1.0));
            let weak = sum / count / 8.0;
            columns.runs().map(|run| llrs[run].iter().filter(|&&llr| llr.into().abs() <= weak).count()).sum()
        }
        let weak = match self {
            Self::I8(llrs, _) => count(llrs, columns),
            Self::I16(llrs, _) => count(llrs, columns),
            Self::F32(llrs) => count(llrs, columns),
            Self::Signs(_) | Self::Early(..) => 0,
        };
        weak <= 2 * errors + columns.len() / 50 && 2 * weak < columns.len()
    }

    /// One posterior as another type. Rounding never turns it to zero, so it keeps its sign.
    pub(super) fn get<L: Llr>(self, column: usize) -> L {
        let llr = match self {
            Self::I8(llrs, scale) => f32::from(llrs[column]) / scale,
            Self::I16(llrs, scale) => f32::from(llrs[column]) / scale,
            Self::F32(llrs) => llrs[column],
            Self::Signs(_) | Self::Early(..) => unreachable!("only a sink that wants data gets bare signs"),
        };
        let rounded = L::from_f32(llr * L::SCALE);
        if rounded.into() == 0.0 && llr != 0.0 { L::from_f32(llr.signum()) } else { rounded }
    }
}

/// A width of the fixed-point decoder.
pub(super) trait Fixed: Decodable + Llr {
    fn buffer(llrs: &mut [Self]) -> Buffer<'_>;
    fn posteriors(llrs: &[Self], scale: f32) -> Posteriors<'_>;

    fn from_bytes(_: &[i8]) -> Option<&[Self]> {
        None
    }
}

impl Fixed for i8 {
    fn buffer(llrs: &mut [Self]) -> Buffer<'_> {
        Buffer::I8(llrs)
    }

    fn posteriors(llrs: &[Self], scale: f32) -> Posteriors<'_> {
        Posteriors::I8(llrs, scale)
    }

    fn from_bytes(llrs: &[i8]) -> Option<&[Self]> {
        Some(llrs)
    }
}

impl Fixed for i16 {
    fn buffer(llrs: &mut [Self]) -> Buffer<'_> {
        Buffer::I16(llrs)
    }

    fn posteriors(llrs: &[Self], scale: f32) -> Posteriors<'_> {
        Posteriors::I16(llrs, scale)
    }
}
