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

/// `llrs` are those of all columns, or of those that are sent.
pub(super) fn is_hopeless(Target { code, is_direct, .. }: Target, llrs: &[i8], backend: Backend) -> bool {
    let [entropy, sum, squares] = backend.0.vectorise(
        #[inline(always)]
        || sums(llrs),
    );
    let open = entropy as f64 / f64::from(ONE) + (code.columns() - llrs.len()) as f64;
    let checks = code.checks().len();
    let is_too_open = open > checks as f64 - MARGIN * checks.min(code.k()) as f64;
    let (known, most) = (code.definition().shortened.len() as u64, i8::MAX as u64);
    let mean = |sum: u64, each: u64| sum.saturating_sub(known * each) as f64 / code.n() as f64;
    let scale = f64::from(i8::SCALE);
    is_too_open
        && !(is_direct && seem_too_small(mean(sum, most) / scale, mean(squares, most * most) / scale / scale))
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
