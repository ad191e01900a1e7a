//! Input that is not ideal, through the command.

use crate::*;

fn bytes(count: usize) -> Vec<u8> {
    Vec::from_iter((0..count as u64).map(|i| ((i * i + 7).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 56) as u8))
}

fn floats(bytes: &[u8]) -> impl Iterator<Item = f32> {
    bytes.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes))
}

/// A folder with raw frames of `data`, and what is `sent` for them.
struct Frames(Folder, &'static str, usize);

impl Frames {
    fn new(link: &'static str, count: usize) -> Self {
        let folder = Folder::new();
        let size = number(&folder.json(&format!("info {link}"))[0]["data_bits"]) as usize / 8;
        folder.write("data", bytes(count * size));
        folder.ok(&format!("encode --raw {link} -i data -o sent"));
        Self(folder, link, size)
    }

    fn samples(&self, channel: &str) -> Vec<f32> {
        self.0.ok(&format!("channel --raw {} {channel} -i sent -o samples", self.1));
        floats(&self.0.read("samples")).collect()
    }

    /// Of QPSK.
    fn llrs(&self, snr_db: f32) -> Vec<f32> {
        let gain = 8f32.sqrt() * 10f32.powf(snr_db / 10.0);
        self.samples(&format!("--snr={snr_db}")).iter().map(|sample| gain * sample).collect()
    }

    /// The frames that come back, and what `decode` says.
    fn decode(&self, flags: &str, values: impl IntoIterator<Item = f32>) -> (usize, String) {
        self.0.write("in", Vec::from_iter(values.into_iter().flat_map(f32::to_le_bytes)));
        let (output, data) =
            (self.0.run(&format!("decode --raw {} -i in {flags}", self.1)), self.0.read("data"));
        let frames = output.stdout.chunks(self.2).zip(data.chunks(self.2));
        (frames.filter(|(back, data)| back == data).count(), String::from_utf8(output.stderr).unwrap())
    }

    /// The default loses no frame. Returns how many `--give-up yes` does.
    fn assert_patient(&self, flags: &str, values: &[f32]) -> usize {
        let decoded = |more: &str| self.decode(&format!("{flags}{more}"), values.iter().copied()).0;
        let [default, patient, plain, trusting] =
            ["", " --give-up no", " --no-early-stop", " --give-up yes"].map(decoded);
        assert!(default == patient && default + 1 >= plain && plain > 0, "{default} {patient} {plain}");
        default - trusting
    }
}

#[test]
fn small_llrs_of_a_faded_frame_are_not_given_up() {
    let frames = Frames::new("--modcod qpsk-1/2 --short-frames", 30);
    let (strong, weak) = (frames.llrs(3.4), frames.llrs(-1.83));
    let llrs =
        Vec::from_iter((0..strong.len()).map(|i| 0.5 * if i % 16200 < 8100 { strong[i] } else { weak[i] }));
    frames.assert_patient("--input-format llr-f32", &llrs);
}

#[test]
fn an_understated_snr_costs_no_frame() {
    let shaped = Frames::new("--profile long-sbe", 20);
    assert!(shaped.assert_patient("--decoder fast --snr=-1.6", &shaped.samples("--snr=-0.6")) > 0);
    let low = Frames::new("--modcod qpsk-1/4 --short-frames", 20);
    low.assert_patient("--snr=-5.8", &low.samples("--snr=-2.8"));
}

#[test]
fn repetition_costs_nothing_at_the_same_eb_n0() {
    let errors = |flags: &str| {
        let line = format!("sim --transport-block 240 --target-rate 30/1024 {flags} --frames 600 --errors 0");
        number(&Folder::new().json(&line)[0]["frame_errors"])
    };
    let once = errors("--coded-bits 8448 --ebn0 1");
    let harq = errors(&format!("--coded-bits 8448 --rv {} --ebn0=-11.04", ["0"; 16].join(",")));
    for often in [errors("--coded-bits 135168 --ebn0 1"), harq] {
        assert!(once > 0.0 && often <= once + 3.0 * once.sqrt() + 4.0, "{once} {often}");
    }
}

#[test]
fn silence_with_an_offset_is_no_frame_of_zeros() {
    let folder = Folder::new();
    let block = "--transport-block 3824 --coded-bits 7680 --snr 10";
    folder.write("silent", [128; 7680]);
    for (name, level) in [("small", 0.05f32), ("large", 2.0)] {
        folder.write(name, level.to_le_bytes().repeat(16200));
    }
    for line in [
        &format!("{block} --input-format samples-u8 -i silent"),
        "--modcod qpsk-1/2 --short-frames --snr 10 -i small",
        "--modcod qpsk-1/2 --short-frames --snr 10 -i large",
    ] {
        let output = folder.run(&format!("decode --raw {line}"));
        assert!(
            output.status.code() == Some(1) && String::from_utf8_lossy(&output.stderr).contains("DC offset"),
            "{line}"
        );
    }
    folder.write("zeros", [0; 960]);
    folder.ok(&format!("channel {block} -i zeros -o samples"));
    assert_eq!(folder.ok(&format!("decode --raw {block} -i samples")), "\0".repeat(478));
}

#[test]
fn a_weak_outer_code_passes_no_wrong_frame() {
    for errors in 1..=3 {
        let line = format!(
            "sim --code dvbs2-short-8/9 --modulation bpsk --outer-errors {errors} --snr 6 --frames 400 --errors 0"
        );
        let point = &Folder::new().json(&line)[0];
        assert!(number(&point["frame_errors"]) > 100.0 && point["undetected_errors"] == 0, "{point}");
    }
}

#[test]
fn a_transport_block_is_rescaled_and_advised_on() {
    let frames = Frames::new("--transport-block 3752 --target-rate 0.33 --coded-bits 11280", 20);
    let llrs = frames.llrs(-0.5);
    let at = |factor: f32| frames.decode("--input-format llr-f32", llrs.iter().map(|llr| factor * llr));
    assert_eq!(at(1.0), (20, String::new()));
    for (decoded, said) in [at(10.0), at(1e4)] {
        assert!(
            decoded == 20 && said.contains("saturated") && said.contains("--input-scale"),
            "{decoded} {said}"
        );
    }
    assert!(at(-1.0).1.contains("signs fit the checks better when flipped"));
    let samples = frames.samples("--snr 3");
    assert!(
        frames.decode("--snr 3", (0..samples.len()).map(|i| samples[i ^ 1])).1.contains("I and Q swapped")
    );
}

#[test]
fn sim_and_decode_agree_on_a_photon_counter() {
    let (frames, channel) = (Frames::new("--code wimax-576-1/2", 24_000), "--channel poisson --photons 2.2");
    let piped = 24_000 - frames.decode(&format!("{channel} --decoder fast"), frames.samples(channel)).0;
    let point =
        frames.0.json(&format!("sim {} {channel} --decoder fast --frames 24000 --errors 0", frames.1));
    let (own, piped) = (number(&point[0]["frame_errors"]), piped as f64);
    assert!(own > 100.0 && (own - piped).abs() < 3.0 * (own + piped).sqrt(), "{own} {piped}");
}

#[test]
fn the_presets_suit_columns_of_high_degree() {
    let degrees =
        [(58, 10), (15, 31), (9, 50), (3, 150), (2, 159)].map(|(degree, count)| vec![degree; count]).concat();
    let (mut base, mut load, mut random) = (vec![[-1; 400]; 200], [0; 200], bytes(1 << 17).into_iter());
    for (column, degree) in degrees.into_iter().enumerate() {
        let mut rows = Vec::from_iter(0..200);
        rows.sort_by_cached_key(|&row| (load[row], random.next()));
        for &row in &rows[..degree] {
            (base[row][column], load[row]) = (i32::from(random.next().unwrap() % 64), load[row] + 1);
        }
    }
    let folder = Folder::new();
    let rows = String::from_iter(base.iter().map(|row| row.map(|shift| shift.to_string()).join(" ") + "\n"));
    folder.write("h.qc", format!("400 200 64\n{rows}"));
    let point = |decoder: &str| {
        folder
            .json(&format!("sim --code h.qc --channel bsc --probability 0.08 --frames 20 {decoder}"))
            .remove(0)
    };
    assert_eq!(point("--rule offset")["frame_errors"], 20);
    for preset in ["--decoder fast", "--decoder accurate"].map(point) {
        assert!(preset["frame_errors"] == 0 && number(&preset["mean_iterations"]) < 15.0, "{preset}");
    }
}

#[test]
fn an_empty_pipe_leaves_an_old_output_but_an_empty_content_replaces_it() {
    let folder = Folder::new();
    folder.write("old", "kept");
    for command in ["decode --raw --snr 3", "encode --raw", "channel --snr 3"] {
        folder.warns(&format!("{command} --code wimax-576-1/2 -o old"), "the input is empty");
        assert_eq!(folder.text("old"), "kept");
    }
    folder.ok("encode --code wimax-576-1/2 -o sent");
    folder.ok("channel --code wimax-576-1/2 --snr 9 -i sent -o samples");
    folder.ok("decode --code wimax-576-1/2 --snr 9 -i samples -o old");
    assert_eq!(folder.text("old"), "");
}

#[test]
fn octaves_sparse_text_loads_and_a_blank_column_is_named() {
    let folder = Folder::new();
    let head = "# Created by Octave\n# name: H\n# type: sparse matrix\n# nnz: 5\n# rows: 2\n# columns: 5\n";
    folder.write("h.mat", format!("{head}1 1 1\n1 2 1\n2 2 1\n2 3 1\n1 4 1\n\n\n"));
    folder.write("h.csv", "1,1,0,1,0\n0,1,1,0,0\n");
    assert_eq!(folder.ok("code export h.mat"), folder.ok("code export h.csv"));
    folder.write("h.mat", format!("{head}1 1 1\n"));
    folder.refuses("code show h.mat", "cut off");
    folder.write("h.csv", "1,1,0,1,\n0,1,1,0,\n");
    folder.warns("code show h.csv", "every row ends in an empty cell, so the matrix is read as 4 columns");
}

#[test]
fn the_randomiser_of_ccsds_is_applied_removed_and_named() {
    let frames = Frames::new("--code ccsds-ar4ja-1024-1/2 --modulation bpsk", 2);
    let (folder, link, plain) = (&frames.0, frames.1, frames.0.read("sent"));
    folder.ok(&format!("encode --raw {link} --randomiser ccsds -i data -o sent"));
    let sequence = Vec::from_iter(folder.read("sent").iter().zip(plain).map(|(a, b)| a ^ b));
    // The standard's first 40 bits, in each frame.
    assert!(
        sequence.chunks(256).all(|frame| frame[..5] == [0xff, 0x48, 0x0e, 0xc0, 0x9a] && frame[255] == 0xff)
    );
    let samples = frames.samples("--snr 10");
    assert_eq!(frames.decode("--snr 10 --randomiser ccsds", samples.clone()), (2, String::new()));
    for flags in ["--snr 10", "--input-format llr-f32"] {
        assert!(frames.decode(flags, samples.iter().map(|x| 2.0 * x)).1.contains("--randomiser ccsds"));
    }
    assert_eq!(
        folder.json(&format!("sim {link} --randomiser ccsds --snr 3 --frames 50"))[0]["frame_errors"],
        0
    );
    folder.refuses("info --profile short-sbe --randomiser ccsds", "undo the shaping");
}

#[test]
fn idle_link_flags_warn_and_tune_names_its_own_default() {
    let folder = Folder::new();
    for flag in ["--shaping-bits 10", "--tau 3", "--mapper 00,01", "--list 8"] {
        folder.warns(&format!("info --code wimax-576-1/2 {flag}"), "has no effect with the scheme uniform");
    }
    assert!(folder.ok("tune --help").contains("each stage [default: 100]"));
}

#[test]
fn a_new_result_file_holds_its_whole_plan() {
    let (folder, line) =
        (Folder::new(), "sim --modcod qpsk-1/2 --short-frames --snr 1 --frames 5 --out r.json");
    folder.ok(line);
    let text = folder.text("r.json");
    for (own, retuned, cause) in [
        ("\"stalled\":0.8", "\"stalled\":0.7", "give_up.stalled is 0.7 there"),
        ("[63,36,", "[63,35,", "table_sum_product"),
    ] {
        folder.write("r.json", text.replace(own, retuned));
        folder.refuses(line, cause);
    }
}

/// Each file was begun by the release in its name, and each line has the counts that that release reaches.
#[test]
fn files_of_every_release_go_on_to_their_own_counts() {
    let folder = Folder::new();
    let stored = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/releases");
    for line in std::fs::read_to_string(format!("{stored}/reached.txt")).unwrap().lines() {
        let [name, flags, reached, warning] = line.split(" | ").collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        std::fs::copy(format!("{stored}/{name}.json"), folder.path("r.json")).unwrap();
        folder.warns(&format!("sim {flags} --out r.json"), warning.trim_start_matches('-'));
        let point = &serde_json::from_str::<Value>(&folder.text("r.json")).unwrap()["points"][0];
        let counts = ["frame_errors", "bit_errors", "undetected_errors", "iterations"]
            .map(|key| point[key].to_string());
        assert_eq!(counts.join(" "), reached, "{name}");
    }
}

#[test]
fn an_earlier_shard_merges_with_a_new_one_of_the_same_plan() {
    let folder = Folder::new();
    folder.write("old.json", include_str!("../data/results-v1.json"));
    folder.ok("sim --profile short-sbe --snr 6 --frames 20 --out new.json");
    assert_eq!(folder.json("merge old.json new.json").len(), 3);
    folder.write("old.json", include_str!("../data/releases/56f8682-repeated.json"));
    folder.ok("sim --transport-block 240 --target-rate 30/1024 --coded-bits 33792 --snr 0 --frames 2 --out block.json");
    folder.refuses("merge old.json block.json", "earlier release");
}
