use std::f64::consts::{FRAC_PI_2, PI};

use parshape_kernels::Backend;
use parshape_kernels::signal::llrs::{clip, quantise};
use parshape_kernels::signal::noise::{BLOCK, Gaussian, box_muller};
use parshape_kernels::signal::{llrs, two_levels};
use rand_xoshiro::rand_core::{Rng, SeedableRng};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};

use crate::{Random, backends};

fn block(backend: Backend, noise: &mut Gaussian) -> [f32; BLOCK] {
    let mut samples = [f32::NAN; BLOCK];
    backend.vectorise(
        #[inline(always)]
        || noise.fill(&mut samples),
    );
    samples
}

/// P(|X| > x) for a standard normal X, by the midpoint rule.
fn tail(x: f64) -> f64 {
    (0..8000).map(|i| (-(x + (f64::from(i) + 0.5) / 1000.0).powi(2) / 2.0).exp()).sum::<f64>() / 1000.0
        * (2.0 / PI).sqrt()
}

#[test]
fn every_back_end_equals_eight_scalar_generators() {
    for backend in backends() {
        let (mut seeds, mut noise) = (SplitMix64::seed_from_u64(7), Gaussian::new(7));
        let mut lanes: [_; 8] = std::array::from_fn(|_| Xoshiro256PlusPlus::from_rng(&mut seeds));
        for _ in 0..20 {
            let words = (0..BLOCK / 2).map(|i| lanes[i % 8].next_u64());
            let halves: Vec<u32> = words.flat_map(|word| [word as u32, (word >> 32) as u32]).collect();
            let expected = (0..BLOCK).map(|i| {
                box_muller(halves[i % (BLOCK / 2)], halves[BLOCK / 2 + i % (BLOCK / 2)])[2 * i / BLOCK]
            });
            assert!(block(backend, &mut noise).into_iter().eq(expected), "{backend:?}");
        }
    }
}

#[test]
fn the_transform_is_accurate_out_to_seven_sigma() {
    let mut random = Random::new(0);
    for trial in 0..100_000 {
        let (uniform, angle) = (random.below(1 << 40) >> (trial % 41), random.below(1 << 22));
        let [x, y] =
            box_muller((uniform >> 9 << 1) as u32, (angle << 9 | uniform & 511) as u32).map(f64::from);
        let radius = (-2.0 * ((uniform as f64 + 0.5) / 2f64.powi(40)).ln()).sqrt();
        let angle = ((angle ^ 1 << 21) as f64 + 0.5) / 2f64.powi(22) * FRAC_PI_2;
        let tolerance = 1e-5 + 1e-7 / radius;
        assert!(
            (x - radius * angle.cos()).hypot(y - radius * angle.sin()) < tolerance,
            "{uniform}: {x}, {y}"
        );
    }
}

/// Too rare to sample, so sum over all radii that reach this far.
#[test]
fn the_far_tail_has_the_right_probability() {
    for (sigmas, tolerance) in [(6.0, 0.01), (6.5, 0.01), (7.0, 0.05)] {
        let radii = ((-sigmas * sigmas / 2.0f64).exp() * 2f64.powi(40)) as u32 + 2;
        let beyond = |uniform: u32| {
            let samples = (0..256u32).map(|i| {
                box_muller(uniform >> 9 << 1, (i << 14 | (uniform * 37 % (1 << 14))) << 9 | uniform & 511)[0]
            });
            samples.filter(|&x| f64::from(x.abs()) > sigmas).count() as f64 / 256.0
        };
        let probability = (0..radii).map(beyond).sum::<f64>() / 2f64.powi(40);
        assert!((probability / tail(sigmas) - 1.0).abs() < tolerance, "{sigmas}: {probability}");
    }
}

#[test]
fn moments_tails_and_correlations_are_those_of_white_gaussian_noise() {
    let (mut noise, blocks) = (Gaussian::new(1), 20_000);
    let (mut moments, mut beyond, mut products) = ([0.0; 4], [0.0; 4], [0.0; 3]);
    for _ in 0..blocks {
        let samples = block(Backend::best(), &mut noise).map(f64::from);
        for (i, &x) in samples.iter().enumerate() {
            moments
                .iter_mut()
                .zip([x, x * x, x * x * x, x * x * x * x])
                .for_each(|(sum, power)| *sum += power);
            beyond.iter_mut().take(x.abs() as usize).for_each(|count| *count += 1.0);
            products
                .iter_mut()
                .zip([1, 16, BLOCK / 2])
                .for_each(|(sum, lag)| *sum += x * samples[(i + lag) % BLOCK]);
        }
    }
    let n = (blocks * BLOCK) as f64;
    let close = |sum: f64, mean: f64, variance: f64| {
        assert!((sum - n * mean).abs() < 4.0 * (n * variance).sqrt(), "{} for {mean}", sum / n)
    };
    moments
        .into_iter()
        .zip([(0.0, 1.0), (1.0, 2.0), (0.0, 15.0), (3.0, 96.0)])
        .for_each(|(sum, (m, v))| close(sum, m, v));
    beyond.into_iter().zip([1.0, 2.0, 3.0, 4.0]).for_each(|(count, x)| close(count, tail(x), tail(x)));
    products.into_iter().for_each(|sum| close(sum, 0.0, 2.0));
}

#[test]
fn the_quantiser_rounds_to_even_and_counts_what_it_clips() {
    let llrs: Vec<f32> =
        (-200..200).map(|i| i as f32 / 8.0).chain([f32::INFINITY, f32::NEG_INFINITY, 1e30]).collect();
    let expected: Vec<i8> =
        llrs.iter().map(|llr| (4.0 * llr).clamp(-47.0, 47.0).round_ties_even() as i8).collect();
    let bytes: Vec<i8> = (0..40_001).map(|i| i as i8).collect();
    for backend in backends() {
        let (mut from_floats, mut from_bytes) = (vec![0i8; llrs.len()], vec![0i8; bytes.len()]);
        let clipped = backend.vectorise(
            #[inline(always)]
            || [quantise(&llrs, 4.0, 47, &mut from_floats), clip(&bytes, 1, &mut from_bytes)],
        );
        assert_eq!(from_floats, expected);
        assert!(from_bytes.into_iter().eq(bytes.iter().map(|byte| byte.signum())));
        assert_eq!(
            clipped,
            [
                llrs.iter().filter(|l| l.abs() > 11.75).count(),
                bytes.iter().filter(|b| b.unsigned_abs() > 1).count()
            ]
        );
    }
}

#[test]
fn explicit_vectors_equal_the_plain_loops() {
    let mut random = Random::new(5);
    for (backend, count) in
        backends().into_iter().flat_map(|backend| [1, 31, 33, 255, 500, BLOCK].map(|n| (backend, n)))
    {
        let ([mut own, mut plain], [mut samples, mut expected]) =
            ([7, 7].map(Gaussian::new), [[0.0; BLOCK]; 2]);
        for _ in 0..50 {
            own.draw(backend, count, &mut samples);
            plain.fill(&mut expected);
            assert!(samples[..count] == expected[..count]);
            assert!(own.words(backend) == plain.words(Backend::PORTABLE));
        }
        let bytes = Vec::from_iter((0..count.div_ceil(8)).map(|_| random.below(256) as u8));
        two_levels::modulate(backend, &bytes, [0.25, -1.0], 0.7, &mut samples);
        let level = |i: usize| if bytes[i / 8] << (i % 8) < 0x80 { 0.25 } else { -1.0 };
        assert!((0..count).all(|i| samples[i] == level(i) + 0.7 * expected[i]));

        let (classes, biases) =
            (Vec::from_iter((0..count).map(|_| random.below(4) as u8)), [0.1, -2.0, 3.3, 0.0]);
        let [mut found, mut expected] = [vec![0.0; count], vec![0.0; count]];
        two_levels::demodulate(backend, &classes, 5.3, biases, &samples, &mut found);
        llrs::demodulate(&classes, 5.3, biases, &samples, &mut expected);
        assert!(found == expected);

        for classes in [&classes[..], &[]] {
            let path = two_levels::Path { levels: [0.25, -1.0], sigma: 0.7, gain: 21.2, biases, limit: 47 };
            let [own, plain] = [backend, Backend::PORTABLE].map(|backend| {
                let mut out = vec![0; count];
                path.run(backend, &bytes, classes, &mut samples.clone(), &mut out);
                out
            });
            assert!(own == plain);
        }

        let odd = [f32::NAN, f32::INFINITY, -1e30, 0.125, 0.375, -0.625, 11.75, 11.8, -11.8];
        found.iter_mut().step_by(3).zip(odd).for_each(|(llr, odd)| *llr = odd);
        let [mut bytes, mut expected] = [vec![0i8; count], vec![0; count]];
        assert_eq!(
            two_levels::quantise(backend, &found, 4.0, 47, &mut bytes),
            quantise(&found, 4.0, 47, &mut expected)
        );
        assert!(bytes == expected);
    }
}
