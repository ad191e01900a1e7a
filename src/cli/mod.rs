//! The command line. Results go to standard output, and progress and errors to standard error.

mod benchmarks;
mod chain;
mod channel;
mod commands;
mod destination;
mod floors;
mod harq;
mod launcher;
mod options;
mod output;
mod profile;
#[cfg(feature = "mpi")]
mod ranks;
mod results;
mod signals;
mod stored;
mod values;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use commands::Command;
use output::{Failure, note};

/// SIMD encoder and decoder for probabilistically shaped LDPC codes
#[derive(Parser)]
#[command(name = "parshape", version, args_override_self = true)]
#[command(after_help = "Start with: parshape sim --profile long-sbe")]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

/// The `main` of the `parshape` binary. It is not part of the library's API.
pub fn run_command_line() -> ExitCode {
    match run(std::env::args_os().collect()) {
        Ok(status) => status,
        Err(Failure::ClosedPipe) => ExitCode::SUCCESS,
        Err(Failure::Error(error)) => {
            note(format_args!("error: {}", output::one_line(&error.to_string())));
            ExitCode::from(2)
        }
    }
}

/// Every command with a link takes the flags of the polar code, but only some can use them.
fn command() -> clap::Command {
    let hide = |command: clap::Command| {
        ["design_snr", "length", "list", "crc"]
            .into_iter()
            .fold(command, |command, id| command.mut_arg(id, |flag| flag.hide(true)))
    };
    let tune = |command: clap::Command| {
        let help = format!("The most iterations of each stage [default: {}]", commands::TUNE_ITERATIONS);
        command.mut_arg("iterations", |flag| flag.help(help))
    };
    let bench = |command: clap::Command| {
        command.mut_arg("backend", |flag| {
            flag.help("auto, avx512, avx2, neon or portable; a list of them; or all")
        })
    };
    ["bench", "encode", "channel", "decode"]
        .into_iter()
        .fold(Cli::command().mut_subcommand("tune", tune).mut_subcommand("bench", bench), |all, name| {
            all.mut_subcommand(name, hide)
        })
}

fn run(mut arguments: Vec<OsString>) -> Result<ExitCode, Failure> {
    let matches = command().try_get_matches_from(&arguments).map_err(usage)?;
    if let Some((name, given)) = matches.subcommand()
        && let Some(command) = Cli::command().find_subcommand(name)
    {
        // A profile is the flags that the user left out.
        arguments.splice(2..2, profile::arguments(command, given)?);
    }
    Cli::try_parse_from(arguments).map_err(usage)?.command.run()
}

/// Prints help and exits if that was asked for, or else makes one line of the error.
fn usage(error: clap::Error) -> Failure {
    if !error.use_stderr() || error.kind() == clap::error::ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand
    {
        error.exit();
    }
    options::usage_error(&error).into()
}
