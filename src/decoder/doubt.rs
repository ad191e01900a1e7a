//! Whether a frame's LLRs leave more doubt than its checks can remove.
//!
//! A bit with the LLR x leaves the entropy H(x) open, and a check removes at most one bit of it. A frame that
//! stalls is given up only if it is also about as far gone as that, because slow frames that do decode
//! stall too.

use std::f64::consts::{FRAC_1_SQRT_2, PI};

use super::{Llr, Target};
use crate::Backend;

/// No code decodes with fewer checks to spare, as a share of its checks or its information bits, whichever
/// are fewer. At rate 1/2 that is 0.16 dB from Shannon's limit, which leaves room for an estimated SNR.
const MARGIN: f64 = 0.025;
/// H(x) is within 0.003 of 1 / (1 + a x²)⁴ with this a.
const CURVE: f32 = 0.043;
const ONE: u32 = 1 << 12;

/// What a frame's LLRs must make up for.
#[derive(Clone, Copy)]
pub(crate) struct EntropyBound {
    /// The bits in its checks, and of those the ones that are known, and that the channel has spoken of.
    pub bits: usize,
    pub known: usize,
    pub received: usize,
    pub checks: usize,
    pub info: usize,
    /// Whether a caller has chosen their scale.
    pub may_be_too_small: bool,
}

impl From<Target<'_>> for EntropyBound {
    fn from(Target { code, is_direct, .. }: Target) -> Self {
        // A trimmed graph's last bits come as known.
        let known = code.definition().shortened.len() + code.graph().bits() - code.columns();
        Self {
            bits: code.graph().bits(),
            known,
            received: code.n(),
            checks: code.checks().len(),
            info: code.k(),
            may_be_too_small: is_direct,
        }
    }
}

impl EntropyBound {
    /// `llrs` may lack bits that are zero, and have others. The known bits are at the largest value.
    pub(super) fn is_hopeless(&self, llrs: &[i8], backend: Backend) -> bool {
        let [entropy, sum, squares] = backend.0.vectorise(
            #[inline(always)]
            || sums(llrs),
        );
        let open = entropy as f64 / f64::from(ONE) + self.bits as f64 - llrs.len() as f64;
        let is_too_open = open > self.checks as f64 - MARGIN * self.checks.min(self.info) as f64;
        let mean =
            |sum: u64, each: u64| sum.saturating_sub(self.known as u64 * each) as f64 / self.received as f64;
        let (most, scale) = (i8::MAX as u64, f64::from(i8::SCALE));
        let (mean, mean_square) = (mean(sum, most) / scale, mean(squares, most * most) / scale / scale);
        is_too_open && !(self.may_be_too_small && seem_too_small(mean, mean_square))
    }
}

/// Of the entropy in units of `ONE`, the magnitudes and their squares. Integers are the same on every back end.
#[inline(always)]
fn sums(llrs: &[i8]) -> [u64; 3] {
    let mut totals = [0; 3];
    for llrs in llrs.chunks(1 << 15) {
        let (mut entropy, mut sum, mut squares) = (0u32, 0u32, 0u32);
        for &llr in llrs {
            let square = i32::from(llr) * i32::from(llr);
            let root = 1.0 / (1.0 + CURVE / (i8::SCALE * i8::SCALE) * square as f32);
            // Adding this leaves the nearest integer in the low bits.
            entropy += ((root * root) * (root * root) * ONE as f32 + (1 << 23) as f32).to_bits() % (2 * ONE);
            (sum, squares) = (sum + u32::from(llr.unsigned_abs()), squares + square as u32);
        }
        totals = [totals[0] + u64::from(entropy), totals[1] + u64::from(sum), totals[2] + u64::from(squares)];
    }
    totals
}

/// Whether magnitudes of these moments are more alike than a Gaussian channel's of that size. They then say
/// more than their scale admits.
fn seem_too_small(mean: f64, mean_square: f64) -> bool {
    let centre = (1.0 + mean_square).sqrt() - 1.0;
    let expected = (4.0 * centre / PI).sqrt() * libm::exp(-centre / 4.0)
        + centre * libm::erf((centre / 2.0).sqrt() * FRAC_1_SQRT_2);
    mean > 1.005 * expected
}
