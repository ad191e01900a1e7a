//! `completions`.

use clap::Args;
use clap_complete::Shell;

use crate::cli::destination::Destination;
use crate::cli::help;
use crate::cli::output::Result;

#[derive(Args)]
pub struct Completions {
    /// The shell
    shell: Shell,
}

impl Completions {
    pub fn run(self) -> Result<()> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut help::command(), "parshape", &mut script);
        Destination::new(None)?.write_whole(script)
    }
}
