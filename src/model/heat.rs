//! An inverse temperature β for each lane. A heated log density is log prior + β × log likelihood.
//!
//! States keep their cold densities, so β may change between steps at no cost.

use crate::simd::prelude::*;

/// The β of each lane, or none for the density as it is.
#[derive(Clone, Copy)]
pub struct Heat<'a>(pub Option<&'a [Pack]>);

impl Heat<'_> {
    pub const NONE: Self = Self(None);

    /// What the rise of the cold log density must beat, for that of the heated one to beat `threshold`.
    /// The `prior_rise` is the prior's part of it.
    #[inline(always)]
    pub fn threshold<S: Simd>(
        self,
        pack: usize,
        threshold: Floats<S>,
        prior_rise: Option<Floats<S>>,
    ) -> Floats<S> {
        let Some(betas) = self.0 else { return threshold };
        let beta = betas[pack].load(threshold.simd);
        match prior_rise {
            Some(prior_rise) => (threshold - (1.0 - beta) * prior_rise) / beta,
            None => threshold / beta,
        }
    }

    /// The rise of the heated log density, from that of the cold one.
    #[inline(always)]
    pub fn rise<S: Simd>(
        self,
        pack: usize,
        rise: Floats<S>,
        prior_rise: Option<Floats<S>>,
    ) -> Floats<S> {
        let Some(betas) = self.0 else { return rise };
        let beta = betas[pack].load(rise.simd);
        match prior_rise {
            Some(prior_rise) => rise * beta + (1.0 - beta) * prior_rise,
            None => rise * beta,
        }
    }
}
