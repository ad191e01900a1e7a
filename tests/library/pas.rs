use parshape::{AmplitudeMatcher, Code, DecoderConfig, Link, LinkBuilder, Scheme, Status};
use proptest::prelude::*;

use crate::*;

fn pas(code: &Code, modulation: &str) -> LinkBuilder {
    Link::builder(code).scheme(Scheme::Pas).modulation(modulation.parse().unwrap())
}

fn log_multinomial(counts: &[usize]) -> f64 {
    let log_factorial = |n: usize| (1..=n).map(|i| (i as f64).log2()).sum::<f64>();
    log_factorial(counts.iter().sum()) - counts.iter().map(|&count| log_factorial(count)).sum::<f64>()
}

#[test]
fn the_matcher_keeps_its_composition_and_is_invertible() {
    let count = prop_oneof![Just(0usize), Just(1), 0..6usize, 0..400usize];
    proptest!(seeded(150), |(counts in prop::collection::vec(count, 2..=32), seed: u64)| {
        let Ok(matcher) = AmplitudeMatcher::new(&counts) else {
            prop_assert!(log_multinomial(&counts) < 3.0);
            return Ok(());
        };
        let (bits, length, mut random) = (matcher.data_bits(), matcher.length(), Random(seed));
        prop_assert!((0.0..33.0).contains(&(log_multinomial(&counts) - bits as f64)));
        let frames = [vec![false; bits], vec![true; bits], random.bits(bits), random.bits(bits)].map(|bits| pack(&bits));
        let mut all = Vec::new();
        for backend in backends() {
            let (mut matcher, mut words, mut back) = (matcher.clone().with_backend(backend), vec![0; 4 * length], frames[0].clone());
            matcher.encode(&frames.concat(), &mut words).unwrap();
            all.push(words.clone());
            for (word, data) in words.chunks_mut(length).zip(&frames) {
                prop_assert!((0..).zip(&counts).all(|(a, &count)| word.iter().filter(|&&b| a == b).count() == count));
                prop_assert!(matcher.decode(word, &mut back).unwrap() && back == *data);
                let place = random.below(length);
                word[place] = (word[place] + 1 + random.below(40) as u8) % 41;
                prop_assert!(!matcher.decode(word, &mut back).unwrap() && back == frames[0]);
            }
        }
        prop_assert!(all.iter().all(|words| *words == all[0]));
    });
}

#[test]
fn a_long_word_of_32_amplitudes_loses_under_64_bits() {
    let matcher = AmplitudeMatcher::maxwell_boltzmann(32, 64800, 300_000).unwrap();
    let counts = matcher.composition();
    assert!(counts.is_sorted_by(|a, b| a >= b) && log_multinomial(counts) - 300_000.0 < 64.0);
    assert!(AmplitudeMatcher::new(&[1; 33]).is_err() && AmplitudeMatcher::new(&[usize::MAX, 2]).is_err());
}

#[test]
fn the_symbols_have_the_composition_and_the_demapper_its_priors() {
    let points = [
        ("2/3", "ask4", vec![2, 1], 1.13, 6.7),
        ("3/4", "ask8", vec![3, 2, 1], 1.85, 11.45),
        ("9/10", "ask64", vec![4, 2, 5, 3, 6, 1], 5.09, 31.8),
    ];
    for (rate, modulation, levels, bits, snr_db) in points {
        let code = Code::builtin(&format!("dvbs2-{rate}")).unwrap();
        let link = pas(&code, modulation).bit_mapper(levels.clone()).bits_per_symbol(bits).build().unwrap();
        let (counts, codeword) = (link.amplitude_matcher().unwrap().composition(), sent_frame(&link, 1).1);
        let (word, mut samples) = (unpack(&codeword, link.n()), vec![0.0; link.samples()]);
        link.mapping().map(&codeword, &mut samples).unwrap();
        assert!(satisfies(&code, &word) && (link.bits_per_symbol() - bits).abs() < 1e-9);
        let index = |sample: f32| (sample.abs() as usize - 1) / 2;
        assert!(
            (0..).zip(counts).all(|(a, &count)| samples.iter().filter(|&&x| index(x) == a).count() == count)
        );
        for (place, &x) in samples.iter().enumerate() {
            let label = usize::from(x < 0.0) << (levels.len() - 1) | (index(x) ^ index(x) >> 1);
            assert!(
                (0..).zip(&levels).all(|(i, level)| word[i * samples.len() + place]
                    == (label >> (levels.len() - level) & 1 == 1))
            );
        }
        let loss = demapper_loss(*link.mapping(), snr_db, &codeword, link.n(), |point| {
            counts[index(point[0])] as f64
        });
        assert!(loss < 1e-4, "{modulation}: {loss}");
    }
}

#[test]
fn bytes_come_back_on_any_code_and_constellation() {
    // Its parity bits are scattered among the others.
    let wimax = Code::builtin("wimax-576-5/6").unwrap();
    let mixed = wimax.checks().map(|check| check.map(|column| (column + 200) * 7 % 576));
    let mixed = Code::from_checks(576, mixed).unwrap();
    assert!(mixed.info_positions() != Vec::from_iter(0..480));
    let (nr, short) = (Code::builtin("5g-2400-2100").unwrap(), Code::builtin("dvbs2-short-8/9").unwrap());
    let links = [
        pas(&mixed, "ask8").bits_per_symbol(2.0),
        pas(&nr, "qam16").bits_per_symbol(3.0).outer_errors(3),
        pas(&short, "qam4096").bits_per_symbol(9.5),
        pas(&short, "ask8").composition([5000, 399, 0, 1]),
        pas(&nr, "ask32").scheme(Scheme::Uniform).bit_mapper([1, 3, 5, 2, 4]),
        pas(&nr, "qam256").scheme(Scheme::Uniform),
    ];
    for link in links.map(|builder| builder.build().unwrap()) {
        let snr_db = 6.0 * (link.modulation().bits() / link.modulation().dimensions()) as f64 + 3.0;
        let llrs = link.add_noise(&link.encode(&[0; 700]), snr_db, 1).unwrap();
        let decoded = link.decode(&llrs, DecoderConfig::default()).unwrap();
        assert!(decoded.intact && decoded.bytes == [0; 700], "{link:?}, {}", link.modulation());
    }
}

#[test]
fn a_codeword_of_another_composition_is_a_failed_frame() {
    let code = Code::builtin("wimax-576-2/3a").unwrap();
    let link = pas(&code, "ask4").bits_per_symbol(1.1).build().unwrap();
    let mut info = unpack(&sent_frame(&link, 1).1, code.k());
    info[3] ^= true;
    let (llrs, mut status) =
        (link.add_noise(&pack(&encode(&code, &info)), 20.0, 0).unwrap(), [Status::default()]);
    link.receiver(DecoderConfig::default())
        .unwrap()
        .decode(&llrs, &mut vec![0; link.data_bytes()], &mut status)
        .unwrap();
    assert!(status[0].converged && !status[0].ok);
}

#[test]
fn what_pas_cannot_carry_is_refused_with_the_reason() {
    let code = Code::builtin("dvbs2-short-3/4").unwrap();
    let ask8 = pas(&code, "ask8").bits_per_symbol(1.8);
    let cases = [
        (ask8.clone().bits_per_symbol(2.3), "from 0.2002 to 2.19"),
        (ask8.clone().bits_per_symbol(0.1), "from 0.2002 to 2.19"),
        (ask8.clone().bits_per_symbol(f64::NAN), "above 0"),
        (pas(&code, "ask8"), "give one of them"),
        (ask8.clone().bit_mapper([3, 3, 1]), "no permutation"),
        (ask8.clone().bit_mapper([1, 2, 3]), "end in level 1"),
        (ask8.clone().composition([1, 2, 3, 4]), "a frame has 5400"),
        (pas(&code, "ask16").bits_per_symbol(2.0), "a code rate of 3/4"),
        (
            pas(&Code::builtin("5g-1007-804").unwrap(), "ask8").bits_per_symbol(2.0),
            "do not divide the length 1007",
        ),
        (pas(&code, "bpsk"), "PAS needs"),
        (ask8.scheme(Scheme::Se), "shapes two levels"),
    ];
    for (builder, cause) in cases {
        let message = builder.build().unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn a_uniform_link_has_its_signs_first_and_pas_has_them_last() {
    let builder = pas(&Code::builtin("wimax-576-5/6").unwrap(), "ask8");
    assert_eq!(builder.clone().scheme(Scheme::Uniform).build().unwrap().mapping().bit_mapper(), [1, 2, 3]);
    assert_eq!(builder.bits_per_symbol(2.0).build().unwrap().mapping().bit_mapper(), [3, 2, 1]);
}
