//! Light, fading, the BSC and the BEC.

use crate::*;

const SMALL: &str = "--code wimax-576-1/2 --iterations 20";
const LIGHT: &str = "--channel poisson --background 0.2";

#[test]
fn capacities_agree_with_closed_forms_and_scipy() {
    let folder = Folder::new();
    let bound = |flags: &str| folder.json(&format!("bound --kind capacity {flags}")).remove(0);
    let entropy = |p: f64| -p * p.log2() - (1.0 - p) * (1.0 - p).log2();
    let missed = (-2.5f64).exp();
    let light = "--rate 1/4 --channel poisson --ones-density 0.1";
    for (flags, expected) in [
        ("--channel bsc --probability 0.11", 1.0 - entropy(0.11)),
        ("--channel bec --probability 0.3 --modulation qpsk", 1.4),
        (&format!("{light} --photons 0"), entropy(0.1 * (1.0 - missed)) - 0.1 * entropy(missed)),
        // The others are SciPy's sums and integrals.
        (&format!("{light} --background 0.2 --extinction 15 --photons 1"), 0.257523),
        (&format!("{light} --background 5 --photons 4"), 0.250121),
        (&format!("{light} --background 0.2 --photons 1 --fading lognormal:0.3"), 0.302484),
        (&format!("{light} --background 0.2 --photons 1 --fading gamma-gamma:4,1.9"), 0.257701),
        (
            "--rate 1/4 --channel apd --background 0.2 --excess-noise 3 --thermal-noise 0.5 --photons 5 --ones-density 0.2",
            0.400899,
        ),
        ("--fading rayleigh --modulation bpsk --snr 3", 0.565144),
        ("--fading rayleigh --modulation ask4 --ones-density 0.5 --snr 10", 1.296762),
        ("--fading rayleigh --modulation 8psk --snr 8", 1.946906),
    ] {
        let found = number(&bound(flags)["capacity"]);
        assert!((found / expected - 1.0).abs() < 2e-4, "{flags}: {found} for {expected}");
    }
    // Without background, PPM is an erasure channel. With it, SciPy summed over the counts of all eight slots.
    for (background, expected) in [(0.0, 3.0 / 8.0 * (1.0 - (-2f64).exp())), (0.2, 0.249968)] {
        let point = bound(&format!("--rate 1/4 --channel poisson --background {background} --photons 0"));
        assert!(
            (number(&point["ppm_capacity"]) - expected).abs() < 1e-6 && point["ppm_order"] == 8,
            "{point}"
        );
    }
    let limits = bound(&format!("--rate 1/4 {LIGHT}"));
    assert!(
        (number(&limits["limit_photons_db"]) + 0.85).abs() < 0.01
            && number(&limits["ppm_limit_photons_db"]).abs() < 0.01
    );
    assert!((number(&bound("--rate 1/2 --channel bec")["probability"]) - 0.5).abs() < 1e-5);
}

#[test]
fn long_photons_decodes_below_the_capacity_of_ppm() {
    let point = &Folder::new().json("sim --profile long-photons --photons -0.1 --frames 100")[0];
    assert_eq!(
        [&point["photons_db"], &point["frames"], &point["frame_errors"]].map(number),
        [-0.1, 100.0, 0.0]
    );
}

#[test]
fn binary_channels_agree_with_published_curves() {
    // AFF3CT's layered min-sum in floats. On the BEC, its factor changes nothing.
    for (flags, fer) in [
        ("--code wimax-576-1/2 --iterations 100 --channel bsc --probability 0.06 --factor 0.825", 1.20e-2),
        ("--code dvbs2-short-2/3 --iterations 30 --channel bec --probability 0.296 --factor 1", 9.63e-2),
    ] {
        let found = number(
            &Folder::new().json(&format!("sim {flags} --width i16 --errors 200 --frames 1e5"))[0]["fer"],
        );
        assert!((0.8..1.25).contains(&(found / fer)), "{flags}: {found}");
    }
}

#[test]
fn accurate_is_within_a_twentieth_of_a_db_of_the_reference_on_light() {
    let link = "--code dvbs2-short-3/5 --scheme mapped --rate 1/4 --channel poisson --frames 60 --errors 0";
    for (background, db) in [(0, -2.8), (50, 9.05)] {
        let errors = |db: f64, decoder: &str| {
            let line = format!("sim {link} --background {background} --photons {db} --decoder {decoder}");
            number(&Folder::new().json(&line)[0]["frame_errors"])
        };
        let (reference, accurate) = (errors(db, "reference"), errors(db + 0.05, "accurate"));
        assert!(
            (10.0..55.0).contains(&reference) && accurate <= reference,
            "{background}: {accurate}, {reference}"
        );
    }
}

#[test]
fn counts_are_the_same_on_any_threads_shards_and_back_end() {
    for channel in [
        "--channel poisson --background 1 --fading gamma-gamma:4,1.9 --fade-length 9 --photons 7.5",
        "--channel apd --thermal-noise 2 --photons 6.5",
        "--channel bec --probability 0.41",
        "--modulation qam16 --fading rayleigh --snr 9",
    ] {
        let (folder, sim) = (Folder::new(), format!("sim {SMALL} {channel} --frames 300 --errors 0"));
        let whole = folder.counts(&format!("{sim} --threads 1"));
        assert!((1.0..299.0).contains(&number(&whole[0]["frame_errors"])), "{channel}: {}", whole[0]);
        assert_eq!(folder.counts(&format!("{sim} --threads 3 --backend portable")), whole);
        (0..2).for_each(|i| _ = folder.ok(&format!("{sim} --shard {i}/2 --out {i}.json")));
        assert_eq!(folder.counts("merge 0.json 1.json -o all.json"), whole);
        assert!(folder.json("replay all.json").iter().all(|frame| frame["frame_error"] == true));
    }
}

#[test]
fn polar_codes_and_transport_blocks_take_a_channel() {
    let folder = Folder::new();
    let fers = |line: &str| {
        Vec::from_iter(folder.json(&format!("sim {line} --frames 8")).iter().map(|p| number(&p["fer"])))
    };
    assert_eq!(fers(&format!("--profile short-polar {LIGHT} --photons 0,9")), [1.0, 0.0]);
    assert_eq!(
        fers("--transport-block 1000 --coded-bits 2400 --modulation qam64 --fading rayleigh --snr 9,16"),
        [1.0, 0.0]
    );
    assert_eq!(
        fers("--transport-block 1000 --coded-bits 2400 --channel bsc --probability 0.16,0.05"),
        [1.0, 0.0]
    );
}

#[test]
fn a_stored_curve_goes_on_and_never_joins_another_channel() {
    let folder = Folder::new();
    folder.write("old.json", include_str!("../data/results-1-light.json"));
    let channel = format!("{LIGHT} --extinction 20 --fading lognormal:0.3 --fade-length 8");
    let sim = format!("sim {SMALL} {channel} --photons 5 --errors 0");
    assert_eq!(
        folder.counts(&format!("{sim} --frames 400 --out old.json")),
        folder.counts(&format!("{sim} --frames 400"))
    );
    for (other, cause) in [
        ("--background 0.3", "background is 0.2 there"),
        ("--fade-length 9", "fade_length"),
        ("--fading rayleigh", "fading"),
        ("--channel apd", "another channel"),
    ] {
        folder.refuses(&format!("{sim} {other} --out old.json"), cause);
    }
    folder.ok(&format!("sim {SMALL} --snr 7 --frames 9 --out awgn.json"));
    folder.refuses("merge old.json awgn.json", "another channel");
    folder.refuses("plot old.json awgn.json -o both.svg", "share no axis");
    folder.refuses("plot old.json --ebn0 -o both.svg", "--ebn0 means nothing");
}

#[test]
fn tables_and_plots_name_the_axis() {
    let folder = Folder::new();
    for (name, channel, head, key, words) in [
        (
            "light",
            &*format!("{LIGHT} --photons 4,5"),
            "photons dB",
            "photons_db",
            &["signal photons", "OOK capacity", "4-PPM"][..],
        ),
        (
            "bsc",
            "--channel bsc --probability 0.1,0.13",
            "probability",
            "probability",
            &["probability of a flip", "capacity"],
        ),
    ] {
        let table = folder.ok(&format!("sim --code dvbs2-short-2/5 {channel} --frames 4 --out {name}.json"));
        assert!(table.lines().nth(1).unwrap().starts_with(head) && !table.contains("Eb/N0"), "{table}");
        assert!(folder.ok(&format!("export {name}.json")).starts_with(&format!("label,{key},frames")));
        folder.ok(&format!("plot {name}.json -o {name}.svg"));
        assert!(words.iter().all(|word| folder.text(&format!("{name}.svg")).contains(word)), "{name}");
    }
    let timed = folder.json(&format!("bench {SMALL} {LIGHT} --fading rayleigh --time 0.01s"));
    assert!(timed.len() == 4 && timed.iter().all(|stage| number(&stage["photons_db"]) > 5.0), "{timed:?}");
}

#[test]
fn a_file_survives_each_channel_and_a_bad_count_loses_no_frame_before_it() {
    let folder = Folder::new();
    let content = Vec::from_iter((0..500u32).map(|i| (i * i / 7) as u8));
    folder.write("in", &content);
    folder.ok("encode --code wimax-576-1/2 -i in -o sent");
    let light = format!("{LIGHT} --photons 9");
    for channel in [
        "--channel bec --probability 0.3",
        "--channel bsc --probability 0.02",
        "--channel apd --background 1 --photons 11",
        &light,
    ] {
        folder.ok(&format!("channel --code wimax-576-1/2 {channel} -i sent -o samples"));
        folder.ok(&format!("decode {SMALL} {channel} -i samples -o out"));
        assert_eq!(folder.read("out"), content, "{channel}");
    }
    let mut samples = folder.read("samples");
    folder.write(
        "bytes",
        Vec::from_iter(samples.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes) as u8)),
    );
    assert_eq!(
        folder.run(&format!("decode {SMALL} {light} --input-format samples-i8 -i bytes")).stdout,
        content
    );
    samples[4 * (3 * 576 + 5)..][..4].copy_from_slice(&2.5f32.to_le_bytes());
    folder.write("bad", &samples);
    let decode = format!("decode {SMALL} {light} -i bad");
    folder.refuses(&decode, "2.5 at position 5 of frame 3; a count of photons is a whole number");
    assert_eq!(folder.run(&format!("{decode} --raw")).stdout.len(), 3 * 36);
    samples[4 * (3 * 576 + 5)..][..4].copy_from_slice(&f32::NAN.to_le_bytes());
    folder.write("bad", &samples);
    assert_eq!(folder.run(&format!("{decode} --erase-nan")).stdout, content);
}

#[test]
fn flags_that_mean_nothing_are_refused() {
    let folder = Folder::new();
    for (flags, cause) in [
        ("--channel poisson --snr 3", "--snr means nothing on the channel poisson; give --photons"),
        ("--channel bec --ebn0 3", "give --probability"),
        ("--photons 3", "give --channel poisson or apd"),
        ("--channel poisson", "give --photons"),
        ("--channel poisson --photons 3 --modulation qpsk", "ook, not qpsk"),
        ("--channel poisson --photons 3 --background -1", "background must be from 0"),
        ("--channel poisson --photons 3 --extinction inf", "not a number"),
        ("--channel bsc --probability -0.1", "from 0 to 0.5"),
        ("--channel bsc --probability 1e-9", "a millionth"),
        ("--snr 3 --fading rice", "fading is rayleigh"),
        ("--snr 3 --fading lognormal:-1", "scintillation index"),
    ] {
        folder.refuses(&format!("sim {SMALL} {flags}"), cause);
    }
    folder.refuses("channel --code wimax-576-1/2 --snr 3 --fading rayleigh", "gains of fading");
    folder.refuses("decode --code wimax-576-1/2 --snr 3 --fading rayleigh", "gains of fading");
    folder.refuses("decode --profile long-photons --photons 1 --gain 2", "no --gain");
    folder.refuses("bound --kind capacity --channel poisson --photons 1", "needs --rate");
    folder.refuses("bound --kind rcu --length 100 --rate 1/2 --fading rayleigh --snr 1", "without fading");
    folder.refuses("bench --channel bsc", "give a link");
    folder.refuses("sim --profile long-sbe --channel poisson", "give --photons");
    folder.warns("sim --profile long-photons --snr 3 --frames 1", "this runs over awgn");
}

#[test]
fn design_and_tune_write_profiles_for_their_channel() {
    let folder = Folder::new();
    let search = "--scheme mapped --mapper 00,00,01,10 --rate 1/4 --length 7200 --generations 3 --finalists 2 --neighbours 0";
    let found = folder.json(&format!("design {search} {LIGHT} -o made")).remove(0);
    // A code this short needs some tenths of a dB more than its ensemble.
    assert!((0.1..1.0).contains(&(number(&found["photons_db"]) - number(&found["threshold_db"]))), "{found}");
    folder.ok("tune --rate 1/2 --codes peg-1056-3/4 --shaping-bits 10 --tau 1 --fer 0.1 --channel bsc -o tuned.toml");
    for (profile, key) in [("made", "photons_db"), ("tuned", "probability")] {
        let points = folder.json(&format!("sim --profile {profile}.toml --frames 40"));
        assert!(
            points[0][key].is_f64() && number(&points[0]["fer"]) > 0.2 && number(&points[6]["fer"]) < 0.1,
            "{points:?}"
        );
    }
}
