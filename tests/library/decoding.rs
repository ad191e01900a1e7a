use parshape::{Code, Decoder, DecoderConfig, ErrorKind, Llr, Preset, Rule, Status, Width, quantise_llrs};

use crate::*;

const PRESETS: [Preset; 3] = [Preset::Fast, Preset::Accurate, Preset::Reference];

fn decode<L: Llr>(config: DecoderConfig, code: &Code, llrs: &[L]) -> (Vec<u8>, Status) {
    let mut info = vec![0xff; code.k().div_ceil(8)];
    let status = Decoder::new(config).unwrap().decode(code, llrs, &mut info).unwrap();
    (info, status)
}

#[test]
fn every_preset_decodes_near_the_threshold_and_fails_below_it() {
    let code = Code::builtin("dvbs2-1/2").unwrap();
    for (preset, ebn0_db) in PRESETS.into_iter().zip([1.05, 0.9, 0.9]) {
        let (info, llrs) = noisy_frame(&code, ebn0_db, 1);
        let (decoded, status) = decode(DecoderConfig::new(preset), &code, &llrs);
        assert!(status.ok && decoded == info && status.iterations > 15, "{preset}: {status:?}");
        let status = decode(DecoderConfig::new(preset).iterations(4), &code, &llrs).1;
        assert!(!status.ok && status.iterations == if preset == Preset::Accurate { 8 } else { 4 });
    }
}

#[test]
fn one_decoder_goes_from_code_to_code_with_the_same_bits_on_every_back_end() {
    let names = [
        "dvbs2-short-3/5",
        "wimax-576-1/2",
        "dvbs2-short-8/9",
        "5g-3000-2000",
        "5g-200-100",
        "wimax-2304-2/3a",
    ];
    let cases = names.map(|name| Code::builtin(name).unwrap()).map(|code| (noisy_frame(&code, 4.5, 2), code));
    let rules = [Rule::Offset, Rule::Normalised, Rule::Corrected, Rule::BoxPlus];
    for config in rules
        .into_iter()
        .flat_map(|rule| [Width::I8, Width::I16].map(|w| DecoderConfig::default().rule(rule).width(w)))
    {
        let run = |backend| {
            let mut decoder = Decoder::new(config.backend(backend)).unwrap();
            let soft = |((info, llrs), code): &((Vec<u8>, Vec<f32>), Code)| {
                let (mut posteriors, mut codeword) = (vec![0.0f32; code.n()], vec![0; code.n().div_ceil(8)]);
                let status = decoder.decode_soft(code, llrs, &mut posteriors).unwrap();
                assert_eq!(decoder.decode_codeword(code, llrs, &mut codeword).unwrap(), status);
                assert!(
                    status.ok && codeword == pack(&encode(code, &unpack(info, code.k()))),
                    "{config:?}, {code:?}"
                );
                assert!(codeword == pack(&Vec::from_iter(posteriors.iter().map(|&llr| llr < 0.0))));
                (posteriors, status)
            };
            cases.iter().map(soft).collect::<Vec<_>>()
        };
        assert!(Vec::from_iter(backends().into_iter().map(run)).windows(2).all(|pair| pair[0] == pair[1]));
    }
}

#[test]
fn saturated_inputs_decode_and_stay_decoded() {
    for name in ["dvbs2-short-3/5", "dvbs2-short-1/4", "wimax-576-1/2"] {
        let code = Code::builtin(name).unwrap();
        let (info, very_clean) = noisy_frame(&code, 90.0, 3);
        let mut infinite: Vec<f32> = very_clean.iter().map(|llr| llr * f32::INFINITY).collect();
        infinite.iter_mut().step_by(301).for_each(|llr| *llr = -*llr);
        for (preset, llrs) in
            PRESETS.into_iter().flat_map(|preset| [(preset, &very_clean), (preset, &infinite)])
        {
            let (decoded, status) =
                decode(DecoderConfig::new(preset).early_stop(false).iterations(20), &code, llrs);
            assert!(
                decoded == info && status.ok && status.saturated == code.n(),
                "{name}, {preset}: {status:?}"
            );
        }
    }
}

/// Posteriors that saturate must not fall back when the iterations go on.
#[test]
fn a_decoded_frame_survives_further_iterations() {
    let code = Code::builtin("dvbs2-short-3/5").unwrap();
    for (seed, preset) in (0..4).flat_map(|seed| [(seed, Preset::Fast), (seed, Preset::Accurate)]) {
        let (info, llrs) = noisy_frame(&code, 2.0, seed);
        let (decoded, status) =
            decode(DecoderConfig::new(preset).early_stop(false).iterations(100), &code, &llrs);
        assert!(decoded == info && status.ok && status.iterations == 100);
    }
}

#[test]
fn integer_llrs_have_a_stated_scale() {
    let code = Code::builtin("dvbs2-short-1/2").unwrap();
    let (info, llrs) = noisy_frame(&code, 1.5, 4);
    let (mut narrow, mut wide, fast) =
        (vec![0i8; code.n()], vec![0i16; code.n()], DecoderConfig::new(Preset::Fast));
    assert_eq!(
        (quantise_llrs(&llrs, &mut narrow).unwrap(), quantise_llrs(&narrow, &mut wide).unwrap()),
        (0, 0)
    );
    let doubled: Vec<i16> = narrow.iter().map(|&llr| 2 * i16::from(llr)).collect();
    let expected = decode(fast, &code, &llrs);
    assert!(expected.0 == info);
    assert!(
        [
            decode(fast, &code, &narrow),
            decode(fast, &code, &wide),
            decode(fast.input_scale(8.0), &code, &doubled)
        ]
        .iter()
        .all(|r| *r == expected)
    );

    let mut three = [0i8; 3];
    assert_eq!(
        (quantise_llrs(&[0.625, -1e9, f32::INFINITY], &mut three).unwrap(), three),
        (2, [2, -127, 127])
    );
}

#[test]
fn a_batch_equals_its_frames_one_by_one() {
    let code = Code::builtin("wimax-576-1/2").unwrap();
    let frames: Vec<Vec<f32>> = (0..70).map(|seed| noisy_frame(&code, 1.6, seed).1).collect();
    let config = DecoderConfig::default().iterations(12);
    let (singles, expected): (Vec<_>, Vec<_>) = frames.iter().map(|llrs| decode(config, &code, llrs)).unzip();
    assert!(expected.iter().any(|status| !status.ok) && expected.iter().any(|status| status.iterations < 12));
    let (mut info, mut statuses) = (vec![0; 70 * 36], vec![Status::default(); 70]);
    Decoder::new(config).unwrap().decode_frames(&code, &frames.concat(), &mut info, &mut statuses).unwrap();
    assert!(info == singles.concat() && statuses == expected);
}

/// On a tree, sum-product is exact: compare it with the sum over all codewords.
#[test]
fn the_reference_decoder_gives_the_true_posteriors_on_a_tree() {
    let code = Code::from_checks(7, [vec![0, 1, 2], vec![2, 3, 4], vec![4, 5, 6]]).unwrap();
    let (llrs, mut posteriors) = ([0.3f32, -1.2, 2.0, 0.7, -0.1, 1.5, -2.5], [0.0f32; 7]);
    let config = DecoderConfig::new(Preset::Reference).early_stop(false);
    Decoder::new(config).unwrap().decode_soft(&code, &llrs, &mut posteriors).unwrap();
    let words: Vec<Vec<bool>> =
        (0..128).map(|x| unpack(&[x << 1], 7)).filter(|word| satisfies(&code, word)).collect();
    let likelihood =
        |word: &Vec<bool>| (0..7).filter(|&i| word[i]).map(|i| (-llrs[i]).exp()).product::<f32>();
    for (i, posterior) in posteriors.into_iter().enumerate() {
        let [zero, one] =
            [false, true].map(|bit| words.iter().filter(|word| word[i] == bit).map(likelihood).sum::<f32>());
        assert!((posterior - (zero / one).ln()).abs() < 1e-4);
    }
}

#[test]
fn bad_input_is_refused_and_silence_is_a_failed_frame() {
    let code = Code::builtin("wimax-1536-1/2").unwrap();
    let (mut llrs, mut info) = (vec![0.0f32; 1536], [0; 96]);
    assert!(
        PRESETS.iter().all(|&preset| !decode(DecoderConfig::new(preset).iterations(2), &code, &llrs).1.ok)
    );
    let mut decoder = Decoder::new(DecoderConfig::default()).unwrap();
    assert_eq!(decoder.decode(&code, &llrs[1..], &mut info).unwrap_err().kind(), ErrorKind::Length);
    assert_eq!(decoder.decode(&code, &llrs, &mut info[1..]).unwrap_err().kind(), ErrorKind::Length);
    llrs[1234] = -f32::NAN;
    assert_eq!(decoder.decode(&code, &llrs, &mut info).unwrap_err().to_string(), "NaN at position 1234");
    let config = DecoderConfig::default();
    for bad in [
        config.iterations(0),
        config.scale(f32::NAN),
        config.factor(2.0),
        config.rule(Rule::Corrected).offset(0.5),
    ] {
        assert!(Decoder::new(bad).is_err());
    }
}
