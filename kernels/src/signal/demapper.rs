//! The LLR of each bit of a label, from the likelihoods of all points.
//!
//! The bits of an `f32`, read as an integer, are nearly its logarithm. So one conversion stands for
//! each exponential and each logarithm. The sum over the points stays a true sum, and an LLR below about
//! 160 is within 0.12 of the exact one; larger ones saturate.
//! All operations are plain, so every back end gives the same bits.

use std::f32::consts::LN_2;

/// The symbols that go side by side.
pub const SYMBOLS: usize = 64;
/// The bits of the longest label.
pub const MAX_BITS: usize = 6;
/// The integer that stands for a logarithm of 1.
pub const UNIT: f32 = (1 << 23) as f32 / LN_2;
/// The logarithm of the highest likelihood: 64 of them still fit an `f32`.
pub const TOP: f32 = (246 << 23) as f32;
/// That of the lowest, which keeps sums away from the slow subnormal numbers.
const FLOOR: f32 = (1 << 23) as f32;

/// A number for each symbol.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Row(pub [f32; SYMBOLS]);

/// Working memory, and the result.
pub struct Demapper {
    /// By bit of the label, from the least significant: the sums over its points with a 0 and a 1.
    sums: [[Row; 2]; MAX_BITS],
    /// The sums over labels that differ only in their lowest bits.
    merged: [Row; 1 << (MAX_BITS - 2)],
}

impl Default for Demapper {
    fn default() -> Self {
        let row = Row([0.0; SYMBOLS]);
        Self { sums: [[row; 2]; MAX_BITS], merged: [row; 1 << (MAX_BITS - 2)] }
    }
}

#[inline(always)]
fn likelihood(logarithm: f32) -> f32 {
    let above = if logarithm > FLOOR { logarithm } else { FLOOR };
    // SAFETY: it is no NaN, and the callers subtract squares from at most `TOP`, which fits.
    f32::from_bits(unsafe { above.to_int_unchecked::<i32>() } as u32)
}

impl Demapper {
    /// For points in the plane, by label. All coordinates are scaled so that the square of a distance
    /// is the logarithm of its likelihood, in [`UNIT`]s.
    #[inline(always)]
    pub fn plane(&mut self, points: &[[f32; 2]], [xs, ys]: &[Row; 2]) {
        self.add_up(
            points,
            #[inline(always)]
            |[x, y], i| likelihood(TOP - (xs.0[i] - x) * (xs.0[i] - x) - (ys.0[i] - y) * (ys.0[i] - y)),
        );
    }

    /// The same on a line. A point is its place, and [`TOP`] plus the logarithm of its prior.
    #[inline(always)]
    pub fn line(&mut self, points: &[[f32; 2]], xs: &Row) {
        assert!(points.iter().all(|&[_, prior]| prior <= TOP));
        self.add_up(
            points,
            #[inline(always)]
            |[x, prior], i| likelihood(prior - (xs.0[i] - x) * (xs.0[i] - x)),
        );
    }

    /// [`Self::plane`], with a factor on each symbol's distances.
    #[inline(always)]
    pub fn faded_plane(&mut self, points: &[[f32; 2]], [xs, ys]: &[Row; 2], factors: &Row) {
        self.add_up(
            points,
            #[inline(always)]
            |[x, y], i| {
                let (dx, dy) = (factors.0[i] * (xs.0[i] - x), factors.0[i] * (ys.0[i] - y));
                likelihood(TOP - dx * dx - dy * dy)
            },
        );
    }

    /// The same for [`Self::line`].
    #[inline(always)]
    pub fn faded_line(&mut self, points: &[[f32; 2]], xs: &Row, factors: &Row) {
        assert!(points.iter().all(|&[_, prior]| prior <= TOP));
        self.add_up(
            points,
            #[inline(always)]
            |[x, prior], i| {
                let distance = factors.0[i] * (xs.0[i] - x);
                likelihood(prior - distance * distance)
            },
        );
    }

    #[inline(always)]
    fn add_up(&mut self, points: &[[f32; 2]], likelihood: impl Fn([f32; 2], usize) -> f32) {
        let (fours, bits) = (points.as_chunks::<4>().0, points.len().ilog2() as usize);
        let [[even, odd], [low, high], upper @ ..] = &mut self.sums;
        for (index, (&[p, q, r, s], merged)) in fours.iter().zip(&mut self.merged).enumerate() {
            let kept = if index == 0 { 0 } else { u32::MAX };
            let add = |sum: &mut f32, term: f32| *sum = f32::from_bits(sum.to_bits() & kept) + term;
            for i in 0..SYMBOLS {
                let (a, b, c, d) = (likelihood(p, i), likelihood(q, i), likelihood(r, i), likelihood(s, i));
                add(&mut even.0[i], a + c);
                add(&mut odd.0[i], b + d);
                add(&mut low.0[i], a + b);
                add(&mut high.0[i], c + d);
                merged.0[i] = (a + b) + (c + d);
            }
        }
        for (level, sums) in upper[..bits - 2].iter_mut().enumerate() {
            // Copies, so that the compiler sees that the rows do not overlap.
            let [mut zeros, mut ones] = [[0.0; SYMBOLS]; 2];
            for pair in 0..fours.len() >> (level + 1) {
                let (Row(zero), Row(one)) = (self.merged[2 * pair], self.merged[2 * pair + 1]);
                for i in 0..SYMBOLS {
                    (zeros[i], ones[i]) = (zeros[i] + zero[i], ones[i] + one[i]);
                    self.merged[pair].0[i] = zero[i] + one[i];
                }
            }
            *sums = [Row(zeros), Row(ones)];
        }
    }

    /// Writes the LLRs of one bit, counted from the least significant.
    #[inline(always)]
    pub fn llrs(&self, bit: usize, out: &mut [f32]) {
        let [zeros, ones] = &self.sums[bit];
        for ((llr, zero), one) in out.iter_mut().zip(&zeros.0).zip(&ones.0) {
            *llr = (zero.to_bits() as i32 - one.to_bits() as i32) as f32 * (1.0 / UNIT);
        }
    }
}
