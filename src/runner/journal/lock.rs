//! Keeps two processes from writing the same files. The system frees a lock when its process dies.

use std::fs::{self, File, OpenOptions, TryLockError};
use std::io;
use std::path::Path;

use super::folder_of;
use crate::runner::Shard;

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
            Access::Run(shard) => Some(format!("{}-of-{}", shard.index, shard.count)),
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
        // Some clusters' file systems have no locks.
        Err(TryLockError::Error(error)) if error.kind() == io::ErrorKind::Unsupported => Ok(file),
        result => Ok(result.map(|()| file)?),
    }
}
