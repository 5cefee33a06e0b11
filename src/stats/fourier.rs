//! Sums of lagged products by the fast Fourier transform (Cooley and Tukey), with the same bits on every
//! processor. The spectrum stays in bit-reversed order, since only its power is needed.

use std::f64::consts::PI;

/// The sum over the chains of `values`, each of this `length`, of the products of values 0, 1, 2… apart.
pub fn lagged_products(values: &[f64], length: usize) -> Vec<f64> {
    let size = (2 * length).next_power_of_two();
    // Those of the stage that joins halves of length h are at h..2h.
    let (sines, cosines): (Vec<f64>, Vec<f64>) = (0..size)
        .map(|at| at.max(1))
        .map(|at| libm::sincos(PI * (at as f64 / (1usize << at.ilog2()) as f64 - 1.0)))
        .unzip();
    let halves = || (0..size.ilog2()).map(|stage| 1usize << stage);
    let twiddles = |half: usize| (&cosines[half..2 * half], &sines[half..2 * half]);
    let (mut real, mut imaginary, mut power) = (vec![0.0; size], vec![0.0; size], vec![0.0; size]);
    // Two chains go as one complex series. Their cross terms end up in the imaginary part.
    for pair in values.chunks(2 * length) {
        for (part, chain) in [(&mut real, &pair[..length]), (&mut imaginary, &pair[length..])] {
            part.fill(0.0);
            part[..chain.len()].copy_from_slice(chain);
        }
        for half in halves().rev() {
            stage(&mut real, &mut imaginary, twiddles(half), |[a, b, c, d], cos, sin| {
                [a + c, b + d, (a - c) * cos + (b - d) * sin, (b - d) * cos - (a - c) * sin]
            });
        }
        power
            .iter_mut()
            .zip(real.iter().zip(&imaginary))
            .for_each(|(power, (a, b))| *power += a * a + b * b);
    }
    imaginary.fill(0.0);
    for half in halves() {
        stage(&mut power, &mut imaginary, twiddles(half), |[a, b, c, d], cos, sin| {
            let (c, d) = (c * cos - d * sin, d * cos + c * sin);
            [a + c, b + d, a - c, b - d]
        });
    }
    power[..length].iter().map(|sum| sum / size as f64).collect()
}

/// Puts each pair a + ib, c + id that lies half a run apart through the `butterfly`.
fn stage(
    real: &mut [f64],
    imaginary: &mut [f64],
    (cosines, sines): (&[f64], &[f64]),
    butterfly: impl Fn([f64; 4], f64, f64) -> [f64; 4],
) {
    let half = cosines.len();
    for (real, imaginary) in
        real.chunks_exact_mut(2 * half).zip(imaginary.chunks_exact_mut(2 * half))
    {
        let ((a, c), (b, d)) = (real.split_at_mut(half), imaginary.split_at_mut(half));
        for at in 0..half {
            [a[at], b[at], c[at], d[at]] =
                butterfly([a[at], b[at], c[at], d[at]], cosines[at], sines[at]);
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_transform_gives_the_plain_sums() {
        for (chains, length) in [(1, 1), (2, 64), (3, 301)] {
            let values: Vec<f64> =
                (0..chains * length).map(|at| ((at * at) as f64).sin()).collect();
            for (lag, found) in super::lagged_products(&values, length).into_iter().enumerate() {
                let pairs = values.chunks(length).flat_map(|chain| chain.iter().zip(&chain[lag..]));
                assert!(
                    (found - pairs.map(|(a, b)| a * b).sum::<f64>()).abs() < 1e-10,
                    "lag {lag} of {length}"
                );
            }
        }
    }
}
