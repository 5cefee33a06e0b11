//! The command line. This is the only code that prints or exits.

mod arguments;
mod check;
mod compare;
mod cost;
mod diagnose;
mod examples;
mod experiment;
mod failure;
mod folder;
mod inputs;
mod league;
mod progress;
mod rng;
mod run;
mod schema;
mod score;
mod signals;
mod streams;
mod terminal;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use arguments::{Arguments, Command};
use failure::{Failure, printed};
use streams::remark;

/// Runs the `ergodic` command with the process's arguments.
pub fn main() -> ExitCode {
    let result = match Arguments::parse().command {
        Command::Run(arguments) => run::run(&arguments),
        Command::Report(arguments) => run::report(&arguments),
        Command::Resume(arguments) => run::resume(&arguments),
        Command::Examples { name } => examples::examples(name.as_deref()),
        Command::Schema => printed(writeln!(io::stdout(), "{:#}", schema::schema())),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "ergodic", &mut script);
            printed(io::stdout().write_all(&script))
        }
        Command::Check(configs) => check::check(&configs),
        Command::Compare(arguments) => compare::compare(&arguments),
        Command::History(arguments) => compare::history(&arguments),
        Command::Score(arguments) => score::score(&arguments),
        Command::Diagnose(arguments) => diagnose::diagnose(&arguments),
        Command::Rng(command) => rng::rng(&command),
    };
    let (diagnostic, code) = match result {
        Ok(()) => return ExitCode::SUCCESS,
        Err(Failure::Input(diagnostic)) => (diagnostic, 2),
        Err(Failure::Work(diagnostic)) => (diagnostic, 1),
        Err(Failure::Interrupted) => {
            remark("interrupted; the same command continues");
            return ExitCode::from(signals::INTERRUPTED);
        }
    };
    remark(&diagnostic.render());
    ExitCode::from(code)
}
