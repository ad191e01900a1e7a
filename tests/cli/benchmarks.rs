//! `bench`, its files, and `compare`.

use crate::*;

const SMALL: &str =
    "bench --code wimax-576-1/2 --modulation bpsk --snr 4 --stage encode,decode --time 0.01 --repeat 3";
const STORED: &str = include_str!("../data/benchmark-v1.json");

/// The stored file, with each time multiplied by a factor for its round.
fn scaled(factors: [f64; 3]) -> String {
    let mut file: Value = serde_json::from_str(STORED).unwrap();
    for one in file["measurements"].as_array_mut().unwrap() {
        one["ns_per_frame"] = factors.map(|factor| 1000.0 * factor).to_vec().into();
    }
    file.to_string()
}

#[test]
fn a_sweep_has_the_same_results_on_every_back_end() {
    let folder = Folder::new();
    let lines = folder.json(&format!("{SMALL} --backend all --threads 1,2 --rule box-plus --out a.json"));
    assert_eq!(lines.len(), 4 * parshape::Backend::available().len());
    for (nth, line) in lines.iter().enumerate() {
        assert!(
            line["digest"] == lines[nth % 4 / 2 * 2]["digest"]
                && line["threads"] == 1 + nth % 2
                && line["rounds"] == 3
        );
        assert!(line["decoder"].as_str().unwrap().ends_with("box-plus"));
        assert!(
            ["median", "p99", "p999", "worst"]
                .map(|key| number(&line[format!("latency_{key}_ns")]))
                .is_sorted()
        );
    }
    assert!(lines[0]["digest"] != lines[2]["digest"] && lines[2]["decoder_settings"]["plans"].is_array());
    let same = folder.json("compare a.json a.json");
    assert!(
        same.len() == lines.len()
            && same.iter().all(|row| row["ratio"] == 1.0 && row["significant"] == false)
    );
    let table = folder.ok(SMALL);
    assert!(table.contains("  decode  ") && !table.contains("  dematch"));
    folder.refuses("sim --code wimax-576-1/2 --snr 1 --backend all,x", "unknown back end");
}

#[test]
fn the_score_has_the_digest_of_its_version() {
    let folder = Folder::new();
    let lines = folder.json("bench --stage encode,decode,receive --time 0.001 --repeat 1 --out a.json");
    assert!(number(&lines[0]["score_one_core"]) > 0.0 && number(&lines[0]["score_all_cores"]) > 0.0);
    let [new, old] =
        [&folder.text("a.json"), STORED].map(|text| serde_json::from_str::<Value>(text).unwrap());
    assert!(["version", "digest"].iter().all(|key| new["scores"][0][key] == old["scores"][0][key]));
    assert!(new["machine"]["compiler"].as_str().unwrap().starts_with("rustc 1."));
    folder.write("old.json", STORED);
    assert_eq!(
        folder.json("compare old.json a.json").iter().filter(|row| row["stage"] == "score").count(),
        2
    );
    assert!(folder.json("bench --stage encode,decode,receive --time 0.001 --repeat 1 --iterations 3")[0]["score_one_core"].is_null());
}

#[test]
fn compare_tells_a_difference_from_noise_and_refuses_other_work() {
    let folder = Folder::new();
    folder.write("base.json", scaled([0.99, 1.0, 1.01]));
    for (factors, ratio, significant) in
        [([0.79, 0.8, 0.81], 1.25, true), ([0.5, 0.8, 1.2], 1.25, false), ([1.01; 3], 1.0 / 1.01, false)]
    {
        folder.write("other.json", scaled(factors));
        for row in folder.json("compare base.json other.json") {
            assert!(
                (number(&row["ratio"]) - ratio).abs() < 1e-9 && row["significant"] == significant,
                "{row}"
            );
        }
    }
    folder.ok(&format!("{SMALL} --out a.json"));
    for (change, cause) in [
        ("--snr 5", "work.point is 5"),
        ("--decoder fast", "work.decoder.preset"),
        ("--code wimax-672-1/2", "different work"),
    ] {
        folder.ok(&format!("{SMALL} {change} --out b.json"));
        folder.refuses("compare a.json b.json", cause);
    }
    folder.warns("bench --code wimax-576-1/2 --stage encode --time 0.001", "give all the same --snr");
    folder.write("b.json", STORED.replace("\"version\": 1", "\"version\": 2"));
    folder.refuses("compare a.json b.json", "newer parshape");
}

#[test]
fn a_benchmark_is_drawn_and_exported_with_its_text_as_text() {
    let folder = Folder::new();
    folder.write("a.json", STORED.replace("AMD EPYC", "=<b>"));
    folder.ok("plot a.json a.json -o a.svg");
    folder.ok("plot a.json -o a.png");
    assert!(
        folder.text("a.svg").contains("=&lt;b&gt;") && folder.text("a.svg").contains("dvbs2-3/5 sbe: encode")
    );
    let csv = folder.ok("export a.json");
    assert!(csv.starts_with("label,stage,link,cpu,") && csv.contains(",\"'=<b> "), "{csv}");
}
