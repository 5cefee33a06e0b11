//! Runs shards as a Slurm job array.

mod array;
mod job;
mod submit;

pub use array::spans;
pub use submit::Submission;
