//! The command line. This is the only code that prints or exits.

mod arguments;
mod compare;
mod diagnose;
mod examples;
mod experiment;
mod inputs;
mod progress;
mod rng;
mod run;
mod schema;
mod signals;
mod study;
mod terminal;

use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::diagnostic::Diagnostic;
use crate::report::Grid;
use crate::report::figures::plural;
use arguments::{Arguments, Command};

/// Why a command did not succeed.
enum Failure {
    /// Bad usage or input: exit code 2.
    Input(Diagnostic),
    /// The work itself failed: exit code 1.
    Work(Diagnostic),
    /// A signal stopped it.
    Interrupted,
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
        Command::Report(arguments) => run::report(&arguments),
        Command::Resume(arguments) => run::resume(&arguments),
        Command::Examples { name } => examples::examples(name.as_deref()),
        Command::Schema => printed(writeln!(io::stdout(), "{:#}", schema::schema())),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "ergodic", &mut script);
            printed(io::stdout().write_all(&script))
        }
        Command::Check(configs) => check(&configs),
        Command::Compare(arguments) => compare::compare(&arguments),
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

fn check(configs: &arguments::Configs) -> Result<(), Failure> {
    let mut refusal: Option<Diagnostic> = None;
    for (_, experiment) in experiment::load(configs)? {
        match experiment {
            Ok(experiment) => {
                show(&terminal::heading(&experiment.path, &experiment.plan));
                inputs::announce(&experiment.plan, false);
                terminal::advice(&experiment.plan).inspect(|note| remark(note));
                show(&terminal::table(&Grid::of_plan(&experiment.plan)));
            }
            Err(error) => {
                refusal.replace(error).iter().for_each(|earlier| remark(&earlier.render()))
            }
        }
    }
    refusal.map_or(Ok(()), |last| Err(last.into()))
}

/// Fails if `--strict` is `set` and any rows are `doubtful`.
fn strict(set: bool, doubtful: usize) -> Result<(), Failure> {
    if set && doubtful > 0 {
        let rows = plural(doubtful as u64, "row");
        let message = format!("`--strict` is set, and there are warnings in {rows}");
        return Err(Failure::Work(Diagnostic::new(message, "follow the remedies above")));
    }
    Ok(())
}

fn unwritable(path: &Path, error: &io::Error) -> Failure {
    if error.kind() == io::ErrorKind::InvalidData {
        return Failure::Work(Diagnostic::new(
            error.to_string(),
            "run the experiment again with `--fresh`",
        ));
    }
    let message = format!("cannot write `{}`: {error}", path.display());
    Failure::Work(Diagnostic::new(
        message,
        "free some space or allow writing there, and the same command continues; or choose another `--out`",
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

/// Prints a result. A reader that has gone away, as `head` does, is no error.
fn show(text: &str) {
    let _ = writeln!(anstream::stdout(), "{text}");
}

/// Prints a warning or an error.
fn remark(text: &str) {
    let _ = writeln!(anstream::stderr(), "{text}");
}
