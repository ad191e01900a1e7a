//! Estimates that a few values must not spoil, and that must cost next to nothing.

use parshape::{Decoder, DecoderConfig, Modcod, Signal};

use crate::*;

/// The bits a bit that LLRs tell of a codeword, if they are taken at their word.
fn information(llrs: &[f32], codeword: &[u8]) -> f64 {
    let uncertainty = |(&llr, bit): (&f32, bool)| f64::from(if bit { llr } else { -llr }).exp().ln_1p();
    1.0 - llrs.iter().zip(unpack(codeword, llrs.len())).map(uncertainty).sum::<f64>()
        / llrs.len() as f64
        / std::f64::consts::LN_2
}

#[test]
fn an_estimate_costs_under_a_hundredth_of_a_db() {
    let mode = |name: &str| Link::modcod(name.parse::<Modcod>().unwrap()).unwrap();
    let qam = |modulation| Link::builder(&Code::builtin("dvbs2-3/4").unwrap()).modulation(modulation);
    for (link, snr_db) in [
        (mode("qpsk-1/2"), 1.0),
        (mode("8psk-3/4"), 7.9),
        (mode("32apsk-3/4"), 12.7),
        (qam(Modulation::Qam64), 15.5),
        (qam(Modulation::Qam4096), 29.5),
    ] {
        let (link, mut sums) = (link.build().unwrap(), [0.0; 3]);
        let (channel, mut llrs) = (link.channel(snr_db).unwrap(), vec![0.0; link.n()]);
        let found =
            link.mapping().bit_mapper().first().map(|_| Signal::with_unknown_gain(channel.sigma()).unwrap());
        let lower = link.channel(snr_db - 0.01).unwrap();
        for seed in 0..4 {
            let codeword = sent_frame(&link, seed).1;
            for (sum, (channel, signal)) in sums.iter_mut().zip([
                (channel, Some(channel.signal())),
                (channel, found),
                (lower, Some(lower.signal())),
            ]) {
                let mut samples = vec![0.0; link.samples()];
                channel.transmit(&codeword, seed, &mut samples).unwrap();
                link.mapping().demap(&samples, signal, &mut llrs).unwrap();
                *sum += information(&llrs, &codeword);
            }
        }
        let loss_db = 0.01 * (sums[0] - sums[1]) / (sums[0] - sums[2]);
        assert!(loss_db < 0.01, "{}: {loss_db} dB", link.modulation());
    }
}

#[test]
fn bits_that_a_large_llr_marks_as_known_leave_the_scale_alone() {
    let code = Code::builtin("dvbs2-short-1/2").unwrap();
    let ((info, soft), mut decoded) = (noisy_frame(&code, 1.3, 3), vec![0; 900]);
    let mut decoder = Decoder::new(DecoderConfig::default().auto_input_scale().erase_nan(true)).unwrap();
    for (known, marker) in [(3200, 1000.0), (7000, 1e6), (3200, 40.0)] {
        let mut llrs = soft.clone();
        for (llr, bit) in llrs.iter_mut().zip(unpack(&info, known)) {
            *llr = if bit { -marker } else { marker };
        }
        llrs[9000] = f32::NAN;
        assert!(decoder.decode(&code, &llrs, &mut decoded).unwrap().ok && decoded == info, "{marker}");
    }
}

#[test]
fn the_mapping_for_a_code_is_that_of_its_link() {
    let code = Code::builtin("dvbs2-short-3/5").unwrap();
    for modulation in [Modulation::Qam16, Modulation::Psk8] {
        let link = Link::builder(&code).modulation(modulation).build().unwrap();
        let [own, matching, alone] =
            [Ok(*link.mapping()), Mapping::for_code(&code, modulation), Mapping::new(modulation)].map(
                |mapping| {
                    let mut samples = vec![0.0; link.samples()];
                    mapping.unwrap().map(&sent_frame(&link, 1).1, &mut samples).unwrap();
                    samples
                },
            );
        assert!(own == matching && own != alone);
    }
}
