//! How fast a chain forgets its start, from the powers of A = P − 1π, for which Aᵗ = Pᵗ − 1π.

use super::Chain;
use super::square::Square;

/// The total variation at which a chain counts as mixed, and that below which it is not listed.
const MIXED: f64 = 0.25;
const NEGLIGIBLE: f64 = 1e-9;

/// Every step is listed up to this one, or until this many multiplications have gone into them.
const LISTED_STEPS: usize = 100;
const LISTING_EFFORT: usize = 4_000_000_000;

/// Powers are doubled up to 2 to this.
const DOUBLINGS: usize = 48;

/// The total variation from the stationary distribution after some steps.
#[derive(Clone, Copy, Debug)]
pub struct Distance {
    pub step: u64,
    /// From the worst starting state.
    pub worst: f64,
    pub from_start: f64,
}

/// How fast a chain mixes.
#[derive(Clone, Debug)]
pub struct Mixing {
    /// Each of the first steps, then powers of two.
    pub distances: Vec<Distance>,
    /// The first step at which the worst distance is at most 1/4.
    pub time: Option<u64>,
    /// The second largest modulus among the eigenvalues.
    pub second_eigenvalue: f64,
}

fn worst(deviation: &Square) -> f64 {
    deviation.rows().map(total_variation).fold(0.0, f64::max)
}

fn total_variation(deviation: &[f64]) -> f64 {
    deviation.iter().map(|entry| entry.abs()).sum::<f64>() / 2.0
}

impl Mixing {
    /// Works it all out.
    pub fn new(chain: &Chain) -> Self {
        let size = chain.matrix.len();
        let distance = |step: u64, deviation: &Square, scale: f64| Distance {
            step,
            worst: worst(deviation) * scale,
            from_start: total_variation(&deviation.weighted_rows(&chain.start)) * scale,
        };
        let identity =
            Square::from_fn(size, |i, j| f64::from(u8::from(i == j)) - chain.stationary[j]);
        let one_step = Square::from_fn(size, |i, j| chain.matrix[i][j] - chain.stationary[j]);

        let mut distances = vec![distance(0, &identity, 1.0), distance(1, &one_step, 1.0)];
        let mut power = one_step.clone();
        for step in 2..=LISTED_STEPS.min(LISTING_EFFORT / size.pow(3)) {
            if distances[step - 1].worst < NEGLIGIBLE {
                break;
            }
            power = power.times(&one_step);
            distances.push(distance(step as u64, &power, 1.0));
        }
        let listed = distances.iter().find(|found| found.worst <= MIXED).map(|found| found.step);
        if !chain.mixes() {
            return Self { distances, time: None, second_eigenvalue: 1.0 };
        }

        // Each power is kept at unit size, with its true size as a logarithm. The rate at which
        // that falls tends to the spectral radius of A (Gelfand's formula).
        let (mut power, mut log_size, mut radius) = (one_step, 0.0, f64::NAN);
        let mut unmixed = Vec::new();
        for doubling in 0..=DOUBLINGS {
            let (step, size) = (1u64 << doubling, worst(&power));
            let scale = libm::exp(log_size);
            let (last, found) = (distances[distances.len() - 1], distance(step, &power, scale));
            distances.extend((step > last.step && last.worst >= NEGLIGIBLE).then_some(found));
            unmixed.extend(
                (listed.is_none() && found.worst > MIXED).then(|| power.map(|entry| entry * scale)),
            );
            let halfway = log_size / 2.0;
            log_size += libm::log(size);
            let before = std::mem::replace(
                &mut radius,
                libm::exp((log_size - halfway) / (step as f64 / 2.0).max(1.0)),
            );
            if size == 0.0 || (found.worst < NEGLIGIBLE && (radius - before).abs() < 1e-12) {
                break;
            }
            power = power.map(|entry| entry / size);
            (power, log_size) = (power.times(&power), 2.0 * log_size);
        }
        Self { distances, time: listed.or_else(|| bisect(unmixed)), second_eigenvalue: radius }
    }
}

/// The first step that is mixed, given A, A², A⁴… for as long as they are not.
fn bisect(mut unmixed: Vec<Square>) -> Option<u64> {
    if unmixed.len() > DOUBLINGS {
        return None;
    }
    let mut power = unmixed.pop()?;
    let mut step = 1 << unmixed.len();
    while let Some(smaller) = unmixed.pop() {
        let further = power.times(&smaller);
        if worst(&further) > MIXED {
            (power, step) = (further, step + (1 << unmixed.len()));
        }
    }
    Some(step + 1)
}
