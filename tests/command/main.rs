//! Tests that run the `ergodic` command as a user would, and read the tables it writes.

mod annealing;
mod bad_input;
mod checker;
mod data;
mod determinism;
mod direct;
mod discrete;
mod faults;
mod finite;
mod manual;
mod outputs;
mod reference;
mod samplers;
mod sweeps;
mod trial;
