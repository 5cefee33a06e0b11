//! Finding, replacing and removing the files of a journal.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// The journal's folder within a result `folder`.
pub fn folder_of(folder: &Path) -> PathBuf {
    folder.join("journal")
}

/// The files of `folder` with this `extension`, in the order of their names.
pub fn files(folder: &Path, extension: &str) -> io::Result<Vec<PathBuf>> {
    let mut paths =
        fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    paths.retain(|path| path.extension().is_some_and(|own| own == extension));
    paths.sort();
    Ok(paths)
}

/// Removes a file, unless another shard has.
pub fn remove(path: &Path) -> io::Result<()> {
    fs::remove_file(path)
        .or_else(|error| if error.kind() == io::ErrorKind::NotFound { Ok(()) } else { Err(error) })
}

/// Replaces a file in one move. `writer` tells apart those who may be doing the same. A `durable` file
/// reaches the disk first.
pub fn replace(path: &Path, writer: usize, parts: &[&[u8]], durable: bool) -> io::Result<()> {
    let partial = path.with_extension(format!("{writer}.partial"));
    let written = File::create(&partial).and_then(|mut file| {
        parts.iter().try_for_each(|part| file.write_all(part))?;
        if durable { file.sync_data() } else { Ok(()) }
    });
    written.and_then(|()| fs::rename(&partial, path)).inspect_err(|_| _ = fs::remove_file(&partial))
}

/// Whether the file at `path` has just these `bytes`. It is read in pieces, since it may be large.
pub fn holds(path: &Path, bytes: &[u8]) -> bool {
    let (Ok(mut file), mut buffer) = (std::fs::File::open(path), vec![0; 1 << 16]) else {
        return false;
    };
    file.metadata().is_ok_and(|file| file.len() == bytes.len() as u64)
        && bytes.chunks(buffer.len()).all(|piece| {
            io::Read::read_exact(&mut file, &mut buffer[..piece.len()]).is_ok()
                && buffer.starts_with(piece)
        })
}
