//! No command destroys a file.

use std::os::unix::fs::{PermissionsExt, symlink};

use crate::*;

#[test]
fn no_output_replaces_an_input_or_a_result_file() {
    let folder = Folder::new();
    folder.take("small.qc");
    folder.write("p.toml", "code = \"small.qc\"");
    folder.write("in", "hi");
    folder.ok("sim --code small.qc --snr 3 --frames 5 --out r.svg");
    folder.ok("code export dvbs2-short-3/5 -o ira.table");
    symlink("small.qc", folder.path("link")).unwrap();
    let files = ["small.qc", "p.toml", "in", "r.svg", "ira.table"];
    let before = files.map(|name| folder.read(name));
    for line in [
        "encode --code small.qc -i in -o small.qc",
        "encode --profile p.toml -i in -o ./p.toml",
        "channel --profile p.toml --snr 3 -i in -o link",
        "decode --code small.qc --snr 3 -i in -o in",
        "code export small.qc -o small.qc",
        "tune --rate 1/4 --codes ira.table -o ira.table",
        "plot r.svg -o r.svg",
        "export r.svg -o r.svg",
    ] {
        folder.refuses(line, "would overwrite the input");
    }
    for line in [
        "encode --code small.qc -i in -o r.svg",
        "code export small.qc -o r.svg",
        "code peg --length 60 --rate 1/2 --degrees 3 -o r.svg",
    ] {
        folder.refuses(line, "is a result file");
    }
    folder.refuses("sim --code small.qc --snr 3 --out small.qc", "not a parshape result file");
    assert!(files.map(|name| folder.read(name)) == before);
}

#[test]
fn an_old_output_stays_until_the_new_one_is_whole() {
    let folder = Folder::new();
    folder.write("old", "good");
    folder.write("in", vec![1; 50_000]);
    folder.write("stub", "xyz");
    folder.refuses(&format!("decode {QUICK} --snr 3 -i stub -o old"), "truncated");
    for line in ["code export dvbs2-short-1/2 -o old", "encode --code wimax-576-1/2 -i in -o old"] {
        let limited = format!("trap '' XFSZ; ulimit -f 8; exec {} {line}", env!("CARGO_BIN_EXE_parshape"));
        let output = Command::new("sh").args(["-c", &limited]).current_dir(folder.path("")).output().unwrap();
        assert!(
            output.status.code() == Some(2)
                && String::from_utf8_lossy(&output.stderr).contains("cannot save old"),
            "{output:?}"
        );
    }
    assert_eq!(
        (folder.text("old").as_str(), std::fs::read_dir(folder.path("")).unwrap().count()),
        ("good", 3)
    );

    std::fs::set_permissions(folder.path("old"), PermissionsExt::from_mode(0o640)).unwrap();
    symlink("old", folder.path("link")).unwrap();
    folder.ok("code export wimax-576-1/2 -o link");
    assert!(
        folder.path("link").is_symlink()
            && folder.path("old").metadata().unwrap().permissions().mode() & 0o777 == 0o640
    );
    assert_eq!(folder.ok("code export wimax-576-1/2 -o /dev/stdout"), folder.text("old"));
    folder.ok("encode --code wimax-576-1/2 -i in -o /dev/null");
}

#[test]
fn an_alist_or_qc_export_has_a_checksum_only_on_request() {
    let folder = Folder::new();
    // The checksums of what the first release writes.
    for (line, digest) in [("wimax-576-1/2", 0xc773_7b26), ("5g-bg2-z8 --format qc", 0x7750_8e23)] {
        let plain = folder.ok(&format!("code export {line}"));
        assert_eq!(crc32fast::hash(plain.as_bytes()), digest);
        assert_eq!(folder.ok(&format!("code export {line} --bare")), plain);
        assert!(folder.ok(&format!("code export {line} --checksum")).contains("#parshape crc32"));
    }
    assert!(folder.ok("code export dvbs2-short-1/2 --format table").contains("#parshape crc32"));
}

const RAW: &str = "--code wimax-576-1/2 --raw";

fn wait_until(condition: impl Fn() -> bool) {
    let is_met = |_| condition() || (std::thread::sleep(std::time::Duration::from_millis(5)), false).1;
    assert!((0..6000).any(is_met));
}

fn names(folder: &Folder) -> usize {
    std::fs::read_dir(folder.path("")).unwrap().count()
}

fn end(mut child: std::process::Child) {
    // A test runner in the background may have passed on that Ctrl-C is ignored.
    assert!(Command::new("sh").args(["-c", &format!("kill {}", child.id())]).status().unwrap().success());
    let _open = child.stdin.take();
    assert_eq!(child.wait().unwrap().code(), None);
}

#[test]
fn a_stream_from_a_pipe_grows_in_place_from_its_first_good_byte() {
    use std::io::Write;
    let folder = Folder::new();
    folder.write("data", [7; 36]);
    folder.ok(&format!("encode {RAW} -i data -o sent"));
    folder.ok(&format!("channel {RAW} --snr 9 -i sent -o good"));
    for has_good in [false, true] {
        folder.write("old", "old");
        let mut command = folder.command(&format!("decode {RAW} --snr 9 -o old"));
        let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
        child.stdin.as_mut().unwrap().write_all(&0.5f32.to_le_bytes().repeat(576)).unwrap();
        wait_until(|| names(&folder) == 5);
        assert_eq!(folder.text("old"), "old");
        if has_good {
            child.stdin.as_mut().unwrap().write_all(&folder.read("good")).unwrap();
            wait_until(|| folder.read("old").len() == 72);
        }
        end(child);
        assert!(
            names(&folder) == 4 && folder.read("old").ends_with(if has_good { &[7; 36] } else { b"old" })
        );
    }
}

#[test]
fn a_stream_from_a_file_that_is_ended_or_refused_leaves_the_old_output() {
    let folder = Folder::new();
    folder.write("old", "old");
    // Sparse, and so long that nothing gets to its end.
    std::fs::File::create(folder.path("endless")).unwrap().set_len(1 << 36).unwrap();
    let line = format!("decode {RAW} --input-format llr-i8 --decoder reference -i endless -o old");
    let child = folder.command(&format!("{line} --iterations 1")).spawn().unwrap();
    wait_until(|| names(&folder) == 3);
    end(child);

    folder.write("data", [7; 360]);
    folder.ok(&format!("encode {RAW} -i data -o sent"));
    folder.ok(&format!("channel {RAW} --snr 9 -i sent -o samples"));
    folder.refuses("decode --code wimax-576-1/2 --snr 9 -i samples -o old", "--raw");
    assert_eq!((folder.text("old").as_str(), names(&folder)), ("old", 5));
}

#[test]
fn an_output_keeps_its_owner_its_links_and_what_a_log_had() {
    use std::os::unix::fs::{MetadataExt, chown};
    let folder = Folder::new();
    let (line, program) = ("code export wimax-576-1/2 --format qc", env!("CARGO_BIN_EXE_parshape"));
    let text = folder.ok(line);
    folder.write("old", "old");
    std::fs::hard_link(folder.path("old"), folder.path("twin")).unwrap();
    folder.ok(&format!("{line} -o old"));
    assert_eq!((folder.text("twin"), names(&folder)), (text.clone(), 2));

    folder.write("log", "first\n");
    let script = format!("{program} {line} -o /dev/stdout >> log && {program} {line} -o /dev/fd/3 3>> log");
    assert!(
        Command::new("sh").args(["-c", &script]).current_dir(folder.path("")).status().unwrap().success()
    );
    assert_eq!(folder.text("log"), format!("first\n{text}{text}"));

    if chown(folder.path("log"), Some(4321), Some(4321)).is_err() {
        let _ =
            std::io::Write::write_all(&mut std::io::stderr(), b"skipped: only root can test other owners\n");
        return;
    }
    folder.ok(&format!("{line} -o log"));
    // As a third user, in a sticky folder.
    std::fs::copy(program, folder.path("parshape")).unwrap();
    for (name, mode) in [("", 0o1777), ("log", 0o666)] {
        std::fs::set_permissions(folder.path(name), PermissionsExt::from_mode(mode)).unwrap();
    }
    let mut command = Command::new(folder.path("parshape"));
    std::os::unix::process::CommandExt::uid(&mut command, 4322);
    command.args("code export wimax-576-1/2 -o log".split(' ')).current_dir(folder.path(""));
    // Another test's child may still hold the copy open.
    let command = std::cell::RefCell::new(command);
    wait_until(|| command.borrow_mut().status().is_ok());
    assert!(folder.text("log").starts_with("576 288") && names(&folder) == 4);
    assert_eq!(folder.path("log").metadata().unwrap().uid(), 4321);
}
