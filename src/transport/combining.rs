//! Adds up the LLRs of a code block's bits, over repetitions and transmissions.
//!
//! The decoder reads bytes. Copies of a bit must be added before they are rounded to those, as each may be far
//! below one step. Floats cost time, so they are only kept once a code block has failed, or repeats a bit.

use parshape_kernels::signal::llrs::{count_beyond, negate_where};

use super::scrambler::Scrambler;
use super::{RateMatcher, Transmission};
use crate::decoder::scale::{self, CERTAIN};
use crate::decoder::{DecoderConfig, Llr, Quantiser, Scale, Source, erase_nan};
use crate::{Backend, memory};

/// A code block's buffer at the scale of `i8`, up to the parity of its last row.
#[derive(Clone, Default)]
pub(super) struct Sums {
    pub rounded: Vec<i8>,
    /// Empty as long as rounding has lost nothing.
    pub exact: Vec<f32>,
}

/// One code block's part of a transmission.
#[derive(Clone, Copy)]
pub(super) struct Piece<'a, L> {
    pub matcher: RateMatcher,
    pub sent: &'a Transmission,
    pub llrs: &'a [L],
    /// Its place in the scrambler's sequence.
    pub start: usize,
    /// The value that stands for an LLR of 1.
    pub unit: f32,
}

/// Working memory.
#[derive(Clone, Default)]
pub(super) struct Combiner {
    scrambler: Scrambler,
    /// A piece as it came, and in the order of its buffer.
    bytes: [Vec<i8>; 2],
    /// A piece without its NaNs, and at the scale of the sums.
    floats: [Vec<f32>; 2],
}

impl Combiner {
    /// For pieces and buffers of at most so many LLRs.
    pub fn prepare(&mut self, count: usize, erases_nan: bool) {
        self.scrambler.prepare(count);
        self.bytes.iter_mut().for_each(|bytes| memory::reserve(bytes, count));
        memory::reserve(&mut self.floats[0], if erases_nan { count } else { 0 });
        memory::reserve(&mut self.floats[1], count);
    }

    /// Returns whether the exact sums lack the piece, so that it must be [kept](Self::keep) if decoding fails.
    pub fn add<L: Llr>(
        &mut self,
        config: &DecoderConfig,
        piece: Piece<L>,
        is_first: bool,
        sums: &mut Sums,
    ) -> bool {
        let Piece { matcher, llrs, unit, .. } = piece;
        let is_rounded = L::as_i8(llrs).is_some() && unit == i8::SCALE && sums.exact.is_empty();
        let needs_floats = !is_rounded && config.release.is_none();
        if !needs_floats || is_first && llrs.len() <= matcher.used_bits() - matcher.filler_bits() {
            self.add_bytes(config, piece, &mut sums.rounded);
            return needs_floats;
        }
        sums.widen();
        self.keep(config, piece, sums);
        Quantiser::i8(&mut sums.rounded, config.backend).write(0, &sums.exact, i8::SCALE);
        false
    }

    fn add_bytes<L: Llr>(&mut self, config: &DecoderConfig, piece: Piece<L>, sums: &mut [i8]) {
        let (Piece { matcher, sent, mut llrs, start, unit }, [own, sorted]) = (piece, &mut self.bytes);
        let (backend, bytes) = (config.backend, L::as_i8(llrs).filter(|_| unit == i8::SCALE));
        if config.erases_nan {
            llrs = erase_nan(llrs, backend, &mut self.floats[0]);
        }
        let bytes = bytes.filter(|_| sent.scrambling.is_none()).unwrap_or_else(|| {
            own.resize(llrs.len(), 0);
            match bytes {
                Some(bytes) => own.copy_from_slice(bytes),
                None => Quantiser::i8(own, backend).write(0, llrs, unit),
            }
            if let Some(init) = sent.scrambling {
                negate_where(backend.0, self.scrambler.sequence(init, sent.coded_bits), start, own);
            }
            own
        });
        matcher.add(backend, bytes, sent, sorted, sums);
    }

    /// Adds a piece to the exact sums alone.
    pub fn keep<L: Llr>(&mut self, config: &DecoderConfig, piece: Piece<L>, sums: &mut Sums) {
        let (Piece { matcher, sent, mut llrs, start, unit }, [erased, scaled]) = (piece, &mut self.floats);
        let (backend, gain, signs) = (config.backend, i8::SCALE / unit, &mut self.bytes[0]);
        if config.erases_nan {
            llrs = erase_nan(llrs, backend, erased);
        }
        signs.clear();
        signs.resize(llrs.len(), 1);
        if let Some(init) = sent.scrambling {
            negate_where(backend.0, self.scrambler.sequence(init, sent.coded_bits), start, signs);
        }
        scaled.resize(llrs.len().max(scaled.len()), 0.0);
        sums.exact.resize(sums.rounded.len(), 0.0);
        backend.0.vectorise(
            #[inline(always)]
            || {
                for ((out, &llr), &sign) in scaled.iter_mut().zip(llrs).zip(&*signs) {
                    // Opposite infinities must cancel.
                    *out = (llr.into() * gain).clamp(-CERTAIN, CERTAIN) * f32::from(sign);
                }
                matcher.add_floats(&scaled[..llrs.len()], sent, &mut sums.exact);
            },
        );
    }
}

impl Sums {
    fn widen(&mut self) {
        if self.exact.is_empty() {
            self.exact.extend(self.rounded.iter().map(|&llr| f32::from(llr)));
        }
    }
}

/// A code block's sums as the decoder's source.
pub(super) struct Combined<'a, L> {
    pub config: &'a DecoderConfig,
    pub combiner: &'a mut Combiner,
    pub sums: &'a mut Sums,
    pub matcher: RateMatcher,
    /// The bits that have been received.
    pub received: usize,
    /// What the exact sums still lack.
    pub pending: Option<Piece<'a, L>>,
}

impl<L: Llr> Combined<'_, L> {
    pub fn keep_pending(&mut self) {
        if let Some(piece) = self.pending.take() {
            self.combiner.keep(self.config, piece, self.sums);
        }
    }

    fn backend(&self) -> Backend {
        self.config.backend
    }
}

impl<L: Llr> Source for Combined<'_, L> {
    fn write(&mut self, _: usize, scale: Scale, quantiser: &mut Quantiser) {
        if scale == Scale::Given {
            return quantiser.write(0, &self.sums.rounded, i8::SCALE);
        }
        self.keep_pending();
        self.sums.widen();
        let (backend, exact, received) = (self.backend(), &mut self.sums.exact, &mut self.combiner.floats[1]);
        exact[self.matcher.fillers()].fill(f32::MAX);
        received.clear();
        received.extend(exact.iter().filter(|&&llr| llr != 0.0 && llr != f32::MAX));
        let rate = (self.matcher.info_bits() as f64 / self.received as f64).min(0.95);
        quantiser.write(0, exact, scale::estimate(received, rate, backend));
    }

    fn bytes(&self, _: usize) -> Option<&[i8]> {
        Some(&self.sums.rounded)
    }

    fn saturated(&self, _: usize, limit: f32) -> f64 {
        let count = count_beyond(self.backend().0, &self.sums.rounded, (limit * i8::SCALE - 1.0) as u8);
        count.saturating_sub(self.matcher.filler_bits()) as f64 / self.received as f64
    }
}
