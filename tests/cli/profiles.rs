use proptest::prelude::*;

use crate::*;

const PROFILE: &str = include_str!("../data/profile-v1.toml");

#[test]
fn every_built_in_profile_runs() {
    let folder = Folder::new();
    let listing = folder.ok("profiles");
    assert!(listing.lines().count() >= 19);
    for name in listing.lines().map(|line| line.split(' ').next().unwrap()) {
        let snr = if name.contains("-ask") { 36 } else { 12 };
        let point = &folder.json(&format!("sim --profile {name} --snr {snr} --frames 2"))[0];
        assert_eq!([&point["frames"], &point["frame_errors"]], [2, 0], "{name}");
    }
}

#[test]
fn info_describes_the_link_and_flags_override_the_profile() {
    let folder = Folder::new();
    let info = &folder.json("info --profile long-sbe")[0];
    assert_eq!(["n", "k", "data_bits", "matcher_weight"].map(|key| &info[key]), [64800, 38880, 16200, 3379]);
    assert_eq!(info["shaping_positions"].as_array().unwrap().len(), 2624);
    let info = &folder.json("info --shaping-positions 5,9-10 --profile short-se --rate 0.5")[0];
    assert_eq!([&info["shaping_bits"], &info["data_bits"]], [3, 528]);
    assert_eq!(folder.json("sim --profile short-ts --ebn0 9 --frames 1").len(), 1);
}

#[test]
fn a_profile_of_version_1_opens_however_it_is_saved() {
    let folder = Folder::new();
    let flags = "--code dvbs2-short-3/5 --scheme sbe --rate 1/4 --shaping-bits 700 --tau 4 --decoder fast --iterations 9";
    let expected = folder.counts(&format!("sim {flags} --snr=-0.5,1 --frames 12 --errors 0 --seed 3"));
    let utf16: Vec<u8> = format!("\u{feff}{PROFILE}")
        .replace('\n', "\r\n")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let typed = PROFILE
        .replace("dvbs2-short-3/5", "DVB-S2 short 3/5")
        .replace("\"1/4\"", "0.25")
        .replace("shaping_", "Shaping-");
    for content in [PROFILE.into(), utf16, typed.into()] {
        folder.write("mine", content);
        assert_eq!(folder.counts("sim --profile mine"), expected);
    }
}

#[test]
fn a_broken_profile_gets_its_line() {
    let folder = Folder::new();
    for (from, to, cause) in [
        ("shaping_bits", "shapng_bits", "line 6: unknown key \"shapng_bits\"; the nearest are shaping_bits"),
        ("tau = 4", "tau = \"four\"", "line 7: invalid value"),
        ("\"1/4\"", "1/4", "line 5: "),
        ("version = 1", "version = 2", "newer parshape"),
    ] {
        folder.write("mine.toml", PROFILE.replace(from, to));
        folder.refuses("info --profile mine.toml", cause);
    }
}

#[test]
fn a_profile_finds_its_code_beside_it() {
    let folder = Folder::new();
    std::fs::create_dir(folder.path("sub")).unwrap();
    folder.ok("code export wimax-576-1/2 -o sub/h.qc");
    folder.write("sub/mine.toml", "code = \"h.qc\"");
    assert!(folder.text("sub/h.qc").starts_with("24 12 24\n"));
    assert_eq!(
        folder.json("info --profile sub/mine.toml")[0]["matrix_crc32"],
        folder.json("info --code wimax-576-1/2")[0]["matrix_crc32"]
    );
}

#[test]
fn bench_covers_every_stage_and_checks_it() {
    let lines = Folder::new().json("bench --profile short-sbe --time 0.01 --snr 9");
    assert!(
        lines
            .iter()
            .map(|line| &line["stage"])
            .eq(&["match", "encode", "transmit", "channel", "decode", "dematch", "link"].map(Value::from))
    );
    for line in lines {
        assert!((number(&line["coded_gbps"]) * number(&line["ns_per_frame"]) - 1056.0).abs() < 1e-6);
        assert!((number(&line["data_gbps"]) / number(&line["coded_gbps"]) - 2.0 / 3.0).abs() < 1e-9);
        assert!(line["frame_errors"] == 0 && line["threads"] == 1 && line["backend"].is_string());
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: proptest::test_runner::RngSeed::Fixed(1), failure_persistence: None, cases: 150, ..ProptestConfig::default()
    })]

    #[test]
    fn a_damaged_profile_works_or_gets_one_line(start in 0..PROFILE.len() - 3, length in 0usize..3, piece in "[-0-9\"=\\[\n.é]{0,3}") {
        let folder = Folder::new();
        folder.write("mine", format!("{}{piece}{}", &PROFILE[..start], &PROFILE[start + length..]));
        if !folder.run("info --profile mine --scheme ts").status.success() {
            folder.refuses("info --profile mine --scheme ts", "");
        }
    }
}
