//! Files that take the place of older ones only once they are whole.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::PathBuf;

/// A file under a name of its own, which is removed unless it is published.
pub struct Draft {
    path: PathBuf,
    partial: PathBuf,
}

impl Draft {
    pub fn create(path: PathBuf) -> io::Result<(Self, File)> {
        let mut partial = path.clone().into_os_string();
        partial.push(".partial");
        let file = File::create(&partial)?;
        Ok((Self { path, partial: partial.into() }, file))
    }

    /// A draft that holds `text`.
    pub fn of(path: PathBuf, text: &str) -> io::Result<Self> {
        let (draft, mut file) = Self::create(path)?;
        file.write_all(text.as_bytes()).map(|()| draft)
    }

    pub fn publish(self) -> io::Result<()> {
        fs::rename(&self.partial, &self.path)
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.partial);
    }
}
