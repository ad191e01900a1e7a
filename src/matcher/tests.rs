//! The matcher against its definition in exact integers.

use num_bigint::BigUint;
use proptest::prelude::*;

use super::binomial::{Binomials, FRACTION_BITS};
use super::*;
use crate::random::mix;

fn approximate(table: &Binomials, c: usize, j: usize) -> BigUint {
    if c < j { BigUint::ZERO } else { BigUint::from(table.get(c, j).mantissa) << table.get(c, j).exponent }
}

/// The definition: for each j, the largest c whose A(c, j) fits the remainder.
fn reference(matcher: &Matcher, data: &[u8]) -> Vec<u8> {
    let mut rest = BigUint::from_bytes_be(data) >> (8 * data.len() - matcher.data_bits) << FRACTION_BITS;
    let (mut word, mut c) = (vec![0; matcher.length.div_ceil(8)], matcher.length);
    for j in (1..=matcher.weight).rev() {
        c = (0..c).rfind(|&c| approximate(&matcher.table, c, j) <= rest).unwrap();
        rest -= approximate(&matcher.table, c, j);
        word[(matcher.length - 1 - c) / 8] |= 0x80 >> ((matcher.length - 1 - c) % 8);
    }
    word
}

/// Random frames, and frames with long runs of equal bits, which take the matcher to its corners.
fn frames(bits: usize, seed: u64) -> Vec<Vec<u8>> {
    let frame = |kind: u64| {
        let cut = mix(seed, 100 + kind) as usize % bits.div_ceil(8);
        let byte = |i: usize| match (kind, i < cut) {
            (0, _) | (2 | 4, true) | (3 | 6, false) => 0,
            (1, _) | (2 | 7, false) | (3 | 5, true) => 0xff,
            _ => mix(mix(seed, kind), i as u64) as u8,
        };
        let mut data: Vec<u8> = (0..bits.div_ceil(8)).map(byte).collect();
        *data.last_mut().unwrap() &= 0xff << (8 * bits.div_ceil(8) - bits);
        data
    };
    (0..11).map(frame).collect()
}

fn check(matcher: &Matcher, seed: u64, with_reference: bool) {
    let (frames, size) = (frames(matcher.data_bits, seed), matcher.length.div_ceil(8));
    let expected =
        with_reference.then(|| frames.iter().flat_map(|data| reference(matcher, data)).collect::<Vec<_>>());
    for backend in Backend::available() {
        let (mut matcher, mut words) =
            (matcher.clone().with_backend(backend), vec![0xff; frames.len() * size]);
        matcher.encode(&frames.concat(), &mut words).unwrap();
        assert!(expected.as_ref().is_none_or(|expected| *expected == words));
        for (data, word) in frames.iter().zip(words.chunks(size)) {
            assert_eq!(word.iter().map(|byte| byte.count_ones() as usize).sum::<usize>(), matcher.weight);
            let mut back = vec![0xff; data.len()];
            assert!(matcher.decode(word, &mut back).unwrap() && back == *data);
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: proptest::test_runner::RngSeed::Fixed(1), failure_persistence: None, cases: 150, ..ProptestConfig::default()
    })]

    #[test]
    fn any_matcher_equals_its_definition_and_inverts(length in 4usize..700, share in 0.0..1.0, seed: u64) {
        check(&Matcher::new(length, 1 + (share * (length / 2) as f64) as usize).unwrap(), seed, true);
    }

    /// Words at the edge of the image are those that end in a block of ones after a one.
    #[test]
    fn a_word_is_accepted_only_if_its_data_gives_it(length in 40usize..3000, share in 0.0..1.0, seed: u64) {
        let mut matcher = Matcher::new(length, 2 + (share * (length / 2 - 2) as f64) as usize).unwrap();
        let mut word = vec![0; length.div_ceil(8)];
        matcher.encode(&frames(matcher.data_bits, seed)[10], &mut word).unwrap();
        let ones: Vec<usize> = (0..length).filter(|i| word[i / 8] << (i % 8) >= 0x80).collect();
        let (kept, gap) = (1 + mix(seed, 0) as usize % (ones.len() - 1), mix(seed, 1) as usize % 2);
        let start = (ones[kept - 1] + 1 + gap).min(length - (ones.len() - kept));
        word.fill(0);
        ones[..kept].iter().copied().chain(start..start + ones.len() - kept).for_each(|i| word[i / 8] |= 0x80 >> (i % 8));
        let mut data = vec![0; matcher.data_bits.div_ceil(8)];
        if matcher.decode(&word, &mut data).unwrap() {
            prop_assert_eq!(reference(&matcher, &data), word);
        }
    }
}

#[test]
fn long_matchers_invert() {
    check(&Matcher::for_data_bits(36256, 16200).unwrap(), 0, true);
    check(&Matcher::new(300_000, 150_000).unwrap(), 1, false);
    check(&Matcher::new(MAX_SIZE, 40).unwrap(), 2, false);
}

#[test]
fn exactly_the_image_is_accepted() {
    for weight in 1..=8 {
        let (mut matcher, mut accepted) = (Matcher::new(16, weight).unwrap(), 0);
        let mut data = vec![0; matcher.data_bits.div_ceil(8)];
        for word in (0..=u16::MAX).map(u16::to_be_bytes) {
            if matcher.decode(&word, &mut data).unwrap() {
                assert_eq!(reference(&matcher, &data), word);
                accepted += 1;
            } else {
                assert!(data.iter().all(|&byte| byte == 0));
            }
        }
        assert_eq!(accepted, 1 << matcher.data_bits);
    }
}

#[test]
fn pascals_inequality_holds() {
    for (n, step) in [(120, 1), (36000, 397)] {
        let table = Binomials::new(n);
        for (j, c) in (1..=n / 2).step_by(step).flat_map(|j| (j - 1..n).step_by(step).map(move |c| (j, c))) {
            assert!(
                approximate(&table, c + 1, j) <= approximate(&table, c, j) + approximate(&table, c, j - 1),
                "{c}, {j}"
            );
        }
    }
}

#[test]
fn the_rate_is_within_one_bit_of_the_binomial() {
    for weight in [10, 3379, 18000] {
        let exact: f64 = (0..weight).map(|i| ((36000 - i) as f64 / (i + 1) as f64).log2()).sum();
        let loss = exact - Matcher::new(36000, weight).unwrap().data_bits() as f64;
        assert!((0.0..1.01).contains(&loss), "{weight}: {loss}");
    }
}
