//! The tests that need one stream, on raw words that can be read only once.

use std::io::{self, Read};
use std::sync::{Arc, Mutex};

use crossbeam_channel::{Receiver, bounded};

use super::views::Views;
use super::{Report, Subject, TESTS};
use crate::rng::words::{used_bits, word};
use crate::rng::{Outputs, outputs};

/// The words that are passed to the tests at a time, and that the hungriest test reads.
const CHUNK: usize = 1 << 16;
pub const NEEDED: u64 = super::cells::MOST_OUTPUTS as u64;

pub enum Unfit {
    /// The words that there were.
    Short(u64),
    /// What the input is instead.
    Foreign(&'static str),
    Unreadable(io::Error),
}

/// Tests the words of so many bytes in `input`. Also gives the bits of them that are used.
pub fn test(mut input: impl Read, size: usize) -> Result<(Report, u32), Unfit> {
    let mut next = || {
        let mut bytes = Vec::with_capacity(CHUNK * size);
        input
            .by_ref()
            .take((CHUNK * size) as u64)
            .read_to_end(&mut bytes)
            .map(|_| bytes)
            .map_err(Unfit::Unreadable)
    };
    let mut bytes = next()?;
    let bits = used_bits(&bytes, size).map_err(Unfit::Foreign)?;
    let mut senders = Vec::new();
    // Every test sees the words from the first on, as it would those of a generator.
    let mut listen = || {
        let (sender, receiver) = bounded(4);
        senders.push(sender);
        Mutex::new(Some(receiver))
    };
    let (for_views, for_tests) =
        (listen(), TESTS.each_ref().map(|test| test.is_single.then(&mut listen)));
    std::thread::scope(|scope| {
        let views = scope.spawn(|| with_subject(&for_views, bits, Views::new));
        let spawn = |at: usize| {
            Some(for_tests[at].as_ref()?)
                .map(|own| scope.spawn(move || with_subject(own, bits, TESTS[at].run)))
        };
        let (running, mut count): (Vec<_>, _) = ((0..TESTS.len()).map(spawn).collect(), 0);
        let senders = senders;
        loop {
            let chunk: Arc<[u64]> = bytes
                .chunks_exact(size)
                .map(|bytes| word(bytes) & (u64::MAX >> (64 - bits)))
                .collect();
            count += chunk.len() as u64;
            if chunk.len() < CHUNK {
                return Err(Unfit::Short(count));
            }
            senders.iter().for_each(|sender| _ = sender.send(Arc::clone(&chunk)));
            if count >= NEEDED {
                break;
            }
            bytes = next()?;
        }
        drop(senders);
        let chances = running
            .into_iter()
            .map(|own| own.map_or(f64::NAN, |own| own.join().expect("a test ends")));
        Ok((
            Report {
                ns_per_number: f64::NAN,
                chances: chances.collect(),
                views: views.join().expect("the views end"),
            },
            bits,
        ))
    })
}

/// Runs a test on the chunks from a `receiver`. If they run out it gets zeros, and its result is not used.
fn with_subject<T>(
    receiver: &Mutex<Option<Receiver<Arc<[u64]>>>>,
    bits: u32,
    run: fn(Subject) -> T,
) -> T {
    let open = |_| -> Outputs {
        let receiver =
            receiver.lock().ok().and_then(|mut own| own.take()).expect("the test needs one stream");
        let (mut chunk, mut used): (Arc<[u64]>, _) = (Arc::new([]), 0);
        outputs(move || {
            if used == chunk.len() {
                (chunk, used) = (receiver.recv().unwrap_or_else(|_| vec![0; CHUNK].into()), 0);
            }
            used += 1;
            chunk[used - 1]
        })
    };
    run(Subject { open: &open, modulus: 1 << bits })
}
