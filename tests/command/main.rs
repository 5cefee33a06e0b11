//! Tests that run the `ergodic` command as a user would, and read the tables it writes.

mod bad_input;
mod checker;
mod determinism;
mod faults;
mod manual;
mod outputs;
mod reference;
mod samplers;
mod sweeps;
mod trial;
