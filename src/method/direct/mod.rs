//! The methods with no Markov chain: a draw is one formula of fresh points.

mod draws;
mod grid;
mod importance;
mod method;
mod plain;
mod rejection;
mod sequence;
mod sobol;
mod strata;
mod vegas;

pub const KINDS: [super::sampler::Kind; 5] =
    [plain::KIND, sobol::KIND, vegas::KIND, importance::KIND, rejection::KIND];
