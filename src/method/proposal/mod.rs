//! Metropolis proposals, one to a file.

mod bactrian;
mod cauchy;
mod custom;
mod dice;
mod drawn;
mod flip;
mod foreign;
mod independent;
mod kind;
mod laplace;
mod linear_flip;
mod list;
mod matrix;
mod neighbor;
mod normal;
mod permute;
mod uniform;
mod walk;

pub use kind::{Proposal, Proposer};
pub use list::{PROPOSAL, build, can_move, keys, names};
pub use walk::{TRIES, displace_lanes};
