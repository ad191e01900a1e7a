//! The types of LLRs, and their NaNs.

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

        fn as_f32(_: &[Self]) -> Option<&[f32]> {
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

    fn as_f32(llrs: &[Self]) -> Option<&[f32]> {
        Some(llrs)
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
///
/// # Errors
/// If a slice has the wrong length, or an LLR is NaN.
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

/// The place of the first NaN.
pub(crate) fn first_nan<L: Llr>(llrs: &[L], backend: Backend) -> Option<usize> {
    L::first_nan(llrs, backend)
}

/// The same LLRs with 0 for each NaN, in `room` if they have any.
pub(crate) fn erase_nan<'a, L: Llr>(llrs: &'a [L], backend: Backend, room: &'a mut Vec<f32>) -> &'a [L] {
    if first_nan(llrs, backend).is_some() { L::within(llrs, f32::INFINITY, room) } else { llrs }
}

/// Names the first NaN in frames of `n` values.
pub(crate) fn refuse_nan<L: Llr>(llrs: &[L], n: usize, backend: Backend) -> Result<()> {
    if let Some(index) = first_nan(llrs, backend) {
        ensure!(llrs.len() > n, Data, "NaN at position {index}");
        ensure!(false, Data, "NaN at position {} of frame {}", index % n, index / n);
    }
    Ok(())
}
