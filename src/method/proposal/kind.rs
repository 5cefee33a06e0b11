//! What a proposal is: a [`Proposal`] is one fitted to a target, and its [`Proposer`] serves one block of chains.

use crate::config::{Key, Table, Type};
use crate::diagnostic::Checked;
use crate::method::adapt::ProposalCovariance;
use crate::method::{Block, Profile};
use crate::model::{ChainState, Heat, Points, States, Target};
use crate::rng::Streams;
use crate::simd::Pack;
use crate::state::State;

/// The types whose values lie on a line.
pub const NUMBERS: &[Type] = &[Type::Real, Type::Integer, Type::Binary];
pub const WHOLE_NUMBERS: &[Type] = &[Type::Integer, Type::Binary];
pub const ANY_TYPE: &[Type] = &[Type::Real, Type::Integer, Type::Binary, Type::Permutation];

/// One value of `method.proposal`.
pub struct Kind {
    pub name: &'static str,
    pub keys: &'static [Key],
    /// The types of variable that it can move.
    pub types: &'static [Type],
    pub build: fn(&Table, &Target) -> Checked<Box<dyn Proposal>>,
}

pub trait Proposal: Send + Sync {
    /// Its numbers for each step include the threshold's.
    fn profile(&self) -> Profile;

    /// Its working state for a block of chains, which may tune itself for `tuning` steps. A proposal
    /// with its own [`Self::space`] puts the `state` into it.
    fn proposer(&self, block: &Block, state: &mut ChainState, tuning: u64) -> Box<dyn Proposer>;

    /// Whether [`Proposer::draw_noise`] alone makes the candidates, whatever the states are.
    fn is_independent(&self) -> bool {
        false
    }

    /// The target in the coordinates that it works in, if those are not the user's.
    fn space(&self) -> Option<&Target> {
        None
    }

    /// The chance of proposing each of finitely many `states` from each, if its profile says that it can tell.
    fn chances(&self, _states: &States) -> Option<Vec<Vec<f64>>> {
        None
    }
}

/// Makes candidates in a row of points for each step, with the threshold that the ratio of densities must
/// beat. The Hastings term goes into the threshold.
pub trait Proposer: State + Send {
    /// Draws its random numbers, and does what it can without the states, for every row.
    fn draw_noise(&mut self, streams: &mut dyn Streams, candidates: &mut Points);

    /// Finishes the candidates of a `step`.
    fn propose(
        &mut self,
        _state: &mut ChainState,
        _candidates: &mut Points,
        _step: u64,
        _heat: Heat,
    ) {
    }

    /// Sees the counts of what has been `accepted` after a `step`.
    fn observe(&mut self, _state: &mut ChainState, _accepted: &[Pack], _step: u64) {}

    /// Tunes itself after each tile of steps, for as long as it may.
    fn adapt(&mut self, _state: &ChainState, _accepted: &[Pack], _steps: u64) {}

    /// The covariance of a plain random walk, whose steps the kernel can fuse with its verdicts.
    fn plain_walk(&self) -> Option<&ProposalCovariance> {
        None
    }

    /// As [`Kernel::decode`](crate::method::transition::Kernel::decode).
    fn decode(&self, _chain: usize, _position: &mut [f64]) -> bool {
        false
    }
}
