//! Numbers of twice the usual precision, as unevaluated sums of two doubles (Dekker 1971).
//!
//! The crates that offer these compare them with `f64`, which breaks type inference in programs that use this library.

use std::ops::{Add, Div, Mul, Neg, Sub};

#[derive(Clone, Copy, Debug)]
pub struct DoubleDouble {
    high: f64,
    low: f64,
}

impl DoubleDouble {
    /// The exact sum, by Knuth's two-sum.
    pub fn sum(a: f64, b: f64) -> Self {
        let high = a + b;
        let from_b = high - a;
        let low = (a - (high - from_b)) + (b - from_b);
        Self { high, low: if low.is_finite() { low } else { 0.0 } }
    }

    /// A result and a small correction, which is dropped if it has overflowed.
    fn corrected(high: f64, correction: f64) -> Self {
        Self::sum(high, if correction.is_finite() { correction } else { 0.0 })
    }
}

impl From<f64> for DoubleDouble {
    fn from(high: f64) -> Self {
        Self { high, low: 0.0 }
    }
}

impl From<DoubleDouble> for f64 {
    fn from(value: DoubleDouble) -> Self {
        value.high
    }
}

impl Neg for DoubleDouble {
    type Output = Self;
    fn neg(self) -> Self {
        Self { high: -self.high, low: -self.low }
    }
}

impl Add for DoubleDouble {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        let sum = Self::sum(self.high, other.high);
        Self::corrected(sum.high, sum.low + (self.low + other.low))
    }
}

impl Sub for DoubleDouble {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for DoubleDouble {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        let high = self.high * other.high;
        Self::corrected(
            high,
            self.high.mul_add(other.high, -high) + (self.high * other.low + self.low * other.high),
        )
    }
}

impl Div for DoubleDouble {
    type Output = Self;
    fn div(self, other: Self) -> Self {
        let high = self.high / other.high;
        Self::corrected(high, (self - other * high.into()).high / other.high)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_that_a_double_drops_are_kept() {
        let (x, big) = (DoubleDouble::sum(1e12, 1e-9), DoubleDouble::from(1e12));
        assert!((f64::from(x * x - big * big) - 2e3).abs() < 1e-6);
        assert!((f64::from(x * x / x - big) - 1e-9).abs() < 1e-17);
        assert_eq!(f64::from(x / 0.0.into() + x), f64::INFINITY);
    }
}
