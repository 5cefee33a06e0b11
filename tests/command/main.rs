//! Tests that run the `ergodic` command as a user would, and read the tables it writes.

mod annealing;
mod bad_input;
mod calibration;
mod checker;
mod comparison;
mod data;
mod determinism;
mod diagnose;
mod direct;
mod discrete;
mod faults;
mod finite;
mod format;
mod generators;
mod library;
mod limits;
mod manual;
mod outputs;
mod page;
mod reference;
mod resume;
mod samplers;
mod shards;
mod sweeps;
mod trial;
