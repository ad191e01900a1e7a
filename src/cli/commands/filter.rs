//! What `encode`, `channel` and `decode` share: they are filters that hold a few frames at a time.

use std::fs::File;
use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};

use clap::Args;

use crate::Error;
use crate::cli::destination::{Destination, protect};
use crate::cli::output::Result;
use crate::error::ensure;

/// About how much input is held at a time.
pub const BUFFER_BYTES: usize = 1 << 21;

#[derive(Args)]
pub struct Ends {
    /// The input [default: standard input]
    #[arg(short, long, value_name = "FILE")]
    input: Option<PathBuf>,
    /// The output [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Whole frames and nothing else: no length, no checksum
    #[arg(long)]
    pub raw: bool,
}

pub struct Input(Box<dyn Read>, String);

impl Ends {
    /// Runs a filter. Even after an error in its input, all that it wrote stands.
    pub fn filter<T>(&self, work: impl FnOnce(Input, &mut Destination) -> Result<T>) -> Result<T> {
        let [input, output] =
            [&self.input, &self.output].map(|path| path.as_deref().filter(|path| *path != Path::new("-")));
        let source = input.unwrap_or(Path::new("/dev/stdin"));
        protect(source);
        let mut output = Destination::new(output)?;
        ensure!(!source.is_dir(), Io, "{} is a folder", source.display());
        let name = |path: &Path| path.display().to_string();
        let input = match input {
            Some(path) => {
                Input(Box::new(File::open(path).map_err(|e| Error::io(path.display(), e))?), name(path))
            }
            None => Input(Box::new(std::io::stdin()), "standard input".to_owned()),
        };
        let result = work(input, &mut output);
        if result.is_ok() { output.finish() } else { output.salvage() }?;
        result
    }
}

impl Input {
    /// Hands over whole frames of `size` bytes as soon as they arrive, with the index of the first.
    pub fn frames(
        mut self,
        size: usize,
        limit: usize,
        mut take: impl FnMut(&[u8], usize) -> Result<()>,
    ) -> Result<()> {
        let (mut buffer, mut filled, mut done) = (vec![0; (limit / size).max(1) * size], 0, 0);
        loop {
            match self.0.read(&mut buffer[filled..]) {
                Ok(0) => break,
                Ok(count) => filled += count,
                Err(error) if error.kind() == ErrorKind::Interrupted => continue,
                Err(error) => return Err(Error::io(&self.1, error).into()),
            }
            let whole = filled / size * size;
            if whole > 0 {
                take(&buffer[..whole], done)?;
                buffer.copy_within(whole..filled, 0);
                (filled, done) = (filled - whole, done + whole / size);
            }
        }
        ensure!(filled == 0, Data, "{} is truncated: frame {done} has {filled} of its {size} bytes", self.1);
        Ok(())
    }
}
