//! The codes of CCSDS and Wi-Fi.

use parshape::{CodeFormat, Decoder, DecoderConfig, Preset};

use crate::*;

#[test]
fn ccsds_and_wifi_codewords_have_the_digests_that_agreed_with_other_sources() {
    let (lines, known) =
        (Vec::from_iter(table(include_str!("../data/ccsds-wifi-digests.txt"))), Code::builtin_names());
    assert!(
        Code::all_builtin_names()
            .iter()
            .filter(|name| !known.contains(name))
            .eq(lines.iter().map(|line| line[0]))
    );
    // The longest take seconds to plan, and minutes when emulated.
    for line in lines
        .iter()
        .filter(|line| !line[0].contains("16384") || cfg!(feature = "cli") && backends().len() > 1)
    {
        let code = Code::builtin(line[0]).unwrap();
        let (info, llrs) = noisy_frame(&code, if code.n() > 1000 { 4.5 } else { 7.0 }, 1);
        let codeword = pack(&encode(&code, &unpack(&info, code.k())));
        assert_eq!(
            format!("{} {} {:08x}", code.n(), code.k(), crc32fast::hash(&codeword)),
            line[1..].join(" "),
            "{code:?}"
        );
        let mut back = vec![0; info.len()];
        let status =
            Decoder::new(DecoderConfig::new(Preset::Fast)).unwrap().decode(&code, &llrs, &mut back).unwrap();
        assert!(status.ok && back == info && codeword.starts_with(&info[..code.k() / 8]), "{code:?}");
        assert!(code.lift() >= 64 || code.n() < 1300, "{code:?}");
    }
}

#[test]
fn the_frame_of_c2_ends_in_two_zeros_and_survives_an_export() {
    let code = Code::builtin("CCSDS C2").unwrap();
    let back = Code::parse(code.export(CodeFormat::Alist).unwrap()).unwrap();
    let (info, mut llrs) = noisy_frame(&code, 4.2, 2);
    let codeword = encode(&code, &unpack(&info, 7136));
    assert!(
        codeword[8158..] == [false; 2]
            && back.lift() == 511
            && encode(&back, &unpack(&info, 7136)) == codeword
    );
    llrs[8158..].copy_from_slice(&[-30.0, 0.0]);
    for preset in [Preset::Fast, Preset::Accurate, Preset::Reference] {
        let mut decoded = vec![0; 1020];
        assert!(
            Decoder::new(DecoderConfig::new(preset))
                .unwrap()
                .decode_codeword(&code, &llrs, &mut decoded)
                .unwrap()
                .ok
        );
        assert!(decoded == pack(&codeword), "{preset}");
    }
}
