use parshape::{Code, CodeFormat, DecoderConfig, Link, LinkBuilder, ParityMapper, Preset, Scheme};

use crate::*;

fn mapped(code: &Code, words: &str) -> LinkBuilder {
    Link::builder(code).scheme(Scheme::Mapped).mapper(words.parse().unwrap()).rate("1/6".parse().unwrap())
}

fn mix(seed: u64, index: usize) -> u64 {
    let mut x = seed.wrapping_add((index as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
    x = (x ^ x >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    x = (x ^ x >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ x >> 31
}

/// The slots of some parity bits, word for word as docs/formats.md has them.
fn slots(parity: &[bool], lift: usize, words: &[&str]) -> Vec<bool> {
    let (bits, q) = (words.len().ilog2() as usize, parity.len() / lift);
    let len = lift / (1..=bits).find(|pieces| (q * pieces).is_multiple_of(bits)).unwrap();
    let (groups, mut labels) = (parity.len() / bits, vec![0; parity.len() / bits]);
    for place in 0..bits {
        let mut strands = Vec::from_iter((0..parity.len() / len).filter(|strand| strand % bits == place));
        strands.sort_by_key(|&strand| mix(2, strand));
        for (group, label) in labels.iter_mut().enumerate() {
            let strand = strands[group / len];
            let lane = strand / q * len + (group + (mix(3, strand) % len as u64) as usize) % len;
            *label = 2 * *label + usize::from(parity[strand % q + q * lane]);
        }
    }
    Vec::from_iter(
        (0..groups * words[0].len()).map(|i| words[labels[i % groups]].as_bytes()[i / groups] == b'1'),
    )
}

#[test]
fn the_slots_follow_the_wire_format_and_every_preset_decodes_them() {
    let (dvb, plain) =
        (Code::builtin("dvbs2-short-1/2").unwrap(), random_triangular_code(401, 300, false, 1));
    let shortened = Code::parse(format!(
        "#parshape shortened 5-30\n#parshape punctured 99\n{}",
        plain.export_bare(CodeFormat::Alist).unwrap()
    ))
    .unwrap();
    let (default, four) = (
        ParityMapper::default().to_string(),
        Vec::from_iter((0..16).map(|i| format!("{:05b}", i * 7 % 32))).join(","),
    );
    for (code, words) in [
        (&dvb, &default[..]),
        (&dvb, "00,00,01,10"),
        (&dvb, &four),
        (&plain, &default),
        (&plain, "01,10"),
        (&shortened, &four),
    ] {
        let link = mapped(code, words).build().unwrap();
        if code.n() == code.columns() {
            let sent = unpack(&sent_frame(&link, 1).1, link.n());
            let parity = &encode(code, &sent[..code.k()])[code.k()..];
            assert!(
                sent[code.k()..] == slots(parity, code.lift(), &Vec::from_iter(words.split(','))),
                "{words}"
            );
        }
        let llrs = link.add_noise(&link.encode(&[1; 200]), 4.5, 1).unwrap();
        for preset in [Preset::Fast, Preset::Accurate, Preset::Reference] {
            let decoded = link.decode(&llrs, DecoderConfig::new(preset)).unwrap();
            assert!(decoded.intact && decoded.failed_frames.is_empty(), "{code:?}, {words}, {preset}");
        }
        assert!(link.decode(&llrs, DecoderConfig::default().limit(1000.0)).unwrap().intact);
    }
}

#[test]
fn a_mapper_that_cannot_work_is_refused_with_the_reason() {
    let words = [
        ("00,00,00,00", "cannot be told apart"),
        ("0,1,1", "2, 4, 8 or 16"),
        ("00,1", "of one length"),
        ("0x,10", "0s and 1s"),
        ("", "not 0"),
    ];
    for (text, cause) in words {
        assert!(text.parse::<ParityMapper>().unwrap_err().to_string().contains(cause), "{text}");
    }
    let codes = [
        (Code::builtin("wimax-576-1/2").unwrap(), "no accumulator"),
        (random_triangular_code(400, 301, false, 1), "does not divide the 301"),
    ];
    for (code, cause) in codes {
        assert!(mapped(&code, "00,00,01,10").build().unwrap_err().to_string().contains(cause));
    }
}
