//! A harness for Monte Carlo and MCMC experiments.
//!
//! The interface is the `ergodic` command, which [`main`] runs. The README is its manual, and
//! `docs/architecture.md` describes the modules. Each imports only from those listed after it:
//! `cli`, `report`, `runner`, `method`, `model`, `markov`, `config`, `input`, `formula`, `stats`, `rng`, `simd`,
//! `state`, `diagnostic`.

#[doc(hidden)]
pub mod bench;
mod cli;
mod config;
mod diagnostic;
mod formula;
#[cfg(test)]
mod fuzz;
mod input;
mod markov;
mod method;
mod model;
mod report;
mod rng;
mod runner;
mod simd;
mod state;
mod stats;

pub use cli::main;
