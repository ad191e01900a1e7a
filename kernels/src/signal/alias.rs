//! Draws from discrete distributions by the alias method: one lookup a sample, and no branch.
//!
//! The top bits of a random word choose a bucket, and the others one of its two outcomes. So every
//! probability is a whole multiple of 2⁻³², and all are the same on every CPU.

use super::gather::gather;
use super::noise::BLOCK;

/// Distributions over the outcomes 0, 1, 2, …, one after the other.
#[derive(Clone, Default)]
pub struct Alias {
    /// With 2^b buckets: the share of a bucket's own outcome, and in the low b bits its other one.
    buckets: Vec<u32>,
}

impl Alias {
    /// The most buckets of all distributions together.
    pub const MAX_BUCKETS: usize = 1 << 23;

    /// Adds a distribution whose probabilities sum to 1, and returns its key. `None` if there is no room.
    pub fn push(&mut self, probabilities: &[f64]) -> Option<u32> {
        let (start, count) = (self.buckets.len(), probabilities.len().next_power_of_two().max(2));
        if start + count > Self::MAX_BUCKETS {
            return None;
        }
        let (bits, mut sum, mut given) = (count.ilog2(), 0.0, 0);
        let mut shares = vec![0u64; count];
        for (share, probability) in shares.iter_mut().zip(probabilities) {
            sum += probability;
            *share = ((sum * (1u64 << 32) as f64).round() as u64).min(1 << 32) - given;
            given += *share;
        }
        let full = 1 << (32 - bits);
        let (mut short, mut long): (Vec<usize>, Vec<usize>) = (0..count).partition(|&i| shares[i] < full);
        self.buckets.extend(0..count as u32);
        while let Some((own, &other)) = short.pop().zip(long.last()) {
            self.buckets[start + own] = (shares[own] as u32) << bits | other as u32;
            shares[other] -= full - shares[own];
            short.extend(long.pop_if(|_| shares[other] < full));
        }
        Some((start as u32) << 5 | bits)
    }

    /// Turns each random word into an outcome of the distribution that its key names, and calls `each` with
    /// its index and that.
    #[inline(always)]
    pub fn draw(&self, keys: &[u32; BLOCK], words: &[u32; BLOCK], mut each: impl FnMut(usize, u32)) {
        let mut places = [0; BLOCK];
        for i in 0..BLOCK {
            places[i] = (keys[i] >> 5) + words[i].wrapping_shr(keys[i].wrapping_neg());
        }
        gather(
            &self.buckets,
            &places,
            #[inline(always)]
            |i, bucket| {
                let (low, rest) = (1u32.wrapping_shl(keys[i]) - 1, words[i].wrapping_shl(keys[i]));
                each(
                    i,
                    std::hint::select_unpredictable(
                        rest | low < bucket,
                        places[i] - (keys[i] >> 5),
                        bucket & low,
                    ),
                );
            },
        );
    }
}
