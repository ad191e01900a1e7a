//! What the presets save: they stop once the data is right, and give up on a frame that is far from it.

use parshape::{Decoder, DecoderConfig, Preset, Rule, Schedule, Status};

use crate::*;

const PRESETS: [Preset; 2] = [Preset::Fast, Preset::Accurate];

fn mode(name: &str) -> Link {
    Link::modcod(name.parse::<parshape::Modcod>().unwrap().short_frames().unwrap()).unwrap().build().unwrap()
}

/// The statuses of some frames, which must be right if they are good.
fn receive(link: &Link, config: DecoderConfig, snrs: &[f64]) -> Vec<Status> {
    let mut receiver = link.receiver(config).unwrap();
    Vec::from_iter(snrs.iter().map(|&snr_db| {
        let (data, codeword) = sent_frame(link, snr_db.to_bits());
        let (samples, signal) =
            (link.send(&codeword, snr_db, 1).unwrap(), link.channel(snr_db).unwrap().signal());
        let (mut back, mut status) = (vec![0; data.len()], [Status::default()]);
        receiver.decode_symbols(&samples, Some(signal), &mut back, &mut status).unwrap();
        assert_eq!(status[0].ok, back == data);
        status[0]
    }))
}

fn iterations(statuses: &[Status]) -> u32 {
    statuses.iter().map(|status| status.iterations).sum()
}

#[test]
fn the_outer_code_ends_a_frame_early() {
    let (link, snrs) = (mode("qpsk-1/2"), [1.5, 1.51, 1.52, 1.53, 1.54, 1.55]);
    let plain = receive(&link, DecoderConfig::new(Preset::Fast).rule(Rule::Offset), &snrs);
    let early = receive(&link, DecoderConfig::new(Preset::Fast), &snrs);
    assert!(early.iter().all(|status| status.ok && status.corrected == 0));
    assert!(iterations(&early) + 4 <= iterations(&plain));
}

#[test]
fn early_termination_and_tables_depend_on_neither_the_back_end_nor_earlier_frames() {
    let ask = Link::builder(&Code::builtin("dvbs2-short-1/2").unwrap()).modulation(Modulation::Ask32).build();
    for (link, threshold) in [(mode("8psk-3/5"), 5.8), (mode("32apsk-3/4"), 13.0), (ask.unwrap(), 20.0)] {
        // More steps of the SNR than there are tables, and the first one again.
        let snrs = [0.0, 2.0, -3.0, 1.0, 3.0, 4.0, 0.0].map(|step| threshold + step);
        for preset in PRESETS {
            let expected = receive(&link, DecoderConfig::new(preset), &snrs);
            assert!(
                expected[0] == expected[6] && expected[1].ok && !expected[2].ok,
                "{link:?}: {expected:?}"
            );
            for backend in backends() {
                let config = DecoderConfig::new(preset).backend(backend);
                assert_eq!(receive(&link, config, &snrs[..3]), expected[..3]);
            }
        }
    }
}

#[test]
fn a_hopeless_frame_is_given_up_unless_its_llrs_are_only_small() {
    let code = Code::builtin("dvbs2-short-3/5").unwrap();
    let mut info = vec![0; code.k() / 8];
    for (preset, most) in PRESETS.into_iter().zip([15, 20]) {
        let mut decoder = Decoder::new(DecoderConfig::new(preset)).unwrap();
        for llrs in [noisy_frame(&code, 0.3, 1).1, vec![0.0; code.n()]] {
            let status = decoder.decode(&code, &llrs, &mut info).unwrap();
            assert!(!status.ok && status.iterations <= most, "{status:?}");
        }
        let small = Vec::from_iter(noisy_frame(&code, 1.2, 1).1.iter().map(|llr| llr / 2.0));
        assert!(decoder.decode(&code, &small, &mut info).unwrap().iterations >= 50);
    }
    let (right, llrs) = noisy_frame(&code, 1.8, 2);
    let small = Vec::from_iter(llrs.iter().map(|llr| llr * 0.7));
    assert!(Decoder::new(DecoderConfig::default()).unwrap().decode(&code, &small, &mut info).unwrap().ok);
    assert!(info == right);
}

#[test]
fn the_data_of_5g_comes_sooner_than_its_codeword_which_still_converges() {
    let code = Code::builtin("5g-bg2-z128").unwrap();
    let (mut info, mut codeword, mut counts) = (vec![0; code.k() / 8], vec![0; code.n() / 8], [0; 3]);
    for seed in 0..8 {
        let (right, llrs) = noisy_frame(&code, 1.2, seed);
        let config = DecoderConfig::new(Preset::Fast);
        let mut decoder = Decoder::new(config).unwrap();
        counts[0] += decoder.decode(&code, &llrs, &mut info).unwrap().iterations;
        assert!(info == right);
        counts[1] += decoder.decode_codeword(&code, &llrs, &mut codeword).unwrap().iterations;
        assert!(codeword == pack(&encode(&code, &unpack(&right, code.k()))));
        let mut forwards = Decoder::new(config.schedule(Schedule::Forwards)).unwrap();
        counts[2] += forwards.decode_codeword(&code, &llrs, &mut codeword).unwrap().iterations;
    }
    assert!(counts[0] < counts[1] && counts[1] < counts[2], "{counts:?}");
}

#[test]
fn noise_and_silence_are_never_good() {
    let nr = Link::builder(&Code::builtin("5g-bg1-z64").unwrap()).modulation(Modulation::Qpsk).build();
    for link in [mode("qpsk-8/9"), mode("qpsk-1/4"), nr.unwrap()] {
        let mut noise = link.send(&vec![0x1b; link.codeword_bytes()], -60.0, 3).unwrap();
        for level in [1e-3, 2.0, 0.1, 0.0] {
            noise.iter_mut().for_each(|sample| *sample *= level);
            for mut receiver in
                PRESETS.map(|preset| link.receiver(DecoderConfig::new(preset).iterations(20)).unwrap())
            {
                let (mut data, mut status) = (vec![0; link.data_bytes()], [Status::default(); 2]);
                receiver.decode(&noise, &mut data, &mut status[..1]).unwrap();
                receiver.decode_symbols(&noise, None, &mut data, &mut status[1..]).unwrap();
                assert!(!status[0].ok && !status[1].ok);
            }
        }
    }
}
