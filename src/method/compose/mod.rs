//! Methods made of any kernels.

mod anneal;
mod best;
mod cooling;
mod cycle;
mod ladder;
mod moves;
mod pilot;
mod tempering;
mod umbrella;

pub use best::BEST;
pub use moves::{MOVES, move_keys};

pub const KINDS: [super::sampler::Kind; 4] =
    [cycle::KIND, umbrella::KIND, tempering::KIND, anneal::KIND];
