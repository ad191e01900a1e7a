//! DVB-S2, PAS and mapped parity through the commands.

use crate::*;

#[test]
fn a_file_of_zeros_goes_through_every_kind_of_link() {
    let folder = Folder::new();
    folder.write("in", vec![0; 3000]);
    let links = [
        ("--modcod 24 --short-frames", "--snr 15", ""),
        ("--modcod qpsk-1/4", "--ebn0 2", ""),
        ("--code wimax-576-3/4a --modulation 8psk --outer-errors 2", "--snr 12", "--snr 12"),
        ("--profile pas-ask8 --modulation qam64 --bits-per-symbol 3.7", "--snr 12", "--snr 12"),
        ("--profile long-mapped", "--snr=-1.5", "--snr=-1.5"),
    ];
    for (link, channel, told) in links {
        folder.ok(&format!("encode {link} -i in -o codewords"));
        folder.ok(&format!("channel {link} {channel} -i codewords -o samples"));
        folder.ok(format!("decode {link} -i samples -o out {told}").trim_end());
        assert!(folder.read("out") == folder.read("in"), "{link}");
    }
    folder.write("half", vec![0; 4 * 16200 - 4]);
    folder.refuses("decode --modcod 4 --short-frames -i half", "truncated");
}

#[test]
fn a_result_file_rebuilds_its_link_and_counts_ebn0_by_symbol() {
    let folder = Folder::new();
    for (link, bits) in [("--modcod 13 --short-frames", 10632.0 / 5400.0), ("--profile pas-ask4", 2.0 * 1.13)]
    {
        let point = &folder.json(&format!("sim {link} --snr 3 --frames 2 --iterations 2 --out r.json"))[0];
        assert!((number(&point["ebn0_db"]) - 3.0 + 10.0 * f64::log10(bits)).abs() < 1e-5, "{link}");
        assert_eq!(folder.json("replay r.json").len(), 2);
        folder.ok("plot r.json --ebn0 -o a.svg");
        std::fs::remove_file(folder.path("r.json")).unwrap();
    }
}

#[test]
fn info_and_bound_know_the_constellations() {
    let folder = Folder::new();
    let info = &folder.json("info --profile pas-ask8")[0];
    let [entropy, loss, bits] = ["entropy", "rate_loss", "bits_per_symbol"].map(|key| number(&info[key]));
    assert!((entropy - loss + 0.25 - bits).abs() < 1e-9 && bits == 1.85 && (0.0..0.002).contains(&loss));
    assert_eq!(info["composition"].as_array().unwrap().iter().map(number).sum::<f64>(), 21600.0);
    assert_eq!(
        ["data_bits", "outer_errors"].map(|key| folder.json("info --modcod 8psk-2/3")[0][key].clone()),
        [43040, 10]
    );

    let limit =
        |flags: &str| number(&folder.json(&format!("bound --kind capacity {flags}"))[0]["limit_snr_db"]);
    let (shannon, shaped) =
        (10.0 * (2f64.powf(3.7) - 1.0).log10(), limit("--modulation qam64 --bits-per-symbol 3.7"));
    assert!(
        shannon < shaped
            && shaped < shannon + 0.1
            && limit("--modulation ask8 --bits-per-symbol 1.85 --ones-density 0.5") > shaped + 0.6
    );
    assert!(
        (limit("--modulation qpsk --rate 1/2") - 0.187).abs() < 0.01
            && (limit("--modulation 8psk --rate 2/3") - 5.76).abs() < 0.03
    );

    folder.refuses("info --modcod 11 --short-frames", "8psk 3/5, 2/3");
    folder.refuses("info --modcod 4 --code dvbs2-3/4", "does not go with");
    folder.refuses(
        "bound --kind rcu --modulation ask4 --length 100 --rate 1/2 --snr 1",
        "takes ook, bpsk or qpsk",
    );
}

#[test]
fn bench_checks_the_stages_of_every_kind_of_link() {
    let folder = Folder::new();
    for (link, count) in [
        ("--modcod 18 --short-frames --snr 12", 9),
        ("--code dvbs2-short-1/2 --scheme mapped --rate 1/4 --outer bch --snr 1", 9),
        ("--code dvbs2-short-3/4 --scheme pas --modulation ask8 --rate 0.6 --snr 14", 9),
    ] {
        let lines = folder.json(&format!("bench {link} --time 0.001s"));
        assert!(
            lines.len() == count && lines.iter().all(|line| line["frame_errors"] == 0),
            "{link}: {}",
            lines.len()
        );
    }
}

#[test]
fn a_designed_mapped_code_works() {
    let folder = Folder::new();
    folder.ok("design --scheme mapped --mapper 00,00,01,10 --length 7200 --rate 1/2 --generations 3 --finalists 1 --neighbours 0 -o own");
    assert_eq!(folder.json("info --profile own.toml")[0]["n"], 7200);
    assert_eq!(folder.json("sim --profile own.toml --snr 4.5 --frames 20")[0]["frame_errors"], 0);
    folder.refuses("design --scheme mapped --rate 1/4 --degrees 61x3 -o other", "whole words of the mapper");
}
