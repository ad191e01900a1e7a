//! The one way in which commands write files.
//!
//! It refuses any file that the command has read, and any result file. An old file stays whole until
//! the new one is, or until a live stream has something good. Pipes and devices are written as they are.

mod staged;

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use same_file::Handle;

use super::output::{Failure, Result, warn};
use crate::error::{Error, ensure};
use staged::Staged;
#[cfg(unix)]
pub use staged::abandon_all;

/// The text that marks a result file, of any version and however damaged.
pub const RESULT_FORMAT: &str = "parshape-results";

/// `None` is standard input.
static INPUTS: Mutex<Vec<Option<PathBuf>>> = Mutex::new(Vec::new());

/// Says that this command reads a file, so that it never writes it.
pub fn protect(path: impl AsRef<Path>) {
    INPUTS.lock().unwrap_or_else(PoisonError::into_inner).push(Some(path.as_ref().to_owned()));
}

/// The same for the file that standard input may be.
pub fn protect_standard_input() {
    INPUTS.lock().unwrap_or_else(PoisonError::into_inner).push(None);
}

/// A path, and each that its links lead to.
fn chain(path: &Path) -> impl Iterator<Item = PathBuf> {
    let follow = |path: &PathBuf| Some(path.parent()?.join(fs::read_link(path).ok()?));
    std::iter::successors(Some(path.to_owned()), follow).take(40)
}

/// Whether a path stands for a descriptor that someone else has opened, perhaps to append.
fn is_descriptor(path: &Path) -> bool {
    let is_listed = |path: &Path| {
        path.parent().is_some_and(|folder| folder.ends_with("fd"))
            && (path.starts_with("/dev") || path.starts_with("/proc"))
    };
    chain(path).any(|path| is_listed(&path))
}

/// The file that a path leads to, even through a link whose target does not exist yet.
pub fn resolve(path: &Path) -> PathBuf {
    fs::canonicalize(path).ok().or_else(|| chain(path).last()).unwrap_or_default()
}

/// Only regular files count, as opening a pipe would wait.
fn handle(path: &Path) -> Option<Handle> {
    path.is_file().then(|| Handle::from_path(path).ok())?
}

/// Standard input, if it is a regular file.
pub fn redirected_input() -> Option<Handle> {
    Handle::stdin().ok().filter(|stdin| stdin.as_file().metadata().is_ok_and(|metadata| metadata.is_file()))
}

fn holds_results(path: &Path) -> bool {
    let start = |limit: u64| {
        let mut bytes = Vec::new();
        let _ = File::open(path).and_then(|file| file.take(limit).read_to_end(&mut bytes));
        crate::text::decode(&bytes)
    };
    path.is_file()
        && start(256).trim_start().starts_with('{')
        && start(1 << 26).contains(&format!("\"{RESULT_FORMAT}\""))
}

/// A file that may be written, or standard output. Nothing is touched before the first byte.
pub struct Destination {
    path: Option<PathBuf>,
    open: Option<Open>,
    /// A write has failed. What follows a hole must not replace the old file.
    is_spoilt: bool,
    /// Its input has no end that it could wait for.
    is_live: bool,
    /// It has more than frames that failed.
    has_good: bool,
}

enum Open {
    InPlace(File),
    Staged(Staged),
}

impl Destination {
    /// Call it after the inputs have been read or [protected](protect), and before long work.
    pub fn new(path: Option<&Path>) -> crate::Result<Self> {
        if let Some(path) = path {
            let (name, inputs) = (path.display(), INPUTS.lock().unwrap_or_else(PoisonError::into_inner));
            let mut read =
                inputs.iter().filter_map(|input| input.as_deref().map_or_else(redirected_input, handle));
            let is_input = handle(path).is_some_and(|output| read.any(|input| input == output));
            let holds_results = holds_results(path);
            let what = if holds_results { ", a result file" } else { "" };
            ensure!(
                !is_input,
                Parameter,
                "the output would overwrite the input {name}{what}; choose another name"
            );
            ensure!(!holds_results, Parameter, "the output {name} is a result file; choose another name");
            ensure!(!path.is_dir(), Io, "{name} is a folder");
            let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
            ensure!(folder.is_none_or(Path::is_dir), Io, "the folder of {name} does not exist");
        }
        let is_standard =
            |path: &&Path| ["/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"].map(Path::new).contains(path);
        Ok(Self::at(path.filter(|path| !is_standard(path))))
    }

    fn at(path: Option<&Path>) -> Self {
        Self { path: path.map(Path::to_owned), open: None, is_spoilt: false, is_live: false, has_good: false }
    }

    /// For a stream that only Ctrl-C may end: from its first good byte on, it is written in place.
    pub fn live(self, is_live: bool) -> Self {
        Self { is_live, ..self }
    }

    /// A result file whose lock this process holds. One name serves all its saves, so that runs that
    /// are killed leave no trail of files.
    pub fn owned(path: &Path) -> Result<Self> {
        let mut new = path.as_os_str().to_owned();
        new.push(".saving");
        let mut this = Self::at(Some(path));
        let staged = Staged::named(new.into(), path.to_owned()).map_err(|error| this.failure(error))?;
        Ok(Self { open: Some(Open::Staged(staged)), ..this })
    }

    /// Writes all of the content.
    pub fn write_whole(mut self, content: impl AsRef<[u8]>) -> Result<()> {
        self.append(content.as_ref(), true)?;
        self.finish()
    }

    /// Writes the next part of a stream. A file that is new grows in place, for those who follow it.
    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.write_part(bytes, true)
    }

    /// The same, where the stream may so far hold nothing that is worth an old file.
    pub fn write_part(&mut self, bytes: &[u8], is_good: bool) -> Result<()> {
        self.has_good |= is_good;
        if bytes.is_empty() || self.is_spoilt {
            return Ok(());
        }
        self.append(bytes, false)?;
        let is_due = |open: &mut Open| self.is_live && self.has_good && matches!(open, Open::Staged(_));
        if let Some(Open::Staged(staged)) = self.open.take_if(is_due) {
            self.open = Some(Open::InPlace(staged.move_in().map_err(|error| self.failure(error))?));
        }
        Ok(())
    }

    /// Ends a stream that an error has cut short. What it wrote stands, if any of that was good.
    pub fn salvage(self) -> Result<()> {
        if self.open.is_some() && self.has_good { self.finish() } else { Ok(()) }
    }

    /// Puts the file in its place. A stream without a frame, as from a writer that failed, leaves an old file.
    pub fn finish(mut self) -> Result<()> {
        let has_content = |path: &&PathBuf| {
            !is_descriptor(path) && path.is_file() && path.metadata().is_ok_and(|old| old.len() > 0)
        };
        if let Some(path) =
            self.path.as_ref().filter(|_| self.open.is_none() && !self.has_good).filter(has_content)
        {
            warn(format_args!("the input is empty, so {} stays as it was", path.display()));
            return Ok(());
        }
        self.append(&[], false)?;
        let Some(Open::Staged(staged)) = self.open.take() else { return Ok(()) };
        staged.replace().map_err(|error| self.failure(error))
    }

    fn append(&mut self, bytes: &[u8], is_whole: bool) -> Result<()> {
        let written = match (&self.path, &mut self.open) {
            (None, _) => io::stdout().write_all(bytes).and_then(|()| io::stdout().flush()),
            (_, Some(open)) => open.write(bytes),
            (Some(path), open) => Open::new(path, is_whole).and_then(|new| open.insert(new).write(bytes)),
        };
        written.map_err(|error| self.failure(error))
    }

    /// Gives up the new file, so that the old one stays.
    fn failure(&mut self, error: io::Error) -> Failure {
        (self.open, self.is_spoilt) = (None, true);
        match &self.path {
            Some(path) if error.kind() != ErrorKind::BrokenPipe => {
                Error::io(format_args!("cannot save {}", path.display()), error).into()
            }
            _ => Failure::writing("standard output", error),
        }
    }
}

impl Open {
    fn new(path: &Path, is_whole: bool) -> io::Result<Self> {
        if is_descriptor(path) {
            return File::options().append(true).open(path).map(Self::InPlace);
        }
        match path.metadata() {
            Ok(old) if !old.is_file() => File::options().write(true).open(path).map(Self::InPlace),
            // A rename would get round the protection of a read-only file.
            Ok(_) => File::options()
                .write(true)
                .open(path)
                .and_then(|_| Staged::new(resolve(path)))
                .map(Self::Staged),
            Err(_) if is_whole => Staged::new(resolve(path)).map(Self::Staged),
            Err(_) => File::create(path).map(Self::InPlace),
        }
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        let (Self::InPlace(file) | Self::Staged(Staged { file, .. })) = self;
        file.write_all(bytes)
    }
}
