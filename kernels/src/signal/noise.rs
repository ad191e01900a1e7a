//! Gaussian noise: eight xoshiro256++ generators side by side, and the Box–Muller transform.
//!
//! The radius comes from 40 random bits, so the tails reach 7.5 σ. The logarithm, sine and cosine
//! are polynomials in plain `f32` operations, good to about 1e-6 and the same on every CPU.

use std::f32::consts::{FRAC_1_SQRT_2, FRAC_PI_2, LN_2};

use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

use crate::Backend;
use crate::vector::floats::{Floats, with_floats};

/// The samples of one call to [`Gaussian::fill`].
pub const BLOCK: usize = 512;

/// A generator of standard normal samples.
#[derive(Clone)]
#[repr(C, align(64))]
pub struct Gaussian {
    /// The four state words of each of the eight generators.
    state: [[u64; 8]; 4],
    /// Their outputs for one block.
    words: [[u64; 8]; BLOCK / 16],
}

impl Gaussian {
    /// Generator `i` takes outputs `4 i` to `4 i + 3` of SplitMix64 as its state.
    pub fn new(seed: u64) -> Self {
        let mut seeds = SplitMix64::seed_from_u64(seed);
        let mut state = [[0; 8]; 4];
        for lane in 0..8 {
            for word in &mut state {
                word[lane] = seeds.next_u64();
            }
        }
        Self { state, words: [[0; 8]; BLOCK / 16] }
    }

    /// Draws the next block.
    #[inline(always)]
    pub fn fill(&mut self, samples: &mut [f32; BLOCK]) {
        self.fill_first(BLOCK, samples);
    }

    /// [`Self::fill_first`] on a back end.
    pub fn draw(&mut self, backend: Backend, count: usize, samples: &mut [f32; BLOCK]) {
        with_floats!(backend, zero => self.fill_vectors(zero, count, samples), self.fill_first(count, samples));
    }

    /// Draws the next block as bare random words.
    pub fn words(&mut self, backend: Backend) -> &[u32; BLOCK] {
        with_floats!(backend, zero => self.advance_vectors(zero), self.advance());
        let words: &mut [u32; BLOCK] = bytemuck::cast_mut(&mut self.words);
        words.iter_mut().for_each(|word| *word = u32::from_le(*word));
        words
    }

    #[inline(always)]
    fn advance(&mut self) {
        let [mut a, mut b, mut c, mut d] = self.state;
        for words in &mut self.words {
            for i in 0..8 {
                words[i] = a[i].wrapping_add(d[i]).rotate_left(23).wrapping_add(a[i]).to_le();
                let shifted = b[i] << 17;
                c[i] ^= a[i];
                d[i] ^= b[i];
                b[i] ^= c[i];
                a[i] ^= d[i];
                c[i] ^= shifted;
                d[i] = d[i].rotate_left(45);
            }
        }
        self.state = [a, b, c, d];
    }

    /// Draws the next block, and works out at least its first `count` samples.
    #[inline(always)]
    pub fn fill_first(&mut self, count: usize, samples: &mut [f32; BLOCK]) {
        self.advance();
        let [first, second]: &[[u32; BLOCK / 2]; 2] = bytemuck::cast_ref(&self.words);
        let (xs, ys) = samples.split_at_mut(BLOCK / 2);
        let pairs = count.next_multiple_of(32).min(BLOCK / 2);
        // Two short loops overlap better than one long chain of dependent operations.
        for i in 0..pairs {
            xs[i] = radius(u32::from_le(first[i]), u32::from_le(second[i]));
        }
        for i in 0..pairs {
            [xs[i], ys[i]] = turn(xs[i], u32::from_le(first[i]), u32::from_le(second[i]));
        }
    }
}

/// The same arithmetic on explicit vectors, operation for operation.
impl Gaussian {
    #[inline(always)]
    fn advance_vectors<V: Floats>(&mut self, zero: V) {
        // Two vectors of generators at a time fit the registers, and hide each other's latency.
        let step = V::LANES / 2;
        for first in (0..8).step_by(2 * step) {
            let mut states = [[zero; 4]; 2];
            for (nth, state) in states.iter_mut().enumerate() {
                for (vector, words) in state.iter_mut().zip(&self.state) {
                    *vector = zero.at(words, first + nth * step);
                }
            }
            for words in &mut self.words {
                for (nth, [a, b, c, d]) in states.iter_mut().enumerate() {
                    let word = a.wrapping_add_64(*d).rotate_left_64::<23, 41>().wrapping_add_64(*a);
                    word.put(words, first + nth * step);
                    let shifted = b.shift_left_64::<17>();
                    (*c, *d) = (c.xor(*a), d.xor(*b));
                    (*b, *a) = (b.xor(*c), a.xor(*d));
                    (*c, *d) = (c.xor(shifted), d.rotate_left_64::<45, 19>());
                }
            }
            for (nth, state) in states.iter().enumerate() {
                for (vector, words) in state.iter().zip(&mut self.state) {
                    vector.put(words, first + nth * step);
                }
            }
        }
    }

    #[inline(always)]
    fn fill_vectors<V: Floats>(&mut self, zero: V, count: usize, samples: &mut [f32; BLOCK]) {
        self.advance_vectors(zero);
        let [first, second]: &[[[u32; 32]; BLOCK / 64]; 2] = bytemuck::cast_ref(&self.words);
        let [xs, ys]: &mut [[[f32; 32]; BLOCK / 64]; 2] = bytemuck::cast_mut(samples);
        let groups = count.div_ceil(32).min(BLOCK / 64);
        // Three short loops keep more vectors in flight than one long chain would.
        for group in 0..groups {
            for i in (0..32).step_by(V::LANES) {
                let high = zero.at(&first[group], i).shift_right::<1>().to_float() * zero.float(512.0);
                let low = zero.at(&second[group], i).and(zero.integer(511)).to_float() + zero.float(0.5);
                let x = high + low;
                let exponent = x.wrapping_sub(zero.float(FRAC_1_SQRT_2)).shift_signed::<23>();
                (x.wrapping_sub(exponent.shift_left::<23>()) - zero.float(1.0)).put(&mut xs[group], i);
                (zero.integer(40).wrapping_sub(exponent).to_float() * zero.float(LN_2))
                    .put(&mut ys[group], i);
            }
        }
        for group in 0..groups {
            for i in (0..32).step_by(V::LANES) {
                let ([c6, c5, c4, c3, c2, c1, c0], t) = (LOG_SERIES, zero.at(&xs[group], i));
                let (square, pairs) = (t * t, [line(c0, c1, t), line(c2, c3, t), line(c4, c5, t)]);
                let series =
                    pairs[0] + square * pairs[1] + square * square * (pairs[2] + square * zero.float(c6));
                (zero.at(&ys[group], i) - t * series).sqrt().put(&mut xs[group], i);
            }
        }
        for group in 0..groups {
            for i in (0..32).step_by(V::LANES) {
                let (first, second, radius) =
                    (zero.at(&first[group], i), zero.at(&second[group], i), zero.at(&xs[group], i));
                let angle = (second.shift_left::<1>().shift_signed::<10>().to_float() + zero.float(0.5))
                    * zero.float(ANGLE_STEP);
                let (sine, cosine) = (angle * cubic(SINE, angle * angle), cubic(COSINE, angle * angle));
                (radius * (cosine - sine)).xor(first.shift_left::<31>()).put(&mut xs[group], i);
                (radius * (cosine + sine)).xor(second.and(zero.integer(1 << 31))).put(&mut ys[group], i);
            }
        }
    }
}

#[inline(always)]
fn line<V: Floats>(constant: f32, slope: f32, x: V) -> V {
    x.float(constant) + x.float(slope) * x
}

#[inline(always)]
fn cubic<V: Floats>([c1, c2, c3]: [f32; 3], x: V) -> V {
    x.float(1.0) + x * (x.float(c1) + x * line(c2, c3, x))
}

/// Two samples from 64 random bits. The top 31 bits of `first` and the low 9 of `second` give the
/// radius; the next 22 of `second` an angle in the first quadrant; the other two the signs.
pub fn box_muller(first: u32, second: u32) -> [f32; 2] {
    turn(radius(first, second), first, second)
}

/// √(−2 ln u) / √2: the rotation by 45° in [`turn`] brings the other √2.
#[inline(always)]
fn radius(first: u32, second: u32) -> f32 {
    minus_log((first >> 1) as i32 as f32 * 512.0 + ((second & 511) as i32 as f32 + 0.5)).sqrt()
}

#[inline(always)]
fn turn(radius: f32, first: u32, second: u32) -> [f32; 2] {
    let angle = (((second << 1) as i32 >> 10) as f32 + 0.5) * ANGLE_STEP;
    let square = angle * angle;
    let series = |[c1, c2, c3]: [f32; 3]| 1.0 + square * (c1 + square * (c2 + c3 * square));
    let (sine, cosine) = (angle * series(SINE), series(COSINE));
    let signed = |x: f32, sign: u32| f32::from_bits(x.to_bits() ^ sign & 1 << 31);
    [signed(radius * (cosine - sine), first << 31), signed(radius * (cosine + sine), second)]
}

/// −ln(x / 2⁴⁰) for 0 < x ≤ 2⁴⁰.
#[inline(always)]
fn minus_log(x: f32) -> f32 {
    // x = 2^exponent · (1 + t), with 1 + t between √½ and √2.
    let exponent = (x.to_bits() as i32 - FRAC_1_SQRT_2.to_bits() as i32) >> 23;
    let t = f32::from_bits((x.to_bits() as i32 - (exponent << 23)) as u32) - 1.0;
    let ([c6, c5, c4, c3, c2, c1, c0], square) = (LOG_SERIES, t * t);
    let series = (c0 + c1 * t) + square * (c2 + c3 * t) + square * square * ((c4 + c5 * t) + square * c6);
    (40 - exponent) as f32 * LN_2 - t * series
}

const ANGLE_STEP: f32 = FRAC_PI_2 / (1 << 22) as f32;
/// Of sin(x) / x and cos(x): the coefficients of x², x⁴ and x⁶.
const SINE: [f32; 3] = [-0.166_666_55, 0.008_332_16, -0.000_195_153];
const COSINE: [f32; 3] = [-0.499_998_95, 0.041_656_3, -0.001_359_78];

/// A Chebyshev fit of ln(1 + t) / t, highest power first.
const LOG_SERIES: [f32; 7] =
    [0.11931054, -0.18680751, 0.2049176, -0.2490829, 0.33314675, -0.50001144, 1.000001];
