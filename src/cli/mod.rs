//! The command line. Results go to standard output, and progress and errors to standard error.

mod benchmarks;
mod chain;
mod channel;
mod commands;
mod destination;
mod floors;
#[cfg(fuzzing)]
pub mod fuzz;
mod harq;
mod help;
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

fn run(mut arguments: Vec<OsString>) -> Result<ExitCode, Failure> {
    let matches = help::command().try_get_matches_from(&arguments).map_err(usage)?;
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
