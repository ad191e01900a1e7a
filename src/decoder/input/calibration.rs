//! Whether a frame's LLRs are as reliable as they claim, on any channel.
//!
//! The product p of tanh(L/2) over a check is positive if the signs satisfy it. For true LLRs, p and p² have
//! the same mean. So the checks measure the LLRs: Σp exceeds Σp² if they are too small, and falls short of
//! it if they are too large.

use std::sync::LazyLock;

use parshape_kernels::bits;

use super::{Buffer, Llr, Quantiser, Scale, Source};
use crate::Backend;
use crate::code::Code;
use crate::decoder::Target;

const LIMIT: usize = 1023;

/// For a magnitude at the scale of `i16`: tanh(L/2), and the entropy that it leaves, in bits.
static TABLE: LazyLock<[[f32; 2]; LIMIT + 1]> = LazyLock::new(|| {
    std::array::from_fn(|magnitude| {
        let wrong = 1.0 / (1.0 + libm::expf(magnitude as f32 / i16::SCALE));
        [1.0 - 2.0 * wrong, -wrong * libm::log2f(wrong) - (1.0 - wrong) * libm::log2f(1.0 - wrong)]
    })
});

/// A frame's LLRs by column, as finely as any fixed-point stage sees them.
#[derive(Clone, Default)]
pub(crate) struct Probe(Vec<i16>);

/// What the checks say of a frame's LLRs.
pub(crate) struct Calibration {
    /// Σp²: how much the checks can tell.
    pub evidence: f64,
    /// By how many standard deviations the LLRs are more reliable than they claim.
    pub surplus: f64,
    /// By how many the checks of odd degree hold more often than by chance. Flipped signs negate it.
    pub odd_degree_fit: f64,
}

impl Probe {
    pub fn reserve(&mut self, target: &Target) {
        LazyLock::force(&TABLE);
        crate::memory::reserve(&mut self.0, target.room());
    }

    pub fn load(&mut self, target: &Target, source: &mut dyn Source, frame: usize, backend: Backend) {
        self.0.resize(target.room(), 0);
        let mut quantiser = Quantiser::new(Buffer::I16(&mut self.0), i16::SCALE, LIMIT as i32, backend);
        source.write(frame, Scale::Given, &mut quantiser);
        target.spread(&mut self.0, LIMIT as i16);
    }

    pub fn llr(&self, column: u32) -> f32 {
        f32::from(self.0[column as usize]) / i16::SCALE
    }

    /// The bits in checks whose LLR is 0.
    pub fn erasures(&self, target: &Target) -> usize {
        (self.0.iter().filter(|&&llr| llr == 0).count() + target.sizes().bits).saturating_sub(self.0.len())
    }

    /// The entropy that the LLRs claim to leave in the bits that were received, over their redundancy.
    pub fn load_factor(&self, target: &Target) -> f64 {
        let (sizes, table) = (target.sizes(), &*TABLE);
        let entropy: f32 =
            self.0.iter().map(|llr| table[usize::from(llr.unsigned_abs()).min(LIMIT)][1]).sum();
        let unsent = self.0.len().saturating_sub(sizes.known + sizes.received);
        (f64::from(entropy) - unsent as f64).max(0.0) / sizes.received.saturating_sub(sizes.info) as f64
    }

    /// The log-likelihood in bits of a codeword's parity bits, over that of random ones, and its mean for the
    /// word that was sent.
    pub fn parity_evidence(&self, code: &Code, word: &[u64]) -> [f64; 2] {
        let parity = (0..code.columns()).filter(|&column| !code.info().contains(column));
        parity.fold([0.0; 2], |[found, claimed], column| {
            let llr = self.0[column];
            let [soft, entropy] = TABLE[usize::from(llr.unsigned_abs()).min(LIMIT)].map(f64::from);
            let agreement = if bits::get(word, column) == (llr < 0) { soft } else { -soft };
            [found + libm::log2(1.0 + agreement), claimed + 1.0 - entropy]
        })
    }

    /// Takes a sample of the checks with at most about `edges` edges. A mapper's parity bits have no LLRs.
    pub fn calibration(&self, target: &Target, edges: usize) -> Calibration {
        let (table, mut sums) = (&*TABLE, [0.0; 5]);
        let soft = |&column: &u32| {
            let llr = self.0[column as usize];
            f64::from(table[usize::from(llr.unsigned_abs()).min(LIMIT)][0].copysign(llr.into()))
        };
        if target.mapper.is_none() {
            target.for_each_check(target.shape().edges.div_ceil(edges), |columns| {
                let (p, is_odd) = (columns.iter().map(soft).product::<f64>(), (columns.len() % 2) as f64);
                let terms = [p, p * p, p * p * (1.0 - p * p), is_odd * p, is_odd * p * p];
                sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
            });
        }
        let [observed, evidence, variance, odd, odd_squares] = sums;
        Calibration {
            evidence,
            // A few checks are far from Gaussian, so the variance gets a floor.
            surplus: (observed - evidence) / (variance + 1.0).sqrt(),
            odd_degree_fit: odd / (odd_squares + 1e-300).sqrt(),
        }
    }
}
