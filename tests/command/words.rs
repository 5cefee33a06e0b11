//! Generators from outside: raw words on stdin or in a file.

use std::fs;
use std::process::{Command, Stdio};

use crate::bad_input::assert_refused;
use crate::checker::assert_agree;
use crate::trial::{Trial, UNIT, read_table};

fn command(arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_ergodic"));
    command.args(arguments);
    command
}

#[test]
fn a_piped_stream_gets_the_results_of_its_generator() {
    let (name, trial) = ("mt19937", Trial::idle(""));
    let mut source = command(&["rng", "stream", name]).stdout(Stdio::piped()).spawn().unwrap();
    let mut test = command(&["rng", "test", name, "-", "--out=."]);
    assert!(
        test.current_dir(trial.folder.path())
            .stdin(source.stdout.take().unwrap())
            .output()
            .unwrap()
            .status
            .success()
    );
    drop(test);
    assert!(source.wait().unwrap().success());
    let [named, piped] =
        read_table(&trial.folder.path().join("rng-test/tests.csv")).try_into().unwrap();
    for column in
        "uniformity serial lattice birthday low_bits rank complexity verdict failed".split(' ')
    {
        assert_eq!(named.text(column), piped.text(column), "{column}");
    }
    assert_eq!(
        [piped.text("failed"), piped.text("streams"), piped.text("ising")],
        ["complexity", "", ""]
    );
}

/// A folder with the `config`, and so many words of a generator in `words.bin`.
fn with_words(config: &str, generator: &str, count: &str) -> Trial {
    let (trial, words) = (
        Trial::idle(config),
        command(&["rng", "stream", generator, "--count", count]).output().unwrap(),
    );
    fs::write(trial.folder.path().join("words.bin"), words.stdout).unwrap();
    trial
}

#[test]
fn too_few_words_are_refused_with_the_count_that_is_needed() {
    let config = format!("{UNIT}[run]\nrng.file = 'words.bin'\nsteps = 1000\nchains = 10");
    let trial = with_words(&config, "pcg32", "9999").again(&["run", "case.toml"]);
    assert_refused(&trial, &["has 9,999 words", "needs 10,000", "40,000 bytes"]);
    let trial = trial.again(&["rng", "test", "words.bin"]);
    assert_refused(&trial, &["9,999 words", "117,440,512"]);
    let input = fs::File::open(trial.folder.path().join("words.bin")).unwrap();
    let piped = command(&["rng", "test", "-", "--bits=64"]).stdin(input).output().unwrap();
    assert!(
        piped.status.code() == Some(2)
            && String::from_utf8_lossy(&piped.stderr).contains("4,999 words of 64 bits")
    );

    let trial = trial.again(&["run", "case.toml", "--set=run.rng.bits=48"]);
    assert_refused(&trial, &["32 or 64"]);
    fs::write(trial.folder.path().join("words.bin"), "12345\n".repeat(20_000)).unwrap();
    assert_refused(&trial.again(&["run", "case.toml"]), &["is text"]);
}

#[test]
fn each_chain_reads_a_stretch_of_its_own() {
    let config = format!(
        "{UNIT}[estimate]\nx = {{ mean = 'x', exact = 0.5 }}\n[run]\nsteps = 1000\nchains = 20"
    );
    for (generator, bits) in [("pcg32", 32), ("sfc64", 64), ("minstd", 32)] {
        let file = format!("--set=run.rng={{ file = 'words.bin', bits = {bits} }}");
        let trial = with_words(&config, generator, "20000").succeed(&["run", "case.toml", &file]);
        assert_agree(&trial.summary(), 0.003);
        assert_eq!(trial.stderr.contains("31 bits"), generator == "minstd");
        // Together the chains read what one chain of the generator does.
        let whole = Trial::run(
            &config,
            &[&format!("run.rng={generator}"), "run.chains=1", "run.steps=20000"],
        );
        trial.row().assert_near("estimate", whole.row().number("estimate"), 1e-9);

        let before = trial.file("chains.csv");
        fs::remove_file(trial.folder.path().join("words.bin")).unwrap();
        assert_eq!(trial.succeed(&["report", "results/case"]).file("chains.csv"), before);
    }
}

#[test]
fn other_words_or_another_seed_give_other_chains() {
    let config = format!("{UNIT}[run]\nrng.file = 'words.bin'\nsteps = 100\nchains = 8");
    let trial = with_words(&config, "pcg32", "5000").succeed(&["run", "case.toml"]);
    let first = trial.row().number("estimate");
    let trial = trial.succeed(&["run", "case.toml", "--seed=2"]);
    assert_ne!(trial.row().number("estimate"), first);
    fs::copy(
        with_words("", "lcg", "5000").folder.path().join("words.bin"),
        trial.folder.path().join("words.bin"),
    )
    .unwrap();
    assert_ne!(trial.succeed(&["run", "case.toml"]).row().number("estimate"), first);
}
