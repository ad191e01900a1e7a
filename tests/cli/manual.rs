//! The commands of the README and the manual, with few frames.

use std::path::Path;
use std::process::Command;

use crate::{Folder, QUICK};

/// These search for minutes, or need other programs.
const TOO_DEAR: [&str; 8] =
    ["parshape tune", "parshape design", "mine.toml", "cargo ", "mpirun", "SLURM", "leandvb", "perf "];

/// Stands for the command, and makes each run short.
const SHORTENED: &str = r#"set -e
parshape() {
    case $1 in
        sim) "$PARSHAPE" "$@" --frames "$FRAMES" ;;
        bench) "$PARSHAPE" "$@" --time 0.001s --repeat 1 ;;
        *) "$PARSHAPE" "$@" ;;
    esac
}
"#;

/// The files that a page expects its reader to have.
fn furnished(page: &str) -> Folder {
    let folder = Folder::new();
    folder.write("file", "any bytes");
    let makers = [
        ("my.alist", "code export wimax-576-1/2 -o my.alist".to_owned()),
        ("a.json", format!("sim {QUICK} --snr 1 --out a.json")),
        ("b.json", format!("sim {QUICK} --snr 2 --out b.json")),
        ("theirs.json", "bench --time 0.001s --repeat 1 --out theirs.json".to_owned()),
        ("deep.json", "sim --profile long-sbe-deep --snr=-0.8 --frames 1 --out deep.json".to_owned()),
    ];
    makers.iter().filter(|(name, _)| page.contains(name)).for_each(|(_, line)| _ = folder.ok(line));
    let link =
        if page.contains("--gain auto") { "--code dvbs2-2/3 --modulation qam64" } else { "--modcod 13" };
    for (link, name) in [(link, "symbols.cf32"), ("--modcod QPSK1/2", "floats")] {
        folder.ok(&format!("encode {link} -i file -o codewords"));
        folder.ok(&format!("channel {link} --snr 20 -i codewords -o {name}"));
    }
    let floats = folder.read("floats");
    let bytes = floats.as_chunks().0.iter().map(|&sample| (127.5 + 60.0 * f32::from_le_bytes(sample)) as u8);
    folder.write("symbols.cu8", Vec::from_iter(bytes));
    folder
}

#[test]
fn the_commands_of_every_page_run() {
    let (root, mut count) = (Path::new(env!("CARGO_MANIFEST_DIR")), 0);
    let pages = std::fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    for path in
        pages.chain([root.join("README.md")]).filter(|path| path.extension().is_some_and(|end| end == "md"))
    {
        let page = std::fs::read_to_string(&path).unwrap();
        let blocks = page.split("```sh\n").skip(1).map(|block| block.split("```").next().unwrap());
        let is_cheap =
            |block: &&str| block.starts_with("parshape") && !TOO_DEAR.iter().any(|word| block.contains(word));
        let (blocks, folder) = (Vec::from_iter(blocks.filter(is_cheap)), furnished(&page));
        let output = Command::new("sh")
            .args(["-c", &format!("{SHORTENED}{}", blocks.concat())])
            .env("PARSHAPE", env!("CARGO_BIN_EXE_parshape"))
            .env("FRAMES", if path.ends_with("floors.md") { "3e4" } else { "2" })
            .current_dir(folder.path(""))
            .output()
            .unwrap();
        assert!(output.status.success(), "{}: {}", path.display(), String::from_utf8_lossy(&output.stderr));
        count += blocks.len();
    }
    assert!(count >= 15, "only {count} blocks of commands were found");
}

#[test]
fn completions_know_the_commands_and_their_flags() {
    for shell in ["bash", "zsh", "fish"] {
        let script = Folder::new().ok(&format!("completions {shell}"));
        assert!(script.contains("floor") && script.contains("post-process"), "{shell}");
    }
}
