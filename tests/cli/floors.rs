use serde_json::{Value, json};

use crate::{Folder, QUICK, number};

const DATA: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data");
const SHORT: &str = "--code peg-1056-3/4 --modulation bpsk";

#[test]
fn a_floor_is_explained_predicted_and_drawn_as_a_lower_bound() {
    let folder = Folder::new();
    folder.ok(&format!("sim {SHORT} --snr 4,6 --frames 3e5 --errors 15 --out run.json"));
    let lines = folder.json("floor run.json --snr 7.5 --frames 1500 --out floor.json --svg sets.svg");
    let (prediction, families) = lines.split_last().unwrap();
    assert!(
        families
            .iter()
            .any(|family| family["kind"] == "codeword" && family["bits"] == 6 && family["unsatisfied"] == 0)
    );
    assert!(families.iter().all(|family| family["positions"].as_array().unwrap().len() == family["bits"]));
    assert!(
        (1e-9..1e-5).contains(&number(&prediction["predicted_fer"]))
            && prediction["kind"] == "predicted lower bound"
    );
    for other in ["--threads 1", "--backend portable"] {
        assert_eq!(folder.json(&format!("floor run.json --snr 7.5 --frames 1500 {other}")), lines);
    }
    assert_eq!(folder.text("sets.svg").matches("<g transform").count(), 7 + families.len());
    folder.warns("floor run.json --snr 8 --frames 100", "may be far higher");
    folder.refuses("floor run.json --snr 8 --out run.json", "run.json");
    let refused = folder.run("floor run.json --snr 4.5");
    assert!(
        refused.status.code() == Some(2) && String::from_utf8_lossy(&refused.stderr).contains("waterfall")
    );

    folder.ok("plot run.json floor.json -o both.svg");
    assert!(
        ["lower bound", "coverage", "may be far higher"]
            .iter()
            .all(|text| folder.text("both.svg").contains(text))
    );
    assert!(folder.ok("export floor.json").contains("predicted lower bound"));
}

#[test]
fn a_floor_file_of_version_1_still_opens() {
    let folder = Folder::new();
    folder.write("floor.json", std::fs::read(format!("{DATA}/floor-v1.json")).unwrap());
    assert_eq!(folder.ok("export floor.json").lines().count(), 3);
    folder.ok("plot floor.json --ber -o floor.svg");
    folder.write("later.json", folder.text("floor.json").replace("\"version\": 1", "\"version\": 2"));
    folder.refuses("export later.json", "newer parshape");
}

#[test]
fn other_links_are_explained_but_not_predicted() {
    let folder = Folder::new();
    for (nth, link) in ["--modulation qam16", "--modulation bpsk --fading rayleigh"].iter().enumerate() {
        folder.ok(&format!("sim --code wimax-576-1/2 {link} --snr 1 --errors 3 --out {nth}.json"));
        assert!(folder.ok(&format!("floor {nth}.json")).contains("3 in the waterfall"));
        folder.refuses(&format!("floor {nth}.json --snr 12"), "only for ook, bpsk and qpsk");
    }
    folder.refuses("floor 0.json 1.json", "does not go with");
}

#[test]
fn small_failures_are_kept_apart_and_through_a_merge() {
    let (folder, run) = (Folder::new(), format!("sim {QUICK} --snr 1 --frames 1000 --errors 0"));
    folder.ok(&format!("{run} --out whole.json"));
    (0..2).for_each(|shard| _ = folder.ok(&format!("{run} --shard {shard}/2 --out {shard}.json")));
    folder.ok("merge 0.json 1.json -o merged.json");
    let [whole, merged] = ["whole.json", "merged.json"].map(|name| {
        serde_json::from_str::<Value>(&folder.text(name)).unwrap()["points"][0]["small_failures"].take()
    });
    assert!(whole == merged && whole.as_array().unwrap().len() > 100);
}

#[test]
fn replay_writes_a_frames_llrs_and_decisions() {
    let folder = Folder::new();
    let frame = folder.json(&format!("sim {QUICK} --snr 1 --errors 1"))[0]["failed_frames"][0].clone();
    let found =
        folder.json(&format!("replay {QUICK} --snr 1 --frame {frame} --llrs l --decisions d --codewords c"));
    let wrong = folder
        .read("d")
        .iter()
        .zip(folder.read("c"))
        .take(36)
        .map(|(a, b)| (a ^ b).count_ones())
        .sum::<u32>();
    assert_eq!((json!(wrong), folder.read("l").len()), (found[0]["bit_errors"].clone(), 4 * 576));
}

#[test]
fn the_ber_and_the_settings_reach_tables_and_legends() {
    let folder = Folder::new();
    let point = folder.json(&format!("sim {QUICK} --snr 1 --frames 200 --ber --out a.json")).remove(0);
    assert_eq!(number(&point["ber"]), number(&point["bit_errors"]) / (288.0 * number(&point["frames"])));
    assert!(
        folder
            .ok(&format!("sim {QUICK} --snr 1 --frames 200 --schedule flooding --out b.json"))
            .contains("BER")
    );
    let csv = folder.ok("export a.json b.json");
    let header = Vec::from_iter(csv.lines().next().unwrap().split(','));
    assert!(
        ["ber", "code", "modulation", "decoder", "iterations", "schedule"]
            .iter()
            .all(|key| header.contains(key))
    );
    folder.ok("plot a.json b.json --ber -o ber.svg");
    assert!(["bit error rate", "schedule flooding"].iter().all(|text| folder.text("ber.svg").contains(text)));
}

#[test]
fn post_processing_decodes_the_stored_floor_of_long_sbe() {
    let folder = Folder::new();
    let stored = format!("{}/docs/results/long-sbe-deep.json", env!("CARGO_MANIFEST_DIR"));
    folder.write("deep.json", std::fs::read(stored).unwrap());
    folder.warns("replay deep.json --snr=-0.5", "2 of 2 frames fail");
    folder.warns("replay deep.json --snr=-0.5 --post-process 256", "0 of 2 frames fail");
}
