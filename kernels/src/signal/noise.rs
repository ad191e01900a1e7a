//! Gaussian noise: eight xoshiro256++ generators side by side, and the Box–Muller transform.
//!
//! The radius comes from 40 random bits, so the tails reach 7.5 σ. The logarithm, sine and cosine
//! are polynomials in plain `f32` operations, good to about 1e-6 and the same on every CPU.

use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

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

    /// Draws the next block as bare random words.
    #[inline(always)]
    pub fn words(&mut self) -> &[u32; BLOCK] {
        self.advance();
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
    const STEP: f32 = std::f32::consts::FRAC_PI_2 / (1 << 22) as f32;
    let angle = (((second << 1) as i32 >> 10) as f32 + 0.5) * STEP;
    let square = angle * angle;
    let sine = angle * (1.0 + square * (-0.166_666_55 + square * (0.008_332_16 - square * 0.000_195_153)));
    let cosine = 1.0 + square * (-0.499_998_95 + square * (0.041_656_3 - square * 0.001_359_78));
    let signed = |x: f32, sign: u32| f32::from_bits(x.to_bits() ^ sign & 1 << 31);
    [signed(radius * (cosine - sine), first << 31), signed(radius * (cosine + sine), second)]
}

/// −ln(x / 2⁴⁰) for 0 < x ≤ 2⁴⁰.
#[inline(always)]
fn minus_log(x: f32) -> f32 {
    // x = 2^exponent · (1 + t), with 1 + t between √½ and √2.
    let exponent = (x.to_bits() as i32 - std::f32::consts::FRAC_1_SQRT_2.to_bits() as i32) >> 23;
    let t = f32::from_bits((x.to_bits() as i32 - (exponent << 23)) as u32) - 1.0;
    let ([c6, c5, c4, c3, c2, c1, c0], square) = (LOG_SERIES, t * t);
    let series = (c0 + c1 * t) + square * (c2 + c3 * t) + square * square * ((c4 + c5 * t) + square * c6);
    (40 - exponent) as f32 * std::f32::consts::LN_2 - t * series
}

/// A Chebyshev fit of ln(1 + t) / t, highest power first.
const LOG_SERIES: [f32; 7] =
    [0.11931054, -0.18680751, 0.2049176, -0.2490829, 0.33314675, -0.50001144, 1.000001];
