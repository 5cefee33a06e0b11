//! The command line. This is the only code that prints or exits.

mod arguments;
mod experiment;
mod run;
mod terminal;

use std::io::Write;
use std::process::ExitCode;

use clap::Parser;

use crate::diagnostic::Diagnostic;
use arguments::{Arguments, Command};

/// Why a command did not succeed.
enum Failure {
    /// Bad usage or input: exit code 2.
    Input(Diagnostic),
    /// The work itself failed: exit code 1.
    Work(Diagnostic),
}

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Input(diagnostic)
    }
}

/// Runs the `ergodic` command with the process's arguments.
pub fn main() -> ExitCode {
    let result = match Arguments::parse().command {
        Command::Run(arguments) => run::run(&arguments),
        Command::Check(configs) => check(&configs),
    };
    let (diagnostic, code) = match result {
        Ok(()) => return ExitCode::SUCCESS,
        Err(Failure::Input(diagnostic)) => (diagnostic, 2),
        Err(Failure::Work(diagnostic)) => (diagnostic, 1),
    };
    remark(&diagnostic.render());
    ExitCode::from(code)
}

fn check(configs: &arguments::Configs) -> Result<(), Failure> {
    for experiment in experiment::load(configs)? {
        show(&terminal::heading(&experiment));
        show(&terminal::cells(&experiment.plan));
    }
    Ok(())
}

/// Prints a result. A reader that has gone away, as `head` does, is no error.
fn show(text: &str) {
    let _ = writeln!(anstream::stdout(), "{text}");
}

/// Prints a warning or an error.
fn remark(text: &str) {
    let _ = writeln!(anstream::stderr(), "{text}");
}
