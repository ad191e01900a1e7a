//! Which bits of u carry data, which shape, and which are frozen.
//!
//! Density evolution gives each bit's error probability given the bits before it, once from the
//! prior alone and once with the channel. The bits best known from the prior shape; the best of the
//! rest with the channel carry data. A channel is kept as a mixture of binary symmetric ones.

use super::PolarSpec;
use crate::lab::bounds::Input;

const BINS: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Frozen,
    Data,
    Shaping,
}

/// For each bin of reliability, the probability of being in it and right, and in it and wrong.
struct Mixture([[f64; 2]; BINS]);

impl Mixture {
    fn empty() -> Self {
        Self([[0.0; 2]; BINS])
    }

    fn add(&mut self, a: f64, b: f64) {
        let (right, wrong) = (a.max(b), a.min(b));
        if right > 1e-200 {
            // The bits of a float are close to its logarithm, and the same on every platform.
            let log = ((right / wrong).min(1e300).to_bits() - 1f64.to_bits()) as f64 / (1u64 << 52) as f64;
            let bin = &mut self.0[((7.0 * log.sqrt()) as usize).min(BINS - 1)];
            *bin = [bin[0] + right, bin[1] + wrong];
        }
    }

    /// Appends the error probabilities of the `len` bits that polarise from this channel.
    fn evolve(&self, len: usize, errors: &mut Vec<f64>) {
        let error: f64 = self.0.iter().map(|bin| bin[1]).sum();
        if len == 1 || error < 1e-40 {
            // Where all are as good as certain, any order that favours the later bits will do.
            return errors.extend((0..len).map(|i| error / f64::from(1u32 << i.count_ones())));
        }
        let (mut worse, mut better) = (Self::empty(), Self::empty());
        let bins = || self.0.iter().enumerate().filter(|(_, bin)| bin[0] > 0.0);
        for (i, &[a, not_a]) in bins() {
            for (j, &[b, not_b]) in bins().take_while(|(j, _)| *j <= i) {
                let times = if i == j { 1.0 } else { 2.0 };
                worse.add(times * (a * b + not_a * not_b), times * (a * not_b + not_a * b));
                better.add(times * a * b, times * not_a * not_b);
                better.add(times * a * not_b, times * not_a * b);
            }
        }
        worse.evolve(len / 2, errors);
        better.evolve(len / 2, errors);
    }

    /// The bits from the most reliable to the least.
    fn ranking(&self, n: usize) -> Vec<usize> {
        let mut errors = Vec::new();
        self.evolve(n, &mut errors);
        let mut order: Vec<usize> = (0..n).rev().collect();
        order.sort_by(|&a, &b| errors[a].total_cmp(&errors[b]));
        order
    }
}

pub fn construct(spec: &PolarSpec) -> Vec<Role> {
    let (density, mut prior, mut posterior) = (spec.design_density, Mixture::empty(), Mixture::empty());
    prior.add(1.0 - density, density);
    for [zero, one] in Input::new(spec.modulation, density, spec.design_snr).outputs(0.005) {
        posterior.add((1.0 - density) * libm::exp(zero), density * libm::exp(one));
    }
    let mut roles = vec![Role::Frozen; spec.length];
    let (shaping, mut data) = rayon::join(|| prior.ranking(spec.length), || posterior.ranking(spec.length));
    shaping[..spec.shaping_bits].iter().for_each(|&index| roles[index] = Role::Shaping);
    data.retain(|&index| roles[index] == Role::Frozen);
    data[..spec.data_bits + spec.crc_bits].iter().for_each(|&index| roles[index] = Role::Data);
    roles
}
