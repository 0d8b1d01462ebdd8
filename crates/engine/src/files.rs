//! Writes files so that a crash leaves the old content or the new, and keeps two runs from writing the same file.

use std::fs::{self, File, TryLockError};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

pub(crate) type Fill<'a> = &'a dyn Fn(&mut dyn Write) -> io::Result<()>;

/// A file that waits to be renamed. It is removed if it is still there when this is dropped.
pub(crate) struct Staged(pub PathBuf);

impl Drop for Staged {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.0);
    }
}

/// Writes `path.partial`, ready to be renamed. The name is fixed so that killed runs do not pile up such files.
pub(crate) fn stage(path: &Path, fill: Fill<'_>) -> io::Result<Staged> {
    let partial = with_suffix(path, ".partial");
    // A leftover file is removed and not written through, since it may be a link to another file.
    let _ = fs::remove_file(&partial);
    let mut writer = BufWriter::new(File::create_new(&partial)?);
    let staged = Staged(partial);
    fill(&mut writer)?;
    writer.into_inner()?.sync_all()?;
    Ok(staged)
}

fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

/// Another process holds the lock.
pub(crate) struct Locked;

/// The file with a lock on it, or nothing if it could not be opened or the system has no locks.
pub(crate) fn try_lock(opened: io::Result<File>) -> Result<Option<File>, Locked> {
    let Ok(file) = opened else { return Ok(None) };
    match file.try_lock() {
        Err(TryLockError::WouldBlock) => Err(Locked),
        locked => Ok(locked.ok().map(|()| file)),
    }
}

/// A lock on the empty file `NAME.lock`. The guarded file cannot hold the lock itself, since each save replaces it.
pub(crate) struct LockFile {
    path: PathBuf,
    file: File,
}

impl LockFile {
    pub fn beside(guarded: &Path) -> Result<Option<Self>, Locked> {
        let path = with_suffix(guarded, ".lock");
        let file = try_lock(File::options().write(true).create(true).truncate(false).open(&path))?;
        Ok(file.map(|file| Self { path, file }))
    }
}

impl Drop for LockFile {
    fn drop(&mut self) {
        // A file with content is someone else's.
        if self.file.metadata().is_ok_and(|metadata| metadata.len() == 0) {
            let _ = fs::remove_file(&self.path);
        }
    }
}
