use crate::*;

const STORED: &str = include_str!("../data/results-v1.json");

fn sim(options: &str) -> String {
    format!("sim {QUICK} {options}")
}

#[test]
fn higher_limits_and_more_points_extend_a_file() {
    let folder = Folder::new();
    folder.ok(&sim("--snr 1.5 --errors 7 --threads 1 --pin --out r.json"));
    folder.ok(&sim("--snr 1.5,2 --frames 1e9 --errors 0 --time 0 --out r.json"));
    let whole = sim("--snr 1:0.5:2 --frames 900 --errors 40");
    assert_eq!(folder.counts(&format!("{whole} --out r.json")), folder.counts(&whole));
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 1);
}

#[cfg(unix)]
#[test]
fn a_run_survives_ctrl_c_and_kill_and_keeps_others_out() {
    let (folder, endless) =
        (Folder::new(), sim("--snr 2.5 --frames 1e12 --errors 0 --threads 1 --out r.json"));
    let saved = || {
        let file: Value = serde_json::from_slice(&std::fs::read(folder.path("r.json")).ok()?).unwrap();
        file["points"][0]["frames"].as_u64()
    };
    for (signal, status) in [("-INT", Some(130)), ("-KILL", None)] {
        let (before, mut child) = (saved().or(Some(0)), folder.command(&endless).spawn().unwrap());
        while saved() <= before {
            assert!(child.try_wait().unwrap().is_none());
            std::thread::sleep(std::time::Duration::from_millis(20));
        }
        folder.refuses(&endless, "in use by another run");
        assert!(
            Command::new("sh")
                .arg("-c")
                .arg(format!("kill {signal} {}", child.id()))
                .status()
                .unwrap()
                .success()
        );
        assert_eq!(child.wait().unwrap().code(), status);
    }
    let whole = sim(&format!("--snr 2.5 --frames {} --errors 0", saved().unwrap() + 1000));
    assert_eq!(folder.counts(&format!("{whole} --out r.json")), folder.counts(&whole));
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_leaves_the_file_whole() {
    let folder = Folder::new();
    folder.ok(&sim("--snr 1.5 --errors 5 --out r.json"));
    let (before, whole) = (folder.read("r.json"), sim("--snr 1.5 --errors 30"));
    std::os::unix::fs::symlink("/dev/full", folder.path("r.json.saving")).unwrap();
    folder.refuses(&format!("{whole} --out r.json"), "No space left");
    assert!(folder.read("r.json") == before);
    assert_eq!(folder.counts(&format!("{whole} --out r.json")), folder.counts(&whole));
}

#[test]
fn a_file_of_another_run_is_refused_untouched() {
    let folder = Folder::new();
    folder.ok(&sim("--snr 1.5 --errors 5 --out r.json"));
    folder.write("notes", "mine");
    let before = folder.read("r.json");
    for (change, cause) in [
        ("--modulation ook", "modulation is \"bpsk\" there, not \"ook\""),
        ("--code wimax-672-1/2", "n is 576 there, not 672"),
        ("--iterations 21", "iterations is 20 there, not 21"),
        ("--rule offset", "stages"),
        ("--seed 1", "seed"),
        ("--shard 0/2", "overlaps"),
        ("--out notes", "not a parshape result file"),
    ] {
        folder.refuses(&sim(&format!("--snr 1.5 --out r.json {change}")), cause);
    }
    assert!(folder.read("r.json") == before && folder.text("notes") == "mine");
}

#[test]
fn shards_merge_to_the_counts_of_one_run() {
    let (folder, whole) = (Folder::new(), sim("--snr 1.5,2 --frames 1000 --errors 0"));
    for shard in 0..3 {
        folder.ok(&format!("{whole} --shard {shard}/3 --out {shard}.json"));
    }
    folder.ok(&format!("{whole} --seed 1 --shard 2/3 --out other.json"));
    folder.ok("merge 0.json 1.json -o two.json");
    folder.refuses("merge two.json 1.json", "overlaps");
    folder.refuses("merge two.json other.json", "seed");
    folder.refuses("merge 0.json 2.json -o two.json", "already holds");
    assert_eq!(folder.counts("merge two.json 2.json -o all.json"), folder.counts(&whole));
    let longer = format!("{whole} --frames 1200");
    assert_eq!(folder.counts(&format!("{longer} --out all.json")), folder.counts(&longer));
}

#[cfg(feature = "mpi")]
#[test]
fn two_mpi_ranks_give_the_counts_of_one_process() {
    let (folder, whole) = (Folder::new(), sim("--snr 1.5,2.5 --frames 20001 --errors 60 --threads 1"));
    let mpirun = |line: &str| {
        let loopback = "--allow-run-as-root --oversubscribe -n 2 --mca btl self,tcp --mca pml ob1 \
                        --mca btl_tcp_if_include lo --mca oob_tcp_if_include lo --mca plm isolated";
        let mut command = Command::new("mpirun");
        command.args(loopback.split_whitespace()).arg(env!("CARGO_BIN_EXE_parshape")).args(line.split(' '));
        command.current_dir(folder.path("")).output().unwrap()
    };
    let output = mpirun(&format!("{whole} --out r.json"));
    assert!(
        output.status.success() && String::from_utf8_lossy(&output.stdout).contains("2 threads"),
        "{output:?}"
    );
    assert_eq!(folder.counts("merge r.json"), folder.counts(&whole));
    assert_eq!(mpirun(&format!("{whole} --seed 1 --out r.json")).status.code(), Some(2));
}

#[test]
fn failed_frames_replay_alone_without_the_code_file() {
    let folder = Folder::new();
    folder.ok("code export wimax-576-1/2 -o h.alist");
    let run = "--code h.alist --modulation bpsk --decoder fast --iterations 6 --snr 2 --seed 5";
    let point = folder.json(&format!("sim {run} --errors 12 --out r.json")).remove(0);
    let alone = folder.json(&format!("replay {run} --frame {}", point["failed_frames"][3]));
    std::fs::remove_file(folder.path("h.alist")).unwrap();

    let again = folder.json("replay r.json --decoder fast");
    assert!(again.len() == 12 && again[3] == alone[0]);
    assert_eq!(
        again.iter().map(|frame| number(&frame["bit_errors"])).sum::<f64>(),
        number(&point["bit_errors"])
    );
    let better = folder.json("replay r.json --decoder reference --iterations 100");
    assert!(better.iter().filter(|frame| frame["frame_error"] == true).count() < 6);
}

#[test]
fn a_result_file_of_version_1_opens_and_goes_on() {
    let folder = Folder::new();
    folder.write("r.json", STORED);
    assert_eq!(
        folder.counts("merge r.json"),
        folder.counts("sim --profile short-sbe --snr 5.5,8 --frames 300 --errors 5")
    );
    let longer = "sim --profile short-sbe --snr 5.5,8 --frames 400 --errors 9";
    assert_eq!(folder.counts(&format!("{longer} --out r.json")), folder.counts(longer));
    folder.write("r.json", STORED.replace("\"version\": 1", "\"version\": 2"));
    folder.refuses("export r.json", "newer parshape");
}

#[test]
fn a_label_stays_text_in_a_plot_and_in_csv() {
    let folder = Folder::new();
    folder.write("r.json", STORED.replace("SBE-SDM", "=1+2,<b>&\\\"\\u0001"));
    let csv = folder.ok("export r.json");
    assert!(
        csv.starts_with("label,snr_db,")
            && csv.lines().nth(1).unwrap().starts_with("\"'=1+2,<b>&\"\" \",5.5,"),
        "{csv}"
    );
    folder.refuses("export r.json -o r.json", "would overwrite the input");

    folder.ok("plot r.json --rcu -o fer.svg");
    let svg = folder.text("fer.svg");
    assert!(["=1+2,&lt;b&gt;&amp;", "capacity", "RCU", "upper bound"].iter().all(|text| svg.contains(text)));
    assert!(!svg.contains("<b>") && !svg.contains('\u{1}'));
    folder.ok("plot r.json -o fer.png");
    assert!(folder.read("fer.png").starts_with(b"\x89PNG"));
}

#[test]
fn a_file_goes_on_with_the_schedule_that_began_it() {
    let folder = Folder::new();
    folder.write("old.json", include_str!("../data/results-1-forwards.json"));
    let line = "sim --code dvbs2-short-1/3 --modulation bpsk --snr -1.35 --frames 100 --errors 0";
    // What the version that began the file reaches.
    assert_eq!(folder.json(&format!("{line} --out old.json"))[0]["mean_iterations"], 22.72);
    assert!(number(&folder.json(line)[0]["mean_iterations"]) < 22.72);
    folder.refuses(&format!("{line} --out old.json --schedule in-turn"), "another decoder");
}

#[test]
fn a_stored_result_of_pas_goes_on_and_replays() {
    let folder = Folder::new();
    folder.write("old.json", include_bytes!("../data/results-1-pas.json"));
    assert!(folder.json("replay old.json").len() > 1);
    let line = "sim --code wimax-576-5/6 --scheme pas --modulation ask8 --bits-per-symbol 2 --bit-mapper 2,3,1 \
                --outer bch --outer-errors 2 --snr 13.5 --errors 0 --frames 400";
    assert_eq!(folder.counts(&format!("{line} --out old.json")), folder.counts(line));
}

#[test]
fn a_file_goes_on_without_the_stopping_rules_that_its_decoder_lacked() {
    let folder = Folder::new();
    // With the mean iterations and the errors that the version that began the file reaches.
    for (stored, link, reached) in [
        (
            include_str!("../data/results-1-8psk.json"),
            "--modcod 8psk-3/5 --short-frames --snr 5.4",
            [928.0 / 30.0, 0.0],
        ),
        (
            include_str!("../data/results-1-5g.json"),
            "--code 5g-bg2-z96 --modulation bpsk --decoder fast --snr=-3.5",
            [23.9, 7.0],
        ),
    ] {
        folder.write("old.json", stored);
        let line = format!("sim {link} --frames 30 --errors 0");
        let point = &folder.json(&format!("{line} --out old.json"))[0];
        assert_eq!([&point["mean_iterations"], &point["frame_errors"]].map(number), reached);
        assert!(number(&folder.json(&line)[0]["mean_iterations"]) < reached[0]);
    }
    let replayed = folder.json("replay old.json --decoder fast");
    assert!(replayed.len() == 7 && replayed.iter().all(|frame| frame["frame_error"] == true));
}
