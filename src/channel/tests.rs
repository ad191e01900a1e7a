//! The tables against their distributions, and the fast paths against plain formulas.

use parshape_kernels::signal::alias::Alias;
use parshape_kernels::signal::noise::{BLOCK, Gaussian};

use super::fading::Fades;
use super::gains::{HALF, level, share_before};
use super::{Channel, ChannelKind, ChannelModel, Fading, Medium, poisson};
use crate::{Backend, Mapping, Modulation};

/// How many of the 2³² random words give each outcome. In a bucket, the outcome changes at most once.
fn words_by_outcome(probabilities: &[f64]) -> Vec<u64> {
    let mut alias = Alias::default();
    alias.push(&[0.25; 4]).unwrap();
    let key = alias.push(probabilities).unwrap();
    let draw = |word: u64| {
        let mut outcome = 0;
        alias.draw(&[key; BLOCK], &[word as u32; BLOCK], |_, drawn| outcome = drawn as usize);
        outcome
    };
    let mut counts = vec![0; probabilities.len().next_power_of_two().max(2)];
    let size = (1 << 32) / counts.len() as u64;
    for start in (0..counts.len() as u64).map(|bucket| bucket * size) {
        let (first, mut same) = (draw(start), 1);
        for step in (0..size.ilog2()).rev().map(|bit| 1 << bit) {
            same += if draw(start + same + step - 1) == first { step } else { 0 };
        }
        counts[first] += same;
        counts[draw(start + size - 1)] += size - same;
    }
    counts
}

#[test]
fn counts_have_the_poisson_distribution_into_both_tails() {
    for mean in [1e-6, 0.01, 0.2, 3.3, 50.0, 2000.5] {
        let (first, probabilities) = poisson::distribution(mean);
        let exact = |k: f64| (k * f64::ln(mean) - mean - libm::lgamma(k + 1.0)).exp();
        let mut below: f64 = (0..first).map(|k| exact(k.into())).sum();
        let mut drawn = 0.0;
        for (count, words) in (first..).zip(words_by_outcome(&probabilities)) {
            (below, drawn) = (below + exact(count.into()), drawn + words as f64 / 2f64.powi(32));
            // So a tail of 1e-7 is right to 0.2%.
            assert!((drawn - below).abs() < 2e-10, "{mean}: up to {count}, {drawn} for {below}");
        }
    }
    assert_eq!(poisson::distribution(0.0), (0, vec![1.0]));
}

#[test]
fn each_level_has_its_share_of_the_random_words() {
    for half in 0..2 {
        for nth in 0..HALF {
            let [start, end] = [nth, nth + 1].map(|nth| share_before(nth) * 2f64.powi(32));
            // An `f32` rounds the largest words by up to 64.
            for distance in [start, (end * (1.0 - 1e-7)).floor().min(end - 1.0)] {
                assert_eq!(level(distance as u32 | half << 31) as usize, half as usize * HALF + nth);
            }
        }
    }
    assert_eq!((share_before(HALF), level(u32::MAX) as usize), (0.5, 2 * HALF - 1));
}

#[test]
fn gains_have_their_distributions_into_both_tails() {
    let spread = 1.3f64.ln().sqrt();
    let normal = |gain: f64| libm::erfc(-(gain.ln() / spread + spread / 2.0) / 2f64.sqrt()) / 2.0;
    let closed: [(_, &dyn Fn(f64) -> f64); 2] =
        [(Fading::Rayleigh, &|gain| -(-gain).exp_m1()), (Fading::LogNormal(0.3), &normal)];
    for (fading, below) in closed {
        for (nth, gain) in fading.gains().into_iter().enumerate() {
            let tail = if nth < HALF { below(gain) } else { 1.0 - below(gain) };
            let own = share_before(nth % HALF)..share_before(nth % HALF + 1);
            assert!(own.contains(&tail), "{fading}, level {nth}: {tail} is not in {own:?}");
        }
    }
    // Quantiles of the density with the Bessel function, by SciPy, for tails of 2^−23, 2^−10 and 1/4.
    let gains = Fading::GammaGamma(4.0, 1.9).gains();
    for (octaves, low, high) in
        [(4, 1.028524e-4, 22.85059), (17, 0.01211978, 7.477464), (25, 0.3631761, 1.317911)]
    {
        let (lower, upper) = (32 * octaves, HALF + 32 * octaves);
        assert!(
            (gains[lower - 1]..gains[lower]).contains(&low)
                && (gains[upper]..gains[upper - 1]).contains(&high)
        );
    }
}

#[test]
fn gains_have_a_mean_of_one_and_the_scintillation_index() {
    let turbulent = |a: f64, b: f64| (Fading::GammaGamma(a, b), 1.0 / a + 1.0 / b + 1.0 / (a * b));
    let others = [(Fading::Rayleigh, 1.0), (Fading::LogNormal(0.001), 0.001), (Fading::LogNormal(2.0), 2.0)];
    for (fading, index) in
        [turbulent(0.5, 0.5), turbulent(1000.0, 0.5), turbulent(1000.0, 1000.0)].into_iter().chain(others)
    {
        let gains = fading.gains();
        let share = |nth: usize| share_before(nth % HALF + 1) - share_before(nth % HALF);
        let moment =
            |power| gains.iter().enumerate().map(|(nth, gain)| share(nth) * gain.powi(power)).sum::<f64>();
        assert!((moment(1) - 1.0).abs() < 1e-4, "{fading}: {}", moment(1));
        assert!(((moment(2) - 1.0) / index - 1.0).abs() < 2e-3, "{fading}: {}", moment(2));
    }
}

/// The gain of each of `count` samples, one random word after the other.
fn plain_gains(fading: Fading, seed: u64, period: usize, count: usize) -> Vec<f64> {
    let (table, mut random) = (fading.gains(), Gaussian::new(crate::random::mix(seed, 1 << 32)));
    let words = Vec::from_iter(
        (0..count.div_ceil(BLOCK)).flat_map(|_| *random.words(parshape_kernels::Backend::best())),
    );
    (0..count).map(|sample| table[level(words[sample / period]) as usize]).collect()
}

#[test]
fn a_gain_lasts_as_long_as_its_fade() {
    let table = Fading::Rayleigh.gains();
    for backend in Backend::available() {
        for period in [1, 2, 3, 16, 17, 512, 700, usize::MAX] {
            let mut fades = Fades::new(9, period, backend);
            let levels = Vec::from_iter((0..7).flat_map(|_| *fades.next_block()));
            let gains = levels.iter().map(|&level| table[level as usize]);
            assert!(gains.eq(plain_gains(Fading::Rayleigh, 9, period, 7 * BLOCK)), "{backend}, {period}");
        }
    }
}

#[test]
fn faded_llrs_are_those_of_the_plain_demapper_at_each_gain() {
    let apsk = Mapping::dvbs2("32apsk-3/4".parse().unwrap()).unwrap();
    let shaped = Mapping::new(Modulation::Ask4).unwrap().with_composition(&[3, 1]).unwrap();
    let others = ["ook", "qpsk", "8psk", "qam64"].map(|name| Mapping::new(name.parse().unwrap()).unwrap());
    let nr = Mapping::nr("qam256".parse().unwrap()).unwrap();
    for mapping in [apsk, shaped, nr].into_iter().chain(others) {
        let (n, modulation) = (2400, mapping.modulation());
        let (count, period) = (mapping.samples(n).unwrap(), 100 * modulation.dimensions());
        let bits = Vec::from_iter((0..n as u64 / 8).map(|i| crate::random::mix(3, i) as u8));
        let model = ChannelModel::default().fading(Fading::Rayleigh).fade_length(100);
        let (mut faded, mut plain, mut samples) = (vec![0.0; n], vec![0.0; n], vec![0.0; count]);
        Medium::new(model, mapping, 1.0, 9.0).unwrap().add_noise(&bits, 5, &mut faded).unwrap();
        let mut matched = vec![false; n];
        // The same seed gives the same noise, so each fade is a stretch of a plain channel with another SNR.
        for gain in plain_gains(Fading::Rayleigh, 5, period, count).into_iter().step_by(period) {
            let channel = Channel::with_mapping(mapping, 9.0 + 10.0 * gain.log10()).unwrap();
            channel.transmit(&bits, 5, &mut samples).unwrap();
            mapping.demap(&samples, Some(channel.signal()), &mut plain).unwrap();
            let is_near = |i: &usize| (faded[*i] - plain[*i]).abs() <= 1e-4 * (1.0 + plain[*i].abs());
            (0..n).filter(is_near).for_each(|i| matched[i] = true);
        }
        assert!(matched.iter().all(|&is| is), "{modulation}");
    }
}

#[test]
fn faded_light_has_the_counts_and_llrs_of_each_gain() {
    let (n, fading, mapping) =
        (100_000, Fading::GammaGamma(4.0, 1.9), Mapping::new(Modulation::Ook).unwrap());
    let model = ChannelModel::new(ChannelKind::Poisson).background(0.5).extinction(10.0).fading(fading);
    let mut llrs = vec![0.0; n];
    Medium::new(model, mapping, 0.55, 10.0).unwrap().add_noise(&vec![0x55; n / 8], 2, &mut llrs).unwrap();
    let mut deviations = Vec::new();
    for (slot, (llr, gain)) in llrs.iter().zip(plain_gains(fading, 2, 1, n)).enumerate() {
        let means = [0.5 + gain, 0.5 + 10.0 * gain];
        let count = (means[1] - means[0] - f64::from(*llr)) / (means[1] / means[0]).ln();
        assert!((count - count.round()).abs() < 1e-3, "{count}");
        deviations.push((count - means[slot % 2]) / means[slot % 2].sqrt());
    }
    let moment = |power| deviations.iter().map(|x: &f64| x.powi(power)).sum::<f64>() / n as f64;
    assert!(moment(1).abs() < 0.015 && (moment(2) - 1.0).abs() < 0.02, "{} {}", moment(1), moment(2));
}
