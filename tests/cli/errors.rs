use crate::*;

#[test]
fn bad_input_gets_one_line_and_status_2() {
    let lacking = if cfg!(target_arch = "aarch64") { "avx2" } else { "neon" };
    let cases = [
        ("info --code dvbs2-3/7", "dvbs2-3/5"),
        ("info --profile long-sb", "long-sbe"),
        ("info --profile long-sbe --rate 0.59", "the highest rate is 36248/64800"),
        ("info --profile long-sbe --tau 0", "tau must be from 1 to 20"),
        ("info --profile long-sbe --tau 99", "tau must be from 1 to 20"),
        ("info --profile long-sbe --scheme sbx", "choose from"),
        (&format!("info --profile long-sbe --backend {lacking}"), "this CPU lacks"),
        ("info --code dvbs2-1/2 --scheme se", "needs a rate"),
        ("info --code wimax-576-1/2 --scheme se --rate 1/4", "ts or mc"),
        ("info --profile long-sbe --scheme gsdm", "too dense"),
        ("info --profile short-se --scheme mc --shaping-bits 40", "at most 20"),
        ("info --profile short-se --costs 1x7", "7 costs for 1056 columns"),
        ("info --profile short-polar --length 1000", "power of two"),
        ("info --code .", "directory"),
        ("info", "--code or --profile"),
        ("sim --code dvbs2-1/2", "--snr"),
        ("sim --profile long-sbe --snr=1:0:2", "do not lead"),
        ("sim --profile long-sbe --snr nan", "not a number"),
        ("sim --profile long-sbe --snr 4000", "from -100 to 100"),
        ("sim --profile long-sbe --frams 1", "--frames"),
        ("sim --profile long-sbe --iterations 0", "iterations"),
        ("sim --profile long-sbe --shard 2/2", "I/N"),
        ("sim --profile long-sbe --threads 99999999", "limit"),
        ("sim --profile long-sbe --out no/such/folder.json", "no/such/folder.json"),
        ("encode --profile short-polar", "comparison"),
        ("bound --kind capacity --rate 1", "no SNR"),
        ("bound --kind rcu --rate 1/2 --snr 1", "--length"),
        ("code peg --length 100 --rate 1/2 --degrees 51", "from 1 to the 50 checks"),
        ("design --rate 1/4 --length 1000 --out x", "multiple of 360"),
        ("design --rate 0.99 --out x", "too few checks"),
        ("tune --rate 0.95", "--codes"),
        ("plot missing.json -o x.svg", "missing.json"),
    ];
    let folder = Folder::new();
    for (line, cause) in cases {
        folder.refuses(line, cause);
    }
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = Folder::new();
    folder.write("data", vec![7; 100_000]);
    for line in ["code list", "encode --code dvbs2-1/2 -i data", &format!("sim {QUICK} --snr 1")] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = folder.command(line).stdout(writer).output().unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{line}: {output:?}");
    }
}
