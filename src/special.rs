//! Special functions of one number, built on `libm` alone.
//!
//! The crates that have them call the platform's maths library, whose last bits vary from CPU to CPU.

use std::f64::consts::{PI, TAU};

pub use crate::simd::math::scalar_normal_quantile as normal_quantile;

/// The chance that Student's t lies further from 0 than `t`.
pub fn student_tails(t: f64, freedom: f64) -> f64 {
    let (a, total) = (freedom / 2.0, freedom + t * t);
    let (x, rest) = (freedom / total, 1.0 - freedom / total);
    if x == 0.0 {
        return 0.0;
    }
    let factor = t.abs() * student_density(t, freedom);
    match x < (a + 1.0) / (a + 2.5) {
        true => factor / a / beta_fraction(a, 0.5, x),
        false => 1.0 - 2.0 * factor / beta_fraction(0.5, a, rest),
    }
}

/// The `t` whose [`student_tails`] hold this `chance`, by Newton's method on the logarithms of both.
pub fn student_bound(chance: f64, freedom: f64) -> f64 {
    let mut t = -normal_quantile(chance / 2.0);
    for _ in 0..100 {
        let tails = student_tails(t, freedom);
        let step = libm::log(tails / chance) * tails / (2.0 * t * student_density(t, freedom));
        t *= libm::exp(step.clamp(-5.0, 5.0));
        if step.is_nan() || step.abs() < 1e-10 {
            break;
        }
    }
    t
}

fn student_density(t: f64, freedom: f64) -> f64 {
    let power = (freedom + 1.0) / 2.0;
    let height = libm::lgamma(power) - libm::lgamma(freedom / 2.0);
    libm::exp(height - power * libm::log1p(t * t / freedom)) / (freedom * PI).sqrt()
}

/// The continued fraction of the incomplete beta function (DLMF 8.17.22).
fn beta_fraction(a: f64, b: f64, x: f64) -> f64 {
    continued_fraction(1.0, |level| {
        let m = (level / 2.0).floor();
        let above = if level % 2.0 == 0.0 { m * (b - m) } else { -(a + m) * (a + b + m) };
        (above * x / ((a + level - 1.0) * (a + level)), 1.0)
    })
}

/// The chances that a gamma variate of this `shape` and rate 1 lies below `x`, and above it.
pub fn gamma_tails(shape: f64, x: f64) -> (f64, f64) {
    let factor = libm::exp(poisson_log_mass(shape, x));
    if x > shape + 1.0 {
        let level = |level: f64| (level * (shape - level), x + 2.0 * level + 1.0 - shape);
        let above = factor * shape / continued_fraction(x + 1.0 - shape, level);
        return (1.0 - above, above);
    }
    let (mut term, mut sum, mut order) = (1.0, 1.0, shape);
    while term > sum * f64::EPSILON {
        order += 1.0;
        term *= x / order;
        sum += term;
    }
    (factor * sum, 1.0 - factor * sum)
}

/// `first` + a₁ / (b₁ + a₂ / (b₂ + …)), by Lentz's method. `level` gives each (a, b).
fn continued_fraction(first: f64, level: impl Fn(f64) -> (f64, f64)) -> f64 {
    let (mut value, mut above, mut below) = (first, first, 0.0);
    for (a, b) in (1..100_000).map(|number| level(number.into())) {
        (above, below) = (b + a / above, 1.0 / (b + a * below));
        value *= above * below;
        if value.is_nan() || (above * below - 1.0).abs() <= f64::EPSILON {
            break;
        }
    }
    value
}

/// ln(`rate`ᵏ exp(−`rate`) / k!), in the saddle-point form that large counts do not spoil (Loader 2000).
pub fn poisson_log_mass(k: f64, rate: f64) -> f64 {
    if k < 100.0 || k > 1e10 * rate {
        return if k == 0.0 { -rate } else { k * libm::log(rate) - rate - libm::lgamma(k + 1.0) };
    }
    let square = k * k;
    let stirling = (1.0 / 12.0 - (1.0 / 360.0 - 1.0 / (1260.0 * square)) / square) / k;
    (k - rate) - k * libm::log1p((k - rate) / rate) - libm::log(TAU * k) / 2.0 - stirling
}

#[cfg(test)]
mod tests {
    use statrs::distribution::{ContinuousCDF, Gamma, StudentsT};

    use super::*;

    #[track_caller]
    fn assert_close(found: f64, expected: f64, tolerance: f64) {
        assert!((found - expected).abs() <= tolerance * expected.abs(), "{found}, not {expected}");
    }

    #[test]
    fn the_normal_quantile_inverts_erfc() {
        for p in [1e-300, 1e-40, 1e-11, 1e-4, 0.07, 0.08, 0.3, 0.6, 0.99] {
            assert_close(libm::erfc(-normal_quantile(p) / 2f64.sqrt()) / 2.0, p, 1e-12);
        }
        assert_eq!([0.0, 0.5, 1.0].map(normal_quantile), [f64::NEG_INFINITY, 0.0, f64::INFINITY]);
    }

    #[test]
    fn students_tails_match_statrs_and_invert() {
        for freedom in [0.7, 1.0, 2.0, 7.3, 31.0, 200.0] {
            let law = StudentsT::new(0.0, 1.0, freedom).unwrap();
            for t in [0.01, 0.9, 1.7, 1.8, 4.0, 30.0] {
                let chance = student_tails(t, freedom);
                assert_close(chance, 2.0 * law.sf(t), 1e-9);
                assert_close(student_bound(chance, freedom), t, 1e-10);
            }
        }
        assert_close(student_bound(0.05, 1.0), (0.475 * PI).tan(), 1e-14);
        assert!(student_bound(0.05, 0.0).is_nan() && student_bound(0.05, f64::NAN).is_nan());
    }

    #[test]
    fn gamma_tails_match_statrs() {
        for shape in [0.5f64, 3.0, 99.0, 127.5, 30_000.0] {
            let law = Gamma::new(shape, 1.0).unwrap();
            for x in [-0.6, 0.0, 0.5, 3.0, 9.0].map(|z| shape + z * shape.sqrt()) {
                assert_close(gamma_tails(shape, x).0, law.cdf(x), 1e-8);
                assert_close(gamma_tails(shape, x).1, law.sf(x), 1e-8);
            }
        }
    }
}
