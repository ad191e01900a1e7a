//! Transport blocks in every command.

use crate::*;

const BLOCK: &str =
    "--transport-block 1000 --target-rate 0.8 --coded-bits 1242 --modulation qam64 --scrambling 7 --rv 0,2";

#[test]
fn transmissions_are_written_in_order_and_combined() {
    let folder = Folder::new();
    let data = Vec::from_iter((0..375).map(|i| (i * i / 3) as u8));
    folder.write("data", &data);
    for raw in ["", " --raw"] {
        folder.ok(&format!("encode {BLOCK}{raw} -i data -o sent"));
        folder.ok(&format!("channel {BLOCK} --snr 12 -i sent -o samples"));
        folder.ok(&format!("decode {BLOCK}{raw} --snr 12 --threads 2 -i samples -o back"));
        assert!(folder.read("back") == data);
    }
    let sent = folder.read("sent");
    assert_eq!(sent.len(), 3 * 2 * 156);
    let llr = |piece: &[u8], i: usize| if piece[i / 8] << (i % 8) >= 0x80 { -20i8 as u8 } else { 20 };
    folder.write("llrs", Vec::from_iter(sent.chunks(156).flat_map(|piece| (0..1242).map(|i| llr(piece, i)))));
    assert!(folder.run(&format!("decode {BLOCK} --raw --input-format llr-i8 -i llrs")).stdout == data);
    folder.write("llrs", [0; 2 * 1242]);
    assert_eq!(
        folder.run(&format!("decode {BLOCK} --raw --input-format llr-i8 -i llrs")).status.code(),
        Some(1)
    );
}

#[test]
fn a_simulation_counts_each_transmission_in_shards_files_and_plots() {
    let (folder, line) = (Folder::new(), format!("sim {BLOCK} --snr 8.25,17 --frames 60 --errors 0"));
    let points = folder.counts(&format!("{line} --threads 1"));
    let [low, high] = [0, 1].map(|nth| {
        [&points[nth]["bler"][0], &points[nth]["bler"][1], &points[nth]["throughput"]].map(number)
    });
    assert!(
        low[0] == 1.0 && low[1] > 0.0 && low[1] == number(&points[0]["fer"]) && high[1] == 0.0,
        "{low:?} {high:?}"
    );
    assert!((high[2] - 1000.0 / 207.0 / (1.0 + high[0])).abs() < 1e-9);
    for shard in 0..2 {
        folder.ok(&format!("{line} --shard {shard}/2 --out {shard}.json"));
    }
    assert_eq!(folder.counts("merge 0.json 1.json -o all.json"), points);
    assert!(folder.ok("export all.json").contains(",throughput,bler_1,bler_2\n"));
    assert!(folder.json("replay all.json").iter().all(|frame| frame["frame_error"] == true));
    folder.ok("plot all.json --label mine -o a.svg");
    assert!(folder.text("a.svg").contains("2: mine"));
    folder.refuses(&format!("{line} --rv 0,3 --out all.json"), "rv is [0,2]");

    folder.write("old.json", include_str!("../data/results-1-harq.json"));
    assert_eq!(folder.counts(&format!("{line} --out old.json")), points);
}

#[test]
fn info_bench_and_errors_know_transport_blocks() {
    let folder = Folder::new();
    let info = &folder.json("info --profile harq")[0];
    assert_eq!(["code_blocks", "lift", "filler_bits"].map(|key| &info[key]), [2, 208, 312]);
    let stages = folder.json("bench --profile harq --snr 12 --time 0.001");
    assert!(stages.len() == 6 && stages.iter().all(|stage| stage["frame_errors"] == 0));
    folder.refuses("info --transport-block 8457 --coded-bits 20000", "split evenly");
    folder.refuses(&format!("info {BLOCK} --layers 4"), "no multiple of 24");
    folder.refuses(&format!("info {BLOCK} --code dvbs2-1/2"), "--code does not go with");
    folder.refuses("info --code dvbs2-1/2 --rv 2", "need --transport-block");
}

#[test]
fn an_mcs_and_its_resources_give_the_block() {
    let folder = Folder::new();
    let info = folder.json("info --mcs 27 --prbs 273 --mcs-table qam256 --layers 4").remove(0);
    assert!(info["data_bits"] == 1_277_992 && info["n"] == 1_362_816 && info["modulation"] == "qam256");
    folder.write("up.toml", "mcs = 0\nprbs = 4\ntransform_precoding = true\nmodulation = \"pi2-bpsk\"\n");
    let points = folder.json("sim --profile up.toml --snr=-12,-2 --frames 50 --out up.json");
    assert!(points[0]["frame_errors"] == 50 && points[1]["frame_errors"] == 0);
    folder.ok("plot up.json -o up.svg");
    folder.warns("replay up.json --snr=-12", "50 of 50");
    folder.refuses("info --mcs 29 --prbs 4", "reserved");
    folder.refuses("info --mcs 3", "--prbs");
    folder.refuses("info --mcs 3 --prbs 4 --modulation qam64", "MCS 3 has qpsk");
    folder.refuses("info --code wimax-576-1/2 --modulation pi2-bpsk", "transport blocks");
    folder.refuses("bound --kind capacity --modulation pi2-bpsk --rate 1/2", "pi2-bpsk");
}
