//! The checksummed frames that a journal is made of. `docs/format.md` gives their bytes.

use std::io::{self, Read, Seek, SeekFrom};

use xxhash_rust::xxh3::{Xxh3, xxh3_64};

/// Its last byte is the format of the payload.
const MARK: &[u8; 8] = b"ergodic2";
const WORDS: usize = 8;
pub const HEADER: usize = MARK.len() + 8 * (WORDS + 1);

/// What a frame holds: some chains of a cell, or if they are none the cell's header, or with no cell
/// either a description of the machine.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Label {
    pub problem: u128,
    pub cell: u128,
    pub first: usize,
    pub end: usize,
}

/// A frame that is whole, and where its payload lies.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Found {
    pub format: u8,
    pub label: Label,
    pub offset: u64,
    pub length: u64,
}

/// The bytes that go before `payload`.
pub fn header(label: Label, payload: &[u8]) -> Vec<u8> {
    let mut bytes = [&MARK[..], &label.problem.to_le_bytes(), &label.cell.to_le_bytes()].concat();
    let words = [label.first as u64, label.end as u64, payload.len() as u64, xxh3_64(payload)];
    bytes.extend(words.iter().flat_map(|word| word.to_le_bytes()));
    bytes.extend(xxh3_64(&bytes).to_le_bytes());
    bytes
}

fn is_mark(bytes: &[u8]) -> bool {
    bytes.starts_with(MARK) || bytes.starts_with(b"ergodic1")
}

/// The label, the payload's length and its checksum, if `bytes` are a sound header.
fn parse(bytes: &[u8; HEADER]) -> Option<(Label, u64, u64)> {
    let word = |at: usize| u64::from_le_bytes(bytes[MARK.len()..].as_chunks().0[at]);
    let key = |at: usize| u128::from(word(at)) | u128::from(word(at + 1)) << 64;
    (is_mark(bytes) && word(WORDS) == xxh3_64(&bytes[..HEADER - 8])).then(|| {
        (
            Label { problem: key(0), cell: key(2), first: word(4) as usize, end: word(5) as usize },
            word(6),
            word(7),
        )
    })
}

/// Every whole frame of `file`. After one that is torn or damaged, it looks for the next mark, so that
/// nothing else is lost and the file never needs cutting.
pub fn scan(file: &mut (impl Read + Seek)) -> io::Result<Vec<Found>> {
    let (size, mut at) = (file.seek(SeekFrom::End(0))?, 0);
    let (mut frames, mut buffer) = (Vec::new(), vec![0; 1 << 16]);
    // A frame that lacks only its last bytes may have been made whole by the first of the next.
    let mut overlap = 0;
    while at + HEADER as u64 <= size + overlap {
        let (mut bytes, offset) = ([0; HEADER], at + HEADER as u64);
        file.seek(SeekFrom::Start(at))?;
        if offset <= size {
            file.read_exact(&mut bytes)?;
        }
        if let Some((label, length, sum)) =
            parse(&bytes).filter(|(_, length, _)| *length <= size - offset)
            && checksum(file, length, &mut buffer)? == sum
        {
            frames.push(Found { format: bytes[MARK.len() - 1] - b'0', label, offset, length });
            (at, overlap) = (offset + length, MARK.len() as u64);
            continue;
        }
        at -= std::mem::take(&mut overlap);
        let window = &mut buffer[..(size - at - 1).min(1 << 16) as usize];
        file.seek(SeekFrom::Start(at + 1))?;
        file.read_exact(window)?;
        let next = window.windows(MARK.len()).position(is_mark);
        at += 1 + next.unwrap_or(window.len() - MARK.len()) as u64;
    }
    Ok(frames)
}

fn checksum(file: &mut impl Read, mut left: u64, buffer: &mut [u8]) -> io::Result<u64> {
    let mut hasher = Xxh3::new();
    while left > 0 {
        let size = left.min(buffer.len() as u64) as usize;
        file.read_exact(&mut buffer[..size])?;
        hasher.update(&buffer[..size]);
        left -= size as u64;
    }
    Ok(hasher.digest())
}

/// The payload of a frame that [`scan`] found.
pub fn payload(file: &mut (impl Read + Seek), found: Found) -> io::Result<Vec<u8>> {
    let mut bytes = vec![0; found.length as usize];
    file.seek(SeekFrom::Start(found.offset))?;
    file.read_exact(&mut bytes)?;
    Ok(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_frame_that_is_completed_by_the_next_mark_does_not_hide_that_frame() {
        let frame = |payload: &[u8]| [&header(Label::default(), payload), payload].concat();
        let bytes = [&frame(b"tree")[..HEADER + 3], &frame(b"")].concat();
        assert_eq!(scan(&mut io::Cursor::new(bytes)).unwrap().len(), 2);
    }
}
