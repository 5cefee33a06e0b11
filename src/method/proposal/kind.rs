//! What a proposal is: a [`Proposal`] is one fitted to a target, and its [`Proposer`] serves one block of chains.

use super::shifts::Shifts;
use crate::config::{Key, Table, Type};
use crate::diagnostic::Checked;
use crate::method::adapt::ProposalCovariance;
use crate::method::{Block, Profile};
use crate::model::local::Edits;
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
    pub build: fn(&Table, &Target) -> Checked<Scheme>,
}

/// A proposal, by the kernel that it needs.
pub enum Scheme {
    /// A step offers a whole state.
    Candidates(Box<dyn Proposal>),
    /// A step changes a coordinate or two, so it can also be made in place.
    Edits(Box<dyn Editing>),
    /// A step offers a move of each patch of coordinates in turn.
    Sweep(Shifts),
    Regrow(Regrowth),
}

impl Scheme {
    pub fn of(proposal: impl Proposal + 'static) -> Self {
        Self::Candidates(Box::new(proposal))
    }
}

/// How the ends of chains grow again.
#[derive(Clone)]
pub struct Regrowth {
    /// The coordinates of each bead of each variable.
    pub chains: Vec<Vec<Vec<usize>>>,
    pub tries: usize,
    /// The size of a trial step, unless it is tuned.
    pub scale: Option<f64>,
    pub settings: Vec<(String, toml::Value)>,
}

pub trait Editing: Proposal {
    /// Whether an edit turns round the stretch between its two places.
    fn reverses(&self) -> bool;

    /// As [`Proposal::proposer`], and with the same random numbers.
    fn editor(&self, block: &Block, tuning: u64) -> Box<dyn Editor>;
}

/// Makes an edit for each chain, with the threshold that the rise of the log density must beat.
pub trait Editor: State + Send {
    fn draw_noise(&mut self, streams: &mut dyn Streams);

    fn propose(
        &mut self,
        state: &ChainState,
        edits: &mut Edits,
        thresholds: &mut [Pack],
        step: u64,
    );

    /// Sees the counts of what has been `accepted` after a `step`.
    fn observe(&mut self, _accepted: &[Pack], _step: u64) {}
}

pub trait Proposal: Send + Sync {
    /// Its numbers for each step include the threshold's.
    fn profile(&self) -> Profile;

    /// Its working state for a block of chains, which may tune itself for `tuning` steps.
    fn proposer(&self, block: &Block, tuning: u64) -> Box<dyn Proposer>;

    /// Whether [`Proposer::draw_noise`] alone makes the candidates, whatever the states are.
    fn is_independent(&self) -> bool {
        false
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
}
