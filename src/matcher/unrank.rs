//! From a number to a word: for j = w, …, 1, the largest c with A(c, j) at most the remainder.
//!
//! A logarithm guesses each c. A guess stands only if it is right by far more than any rounding, and
//! otherwise exact comparisons decide, so floating point never shapes the result. Each step waits
//! for the one before it, so frames go side by side, in loops over lanes that vectorise.

use std::sync::LazyLock;

use parshape_kernels::bits;

use super::binomial::{Binomials, FRACTION_BITS, Float, PRECISION};

/// The zero bytes that follow a number: its fraction, and room to read a word at its end.
pub(super) const PADDING: usize = FRACTION_BITS as usize / 8 + 9;

/// log₂(1 + x) − x in units of 2⁻²³, which turns the bits of an `f32` into its logarithm.
static LOG_CORRECTION: LazyLock<[i32; 1024]> = LazyLock::new(|| {
    std::array::from_fn(|i| {
        let x = (i as f64 + 0.5) / 1024.0;
        ((libm::log2(1.0 + x) - x) * f64::from(1 << 23)) as i32
    })
});

/// `N` frames on their way.
#[repr(align(64))]
struct Walks<const N: usize> {
    /// The remainder from bit `bases` up. Its lower bits are still those of the data.
    windows: [u64; N],
    bases: [i32; N],
    /// The last c chosen.
    above: [i32; N],
    /// The interval that c was chosen for, over the remainder.
    ratios: [f32; N],
}

/// Writes words of length `n` and weight `weight`, which must be zero, for numbers of `data_bits` bits
/// with [`PADDING`]. Both slices hold `N` frames.
#[inline(always)]
pub(super) fn unrank<const N: usize>(
    table: &Binomials,
    [n, weight, data_bits]: [usize; 3],
    numbers: &[u8],
    words: &mut [u64],
) {
    let (number_bytes, word_stride) = (numbers.len() / N, words.len() / N);
    let end = data_bits as i32 + FRACTION_BITS;
    let mut walks = Walks { windows: [0; N], bases: [end; N], above: [n as i32; N], ratios: [1.0; N] };
    let correction = &*LOG_CORRECTION;
    let (forward, inverse) = table.factor_tables();
    assert!(!forward.is_empty() && !inverse.is_empty() && numbers.len() >= 8);
    for j in (1..=weight).rev() {
        let mut guesses = [0; N];
        for (i, c) in guesses.iter_mut().enumerate() {
            let (above, ratio, j) = (walks.above[i], walks.ratios[i], j as i32);
            *c = if N == 1 { guess_soon(above, ratio, j, correction) } else { guess(above, ratio, j) };
        }
        let [mut factorials, mut inverses, mut lower_bits] = [[0; N]; 3];
        for i in 0..N {
            // No index is out of range. The minima only spare the loop its branches.
            factorials[i] = forward[(guesses[i] as usize).min(forward.len() - 1)];
            inverses[i] = inverse[(guesses[i] as usize).wrapping_sub(j).min(inverse.len() - 1)];
        }
        for (i, lower_bits) in lower_bits.iter_mut().enumerate() {
            *lower_bits = read(numbers, 8 * i * number_bytes + (end - walks.bases[i]) as usize);
        }

        // The wide numbers and the narrow ones have a loop each, so that both fill the vectors.
        let (weight, windows, bases) = (table.weight(j), walks.windows, walks.bases);
        let [mut mantissas, mut eighths, mut overflows] = [[0u64; N]; 3];
        for i in 0..N {
            let Float { mantissa, exponent } = Float::product([factorials[i], inverses[i], weight]);
            let base = bases[i].min(exponent);
            let (down, up) = (u64::from((bases[i] - base) as u32), u64::from((exponent - base) as u32));
            let window = windows[i] << (down % 32) | lower_bits[i] >> 1 >> (63 - down % 32);
            let rest = window.wrapping_sub(u64::from(mantissa) << (up % 4));
            (mantissas[i], eighths[i]) = (mantissa.into(), rest >> 3 >> (up % 4));
            overflows[i] = windows[i] >> (63 - down % 32) | rest >> 33 | (down / 32) | (up / 4);
            (walks.windows[i], walks.bases[i]) = (rest, base);
        }
        // A(c + 1, j) − A(c, j) is A(c, j) · j / (c + 1 − j), less a share that `enough` covers.
        let enough = 1.0 / (1.0 - 1e-5 - table.length() as f32 / (j << (PRECISION - 3)) as f32);
        let (mut doubtful, mut any) = ([0u32; N], 0);
        for i in 0..N {
            let used = (eighths[i] as u32 % (1 << 30) + 1) as i32 as f32 * (guesses[i] + 1 - j as i32) as f32;
            walks.ratios[i] = (mantissas[i] as u32 >> 3) as i32 as f32 * j as f32 / used;
            let fits = (overflows[i] as u32 | (overflows[i] >> 32) as u32) == 0;
            doubtful[i] = u32::from(!(fits & (walks.ratios[i] > enough) & (guesses[i] < walks.above[i])));
            any |= doubtful[i];
        }
        if any != 0 {
            for i in (0..N).filter(|&i| doubtful[i] != 0) {
                let number = &numbers[i * number_bytes..][..number_bytes];
                let mut remainder = Remainder { window: windows[i], base: bases[i] };
                (guesses[i], walks.ratios[i]) =
                    remainder.step(table, number, end, j, [guesses[i], walks.above[i]]);
                (walks.windows[i], walks.bases[i]) = (remainder.window, remainder.base);
            }
        }
        for (i, &c) in guesses.iter().enumerate() {
            bits::add(words, 64 * i * word_stride + n - 1 - c as usize, true);
        }
        walks.above = guesses;
    }
}

/// Each step down in c multiplies A(c, j) by about exp(−1 / (x − 1 / 12 x)), where x = c / j − ½.
#[inline(always)]
fn guess(above: i32, ratio: f32, j: i32) -> i32 {
    /// Adding this leaves the nearest integer in the low bits.
    const ROUND: f32 = (3 << 22) as f32;
    let bits = ratio.to_bits() as i32;
    let t = f32::from_bits((bits & 0x7f_ffff | 127 << 23) as u32) - 1.0;
    let series = (0.999_494 - 0.491_901 * t) + t * t * ((0.289_455 - 0.136_043 * t) + t * t * 0.032_152);
    let whole = ((bits >> 23) - 127) as f32 * std::f32::consts::LN_2;
    let x = above as f32 * (1.0 / j as f32) - 0.5;
    // c shrinks on the way, and each step then counts for more.
    let steps = (x - (1.0 / 12.0) / x) * (1.0 - (whole + 0.7 * t) * (0.5 / j as f32));
    let gap = (series * (t * steps) + (whole * steps - 0.5) + ROUND).to_bits() as i32 & 0x3f_ffff;
    (above - gap - 1).max(j)
}

/// A rougher [`guess`] in half the time, for a frame that has nothing else to do meanwhile.
#[inline(always)]
fn guess_soon(above: i32, ratio: f32, j: i32, correction: &[i32; 1024]) -> i32 {
    const LN_2: u32 = (std::f64::consts::LN_2 * (1u64 << 32) as f64) as u32;
    let bits = ratio.to_bits();
    let log = bits as i32 - (127 << 23) + correction[(bits >> 13) as usize % 1024];
    let steps_per_bit = ((above - j / 2) as u64 * u64::from(LN_2 / j as u32)) >> 22;
    let gap = (u64::from(log as u32).wrapping_mul(steps_per_bit) >> 33) as i32;
    (above - 1 - gap).max(j)
}

/// At least 57 bits from `start` on.
#[inline(always)]
fn read(bytes: &[u8], start: usize) -> u64 {
    // A number ends in more zeros than a word has.
    let bytes = bytes[(start / 8).min(bytes.len() - 8)..].first_chunk().copied().unwrap_or_default();
    u64::from_be_bytes(bytes) << (start % 8)
}

/// One lane of [`Walks`].
struct Remainder {
    window: u64,
    base: i32,
}

impl Remainder {
    /// The exact step, for a wrong or doubtful guess. Returns c, and the ratio after it.
    #[cold]
    #[inline(never)]
    fn step(
        &mut self,
        table: &Binomials,
        number: &[u8],
        end: i32,
        j: usize,
        [guess, above]: [i32; 2],
    ) -> (i32, f32) {
        let Self { mut window, mut base } = *self;
        while window >> 62 == 0 && base > 0 {
            let count = (window.leading_zeros() as i32 - 1).min(base).min(56);
            window = window << count | read(number, (end - base) as usize) >> (64 - count);
            base -= count;
        }
        // c = j − 1 always fits, as A is zero there, and `above` never does.
        let (mut low, mut high, mut probe) = (j - 1, above as usize, guess as usize);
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
            *self = Self { window, base };
            return (low as i32, 1.0);
        }
        let Float { mantissa, exponent } = table.get(low, j);
        let step = u64::from(mantissa) << (exponent - base);
        // No step has touched the bits below both of these.
        self.base = self.base.min(exponent);
        self.window = (window - step) >> (self.base - base);
        let interval = step as f32 * j as f32 / (low + 1 - j) as f32;
        (low as i32, (interval / (window - step + 1) as f32).max(1.0))
    }
}
