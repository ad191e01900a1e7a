//! What the user could not see otherwise.

use crate::*;

#[test]
fn llrs_at_the_wrong_scale_are_named_and_decoded() {
    let folder = Folder::new();
    ["overscaled.i8", "overscaled.expected", "one-flip.i8"].into_iter().for_each(|name| folder.take(name));
    let line =
        "decode --raw --code dvbs2-short-1/2 --input-format llr-i8 --decoder fast -i overscaled.i8 -o out";
    let message = String::from_utf8(folder.run(line).stderr).unwrap();
    assert!(
        message.contains("% of the LLRs are saturated") && message.contains("--input-scale"),
        "{message}"
    );
    assert!(folder.run(&format!("{line} --input-scale auto")).stderr.is_empty());
    assert!(folder.read("out") == folder.read("overscaled.expected"));
    assert_eq!(folder.ok("decode --code 5g-200-64 --input-format llr-i8 -i one-flip.i8").trim(), "hello");
}

#[test]
fn guesses_and_doubts_are_said_aloud() {
    let folder = Folder::new();
    ["tall.alist", "bare-base.txt"].into_iter().for_each(|name| folder.take(name));
    folder.warns("code show tall.alist", "transposed");
    assert_eq!(folder.json("code show tall.alist --transpose no")[0]["n"], 4);
    folder.ok("sim --code bare-base.txt --lift 5 --snr 0 --frames 9 --out r.json");
    folder.warns("replay r.json", "frames fail");
    folder.warns("sim --code 5g-1000-980 --snr 20 --frames 1", "can never decode");
    folder.warns(&format!("sim {QUICK} --ebn0 0:3:0.5 --frames 1"), "did you mean 0:0.5:3");

    folder.write("p.toml", b"code = \"wimax-576-1/2\"\nlabel = \"M\xfcller\"");
    folder.warns("sim --profile p.toml --snr 0 --frames 1", "not UTF-8");
    folder.warns("plot r.json --label 极化码 -o a.png", "lacks the letters 极化码");
    assert!(folder.run("plot r.json --label 极化码 -o a.svg").stderr.is_empty());
}

#[test]
fn the_output_shows_the_modulation_the_positions_and_only_usable_flags() {
    let folder = Folder::new();
    assert!(folder.ok("sim --code wimax-576-1/2 --snr 1 --frames 1").contains("modulation ook"));
    folder.write("h.txt", "1 1 0 0 0 0\n0 0 1 1 1 1\n0 0 0 1 0 1");
    assert!(folder.ok("code show h.txt").contains("info positions      0, 2-3\n"));
    assert_eq!(folder.json("info --code h.txt")[0]["info_positions"], serde_json::json!([0, 2, 3]));
    assert!(folder.ok("sim --help").contains("--crc") && !folder.ok("decode --help").contains("--crc"));
}
