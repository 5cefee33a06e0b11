//! Reading and decoding the files that users save.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8};

use crate::diagnostic::{Checked, Place};

/// The bytes of a file no larger than `limit`, or why they cannot be had.
pub fn read_file(path: &Path, limit: u64) -> Result<Vec<u8>, String> {
    let mut bytes = Vec::new();
    match File::open(path).and_then(|file| file.take(limit + 1).read_to_end(&mut bytes)) {
        Err(error) => Err(format!("cannot read `{}`: {error}", path.display())),
        Ok(size) if size as u64 > limit => {
            Err(format!("`{}` is larger than {} MB", path.display(), limit >> 20))
        }
        Ok(_) => Ok(bytes),
    }
}

/// Decodes UTF-8, or the encoding that a byte-order mark names, with any kind of line ending.
pub(super) fn decode(name: &str, bytes: &[u8]) -> Checked<Place> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or((UTF_8, 0));
    let (text, malformed) = encoding.decode_without_bom_handling(&bytes[mark..]);
    let source = Place::whole(name, text.replace("\r\n", "\n").replace('\r', "\n"));
    match source.text().find(|c| c == '\0' || (malformed && c == char::REPLACEMENT_CHARACTER)) {
        Some(at) => {
            let message = format!("the file is not {} text", encoding.name());
            Err(source.part(at..at + 3).error(message, "save it as UTF-8"))
        }
        None => Ok(source),
    }
}
