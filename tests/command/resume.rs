//! Whatever stops a run, the same command finishes it with the same tables.

use std::fs;
use std::process::{Child, Command};
use std::time::Duration;

use crate::bad_input::assert_refused;
use crate::trial::{Trial, UNIT};

pub const SWEEP: &str = "variables.x = {}\nmodel.log_density = '-x^2/2'\nmethod.kind = 'metropolis'
    run = { chains = 100, steps = 2e5 }\noutput.histogram.x.range = [-3, 3]
    sweep = { method.scale = [1, 3], run.thin = [1, 7, 2000] }";

const RUN: [&str; 2] = ["run", "case.toml"];
const JOURNAL: &str = "journal/0-of-1.journal";

pub fn tables(trial: &Trial) -> [String; 4] {
    ["summary", "chains", "convergence", "histogram"].map(|name| trial.file(&format!("{name}.csv")))
}

pub fn wait_until(holds: impl Fn() -> bool) {
    while !holds() {
        std::thread::sleep(Duration::from_millis(2));
    }
}

fn size(trial: &Trial) -> u64 {
    fs::metadata(trial.path(JOURNAL)).map_or(0, |file| file.len())
}

#[cfg(unix)]
pub fn signal(mut child: Child, name: &str) -> Option<i32> {
    Command::new("sh").args(["-c", &format!("kill -{name} {}", child.id())]).status().unwrap();
    child.wait().unwrap().code()
}

#[test]
fn killed_runs_and_cut_journals_are_finished() {
    let (whole, mut trial) = (Trial::run(SWEEP, &[]), Trial::idle(SWEEP));
    for (part, threads) in [(1, "--threads=1"), (2, "--threads=3")] {
        let mut child = trial.start(&["run", "case.toml", threads]);
        wait_until(|| size(&trial) > size(&whole) * part / 4);
        child.kill().and_then(|()| child.wait()).unwrap();
    }
    trial = trial.succeed(&RUN);
    assert_eq!(tables(&trial), tables(&whole));
    for share in [0.99, 0.6, 0.00001] {
        let mut bytes = fs::read(trial.path(JOURNAL)).unwrap();
        bytes.truncate((bytes.len() as f64 * share) as usize);
        let middle = bytes.len() / 2;
        bytes[middle] ^= 1;
        fs::write(trial.path(JOURNAL), bytes).unwrap();
        trial = trial.succeed(&RUN);
        assert_eq!(tables(&trial), tables(&whole));
    }
    let (before, timing) = (size(&trial), trial.file("timing.csv"));
    trial = trial.succeed(&RUN);
    assert!(
        size(&trial) == before
            && trial.file("timing.csv") == timing
            && trial.stderr.contains("holds all")
    );
    assert_ne!(trial.succeed(&["run", "case.toml", "--fresh"]).file("timing.csv"), timing);
}

#[test]
fn compositions_go_on_after_a_kill() {
    for config in [&crate::trial::bundled("change-point"), crate::compositions::FAR_MODES] {
        let (whole, trial) =
            (Trial::run(config, &["run.steps=3000", "run.chains=96"]), Trial::idle(config));
        let arguments = ["run", "case.toml", "--set=run.steps=3000", "--set=run.chains=96"];
        let mut child = trial.start(&[&arguments[..], &["--threads=3"]].concat());
        wait_until(|| size(&trial) > size(&whole) / 5);
        child.kill().and_then(|()| child.wait()).unwrap();
        let trial = trial.succeed(&arguments);
        ["chains.csv", "tuning.csv"]
            .into_iter()
            .for_each(|table| assert_eq!(trial.file(table), whole.file(table)));
    }
}

#[test]
fn more_chains_or_values_run_only_what_is_new() {
    let small = ["run.steps=2000", "run.chains=13", "sweep.method.scale=[3]"];
    let mut trial = Trial::run(SWEEP, &small);
    for (chains, scales, note) in
        [(13, "[1, 3]", "continuing, with 50%"), (130, "[1, 3]", "continuing"), (20, "[3]", "")]
    {
        let settings = [
            small[0].into(),
            format!("run.chains={chains}"),
            format!("sweep.method.scale={scales}"),
        ];
        let flags = settings.each_ref().map(|setting| format!("--set={setting}"));
        trial = trial.succeed(&["run", "case.toml", &flags[0], &flags[1], &flags[2]]);
        assert!(trial.stderr.contains(note), "{}", trial.stderr);
        assert_eq!(
            tables(&trial),
            tables(&Trial::run(SWEEP, &settings.each_ref().map(String::as_str)))
        );
    }
}

#[test]
fn a_changed_model_or_file_needs_fresh_and_the_folder_stands_alone() {
    let trial = Trial::idle(format!("data.t = 't.csv'\nestimate.q = 'x*t.A'\n{UNIT}"));
    let data = trial.folder.path().join("t.csv");
    fs::write(&data, "a\n2\n").unwrap();
    let mut trial = trial.succeed(&RUN);
    let before = trial.file("summary.csv");
    trial = trial.again(&["run", "case.toml", "--set=estimate.q=x"]);
    assert!(trial.code == 2 && trial.stderr.contains("`--fresh`"));
    fs::write(&data, "a\n4\n").unwrap();
    trial = trial.again(&RUN);
    assert!(
        trial.code == 2
            && trial.stderr.contains("`--fresh`")
            && trial.file("summary.csv") == before
    );

    trial = trial.succeed(&["run", "case.toml", "--fresh"]);
    trial.row().assert_near("estimate", 2.0, 0.01);
    let after = ["summary.csv", "timing.csv", "run.toml"].map(|file| trial.file(file));
    for path in [data, trial.folder.path().join("case.toml"), trial.path("summary.csv")] {
        fs::remove_file(path).unwrap();
    }
    trial = trial.succeed(&["report", "results/case"]);
    assert_eq!(["summary.csv", "timing.csv", "run.toml"].map(|file| trial.file(file)), after);
}

#[test]
fn tables_with_no_journal_and_later_formats_are_left_alone() {
    let trial = Trial::run(UNIT, &[]);
    fs::write(trial.path("journal/recipe.toml"), "format = 3\n").unwrap();
    let trial = trial.again(&RUN);
    assert!(trial.code == 2 && trial.stderr.contains("later version"));
    fs::remove_dir_all(trial.path("journal")).unwrap();
    let trial = trial.again(&RUN);
    assert!(trial.code == 2 && trial.stderr.contains("`--fresh`"));
    assert_refused(&Trial::command("", &["report", "."]), &["the folder of one experiment"]);
}

#[cfg(unix)]
#[test]
fn a_signal_writes_what_is_finished_and_a_second_run_is_kept_out() {
    for name in ["INT", "TERM"] {
        let mut trial =
            Trial::idle(format!("{UNIT}[sweep]\nrun.steps = [100, 1e12]\n[run]\nchains = 8"));
        let mut child = trial.start(&RUN);
        // The first line of progress comes after a second, when the short cell is long done.
        std::io::Read::read_exact(child.stderr.as_mut().unwrap(), &mut [0; 10]).unwrap();
        for other in [&RUN[..], &["run", "case.toml", "--shard=1/2"]] {
            trial = trial.again(other);
            assert!(trial.code == 1 && trial.stderr.contains("another run"), "{}", trial.stderr);
        }
        assert_eq!(signal(child, name), Some(130));
        assert_eq!(trial.column("summary", "run.steps"), "100");
        let files = fs::read_dir(trial.path("journal")).unwrap();
        assert_eq!(
            files
                .filter(|file| file.as_ref().unwrap().path().extension().unwrap() == "state")
                .count(),
            1
        );
        trial = trial.succeed(&["report", "results/case"]);
        assert!(
            trial.stderr.contains("1 of 2 cells")
                && trial.file("run.toml").contains("complete = false")
        );
    }
}

#[cfg(unix)]
#[test]
fn a_run_that_runs_out_of_room_exits_1_and_goes_on_later() {
    let trial = Trial::idle(SWEEP);
    let limited = "ulimit -f 1000 && exec \"$0\" run case.toml";
    let output = Command::new("sh")
        .args(["-c", limited, env!("CARGO_BIN_EXE_ergodic")])
        .current_dir(trial.folder.path())
        .output()
        .unwrap();
    assert!(
        output.status.code() == Some(1)
            && String::from_utf8_lossy(&output.stderr).contains("cannot write `results/case`")
    );
    assert!(!trial.path("summary.csv").exists() && !trial.path("summary.csv.partial").exists());
    let trial = trial.succeed(&RUN);
    assert!(trial.stderr.contains("continuing"));
    assert_eq!(tables(&trial), tables(&Trial::run(SWEEP, &[])));
}

#[test]
fn one_failure_does_not_stop_a_batch() {
    let trial = Trial::idle(UNIT);
    let folder = trial.folder.path().to_owned();
    fs::create_dir(folder.join("results")).unwrap();
    for (file, text) in
        [("a-bad.toml", "nonsense"), ("blocked.toml", UNIT), ("results/blocked", "")]
    {
        fs::write(folder.join(file), text).unwrap();
    }
    let trial = trial.again(&["run", "."]);
    let results: Vec<Vec<&str>> = trial
        .stdout
        .trim()
        .lines()
        .rev()
        .skip(3)
        .take(3)
        .map(|line| line.split_whitespace().collect())
        .collect();
    assert_eq!(
        results,
        [["./case.toml", "done"], ["./blocked.toml", "failed"], ["./a-bad.toml", "refused"]]
    );
    assert!(trial.code == 2 && trial.path("summary.csv").exists());
    assert_eq!(trial.again(&["run", "blocked.toml", "case.toml"]).code, 1);
}
