use crate::*;

#[test]
fn the_bounds_have_their_known_values() {
    let folder = Folder::new();
    for (options, snr_db, density) in [
        ("--rate 1/4", -2.83, 0.13),
        ("--rate 1/4 --ones-density 0.5", -0.79, 0.5),
        ("--rate 2/3", 4.34, 0.305),
        ("--rate 2/3 --ones-density 0.5", 5.32, 0.5),
        ("--rate 1/2 --modulation bpsk", 0.187, 0.5),
    ] {
        let limit = &folder.json(&format!("bound --kind capacity {options}"))[0];
        assert!(
            (number(&limit["snr_db"]) - snr_db).abs() < 0.006
                && (number(&limit["ones_density"]) - density).abs() < 0.005,
            "{limit}"
        );
    }
    let rcu = |options: &str| folder.json(&format!("bound --kind rcu --length 1056 --rate 2/3 {options}"));
    let points = rcu("--snr 5:0.2:5.4 --ones-density 0.32").into_iter().zip(rcu("--snr 5:0.2:5.4"));
    for ((given, best), expected) in points.zip([2.4e-2, 5.0e-3, 7.9e-4]) {
        assert!(
            (number(&given["fer"]) / expected - 1.0).abs() < 0.025
                && number(&best["fer"]) <= number(&given["fer"]) * 1.0001
        );
    }
    let wide: Vec<f64> = rcu("--snr=-20:2:40").iter().map(|point| number(&point["fer"])).collect();
    assert!(wide[0] == 1.0 && wide.is_sorted_by(|a, b| *a >= 0.999 * b), "{wide:?}");
}

#[test]
fn peg_gives_the_shipped_code_with_pivots_all_along() {
    let folder = Folder::new();
    let built = folder.ok("code peg --length 1056 --rate 3/4 --degrees 3:11,6:7");
    assert!(
        built == folder.ok("code export peg-1056-3/4")
            && built != folder.ok("code peg --length 1056 --rate 3/4 --degrees 3:11,6:7 --seed 1")
    );
    let shown = &folder.json("code show peg-1056-3/4")[0];
    assert_eq!(
        [&shown["girth"], &shown["column_degrees"]["3"], &shown["column_degrees"]["6"]],
        [6, 484, 308]
    );

    let first_check = |column: &Value| {
        built
            .lines()
            .filter(|line| !line.starts_with('#'))
            .nth(4 + number(column) as usize)
            .unwrap()
            .split(' ')
            .next()
            .unwrap()
            .parse()
            .unwrap()
    };
    let positions = folder.json("info --profile short-se").remove(0)["shaping_positions"].take();
    let pivots: Vec<usize> = positions.as_array().unwrap().iter().map(first_check).chain([265]).collect();
    assert!(
        pivots.len() == 11 && pivots.windows(2).all(|pair| (12..=40).contains(&(pair[1] - pair[0]))),
        "{pivots:?}"
    );
}

/// On WiMAX, the minimum-cost SDM tries all 1024 candidates of the same shaping bits.
#[test]
fn g_sdm_comes_close_to_brute_force_and_never_beats_it() {
    let folder = Folder::new();
    let density = |scheme: &str| {
        number(&folder.json(&format!("info --profile short-gsdm --scheme {scheme}"))[0]["ones_density"])
    };
    let [best, found, unshaped] = ["mc", "gsdm", "ts"].map(density);
    assert!(best <= found && found < best + 0.1 * (unshaped - best), "{best}, {found}, {unshaped}");
    assert!(number(&folder.json("info --profile short-gsdm-5g")[0]["parity_density"]) < 0.37);
}

#[test]
fn a_polar_list_beats_a_single_path_for_any_threads() {
    let (folder, line) = (Folder::new(), "sim --profile short-polar --snr 5.6 --frames 300 --errors 0");
    let list = folder.counts(line);
    assert_eq!(list, folder.counts(&format!("{line} --threads 1 --backend portable")));
    assert!(5.0 * number(&list[0]["fer"]) < number(&folder.json(&format!("{line} --list 1"))[0]["fer"]));
}

#[test]
fn tune_ranks_links_and_writes_the_best() {
    let folder = Folder::new();
    let ranking = folder.json("tune --rate 1/2 --codes peg-1056-3/4 --shaping-bits 1,30 --tau 1,6 --fer 0.05 --errors 100 --out best.toml");
    assert!(
        ranking.len() == 4
            && ranking.is_sorted_by_key(|link| number(&link["snr_db"]))
            && ranking[0]["target"] == 30
    );
    let point = &folder.json(&format!("sim --profile best.toml --snr={} --seed 9", ranking[0]["snr_db"]))[0];
    assert!((0.03..0.08).contains(&number(&point["fer"])), "{point}");
}

#[test]
fn a_design_is_seeded_and_does_what_it_reports() {
    let folder = Folder::new();
    let design = "design --length 16200 --rate 1/4 --tau 4 --generations 15 --finalists 1 --neighbours 0";
    let found = folder.json(&format!("{design} --out a"));
    assert_eq!(found, folder.json(&format!("{design} --out b --threads 1")));
    assert!(folder.read("a.table") == folder.read("b.table"));
    folder.refuses(&format!("{design} --out a"), "--force");
    let shown = &folder.json("code show a.table")[0];
    assert!(shown["lift"] == 360 && number(&shown["girth"]) >= 6.0);
    let point = &folder
        .json(&format!("sim --profile a.toml --rule corrected --snr={} --errors 40", found[0]["snr_db"]))[0];
    assert!((0.04..0.25).contains(&number(&point["fer"])), "{point}");
}

#[test]
fn the_tailored_codes_decode_where_dvb_s2_does_not() {
    let folder = Folder::new();
    for (tailored, standard, snr_db) in
        [("long-tailored", "long-sbe", -1.25), ("long-ts-tailored", "long-ts", -0.47)]
    {
        let errors = |profile: &str| {
            number(
                &folder.json(&format!("sim --profile {profile} --snr={snr_db} --frames 12"))[0]["frame_errors"],
            )
        };
        assert!(errors(tailored) <= 1.0 && errors(standard) >= 10.0, "{tailored}");
    }
}

#[test]
fn the_bounds_hold_with_much_background_light_and_with_dense_fading() {
    for (flags, expected) in [
        ("--channel poisson --background 1e6 --rate 1/4", 28.886),
        ("--modulation qam4096 --fading rayleigh --rate 1/2", 20.366),
    ] {
        let text = Folder::new().ok(&format!("bound --kind capacity {flags}"));
        assert!(text.contains(&format!("{expected}")), "{text}");
    }
}
