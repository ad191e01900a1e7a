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
