//! What the driver hands to whoever takes its frames.

use parshape_kernels::bits;
use parshape_kernels::bits::subset::Subset;
use parshape_kernels::decoder::PosteriorView;

use super::{Llr, Status};
use crate::Backend;

/// A frame as a stage has left it.
pub(crate) struct Offer<'a> {
    pub frame: usize,
    pub posteriors: Posteriors<'a>,
    /// `ok` says whether an outer code or a CRC may accept the frame. Without one, that is final.
    pub status: Status,
    /// The most errors that an outer code may correct.
    pub outer_errors: usize,
    /// For a frame that has not converged, where that correction may be chance.
    pub caution: Option<Caution<'a>>,
}

pub(crate) struct Caution<'a> {
    /// A correction of so many errors needs no confirmation.
    pub safe_errors: Option<usize>,
    /// Whether the LLRs bear out a codeword, with a bit for every column.
    pub confirms: &'a mut dyn FnMut(&[u64]) -> bool,
}

/// A decoded frame's posteriors by column of H, with the value that stands for an LLR of 1.
#[derive(Clone, Copy)]
pub(crate) enum Posteriors<'a> {
    I8(&'a [i8], f32),
    I16(&'a [i16], f32),
    F32(&'a [f32]),
    /// For a sink that only needs the signs of the information bits.
    Signs(&'a dyn PosteriorView),
    /// For an outer code, between two iterations, with the columns that are weakest.
    Early(&'a dyn PosteriorView, &'a [u32]),
}

impl Posteriors<'_> {
    /// Those of so many columns.
    pub fn first(self, columns: usize) -> Self {
        match self {
            Self::I8(llrs, scale) => Self::I8(&llrs[..columns], scale),
            Self::I16(llrs, scale) => Self::I16(&llrs[..columns], scale),
            Self::F32(llrs) => Self::F32(&llrs[..columns]),
            Self::Signs(_) | Self::Early(..) => self,
        }
    }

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

    /// Whether no posterior in the first `columns` block columns is zero. The all-zero word passes every
    /// CRC, so a block with an undecided bit must count as failed.
    pub fn is_decided(self, columns: usize, lift: usize) -> bool {
        match self {
            Self::Signs(view) | Self::Early(view, _) => view.weak(columns, 1, &mut []).is_some(),
            // Without any message, rounding leaves a float just off zero.
            _ => (0..columns * lift).all(|column| self.llr(column).abs() > 1e-6),
        }
    }

    /// The bits in these columns whose magnitude is at most `share` of the mean.
    pub fn weak_bits(self, columns: &Subset, share: f32) -> usize {
        let sample = columns.iter().step_by(columns.len().div_ceil(512));
        let (sum, count) =
            sample.fold((0.0, 0.0), |(sum, count), c| (sum + self.stored(c).abs(), count + 1.0));
        let weak = sum / count * share;
        fn below<T: Copy + Into<f32>>(llrs: &[T], columns: &Subset, weak: f32) -> usize {
            columns.runs().map(|run| llrs[run].iter().filter(|&&llr| llr.into().abs() <= weak).count()).sum()
        }
        match self {
            Self::I8(llrs, _) => below(llrs, columns, weak),
            Self::I16(llrs, _) => below(llrs, columns, weak),
            Self::F32(llrs) => below(llrs, columns, weak),
            Self::Signs(_) | Self::Early(..) => 0,
        }
    }

    fn stored(self, column: usize) -> f32 {
        match self {
            Self::I8(llrs, _) => llrs[column].into(),
            Self::I16(llrs, _) => llrs[column].into(),
            Self::F32(llrs) => llrs[column],
            Self::Signs(_) | Self::Early(..) => unreachable!("only a sink that wants data gets bare signs"),
        }
    }

    pub fn llr(self, column: usize) -> f32 {
        match self {
            Self::I8(_, scale) | Self::I16(_, scale) => self.stored(column) / scale,
            _ => self.stored(column),
        }
    }

    /// One posterior as another type.
    pub fn get<L: Llr>(self, column: usize) -> L {
        keeping_sign(self.llr(column))
    }
}

/// An LLR at another type's scale. Rounding never turns it to zero.
pub(crate) fn keeping_sign<L: Llr>(llr: f32) -> L {
    let rounded = L::from_f32(llr * L::SCALE);
    if rounded.into() == 0.0 && llr != 0.0 { L::from_f32(llr.signum()) } else { rounded }
}
