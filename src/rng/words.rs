//! A file of raw words as a generator. Each chain reads a stretch of its own.

use std::ops::Range;
use std::sync::Arc;

use xxhash_rust::xxh3::xxh3_128;

use super::cycle::GOLDEN;
use super::{Generator, Outputs, Streams, outputs};
use crate::simd::{LANES, Level, Tile};
use crate::state::state;

/// The bytes of a file of little-endian words.
pub struct WordFile {
    /// Its path, as the config has it.
    pub written: String,
    pub bytes: Vec<u8>,
    pub digest: u128,
}

impl WordFile {
    pub fn new(written: &str, bytes: Vec<u8>) -> Self {
        Self { written: written.into(), digest: xxh3_128(&bytes), bytes }
    }
}

impl std::fmt::Debug for WordFile {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.written.fmt(formatter)
    }
}

/// The word in 4 or 8 `bytes`.
#[inline]
pub fn word(bytes: &[u8]) -> u64 {
    match bytes.first_chunk() {
        Some(&wide) => u64::from_le_bytes(wide),
        None => bytes.first_chunk().map_or(0, |&narrow| u32::from_le_bytes(narrow).into()),
    }
}

/// The bits that words of this `size` use, judged from their first `bytes`: all but those at the top that are
/// always 0, as in a generator of 31 bits. An error says what they are instead.
pub fn used_bits(bytes: &[u8], size: usize) -> Result<u32, &'static str> {
    let first = &bytes[..bytes.len().min(1 << 16)];
    if first.len() >= 64
        && first.iter().all(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace())
    {
        return Err("text");
    }
    if first.starts_with(b"\x93NUMPY") {
        return Err("a NumPy array with a header");
    }
    let used =
        64 - first.chunks_exact(size).fold(0, |all, bytes| all | word(bytes)).leading_zeros();
    Ok(if used >= 30 && first.len() >= 64 * size { used } else { 8 * size as u32 })
}

#[derive(Clone, Debug)]
pub struct Words {
    pub file: Arc<WordFile>,
    /// The bytes of a word, and the bits of it that are used.
    pub size: usize,
    pub bits: u32,
    /// The chains that share it. Fewer than a pack have scouts.
    pub stretches: usize,
}

impl Words {
    pub fn count(&self) -> u64 {
        (self.file.bytes.len() / self.size) as u64
    }

    /// Where a chain begins. Any seed but 1 turns the file round.
    fn start(&self, seed: u64, chain: usize) -> u64 {
        let turn = (u128::from(seed.wrapping_sub(1).wrapping_mul(GOLDEN))
            * u128::from(self.count()))
            >> 64;
        (turn as u64 + chain as u64 * (self.count() / self.stretches as u64)) % self.count()
    }

    #[inline]
    fn next(&self, position: &mut u64) -> u64 {
        let at = *position as usize * self.size;
        *position = if at + 2 * self.size > self.file.bytes.len() { 0 } else { *position + 1 };
        word(&self.file.bytes[at..at + self.size]) & (u64::MAX >> (64 - self.bits))
    }
}

impl Generator for Words {
    /// It holds all that the numbers depend on.
    fn name(&self) -> String {
        let (path, digest) = (&self.file.written, self.file.digest as u64);
        format!("{path} ({digest:016x}, {} bits, {} stretches)", 8 * self.size, self.stretches)
    }

    fn summary(&self) -> String {
        "a file".into()
    }

    fn modulus(&self) -> u128 {
        1 << self.bits
    }

    fn words(&self) -> Option<&Words> {
        Some(self)
    }

    fn outputs(&self, seed: u64, chain: usize) -> Outputs {
        let (words, mut position) = (self.clone(), self.start(seed, chain));
        outputs(move || words.next(&mut position))
    }

    fn open(&self, seed: u64, first_chain: usize, width: usize) -> Box<dyn Streams> {
        let positions =
            (first_chain..).take(width * LANES).map(|chain| self.start(seed, chain)).collect();
        Box::new(Readers { words: self.clone(), positions })
    }
}

struct Readers {
    words: Words,
    positions: Vec<u64>,
}

state!(for Readers: positions);

impl Streams for Readers {
    fn fill(&mut self, _: Level, tile: &mut Tile, columns: Range<usize>, rows: Range<usize>) {
        let dropped = self.words.bits.saturating_sub(52);
        let unit = 1.0 / (1u64 << (self.words.bits - dropped)) as f64;
        for (lane, position) in self.positions.iter_mut().enumerate() {
            for (row, column) in
                rows.clone().flat_map(|row| columns.clone().map(move |column| (row, column)))
            {
                tile.set(
                    column,
                    row,
                    lane,
                    ((self.words.next(position) >> dropped) as f64 + 0.5) * unit,
                );
            }
        }
    }
}
