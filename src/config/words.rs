//! `run.rng = { file = "words.bin", bits = 32 }`: reads each such file once.

use std::sync::Arc;

use super::tree::Item;
use super::{Document, Entry, Key, Locate, RunSpec};
use crate::diagnostic::{Checked, Diagnostic};
use crate::input::read_file;
use crate::memory;
use crate::rng::{WordFile, Words, used_bits};

impl Document {
    /// Replaces each table that names a file of words with its generator. Returns the files, and notes on them.
    pub fn load_words(&mut self, locate: Locate) -> Checked<(Vec<Arc<WordFile>>, Vec<Diagnostic>)> {
        let (mut files, mut notes) = (Vec::<Arc<WordFile>>::new(), Vec::new());
        self.visit(|section, key, entry| {
            let [file, bits] = RunSpec::WORD_KEYS;
            let table = entry.table().ok().filter(|_| (section, key) == ("run", "rng"));
            let Some((table, path)) = table.and_then(|table| Some((table, file.entry(table)?))) else { return Ok(()) };
            Key::allow(&RunSpec::WORD_KEYS, table)?;
            let size = bits.read(table, word_size)?.unwrap_or(4);
            let written = path.text()?;
            let at = files.iter().take_while(|known| known.written != written).count();
            if at == files.len() {
                let bytes = read_file(&locate(written, &path.place), memory::available() / 2).map_err(|message| {
                    path.place.error(message, "give a file of raw words that fits in memory, from this config's folder")
                })?;
                files.push(Arc::new(WordFile::new(written, bytes)));
            }
            let bits = used_bits(&files[at].bytes, size).map_err(|what| {
                path.place.error(format!("this file is {what}"), "write raw little-endian words, as NumPy's `tofile` does")
            })?;
            if bits < 8 * size as u32 {
                let message = format!("the top bits of these words are 0, so they are read as numbers of {bits} bits");
                notes.push(path.place.error(message, "check `bits`, and that the generator has no more").into_warning());
            }
            entry.item = Item::Generator(Arc::new(Words { file: Arc::clone(&files[at]), size, bits, stretches: 1 }));
            Ok(())
        })?;
        Ok((files, notes))
    }
}

fn word_size(bits: &Entry) -> Checked<usize> {
    match bits.count(0..=u64::MAX)? {
        bits @ (32 | 64) => Ok(bits as usize / 8),
        _ => Err(bits.place.error("`bits` must be 32 or 64", "give the size of the file's words")),
    }
}
