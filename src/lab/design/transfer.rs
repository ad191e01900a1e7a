//! What a parity bit under a mapper tells a check, by Monte Carlo integration.

use parshape_kernels::signal::noise::box_muller;

use crate::ParityMapper;
use crate::random::mix;

/// The grid has the square roots of both means in these steps.
const STEP: f64 = 0.15;
const POINTS: usize = 24;
const SAMPLES: usize = 4096;

/// The logarithm of the doubt, by the mean of the channel's LLR and by that of a check's message.
pub struct Transfer(Vec<[f64; POINTS]>);

impl Transfer {
    pub fn new(mapper: ParityMapper) -> Self {
        let noise = |index: usize| mix(4, index as u64);
        let noise = Vec::from_iter(
            (0..12 * SAMPLES).map(noise).flat_map(|x| box_muller(x as u32, (x >> 32) as u32)).map(f64::from),
        );
        let at = |channel: usize, check: usize| {
            let [channel, check] = [channel, check].map(|point| (STEP * point as f64).powi(2));
            let doubts = noise
                .chunks(24)
                .enumerate()
                .map(|(i, noise)| doubt(mapper, i % mapper.words().len(), channel, check, noise));
            libm::log(doubts.sum::<f64>() / SAMPLES as f64 + 1e-9)
        };
        Self((0..POINTS).map(|channel| std::array::from_fn(|check| at(channel, check))).collect())
    }

    pub fn doubt(&self, channel: f64, check: f64) -> f64 {
        let [(row, down), (column, right)] = [channel, check].map(|mean| {
            let place = (mean.sqrt() / STEP).min(POINTS as f64 - 1.001);
            (place as usize, place.fract())
        });
        let across = |row: &[f64; POINTS]| row[column] + right * (row[column + 1] - row[column]);
        // Beyond the grid, the doubt falls like that of any Gaussian LLR.
        let beyond = (check - (STEP * (POINTS - 1) as f64).powi(2)).max(0.0) / 4.0;
        libm::exp(across(&self.0[row]) + down * (across(&self.0[row + 1]) - across(&self.0[row])) - beyond)
    }
}

/// The mean entropy of a label's bits, given all but the message of one check.
fn doubt(mapper: ParityMapper, label: usize, channel: f64, check: f64, noise: &[f64]) -> f64 {
    // How likely the wrong value is, against the right one.
    let odds = |mean: f64, noise: f64| (-mean - noise * (2.0 * mean).sqrt()).exp();
    let slots: [f64; 16] =
        std::array::from_fn(|i| if i < mapper.width() { odds(channel, noise[i]) } else { 1.0 });
    let [own, other] = [16, 20].map(|first| [0, 1, 2, 3].map(|bit| odds(check, noise[first + bit])));
    let mut sums = [[0.0; 2]; 4];
    for (guess, word) in mapper.words().iter().enumerate() {
        let (wrong_slots, wrong_bits) = (word ^ mapper.words()[label], guess ^ label);
        let slots: f64 =
            (0..mapper.width()).filter(|i| wrong_slots >> i & 1 == 1).map(|i| slots[i]).product();
        let bits: f64 =
            (0..mapper.bits()).filter(|i| wrong_bits >> i & 1 == 1).map(|i| own[i] * other[i]).product();
        (0..mapper.bits()).for_each(|bit| sums[bit][wrong_bits >> bit & 1] += slots * bits);
    }
    let odds = sums.iter().zip(own).take(mapper.bits()).map(|([right, wrong], own)| wrong / right / own);
    let entropy = |p: f64| -p * p.max(1e-300).log2() - (1.0 - p) * (1.0 - p).max(1e-300).log2();
    odds.map(|odds| entropy(1.0 / (1.0 + odds))).sum::<f64>() / mapper.bits() as f64
}
