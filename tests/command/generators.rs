//! The `rng` commands, and every generator in a run.

use std::io::Read;
use std::process::{Command, Stdio};

use crate::checker::{agrees, assert_agree};
use crate::reference::run;
use crate::trial::{Trial, UNIT, read_table};

#[test]
fn only_randu_misses_the_bundled_integral() {
    let (trial, listed) = (run("generators"), Trial::command("", &["rng", "list"]).stdout);
    let mut rows = trial.summary();
    let names: Vec<&str> =
        listed.lines().skip(1).map_while(|line| line.split_whitespace().next()).collect();
    assert_eq!(trial.column("summary", "run.rng"), names.join(" "));
    let randu = rows.pop().unwrap();
    assert!(!agrees(&randu, 1e-4) && randu.warns("off-exact"));
    assert_agree(&rows, 1e-4);
}

#[test]
fn an_lcg_of_ones_own_is_a_table_or_a_name() {
    let estimate =
        |setting: &str| Trial::run(UNIT, &[setting, "run.steps=100"]).row().number("estimate");
    let minstd = estimate("run.rng=minstd");
    assert_eq!(estimate("run.rng=lcg(16807, 0, 2^31 - 1)"), minstd);
    assert_eq!(estimate("run.rng={ multiplier = 16807, modulus = 2147483647 }"), minstd);
    assert_ne!(estimate("run.rng=lcg(48271, 0, 2^31 - 1)"), minstd);
}

#[test]
fn a_short_cycle_overlaps() {
    let warns = |steps: &str| {
        Trial::run(UNIT, &["run.rng=lcg(1229, 1, 2^16)", "run.chains=1", steps])
            .row()
            .warns("stream-overlap")
    };
    assert!(!warns("run.steps=65536") && warns("run.steps=65537"));
}

#[test]
fn bad_generators_and_seeds_are_refused() {
    for (arguments, cause) in [
        (&["xoshiro"][..], "did you mean `xoshiro256++`"),
        (&["minstd", "--seed=0"], "one number for ever"),
        (&["mt19937", "--seed=4294967296"], "at most 4294967295"),
        (&["lcg(4, 1, 2^32)"], "share the factor 4"),
        (&["lcg(5, 1, 2^65)"], "from 2 to 2^64"),
        (&["lcg(2^32, 1, 5)"], "below the modulus"),
        (&["lcg(5, 1)"], "an increment and a modulus"),
        (&["lcg(5, -1, 16)"], "`-1` is no whole number"),
    ] {
        let trial = Trial::command("", &[&["rng", "stream", "--count=1"], arguments].concat());
        assert!(trial.code == 2 && trial.stderr.contains(cause), "{}", trial.stderr);
    }
}

#[test]
fn a_stream_is_text_or_words_and_ends_quietly_with_its_reader() {
    let text = Trial::command("", &["rng", "stream", "randu", "--count=4", "--format=text"]);
    assert_eq!(text.stdout, "65539\n393225\n1769499\n7077969\n");

    let mut command = Command::new(env!("CARGO_BIN_EXE_ergodic"));
    command
        .args(["rng", "stream", "lcg", "--seed=0"])
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let (mut child, mut words) = (command.spawn().unwrap(), vec![0; 4_000_000]);
    child.stdout.take().unwrap().read_exact(&mut words).unwrap();
    assert_eq!(words[3_999_996..], 4074525504u32.to_le_bytes());
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
}

#[test]
fn the_ising_and_linear_tests_alone_fail_r250() {
    let trial = Trial::command("", &["rng", "test", "xoshiro256++", "r250", "--strict", "--out=."]);
    assert!(trial.code == 1 && trial.stderr.contains("and `r250` failed"), "{}", trial.stderr);
    assert_eq!(trial.stdout.matches("xoshiro256++").count(), 2, "{}", trial.stdout);
    assert!(trial.folder.path().join("rng-test/plots/lattice-r250-triples.svg").exists());
    let rows = read_table(&trial.folder.path().join("rng-test/tests.csv"));
    let verdicts: Vec<_> =
        rows.iter().map(|row| (row.text("verdict"), row.text("failed"))).collect();
    assert_eq!(verdicts, [("pass", ""), ("fail", "ising;rank;complexity")]);
}
