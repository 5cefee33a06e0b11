//! Sampling methods. Each module imports only from those below it.
//!
//! | | |
//! |---|---|
//! | `catalogue` | the list of methods, and reading a [method] table |
//! | `compose` | methods made of any kernels: a cycle, tempering, annealing, umbrella sampling |
//! | `direct` | methods with no Markov chain |
//! | `kernel` | one transition to a file |
//! | `proposal` | one Metropolis proposal to a file |
//! | `adapt` | what burn-in learns, knowing no kernel |
//! | `markov`, `chain`, `transition`, `accept`, `noise` | what every Markov method shares |

mod accept;
mod adapt;
mod block;
mod catalogue;
mod chain;
mod compose;
mod direct;
mod kernel;
mod keys;
mod markov;
mod noise;
mod profile;
mod proposal;
mod sampler;
mod simulate;
mod transition;

pub use block::Block;
pub use catalogue::Catalogue;
pub use chain::{HEALTH, TUNING};
pub use compose::BEST;
pub use profile::{Finding, Profile, TuningStats};
pub use sampler::{Method, Sampler, Transitions};
