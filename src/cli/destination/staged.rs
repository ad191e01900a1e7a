//! New content that waits in a file of its own, until it may take the place of an old file.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Seek};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// The files that wait. Its lock is held while an old file is half replaced.
static WAITING: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn waiting() -> MutexGuard<'static, Vec<PathBuf>> {
    WAITING.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes all that waits, and then has `end` end the process.
#[cfg(unix)]
pub fn abandon_all(end: impl FnOnce()) {
    let waiting = waiting();
    waiting.iter().for_each(|path| _ = fs::remove_file(path));
    end();
}

/// Its file goes when it does.
pub struct Staged {
    pub file: File,
    name: PathBuf,
    target: PathBuf,
    /// Whether a rename would keep all that the old file has: its owner, its group and its other names.
    may_rename: bool,
}

impl Staged {
    /// Beside the target, or among the temporary files if its folder takes no new one.
    pub fn new(target: PathBuf) -> io::Result<Self> {
        let (mut folder, mut is_beside) = (target.with_file_name(""), true);
        let (mut attempt, mut waiting) = (0, waiting());
        loop {
            let name = folder.join(format!(".parshape-{}-{attempt}.saving", std::process::id()));
            match File::options().read(true).write(true).create_new(true).open(&name) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => attempt += 1,
                Err(error) if error.kind() == ErrorKind::PermissionDenied && is_beside && target.exists() => {
                    (folder, is_beside) = (std::env::temp_dir(), false);
                }
                file => {
                    let (file, _) = (file?, waiting.push(name.clone()));
                    return Ok(Self { may_rename: imitate(&file, &target) && is_beside, file, name, target });
                }
            }
        }
    }

    /// Under a name that is the caller's alone.
    pub fn named(name: PathBuf, target: PathBuf) -> io::Result<Self> {
        let file = File::options().read(true).write(true).create(true).truncate(true).open(&name)?;
        waiting().push(name.clone());
        Ok(Self { may_rename: imitate(&file, &target), file, name, target })
    }

    /// Takes the old file's place in one step, or else is copied into it.
    pub fn replace(self) -> io::Result<()> {
        self.file.sync_all()?;
        if self.may_rename && fs::rename(&self.name, &self.target).is_ok() {
            waiting().retain(|name| *name != self.name);
            return Ok(());
        }
        self.move_in()?.sync_all()
    }

    /// Is copied into the old file, which it returns open at its end. If that fails, it stays where it is.
    pub fn move_in(mut self) -> io::Result<File> {
        let mut waiting = waiting();
        let copied = overwrite(&self.target).and_then(|mut old| {
            self.file.rewind().and_then(|()| io::copy(&mut self.file, &mut old)).map(|_| old)
        });
        copied.map_err(|error| {
            waiting.retain(|name| *name != self.name);
            io::Error::new(error.kind(), format!("{error}; the new content is in {}", self.name.display()))
        })
    }
}

impl Drop for Staged {
    fn drop(&mut self) {
        for name in waiting().extract_if(.., |name| *name == self.name) {
            let _ = fs::remove_file(name);
        }
    }
}

/// Linux refuses to "create" another user's file in a sticky folder, even one that may be written.
fn overwrite(path: &Path) -> io::Result<File> {
    File::options().write(true).truncate(true).create(!path.exists()).open(path)
}

/// Gives a new file what it can of an old one's. Returns whether it could stand in for that.
fn imitate(new: &File, old: &Path) -> bool {
    let (Ok(old), Ok(true)) = (old.metadata(), new.metadata().map(|new| new.is_file())) else { return true };
    #[cfg(unix)]
    let is_alike = {
        use std::os::unix::fs::{MetadataExt, fchown};
        let _ = old.nlink() > 1 || fchown(new, Some(old.uid()), Some(old.gid())).is_ok();
        old.nlink() == 1 && new.metadata().is_ok_and(|new| (new.uid(), new.gid()) == (old.uid(), old.gid()))
    };
    #[cfg(not(unix))]
    let is_alike = true;
    // Some file systems have no permissions.
    let _ = new.set_permissions(old.permissions());
    is_alike
}
