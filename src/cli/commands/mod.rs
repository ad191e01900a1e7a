//! One module for each command.

mod bench;
mod bound;
mod code;
mod compare;
mod completions;
mod decode;
mod design;
mod files;
mod filter;
mod floor;
mod info;
mod plot;
mod replay;
mod sim;
mod stream;
mod tune;

use std::process::ExitCode;

pub use tune::ITERATIONS as TUNE_ITERATIONS;

use super::output::Result;
use super::signals::{INTERRUPTED, catch_interrupt};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Describe a link: its sizes, its rate and its share of ones
    Info(info::Info),
    /// Measure frame and bit error rates (FER and BER)
    Sim(sim::Sim),
    /// Decode single frames of a simulation again, with any decoder
    Replay(replay::Replay),
    /// Find the trapping sets behind an error floor, and predict the floor at other SNRs
    Floor(floor::Explain),
    /// Measure the speed of each stage. Without options: the standard CPU benchmark
    Bench(bench::Bench),
    /// Set benchmark files side by side
    Compare(compare::Compare),
    /// Turn bytes into packed codewords
    Encode(stream::Encode),
    /// Turn codewords into noisy little-endian f32 samples
    Channel(stream::AddNoise),
    /// Turn samples or LLRs back into bytes. The exit status is 1 if a frame failed
    Decode(decode::Decode),
    /// Join the result files of shards, or of other SNRs of the same run
    Merge(files::Merge),
    /// Write result, floor or benchmark files as CSV
    Export(files::Export),
    /// Draw result, floor or benchmark files as SVG or PNG
    Plot(plot::Plot),
    /// List, describe, convert and construct codes
    #[command(subcommand)]
    Code(code::CodeCommand),
    /// List the built-in profiles, or print one
    Profiles(info::Profiles),
    /// Compute the capacity limit or the random-coding union bound
    Bound(bound::Bound),
    /// Rank codes, shaping bits and tau by the SNR that they need
    Tune(tune::Tune),
    /// Search for an IRA code that is made for shaping
    Design(design::DesignCode),
    /// Write the script that lets a shell complete commands and flags
    Completions(completions::Completions),
}

impl Command {
    pub fn run(self) -> Result<ExitCode> {
        let done = match self {
            Self::Sim(command) => return command.run(),
            Self::Decode(command) => return command.run(),
            Self::Design(command) => return command.run(),
            Self::Info(command) => command.run(),
            Self::Replay(command) => command.run(),
            Self::Floor(command) => command.run(),
            Self::Bench(command) => command.run(),
            Self::Compare(command) => command.run(),
            Self::Encode(command) => command.run(),
            Self::Channel(command) => command.run(),
            Self::Merge(command) => command.run(),
            Self::Export(command) => command.run(),
            Self::Plot(command) => command.run(),
            Self::Code(command) => command.run(),
            Self::Profiles(command) => command.run(),
            Self::Bound(command) => command.run(),
            Self::Tune(command) => command.run(),
            Self::Completions(command) => command.run(),
        };
        done.map(|()| ExitCode::SUCCESS)
    }
}

/// A bar on standard error, if that is a terminal.
fn progress_bar(length: u64) -> indicatif::ProgressBar {
    let style = indicatif::ProgressStyle::with_template("{bar:24} {wide_msg}");
    indicatif::ProgressBar::new(length)
        .with_style(style.unwrap_or_else(|_| indicatif::ProgressStyle::default_bar()))
}
