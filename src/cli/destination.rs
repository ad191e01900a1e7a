//! The one way in which commands write files.
//!
//! It refuses any file that the command has read, and any result file. An old file stays whole until
//! the new one is. Pipes and devices are written as they are.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use super::output::{Failure, Result};
use crate::error::{Error, ensure};

/// The text that marks a result file, of any version and however damaged.
pub const RESULT_FORMAT: &str = "parshape-results";

static INPUTS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// Says that this command reads a file, so that it never writes it.
pub fn protect(path: impl AsRef<Path>) {
    INPUTS.lock().unwrap_or_else(PoisonError::into_inner).push(path.as_ref().to_owned());
}

/// Whether a path stands for an open descriptor, whose file must be written in place.
fn is_descriptor(path: &Path) -> bool {
    ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc"].iter().any(|start| path.starts_with(start))
}

/// The file that a path leads to, even through a link whose target does not exist yet.
pub fn resolve(path: &Path) -> PathBuf {
    let follow = |path: &PathBuf| Some(path.parent()?.join(fs::read_link(path).ok()?));
    let chain = || std::iter::successors(Some(path.to_owned()), follow).take(40).last();
    fs::canonicalize(path).ok().or_else(chain).unwrap_or_default()
}

#[cfg(unix)]
fn is_same_file(a: &Path, b: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    let identity = |path: &Path| path.metadata().ok().filter(|m| m.is_file()).map(|m| (m.dev(), m.ino()));
    identity(a).is_some() && identity(a) == identity(b)
}

#[cfg(not(unix))]
fn is_same_file(a: &Path, b: &Path) -> bool {
    a.canonicalize().is_ok_and(|a| b.canonicalize().is_ok_and(|b| a == b))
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
}

struct Open {
    file: File,
    /// The file that is being written, and the one that it will replace.
    names: Option<[PathBuf; 2]>,
}

impl Destination {
    /// Call it after the inputs have been read or [protected](protect), and before long work.
    pub fn new(path: Option<&Path>) -> crate::Result<Self> {
        if let Some(path) = path {
            let (name, inputs) = (path.display(), INPUTS.lock().unwrap_or_else(PoisonError::into_inner));
            let is_input = inputs.iter().any(|input| is_same_file(input, path));
            ensure!(!is_input, Parameter, "the output would overwrite the input {name}; choose another name");
            ensure!(
                !holds_results(path),
                Parameter,
                "the output {name} is a result file; choose another name"
            );
            ensure!(!path.is_dir(), Io, "{name} is a folder");
            let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
            ensure!(folder.is_none_or(Path::is_dir), Io, "the folder of {name} does not exist");
        }
        Ok(Self { path: path.map(Path::to_owned), open: None, is_spoilt: false })
    }

    /// A result file whose lock this process holds. One name serves all its saves, so that runs that
    /// are killed leave no trail of files.
    pub fn owned(path: &Path) -> Result<Self> {
        let mut new = path.as_os_str().to_owned();
        new.push(".saving");
        let mut this = Self { path: Some(path.to_owned()), open: None, is_spoilt: false };
        let file = File::create(&new).map_err(|error| this.failure(error))?;
        Ok(Self { open: Some(Open::replacing(file, [new.into(), path.to_owned()])), ..this })
    }

    /// Writes all of the content.
    pub fn write_whole(mut self, content: impl AsRef<[u8]>) -> Result<()> {
        self.append(content.as_ref(), true)?;
        self.finish()
    }

    /// Writes the next part of a stream. A file that is new grows in place, for those who follow it.
    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        if bytes.is_empty() || self.is_spoilt { Ok(()) } else { self.append(bytes, false) }
    }

    /// Ends a stream that an error has cut short. What it wrote stands, if it wrote anything.
    pub fn salvage(self) -> Result<()> {
        if self.open.is_some() { self.finish() } else { Ok(()) }
    }

    /// Puts the file in its place.
    pub fn finish(mut self) -> Result<()> {
        self.append(&[], false)?;
        let Some(Open { file, names }) = &mut self.open else { return Ok(()) };
        let renamed =
            names.as_ref().map_or(Ok(()), |[new, old]| file.sync_all().and_then(|()| fs::rename(new, old)));
        names.take_if(|_| renamed.is_ok());
        renamed.map_err(|error| self.failure(error))
    }

    fn append(&mut self, bytes: &[u8], is_whole: bool) -> Result<()> {
        let written = match (&self.path, &mut self.open) {
            (None, _) => io::stdout().write_all(bytes).and_then(|()| io::stdout().flush()),
            (_, Some(open)) => open.file.write_all(bytes),
            (Some(path), open) => {
                Open::new(path, is_whole).and_then(|new| open.insert(new).file.write_all(bytes))
            }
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
        let in_place = || File::create(path).map(|file| Self { file, names: None });
        let old = path.metadata().ok();
        if is_descriptor(path) || old.as_ref().map_or(!is_whole, |old| !old.is_file()) {
            return in_place();
        }
        // A rename would get round the protection of a read-only file.
        old.as_ref().map(|_| File::options().write(true).open(path)).transpose()?;
        let target = resolve(path);
        for attempt in 0.. {
            let new = target.with_file_name(format!(".parshape-{}-{attempt}.saving", std::process::id()));
            match File::create_new(&new) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
                // The folder takes no new file, but the old one may be written.
                Err(error) if error.kind() == ErrorKind::PermissionDenied => break,
                file => return Ok(Self::replacing(file?, [new, target])),
            }
        }
        in_place()
    }

    fn replacing(file: File, names: [PathBuf; 2]) -> Self {
        if file.metadata().is_ok_and(|new| new.is_file()) {
            // The old file may be missing, and some file systems have no permissions.
            let _ = names[1].metadata().and_then(|old| file.set_permissions(old.permissions()));
        }
        Self { file, names: Some(names) }
    }
}

impl Drop for Open {
    fn drop(&mut self) {
        if let Some([new, _]) = &self.names {
            let _ = fs::remove_file(new);
        }
    }
}
