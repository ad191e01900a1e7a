use parshape::{Code, CodeFormat, ErrorKind};
use proptest::prelude::*;

use crate::*;

const ALIST: &str = "7 3\n3 4\n2 2 2 3 1 1 1\n4 4 4\n1 2 0\n1 3 0\n2 3 0\n1 2 3\n1 0 0\n2 0 0\n3 0 0\n1 2 4 5\n1 3 4 6\n2 3 4 7\n";
const QC: &str = "4 2 3\n0 1 2 -1\n2 -1 1 0\n";
const TABLE: &str = include_str!("../data/code-v1.table");

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn the_dialects_of_an_alist_give_one_matrix() {
    let lines: Vec<&str> = ALIST.lines().collect();
    let texts = [
        ALIST.to_owned(),
        ALIST.replace(" 0", ""),
        [&["3 7", "4 3", lines[3], lines[2]], &lines[11..], &lines[4..11]].concat().join("\n"),
        [&lines[..2], &lines[4..11]].concat().join("\n"),
        [&lines[..2], &lines[4..]].concat().join("\n"),
        lines[..11].join("\n"),
        ALIST.replace("2 2 2 3 1", "2 2 2 3\n1").replace("1 2 4 5", "5 1 4 2"),
    ];
    for text in texts {
        assert_eq!(rows(&Code::parse(&text).unwrap()), [[0, 1, 3, 4], [0, 2, 3, 5], [1, 2, 3, 6]], "{text}");
    }
}

#[test]
fn every_format_survives_the_ways_that_people_save_text() {
    for text in [ALIST, QC, TABLE] {
        let marked = format!("\u{feff}{text}");
        let variants = [
            text.replace('\n', "\r\n").into_bytes(),
            text.replace('\n', "\r").into_bytes(),
            text.replace(' ', "\t").trim_end().into(),
            text.replace('\n', "  # a note\n\n% another\n").into_bytes(),
            [b"# caf\xe9\n", text.as_bytes()].concat(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(text, u16::to_le_bytes),
            marked.into_bytes(),
        ];
        for variant in variants {
            assert_eq!(rows(&Code::parse(variant).unwrap()), rows(&Code::parse(text).unwrap()));
        }
    }
}

#[test]
fn a_base_matrix_shifts_right_and_may_puncture() {
    let code = Code::parse(format!("{QC}\n1 0 1 1")).unwrap();
    assert_eq!(rows(&code)[..2], [[0, 4, 8], [1, 5, 6]]);
    assert_eq!((code.columns(), code.sent_positions()), (12, vec![0, 1, 2, 6, 7, 8, 9, 10, 11]));
}

#[test]
fn a_code_file_of_version_1_opens() {
    let code = Code::parse(TABLE).unwrap();
    assert_eq!((code.columns(), code.n(), code.k()), (20, 17, 11));
    assert_eq!(rows(&code)[..2], [vec![0, 1, 6, 11, 12], vec![3, 4, 8, 9, 12, 13]]);
}

#[test]
fn a_bare_dvb_table_needs_no_header() {
    for name in Code::builtin_names().iter().filter(|name| name.starts_with("dvb")) {
        let code = Code::builtin(name).unwrap();
        let text = code.export(CodeFormat::Table).unwrap();
        let bare: Vec<&str> = text.lines().filter(|line| !line.starts_with('#')).collect();
        let parsed = Code::parse(bare.join("\n")).unwrap_or_else(|error| panic!("{name}: {error}"));
        assert_eq!((parsed.n(), parsed.k()), (code.n(), code.k()));
        assert!(Code::parse(bare[..bare.len() - 1].join("\n")).is_err(), "{name} without its last row");
    }
}

#[test]
fn exports_lose_nothing() {
    for (name, other) in [
        ("dvbs2-short-1/2", CodeFormat::Table),
        ("wimax-576-5/6", CodeFormat::Qc),
        ("5g-500-250", CodeFormat::Qc),
    ] {
        let code = Code::builtin(name).unwrap();
        for format in [CodeFormat::Alist, other] {
            let back = Code::parse(code.export(format).unwrap()).unwrap();
            assert!(
                rows(&back) == rows(&code)
                    && back.sent_positions() == code.sent_positions()
                    && back.k() == code.k()
            );
        }
    }
    assert_eq!(
        Code::parse(ALIST).unwrap().export(CodeFormat::Qc).unwrap_err().kind(),
        ErrorKind::Unsupported
    );
}

#[test]
fn a_broken_file_gets_its_line_and_cause() {
    let cases = [
        (ALIST.replace("1 3 4 6", "1 3 4 7"), "line 13: the row and column lists disagree"),
        (ALIST.replace("2 3 0", "2 9 0"), "line 7: index 9 is out of range"),
        (ALIST.replace("2 3 0", "2 2 0"), "line 7: column 3 lists row 2 twice"),
        (ALIST.replace("2 3 0", "2 x 0"), "line 7: \"x\" is not"),
        (ALIST.replace("2 3 4 7\n", ""), "line 13: the file is cut off"),
        (ALIST.replace("4 7\n", ""), "line 14: row 3 has degree 4, but lists 2 (is the file cut off?)"),
        (format!("{ALIST}1 2"), "line 15: more lists"),
        ("4000000000 2000000000\n3 6\n".to_owned(), "line 1: 4000000000 columns are beyond the limit"),
        ("24 12 4000000000000000000\n".to_owned(), "beyond the limit"),
        (QC.replace("2 -1 1 0", "2 -1 1"), "line 3: 3 entries, but the header says 4"),
        (QC.replace("2 -1 1 0\n", ""), "line 2: the file is cut off"),
        (TABLE.replace("0 3 6", "0 3 8"), "line 7: address 8 is out of range"),
        (TABLE.replace("version 1", "version 3"), "line 1: version 3 needs a newer parshape"),
        ("# nothing\n".to_owned(), "no numbers"),
    ];
    for (text, expected) in cases {
        let message = Code::parse(text).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn a_damaged_file_is_an_error_or_a_working_code(which in 0usize..3, edits in 1usize..4, seed: u64) {
        const PIECES: [&str; 12] = ["", "0", "1", "2", "9", "-1", " ", "\n", "#", "99999999999", "18446744073709551615", "é"];
        let (mut text, mut random) = ([ALIST, QC, TABLE][which].as_bytes().to_vec(), Random(seed));
        for _ in 0..edits {
            let start = random.below(text.len());
            text.splice(start..text.len().min(start + random.below(3)), PIECES[random.below(12)].bytes());
        }
        match Code::parse(&text) {
            Ok(code) => prop_assert!(code.n() < code.columns() || satisfies(&code, &encode(&code, &random.bits(code.k())))),
            Err(error) => prop_assert_eq!(error.to_string().lines().count(), 1),
        }
    }
}
