//! The entropy bound: whether a frame's LLRs leave more uncertainty than its checks can remove.
//!
//! A bit with the LLR x leaves the entropy H(x), and a check removes at most one bit of it. Slow frames that
//! do decode stall too, so a frame is given up only if it is also beyond this bound.

use std::f64::consts::{FRAC_1_SQRT_2, PI};

use crate::Backend;
use crate::decoder::input::Probe;
use crate::decoder::plan::{GiveUp, Proof};
use crate::decoder::{Llr, Sizes, Target};

/// H(x) is within 0.003 of 1 / (1 + a x²)⁴ with this a.
const CURVE: f32 = 0.043;
const ONE: u32 = 1 << 12;

impl GiveUp {
    /// `llrs` may lack bits that are zero, and have others. The known bits are at the largest value.
    pub fn is_beyond_bound(&self, sizes: Sizes, llrs: &[i8], backend: Backend) -> bool {
        let [entropy, sum, squares] = backend.0.vectorise(
            #[inline(always)]
            || sums(llrs),
        );
        let open = entropy as f64 / f64::from(ONE) + sizes.bits as f64 - llrs.len() as f64;
        let mean = |sum: u64, each: u64| {
            sum.saturating_sub(sizes.known as u64 * each) as f64 / sizes.received as f64
        };
        let (most, scale) = (i8::MAX as u64, f64::from(i8::SCALE));
        let (mean, mean_square) = (mean(sum, most) / scale, mean(squares, most * most) / scale / scale);
        open > sizes.checks as f64 - self.margin * sizes.checks.min(sizes.info) as f64
            && !self.alike.is_some_and(|alike| mean > alike * gaussian_mean(mean_square))
    }
}

impl Proof {
    /// Whether the bound holds for what the LLRs truly say, and not only for what they claim.
    pub fn holds(&self, target: &Target, probe: &Probe) -> bool {
        let Sizes { checks, info, .. } = target.sizes();
        probe.erasures(target) as f64 > checks as f64 + self.erasures * info as f64 || {
            let found = probe.calibration(target, self.edges);
            found.evidence >= self.evidence && found.surplus <= self.surplus
        }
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

/// The mean magnitude of a Gaussian channel's LLRs of this mean square.
fn gaussian_mean(mean_square: f64) -> f64 {
    let centre = (1.0 + mean_square).sqrt() - 1.0;
    (4.0 * centre / PI).sqrt() * libm::exp(-centre / 4.0)
        + centre * libm::erf((centre / 2.0).sqrt() * FRAC_1_SQRT_2)
}
