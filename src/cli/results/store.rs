//! A result file that this process alone may write.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};

use super::Results;
use crate::cli::destination::{Destination, resolve};
use crate::cli::output::{self, warn};
use crate::error::{Error, Result, ensure, error};

/// Holds a lock on `FILE.lock`. The system lets go of it when the process ends, however it ends.
pub struct Store {
    path: PathBuf,
    lock_path: PathBuf,
    _lock: File,
}

impl Store {
    pub fn open(given: &Path) -> Result<Self> {
        let path = resolve(given);
        ensure!(!path.exists() || path.is_file(), Parameter, "{} is not a regular file", given.display());
        let mut lock_path = path.clone().into_os_string();
        lock_path.push(".lock");
        let lock_path = PathBuf::from(lock_path);
        loop {
            // Windows cannot lock a file that is open only for appending.
            let lock = File::options().read(true).write(true).create(true).truncate(false).open(&lock_path);
            let lock = lock.map_err(|error| Error::io(given.display(), error))?;
            match lock.try_lock() {
                Ok(()) => {}
                Err(TryLockError::WouldBlock) => {
                    return Err(error!(Io, "{} is in use by another run", given.display()));
                }
                Err(TryLockError::Error(cause)) => warn(format_args!(
                    "cannot lock {}: {cause}; going on without a lock, so start no second run on this file",
                    given.display()
                )),
            }
            // A run that was just ending may have removed the file that we locked.
            if is_linked(&lock) {
                return Ok(Self { path, lock_path, _lock: lock });
            }
        }
    }

    /// The stored results, if the file has any.
    pub fn load(&self) -> Result<Option<Results>> {
        let has_content = fs::metadata(&self.path).is_ok_and(|metadata| metadata.len() > 0);
        has_content.then(|| Results::read(&self.path)).transpose()
    }

    pub fn save(&self, results: &Results) -> output::Result<()> {
        Destination::owned(&self.path)?.write_whole(results.to_text())
    }

    pub fn is_at(&self, other: &Path) -> bool {
        fs::canonicalize(other).is_ok_and(|other| other == self.path)
    }
}

impl Drop for Store {
    fn drop(&mut self) {
        // A lock file that stays is harmless. One with content is somebody else's file.
        if fs::metadata(&self.lock_path).is_ok_and(|metadata| metadata.len() == 0) {
            let _ = fs::remove_file(&self.lock_path);
        }
    }
}

#[cfg(unix)]
fn is_linked(file: &File) -> bool {
    file.metadata().map_or(true, |metadata| std::os::unix::fs::MetadataExt::nlink(&metadata) > 0)
}

#[cfg(not(unix))]
fn is_linked(_: &File) -> bool {
    true
}
