//! Tests over GF(2), which catch generators whose bits obey a linear recurrence.

use super::{Stream, Subject, chance};

/// The rows and columns of a matrix.
const SIDE: usize = 1024;

/// The bits of a sequence. It shows a recurrence of up to half that degree; the Mersenne Twister's is 19,937.
const LENGTH: usize = 100_032;

/// The next `count` bits, 64 to a word, of which each output gives `width`.
fn bits(stream: &mut Stream, count: usize, (width, part): Part) -> Vec<u64> {
    (0..count / 64)
        .map(|_| (0..64 / width).fold(0, |word, at| word | part(stream) << (at * width)))
        .collect()
}

type Part = (u32, fn(&mut Stream) -> u64);

const HIGHEST: Part = (1, |stream| stream.top(1));
const LOWEST: Part = (1, |stream| stream.output() & 1);

/// Marsaglia's binary rank, of matrices made of the highest bit, the lowest, and the highest sixteen.
pub fn rank(subject: Subject) -> f64 {
    let stream = &mut subject.stream(0);
    let test = |part| {
        let lacking = (SIDE - rank_of(bits(stream, SIDE * SIDE, part))) as i32;
        // A large matrix lacks k of its rank with the chance 2^(−k²) Π(1 − 2^(−i)) over i > k, over the same for i ≤ k.
        let product =
            |from: i32, to: i32| (from..=to).map(|i| 1.0 - libm::scalbn(1.0, -i)).product::<f64>();
        let each = |k: i32| libm::scalbn(product(k + 1, 60) / product(1, k), -k * k);
        (lacking..lacking + 8).map(each).sum::<f64>().min(1.0)
    };
    chance::of_least(&[HIGHEST, LOWEST, (16, |stream| stream.top(16))].map(test))
}

/// By Gaussian elimination.
fn rank_of(mut matrix: Vec<u64>) -> usize {
    let (rows, mut rank) = (matrix.as_chunks_mut::<{ SIDE / 64 }>().0, 0);
    for column in 0..SIDE {
        let has = |row: &[u64; SIDE / 64]| row[column / 64] >> (column % 64) & 1 == 1;
        let Some(found) = rows[rank..].iter().position(has) else { continue };
        rows.swap(rank, rank + found);
        let pivot = rows[rank];
        rank += 1;
        rows[rank..].iter_mut().filter(|row| has(row)).for_each(|row| add(row, &pivot));
    }
    rank
}

fn add(to: &mut [u64], other: &[u64]) {
    to.iter_mut().zip(other).for_each(|(own, other)| *own ^= other);
}

/// The length of the shortest recurrence behind the highest bits, and behind the lowest. It should be half theirs.
pub fn complexity(subject: Subject) -> f64 {
    let stream = &mut subject.stream(0);
    let test = |part| {
        let excess = berlekamp_massey(&bits(stream, LENGTH, part)) as i32 - LENGTH as i32 / 2;
        // The chances of one so short, and so long (Rueppel 1986).
        chance::of_either_tail(
            libm::scalbn(2.0 / 3.0, 2 * excess),
            libm::scalbn(4.0 / 3.0, -2 * excess),
        )
    };
    chance::of_least(&[HIGHEST, LOWEST].map(test))
}

/// Massey's algorithm (1969), in the form that keeps each polynomial's products with the sequence in place of it.
fn berlekamp_massey(sequence: &[u64]) -> usize {
    let length = 64 * sequence.len();
    // Bit n of `current` is the discrepancy at n. `earlier` is that of the last shorter recurrence, from its failure on.
    let (mut current, mut degree) = (sequence.to_vec(), 0);
    let mut earlier = vec![1];
    earlier.resize(sequence.len(), 0);
    add_shifted(&mut earlier, sequence, 1);
    for at in 0..length {
        if current[at / 64] >> (at % 64) & 1 == 0 {
            continue;
        }
        let failed = (2 * degree <= at).then(|| {
            let pair = |word: usize| {
                u128::from(current[word]) | u128::from(*current.get(word + 1).unwrap_or(&0)) << 64
            };
            (at / 64..current.len()).map(|word| (pair(word) >> (at % 64)) as u64).collect()
        });
        add_shifted(&mut current[at / 64..], &earlier, at % 64);
        if let Some(failed) = failed {
            (earlier, degree) = (failed, at + 1 - degree);
        }
    }
    degree
}

fn add_shifted(to: &mut [u64], other: &[u64], by: usize) {
    to[0] ^= other[0] << by;
    for (own, (below, word)) in to[1..].iter_mut().zip(other.iter().zip(&other[1..])) {
        *own ^= word << by | below >> 1 >> (63 - by);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::diagnostic::Place;

    #[test]
    fn the_degrees_of_known_recurrences_are_found() {
        for (name, degree) in [("r250", 250), ("mt19937", 19_937)] {
            let generator = crate::rng::named(name, &Place::whole("", "")).unwrap();
            let mut stream = Stream::new(generator.outputs(1, 0), generator.modulus());
            assert_eq!(berlekamp_massey(&bits(&mut stream, 64 * 700, HIGHEST)), degree);
            assert_eq!(rank_of(bits(&mut stream, SIDE * SIDE, LOWEST)) <= 250, degree == 250);
        }
        assert_eq!([0, 1, 1 << 40, u64::MAX].map(|word| berlekamp_massey(&[word])), [0, 1, 41, 1]);
    }
}
