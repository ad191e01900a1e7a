use crate::*;

const LINK: &str = "--code dvbs2-short-3/5 --scheme sbe --rate 1/4";
const FRAME: usize = 4 * 16200;

/// A folder with `data`, its codewords `sent`, and their `samples` at 2 dB.
fn sent(data: &[u8], options: &str) -> Folder {
    let folder = Folder::new();
    folder.write("data", data);
    folder.ok(&format!("encode {options} -i data -o sent"));
    folder.ok(&format!("channel {options} --snr 2 -i sent -o samples"));
    folder
}

fn content(length: usize) -> Vec<u8> {
    (0..length).map(|i| (i * i / 7 + 1) as u8).collect()
}

#[test]
fn a_file_comes_back_through_pipes() {
    for length in [0, 1, 30_000] {
        let folder = Folder::new();
        folder.write("data", content(length));
        let mut encode = folder.command(&format!("encode {LINK} -i data")).spawn().unwrap();
        let mut channel = folder
            .command(&format!("channel {LINK} --snr=2"))
            .stdin(encode.stdout.take().unwrap())
            .spawn()
            .unwrap();
        let output = folder
            .command(&format!("decode {LINK} --snr=2"))
            .stdin(channel.stdout.take().unwrap())
            .output()
            .unwrap();
        assert!(
            encode.wait().unwrap().success() && channel.wait().unwrap().success() && output.status.success()
        );
        assert!(output.stdout == content(length) && output.stderr.is_empty());
    }
}

#[test]
fn raw_frames_come_back_from_every_input_format() {
    let options = "--code dvbs2-short-1/2 --modulation bpsk --raw";
    let folder = sent(&content(3 * 900), options);
    assert_eq!((folder.read("sent").len(), &folder.read("sent")[..900]), (3 * 2025, &content(900)[..]));
    let samples = folder.read("samples");
    let llrs =
        || samples.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes) * 2.0 * 10f32.powf(0.2));
    folder.write("llr-f32", Vec::from_iter(llrs().flat_map(f32::to_le_bytes)));
    folder.write("llr-i8", Vec::from_iter(llrs().map(|llr| (4.0 * llr).round() as i8 as u8)));
    for format in ["samples", "llr-f32", "llr-i8"] {
        folder.ok(&format!("decode {options} --snr 2 --input-format {format} -i {format} -o back"));
        assert!(folder.read("back") == content(3 * 900));
    }
    folder.write("odd", [0xff; 507]);
    folder.refuses(&format!("encode {LINK} --raw -i odd"), "spare bits");
}

#[test]
fn a_failed_frame_keeps_its_place_and_is_counted() {
    let folder = sent(&content(2000), LINK);
    let mut samples = folder.read("samples");
    samples[FRAME..2 * FRAME].fill(0);
    folder.write("samples", samples);
    let output = folder.run(&format!("decode {LINK} --snr 2 -i samples"));
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(1), &b"1 of 4 frames failed: 1\n"[..]));
    assert!(output.stdout[..502] == content(502) && output.stdout[1009..] == content(2000)[1009..]);
}

#[test]
fn a_broken_stream_is_refused_after_what_is_good_in_it() {
    let (folder, decode) = (sent(&content(2000), LINK), format!("decode {LINK} --snr 2 -i broken -o back"));
    let samples = folder.read("samples");
    let with_nan = [&samples[..2 * FRAME + 40], &f32::NAN.to_le_bytes(), &samples[2 * FRAME + 44..]].concat();
    for (broken, cause) in [
        (&samples[..2 * FRAME + 5], "truncated"),
        (&samples[..2 * FRAME], "truncated"),
        (&with_nan, "position 10 of frame 2"),
    ] {
        folder.write("broken", broken);
        folder.refuses(&decode, cause);
        assert!(folder.read("back") == content(1008));
    }
    folder.refuses(&format!("encode {LINK} -i data -o ./data"), "overwrite");
    assert!(folder.read("data") == content(2000));
}

#[test]
fn a_stream_of_version_1_opens_and_is_still_written() {
    let samples: [(&[u8], &str); 2] = [
        (include_bytes!("../data/stream-v1.bin"), "--profile short-sbe"),
        (
            include_bytes!("../data/stream-v1-qam.bin"),
            "--code wimax-576-1/2 --modulation qam16 --outer bch --outer-errors 2",
        ),
    ];
    for (stored, options) in samples {
        let folder = sent(&b"A stream of version 1. ".repeat(9), options);
        assert!(folder.read("sent") == stored);
        let llrs = stored
            .iter()
            .flat_map(|byte| (0..8).map(move |i| if byte << i >= 0x80 { -30i8 as u8 } else { 30 }));
        folder.write("llrs", Vec::from_iter(llrs));
        assert_eq!(
            folder.ok(&format!("decode {options} --input-format llr-i8 -i llrs")),
            folder.text("data")
        );
    }
}

#[test]
fn threads_write_what_one_thread_writes() {
    let folder = sent(&content(30_000), LINK);
    let mut samples = folder.read("samples");
    samples[7 * FRAME..8 * FRAME].fill(0);
    for (name, end) in [("whole", samples.len()), ("cut", 41 * FRAME + 3)] {
        folder.write(name, &samples[..end]);
        let [one, three] =
            [1, 3].map(|count| folder.run(&format!("decode {LINK} --snr 2 -i {name} --threads {count}")));
        assert!(one == three && one.stdout.starts_with(&content(3000)) && one.stdout.len() > 20_000);
    }
}
