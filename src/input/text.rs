//! Reading and decoding text files.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::diagnostic::{Checked, Diagnostic, Place};

/// The bytes of a file no larger than `limit`, or why they cannot be had.
pub fn read_file(path: &Path, limit: u64) -> Result<Vec<u8>, String> {
    let unreadable = |error| format!("cannot read `{}`: {error}", path.display());
    let file = File::open(path).map_err(unreadable)?;
    // A pipe has no size, and is measured as it is read.
    let size = file.metadata().map_err(unreadable)?.len();
    let mut bytes = Vec::new();
    if size <= limit {
        bytes.reserve(size as usize + 1);
        file.take(limit + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    }
    if size.max(bytes.len() as u64) > limit {
        return Err(format!("`{}` is larger than the limit of {} MB", path.display(), limit >> 20));
    }
    Ok(bytes)
}

/// Decodes UTF-8, UTF-16 or Windows-1252, and turns every kind of line ending into `\n`.
pub fn decode(name: &str, bytes: Vec<u8>) -> Checked<Place> {
    for (signature, kind) in [
        (&b"PK\x03\x04"[..], "a workbook or a zip archive"),
        (b"\xD0\xCF\x11\xE0", "a workbook"),
        (b"\x1F\x8B", "compressed"),
    ] {
        if bytes.starts_with(signature) {
            return Err(Diagnostic::new(
                format!("`{name}` is {kind}"),
                "save it as plain text, or CSV",
            ));
        }
    }
    let (encoding, mut text, malformed) = match String::from_utf8(bytes) {
        Ok(text) if !text.as_bytes().contains(&0) => (UTF_8, text, false),
        other => {
            let bytes = other.map_or_else(|error| error.into_bytes(), String::into_bytes);
            let (text, encoding, malformed) = guess(&bytes).decode(&bytes);
            (encoding, text.to_string(), malformed || text.contains('\0'))
        }
    };
    // Files that were joined have marks in their middle too.
    if text.contains('\u{FEFF}') {
        text = text.replace('\u{FEFF}', "");
    }
    if text.as_bytes().contains(&b'\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    let fault = if malformed { text.find([char::REPLACEMENT_CHARACTER, '\0']) } else { None };
    let source = Place::whole(name, text);
    match fault {
        Some(at) => {
            let message = format!("the file is not {} text", encoding.name());
            Err(source.part(at..at + 3).error(message, "save it as UTF-8"))
        }
        None => Ok(source),
    }
}

/// The encoding of bytes that are not clean UTF-8, if no byte-order mark names it.
fn guess(bytes: &[u8]) -> &'static Encoding {
    let opening = &bytes[..bytes.len().min(400)];
    let mostly_zero = |from: usize| {
        4 * opening.iter().skip(from).step_by(2).filter(|&&b| b == 0).count() > opening.len()
    };
    match (mostly_zero(0), mostly_zero(1)) {
        (false, true) => UTF_16LE,
        (true, false) => UTF_16BE,
        // Text that is partly UTF-8 is damaged, and another encoding would garble the rest.
        _ if bytes.contains(&0) || bytes.utf8_chunks().any(|chunk| !chunk.valid().is_ascii()) => {
            UTF_8
        }
        _ => WINDOWS_1252,
    }
}
