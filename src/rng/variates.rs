//! Variates that have no lane version, because they take a varying count of random numbers.
//!
//! Each seeds a generator of its own from one uniform variate, so a chain's stream stays in step.
//! Parameters that are not valid give NaN. They use `libm` alone, which `rand_distr` cannot be made to.

use rand::distr::Open01;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::SplitMix64;

use crate::special::{normal_quantile, poisson_log_mass};

/// Counts with a smaller mean are found by adding up their chances.
const SMALL_MEAN: f64 = 10.0;

/// One way to make each variate from a uniform one and its parameters.
#[derive(Clone, Copy, Debug)]
pub struct Variates {
    pub gamma: fn(f64, f64) -> f64,
    pub beta: fn(f64, f64, f64) -> f64,
    pub poisson: fn(f64, f64) -> f64,
    pub binomial: fn(f64, f64, f64) -> f64,
}

impl Default for Variates {
    fn default() -> Self {
        Self { gamma, beta, poisson, binomial }
    }
}

struct Source(SplitMix64);

impl Source {
    fn new(uniform: f64) -> Self {
        Self(SplitMix64::seed_from_u64(uniform.to_bits()))
    }

    fn uniform(&mut self) -> f64 {
        self.0.sample(Open01)
    }

    /// A gamma variate as a factor and the logarithm of another, which may be too small for a float
    /// (Marsaglia and Tsang 2000).
    fn gamma(&mut self, shape: f64) -> (f64, f64) {
        let (d, shrink) = match shape < 1.0 {
            true => (shape + 2.0 / 3.0, libm::log(self.uniform()) / shape),
            false => (shape - 1.0 / 3.0, 0.0),
        };
        let c = 1.0 / (3.0 * d.sqrt());
        loop {
            let (z, u) = (normal_quantile(self.uniform()), self.uniform());
            let (root, square) = (1.0 + c * z, z * z);
            let v = root * root * root;
            if v > 0.0
                && (u < 1.0 - 0.0331 * square * square
                    || libm::log(u) < square / 2.0 + d * (1.0 - v + libm::log(v)))
            {
                return (d * v, shrink);
            }
        }
    }

    /// Inversion, from the chance of 0 and the `ratio` of each count's chance to that of the one before.
    fn search(&mut self, mut chance: f64, ratio: impl Fn(f64) -> f64) -> f64 {
        let (mut count, mut left) = (0.0, self.uniform());
        while left > chance && chance * ratio(count + 1.0) > 0.0 {
            left -= chance;
            count += 1.0;
            chance *= ratio(count);
        }
        count
    }

    /// Transformed rejection (Hörmann 1993).
    fn reject(&mut self, hat: Hat, log_mass: impl Fn(f64) -> f64) -> f64 {
        loop {
            let (u, v) = (self.uniform() - 0.5, self.uniform());
            let edge = 0.5 - u.abs();
            let count = ((2.0 * hat.a / edge + hat.b) * u + hat.centre).floor();
            if (0.0..=hat.most).contains(&count)
                && ((edge >= 0.07 && v <= hat.squeeze)
                    || libm::log(v * hat.height / (hat.a / (edge * edge) + hat.b))
                        <= log_mass(count))
            {
                return count;
            }
        }
    }
}

/// The envelope of transformed rejection, with `a` and `b` as Hörmann names them.
struct Hat {
    a: f64,
    b: f64,
    centre: f64,
    height: f64,
    squeeze: f64,
    most: f64,
}

fn is_positive(parameter: f64) -> bool {
    parameter > 0.0 && parameter.is_finite()
}

/// A gamma variate with rate 1.
fn gamma(uniform: f64, shape: f64) -> f64 {
    match is_positive(shape).then(|| Source::new(uniform).gamma(shape)) {
        Some((value, 0.0)) => value,
        Some((value, shrink)) => value * libm::exp(shrink),
        None => f64::NAN,
    }
}

/// The share of one gamma variate in the sum of two.
fn beta(uniform: f64, alpha: f64, beta: f64) -> f64 {
    if ![alpha, beta, alpha + beta].into_iter().all(is_positive) {
        return f64::NAN;
    }
    let mut source = Source::new(uniform);
    let [first, second] = [alpha, beta].map(|shape| source.gamma(shape));
    first.0 / (first.0 + second.0 * libm::exp(second.1 - first.1))
}

fn poisson(uniform: f64, rate: f64) -> f64 {
    let mut source = Source::new(uniform);
    match rate {
        0.0..SMALL_MEAN => source.search(libm::exp(-rate), |count| rate / count),
        SMALL_MEAN..2e19 => {
            let b = 0.931 + 2.53 * rate.sqrt();
            let hat = Hat {
                a: 0.02483 * b - 0.059,
                b,
                centre: rate + 0.43,
                height: 1.1239 + 1.1328 / (b - 3.4),
                squeeze: 0.9277 - 3.6224 / (b - 2.0),
                most: f64::MAX,
            };
            source.reject(hat, |count| poisson_log_mass(count, rate))
        }
        _ => f64::NAN,
    }
}

fn binomial(uniform: f64, trials: f64, p: f64) -> f64 {
    if !((0.0..1e15).contains(&trials) && (0.0..=1.0).contains(&p)) {
        return f64::NAN;
    }
    let n = trials.floor();
    if p > 0.5 {
        return n - binomial(uniform, n, 1.0 - p);
    }
    let (mut source, q) = (Source::new(uniform), 1.0 - p);
    if n * p < SMALL_MEAN {
        return source.search(libm::exp(n * libm::log1p(-p)), |k| (n + 1.0 - k) / k * (p / q));
    }
    let sd = (n * p * q).sqrt();
    let b = 1.15 + 2.53 * sd;
    let hat = Hat {
        a: 0.0248 * b + 0.01 * p - 0.0873,
        b,
        centre: n * p + 0.5,
        height: (2.83 + 5.1 / b) * sd,
        squeeze: 0.92 - 4.2 / b,
        most: n,
    };
    // A binomial's chances are in proportion to those of two Poisson counts.
    let log_mass = |k: f64| poisson_log_mass(k, n * p) + poisson_log_mass(n - k, n * q);
    source.reject(hat, |count| log_mass(count) - log_mass(((n + 1.0) * p).floor()))
}

#[cfg(test)]
mod tests {
    use statrs::distribution::{Beta, Binomial, ContinuousCDF, DiscreteCDF, Gamma, Poisson};

    use super::*;

    /// Kolmogorov's test, where a distance of 2.7 has a chance of 1e-6.
    #[track_caller]
    fn assert_follows(variate: impl Fn(f64) -> f64, cdf: impl Fn(f64) -> f64) {
        const COUNT: usize = 200_000;
        let mut draws: Vec<f64> = (0..COUNT).map(|at| variate(at as f64 / COUNT as f64)).collect();
        draws.sort_by(f64::total_cmp);
        for &x in draws.iter().step_by(500) {
            let share = draws.partition_point(|&draw| draw <= x) as f64 / COUNT as f64;
            assert!((share - cdf(x)).abs() * (COUNT as f64).sqrt() < 2.7, "{share} at {x}");
        }
    }

    #[test]
    fn each_variate_follows_its_distribution() {
        for shape in [0.2, 0.7, 1.0, 2.5, 4000.0] {
            assert_follows(|u| gamma(u, shape), |x| Gamma::new(shape, 1.0).unwrap().cdf(x));
        }
        for (a, b) in [(0.3, 0.4), (0.5, 7.0), (1.0, 1.0), (30.0, 2.0)] {
            assert_follows(|u| beta(u, a, b), |x| Beta::new(a, b).unwrap().cdf(x));
        }
        for rate in [0.01, 3.0, 9.99, 10.0, 47.5, 1e4] {
            assert_follows(|u| poisson(u, rate), |x| Poisson::new(rate).unwrap().cdf(x as u64));
        }
        for (n, p) in [(1, 0.3), (19, 0.5), (20, 0.5), (1000, 0.004), (150, 0.9), (5000, 0.3)] {
            let law = Binomial::new(p, n).unwrap();
            assert_follows(|u| binomial(u, n as f64, p), |x| law.cdf(x as u64));
        }
    }

    #[test]
    fn huge_counts_are_normal_and_bad_parameters_are_nan() {
        let normal = |z: f64| libm::erfc(-z / 2f64.sqrt()) / 2.0;
        assert_follows(|u| (poisson(u, 1e14) - 1e14) / 1e7, normal);
        assert_follows(|u| (binomial(u, 4e14, 0.5) - 2e14) / 1e7, normal);
        assert_eq!(
            [poisson(0.3, 0.0), binomial(0.3, 5.0, 0.0), binomial(0.3, 5.0, 1.0)],
            [0.0, 0.0, 5.0]
        );
        let bad = [
            gamma(0.3, 0.0),
            beta(0.3, 1.0, f64::NAN),
            poisson(0.3, -1.0),
            binomial(0.3, 2.0, 1.5),
        ];
        assert!(bad.iter().all(|value| value.is_nan()));
    }
}
