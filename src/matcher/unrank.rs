//! From a number to a word: for j = w, …, 1, the largest c with A(c, j) at most the remainder.
//!
//! A logarithm guesses each c, and exact comparisons decide, so floating point never shapes the
//! result. Each step waits for the one before it; several frames in turn fill that time.

use std::sync::LazyLock;

use parshape_kernels::bits;

use super::binomial::{Binomials, FRACTION_BITS, Float, PRECISION};

/// log₂(1 + x) − x in units of 2⁻²³, which turns the bits of an `f32` into its logarithm.
static LOG_CORRECTION: LazyLock<[i32; 1024]> = LazyLock::new(|| {
    std::array::from_fn(|i| {
        let x = (i as f64 + 0.5) / 1024.0;
        ((libm::log2(1.0 + x) - x) * f64::from(1 << 23)) as i32
    })
});

/// ln 2 in units of 2⁻³².
const LN_2: u32 = (std::f64::consts::LN_2 * (1u64 << 32) as f64) as u32;

/// One frame on its way.
pub(super) struct Walk<'a> {
    data: &'a [u64],
    word: &'a mut [u64],
    /// The leading bits of the remainder; the others are still the data's own.
    window: u64,
    /// The bits of data that the window has taken in.
    taken: usize,
    /// The last c chosen.
    above: usize,
    /// The interval that c was chosen for, over the remainder.
    ratio: f32,
}

impl<'a> Walk<'a> {
    /// `word` must be zero.
    #[inline(always)]
    pub fn new(data: &'a [u64], word: &'a mut [u64], n: usize) -> Self {
        Self { data, word, window: 0, taken: 0, above: n, ratio: 1.0 }
    }

    /// Moves the window until its leading one is bit 62, or the number ends at bit `end`.
    #[inline(always)]
    fn refill(&mut self, end: usize) {
        loop {
            let count = (self.window.leading_zeros() as usize - 1).min(end - self.taken);
            let next =
                if self.taken / 64 + 1 < self.data.len() { bits::window(self.data, self.taken) } else { 0 };
            self.window = self.window << count | next >> 1 >> (63 - count);
            self.taken += count;
            if self.window >> 62 != 0 || self.taken == end {
                return;
            }
        }
    }
}

/// Writes the words of length `n` and weight `weight` for numbers of `data_bits` bits.
#[inline(always)]
pub(super) fn unrank<const N: usize>(
    table: &Binomials,
    [n, weight, data_bits]: [usize; 3],
    mut walks: [Walk; N],
) {
    let end = data_bits + FRACTION_BITS as usize;
    let correction = &*LOG_CORRECTION;
    for j in (1..=weight).rev() {
        // Each step down in c multiplies A(c, j) by about exp(−1 / (c / j − ½)).
        let per_c = u64::from(LN_2 / j as u32);
        // Two loops, so that neighbouring instructions belong to different frames.
        let mut guesses = [0; N];
        for (walk, guess) in walks.iter_mut().zip(&mut guesses) {
            walk.refill(end);
            let bits = walk.ratio.to_bits();
            let log = bits as i32 - (127 << 23) + correction[(bits >> 13) as usize % 1024];
            let steps_per_bit = ((walk.above - j / 2) as u64 * per_c) >> 22;
            let gap = (u64::from(log as u32).wrapping_mul(steps_per_bit) >> 33) as usize;
            *guess = walk.above.saturating_sub(gap + 1).max(j);
        }
        for (walk, mut c) in walks.iter_mut().zip(guesses) {
            let base = (end - walk.taken) as i32;
            let Float { mantissa, exponent } = table.get(c, j);
            let (mantissa, shift) = (u64::from(mantissa), (exponent - base) as u32);
            // A(c + 1, j) − A(c, j) is A(c, j) · j / (c + 1 − j), less at most the margin.
            let rest = (walk.window >> (shift % 64)).wrapping_sub(mantissa);
            let (used, interval) =
                (rest.wrapping_add(1).wrapping_mul((c + 1 - j) as u64), mantissa * j as u64);
            let margin = (n as u64) << (32 - PRECISION);
            if shift < 64 && rest < 1 << 40 && used + margin <= interval && c < walk.above {
                walk.window -= mantissa << shift;
                walk.ratio = interval as i64 as f32 / used as i64 as f32;
            } else {
                (c, walk.window, walk.ratio) = search(table, j, c, walk.above, walk.window, base);
            }
            bits::add(walk.word, n - 1 - c, true);
            walk.above = c;
        }
    }
}

/// The exact step, for a wrong or doubtful guess. Returns c, the window and the ratio after it.
#[cold]
#[inline(never)]
fn search(
    table: &Binomials,
    j: usize,
    guess: usize,
    above: usize,
    window: u64,
    base: i32,
) -> (usize, u64, f32) {
    // c = j − 1 always fits, as A is zero there, and `above` never does.
    let (mut low, mut high, mut probe) = (j - 1, above, guess);
    let mut nearby_probes = 3u32;
    while high - low > 1 {
        let c = probe.clamp(low + 1, high - 1);
        let Float { mantissa, exponent } = table.get(c, j);
        let fits = u64::from(mantissa) <= window >> (exponent - base).clamp(0, 63);
        (low, high) = if fits { (c, high) } else { (low, c) };
        nearby_probes = nearby_probes.saturating_sub(1);
        probe = if nearby_probes > 0 { c } else { low.midpoint(high) };
    }
    if low < j {
        return (low, window, 1.0);
    }
    let Float { mantissa, exponent } = table.get(low, j);
    let step = u64::from(mantissa) << (exponent - base);
    let interval = step as f32 * j as f32 / (low + 1 - j) as f32;
    (low, window - step, (interval / (window - step + 1) as f32).max(1.0))
}
