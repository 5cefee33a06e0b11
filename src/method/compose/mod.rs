//! Methods made of any kernels.

mod anneal;
mod best;
mod cloud;
mod cooling;
mod cycle;
mod jump;
mod ladder;
mod moves;
mod pilot;
mod population;
mod smc;
mod splitting;
mod stage;
mod tempering;
mod umbrella;

pub use best::BEST;
pub use moves::{MOVES, move_keys};

pub const KINDS: [super::sampler::Kind; 7] = [
    cycle::KIND,
    umbrella::KIND,
    tempering::KIND,
    anneal::KIND,
    jump::KIND,
    smc::KIND,
    splitting::KIND,
];
