//! Fused multiply-add, rounded once at every level.

use super::prelude::*;

/// `a.fma(b, c)` is a × b + c with a single rounding.
pub trait Fma<S: Simd> {
    fn fma(self, factor: impl SimdInto<Floats<S>, S>, term: impl SimdInto<Floats<S>, S>) -> Self;
}

impl<S: Simd> Fma<S> for Floats<S> {
    #[inline(always)]
    fn fma(self, factor: impl SimdInto<Floats<S>, S>, term: impl SimdInto<Floats<S>, S>) -> Self {
        let (factor, term) = (factor.simd_into(self.simd), term.simd_into(self.simd));
        if Level::has_fma(self.simd) {
            self.mul_add_precise(factor, term)
        } else {
            emulate(self, factor, term)
        }
    }
}

/// The emulation is long. Inlining it everywhere would triple the time that a build takes.
#[inline(never)]
fn emulate<S: Simd>(a: Floats<S>, b: Floats<S>, c: Floats<S>) -> Floats<S> {
    a.mul_add_precise(b, c)
}
