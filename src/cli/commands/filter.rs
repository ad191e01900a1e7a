//! What `encode`, `channel` and `decode` share: they are filters that hold a few frames at a time.

use std::fs::File;
use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, mpsc};

use clap::Args;

use crate::Error;
use crate::cli::destination::{Destination, protect, protect_standard_input, redirected_input};
use crate::cli::output::Result;
use crate::cli::signals::clean_up_on_interrupt;
use crate::error::{ensure, error};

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

pub struct Input(Box<dyn Read + Send>, String);

impl Ends {
    /// Runs a filter. Even after an error in its input, all that it wrote stands, if any of it was good.
    pub fn filter<T>(&self, work: impl FnOnce(Input, &mut Destination) -> Result<T>) -> Result<T> {
        let [input, output] =
            [&self.input, &self.output].map(|path| path.as_deref().filter(|path| *path != Path::new("-")));
        input.map_or_else(protect_standard_input, protect);
        let is_file = input.map_or_else(|| redirected_input().is_some(), Path::is_file);
        output.inspect(|_| clean_up_on_interrupt());
        let mut output = Destination::new(output)?.live(!is_file);
        if let Some(folder) = input.filter(|path| path.is_dir()) {
            return Err(error!(Io, "{} is a folder", folder.display()).into());
        }
        let name = |path: &Path| path.display().to_string();
        let input = match input {
            Some(path) => {
                Input(Box::new(File::open(path).map_err(|e| Error::io(path.display(), e))?), name(path))
            }
            None => {
                // A pipe that holds whole frames saves many switches to its writer. It may not be one, or refuse.
                #[cfg(target_os = "linux")]
                let _ = rustix::pipe::fcntl_setpipe_size(std::io::stdin(), BUFFER_BYTES / 2);
                Input(Box::new(std::io::stdin()), "standard input".to_owned())
            }
        };
        let result = work(input, &mut output);
        if result.is_ok() { output.finish() } else { output.salvage() }?;
        result
    }
}

/// An input that is read in whole frames.
struct Frames {
    input: Input,
    size: usize,
    limit: usize,
    /// The start of the next frame.
    rest: Vec<u8>,
    done: usize,
}

impl Frames {
    /// Reads into `buffer` until it has a frame. Returns the frames that have arrived, and the index of the first.
    fn next<'a>(&mut self, buffer: &'a mut Vec<u8>) -> Result<Option<(&'a [u8], usize)>> {
        let (Input(source, name), size, first) = (&mut self.input, self.size, self.done);
        buffer.resize((self.limit / size).max(1) * size, 0);
        let mut filled = self.rest.len();
        buffer[..filled].swap_with_slice(&mut self.rest);
        self.rest.clear();
        while filled < size {
            match source.read(&mut buffer[filled..]) {
                Ok(0) => {
                    ensure!(
                        filled == 0,
                        Data,
                        "{name} is truncated: frame {first} has {filled} of its {size} bytes"
                    );
                    return Ok(None);
                }
                Ok(count) => filled += count,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(Error::io(name, error).into()),
            }
        }
        let (whole, rest) = buffer[..filled].split_at(filled / size * size);
        self.rest.extend_from_slice(rest);
        self.done += whole.len() / size;
        Ok(Some((whole, first)))
    }
}

impl Input {
    fn in_frames(self, size: usize, limit: usize) -> Frames {
        Frames { input: self, size, limit, rest: Vec::new(), done: 0 }
    }

    /// Hands over whole frames of `size` bytes as soon as they arrive, with the index of the first.
    pub fn frames(
        self,
        size: usize,
        limit: usize,
        mut take: impl FnMut(&[u8], usize) -> Result<()>,
    ) -> Result<()> {
        let (mut frames, mut buffer) = (self.in_frames(size, limit), Vec::new());
        while let Some((bytes, first)) = frames.next(&mut buffer)? {
            take(bytes, first)?;
        }
        Ok(())
    }

    /// The same through clones of `work` on so many threads. `take` gets their results in order, and only a
    /// few wait for it.
    pub fn frames_on<T: Send + 'static>(
        self,
        threads: usize,
        [size, limit]: [usize; 2],
        mut work: impl FnMut(&[u8], usize) -> Result<T> + Clone + Send + 'static,
        mut take: impl FnMut(T) -> Result<()>,
    ) -> Result<()> {
        if threads == 1 {
            return self.frames(size, limit, |bytes, first| take(work(bytes, first)?));
        }
        let (places, in_order) = mpsc::sync_channel(4 * threads);
        // It is gone after the end of the input.
        let shared = Arc::new(Mutex::new(Some((self.in_frames(size, limit), places))));
        for _ in 0..threads {
            let (shared, mut work, mut buffer) = (Arc::clone(&shared), work.clone(), Vec::new());
            let mut step = move || {
                let (mut guard, (result, place)) = (shared.lock().ok()?, mpsc::channel());
                let (frames, places) = guard.as_mut()?;
                let read = frames.next(&mut buffer).transpose();
                let is_wanted = read.is_some() && places.send(place).is_ok();
                guard.take_if(|_| !is_wanted || matches!(read, Some(Err(_))));
                drop(guard);
                result.send(read?.and_then(|(bytes, first)| work(bytes, first))).ok()
            };
            // Nobody joins them: after an error, one may wait for a pipe that stays open.
            let started = std::thread::Builder::new().spawn(move || while step().is_some() {});
            started.map_err(|cause| error!(Unsupported, "cannot start {threads} threads: {cause}"))?;
        }
        drop(shared);
        in_order
            .iter()
            .try_for_each(|place| take(place.recv().map_err(|_| error!(Io, "a thread has died"))??))
    }
}
