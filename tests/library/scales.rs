//! LLRs at the wrong scale, or with the wrong sign.

use parshape::{Code, Decoder, DecoderConfig, Preset, Scheme};

use crate::*;

#[test]
fn hard_input_survives_any_one_flip() {
    let code = Code::builtin("5g-200-64").unwrap();
    let (info, mut decoded) = (Random(1).bits(64), [0; 8]);
    let hard = Vec::from_iter(encode(&code, &info).iter().map(|&bit| if bit { -127i8 } else { 127 }));
    for preset in [Preset::Fast, Preset::Accurate, Preset::Reference] {
        let mut decoder = Decoder::new(DecoderConfig::new(preset)).unwrap();
        for flip in 0..200 {
            let mut llrs = hard.clone();
            llrs[flip] = -llrs[flip];
            assert!(
                decoder.decode(&code, &llrs, &mut decoded).unwrap().ok && decoded[..] == pack(&info),
                "{preset}, bit {flip}"
            );
        }
    }
}

#[test]
fn hard_input_decodes_as_well_as_at_the_right_scale() {
    let code = Code::builtin("dvbs2-short-1/2").unwrap();
    for (preset, ebn0_db) in [(Preset::Fast, 3.2), (Preset::Accurate, 2.6)] {
        let (mut decoder, mut decoded) = (Decoder::new(DecoderConfig::new(preset)).unwrap(), vec![0; 900]);
        let [mut saturated, mut right] = [0, 0];
        for seed in 0..30 {
            let (info, soft) = noisy_frame(&code, ebn0_db, seed);
            let wrong = soft.iter().take(7200).enumerate();
            let wrong = wrong.filter(|&(i, &llr)| (llr < 0.0) != (info[i / 8] << (i % 8) >= 0x80)).count();
            let mut decodes = |magnitude: f32| {
                let hard = Vec::from_iter(soft.iter().map(|llr| magnitude.copysign(*llr)));
                usize::from(decoder.decode(&code, &hard, &mut decoded).unwrap().ok && decoded == info)
            };
            saturated += decodes(f32::INFINITY);
            right += decodes((7200.0 / wrong as f32 - 1.0).ln());
        }
        assert!(right >= 15 && saturated + 2 >= right, "{preset}: {saturated} frames, not {right}");
    }
}

#[test]
fn the_scale_found_loses_under_a_tenth_of_a_db() {
    for (name, ebn0_db) in [("dvbs2-short-1/4", 0.15), ("dvbs2-short-1/2", 0.85), ("dvbs2-short-8/9", 3.75)] {
        let code = Code::builtin(name).unwrap();
        let failures = |config: DecoderConfig, ebn0_db: f64, gain: f32, clip: f32| {
            let (mut decoder, mut info) =
                (Decoder::new(config.rule("corrected".parse().unwrap())).unwrap(), vec![0; code.k() / 8]);
            let llrs = (0..30).map(|seed| {
                Vec::from_iter(
                    noisy_frame(&code, ebn0_db, seed).1.iter().map(|llr| gain * llr.clamp(-clip, clip)),
                )
            });
            llrs.filter(|llrs| !decoder.decode(&code, llrs, &mut info).unwrap().ok).count()
        };
        let known = failures(DecoderConfig::default(), ebn0_db - 0.1, 1.0, 1e9);
        assert!(known > 2, "{name} is too far from its waterfall: {known}");
        for (gain, clip) in [(1e-3, 1e9), (300.0, 4.0 + 1.5 * ebn0_db as f32)] {
            assert!(
                failures(DecoderConfig::default().auto_input_scale(), ebn0_db, gain, clip) <= known,
                "{name}, {gain}"
            );
        }
    }
    let link = links::link("dvbs2-short-3/5", Scheme::Sbe, "1/4");
    let llrs =
        Vec::from_iter(link.add_noise(&link.encode(b"shaped"), 0.0, 0).unwrap().iter().map(|llr| llr / 50.0));
    assert!(link.decode(&llrs, DecoderConfig::default().auto_input_scale()).unwrap().intact);
}

#[test]
fn advice_names_what_is_wrong_with_the_llrs() {
    for name in ["dvbs2-short-1/2", "5g-1008-504"] {
        let (code, decoder) = (Code::builtin(name).unwrap(), Decoder::new(DecoderConfig::default()).unwrap());
        let advice = |ebn0_db, gain: f32| {
            let llrs = Vec::from_iter(noisy_frame(&code, ebn0_db, 1).1.iter().map(|llr| gain * llr));
            decoder.advice(&code, &llrs).unwrap().unwrap_or_default()
        };
        assert!(
            advice(3.0, 8.0).contains("% of the LLRs are saturated")
                && advice(3.0, 0.02).contains("nearly 0")
        );
        assert!(advice(3.0, -1.0).starts_with("the signs fit the checks better when flipped"));
        assert_eq!(advice(-1.0, 1.0), "");
    }
}

#[test]
fn known_bits_do_not_spoil_the_scale_found() {
    let code = Code::builtin("dvbs2-short-1/2").unwrap();
    let ((info, soft), mut decoded) = (noisy_frame(&code, 1.0, 3), vec![0; 900]);
    let mut llrs = Vec::from_iter(soft.iter().map(|llr| 1e3 * llr));
    for (i, llr) in llrs[..2000].iter_mut().enumerate() {
        *llr = if info[i / 8] << (i % 8) < 0x80 { f32::INFINITY } else { -f32::MAX };
    }
    let mut decoder = Decoder::new(DecoderConfig::default().auto_input_scale()).unwrap();
    assert!(decoder.decode(&code, &llrs, &mut decoded).unwrap().ok && decoded == info);
}
