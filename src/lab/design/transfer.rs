//! What a parity bit under a mapper tells a check, by Monte Carlo integration.

use parshape_kernels::signal::noise::box_muller;

use crate::ParityMapper;
use crate::channel::{Outputs, Spread};
use crate::random::mix;

/// The grid has the square roots of both means in these steps.
const STEP: f64 = 0.15;
const POINTS: usize = 24;
const SAMPLES: usize = 4096;
/// The samples of a row for any channel. They are stratified, as its LLRs may have few values.
const MANY_SAMPLES: usize = 4 * SAMPLES;

/// The logarithm of the uncertainty on one channel, by the mean of a check's message.
#[derive(Clone, Copy)]
pub struct Row([f64; POINTS]);

/// For plain AWGN: the rows by the mean of the channel's LLR.
pub struct Transfer(Vec<Row>);

/// 24 standard normal numbers for each sample.
fn noise(samples: usize) -> Vec<f64> {
    let words = (0..12 * samples).map(|index| mix(4, index as u64));
    words.flat_map(|x| box_muller(x as u32, (x >> 32) as u32)).map(f64::from).collect()
}

/// How likely the wrong value is, against the right one.
fn odds(mean: f64, noise: f64) -> f64 {
    (-mean - noise * (2.0 * mean).sqrt()).exp()
}

/// The point of the grid below a mean, and how far that is towards the next.
fn place(mean: f64) -> (usize, f64) {
    let place = (mean.sqrt() / STEP).min(POINTS as f64 - 1.001);
    (place as usize, place.fract())
}

/// Equally likely values that stand for a distribution.
fn quantiles(spread: &Spread, count: usize) -> Vec<f64> {
    let (mut sorted, mut values, mut sum) = (spread.clone(), Vec::new(), 0.0);
    sorted.sort_by(|a, b| a.0.total_cmp(&b.0));
    let total: f64 = sorted.iter().map(|(_, share)| share).sum();
    for (value, share) in sorted {
        sum += share / total;
        values.resize(((sum * count as f64).round() as usize).clamp(values.len(), count), value);
    }
    values
}

impl Transfer {
    pub fn new(mapper: ParityMapper) -> Self {
        let noise = noise(SAMPLES);
        let row = |point: usize| {
            let mean = (STEP * point as f64).powi(2);
            Row::new(mapper, &noise, |sample, slot, _| odds(mean, noise[24 * sample + slot]))
        };
        Self((0..POINTS).map(row).collect())
    }

    pub fn row(&self, channel: f64) -> Row {
        let (row, down) = place(channel);
        self.0[row].towards(&self.0[row + 1], down)
    }
}

impl Row {
    /// `slot_odds` takes a sample, a slot and its bit.
    fn new(mapper: ParityMapper, noise: &[f64], slot_odds: impl Fn(usize, usize, bool) -> f64) -> Self {
        let (words, mut sums) = (mapper.words(), [0.0; POINTS]);
        for (sample, noise) in noise.chunks(24).enumerate() {
            let label = sample % words.len();
            let slots =
                Vec::from_iter((0..mapper.width()).map(|i| slot_odds(sample, i, words[label] >> i & 1 == 1)));
            let word_odds = Vec::from_iter(words.iter().map(|word| {
                (0..mapper.width())
                    .filter(|i| (word ^ words[label]) >> i & 1 == 1)
                    .map(|i| slots[i])
                    .product()
            }));
            for (point, sum) in sums.iter_mut().enumerate() {
                *sum += uncertainty(mapper, label, &word_odds, (STEP * point as f64).powi(2), noise);
            }
        }
        Self(sums.map(|sum| libm::log(sum / (noise.len() / 24) as f64 + 1e-9)))
    }

    pub fn of_outputs(mapper: ParityMapper, outputs: &Outputs) -> Self {
        let (labels, each) = (mapper.words().len(), MANY_SAMPLES / mapper.words().len());
        let [zeros, ones] = outputs.each_ref().map(|spread| quantiles(spread, each));
        // Each slot of each word takes every quantile once, in an order of its own.
        let orders = Vec::from_iter((0..labels * mapper.width()).map(|nth| {
            let mut order = Vec::from_iter(0..each);
            order.sort_by_cached_key(|&index| mix(mix(5, nth as u64), index as u64));
            order
        }));
        Self::new(mapper, &noise(MANY_SAMPLES), |sample, slot, is_one| {
            let index = orders[slot * labels + sample % labels][sample / labels];
            if is_one { ones[index].exp() } else { (-zeros[index]).exp() }
        })
    }

    pub fn towards(&self, other: &Self, part: f64) -> Self {
        Self(std::array::from_fn(|i| self.0[i] + part * (other.0[i] - self.0[i])))
    }

    pub fn uncertainty(&self, check: f64) -> f64 {
        let (column, right) = place(check);
        // Beyond the grid, the uncertainty falls like that of any Gaussian LLR.
        let beyond = (check - (STEP * (POINTS - 1) as f64).powi(2)).max(0.0) / 4.0;
        libm::exp(self.0[column] + right * (self.0[column + 1] - self.0[column]) - beyond)
    }
}

/// The mean entropy of a label's bits, given the odds of each word and all but the message of one check.
fn uncertainty(mapper: ParityMapper, label: usize, word_odds: &[f64], check: f64, noise: &[f64]) -> f64 {
    let [own, other] = [16, 20].map(|first| [0, 1, 2, 3].map(|bit| odds(check, noise[first + bit])));
    let mut sums = [[0.0; 2]; 4];
    for (guess, slots) in word_odds.iter().enumerate() {
        let wrong_bits = guess ^ label;
        let bits: f64 =
            (0..mapper.bits()).filter(|i| wrong_bits >> i & 1 == 1).map(|i| own[i] * other[i]).product();
        (0..mapper.bits()).for_each(|bit| sums[bit][wrong_bits >> bit & 1] += slots * bits);
    }
    let odds = sums.iter().zip(own).take(mapper.bits()).map(|([right, wrong], own)| wrong / right / own);
    let entropy = |p: f64| -p * p.max(1e-300).log2() - (1.0 - p) * (1.0 - p).max(1e-300).log2();
    odds.map(|odds| entropy(1.0 / (1.0 + odds))).sum::<f64>() / mapper.bits() as f64
}
