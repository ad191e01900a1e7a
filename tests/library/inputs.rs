//! Files that are damaged, ambiguous or foreign.

use parshape::{Code, CodeFormat, CodeReader};

use crate::*;

fn sample(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/data/inputs/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn assert_reads(code: parshape::Result<Code>, size: [usize; 2], warning: &str) {
    let code = code.unwrap();
    let warnings = code.warnings().join("\n");
    assert!(
        [code.n(), code.k()] == size
            && warnings.contains(warning)
            && warnings.is_empty() == warning.is_empty(),
        "{code:?}: {warnings}"
    );
}

fn assert_refused(content: impl AsRef<[u8]>, cause: &str) {
    let message = Code::parse(content).unwrap_err().to_string();
    assert!(message.contains(cause) && !message.contains("64800"), "{message}");
}

#[test]
fn each_sample_gives_the_right_code_or_the_right_reason() {
    let read = [
        ("whole.table", [48, 24], ""),
        ("cut.table", [48, 20], ""),
        ("three-first.table", [1080, 720], ""),
        ("tall.alist", [5, 2], "--transpose no"),
        ("zero-based.alist", [4, 2], "count from 0"),
        ("dense.txt", [6, 3], ""),
        ("small.mtx", [4, 2], ""),
        ("endash.qc", [20, 10], ""),
        ("small.qc", [48, 24], ""),
    ];
    read.into_iter().for_each(|(name, size, warning)| assert_reads(Code::parse(sample(name)), size, warning));
    for (name, cause) in
        [("row-as-pattern.qc", "must say 2 rows"), ("bare-base.txt", "--lift"), ("gf4.alist", "not binary")]
    {
        assert_refused(sample(name), cause);
    }
    assert_reads(CodeReader::default().transpose(false).parse(sample("tall.alist")), [4, 1], "");
    assert_reads(CodeReader::default().lift(5).parse(sample("bare-base.txt")), [30, 15], "");
    assert_reads(CodeReader::default().lift(4).parse(sample("bare-base.txt")), [24, 12], "modulo the lift 4");
    assert!(CodeReader::default().lift(4).parse(sample("small.qc")).is_err());
}

#[test]
fn an_export_that_is_cut_or_changed_is_refused() {
    let (table, qc) = (
        Code::parse(sample("whole.table")).unwrap(),
        Code::parse([&sample("small.qc")[..], b"\n0 1 1 1 1 1 1 1"].concat()).unwrap(),
    );
    for (code, format) in [(&table, CodeFormat::Table), (&table, CodeFormat::Alist), (&qc, CodeFormat::Qc)] {
        let text = code.export_with_checksum(format).unwrap();
        assert!((0..text.trim_end().len()).all(|end| Code::parse(&text[..end]).is_err()), "{format}");
        assert_refused(&text[..text.len() - 9], "if you edited it on purpose");
        assert_refused(text.replacen("\n1 ", "\n2 ", 1), "checksum");
        let saved = text.replace(' ', "\t").replace('\n', " # remark\r\n\r\n");
        assert_eq!(rows(&Code::parse(saved).unwrap()), rows(code));
        assert!(!code.export_bare(format).unwrap().contains("crc32"));
    }
    assert_eq!(rows(&Code::parse(include_str!("../data/code-v2.table")).unwrap()), rows(&table));
}

#[test]
fn a_table_near_a_standard_gets_a_warning() {
    let text = Code::builtin("dvbs2-short-1/2").unwrap().export_bare(CodeFormat::Table).unwrap();
    let mut lines = Vec::from_iter(text.lines());
    assert_reads(Code::parse(&text), [16200, 7200], "");
    assert_reads(
        Code::parse(lines[..14].join("\n")),
        [16200, 3600],
        "only the first 10 rows of dvbs2-short-1/2",
    );
    lines[20] = "16 1001 2002";
    assert_reads(
        Code::parse(lines.join("\n")),
        [16200, 7200],
        "dvbs2-short-1/2, but first differs on line 21",
    );
}

#[test]
fn dense_and_market_dialects_give_one_matrix() {
    let texts = [
        "1,1,0,1\n0,1,1,0\n",
        "1101\n0110",
        "\"1\";\"1\";\"0\";\"1\"\n\"0\";\"1\";\"1\";\"0\"",
        "[[1, 1, 0, 1],\n [0, 1, 1, 0]]",
        "1.000e+00 1.000e+00 0.000e+00 1.000e+00\n0. 1. 1.0 0.0",
        "2 4\n1 1 0 1\n0 1 1 0",
        "#parshape transpose yes\n1 0\n1 1\n0 1\n1 0",
        "%%MatrixMarket matrix coordinate real general\n%\n2 4 6\n1 1 1.0\n1 2 1\n2 2 1e0\n2 3 1\n1 4 1\n2 4 0",
        "%%MatrixMarket matrix array integer general\n2 4\n1\n0\n1\n1\n0\n1\n1\n0",
    ];
    for text in texts {
        assert_eq!(rows(&Code::parse(text).unwrap()), [vec![0, 1, 3], vec![1, 2]], "{text}");
    }
    let banner = "%%MatrixMarket matrix coordinate integer general\n";
    for (body, cause) in [
        ("2 4 2\n1 1 1", "cut off"),
        ("2 4 1\n1 1 3", "not binary"),
        ("2 4 1\n0 1 1", "counted from 1"),
        ("2 4 2\n1 1 1\n1 1 1", "repeats"),
        ("9999999 9999999 0", "limit"),
    ] {
        assert_refused(format!("{banner}{body}"), cause);
    }
    assert_refused("1 1 0 1\n0 1 1", "cut off");
    assert_refused("#N/A,1,0,1\n0,1,1,0\n1,0,1,1", "line 1: a cell holds the spreadsheet error #N/A");
    assert_refused("1,1,,1,1\n1,,1,1,1", "line 1: a cell is empty");
    assert_refused("#parshape lift 8\n3,,5,0,-1\n,2,7,-1,0", "line 2: a cell is empty");
    assert_refused("0,1,2,3\n1,1,0,1\n0,1,1,0", "without names or numbers");
    assert_refused("0 0 0 0\n0 1 2 3\n0 2 4 1", "--lift");
}

#[test]
fn binary_files_are_named_with_the_way_out() {
    let starts: [(&[u8], &str); 3] =
        [(b"\x1f\x8b\x08", "gunzip"), (b"PK\x03\x04\x14", "npz"), (b"MATLAB 5.0 MAT-file", "writematrix")];
    starts.into_iter().for_each(|(start, cause)| assert_refused(start, cause));
}

#[test]
fn a_code_that_cannot_work_says_so() {
    assert_reads(Code::builtin("5g-1000-980"), [1000, 980], "can never decode");
    assert_reads(Code::builtin("5g-1000-880"), [1000, 880], "");
    assert_reads(
        Code::parse("#parshape punctured 0-2\n1 1 0 1 0 0\n0 1 1 0 1 0\n1 0 1 0 0 1"),
        [3, 3],
        "corrects nothing",
    );
}

#[test]
fn the_other_choices_of_the_standards_have_names() {
    let same = |a: &str, b: &str| rows(&Code::builtin(a).unwrap()) == rows(&Code::builtin(b).unwrap());
    assert!(same("5g-7680-3840", "5g-bg1-7680-3840") && same("5g-std-7680-3840", "5g-bg2-7680-3840"));
    assert!(same("5g-400-308", "5g-bg1-400-308") && same("5g-std-400-308", "5g-bg2-400-308"));
    let short_cycles = |rate: &str| {
        (24..=96)
            .step_by(4)
            .filter(|z| Code::builtin(&format!("wimax-{}-{rate}", 24 * z)).unwrap().girth() == Some(4))
            .count()
    };
    assert_eq!(["5/6", "5/6-68"].map(short_cycles), [10, 0]);
}
