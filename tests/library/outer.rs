use parshape::{Bch, Code, DecoderConfig, Link, Outer, Preset, Scheme, Status};
use proptest::prelude::*;

use crate::*;

#[test]
fn every_dvb_code_has_the_bch_code_of_gnu_radio() {
    let lines = Vec::from_iter(table(include_str!("../data/bch-digests.txt")));
    assert_eq!(lines.len(), Code::builtin_names().iter().filter(|name| name.starts_with("dvb")).count());
    for line in lines {
        let (mut bch, zeros) =
            (Bch::for_code(&Code::builtin(line[0]).unwrap()).unwrap(), line[1].parse().unwrap());
        let (data, mut word) = (
            [vec![false; zeros], Random(1).bits(bch.data_bits() - zeros)].concat(),
            vec![0; bch.length().div_ceil(8)],
        );
        bch.encode(&pack(&data), &mut word).unwrap();
        let parity = &unpack(&word, bch.length())[bch.data_bits()..];
        assert_eq!(
            [parity.len().to_string(), format!("{:08x}", crc32fast::hash(&pack(parity)))],
            line[2..],
            "{}",
            line[0]
        );
    }
}

fn assert_corrects(bch: &Bch, seed: u64, places: &std::collections::BTreeSet<usize>) {
    let (data, mut word) = (pack(&Random(seed).bits(bch.data_bits())), vec![0; bch.length().div_ceil(8)]);
    bch.clone().encode(&data, &mut word).unwrap();
    places.iter().for_each(|place| word[place / 8] ^= 0x80 >> (place % 8));
    for backend in backends() {
        let mut decoded = vec![0xff; data.len()];
        let corrected = bch.clone().with_backend(backend).decode(&word, &mut decoded).unwrap();
        assert!(
            corrected == Some(places.len()) && decoded == data,
            "{} bits, {places:?}: {corrected:?}",
            bch.length()
        );
    }
}

#[test]
fn up_to_t_errors_are_corrected_wherever_they_are() {
    let codes = [(32400, 12), (43200, 10), (58320, 8), (7200, 12), (28801, 32), (1023, 5), (100, 1), (31, 3)];
    let codes = codes.map(|(length, errors)| Bch::new(length, errors).unwrap());
    let places = prop::collection::vec((0..4u8, any::<usize>()), 0..48);
    proptest!(seeded(400), |(which in 0..codes.len(), seed: u64, places in places)| {
        let (bch, last) = (&codes[which], codes[which].length() - 1);
        let place = |&(kind, x): &(u8, usize)| match kind { 0 => x % 3, 1 => last - x % 3, _ => x % last };
        assert_corrects(bch, seed, &places.iter().take(bch.errors()).map(place).collect());
    });
    let small = Bch::new(29, 3).unwrap();
    (0..29 * 29 * 29)
        .step_by(7)
        .for_each(|i| assert_corrects(&small, 1, &[i % 29, i / 29 % 29, i / 841].into()));
}

#[test]
fn more_errors_are_reported_and_bad_sizes_refused() {
    let (mut bch, mut random) = (Bch::new(7200, 12).unwrap(), Random(3));
    for count in 13..60 {
        let (mut word, mut data) = (vec![0; 900], vec![0; bch.data_bits().div_ceil(8)]);
        (0..count).for_each(|nth| word[15 * nth + random.below(15)] = 1 << random.below(8));
        assert_eq!(bch.decode(&word, &mut data).unwrap(), None);
    }
    for (length, errors) in [(0, 1), (2, 1), (20, 12), (1000, 0), (1000, 33), (usize::MAX, 1)] {
        assert!(Bch::new(length, errors).is_err());
    }
}

#[test]
fn the_outer_code_has_the_last_word_on_a_frame() {
    let code = Code::builtin("dvbs2-short-1/2").unwrap();
    let link = Link::builder(&code).outer(Outer::Bch).build().unwrap();
    let (data, codeword) = sent_frame(&link, 1);
    let decode = |llrs: &[f32], config| {
        let (mut decoded, mut status) = (vec![0; data.len()], [Status::default()]);
        link.receiver(config).unwrap().decode(llrs, &mut decoded, &mut status).unwrap();
        (status[0].ok, status[0].converged, status[0].corrected, decoded == data)
    };
    let llrs = |word: &[bool]| Vec::from_iter(word.iter().map(|&bit| if bit { -4.0 } else { 4.0 }));
    // Another codeword of the LDPC code, with so many information bits wrong.
    let near = |wrong: usize| {
        encode(
            &code,
            &Vec::from_iter(unpack(&codeword, code.k()).iter().enumerate().map(|(i, bit)| bit ^ (i < wrong))),
        )
    };
    assert_eq!(decode(&llrs(&near(12)), DecoderConfig::default()), (true, true, 12, true));
    assert_eq!(decode(&llrs(&near(13)), DecoderConfig::default()), (false, true, 0, false));

    // Without its parity the decoder gives up, and the outer code still gets its chance.
    let mut bare = llrs(&near(5));
    bare[code.k()..].fill(0.0);
    for preset in [Preset::Fast, Preset::Accurate, Preset::Reference] {
        assert_eq!(decode(&bare, DecoderConfig::new(preset).iterations(2)), (true, false, 5, true));
        assert!(!decode(&vec![0.0; code.n()], DecoderConfig::new(preset).iterations(2)).0);
    }
}

#[test]
fn shaped_and_punctured_links_take_an_outer_code() {
    for (name, scheme, parity) in
        [("dvbs2-short-3/5", Scheme::Sbe, 168), ("5g-1007-604", Scheme::TimeSharing, 120)]
    {
        let builder =
            Link::builder(&Code::builtin(name).unwrap()).scheme(scheme).rate("1/3".parse().unwrap());
        let link = builder.outer(Outer::Bch).build().unwrap();
        assert_eq!(link.outer().map(|bch| bch.length() - bch.data_bits()), Some(parity));
        let llrs = link.add_noise(&link.encode(&[7; 900]), 6.0, 0).unwrap();
        let decoded = link.decode(&llrs, DecoderConfig::default()).unwrap();
        assert!(decoded.intact && decoded.failed_frames.is_empty() && decoded.bytes == [7; 900]);
    }
}
