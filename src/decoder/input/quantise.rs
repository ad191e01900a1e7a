//! Brings LLRs to a stage's type, scale and range.

use parshape_kernels::signal::llrs::{clip, quantise};
use parshape_kernels::signal::two_levels;

use super::Llr;
use crate::Backend;

/// The decoder's own buffer for a frame.
pub(crate) enum Buffer<'a> {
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
    pub saturated: usize,
    /// Whether the LLRs may come from the demapper's table.
    pub takes_table: bool,
}

impl<'a> Quantiser<'a> {
    pub fn new(buffer: Buffer<'a>, scale: f32, limit: i32, backend: Backend) -> Self {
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

    /// The buffer with its scale and its limit, if it is of bytes and [scales exactly](Self::scales_exactly).
    /// What is written there is not counted as saturated.
    #[cfg(feature = "parallel")]
    pub fn bytes(&mut self) -> Option<(&mut [i8], f32, i32)> {
        match (self.scales_exactly(), &mut self.buffer) {
            (true, Buffer::I8(bytes)) => Some((bytes, self.scale, self.limit)),
            _ => None,
        }
    }

    /// Writes the LLRs that are `factor` times these values.
    pub fn write_times(&mut self, start: usize, values: &[f32], factor: f32) {
        self.write_scaled(start, values, self.scale * factor);
    }

    fn write_scaled<L: Llr>(&mut self, start: usize, llrs: &[L], gain: f32) {
        let limit = self.limit;
        if let (Buffer::I8(out), Some(llrs)) = (&mut self.buffer, L::as_f32(llrs)) {
            self.saturated += two_levels::quantise(self.backend.0, llrs, gain, limit, &mut out[start..]);
            return;
        }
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
