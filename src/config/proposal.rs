//! A proposal of the library's user.

use std::sync::Arc;

/// A way to make candidates for `metropolis`, alone or in any composition.
///
/// ```
/// use ergodic::{Experiment, Proposal};
///
/// /// Multiplies a positive variable by a random factor.
/// struct Stretch;
///
/// impl Proposal for Stretch {
///     fn propose(&self, state: &[f64], uniforms: &[f64], candidate: &mut [f64]) -> f64 {
///         let log_factor = 4.0 * (uniforms[0] - 0.5);
///         candidate[0] = state[0] * log_factor.exp();
///         log_factor
///     }
/// }
///
/// let results = Experiment::new()
///     .variable("x", 0.0, f64::INFINITY)
///     .log_density("-x")
///     .method("metropolis")
///     .proposal("stretch", Stretch)
///     .set("method.proposal", "stretch")
///     .run()?;
/// let row = &results.rows[0];
/// assert!((row.estimate - 1.0).abs() < 5.0 * row.std_error && row.std_error < 0.01);
/// # Ok::<(), ergodic::Error>(())
/// ```
pub trait Proposal: Send + Sync {
    /// How many uniform variates one step takes. The default is one for each coordinate.
    fn uniforms(&self, coordinates: usize) -> usize {
        coordinates
    }

    /// Changes `candidate`, which begins as a copy of `state`, and returns the logarithm of the Hastings
    /// ratio: the density of the move back over that of this move. That is 0 for a symmetric proposal.
    ///
    /// All its randomness must come from `uniforms`, which lie in [0, 1). A candidate outside the range
    /// is rejected, and one between whole numbers or grid points is rounded.
    fn propose(&self, state: &[f64], uniforms: &[f64], candidate: &mut [f64]) -> f64;
}

/// A [`Proposal`] with its name.
#[derive(Clone)]
pub struct OwnProposal(pub String, pub Arc<dyn Proposal>);

impl std::fmt::Debug for OwnProposal {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.0.fmt(formatter)
    }
}
