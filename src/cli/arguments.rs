//! The commands and their flags.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, RangedU64ValueParser};
use clap::{Args, Parser, Subcommand};

use crate::simd::Level;

/// Monte Carlo and MCMC experiments from a TOML file, on every core and SIMD lane.
#[derive(Parser)]
#[command(name = "ergodic", version)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run experiments and write their tables
    Run(Run),
    /// Validate configs and list their cells, without running them
    Check(Configs),
}

#[derive(Args)]
pub struct Configs {
    /// TOML files, or folders of them
    #[arg(required = true, value_name = "CONFIG")]
    pub paths: Vec<PathBuf>,

    /// Give a dotted key another value, as in --set run.steps=1e6
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,

    /// Short for --set run.seed=N
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
}

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    pub configs: Configs,

    /// Each experiment writes DIR/<file stem>/
    #[arg(long, value_name = "DIR", default_value = "results")]
    pub out: PathBuf,

    /// Worker threads [default: one for each core]
    #[arg(long, value_name = "N", value_parser = RangedU64ValueParser::<usize>::new().range(1..=4096))]
    pub threads: Option<usize>,

    /// The instruction set; results are the same with each
    #[arg(long, value_name = "LEVEL", default_value = "auto", value_parser = simd_names())]
    pub simd: String,

    /// Exit 1 if any row has a warning
    #[arg(long)]
    pub strict: bool,

    /// Print only warnings and errors
    #[arg(long)]
    pub quiet: bool,
}

fn simd_names() -> PossibleValuesParser {
    PossibleValuesParser::new(["auto"].into_iter().chain(Level::NAMES))
}
