//! The command line. This is the only code that prints or exits.

mod arguments;
mod diagnose;
mod experiment;
mod rng;
mod run;
mod terminal;

use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

use clap::Parser;
use indicatif::{ProgressBar, ProgressStyle};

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
        Command::Diagnose(arguments) => diagnose::diagnose(&arguments),
        Command::Rng(command) => rng::rng(&command),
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

/// Fails if `--strict` is `set` and any rows are `doubtful`.
fn strict(set: bool, doubtful: usize) -> Result<(), Failure> {
    if set && doubtful > 0 {
        let rows = terminal::plural(doubtful as u64, "row");
        let message = format!("`--strict` is set, and there are warnings in {rows}");
        return Err(Failure::Work(Diagnostic::new(message, "follow the remedies above")));
    }
    Ok(())
}

fn unwritable(path: &Path, error: &io::Error) -> Failure {
    let message = format!("cannot write `{}`: {error}", path.display());
    Failure::Work(Diagnostic::new(
        message,
        "make room there, or choose another folder with `--out`",
    ))
}

/// Judges the writing of data to stdout. A reader that has gone away is no error.
fn printed(result: io::Result<()>) -> Result<(), Failure> {
    match result {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Failure::Work(
            Diagnostic::new(format!("cannot write the output: {error}"), "make room for it"),
        )),
        _ => Ok(()),
    }
}

fn progress_bar(length: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{wide_bar} {percent:>3}%  {eta} left");
    ProgressBar::new(length).with_style(style.expect("a valid template"))
}

/// Prints a result. A reader that has gone away, as `head` does, is no error.
fn show(text: &str) {
    let _ = writeln!(anstream::stdout(), "{text}");
}

/// Prints a warning or an error.
fn remark(text: &str) {
    let _ = writeln!(anstream::stderr(), "{text}");
}
