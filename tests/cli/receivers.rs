//! Samples as real receivers give them, and the advice when they fail.

use crate::*;

const QPSK: &str = "--raw --modcod QPSK1/2 --short-frames";
const PSK8: &str = "--raw --modcod 8PSK2/3 --short-frames";
const QAM: &str = "--raw --code dvbs2-short-2/3 --modulation QAM-64";

/// A folder with two frames of `data`, and their samples.
struct Received(Folder, Vec<f32>, &'static str);

impl Received {
    fn new(link: &'static str, bytes: u64, snr_db: f64) -> Self {
        let folder = Folder::new();
        folder.write(
            "data",
            Vec::from_iter((0..2 * bytes).map(|i| ((i * i).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 56) as u8)),
        );
        folder.ok(&format!("encode {link} -i data -o sent"));
        folder.ok(&format!("channel {link} --snr {snr_db} -i sent -o samples"));
        let samples =
            folder.read("samples").as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes)).collect();
        Self(folder, samples, link)
    }

    /// Whether the samples decode to the data once they are changed, and what `decode` says.
    fn decode<B: IntoIterator<Item = u8>>(
        &self,
        flags: &str,
        change: impl Fn(usize, f32) -> B,
    ) -> (bool, String) {
        self.0.write("in", Vec::from_iter(self.1.iter().enumerate().flat_map(|(i, &x)| change(i, x))));
        let output = self.0.run(format!("decode {} -i in {flags}", self.2).trim_end());
        assert_eq!(output.status.success(), output.stdout == self.0.read("data"));
        (output.status.success(), String::from_utf8(output.stderr).unwrap())
    }

    #[track_caller]
    fn gives(&self, flags: &str, change: impl Fn(usize, f32) -> f32, (decodes, text): (bool, &str)) {
        let (decoded, said) = self.decode(flags, |i, x| change(i, x).to_le_bytes());
        assert!(decoded == decodes && said.contains(text) && said.is_empty() == text.is_empty(), "{said}");
    }
}

const DECODES: (bool, &str) = (true, "");

#[test]
fn an_offset_is_no_frame_of_zeros_but_a_real_one_is() {
    let qpsk = Received::new(QPSK, 879, 7.0);
    for flags in ["", "--snr 7"] {
        qpsk.gives(flags, |_, x| (30.0 * x + 127.5).round(), (false, "DC offset"));
    }
    for received in [
        &qpsk,
        &Received::new(PSK8, 1329, 9.0),
        &Received::new("--raw --modcod 18 --short-frames", 1329, 12.0),
    ] {
        received.gives("", |_, _| 0.7, (false, "DC offset"));
    }
    let folder = qpsk.0;
    folder.write("data", [0; 879]);
    folder.ok(&format!("encode {QPSK} -i data -o sent"));
    folder.ok(&format!("channel {QPSK} --snr 3 -i sent -o samples"));
    assert_eq!(folder.ok(&format!("decode {QPSK} --snr 3 -i samples")), "\0".repeat(879));
}

#[test]
fn integer_samples_decode_and_are_asked_for() {
    let short = |_, x: f32| ((x * 2000.0) as i16).to_le_bytes();
    for (received, snr) in
        [(Received::new(QPSK, 879, 7.0), ""), (Received::new(QAM, 1350, 20.0), " --snr 20")]
    {
        let right = (true, String::new());
        assert_eq!(received.decode(&format!("--input-format samples-i16{snr}"), short), right);
        assert_eq!(
            received
                .decode(&format!("--input-format samples-i8{snr}"), |_, x| [(x * 12.0).round() as i8 as u8]),
            right
        );
        assert_eq!(
            received.decode(&format!("--input-format samples-u8{snr}"), |_, x| [(x * 12.0 + 128.0) as u8]),
            right
        );
        for flags in ["--snr 9", "--snr 9 --erase-nan"] {
            assert!(received.decode(flags, short).1.contains("are the samples integers?"));
        }
    }
}

#[test]
fn spikes_and_nans_cost_no_frame() {
    for received in [
        Received::new(QPSK, 879, 2.0),
        Received::new(PSK8, 1329, 8.5),
        Received::new("--raw --modcod 24 --short-frames", 1464, 14.5),
    ] {
        for spike in [3.5, 10.0, 1e30, f32::INFINITY] {
            received.gives("", |i, x| if i % 5000 == 10 { spike } else { x }, DECODES);
        }
        let with_nans = |i, x| if i % 200 == 77 { f32::NAN } else { x };
        received.gives("", with_nans, (false, "NaN at position 77 of frame 0; --erase-nan"));
        received.gives("--erase-nan", with_nans, DECODES);
        received.gives("--erase-nan", |_, _| f32::NAN, (false, "2 of 2 frames failed"));
    }
}

#[test]
fn a_level_is_given_or_found_and_no_flag_is_ignored_in_silence() {
    let (qam, unit) = (Received::new(QAM, 1350, 20.0), |_, x: f32| x / 42f32.sqrt());
    qam.gives("--snr 20", unit, (false, "gain of about 0.15"));
    qam.gives("--snr 20 --gain 0.1543", unit, DECODES);
    qam.gives("--snr 20 --gain auto", |i, x| if i == 9 { 1e3 } else { unit(i, x) }, DECODES);
    qam.gives("--snr 20 --input-scale 2", |_, x| x, (true, "--input-scale has no effect"));
    let qpsk = Received::new(QPSK, 879, 7.0);
    qpsk.gives("--gain 3", |_, x| x, (true, "--gain has no effect"));
    qpsk.gives("--input-format llr-f32 --snr 7", |_, x| 7.0 * x, (true, "no effect on LLRs"));
    qpsk.0.refuses(&format!("decode {QPSK} --snr 7 --gain 0"), "gain");
}

#[test]
fn a_strong_signal_that_fails_is_explained_and_a_weak_one_is_not() {
    let psk = Received::new(PSK8, 1329, 9.0);
    let other = |i: usize| psk.1[i ^ 1];
    psk.gives(
        "",
        |i, x| if i % 2 == 1 { -x } else { x },
        (false, "the spectrum is inverted; it decodes with Q negated\n"),
    );
    psk.gives("", |i, _| other(i), (false, "I and Q swapped"));
    psk.gives(
        "",
        |i, _| if i % 2 == 0 { -other(i) } else { other(i) },
        (false, "90 degrees off, a quarter turn"),
    );
    let shifted = |i: usize, _| psk.1[(i + 180) % psk.1.len()];
    psk.gives(
        "",
        shifted,
        (false, "alignment of the frames, that headers and pilots are removed, and the MODCOD"),
    );
    assert_eq!(
        Received::new(PSK8, 1329, 5.5).decode("", |_, x| x.to_le_bytes()).1,
        "2 of 2 frames failed: 0, 1\n"
    );
    let said = Received::new(QPSK, 879, -9.0)
        .decode("--input-format llr-f32 --input-scale auto", |i, x| (x * (i % 3 / 2) as f32).to_le_bytes())
        .1;
    assert!(said.contains("nearly 0") && !said.contains("or auto"), "{said}");
}

#[test]
fn names_are_read_as_typed_and_errors_name_their_cause() {
    let folder = Folder::new();
    let modulation = |flags: &str| folder.json(&format!("info {flags}"))[0]["modulation"].take();
    assert_eq!(modulation("--modcod qpsk_1_2"), "qpsk");
    assert_eq!("16-APSK 3/4".parse::<parshape::Modcod>().unwrap().number(), 19);
    for name in ["PAM4", "4-PAM"] {
        assert_eq!(modulation(&format!("--code wimax-576-1/2 --modulation {name}")), "ask4");
    }
    folder.refuses(
        "info --code dvbs2-2/3 --scheme pas --modulation ask8 --outer bch --rate 1/2",
        "BCH code takes 160",
    );
    folder.write("h.csv", ",0,1,2,3,4,5\n0,1,1,0,1,0,0\n1,0,1,1,0,1,0\n2,1,0,1,0,0,1\n");
    folder.refuses("code show h.csv", "index=False, header=False");
    folder.refuses("design --rate 1/4 --degrees 60x3 -o a", "needs --scheme mapped");
    folder.refuses("design --rate 1/4 --scheme mapped --degrees 3x60,12x30 -o a", "gives 15 groups");
    assert!(!folder.ok("bound --kind capacity --modulation ask4 --snr 9").contains("ones"));
    let shell = [("SLURM_STEP_NUM_TASKS", "4"), ("SLURM_PROCID", "0"), ("SLURM_PTY_PORT", "40123")];
    assert!(
        folder
            .command(&format!("sim {QUICK} --snr 1 --frames 4"))
            .envs(shell)
            .output()
            .unwrap()
            .status
            .success()
    );
}
