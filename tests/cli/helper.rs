//! `parshape-ldpc-tool`, as leandvb uses it.

use std::io::{Read, Write};
use std::process::Child;

use parshape::{Link, Modcod};

use crate::*;

fn start(arguments: &str) -> Child {
    let mut command = Command::new(env!("CARGO_BIN_EXE_parshape-ldpc-tool"));
    command
        .args(arguments.split(' '))
        .env_clear()
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    command.spawn().unwrap()
}

/// A noisy frame at leandvb's scale, and the signs that its answer must start with.
fn frame(mode: &str, snr_db: f64) -> (Vec<u8>, Vec<bool>) {
    let link = Link::modcod(mode.parse::<Modcod>().unwrap()).unwrap().build().unwrap();
    let codeword = link.encode(b"one frame");
    let llrs = link.add_noise(&codeword, snr_db, 0).unwrap();
    let bits = (0..link.code().k()).map(|i| codeword[i / 8] << (i % 8) >= 0x80);
    (llrs.iter().map(|llr| (2.5 * llr).round() as i8 as u8).collect(), bits.collect())
}

#[test]
fn each_frame_is_answered_at_once_and_whole() {
    for (arguments, mode, snr_db) in [
        ("--modcod 26", "26", 15.5),
        ("--standard DVB-S2 --modcod 4 --shortframes --trials 30 --batch-size 32", "4-short", 2.0),
    ] {
        let ((sent, bits), mut child) = (frame(mode, snr_db), start(arguments));
        let (mut input, mut output, mut answer) =
            (child.stdin.take().unwrap(), child.stdout.take().unwrap(), vec![0; sent.len()]);
        // One frame, and then far more than the pipes hold before any answer is read.
        for count in [1, 100] {
            (0..count).for_each(|_| input.write_all(&sent).unwrap());
            for _ in 0..count {
                if cfg!(target_os = "linux") {
                    assert_eq!(output.read(&mut answer).unwrap(), sent.len());
                } else {
                    output.read_exact(&mut answer).unwrap();
                }
                assert!(answer.iter().zip(&bits).all(|(&byte, &bit)| (byte >= 0x80) == bit));
            }
        }
        drop(input);
        let ended = child.wait_with_output().unwrap();
        assert!(ended.status.success() && ended.stderr.is_empty());
    }
}

#[test]
fn it_ends_quietly_with_its_client_and_refuses_modes_that_do_not_exist() {
    let ((sent, _), mut child) = (frame("4", 3.0), start("--modcod 4"));
    let mut input = child.stdin.take().unwrap();
    (0..60).for_each(|_| input.write_all(&sent).unwrap());
    drop(child.stdout.take());
    let ended = child.wait_with_output().unwrap();
    assert!(ended.status.success() && ended.stderr.is_empty(), "{ended:?}");
    for arguments in
        ["--modcod 29", "--modcod 11 --shortframes", "--modcod 4 --standard DVB-T2", "--modcod 4 --trials 0"]
    {
        assert_eq!(start(arguments).wait_with_output().unwrap().status.code(), Some(2), "{arguments}");
    }
}
