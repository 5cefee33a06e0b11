//! The commands and their flags.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, RangedU64ValueParser};
use clap::{Args, Parser, Subcommand, ValueEnum};

use crate::input::{Purpose, Reading};
use crate::simd::Level;
use crate::store::Shard;

const EXAMPLES: &str = "\
Examples:
  ergodic run --example choices           run a bundled experiment, and get a verdict and plots
  ergodic examples pi > my.toml           start a config of your own from one
  ergodic run my.toml                     run it, or continue it
  ergodic run --suite --methods mine.toml rank methods on the benchmark problems
  ergodic score my.toml draws.csv         judge the draws of any sampler
  ergodic compare before/my after/my      find slowdowns and changed answers
  ergodic diagnose draws.csv              check the draws of any sampler
  ergodic rng test randu pcg32            test two generators";

const RUN_EXAMPLES: &str = "\
Examples:
  ergodic run --example proposals
  ergodic run my.toml --set run.steps=1e6 --seed 2
  ergodic run my.toml --set 'sweep.method.scale=[1, 2, 4]'
  ergodic run overnight/ --out results --strict
  ergodic run big.toml --slurm 50 --threads 8 --sbatch=--time=8:00:00";

/// Monte Carlo and MCMC experiments from a TOML file, on every core and SIMD lane.
#[derive(Parser)]
#[command(name = "ergodic", version, after_help = EXAMPLES)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run experiments, and write their tables and reports
    #[command(after_help = RUN_EXAMPLES)]
    Run(Run),
    /// Validate configs and list their cells, without running them
    Check(Configs),
    /// List the bundled configs, or print one
    Examples {
        /// The one to print
        name: Option<String>,
    },
    /// Write an experiment's tables and report again from its folder alone, merging any shards
    Report(Report),
    /// One task of a Slurm array
    #[command(hide = true)]
    Resume(Resume),
    /// Compare two result folders, and exit 1 on a slowdown or a changed answer
    Compare(Compare),
    /// Follow many runs of one experiment, and exit 1 if a slowdown or a changed answer still holds
    History(Runs),
    /// Judge the draws of any sampler against a config, and exit 1 if they are wrong
    Score(Score),
    /// Diagnose the draws of any sampler, and print the results as CSV
    Diagnose(Diagnose),
    /// List, test or stream the random number generators
    #[command(subcommand)]
    Rng(Rng),
    /// Print a JSON Schema of configs, for completion in editors
    Schema,
    /// Print a shell's completion script
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub struct Compare {
    /// The folder of one experiment, such as before/thinning
    pub old: PathBuf,

    /// The folder of another run of it
    pub new: PathBuf,

    #[command(flatten)]
    pub changes: Changes,
}

#[derive(Args)]
pub struct Runs {
    /// The folders of many runs of one experiment. Those with a date are put in its order
    #[arg(required = true, value_name = "DIR")]
    pub folders: Vec<PathBuf>,

    #[command(flatten)]
    pub changes: Changes,
}

#[derive(Args)]
pub struct Changes {
    /// Also write a page of plots, to DIR/compare/ or DIR/history/
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,

    /// Also write the rows as CSV; with - it goes to stdout, in place of the table
    #[arg(long, value_name = "FILE")]
    pub csv: Option<PathBuf>,

    /// The least change of speed that counts, however small its noise
    #[arg(long, value_name = "PERCENT", default_value_t = 10.0, value_parser = percent)]
    pub threshold: f64,
}

fn percent(text: &str) -> Result<f64, &'static str> {
    let number = text.trim_end_matches('%').parse().ok();
    number
        .filter(|percent| (0.0..f64::INFINITY).contains(percent))
        .ok_or("write a percentage of 0 or more, such as 10")
}

#[derive(Args)]
pub struct Diagnose {
    /// A draws.csv, CmdStan's files, or any tables of draws; `-` is stdin. Each file adds chains
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,

    #[command(flatten)]
    pub dialect: Dialect,

    /// Exit 1 if any row has a warning
    #[arg(long)]
    pub strict: bool,
}

#[derive(Args)]
pub struct Score {
    /// The problem that the draws are for. It needs no [method]
    pub config: PathBuf,

    /// Draws in any form that `diagnose` reads, with a column for each variable; `-` is stdin
    #[arg(required = true, value_name = "DRAWS")]
    pub files: Vec<PathBuf>,

    /// The processor time that they took, to rank them beside the config's own methods
    #[arg(long, value_name = "S", value_parser = seconds)]
    pub seconds: Option<f64>,

    /// Their name in that ranking
    #[arg(long, value_name = "NAME", default_value = "draws")]
    pub label: String,

    /// Give a dotted key another value, as in --set define.k=3
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,

    #[command(flatten)]
    pub dialect: Dialect,

    /// Exit 1 if any verdict is `unsure`, too
    #[arg(long)]
    pub strict: bool,
}

fn seconds(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|seconds: &f64| seconds.is_normal() && *seconds > 0.0)
        .ok_or("write a time above 0, such as 2.5")
}

/// How files of draws are written.
#[derive(Args)]
pub struct Dialect {
    /// Whether the first row names the columns, where that is in doubt
    #[arg(long, value_name = "BOOL")]
    header: Option<bool>,

    /// What parts the fields, where that is in doubt
    #[arg(long, value_name = "MARK", value_parser = crate::input::parse_separator)]
    separator: Option<u8>,

    /// The decimal mark, where that is in doubt
    #[arg(long, value_name = "MARK", value_parser = crate::input::parse_decimal)]
    decimal: Option<u8>,
}

impl Dialect {
    pub fn reading(&self) -> Reading {
        let &Self { header, separator, decimal } = self;
        Reading { purpose: Purpose::Draws, header, separator, decimal, ..Reading::default() }
    }
}

#[derive(Subcommand)]
pub enum Rng {
    /// List the generators
    List,
    /// Time generators and put them through statistical tests
    Test(RngTest),
    /// Write chain 0's native outputs, as for PractRand or dieharder
    Stream(RngStream),
}

#[derive(Args)]
pub struct RngTest {
    /// Names from `rng list`, 'lcg(a, c, m)', files of raw words, or - for stdin [default: all names]
    #[arg(value_name = "NAME")]
    pub names: Vec<String>,

    /// The size of those words, which are little-endian
    #[arg(long, value_name = "BITS", default_value = "32", value_parser = ["32", "64"])]
    pub bits: String,

    /// The seed of every generator
    #[arg(long, value_name = "N", default_value_t = 1)]
    pub seed: u64,

    /// Exit 1 if a generator fails
    #[arg(long)]
    pub strict: bool,

    /// Also write a table and a report to DIR/rng-test/
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
}

#[derive(Args)]
pub struct RngStream {
    /// A name from `rng list`, or 'lcg(a, c, m)'
    pub name: String,

    /// For a classic generator, its starting state
    #[arg(long, value_name = "N", default_value_t = 1)]
    pub seed: u64,

    /// How many outputs [default: no end]
    #[arg(long, value_name = "N", value_parser = count)]
    pub count: Option<u64>,

    /// [default: text on a terminal, and else raw]
    #[arg(long)]
    pub format: Option<Format>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Format {
    /// Little-endian words of 32 bits, or of 64 if the outputs need them
    Raw,
    /// One decimal number on each line
    Text,
}

fn count(text: &str) -> Result<u64, &'static str> {
    let digits = text.replace('_', "");
    let float = || digits.parse().ok().filter(|count: &f64| *count >= 0.0 && count.fract() == 0.0);
    digits
        .parse()
        .ok()
        .or_else(|| Some(float()? as u64))
        .ok_or("write a whole number, such as 1000 or 1e6")
}

#[derive(Args)]
pub struct Configs {
    /// TOML files, or folders of them
    #[arg(required_unless_present_any = ["example", "suite"], value_name = "CONFIG")]
    pub paths: Vec<PathBuf>,

    /// A bundled config, from those that `ergodic examples` lists
    #[arg(long, value_name = "NAME")]
    pub example: Vec<String>,

    /// The bundled benchmark problems, and a leaderboard of methods on them
    #[arg(long)]
    pub suite: bool,

    /// Use this file's [[method]] list in place of each config's own, and make a leaderboard
    #[arg(long, value_name = "FILE")]
    pub methods: Option<PathBuf>,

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

    #[command(flatten)]
    pub hardware: Hardware,

    /// A name for this run in run.toml, such as a commit, which `history` shows
    #[arg(long, value_name = "TEXT")]
    pub tag: Option<String>,

    /// Run again what the folder already holds
    #[arg(long)]
    pub fresh: bool,

    /// Run only part I of N, from 0; `report` merges the parts
    #[arg(long, value_name = "I/N")]
    pub shard: Option<Shard>,

    /// Run as a Slurm array of N shards, then merge them
    #[arg(long, value_name = "N", conflicts_with = "shard", value_parser = RangedU64ValueParser::<usize>::new().range(1..=Shard::MAX as u64))]
    pub slurm: Option<usize>,

    /// An option for sbatch, as in --sbatch=--time=8:00:00
    #[arg(long, value_name = "OPTION", requires = "slurm", allow_hyphen_values = true)]
    pub sbatch: Vec<String>,

    /// Exit 1 if any row has a warning
    #[arg(long)]
    pub strict: bool,

    /// Print only warnings and errors
    #[arg(long)]
    pub quiet: bool,
}

#[derive(Args)]
pub struct Hardware {
    /// Worker threads [default: one for each core]
    #[arg(long, value_name = "N", value_parser = RangedU64ValueParser::<usize>::new().range(1..=4096))]
    pub threads: Option<usize>,

    /// The instruction set; results are the same with each
    #[arg(long, value_name = "LEVEL", default_value = "auto", value_parser = simd_names())]
    pub simd: String,
}

#[derive(Args)]
pub struct Report {
    /// The folder of one experiment, such as results/thinning
    #[arg(value_name = "DIR")]
    pub folder: PathBuf,

    /// Exit 1 if any row has a warning, or the run is not finished
    #[arg(long)]
    pub strict: bool,

    /// Print only warnings and errors
    #[arg(long)]
    pub quiet: bool,
}

#[derive(Args)]
pub struct Resume {
    pub folder: PathBuf,

    #[arg(long)]
    pub shard: Shard,

    #[command(flatten)]
    pub hardware: Hardware,
}

fn simd_names() -> PossibleValuesParser {
    PossibleValuesParser::new(["auto"].into_iter().chain(Level::NAMES))
}
