//! The test of Ferrenberg, Landau and Wong (1992): Wolff's cluster updates of the critical Ising
//! model, whose energy is known exactly. Shift registers pass the other tests and fail this one.

use super::{Stream, Subject};
use crate::special::student_tails;
use rayon::prelude::*;

/// The lattice is periodic and 16 × 16, so a site is one byte: its row, then its column.
const SITES: usize = 256;
const EXACT_ENERGY: f64 = -1.453_064_852_81;

/// 1 − exp(−2K) at the critical coupling K = ln(1 + √2)/2.
const BOND_CHANCE: f64 = 2.0 - std::f64::consts::SQRT_2;

/// Three million updates put `r250` about nine standard errors off.
const CHAINS: usize = 4;
const BATCHES: usize = 100;
const UPDATES: usize = 7_500;

/// The most numbers that the bonds of one update can take.
const RESERVE: usize = 4 * SITES;

pub fn energy(subject: Subject) -> f64 {
    let chain = |chain: usize| {
        let mut lattice = Lattice::new(subject.stream(chain));
        let mut batch = |_| (0..UPDATES).map(|_| lattice.update()).sum::<f64>() / UPDATES as f64;
        // The first batch is burn-in.
        (0..=BATCHES).map(&mut batch).collect::<Vec<_>>().split_off(1)
    };
    let means: Vec<f64> = (0..CHAINS).into_par_iter().flat_map_iter(chain).collect();
    let count = means.len() as f64;
    let mean = means.iter().sum::<f64>() / count;
    let variance = means.iter().map(|batch| (batch - mean).powi(2)).sum::<f64>() / (count - 1.0);
    let distance = (mean - EXACT_ENERGY).abs() / (variance / count).sqrt();
    student_tails(distance, count - 1.0)
}

struct Lattice {
    spins: [u8; SITES],
    neighbours: [[u8; 4]; SITES],
    stream: Stream,
    /// The coming numbers: the site that each would pick, and whether it would make a bond.
    numbers: Vec<(u8, u8)>,
    used: usize,
}

impl Lattice {
    fn new(stream: Stream) -> Self {
        let neighbours = std::array::from_fn(|site| {
            let site = site as u8;
            let along = |by: u8| site & 0xF0 | site.wrapping_add(by) & 0x0F;
            [along(1), along(15), site.wrapping_add(16), site.wrapping_sub(16)]
        });
        let numbers = vec![(0, 0); 16 * RESERVE];
        Self { spins: [0; SITES], neighbours, stream, used: numbers.len(), numbers }
    }

    /// Flips one cluster, and returns the energy per spin. A number is drawn only for a neighbour that
    /// could join, as in the usual program.
    fn update(&mut self) -> f64 {
        if self.used + RESERVE >= self.numbers.len() {
            self.refill();
        }
        let (first, _) = self.numbers[self.used];
        let (spin, mut used) = (self.spins[usize::from(first)], self.used + 1);
        self.spins[usize::from(first)] ^= 1;
        let (mut cluster, mut size, mut visited) = ([first; SITES + 1], 1, 0);
        while visited < size {
            let sites = self.neighbours[usize::from(cluster[visited])];
            let likes = sites.map(|site| self.spins[usize::from(site)] ^ spin ^ 1);
            for (site, alike) in sites.into_iter().zip(likes) {
                // No branch, since half of them would be mispredicted.
                let joins = alike & self.numbers[used].1;
                self.spins[usize::from(site)] = spin ^ alike ^ 1 ^ joins;
                cluster[size] = site;
                (used, size) = (used + usize::from(alike), size + usize::from(joins));
            }
            visited += 1;
        }
        self.used = used;
        // Each byte counts the unlike neighbours, to the right and below, of one column.
        let row = |at: usize| u128::from_le_bytes(self.spins.as_chunks().0[at % 16]);
        let unlike = |at| (row(at) ^ row(at).rotate_left(8)) + (row(at) ^ row(at + 1));
        let unlike: u32 =
            (0..16).map(unlike).sum::<u128>().to_le_bytes().map(u32::from).iter().sum();
        2.0 * f64::from(unlike) / SITES as f64 - 2.0
    }

    fn refill(&mut self) {
        self.numbers.rotate_left(self.used);
        let kept = self.numbers.len() - self.used;
        self.numbers[kept..].fill_with(|| {
            let number = self.stream.top(32);
            ((number >> 24) as u8, u8::from(number < (BOND_CHANCE * 4_294_967_296.0) as u64))
        });
        self.used = 0;
    }
}
