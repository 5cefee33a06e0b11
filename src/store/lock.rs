//! Keeps two processes from writing the same files. The system frees a lock when its process dies.

use std::fs::{self, File, OpenOptions, TryLockError};
use std::io;
use std::path::Path;

use super::{Shard, folder_of};

/// What a process will do in a result folder.
#[derive(Clone, Copy, PartialEq)]
pub enum Access {
    /// Run this part of the work. The one part of one also writes the tables.
    Run(Shard),
    /// Wait for a job array.
    Submit,
    /// Write the tables.
    Report,
}

/// Locks that are held until this is dropped.
pub struct Locks {
    _files: Vec<File>,
}

impl Locks {
    /// Fails with `WouldBlock` if another process is in the way.
    pub fn take(folder: &Path, access: Access) -> io::Result<Self> {
        let folder = folder_of(folder);
        fs::create_dir_all(&folder)?;
        let own = match access {
            Access::Run(Shard::WHOLE) => None,
            Access::Run(shard) => Some(shard.name()),
            Access::Submit => Some("slurm".into()),
            Access::Report => Some("tables".into()),
        };
        let mut files = vec![lock(&folder, "folder", own.is_some())?];
        files.extend(own.map(|name| lock(&folder, &name, false)).transpose()?);
        Ok(Self { _files: files })
    }
}

fn lock(folder: &Path, name: &str, shared: bool) -> io::Result<File> {
    let file = OpenOptions::new()
        .read(true)
        .append(true)
        .create(true)
        .open(folder.join(format!("{name}.lock")))?;
    match if shared { file.try_lock_shared() } else { file.try_lock() } {
        Err(TryLockError::Error(error)) if means_no_locks(&error) => Ok(file),
        result => Ok(result.map(|()| file)?),
    }
}

/// Whether an error says that the file system has no locks, as on NFS with no lock daemon, or on Lustre
/// without `flock`.
fn means_no_locks(error: &io::Error) -> bool {
    #[cfg(unix)]
    {
        use rustix::io::Errno;
        // 524 is Linux's ENOTSUPP, which is meant to stay within the kernel.
        let codes = [Errno::NOLCK, Errno::NOSYS, Errno::OPNOTSUPP].map(Errno::raw_os_error);
        if error.raw_os_error().is_some_and(|code| code == 524 || codes.contains(&code)) {
            return true;
        }
    }
    error.kind() == io::ErrorKind::Unsupported
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn only_a_want_of_locks_is_passed_over() {
        let passed = |code| means_no_locks(&io::Error::from_raw_os_error(code));
        assert_eq!([37, 38, 95, 524, 5, 13].map(passed), [true, true, true, true, false, false]);
    }
}
