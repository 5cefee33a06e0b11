//! Tests that sort numbers into equally likely cells, and compare the counts by chi-squared.

use super::{Stream, Subject, chance};

/// Points in each count.
const POINTS: usize = 1 << 22;

/// The outputs that [`low_bits`] reads, which no test of one stream passes.
pub const MOST_OUTPUTS: usize = POINTS * (16 + 8 + 4);

/// Chains whose streams are set against their neighbours'.
const CHAINS: usize = 64;

/// The chance of the counts of [`POINTS`] cell numbers of so many `bits`.
fn count(bits: u32, mut cell: impl FnMut() -> u64) -> f64 {
    let mut counts = vec![0; 1 << bits];
    (0..POINTS).for_each(|_| counts[cell() as usize] += 1);
    chance::of_counts(&counts)
}

/// The same for cell numbers made of `parts` consecutive outputs, which give `bits` each.
fn tuples(stream: &mut Stream, parts: u32, bits: u32, part: impl Fn(&mut Stream) -> u64) -> f64 {
    count(parts * bits, || (0..parts).fold(0, |cell, _| cell << bits | part(stream)))
}

/// Single variates in 4,096 bins.
pub fn uniformity(subject: Subject) -> f64 {
    tuples(&mut subject.stream(0), 1, 12, |stream| stream.top(12))
}

/// Points of 2 to 6 consecutive variates in small cubes, which a coarse lattice fills unevenly.
pub fn lattice(subject: Subject) -> f64 {
    let stream = &mut subject.stream(0);
    let cubes =
        |dimension| tuples(stream, dimension, 18 / dimension, |stream| stream.top(18 / dimension));
    chance::of_least(&[2, 3, 4, 5, 6].map(cubes))
}

/// Patterns in the lowest 1, 2 and 4 bits of consecutive outputs.
pub fn low_bits(subject: Subject) -> f64 {
    let stream = &mut subject.stream(0);
    let patterns =
        |bits| tuples(stream, 16 / bits, bits, |stream| stream.output() & ((1 << bits) - 1));
    chance::of_least(&[1, 2, 4].map(patterns))
}

/// Points made of the variates that 2 and 4 neighbouring chains draw at the same step: in coarse cells
/// for a plain correlation, and in fine ones for a pattern.
pub fn neighbours(subject: Subject) -> f64 {
    let mut streams: Vec<Stream> = (0..CHAINS).map(|chain| subject.stream(chain)).collect();
    let mut next = 0;
    let mut across = |(chains, bits): (usize, u32)| {
        count(chains as u32 * bits, || {
            next = (next / chains + 1) * chains % CHAINS;
            streams[next..next + chains]
                .iter_mut()
                .fold(0, |cell, own| cell << bits | own.top(bits))
        })
    };
    chance::of_least(&[(2, 2), (2, 9), (4, 4)].map(&mut across))
}
