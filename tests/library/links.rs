use parshape::{Code, DecoderConfig, Link, Modulation, Rate, Scheme, Status};

use crate::*;

pub fn link(code: &str, scheme: Scheme, rate: &str) -> Link {
    Link::builder(&Code::builtin(code).unwrap()).scheme(scheme).rate(rate.parse().unwrap()).build().unwrap()
}

fn content(length: usize) -> Vec<u8> {
    pack(&Random(length as u64).bits(8 * length))
}

#[test]
fn the_papers_links_have_the_shares_of_ones_of_an_independent_model() {
    let builder =
        Link::builder(&Code::builtin("dvbs2-3/5").unwrap()).rate(Rate::new(1, 4).unwrap()).shaping_bits(3020);
    for (scheme, expected) in
        [(Scheme::Se, [0.0932, 0.339, 0.3727, 0.2150]), (Scheme::Sbe, [0.0932, 0.267, 0.3758, 0.2132])]
    {
        let link = builder.clone().scheme(scheme).build().unwrap();
        assert_eq!(link.matcher().map(|matcher| (matcher.length(), matcher.weight())), Some((36256, 3379)));
        let measured = link.class_densities().into_iter().chain([link.ones_density()]);
        assert!(
            measured
                .zip(expected)
                .zip([1e-4, 3e-3, 1e-3, 3e-4])
                .all(|((a, b), tolerance)| (a - b).abs() < tolerance)
        );

        // A file of zeros is shaped like any other, and decodes 0.15 dB above the waterfall.
        let codewords = link.encode(&[0; 2000]);
        let decoded =
            link.decode(&link.add_noise(&codewords, -0.7, 0).unwrap(), DecoderConfig::default()).unwrap();
        assert!(
            satisfies(link.code(), &unpack(&codewords, 64800))
                && decoded.intact
                && decoded.bytes == [0; 2000]
        );
    }
}

#[test]
fn bytes_of_any_length_come_back_through_every_scheme() {
    let hamming = Code::from_checks(7, [[0, 1, 3, 4], [0, 2, 3, 5], [1, 2, 3, 6]]).unwrap();
    let links = [
        Link::builder(&hamming).modulation(Modulation::Bpsk).build().unwrap(),
        link("wimax-576-1/2", Scheme::Uniform, "0.5"),
        link("wimax-576-3/4a", Scheme::TimeSharing, "0.51"),
        link("5g-301-200", Scheme::MinimumCost, "0.55"),
        link("dvbs2-short-3/5", Scheme::Sbe, "1/3"),
    ];
    for link in links {
        let edge = link.data_bits().div_ceil(8).max(21) - 20;
        for length in [0, edge - 1, edge, edge + 1, 3 * edge + 70] {
            let llrs = link.add_noise(&link.encode(&content(length)), 20.0, 1).unwrap();
            let decoded = link.decode(&llrs, DecoderConfig::default()).unwrap();
            assert!(
                decoded.intact && decoded.failed_frames.is_empty() && decoded.bytes == content(length),
                "{link:?}, {length}"
            );
        }
    }
}

#[test]
fn a_failed_frame_keeps_its_place_and_a_missing_one_is_an_error() {
    let (link, config) = (link("wimax-576-3/4a", Scheme::TimeSharing, "1/2"), DecoderConfig::default());
    let llrs = link.add_noise(&link.encode(&content(124)), 15.0, 2).unwrap();
    for frame in 0..4 {
        let mut erased = llrs.clone();
        erased[576 * frame..][..576].fill(0.0);
        let decoded = link.decode(&erased, config).unwrap();
        let mut expected = content(124);
        expected[(36 * frame).saturating_sub(4)..124.min(36 * frame + 32)].fill(0);
        assert!(decoded.failed_frames == [frame] && !decoded.intact && decoded.bytes == expected, "{frame}");
    }
    for kept in [0, 576, 3 * 576] {
        assert!(link.decode(&llrs[..kept], config).unwrap_err().to_string().contains("truncated"));
    }
    assert!(
        link.decode(&llrs[576..], config)
            .unwrap_err()
            .to_string()
            .contains("does not open a parshape stream")
    );
}

#[test]
fn a_codeword_outside_the_matchers_image_is_a_failed_frame() {
    let link = link("wimax-576-3/4a", Scheme::TimeSharing, "1/2");
    let (mut receiver, mut data, mut status) =
        (link.receiver(DecoderConfig::default()).unwrap(), [1; 36], [Status::default()]);
    receiver.decode(&[9.0f32; 576], &mut data, &mut status).unwrap();
    assert!(status[0].converged && !status[0].ok && data == [0; 36]);
}

#[test]
fn an_impossible_rate_names_the_highest_which_works() {
    let builder = Link::builder(&Code::builtin("dvbs2-short-1/2").unwrap()).scheme(Scheme::Se);
    let message = builder.clone().rate("0.45".parse().unwrap()).build().unwrap_err().to_string();
    let highest: u64 =
        message.split("highest rate is ").nth(1).unwrap().split('/').next().unwrap().parse().unwrap();
    assert!(builder.clone().rate(Rate::new(highest, 16200).unwrap()).build().is_ok());
    assert!(builder.rate(Rate::new(highest + 1, 16200).unwrap()).build().is_err());
}

#[test]
fn rates_parse_exactly() {
    assert!(
        ["1/4", " 2 / 8 ", "0.25", ".250"]
            .iter()
            .all(|text| text.parse::<Rate>().unwrap() == Rate::new(1, 4).unwrap())
    );
    assert!(
        ["0", "5/4", "1/0", "-0.25", "", "1e-1", "0,25"].iter().all(|text| text.parse::<Rate>().is_err())
    );
}

#[test]
fn the_snr_counts_the_power_of_all_bits() {
    let link = link("dvbs2-short-3/5", Scheme::Sbe, "1/4");
    let (codewords, channel, mut samples) =
        (link.encode(&content(20_000)), link.channel(3.0).unwrap(), vec![0.0; 40 * 16200]);
    channel.transmit(&codewords, 5, &mut samples).unwrap();
    let bits = unpack(&codewords, samples.len());
    let noise: f64 =
        bits.iter().zip(&samples).map(|(&bit, &y)| f64::from(y - f32::from(u8::from(bit))).powi(2)).sum();
    assert!((10.0 * (bits.iter().filter(|&&bit| bit).count() as f64 / noise).log10() - 3.0).abs() < 0.03);
}
