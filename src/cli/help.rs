//! What `-h` and `--help` show.

use clap::{Arg, Command, CommandFactory};

use super::{Cli, commands};

/// Of the flags that commands share, `-h` shows only these.
const COMMON: [&str; 14] = [
    "profile",
    "code",
    "scheme",
    "rate",
    "modulation",
    "modcod",
    "mcs",
    "prbs",
    "snr",
    "ebn0",
    "decoder",
    "iterations",
    "frames",
    "errors",
];
const OF_POLAR_CODES: [&str; 4] = ["design_snr", "length", "list", "crc"];

/// By command. The first is for `parshape` itself.
const EXAMPLES: [(&str, &[&str]); 12] = [
    ("", &["bench", "sim --profile long-sbe", "info --modcod 8psk-2/3"]),
    ("info", &["info --profile long-sbe", "info --mcs 16 --prbs 52"]),
    (
        "sim",
        &[
            "sim --profile long-sbe",
            "sim --code wimax-576-1/2 --modulation bpsk --ebn0 1:0.5:3 --out run.json",
            "sim --mcs 16 --prbs 52 --rv 0,2 --snr 4:1:9",
        ],
    ),
    ("replay", &["replay run.json --decoder reference", "replay run.json --post-process 256"]),
    ("floor", &["floor run.json --svg sets.svg", "floor run.json --snr 4:0.5:6 --out floor.json"]),
    ("bench", &["bench --out mine.json", "bench --modcod 8psk-3/4 --snr 8.9 --decoder fast --backend all"]),
    ("compare", &["compare mine.json theirs.json", "compare mine.json theirs.json --json"]),
    (
        "encode",
        &[
            "encode --profile long-sbe -i file -o codewords",
            "encode --modcod 13 --raw -i bbframes -o codewords",
        ],
    ),
    (
        "channel",
        &[
            "channel --profile long-sbe --snr=-0.5 -i codewords -o samples",
            "channel --modcod 13 --snr 8 -i codewords",
        ],
    ),
    (
        "decode",
        &[
            "decode --profile long-sbe --snr=-0.5 -i samples -o copy",
            "decode --modcod 13 --raw -i symbols.cf32 -o bbframes",
        ],
    ),
    ("plot", &["plot run.json floor.json -o fer.svg", "plot run.json --ber --ebn0 -o ber.png"]),
    ("completions", &["completions bash > parshape.bash", "completions fish > parshape.fish"]),
];

/// The command line as the user sees it.
pub fn command() -> Command {
    let tune = format!("The most iterations of each stage [default: {}]", commands::TUNE_ITERATIONS);
    let backends = "auto, avx512, avx2, neon or portable; a list of them; or all";
    let all = Cli::command()
        .mut_subcommand("tune", |command| command.mut_arg("iterations", |flag| flag.help(tune)))
        .mut_subcommand("bench", |command| {
            command.mut_arg("backend", |flag| flag.help(backends).help_heading(None))
        });
    with_examples("", all).mut_subcommands(|command| {
        let name = command.get_name().to_owned();
        with_examples(&name, command).mut_args(|flag| shown(&name, flag))
    })
}

fn shown(command: &str, flag: Arg) -> Arg {
    let id = flag.get_id().as_str();
    // Every command with a link takes the flags of the polar code, but only some can use them.
    let is_idle = OF_POLAR_CODES.contains(&id) && ["bench", "encode", "channel", "decode"].contains(&command);
    let is_rare = flag.get_help_heading().is_some() && !COMMON.contains(&id) && id != "threads";
    let is_hidden = is_idle || flag.is_hide_set();
    flag.hide(is_hidden).hide_short_help(is_rare)
}

fn with_examples(name: &str, command: Command) -> Command {
    let Some((_, lines)) = EXAMPLES.iter().find(|(known, _)| *known == name) else { return command };
    command.after_help(String::from_iter(
        ["Examples:".to_owned()].into_iter().chain(lines.iter().map(|line| format!("\n  parshape {line}"))),
    ))
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_example_parses_and_short_help_is_short() {
        for line in super::EXAMPLES.iter().flat_map(|(_, lines)| *lines) {
            let words = std::iter::once("parshape").chain(line.split(' ').take_while(|&word| word != ">"));
            assert!(super::command().try_get_matches_from(words).is_ok(), "{line}");
        }
        let mut sim = super::command().find_subcommand("sim").unwrap().clone();
        let flags = |help: String| help.lines().filter(|line| line.trim_start().starts_with("--")).count();
        assert!(flags(sim.render_help().to_string()) <= 20 && flags(sim.render_long_help().to_string()) > 65);
    }
}
